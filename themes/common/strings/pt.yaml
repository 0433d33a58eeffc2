date_format: "%-d de %B de %Y"
skip: Ir para o conteúdo
menu: Menu
close: Fechar
home: Início
search: Pesquisar
results: "Páginas encontradas: %n"
no_results: Nada foi encontrado.
more_results: Mais resultados
search_failed: A pesquisa não está disponível.
dark: Tema escuro
language: Idioma
contents: Nesta página
trail: Você está aqui
pages: Páginas
previous: Anterior
next: Próximo
page_of: Página %n de %m
edit: Editar esta página
repository: Código-fonte
updated: Atualizado
reading_time: "%n min de leitura"
copy: Copiar
copied: Copiado
heading_link: Link para esta seção
archive: Arquivo
tags: Etiquetas
categories: Categorias
related: Artigos relacionados
feed: Feed
draft: Rascunho
empty: Ainda não há nada publicado aqui.
not_found: Página não encontrada
not_found_text: Não há nada neste endereço.
done: Feito
to_do: Por fazer
note: Nota
tip: Dica
important: Importante
warning: Aviso
caution: Cuidado
