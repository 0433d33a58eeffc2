local escapes = {["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ["'"] = "&#39;", ['"'] = "&quot;"}
local menus, written = {}, 0
for n = 0, 199 do
  menus[n + 1] = {label = "Tea & cake " .. n, pages = {}}
  for page = 0, 19 do menus[n + 1].pages[page + 1] = page end
end
for _ = 1, 250 do
  local parts = {}
  for _, menu in ipairs(menus) do
    parts[#parts + 1] = "<h2>" .. menu.label:gsub("[&<>'\"]", escapes) .. "</h2><ol>"
    for _, page in ipairs(menu.pages) do parts[#parts + 1] = "<li>" .. page .. "</li>" end
    parts[#parts + 1] = "</ol>"
  end
  written = written + #table.concat(parts)
end
io.write(written)
