local helpers = {LIMIT = 1000}
function helpers.clamp(x, low, high) if x < low then return low elseif x > high then return high end return x end
local function gcd(a, b) if b == 0 then return a end return gcd(b, a % b) end
helpers.gcd = gcd
return helpers
