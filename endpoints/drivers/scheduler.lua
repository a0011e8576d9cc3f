-- Waiting. While a program waits in `sleep` or in a driver, every driver that is at work keeps serving its card.

local system = require("system")
local clock, pause_until, NEVER = system.clock, system.pause_until, system.NEVER
local type = type

local MAX_CARDS = 8

local scheduler = {}

---A service does what its card needs now, sets the card's watch, and may name a time to be called again. It may
---also offer a way to wait during which it moves bytes by itself.
---@alias Service fun(): integer?, Hurry?
---@alias Hurry fun(deadline: integer, count: integer, last: integer?)

---How many bytes may come before a wait can be over, and any byte that may end it sooner.
---@alias Patience fun(): integer, integer?

---@type Service[]
local services = {}
---@type table<integer, Service?>
local service_of_slot = {}

---@param slot integer
---@param service Service? nil when the card needs no more attention
function scheduler.serve(slot, service)
  service_of_slot[slot] = service
  system.watch(slot, 0, 0, 0)
  services = {}
  for each = 1, MAX_CARDS do
    services[#services + 1] = service_of_slot[each]
  end
end

---@type fun()?
local overseer
---@type integer?
local oversight_ns

---Has every wait call `action` after serving the cards. It must not wait, but may raise an error to end the wait.
---@param action fun()?
---@param period_s number? the longest time between two calls
function scheduler.oversee(action, period_s)
  overseer, oversight_ns = action, period_s and period_s * 1e9 // 1 | 0
end

---@param seconds number
---@return integer
function scheduler.after(seconds)
  return seconds >= 1e9 and NEVER or clock() + ((seconds * 1e9 + 0.5) // 1 | 0)
end
local after = scheduler.after

---The end of a time-out that a program gave to `caller`. Without one there is no end.
---@param seconds any
---@param caller string
---@return integer
function scheduler.deadline(seconds, caller)
  if seconds == nil then
    return NEVER
  elseif type(seconds) ~= "number" or seconds ~= seconds then
    error(("%s: the time must be a number of seconds, not %s"):format(caller, tostring(seconds)), 0)
  end
  return after(seconds > 0 and seconds or 0)
end

---Serves the cards until `done` gives a true value, which it returns, or until the deadline.
---@generic T
---@param deadline integer
---@param done (fun(): T)?
---@param patience Patience? only if nothing but bytes and the state of the call matter to `done`
---@return T|false
function scheduler.wait(deadline, done, patience)
  local now = clock()
  while true do
    local wake, current, hurry = deadline, services, nil
    for i = 1, #current do
      local wanted
      wanted, hurry = current[i]()
      if wanted and wanted < wake then
        wake = wanted
      end
    end
    if overseer then
      overseer()
      if oversight_ns and now + oversight_ns < wake then
        wake = now + oversight_ns
      end
    end
    local result = done and done()
    if result or now >= deadline then
      return result or false
    end
    if hurry and patience and not overseer and not select(2, system.in_interrupt()) then
      hurry(wake, patience())
      now = clock()
    else
      now = pause_until(wake)
    end
  end
end

---@type Patience
function scheduler.unlimited_patience()
  return NEVER
end

---@param seconds number
function scheduler.sleep(seconds)
  local deadline = scheduler.deadline(seconds == nil and "nil" or seconds, "sleep")
  if (services[1] or overseer) and not system.in_interrupt() then
    scheduler.wait(deadline, nil, scheduler.unlimited_patience)
  else
    system.sleep_until(deadline)
  end
end

return scheduler
