date_format: "%d/%m/%Y"
skip: Chuyển đến nội dung
menu: Trình đơn
close: Đóng
home: Trang chủ
search: Tìm kiếm
results: "Số trang tìm thấy: %n"
no_results: Không tìm thấy kết quả.
more_results: Thêm kết quả
search_failed: Không thể tìm kiếm.
dark: Giao diện tối
language: Ngôn ngữ
contents: Trong trang này
trail: Bạn đang ở đây
pages: Các trang
previous: Trước
next: Tiếp
page_of: Trang %n / %m
edit: Sửa trang này
repository: Mã nguồn
updated: Cập nhật
reading_time: "%n phút đọc"
copy: Sao chép
copied: Đã sao chép
heading_link: Liên kết đến mục này
archive: Lưu trữ
tags: Thẻ
categories: Chuyên mục
related: Bài viết liên quan
feed: Nguồn cấp
draft: Bản nháp
empty: Chưa có bài nào ở đây.
not_found: Không tìm thấy trang
not_found_text: Không có gì ở địa chỉ này.
done: Đã xong
to_do: Chưa xong
note: Ghi chú
tip: Mẹo
important: Quan trọng
warning: Cảnh báo
caution: Thận trọng
