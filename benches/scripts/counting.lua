local visits = {}
for n = 0, 1499999 do
  local page = "/page/" .. (n * 17) % 4999
  visits[page] = 1 + (visits[page] or 0)
end
io.write(visits["/page/42"])
