local function pad(n) if n < 10 then return "0" .. n end return tostring(n) end
local size = 0
for round = 0, 14999 do
  local line = ""
  for day = 1, 28 do line = line .. "2026-" .. pad(round % 12 + 1) .. "-" .. pad(day) .. ";" end
  size = size + #line + #line:sub(6, 15)
end
io.write(size)
