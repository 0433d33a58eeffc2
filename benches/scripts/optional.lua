local posts, total = {}, 0
for i = 0, 299 do
  posts[i + 1] = i % 3 == 0 and {id = i, author = {rank = i}} or i % 3 == 1 and {id = i, tags = {i}} or {id = i, draft = true}
end
for _ = 1, 5000 do
  for i = 1, #posts do
    local post = posts[i]
    if not post.draft then
      local rank = post.author and post.author.rank
      total = total + (rank ~= 0 and rank or 1) + (post.tags and post.tags[1] or 2) + (bonus or 0)
    end
  end
end
io.write(total)
