local crossings = 0
for start = 0, 299 do
  local height, speed = 1.0 + start / 100.0, 0.0
  for _ = 1, 10000 do
    speed = speed * 0.9999 - height * 0.01
    local next = height + speed * 0.01
    if next * height < 0.0 then crossings = crossings + 1 end
    height = next
  end
end
io.write(crossings)
