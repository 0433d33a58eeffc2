local function map(list, f) local out = {} for i = 1, #list do out[i] = f(list[i]) end return out end
local function filter(list, f)
  local out = {}
  for i = 1, #list do if f(list[i]) then out[#out + 1] = list[i] end end
  return out
end
local function reduce(list, f, sum) for i = 1, #list do sum = f(sum, list[i]) end return sum end
local numbers, total = {}, 0
for i = 1, 1000 do numbers[i] = i - 1 end
for round = 0, 799 do
  local kept = filter(map(numbers, function(n) return n * round end), function(n) return n % 3 == 0 end)
  total = total + reduce(map(kept, function(n) return n + 1 end), function(sum, n) return sum + n end, 0)
end
io.write(total)
