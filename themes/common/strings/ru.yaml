date_format: "%-d %B %Y"
skip: Перейти к содержимому
menu: Меню
close: Закрыть
home: Главная
search: Поиск
results: "Найдено страниц: %n"
no_results: Ничего не найдено.
more_results: Ещё результаты
search_failed: Поиск недоступен.
dark: Тёмная тема
language: Язык
contents: На этой странице
trail: Вы здесь
pages: Страницы
previous: Назад
next: Далее
page_of: Страница %n из %m
edit: Редактировать страницу
repository: Исходный код
updated: Обновлено
reading_time: "%n мин чтения"
copy: Копировать
copied: Скопировано
heading_link: Ссылка на этот раздел
archive: Архив
tags: Теги
categories: Категории
related: Похожие записи
feed: Лента
draft: Черновик
empty: Здесь пока ничего не опубликовано.
not_found: Страница не найдена
not_found_text: По этому адресу ничего нет.
done: Выполнено
to_do: Не выполнено
note: Примечание
tip: Совет
important: Важно
warning: Предупреждение
caution: Осторожно
