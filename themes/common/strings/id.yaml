date_format: "%-d %B %Y"
skip: Lewati ke konten
menu: Menu
close: Tutup
home: Beranda
search: Cari
results: "Halaman ditemukan: %n"
no_results: Tidak ada hasil.
more_results: Hasil lainnya
search_failed: Pencarian tidak tersedia.
dark: Tema gelap
language: Bahasa
contents: Di halaman ini
trail: Anda di sini
pages: Halaman
previous: Sebelumnya
next: Berikutnya
page_of: Halaman %n dari %m
edit: Sunting halaman ini
repository: Kode sumber
updated: Diperbarui
reading_time: "%n menit baca"
copy: Salin
copied: Tersalin
heading_link: Tautan ke bagian ini
archive: Arsip
tags: Tag
categories: Kategori
related: Tulisan terkait
feed: Umpan
draft: Draf
empty: Belum ada yang diterbitkan di sini.
not_found: Halaman tidak ditemukan
not_found_text: Tidak ada apa pun di alamat ini.
done: Selesai
to_do: Belum selesai
note: Catatan
tip: Tips
important: Penting
warning: Peringatan
caution: Perhatian
