date_format: "%-d.%-m.%Y"
skip: Siirry sisältöön
menu: Valikko
close: Sulje
home: Etusivu
search: Hae
results: "Löytyneitä sivuja: %n"
no_results: Mitään ei löytynyt.
more_results: Lisää tuloksia
search_failed: Haku ei ole käytettävissä.
dark: Tumma teema
language: Kieli
contents: Tällä sivulla
trail: Olet tässä
pages: Sivut
previous: Edellinen
next: Seuraava
page_of: Sivu %n/%m
edit: Muokkaa sivua
repository: Lähdekoodi
updated: Päivitetty
reading_time: Lukuaika %n min
copy: Kopioi
copied: Kopioitu
heading_link: Linkki tähän osioon
archive: Arkisto
tags: Avainsanat
categories: Kategoriat
related: Aiheeseen liittyvää
feed: Syöte
draft: Luonnos
empty: Täällä ei ole vielä julkaistu mitään.
not_found: Sivua ei löytynyt
not_found_text: Tässä osoitteessa ei ole mitään.
done: Tehty
to_do: Tekemättä
note: Huomaa
tip: Vinkki
important: Tärkeää
warning: Varoitus
caution: Varo
