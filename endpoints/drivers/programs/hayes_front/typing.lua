-- What the front end makes of typed bytes: command lines, and the escape sequence within data.

local typing = {}

local LONGEST_LINE, ESCAPE_LENGTH, GUARD_UNIT_NS = 255, 3, 20000000

---Gives a function that takes each byte and the S-registers, and returns the text after AT once a line is whole.
---@return fun(byte: integer, s: table<integer, integer>): string?
function typing.line_editor()
  local after_a, line, last_line = false, nil, ""
  return function(byte, s)
    local code = byte & 0x7f -- the rest may be parity
    local key = string.char(code):upper()
    if not line then
      local repeats = after_a and key == "/"
      line, after_a = after_a and key == "T" and "" or nil, key == "A"
      return repeats and last_line or nil
    elseif code == s[3] then
      last_line, line = #line > LONGEST_LINE and "?" or line, nil -- no command, so an error
      return last_line
    elseif code == s[5] or code == 0x7f then
      line = line:sub(1, -2)
    elseif code >= 0x20 and #line <= LONGEST_LINE then
      line = line .. key
    end
    return nil
  end
end

---Gives a function that takes what has been typed since its last call, and says whether the escape is complete.
---@param last_at integer when data began
---@return fun(bytes: string, now: integer, s: table<integer, integer>): boolean
function typing.escape_detector(last_at)
  local count = 0
  return function(bytes, now, s)
    local guard = s[12] * GUARD_UNIT_NS
    for i = 1, #bytes do
      local paused = guard > 0 and now - last_at >= guard
      if bytes:byte(i) & 0x7f ~= s[2] then
        count = 0
      elseif paused then
        count = 1
      else
        count = (count > 0 or guard == 0) and count < ESCAPE_LENGTH and count + 1 or 0
      end
      last_at = now
    end
    return count == ESCAPE_LENGTH and now - last_at >= guard
  end
end

return typing
