-- The program of an attended node: a person works its first telephone or modem. It never ends.

---@param cards table[] each with its driver's functions
return function(cards)
  for _, card in ipairs(cards) do
    if card.hook then
      require("programs.phone")(card)
    elseif card.dial then
      require("programs.terminal")(card)
    end
  end
  require("scheduler").sleep(math.huge)
end
