//! Tests in headless Chromium. They need `chromedriver`, so they run only with `--ignored`.

mod reload;
mod search;
mod themes;

use serde_json::{Value, json};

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
        browser.visit(url);
        browser
    }

    fn post(&self, path: &str, body: Value) -> Value {
        let reply = request(self.port, &format!("POST /session{}{path}", self.session), &[], &body.to_string());
        serde_json::from_slice::<Value>(&reply.body).unwrap()["value"].take()
    }

    fn visit(&self, url: &str) {
        self.post("/url", json!({"url": url}));
    }

    fn emulate(&self, command: &str, parameters: Value) {
        self.post("/goog/cdp/execute", json!({"cmd": format!("Emulation.{command}"), "params": parameters}));
    }

    fn set_width(&self, width: u32) {
        let metrics = json!({"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false});
        self.emulate("setDeviceMetricsOverride", metrics);
    }

    /// Types on the keyboard, wherever the focus is.
    fn press(&self, keys: &str) {
        let stroke = |key: char| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key}));
        let actions: Vec<Value> = keys.chars().flat_map(stroke).collect();
        self.post("/actions", json!({"actions": [{"type": "key", "id": "keyboard", "actions": actions}]}));
    }

    /// It fails if a reader could not click there.
    #[track_caller]
    fn click(&self, selector: &str) {
        let found = self.post("/element", json!({"using": "css selector", "value": selector}));
        let id = found["element-6066-11e4-a52e-4f735466cecf"].as_str().unwrap_or_else(|| panic!("{selector}: {found}"));
        assert_eq!(self.post(&format!("/element/{id}/click"), json!({})), Value::Null, "{selector}");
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
