date_format: "%-d %B %Y"
skip: Naar de inhoud
menu: Menu
close: Sluiten
home: Start
search: Zoeken
results: "Gevonden pagina’s: %n"
no_results: Niets gevonden.
more_results: Meer resultaten
search_failed: Zoeken is niet beschikbaar.
dark: Donker thema
language: Taal
contents: Op deze pagina
trail: Je bent hier
pages: Pagina’s
previous: Vorige
next: Volgende
page_of: Pagina %n van %m
edit: Deze pagina bewerken
repository: Broncode
updated: Bijgewerkt
reading_time: "%n min leestijd"
copy: Kopiëren
copied: Gekopieerd
heading_link: Link naar dit onderdeel
archive: Archief
tags: Tags
categories: Categorieën
related: Verwante berichten
feed: Feed
draft: Concept
empty: Hier is nog niets gepubliceerd.
not_found: Pagina niet gevonden
not_found_text: Op dit adres staat niets.
done: Gedaan
to_do: Te doen
note: Opmerking
tip: Tip
important: Belangrijk
warning: Waarschuwing
caution: Let op
