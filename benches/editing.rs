//! Measures `plet lsp` on the large blog: from a change to its diagnostics, and on to a completion.

use std::path::Path;
use std::time::Instant;

use serde_json::json;

use crate::blog;
use crate::editor::Editor;
use crate::results::median;

const KEYSTROKES: usize = 50;

/// A file, what is typed at its end, and a word that the completion must offer.
const EDITS: [(&str, &str, &str); 4] = [
    ("templates/post.plet.html", "{post.‸", "published"),
    ("templates/post.plet.html", "{post.title | ‸", "upper"),
    ("index.plet", "posts | filter(one => one.‸", "published"),
    ("posts/post7.md", "[a](‸", "post0.md"),
];

fn report(label: &str, times: Vec<f64>) {
    let slowest = times.iter().copied().fold(0.0, f64::max);
    println!("{label:<72}median {:>5.1} ms, slowest {slowest:>5.1} ms", median(times));
}

pub fn race(plet: &str, scratch: &Path) {
    blog::write(scratch, 10_000);
    let (start, mut editor) = (Instant::now(), Editor::start(plet, scratch));
    editor.preview();
    println!("first preview: {:.1} s", start.elapsed().as_secs_f64());
    let start = Instant::now();
    editor.preview();
    println!("preview after a save: {:.1} s", start.elapsed().as_secs_f64());
    for state in ["idle", "previewing"] {
        for (name, typed, offered) in EDITS {
            let marked = std::fs::read_to_string(scratch.join(name)).unwrap() + typed;
            let (mut diagnostics, mut completions) = (Vec::new(), Vec::new());
            if state == "previewing" {
                editor.notify("textDocument/didSave", json!({"textDocument": {"uri": editor.uri(name)}}));
            }
            for _ in 0..KEYSTROKES {
                let start = Instant::now();
                editor.write(name, &marked.replace('‸', ""));
                diagnostics.push(start.elapsed().as_secs_f64() * 1e3);
                let start = Instant::now();
                let completion = editor.ask("completion", name, &marked);
                completions.push(start.elapsed().as_secs_f64() * 1e3);
                assert!(completion.to_string().contains(offered), "{typed} did not offer {offered}");
            }
            report(&format!("{state}, {name}, diagnostics"), diagnostics);
            report(&format!("{state}, {name}, {typed}"), completions);
        }
    }
}
