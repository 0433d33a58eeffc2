local limit, count = 100000, 0
for _ = 1, 25 do
  local is_prime = {}
  for n = 1, limit do is_prime[n] = true end
  for n = 2, limit do
    if is_prime[n] then
      count = count + 1
      for multiple = n * n, limit, n do is_prime[multiple] = false end
    end
  end
end
io.write(count)
