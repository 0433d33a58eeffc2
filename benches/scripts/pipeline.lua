local function collect(list, pick)
  local picked = {}
  for _, item in ipairs(list) do picked[#picked + 1] = pick(item) end
  return picked
end
local sum = 0
for shift = 0, 19 do
  local numbers = {}
  for n = 0, 19999 do numbers[n + 1] = n end
  local books = collect(numbers, function(n) return {number = n, shelf = (n * 6007 + shift) % 20021} end)
  books = collect(books, function(book) if book.number % 4 ~= 0 then return book end end)
  table.sort(books, function(a, b) return a.shelf < b.shelf end)
  sum = sum + collect(books, function(book) return book.number end)[51]
end
io.write(sum)
