local sum = 0
for n = 0, 1499999 do
  local line = {price = n % 90, count = 3, paid = false}
  line.price = line.price * line.count
  line.paid = line.price > 9
  if line.paid then sum = sum + line.price end
end
io.write(sum)
