-- The stream of each card that has one, by slot.

---@type table<integer, Stream>
return {}
