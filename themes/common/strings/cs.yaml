date_format: "%-d. %-m. %Y"
skip: Přejít na obsah
menu: Nabídka
close: Zavřít
home: Úvod
search: Hledat
results: "Nalezené stránky: %n"
no_results: Nic nebylo nalezeno.
more_results: Další výsledky
search_failed: Hledání není dostupné.
dark: Tmavý motiv
language: Jazyk
contents: Na této stránce
trail: Nacházíte se zde
pages: Stránky
previous: Předchozí
next: Další
page_of: Strana %n z %m
edit: Upravit tuto stránku
repository: Zdrojový kód
updated: Aktualizováno
reading_time: "%n min čtení"
copy: Kopírovat
copied: Zkopírováno
heading_link: Odkaz na tuto část
archive: Archiv
tags: Štítky
categories: Kategorie
related: Související články
feed: Kanál
draft: Koncept
empty: Zatím zde nic nevyšlo.
not_found: Stránka nenalezena
not_found_text: Na této adrese nic není.
done: Hotovo
to_do: Nesplněno
note: Poznámka
tip: Tip
important: Důležité
warning: Varování
caution: Pozor
