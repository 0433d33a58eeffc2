local seed, bins, spread, floor, abs = 1, {}, 0.0, math.floor, math.abs
for i = 1, 20 do bins[i] = 0 end
for _ = 1, 1000000 do
  seed = (seed * 1103515245 + 12345) % 2147483648
  local sample = seed / 2147483648
  local bin = floor(sample * 20) + 1
  bins[bin] = bins[bin] + 1
  spread = spread + abs(sample - 0.5)
end
io.write(bins[8] + floor(spread))
