{wanted.items | map(post => {
  title: post.title,
  link: post.link,
  published: post.date,
  updated: post.updated,
  summary: post.description,
  html: with_formulas(body_of(post), post),
  authors: authors_of(post),
  tags: terms_of(post) | map(.title),
}) | feed({
  title: wanted.title,
  format: wanted.format,
  description: wanted.page.description or wanted.page.language.description,
  author: wanted.page.language.settings.author,
  language: tag_of(wanted.page.language),
  link: wanted.page.link,
})~}
