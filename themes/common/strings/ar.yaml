date_format: "%-d %B %Y"
skip: انتقل إلى المحتوى
menu: القائمة
close: إغلاق
home: الرئيسية
search: بحث
results: "عدد الصفحات: %n"
no_results: لا توجد نتائج.
more_results: مزيد من النتائج
search_failed: البحث غير متاح.
dark: المظهر الداكن
language: اللغة
contents: في هذه الصفحة
trail: أنت هنا
pages: الصفحات
previous: السابق
next: التالي
page_of: الصفحة %n من %m
edit: عدّل هذه الصفحة
repository: الشيفرة المصدرية
updated: آخر تحديث
reading_time: "مدة القراءة: %n د"
copy: نسخ
copied: تم النسخ
heading_link: رابط هذا القسم
archive: الأرشيف
tags: الوسوم
categories: التصنيفات
related: مقالات ذات صلة
feed: الخلاصة
draft: مسودة
empty: لم يُنشر شيء هنا بعد.
not_found: الصفحة غير موجودة
not_found_text: لا يوجد شيء في هذا العنوان.
done: منجز
to_do: غير منجز
note: ملاحظة
tip: نصيحة
important: مهم
warning: تحذير
caution: تنبيه
