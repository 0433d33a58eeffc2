local stems, lines = {"Bread", "rye", "Oven", "salt", "the", "Water", "crust"}, {}
for i = 0, 499 do
  local words = {}
  for j = 0, 11 do words[j + 1] = stems[(i + j) % 7 + 1] .. (i * j) % 41 end
  lines[i + 1] = table.concat(words, " ")
end
local counts, last = {}, ""
for _ = 1, 100 do
  for _, line in ipairs(lines) do
    for found in line:gmatch("[^ ]+") do
      local word = found:lower()
      if word:sub(1, 3) ~= "the" then counts[word] = (counts[word] or 0) + 1 end
      if word > last then last = word end
    end
  end
end
io.write(counts.rye3, " ", last)
