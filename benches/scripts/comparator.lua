local people = {}
for i = 0, 59999 do people[i + 1] = {name = "p" .. (i * 7919) % 60013, age = (i * 31) % 80} end
table.sort(people, function(a, b) if a.age ~= b.age then return a.age < b.age end return a.name < b.name end)
io.write(people[1001].name)
