date_format: "%-d %B %Y"
skip: सामग्री पर जाएँ
menu: मेन्यू
close: बंद करें
home: मुखपृष्ठ
search: खोजें
results: "मिले पृष्ठ: %n"
no_results: कुछ नहीं मिला।
more_results: और परिणाम
search_failed: खोज उपलब्ध नहीं है।
dark: गहरी थीम
language: भाषा
contents: इस पृष्ठ पर
trail: आप यहाँ हैं
pages: पृष्ठ
previous: पिछला
next: अगला
page_of: पृष्ठ %n / %m
edit: यह पृष्ठ संपादित करें
repository: स्रोत कोड
updated: अपडेट किया गया
reading_time: पढ़ने में %n मिनट
copy: कॉपी करें
copied: कॉपी हो गया
heading_link: इस खंड का लिंक
archive: संग्रह
tags: टैग
categories: श्रेणियाँ
related: संबंधित लेख
feed: फ़ीड
draft: मसौदा
empty: यहाँ अभी कुछ प्रकाशित नहीं हुआ है।
not_found: पृष्ठ नहीं मिला
not_found_text: इस पते पर कुछ नहीं है।
done: पूरा
to_do: अधूरा
note: टिप्पणी
tip: सुझाव
important: महत्वपूर्ण
warning: चेतावनी
caution: सावधान
