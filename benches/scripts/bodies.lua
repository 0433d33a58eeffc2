local function root(x)
  local guess = x
  for _ = 1, 6 do guess = (guess + x / guess) * 0.5 end
  return guess
end
local bodies = {}
for i = 0, 4 do bodies[i + 1] = {x = i * 1.5, y = 1.0 - i, z = i * 0.25, vx = 0.0, vy = i * 0.1, vz = 0.0, mass = 1.0 + i} end
for _ = 1, 25000 do
  for i = 1, 5 do
    local a = bodies[i]
    for j = i + 1, 5 do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      local square = dx * dx + dy * dy + dz * dz + 0.5
      local pull = 0.001 / (square * root(square))
      a.vx = a.vx - dx * b.mass * pull
      a.vy = a.vy - dy * b.mass * pull
      a.vz = a.vz - dz * b.mass * pull
      b.vx = b.vx + dx * a.mass * pull
      b.vy = b.vy + dy * a.mass * pull
      b.vz = b.vz + dz * a.mass * pull
    end
  end
  for i = 1, 5 do
    local body = bodies[i]
    body.x = body.x + 0.001 * body.vx
    body.y = body.y + 0.001 * body.vy
    body.z = body.z + 0.001 * body.vz
  end
end
io.write(math.floor(bodies[1].x * 1000))
