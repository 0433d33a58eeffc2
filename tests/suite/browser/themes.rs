//! The themes as a reader meets them: with a screen reader, on a phone, in the dark, and without scripts.

use serde_json::{Value, json};

use super::Browser;
use crate::serve::serve;
use crate::support::project;
use crate::themes::{THEMES, teahouse};

const PHONE: u32 = 360;
const DESKTOP: u32 = 1440;

impl Browser {
    /// What axe-core finds wrong with the page as it now stands.
    fn violations(&self) -> Value {
        let axe = std::fs::read_to_string(project(".ci/web/node_modules/axe-core/axe.min.js"));
        self.run(&axe.expect("axe-core is installed by `npm ci --prefix .ci/web`"));
        self.run("return axe.run().then(all => all.violations.map(found => [found.id, found.nodes[0].html]))")
    }

    fn set_scheme(&self, scheme: &str) {
        self.emulate("setEmulatedMedia", json!({"features": [{"name": "prefers-color-scheme", "value": scheme}]}));
    }
}

#[test]
#[ignore = "needs Chromium"]
fn every_kind_of_page_is_accessible_and_fits_the_screen() {
    for theme in THEMES {
        let site = teahouse(theme);
        let (_server, port) = serve(&site);
        let browser = Browser::open("about:blank");
        let mut pages = vec!["", "ar/everything/", "deep/a/b/c/d/e/the-last-leaf/", "news/", "tags/", "404.html"];
        pages.extend((theme == "blog").then_some("archive/"));
        for page in pages.into_iter().chain(["everything/"]) {
            browser.visit(&format!("http://127.0.0.1:{port}/sub/{page}"));
            for (width, scheme) in [(DESKTOP, "light"), (DESKTOP, "dark"), (PHONE, "light"), (PHONE, "dark")] {
                browser.set_width(width);
                browser.set_scheme(scheme);
                let case = format!("{theme}, /{page}, {width} wide, {scheme}");
                assert_eq!(browser.violations(), json!([]), "{case}");
                assert_eq!(browser.run("return document.documentElement.scrollWidth <= innerWidth"), true, "{case}");
            }
        }
        for scheme in ["light", "dark"] {
            browser.set_scheme(scheme);
            browser.click(".language-button");
            assert_eq!(browser.violations(), json!([]), "{theme}, the languages, {scheme}");
            browser.press("\u{e00c}/leaves");
            browser.sees_results("document.querySelector('dialog mark') != null");
            assert_eq!(browser.violations(), json!([]), "{theme}, the search, {scheme}");
            browser.press("\u{e00c}");
            browser.sees("!document.querySelector('dialog').open");
        }
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_docs_can_be_read_on_a_phone_without_scripts() {
    let site = teahouse("docs");
    let (_server, port) = serve(&site);
    let browser = Browser::open("about:blank");
    browser.set_width(PHONE);
    browser.emulate("setScriptExecutionDisabled", json!({"value": true}));
    browser.visit(&format!("http://127.0.0.1:{port}/sub/bare/"));
    let is_shown =
        |selector: &str| browser.run(&format!("return document.querySelector('{selector}').checkVisibility()"));
    assert_eq!([is_shown(".sidebar"), is_shown(".search-button"), is_shown(".scheme-switch")], [false; 3]);
    browser.click(".menu-button");
    browser.click(".sidebar li a[href$='/everything/']");
    browser.sees("location.pathname == '/sub/everything/'");
    assert_eq!(is_shown("#assam"), true);
    browser.click(".rail summary");
    browser.click(".rail a[href='#search']");
    browser.sees("document.querySelector(':target').tagName == 'H2'");
    browser.click(".language-button");
    browser.click(".languages [lang=de]");
    browser.sees("document.querySelector('h1').textContent == 'Alles'");
}

#[test]
#[ignore = "needs Chromium"]
fn scripts_add_tabs_copying_a_scheme_and_the_readers_place() {
    let site = teahouse("docs");
    let (_server, port) = serve(&site);
    let page = format!("http://127.0.0.1:{port}/sub/everything/");
    let browser = Browser::open("about:blank");
    browser.set_width(DESKTOP);
    browser.set_scheme("light");
    browser.visit(&page);

    browser.click("[role=tab]");
    browser.press("\u{e014}");
    browser.sees("document.activeElement.textContent == 'Black' && document.querySelector('#assam').checkVisibility()");

    browser.run("navigator.clipboard.writeText = async text => { window.copied = text }");
    browser.click(".code:has(.language-console) .copy");
    browser.sees("window.copied == 'brew --cups 2'");

    browser.run("document.querySelector('#menu').scrollIntoView()");
    browser.sees("document.querySelector('.rail [aria-current]')?.textContent == 'Menu'");

    let paper = "getComputedStyle(document.body).backgroundColor";
    browser.sees(&format!("{paper} == 'rgb(255, 255, 255)'"));
    browser.click(".scheme-switch");
    browser.visit(&format!("http://127.0.0.1:{port}/sub/bare/"));
    browser.sees(&format!("{paper} == 'rgb(18, 20, 24)'"));
}
