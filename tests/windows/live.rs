//! `watch`, `serve` and the language server.

use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use crate::support::http::{events, get};
use crate::support::running::{Running, until};
use crate::support::{Folder, PLET, names};

#[test]
fn serve_follows_an_edit() {
    let site = Folder::new();
    site.plet(&["init", "--starter", "blog"]).ok();
    site.write("posts/tea.md", "---\ntitle: Tea\npublished: 2020-01-01\n---\nGreen");
    let server = Running::start(site.command(PLET).args(["serve", "-p", "0"]));
    let port = server.port_after("http://127.0.0.1:");
    assert!(get(port, "/posts/tea/").text().contains("<p>Green"));
    let mut events = events(port);
    site.write("posts/tea.md", site.read("posts/tea.md").replace("Green", "Black"));
    assert_eq!(events.next().unwrap(), "reload");
    until("the edit", || get(port, "/posts/tea/").text().contains("<p>Black"));
}

#[test]
fn serve_gives_a_file_only_by_its_own_name() {
    let site = Folder::with(&[("index.plet", "add_static('old.txt')"), ("old.txt", "old"), ("secret.txt", "secret")]);
    site.build();
    site.write("index.plet", "");
    site.write("dist/own.txt", "own");
    let server = Running::start(site.command(PLET).args(["serve", "-p", "0"]));
    let port = server.port_after("http://127.0.0.1:");
    assert_eq!(get(port, "/own.txt").text(), "own");
    let whole = format!("Z:{}", site.join("secret.txt").display());
    for path in
        ["..%5Csecret.txt", "..%20/secret.txt", &whole, "OLD.txt", "old.txt.", "own.txt::$DATA", "CON", "nul.txt"]
    {
        assert_eq!(get(port, &format!("/{path}")).status, 404, "{path}");
    }
}

#[test]
fn watch_follows_new_folders_and_a_rename_in_case() {
    let site = Folder::with(&[("index.plet", "add_static('static')"), ("static/a.txt", "a")]);
    let watcher = Running::start(site.command(PLET).arg("watch"));
    watcher.prints("Watching for changes");
    site.write("static/new/b.txt", "b");
    until("the new file", || site.has("dist/static/new/b.txt"));
    std::fs::rename(site.join("static/new"), site.join("static/New")).unwrap();
    until("the new name", || names(&site.join("dist/static")) == ["New/b.txt", "a.txt"]);
}

#[test]
fn the_language_server_reads_and_gives_addresses_with_drives() {
    let script = "import('my parts/lib.plet')\ngreet()";
    let site = Folder::with(&[("index.plet", script), ("my parts/lib.plet", "export greet = () => 1")]);
    let mut server = Running::start(site.command(PLET).arg("lsp").stdin(Stdio::piped()));
    let uri = format!("file:///z%3A{}/index.plet", site.path().display());
    let opened = json!({"textDocument": {"uri": uri, "languageId": "plet", "version": 1, "text": script}});
    let asked = json!({"textDocument": {"uri": uri}, "position": {"line": 1, "character": 1}});
    let mut input = server.child.stdin.take().unwrap();
    for message in [
        json!({"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}),
        json!({"jsonrpc": "2.0", "method": "initialized", "params": {}}),
        json!({"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": opened}),
        json!({"jsonrpc": "2.0", "id": 2, "method": "textDocument/definition", "params": asked}),
        // The header of its answer ends the line before.
        json!({"jsonrpc": "2.0", "id": 3, "method": "shutdown"}),
    ] {
        write!(input, "Content-Length: {}\r\n\r\n{message}", message.to_string().len()).unwrap();
    }
    server.prints(&format!("file:///Z:{}/my%20parts/lib.plet", site.path().display()));
}
