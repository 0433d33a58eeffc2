local size = 200
local function matrix(f)
  local rows = {}
  for i = 1, size do
    local row = {}
    for j = 1, size do row[j] = f(i, j) end
    rows[i] = row
  end
  return rows
end
local a = matrix(function(i, j) return (i - j) / 8.0 end)
local b = matrix(function(i, j) return (i + j - 2) % 7 end)
local product = matrix(function(i, j)
  local sum = 0
  for k = 1, size do sum = sum + a[i][k] * b[k][j] end
  return sum
end)
io.write(math.floor(product[18][32]))
