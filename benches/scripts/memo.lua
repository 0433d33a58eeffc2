local known = {}
local function steps(n)
  if n == 1 then return 0 end
  if not known[n] then known[n] = 1 + steps(n % 2 == 0 and n // 2 or 3 * n + 1) end
  return known[n]
end
local longest = 0
for n = 1, 149999 do longest = math.max(longest, steps(n)) end
io.write(longest)
