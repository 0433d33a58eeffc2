date_format: "%-d %B %Y"
skip: Gå till innehållet
menu: Meny
close: Stäng
home: Hem
search: Sök
results: "Hittade sidor: %n"
no_results: Inget hittades.
more_results: Fler resultat
search_failed: Sökningen är inte tillgänglig.
dark: Mörkt tema
language: Språk
contents: På den här sidan
trail: Du är här
pages: Sidor
previous: Föregående
next: Nästa
page_of: Sida %n av %m
edit: Redigera sidan
repository: Källkod
updated: Uppdaterad
reading_time: "%n min läsning"
copy: Kopiera
copied: Kopierat
heading_link: Länk till avsnittet
archive: Arkiv
tags: Taggar
categories: Kategorier
related: Relaterade inlägg
feed: Flöde
draft: Utkast
empty: Inget har publicerats här än.
not_found: Sidan hittades inte
not_found_text: Det finns inget på den här adressen.
done: Klart
to_do: Inte klart
note: Obs
tip: Tips
important: Viktigt
warning: Varning
caution: Var försiktig
