date_format: "%-d %B %Y"
skip: İçeriğe geç
menu: Menü
close: Kapat
home: Ana sayfa
search: Ara
results: "Bulunan sayfa: %n"
no_results: Sonuç bulunamadı.
more_results: Daha fazla sonuç
search_failed: Arama kullanılamıyor.
dark: Koyu tema
language: Dil
contents: Bu sayfada
trail: Buradasınız
pages: Sayfalar
previous: Önceki
next: Sonraki
page_of: Sayfa %n / %m
edit: Bu sayfayı düzenle
repository: Kaynak kodu
updated: Güncellendi
reading_time: "%n dk okuma"
copy: Kopyala
copied: Kopyalandı
heading_link: Bu bölümün bağlantısı
archive: Arşiv
tags: Etiketler
categories: Kategoriler
related: İlgili yazılar
feed: Akış
draft: Taslak
empty: Burada henüz bir şey yayımlanmadı.
not_found: Sayfa bulunamadı
not_found_text: Bu adreste bir şey yok.
done: Tamamlandı
to_do: Tamamlanmadı
note: Not
tip: İpucu
important: Önemli
warning: Uyarı
caution: Dikkat
