//! Half-written text, and editors that break the protocol.

use serde_json::json;

use super::{blog, text};
use crate::support::corpus::{self, Sample};
use crate::support::editor::{Editor, position};
use crate::support::{Folder, PLET};

/// With `PLET_STEPS=N`, each sample is cut and mutated N times. A panic would come back as an error, which fails here.
#[test]
fn every_request_is_answered_at_any_place_in_any_text() {
    let rounds = std::env::var("PLET_STEPS").map_or(1, |steps| steps.parse().unwrap());
    let ((_site, mut editor), mut random, mut count) = (blog(&[]), fastrand::Rng::with_seed(19), 0);
    for Sample { origin, name, text } in corpus::samples() {
        let Some(ending) = [".plet", ".plet.html", ".tson", ".wl", ".dt", ".tea.html", ".tea", ".md"]
            .into_iter()
            .find(|ending| name.ends_with(ending))
        else {
            continue;
        };
        // The server has seen the data of the first of these.
        let name = if ending == ".plet.html" { "templates/post.plet.html".into() } else { format!("posts/a{ending}") };
        for _ in 0..rounds {
            let mutant = corpus::mutated(&text, &mut random);
            let cursor = mutant.floor_char_boundary(random.usize(..=mutant.len()));
            let written = if random.bool() { &mutant[..cursor] } else { &mutant };
            editor.write(&name, written);
            let params = json!({
                "textDocument": {"uri": editor.uri(&name)},
                "position": position(written, cursor),
                "context": {"includeDeclaration": false},
            });
            for method in
                ["completion", "hover", "signatureHelp", "definition", "references", "documentSymbol", "formatting"]
            {
                let response = editor.exchange(&format!("textDocument/{method}"), params.clone());
                assert!(response.get("result").is_some(), "{method} at byte {cursor} of {written:?}, from {origin}");
            }
            count += 1;
        }
    }
    assert!(count > 1000, "only {count} texts were tried");
    assert!(editor.others.iter().all(|message| message["method"] != "window/logMessage"), "{:?}", editor.others);
}

#[test]
fn deep_and_circular_code_is_answered() {
    let (_site, mut editor) = blog(&[]);
    let doubling: String = (0..60).map(|level| format!("a{} = a{level} or a{level}\n", level + 1)).collect();
    for marked in [
        "(".repeat(50_000) + "post.‸",
        "x".to_owned() + &".a".repeat(50_000) + ".‸",
        "x".to_owned() + &" | f".repeat(1900) + "‸",
        "f = ".to_owned() + &"x => ".repeat(190) + "x.‸",
        "a = b\nb = [a]\nf = () => f()\n(a or f()).‸".into(),
        doubling + "a60.‸",
    ] {
        for method in ["completion", "hover", "references", "documentSymbol"] {
            editor.ask(method, "a.plet", &marked);
        }
    }
    for position in [
        json!({"line": 99, "character": 0}),
        json!({"line": 0, "character": 6}),
        json!({"line": 0, "character": u32::MAX}),
    ] {
        editor.write("a.plet", "x = '🍵'");
        editor.ask_at("completion", "a.plet", position);
    }
}

#[test]
fn wrong_messages_get_errors_and_the_server_goes_on() {
    let folder = Folder::new();
    let mut editor = Editor::connect(PLET, folder.path(), &["--stdio"]);
    let code = |editor: &mut Editor, method: &str| editor.exchange(method, json!({}))["error"]["code"].clone();
    assert_eq!(code(&mut editor, "textDocument/hover"), -32002);
    assert_eq!(editor.request("initialize", json!({"rootUri": null}))["serverInfo"]["name"], "plet");
    assert_eq!(code(&mut editor, "textDocument/rename"), -32601);
    assert_eq!(code(&mut editor, "textDocument/hover"), -32602);
    editor.send_text("{not json");
    editor.notify("textDocument/didOpen", json!(7));

    // A text that has no file, changed by a range although the server asks for whole texts.
    let document = json!({"uri": "untitled:One", "languageId": "plet", "version": 1, "text": "'🍵' | x"});
    editor.notify("textDocument/didOpen", json!({"textDocument": document}));
    let change = json!({"range": {"start": position("'🍵' | ", 9), "end": position("'🍵' | x", 10)}, "text": "upper"});
    editor.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    let hover =
        editor.request("textDocument/hover", json!({"textDocument": document, "position": change["range"]["end"]}));
    assert!(text(&hover["contents"]["value"]).contains("upper("), "{hover}");

    editor.request("shutdown", json!(null));
    assert_eq!(code(&mut editor, "textDocument/hover"), -32600);
    editor.notify("exit", json!(null));
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn the_server_ends_when_its_editor_goes_away() {
    let (_site, mut editor) = blog(&[]);
    drop(editor.server.stdin.take());
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}
