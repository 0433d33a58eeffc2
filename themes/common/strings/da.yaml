date_format: "%-d. %B %Y"
skip: Gå til indholdet
menu: Menu
close: Luk
home: Forside
search: Søg
results: "Fundne sider: %n"
no_results: Intet fundet.
more_results: Flere resultater
search_failed: Søgning er ikke tilgængelig.
dark: Mørkt tema
language: Sprog
contents: På denne side
trail: Du er her
pages: Sider
previous: Forrige
next: Næste
page_of: Side %n af %m
edit: Rediger denne side
repository: Kildekode
updated: Opdateret
reading_time: "%n min. læsning"
copy: Kopiér
copied: Kopieret
heading_link: Link til dette afsnit
archive: Arkiv
tags: Emner
categories: Kategorier
related: Relaterede indlæg
feed: Feed
draft: Kladde
empty: Der er endnu ikke udgivet noget her.
not_found: Siden blev ikke fundet
not_found_text: Der er intet på denne adresse.
done: Udført
to_do: Ikke udført
note: Bemærk
tip: Tip
important: Vigtigt
warning: Advarsel
caution: Forsigtig
