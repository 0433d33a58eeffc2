//! Live reload and search in headless Chromium. These need `chromedriver`, so they run only with `--ignored`.

use serde_json::{Value, json};

use crate::serve::serve;
use crate::support::Folder;
use crate::support::http::request;
use crate::support::running::{Running, until};

struct Browser {
    _driver: Running,
    _profile: Folder,
    port: u16,
    session: String,
}

impl Browser {
    fn open(url: &str) -> Browser {
        let profile = Folder::new();
        let driver = Running::start(profile.command("chromedriver").arg("--port=0"));
        let port = driver.port_after("successfully on port ");
        let flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync";
        let mut args: Vec<String> = flags.split(' ').map(|flag| format!("--{flag}")).collect();
        args.push(format!("--user-data-dir={}", profile.path().display()));
        // Chromium cannot use its sandbox as root.
        args.extend((profile.shell("id -u").stdout.trim() == "0").then(|| "--no-sandbox".into()));
        let mut browser = Browser { _driver: driver, _profile: profile, port, session: String::new() };
        let started =
            browser.post("", json!({"capabilities": {"alwaysMatch": {"goog:chromeOptions": {"args": args}}}}));
        browser.session = format!("/{}", started["sessionId"].as_str().unwrap_or_else(|| panic!("{started}")));
        browser.post("/url", json!({"url": url}));
        browser
    }

    fn post(&self, path: &str, body: Value) -> Value {
        let reply = request(self.port, &format!("POST /session{}{path}", self.session), &[], &body.to_string());
        serde_json::from_slice::<Value>(&reply.body).unwrap()["value"].take()
    }

    fn run(&self, script: &str) -> Value {
        self.post("/execute/sync", json!({"script": script, "args": []}))
    }

    #[track_caller]
    fn sees(&self, condition: &str) {
        until(condition, || self.run(&format!("return {condition}")) == true);
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        request(self.port, &format!("DELETE /session{}", self.session), &[], "");
    }
}

fn starter(kind: &str) -> Folder {
    let site = Folder::new();
    site.plet(&["init", "--starter", kind]).ok();
    site.write(
        "index.plet",
        site.read("index.plet").replace("or 'https://example.com'", "or 'https://example.com/sub'"),
    );
    site
}

#[test]
#[ignore = "needs Chromium"]
fn a_page_follows_edits_errors_and_styles() {
    let site = starter("blog");
    let post = |word: &str| format!("# Post\n\n{}", format!("{word}\n\n").repeat(200));
    site.write("posts/long.md", post("Before"));
    let (_server, port) = serve(&site);
    let browser = Browser::open(&format!("http://127.0.0.1:{port}/sub/posts/long"));
    browser.run("scrollTo(0, 900)");
    site.write("posts/long.md", post("After"));
    browser.sees("document.body.innerText.includes('After') && scrollY == 900");

    let template = site.read("templates/post.plet.html");
    site.write("templates/post.plet.html", "<img src=x>{post.titel}");
    browser.sees("document.body.innerText.includes('<img src=x>{post.titel}') && document.images.length == 0");
    site.write("templates/post.plet.html", template);
    browser.sees("document.body.innerText.includes('After') && scrollY == 900");

    browser.run("window.isSamePage = true");
    site.write("styles/site.scss", site.read("styles/site.scss") + "body { color: rgb(1, 2, 3) }");
    browser.sees("getComputedStyle(document.body).color == 'rgb(1, 2, 3)' && document.styleSheets.length == 1");
    assert_eq!(browser.run("return window.isSamePage"), true);
}

#[test]
#[ignore = "needs Chromium"]
fn search_finds_pages_in_any_script() {
    let site = starter("docs");
    site.write("content/tea.md", "# \\<img src=x> Tea\n\n日本の緑茶は美味しい。 Зелёный чай, crème.");
    let (_server, port) = serve(&site);
    let browser = Browser::open(&format!("http://127.0.0.1:{port}/sub/guide/writing"));
    let searches = [
        ("緑茶", "tea"),
        ("uploa HOST", "guide/publishing"),
        ("ЗЕЛЁНЫЙ", "tea"),
        ("sidebar order", "reference/settings"),
        ("creme", "tea"),
    ];
    for (query, page) in searches {
        browser.run(&format!("const field = document.querySelector('[type=search]'); field.value = '{query}'; field.dispatchEvent(new Event('input'))"));
        browser.sees(&format!(
            "document.querySelector('form a')?.pathname == '/sub/{page}' && document.images.length == 0"
        ));
    }
}
