-- The CRC-16 with polynomial 1021h, for the libraries.

local byte = string.byte

---@param bytes string
---@param crc integer the value to start from
---@return integer
return function(bytes, crc)
  for i = 1, #bytes do
    local x = crc >> 8 ~ byte(bytes, i)
    x = x ~ x >> 4
    crc = (crc << 8 ~ x << 12 ~ x << 5 ~ x) & 0xffff
  end
  return crc
end
