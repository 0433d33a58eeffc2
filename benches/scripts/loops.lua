local found = 0
for n = 2, 4199 do
  for divisor = 1, n - 1 do
    if n % divisor == 0 then found = found + divisor end
  end
end
io.write(found)
