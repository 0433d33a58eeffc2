date_format: "%-d ב%B %Y"
skip: דילוג לתוכן
menu: תפריט
close: סגירה
home: דף הבית
search: חיפוש
results: "דפים שנמצאו: %n"
no_results: לא נמצאו תוצאות.
more_results: תוצאות נוספות
search_failed: החיפוש אינו זמין.
dark: עיצוב כהה
language: שפה
contents: בדף הזה
trail: המיקום הנוכחי
pages: דפים
previous: הקודם
next: הבא
page_of: עמוד %n מתוך %m
edit: עריכת הדף
repository: קוד מקור
updated: עודכן
reading_time: "%n דק׳ קריאה"
copy: העתקה
copied: הועתק
heading_link: קישור לסעיף הזה
archive: ארכיון
tags: תגיות
categories: קטגוריות
related: פוסטים קשורים
feed: פיד
draft: טיוטה
empty: עדיין לא פורסם כאן דבר.
not_found: הדף לא נמצא
not_found_text: אין דבר בכתובת הזו.
done: בוצע
to_do: לא בוצע
note: הערה
tip: טיפ
important: חשוב
warning: אזהרה
caution: זהירות
