local items = {}
for i = 1, 2000 do items[i] = ((i - 1) * 7919) % 2003 end
for last = #items - 1, 1, -1 do
  for i = 1, last do
    if items[i] > items[i + 1] then items[i], items[i + 1] = items[i + 1], items[i] end
  end
end
io.write(items[701])
