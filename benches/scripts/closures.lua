local function scaler(factor) return function(n) return n * factor end end
local function compose(f, g) return function(n) return g(f(n)) end end
local sum = 0
for n = 0, 399999 do sum = sum + compose(scaler(n % 7), scaler(3))(n) end
io.write(sum)
