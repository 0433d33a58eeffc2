local function account(balance)
  local self = {balance = balance, moves = 0}
  function self.deposit(amount)
    self.balance = self.balance + amount
    self.moves = self.moves + 1
  end
  function self.can_pay(amount) return self.balance >= amount end
  return self
end
local accounts = {}
for i = 1, 100 do accounts[i] = account(i - 1) end
for i = 0, 799999 do
  local from, to = accounts[i % 100 + 1], accounts[(i * 7) % 97 + 1]
  if from.can_pay(i % 5) then
    from.deposit(-(i % 5))
    to.deposit(i % 5)
  end
end
io.write(accounts[4].balance + accounts[4].moves)
