date_format: "%-d %B %Y"
skip: Vai al contenuto
menu: Menu
close: Chiudi
home: Home
search: Cerca
results: "Pagine trovate: %n"
no_results: Nessun risultato.
more_results: Altri risultati
search_failed: La ricerca non è disponibile.
dark: Tema scuro
language: Lingua
contents: In questa pagina
trail: Ti trovi qui
pages: Pagine
previous: Precedente
next: Successivo
page_of: Pagina %n di %m
edit: Modifica questa pagina
repository: Codice sorgente
updated: Aggiornato
reading_time: "%n min di lettura"
copy: Copia
copied: Copiato
heading_link: Link a questa sezione
archive: Archivio
tags: Tag
categories: Categorie
related: Articoli correlati
feed: Feed
draft: Bozza
empty: Qui non è ancora stato pubblicato nulla.
not_found: Pagina non trovata
not_found_text: Non c’è nulla a questo indirizzo.
done: Fatto
to_do: Da fare
note: Nota
tip: Suggerimento
important: Importante
warning: Avviso
caution: Attenzione
