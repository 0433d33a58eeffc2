local min, byte = math.min, string.byte
local function distance(a, b)
  local above = {}
  for j = 1, #b + 1 do above[j] = j - 1 end
  for i = 1, #a do
    local row = {i}
    for j = 1, #b do
      local cost = byte(a, i) == byte(b, j) and 0 or 1
      row[j + 1] = min(above[j + 1] + 1, row[j] + 1, above[j] + cost)
    end
    above = row
  end
  return above[#b + 1]
end
local function digits(count, step) local out = {} for i = 1, count do out[i] = (i - 1) * step end return table.concat(out) end
io.write(distance(digits(400, 7), digits(300, 11)))
