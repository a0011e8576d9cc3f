-- A Hayes-style front end: gives a serial client AT commands for a modem that has only registers.

local system = require("system")
local scheduler = require("scheduler")
local streams = require("streams")
local calling = require("calling")
local commands = require("programs.hayes_front.commands")
local typing = require("programs.hayes_front.typing")
local clock, after = system.clock, scheduler.after

local POLL_S = 0.01
local RING_GAP_NS, RINGS_END_NS = 1500000000, 12000000000 -- an old Swedish exchange rings every 10 s
local KEY_GRACE_S = 0.125 -- a line feed may follow the command
local LAST_WORDS_S = 5 -- for sending what is held, before hanging up
local TYPE_AHEAD_BYTES, HELD_BYTES = 4096, 500000
local ABORTED = {} -- raised to leave the driver
local CODES = {
  OK = 0, CONNECT = 1, RING = 2, ["NO CARRIER"] = 3, ERROR = 4, ["CONNECT 1200"] = 5, ["NO DIALTONE"] = 6, BUSY = 7,
}

---@param card table
---@param port Port
---@param given any the node's args
return function(card, port, given)
  local stream, args = streams[card.slot], calling.settings("args", given, { mode = "string", format = "string" })
  local call = stream.call
  local front = { settings = commands.defaults(args), identity = "Vaxel " .. card.board }
  local edit_line, has_escaped = typing.line_editor(), nil
  local in_call, is_set_up = false, false
  local to_client, to_line = "", ""
  local rang_at, signals_told = -RINGS_END_NS, nil
  local session, dtr_was_on, dtr_fell_at = port.sessions(), false, nil

  local function flush()
    local room = port.attached() and port.room() or 0
    if room > 0 and to_client ~= "" then
      port.write(to_client:sub(1, room))
    end
    to_client = port.attached() and to_client:sub(room + 1, room + HELD_BYTES) or ""
  end

  ---@param text string
  local function write(text)
    to_client = to_client .. text
    flush()
  end

  function front.inform(text)
    local line_end = string.char(front.settings.s[3], front.settings.s[4])
    write((front.settings.V == 1 and line_end or "") .. text .. line_end)
  end

  ---@param ringing boolean
  local function tell_signals(ringing)
    local dcd = in_call or front.settings["&C"] == 0
    local signals = (dcd and 1 or 0) | (ringing and 2 or 0)
    if signals ~= signals_told then
      signals_told = signals
      port.set_signals({ dcd = dcd, ri = ringing, cts = true, dsr = true })
    end
  end

  ---@param result string
  local function report(result)
    tell_signals(result == "RING")
    if front.settings.Q == 0 and front.settings.V == 1 then
      front.inform(result)
    elseif front.settings.Q == 0 then
      write(CODES[result] .. string.char(front.settings.s[3]))
    end
  end

  ---@param most integer
  ---@return string
  local function take_for_line(most)
    local bytes = to_line:sub(1, most)
    to_line = to_line:sub(most + 1)
    return bytes
  end

  ---True once for each drop that lasts for S25. A new client means that the last one has dropped it.
  ---@return boolean
  local function dtr_dropped()
    local replaced = port.sessions() ~= session and dtr_was_on
    if port.sessions() ~= session then
      session, edit_line = port.sessions(), typing.line_editor()
    end
    dtr_fell_at = not port.dtr() and (dtr_fell_at or clock()) or nil
    local dropped = replaced or dtr_was_on and dtr_fell_at and clock() - dtr_fell_at >= front.settings.s[25] * 1e7
    dtr_was_on = port.dtr() or dtr_was_on and not dropped
    return dropped and front.settings["&D"] > 0 or false
  end

  function front.hook(off)
    is_set_up, front.settings.s[1] = false, 0
    if off then
      return call.seize()
    end
    local deadline = after(LAST_WORDS_S)
    while stream.open and (stream.sending or to_line ~= "") and clock() < deadline do
      stream.top_up(take_for_line)
      scheduler.sleep(POLL_S)
    end
    card.hangup()
    in_call, has_escaped, to_line = false, nil, ""
  end

  function front.restore()
    front.settings, is_set_up = commands.defaults(args), false
  end

  ---Only a card that has been set up shows ringing. This raises an error if it lacks the mode or format.
  local function set_up()
    if not card.leased then
      call.answers_at_once, call.only_sets_up = false, true
      card.answer({ mode = front.settings.mode, format = front.settings.format, timeout = 0 })
      call.watch_ringing()
    end
    is_set_up = true
  end

  function front.retune(name, value)
    local before = front.settings[name]
    front.settings[name] = value
    local taken = not call.state() and pcall(set_up)
    if not taken then
      front.settings[name], is_set_up = before, false
    end
    return taken
  end

  function front.resume()
    if not in_call then
      return "NO CARRIER"
    end
    has_escaped = typing.escape_detector(clock())
    local _, _, channel = call.state()
    return channel.baud ~= 300 and front.settings.X > 0 and "CONNECT 1200" or "CONNECT"
  end

  ---Runs the driver until it ends, a key is pressed, DTR drops or the deadline comes.
  ---@param deadline integer
  ---@param action function
  ---@param ... any
  ---@return string result
  local function try_call(deadline, action, ...)
    local keys_count_at = after(KEY_GRACE_S)
    is_set_up, front.settings.s[1] = false, 0
    tell_signals(false)
    scheduler.oversee(function()
      local pressed = port.read(1) ~= "" and clock() > keys_count_at
      if pressed or dtr_dropped() or clock() >= deadline then
        error(ABORTED)
      end
    end, POLL_S)
    local ran, done, why = pcall(action, ...)
    scheduler.oversee(nil)
    if ran and done then
      in_call = not call.can_dial_on()
      return in_call and front.resume() or "OK"
    end
    front.hook(false)
    if not ran and done ~= ABORTED then
      return "ERROR"
    end
    return why == "no dial tone" and "NO DIALTONE" or why == "busy" and front.settings.X >= 3 and "BUSY" or "NO CARRIER"
  end

  function front.answer()
    if in_call then
      return "ERROR"
    end
    local settings = front.settings
    call.answers_at_once, call.answer_wait_s = true, settings.s[7]
    return try_call(after(settings.s[7]), card.answer, { mode = settings.mode, format = settings.format })
  end

  function front.dial(text)
    local settings = front.settings
    local keys = text:gsub("W", ","):gsub(card.options.tone and "[^%d,*#]" or "[^%d,]", "")
    call.stops_after_digits = text:find(";") ~= nil
    if in_call then
      return "ERROR"
    elseif call.can_dial_on() then
      return try_call(system.NEVER, call.dial_on, keys, settings.s[7])
    end
    local how = { mode = settings.mode, format = settings.format, timeout = settings.s[7] }
    how.blind = not card.leased and settings.X ~= 2 and settings.X ~= 4 or nil
    return try_call(system.NEVER, card.dial, keys, how)
  end

  local function follow_ringing()
    local _, ringing = call.state()
    local s, quiet_ns = front.settings.s, clock() - rang_at
    if ringing then
      rang_at = clock()
      is_set_up = not card.latches_ringing
    end
    if ringing and quiet_ns > RING_GAP_NS then
      s[1] = math.min(s[1] + 1, 255)
      report("RING")
    elseif quiet_ns > RINGS_END_NS then
      s[1] = 0
    end
    if ringing and s[0] > 0 and s[1] >= s[0] and (port.dtr() or front.settings["&D"] < 2) then
      report(front.answer())
    end
  end

  local function take_commands()
    while not has_escaped and port.unread() > 0 do
      local key = port.read(1)
      write(front.settings.E == 1 and key or "")
      local line = edit_line(key:byte(), front.settings.s)
      if line then
        return report(commands.run(front, line))
      end
    end
  end

  local function move_data()
    local room = TYPE_AHEAD_BYTES - #to_line
    local typed = room > 0 and port.read(room) or ""
    to_line = to_line .. typed
    if stream.unread() > 0 then
      write(card.receive(stream.unread()))
    end
    if port.take_break() and card.send_break then
      card.send_break()
    end
    if room <= 0 then
      has_escaped = typing.escape_detector(clock()) -- the client has not paused, but is held back
    elseif has_escaped(typed, clock(), front.settings.s) then
      has_escaped = nil
      report("OK")
    end
  end

  local function obey_dtr()
    local action, had_call = front.settings["&D"], in_call
    if action == 1 and has_escaped then
      has_escaped = nil
      report("OK")
    elseif action > 1 then
      front.hook(false)
      if had_call then
        report("NO CARRIER")
      end
      if action == 3 then
        front.restore()
      end
    end
  end

  while true do
    if not is_set_up and not call.state() then
      set_up()
    end
    scheduler.sleep(POLL_S)
    flush()
    if has_escaped then
      move_data()
    elseif stream.unread() > 0 then
      card.receive(stream.unread()) -- lost in the command state, as on a real modem
    end
    stream.top_up(take_for_line)
    if dtr_dropped() then
      obey_dtr()
    elseif in_call and not stream.open and stream.is_empty() and to_client == "" then
      in_call, has_escaped, to_line, is_set_up = false, nil, "", false
      report("NO CARRIER")
    end
    follow_ringing()
    take_commands()
    tell_signals(not call.state() and clock() - rang_at < RING_GAP_NS)
  end
end
