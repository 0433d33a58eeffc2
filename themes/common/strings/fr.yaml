date_format: "%-d %B %Y"
skip: Aller au contenu
menu: Menu
close: Fermer
home: Accueil
search: Rechercher
results: "Pages trouvées : %n"
no_results: Aucun résultat.
more_results: Plus de résultats
search_failed: La recherche est indisponible.
dark: Thème sombre
language: Langue
contents: Sur cette page
trail: Vous êtes ici
pages: Pages
previous: Précédent
next: Suivant
page_of: Page %n sur %m
edit: Modifier cette page
repository: Code source
updated: Mis à jour
reading_time: "%n min de lecture"
copy: Copier
copied: Copié
heading_link: Lien vers cette section
archive: Archives
tags: Étiquettes
categories: Catégories
related: Articles liés
feed: Flux
draft: Brouillon
empty: Rien n’a encore été publié ici.
not_found: Page introuvable
not_found_text: Il n’y a rien à cette adresse.
done: Fait
to_do: À faire
note: Remarque
tip: Astuce
important: Important
warning: Avertissement
caution: Attention
