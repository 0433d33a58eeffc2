local function insert(node, key)
  if not node then return {key = key, low = false, high = false} end
  if key < node.key then return {key = node.key, low = insert(node.low, key), high = node.high} end
  return {key = node.key, low = node.low, high = insert(node.high, key)}
end
local function height(node) return node and 1 + math.max(height(node.low), height(node.high)) or 0 end
local root = false
for n = 0, 39999 do root = insert(root, (n * 7919) % 40009) end
io.write(height(root))
