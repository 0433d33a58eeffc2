date_format: "%-d. %B %Y"
skip: Zum Inhalt springen
menu: Menü
close: Schließen
home: Startseite
search: Suchen
results: "Gefundene Seiten: %n"
no_results: Nichts gefunden.
more_results: Weitere Ergebnisse
search_failed: Die Suche ist nicht verfügbar.
dark: Dunkles Design
language: Sprache
contents: Auf dieser Seite
trail: Sie sind hier
pages: Seiten
previous: Zurück
next: Weiter
page_of: Seite %n von %m
edit: Diese Seite bearbeiten
repository: Quelltext
updated: Aktualisiert
reading_time: "%n Min. Lesezeit"
copy: Kopieren
copied: Kopiert
heading_link: Link zu diesem Abschnitt
archive: Archiv
tags: Schlagwörter
categories: Kategorien
related: Ähnliche Beiträge
feed: Feed
draft: Entwurf
empty: Hier wurde noch nichts veröffentlicht.
not_found: Seite nicht gefunden
not_found_text: Unter dieser Adresse gibt es nichts.
done: Erledigt
to_do: Offen
note: Hinweis
tip: Tipp
important: Wichtig
warning: Warnung
caution: Vorsicht
