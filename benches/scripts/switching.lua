local program = {{"push", 3}, {"push", 4}, {"add"}, {"copy"}, {"multiply"}, {"push", 7}, {"subtract"}, {"keep"}}
local total, stack, top = 0, {}, 0
for _ = 1, 200000 do
  for i = 1, #program do
    local step = program[i]
    local name = step[1]
    if name == "push" then top = top + 1 stack[top] = step[2]
    elseif name == "add" then top = top - 1 stack[top] = stack[top + 1] + stack[top]
    elseif name == "subtract" then top = top - 1 stack[top] = stack[top + 1] - stack[top]
    elseif name == "multiply" then top = top - 1 stack[top] = stack[top + 1] * stack[top]
    elseif name == "copy" then top = top + 1 stack[top] = stack[top - 1]
    else total = total + stack[top] top = top - 1 end
  end
end
io.write(total)
