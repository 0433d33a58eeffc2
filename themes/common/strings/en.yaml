date_format: "%-d %B %Y"
skip: Skip to the content
menu: Menu
close: Close
home: Home
search: Search
results: "Pages found: %n"
no_results: Nothing was found.
more_results: More results
search_failed: Search is not available.
dark: Dark colours
language: Language
contents: On this page
trail: You are here
pages: Pages
previous: Previous
next: Next
page_of: Page %n of %m
edit: Edit this page
repository: Source
updated: Updated
reading_time: "%n min read"
copy: Copy
copied: Copied
heading_link: Link to this section
archive: Archive
tags: Tags
categories: Categories
related: Related posts
feed: Feed
draft: Draft
empty: Nothing has been published here yet.
not_found: Page not found
not_found_text: There is nothing at this address.
done: Done
to_do: Not done
note: Note
tip: Tip
important: Important
warning: Warning
caution: Caution
