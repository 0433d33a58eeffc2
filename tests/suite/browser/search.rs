//! The search of the themes.

use super::Browser;
use crate::serve::serve;
use crate::themes::{THEMES, numbered_pages, teahouse};

// WebDriver's names for keys.
const ENTER: &str = "\u{e007}";
const ESCAPE: &str = "\u{e00c}";
const UP: &str = "\u{e013}";
const DOWN: &str = "\u{e015}";

const CHOSEN: &str = "document.querySelector('[role=option][aria-selected=true]')";

impl Browser {
    /// Waits for the results of all that was typed. On a busy machine, those of its first letters may come before.
    #[track_caller]
    pub(super) fn sees_results(&self, condition: &str) {
        self.sees(&format!("document.querySelector('[role=listbox]').ariaBusy == 'false' && {condition}"));
    }
}

#[test]
#[ignore = "needs Chromium"]
fn keys_that_come_before_the_results_apply_to_them() {
    let site = teahouse("docs");
    let (_server, port) = serve(&site);
    let browser = Browser::open(&format!("http://127.0.0.1:{port}/sub/bare/"));
    browser.run(
        "const [usual, gate] = [fetch, new Promise(open => window.answer = open)];
        window.fetch = (...request) => gate.then(() => usual(...request))",
    );
    browser.press(&["/harvest leaves", DOWN, DOWN].concat());
    browser.run("answer()");
    browser.sees_results(&format!("{CHOSEN} == document.querySelectorAll('[role=option]')[2]"));
}

#[test]
#[ignore = "needs Chromium"]
fn the_keyboard_alone_leads_to_the_section_of_a_match() {
    for theme in THEMES {
        let site = teahouse(theme);
        let (_server, port) = serve(&site);
        let browser = Browser::open(&format!("http://127.0.0.1:{port}/sub/bare/"));
        browser.press("/harvest leaves");
        browser.sees_results("document.querySelector('dialog p').textContent == 'Pages found: 4'");
        browser.press(&[DOWN, DOWN, UP].concat());
        browser.sees(&format!("{CHOSEN} == document.querySelectorAll('[role=option]')[1]"));
        browser.press(ESCAPE);
        browser.sees("!document.querySelector('dialog').open");
        // The match is in a tab that is not the first, and Enter comes before the script of the search.
        browser.visit(&format!("http://127.0.0.1:{port}/sub/news/"));
        browser.press(&format!("/samov{ENTER}"));
        browser.sees("location.pathname + location.hash == '/sub/everything/#assam'");
        browser.sees("document.querySelector('[role=tabpanel] #assam')?.checkVisibility()");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn it_marks_the_match_in_any_script_and_keeps_to_one_language() {
    let site = teahouse("docs");
    let (_server, port) = serve(&site);
    let browser = Browser::open(&format!("http://127.0.0.1:{port}/sub/"));
    let search = |query: &str| {
        browser.run(&format!("const field = document.querySelector('[type=search]'); field.value = '{query}'; field.dispatchEvent(new Event('input'))"));
    };
    browser.press("/");
    let marks = [
        ("緑茶", "緑茶"),
        ("美味しい", "美味しい"),
        ("茶", "茶は"),
        ("ЗЕЛЕНЫЙ", "Зелёный"),
        ("creme", "Crème"),
        ("κοσ", "ΚΟΣΜΟΣ"),
        ("شاي", "شَاي"),
        ("finest wide", "ﬁnestｗｉｄｅ"),
        ("img src", "imgsrc"),
    ];
    for (query, marked) in marks {
        search(query);
        let text = format!("[...{CHOSEN}?.querySelectorAll('mark') ?? []].map(mark => mark.textContent).join('')");
        browser.sees_results(&format!("{text} == '{marked}' && decodeURI({CHOSEN}.hash) == '#crème-brûlée'"));
        assert_eq!(browser.run("return document.querySelector('dialog img')"), serde_json::Value::Null);
    }
    search("Wasserkocher");
    browser.sees_results("document.querySelector('dialog p').textContent == 'Nothing was found.'");
    browser.visit(&format!("http://127.0.0.1:{port}/sub/de/"));
    browser.press("/Wasserkocher");
    browser.sees(&format!("{CHOSEN}?.pathname == '/sub/de/everything/'"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_query_loads_one_bucket_of_each_part_and_the_pages_that_it_shows() {
    let site = numbered_pages("docs", 450, |number| format!("page-{number}"));
    let (_server, port) = serve(&site);
    let browser = Browser::open(&format!("http://127.0.0.1:{port}/"));
    let loaded = |kind: &str| {
        browser.run(&format!(
            "return performance.getEntriesByType('resource').filter(file => /{kind}\\d+.json$/.test(file.name)).length"
        ))
    };
    assert_eq!(loaded(""), 0);
    browser.press("/kettle");
    browser.sees_results("document.querySelector('dialog p').textContent == 'Pages found: 450'");
    // A slow typist's first two letters are each a query too.
    assert!((2..=6).contains(&loaded("t").as_u64().unwrap()));
    assert_eq!(loaded("p"), 6);
    browser.press(&[UP, ENTER].concat());
    browser.sees("document.querySelectorAll('dialog a').length == 12");
}
