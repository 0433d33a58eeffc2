date_format: "%-d de %B de %Y"
skip: Saltar al contenido
menu: Menú
close: Cerrar
home: Inicio
search: Buscar
results: "Páginas encontradas: %n"
no_results: No se encontró nada.
more_results: Más resultados
search_failed: La búsqueda no está disponible.
dark: Tema oscuro
language: Idioma
contents: En esta página
trail: Estás aquí
pages: Páginas
previous: Anterior
next: Siguiente
page_of: Página %n de %m
edit: Editar esta página
repository: Código fuente
updated: Actualizado
reading_time: "%n min de lectura"
copy: Copiar
copied: Copiado
heading_link: Enlace a esta sección
archive: Archivo
tags: Etiquetas
categories: Categorías
related: Entradas relacionadas
feed: Feed
draft: Borrador
empty: Aún no se ha publicado nada aquí.
not_found: Página no encontrada
not_found_text: No hay nada en esta dirección.
done: Hecho
to_do: Pendiente
note: Nota
tip: Consejo
important: Importante
warning: Advertencia
caution: Precaución
