-- The command line of the Hayes-style front end: its settings, and what each command does to them.

local commands = {}

local REGISTERS = { [2] = 43, [3] = 13, [4] = 10, [5] = 8, [6] = 2, [7] = 60, [8] = 2, [12] = 50, [25] = 5 }
local SWITCHES = { E = 1, Q = 0, V = 1, X = 4, ["&C"] = 1, ["&D"] = 2 }
local HIGHEST = { E = 1, Q = 1, V = 1, X = 4, ["&C"] = 1, ["&D"] = 3, H = 1, O = 1, I = 9 }
local WITHOUT_EFFECT = "BCFLMNPTWY"
local EXTENDED = { MS = "mode", FORMAT = "format" }

---Holds each of SWITCHES under its own name too.
---@class FrontSettings
---@field s table<integer, integer>
---@field mode string?
---@field format string?

---What commands act on. Those that give a result end the line.
---@class Front
---@field settings FrontSettings
---@field identity string
---@field inform fun(text: string)
---@field restore fun()
---@field retune fun(name: string, value: string?): boolean
---@field hook fun(off: boolean)
---@field answer fun(): string
---@field resume fun(): string
---@field dial fun(text: string): string

---@param args {mode: string?, format: string?}
---@return FrontSettings
function commands.defaults(args)
  local settings = { s = {}, mode = args.mode, format = args.format }
  for register = 0, 255 do
    settings.s[register] = REGISTERS[register] or 0
  end
  for name, value in pairs(SWITCHES) do
    settings[name] = value
  end
  return settings
end

---@param front Front
---@param text string after the S
---@return string? rest nil after an error
local function run_register(front, text)
  local digits, action, rest = text:match("^(%d*)([=?]?)(.*)$")
  local s, register = front.settings.s, tonumber(digits) or 0
  if not s[register] then
    return nil
  elseif action == "?" then
    front.inform(("%03d"):format(s[register]))
  elseif action == "=" then
    digits, rest = rest:match("^(%d*)(.*)$")
    local value = tonumber(digits) or 0
    if value > 255 then
      return nil
    end
    s[register] = value
  end
  return rest
end

---@param front Front
---@param text string after the plus sign
---@return string? rest nil after an error
local function run_extended(front, text)
  local word, action, value, rest = text:match("^(%u+)([=?])([^;]*);?(.*)$")
  local name = EXTENDED[word]
  if not name then
    return word == "FCLASS" and value == "0" and rest or nil
  elseif action == "?" then
    front.inform((front.settings[name] or name == "mode" and "auto" or "8N1"):upper())
    return value == "" and rest or nil
  end
  return front.retune(name, (name ~= "mode" or value ~= "AUTO") and value or nil) and rest or nil
end

---@param front Front
---@param name string
---@param value number
---@return string? result if the line ends here
local function run_basic(front, name, value)
  if value > (HIGHEST[name] or 255) then
    return "ERROR"
  elseif SWITCHES[name] then
    front.settings[name] = value
  elseif name == "A" then
    return front.answer()
  elseif name == "O" then
    return front.resume()
  elseif name == "H" then
    front.hook(value == 1)
  elseif name == "I" then
    front.inform(front.identity)
  elseif name == "Z" then
    front.hook(false)
    front.restore()
  elseif name == "&F" then
    front.restore()
  elseif #name == 1 and not WITHOUT_EFFECT:find(name, 1, true) then
    return "ERROR"
  end
  return nil
end

---@param front Front
---@param line string after the AT
---@return string result
function commands.run(front, line)
  ---@type string?
  local text = line:upper():gsub("%s", "")
  while text and text ~= "" do
    local first = text:sub(1, 1)
    if first == "D" then
      return front.dial(text:sub(2))
    elseif first == "S" then
      text = run_register(front, text:sub(2))
    elseif first == "+" then
      text = run_extended(front, text:sub(2))
    else
      local name, digits, rest = text:match("^([&\\%%]?%u)(%d*)(.*)$")
      local result = not name and "ERROR" or run_basic(front, name, tonumber(digits) or 0)
      if result then
        return result
      end
      text = rest
    end
  end
  return text and "OK" or "ERROR"
end

return commands
