local parts = {}
for i = 0, 1999 do parts[i + 1] = "item " .. i * 37 .. " (of " .. i .. "), " end
local text, sum, byte_at = table.concat(parts), 0, string.byte
for _ = 1, 60 do
  local number, depth = 0, 0
  for i = 1, #text do
    local byte = byte_at(text, i)
    if byte >= 48 and byte <= 57 then number = number * 10 + (byte - 48)
    elseif byte == 40 then depth = depth + 1
    elseif byte == 41 then depth = depth - 1
    else sum = sum + number + depth number = 0 end
  end
end
io.write(sum)
