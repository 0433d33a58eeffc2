local helpers = dofile("lib/helpers.lua")
local clamp, gcd, LIMIT = helpers.clamp, helpers.gcd, helpers.LIMIT
local function score(n) return clamp(n % 1500, 10, LIMIT) + gcd(n, 12) end
local total = 0
for n = 0, 699999 do total = total + clamp(score(n), 0, LIMIT) end
io.write(total)
