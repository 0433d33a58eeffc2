local size, edges, total = 5000, {}, 0
for n = 0, size - 1 do edges[n] = {(n * 7 + 1) % size, (n * 13 + 5) % size, (n + 1) % size} end
for start = 0, 99 do
  local distance, queue = {[start] = 0}, {start}
  for head = 1, size do
    local node = queue[head]
    for _, next in ipairs(edges[node]) do
      if distance[next] == nil then
        distance[next] = distance[node] + 1
        queue[#queue + 1] = next
      end
    end
    total = total + distance[node]
  end
end
io.write(total)
