<?xml version="1.0" encoding="UTF-8"?>
<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">
{for page in pages}<url><loc>{url(page.link)}</loc>{if page.updated}<lastmod>{date(page.updated, '%Y-%m-%dT%H:%M:%S%:z')}</lastmod>{end if}</url>
{end for}</urlset>
