local teas, orders, sum = {"green", "black", "white", "oolong", "herbal"}, {}, 0.0
for i = 0, 1999 do orders[i + 1] = {tea = teas[(i * i) % 5 + 1], shop = "shop " .. i % 23, cups = i % 4 + 1, price = 1.5 + i % 3} end
for _ = 1, 250 do
  local shops = {}
  for _, order in ipairs(orders) do
    if order.tea ~= "herbal" then
      if not shops[order.shop] then shops[order.shop] = {cups = 0, takings = 0.0} end
      local shop = shops[order.shop]
      shop.cups = shop.cups + order.cups
      shop.takings = shop.takings + order.cups * order.price
    end
  end
  for name, shop in pairs(shops) do sum = sum + shop.takings + #name end
end
io.write(math.floor(sum))
