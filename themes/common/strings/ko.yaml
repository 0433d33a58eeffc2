date_format: "%Y년 %-m월 %-d일"
skip: 본문으로 건너뛰기
menu: 메뉴
close: 닫기
home: 홈
search: 검색
results: 페이지 %n개
no_results: 검색 결과가 없습니다.
more_results: 결과 더 보기
search_failed: 검색을 사용할 수 없습니다.
dark: 어두운 테마
language: 언어
contents: 이 페이지의 내용
trail: 현재 위치
pages: 페이지
previous: 이전
next: 다음
page_of: "%n / %m 페이지"
edit: 이 페이지 편집
repository: 소스 코드
updated: 수정일
reading_time: "%n분 분량"
copy: 복사
copied: 복사됨
heading_link: 이 섹션 링크
archive: 보관함
tags: 태그
categories: 카테고리
related: 관련 글
feed: 피드
draft: 초안
empty: 아직 게시된 글이 없습니다.
not_found: 페이지를 찾을 수 없습니다
not_found_text: 이 주소에는 페이지가 없습니다.
done: 완료
to_do: 미완료
note: 참고
tip: 팁
important: 중요
warning: 경고
caution: 주의
