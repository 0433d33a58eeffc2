//! Live reload.

use super::Browser;
use crate::serve::serve;
use crate::support::Folder;

#[test]
#[ignore = "needs Chromium"]
fn a_page_follows_edits_errors_and_styles() {
    let site = Folder::new();
    site.plet(&["init", "--starter", "blog"]).ok();
    site.write("index.plet", site.read("index.plet").replace("or 'https://example.com", "or 'https://example.com/sub"));
    let post = |word: &str| format!("# Post\n\n{}", format!("{word}\n\n").repeat(200));
    site.write("posts/long.md", post("Before"));
    let (_server, port) = serve(&site);
    let browser = Browser::open(&format!("http://127.0.0.1:{port}/sub/posts/long/"));
    browser.run("scrollTo(0, 900)");
    site.write("posts/long.md", post("After"));
    browser.sees("document.body.innerText.includes('After') && scrollY == 900");

    site.write("templates/page.plet.html", "<img src=x>{page.titel}");
    browser.sees("document.body.innerText.includes('<img src=x>{page.titel}') && document.images.length == 0");
    std::fs::remove_file(site.join("templates/page.plet.html")).unwrap();
    browser.sees("document.body.innerText.includes('After') && scrollY == 900");

    browser.run("window.isSamePage = true");
    site.write("styles/site.scss", site.read("styles/site.scss") + "body { color: rgb(1, 2, 3) }");
    browser.sees("getComputedStyle(document.body).color == 'rgb(1, 2, 3)' && document.styleSheets.length == 1");
    assert_eq!(browser.run("return window.isSamePage"), true);
}
