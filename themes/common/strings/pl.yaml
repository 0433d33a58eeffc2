date_format: "%-d %B %Y"
skip: Przejdź do treści
menu: Menu
close: Zamknij
home: Strona główna
search: Szukaj
results: "Znalezione strony: %n"
no_results: Nic nie znaleziono.
more_results: Więcej wyników
search_failed: Wyszukiwanie jest niedostępne.
dark: Ciemny motyw
language: Język
contents: Na tej stronie
trail: Jesteś tutaj
pages: Strony
previous: Poprzednia
next: Następna
page_of: Strona %n z %m
edit: Edytuj tę stronę
repository: Kod źródłowy
updated: Zaktualizowano
reading_time: "%n min czytania"
copy: Kopiuj
copied: Skopiowano
heading_link: Link do tej sekcji
archive: Archiwum
tags: Tagi
categories: Kategorie
related: Powiązane wpisy
feed: Kanał
draft: Szkic
empty: Nic tu jeszcze nie opublikowano.
not_found: Nie znaleziono strony
not_found_text: Pod tym adresem nic nie ma.
done: Zrobione
to_do: Do zrobienia
note: Uwaga
tip: Wskazówka
important: Ważne
warning: Ostrzeżenie
caution: Ostrożnie
