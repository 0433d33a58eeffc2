date_format: "%-d %B %Y"
skip: رفتن به محتوا
menu: منو
close: بستن
home: خانه
search: جستجو
results: "صفحه‌های یافت‌شده: %n"
no_results: چیزی پیدا نشد.
more_results: نتایج بیشتر
search_failed: جستجو در دسترس نیست.
dark: پوستهٔ تیره
language: زبان
contents: در این صفحه
trail: شما اینجا هستید
pages: صفحه‌ها
previous: قبلی
next: بعدی
page_of: صفحهٔ %n از %m
edit: ویرایش این صفحه
repository: کد منبع
updated: به‌روزرسانی
reading_time: "%n دقیقه مطالعه"
copy: کپی
copied: کپی شد
heading_link: پیوند به این بخش
archive: بایگانی
tags: برچسب‌ها
categories: دسته‌ها
related: نوشته‌های مرتبط
feed: خوراک
draft: پیش‌نویس
empty: هنوز چیزی اینجا منتشر نشده است.
not_found: صفحه پیدا نشد
not_found_text: در این نشانی چیزی نیست.
done: انجام‌شده
to_do: انجام‌نشده
note: یادداشت
tip: نکته
important: مهم
warning: هشدار
caution: احتیاط
