date_format: "%-d %B %Y"
skip: Перейти до вмісту
menu: Меню
close: Закрити
home: Головна
search: Пошук
results: "Знайдено сторінок: %n"
no_results: Нічого не знайдено.
more_results: Більше результатів
search_failed: Пошук недоступний.
dark: Темна тема
language: Мова
contents: На цій сторінці
trail: Ви тут
pages: Сторінки
previous: Назад
next: Далі
page_of: Сторінка %n з %m
edit: Редагувати сторінку
repository: Вихідний код
updated: Оновлено
reading_time: "%n хв читання"
copy: Копіювати
copied: Скопійовано
heading_link: Посилання на цей розділ
archive: Архів
tags: Теги
categories: Категорії
related: Схожі дописи
feed: Стрічка
draft: Чернетка
empty: Тут ще нічого не опубліковано.
not_found: Сторінку не знайдено
not_found_text: За цією адресою нічого немає.
done: Виконано
to_do: Не виконано
note: Примітка
tip: Порада
important: Важливо
warning: Попередження
caution: Обережно
