date_format: "%-d. %B %Y"
skip: Gå til innholdet
menu: Meny
close: Lukk
home: Hjem
search: Søk
results: "Sider funnet: %n"
no_results: Ingen treff.
more_results: Flere resultater
search_failed: Søket er ikke tilgjengelig.
dark: Mørkt tema
language: Språk
contents: På denne siden
trail: Du er her
pages: Sider
previous: Forrige
next: Neste
page_of: Side %n av %m
edit: Rediger denne siden
repository: Kildekode
updated: Oppdatert
reading_time: "%n min lesetid"
copy: Kopier
copied: Kopiert
heading_link: Lenke til dette avsnittet
archive: Arkiv
tags: Emneord
categories: Kategorier
related: Relaterte innlegg
feed: Feed
draft: Utkast
empty: Ingenting er publisert her ennå.
not_found: Fant ikke siden
not_found_text: Det er ingenting på denne adressen.
done: Utført
to_do: Ikke utført
note: Merk
tip: Tips
important: Viktig
warning: Advarsel
caution: Forsiktig
