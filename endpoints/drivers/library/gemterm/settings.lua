-- Checks the settings that a program gives to a library's `run`.

---@param caller string
---@param given any
---@param types table<string, string>
---@return table
return function(caller, given, types)
  if given ~= nil and type(given) ~= "table" then
    error(("%s: the settings must be a table"):format(caller), 0)
  elseif not (dial and answer) then
    error(("%s: this node has no modem"):format(caller), 0)
  end
  for name, value in pairs(given or {}) do
    if type(value) ~= types[name] then
      local fault = types[name] and "'%s' must be a " .. types[name] or "there is no setting '%s'"
      error(caller .. ": " .. fault:format(name), 0)
    end
  end
  return given or {}
end
