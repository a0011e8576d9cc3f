-- The program of a node with "serial". A Hayes card takes AT commands itself; any other gets a front end.

---@param card Card
---@param port Port
---@param args any the node's
return function(card, port, args)
  return require(card.takes_at_commands and "programs.serial_direct" or "programs.hayes_front")(card, port, args)
end
