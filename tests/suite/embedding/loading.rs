//! Templates by name: the folder loader, reloading, and the bytecode cache.

use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use plet::{Engine, ErrorKind};
use serde_json::json;

use super::render;
use crate::support::{Folder, names};

#[test]
fn a_name_picks_the_syntax_and_the_escaping() {
    let folder =
        Folder::with(&[("a/p.html", "{LAYOUT = '../l.html'}{x}"), ("l.html", "<p>{CONTENT}"), ("p.txt", "{x}")]);
    folder.write("p.dt", "\u{feff}p= x\r\n");
    let engine = Engine::new().folder(folder.path()).auto_escape(true);
    let page = |name| engine.render_named(name, &json!({"x": "<"})).unwrap();
    assert_eq!(["a/p.html", "/a//./p.html", "p.txt", "p.dt"].map(page), ["<p>&lt;", "<p>&lt;", "<", "<p>&lt;</p>"]);
}

#[test]
fn no_name_leads_out_of_the_folder() {
    let folder = Folder::with(&[("secret", "secret"), ("top/a/page", "page"), ("top/.env", "secret"), ("top2/x", "x")]);
    for (target, link) in [("../secret", "file"), ("..", "up"), ("../top2", "beside"), ("a/page", "inside")] {
        symlink(target, folder.join("top").join(link)).unwrap();
    }
    let (engine, absolute, long) = (Engine::new().folder(folder.join("top")), folder.join("secret"), "x".repeat(5000));
    let outside =
        ["../secret", "a/../../secret", "..\\secret", "file", "up/secret", "beside/x", absolute.to_str().unwrap()];
    for name in outside.into_iter().chain([".env", "", "/", "a", "a/page/x", &long]) {
        assert_eq!(engine.template(name).unwrap_err().kind(), ErrorKind::NotFound, "{name}");
        let text = json!(name).to_string();
        assert!(render(&engine, "t", &format!("{{read({text})}}")).is_err(), "{name}");
        assert!(render(&engine, "t.wl", &format!("include {text}")).is_err(), "{name}");
    }
    assert_eq!(engine.template("a/page\0").unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(engine.render_named("inside", &()).unwrap(), "page");
    let error = Engine::new().folder(folder.join("typo")).template("page").unwrap_err();
    assert!(error.kind() == ErrorKind::Load && error.to_string().contains("typo"), "{error}");
}

fn diet_site() -> Folder {
    Folder::with(&[("t/page.html", "{embed('part.dt')}"), ("t/part.dt", "include inner"), ("t/inner.dt", "p 1")])
}

#[test]
fn reloading_follows_edits_faults_and_removals() {
    let folder = diet_site();
    let kept = Engine::new().folder(folder.join("t"));
    let (live, slow) = (kept.clone().reload(Duration::ZERO), kept.clone().reload(Duration::MAX));
    let page = |engine: &Engine| engine.render_named("page.html", &()).map_err(|error| error.kind());
    assert_eq!([&kept, &slow, &live].map(|engine| page(engine).unwrap()), ["<p>1</p>"; 3]);
    folder.write("t/inner.dt", "p 2");
    assert_eq!([&kept, &slow, &live].map(|engine| page(engine).unwrap()), ["<p>1</p>", "<p>1</p>", "<p>2</p>"]);
    kept.clear_templates();
    assert_eq!(page(&kept).unwrap(), "<p>2</p>");
    folder.write("t/page.html", "{if}");
    assert_eq!(page(&live), Err(ErrorKind::Syntax));
    folder.write("t/page.html", "mended");
    assert_eq!(page(&live).unwrap(), "mended");
    fs::remove_file(folder.join("t/page.html")).unwrap();
    assert_eq!(page(&live), Err(ErrorKind::NotFound));
}

#[test]
fn one_render_sees_one_version_of_a_template() {
    let version = AtomicUsize::new(0);
    let engine = Engine::new().loader(move |_| Ok(version.fetch_add(1, Ordering::Relaxed).to_string()));
    assert_eq!(render(&engine.reload(Duration::ZERO), "t", "{embed('a')}{embed('a')}").unwrap(), "00");
}

/// Renders as a new process would.
fn cached_page(folder: &Folder) -> String {
    Engine::new().folder(folder.join("t")).bytecode_cache(folder.join("cache")).render_named("page.html", &()).unwrap()
}

#[test]
fn the_bytecode_cache_is_used_only_while_it_holds() {
    let folder = diet_site();
    // An entry that is compiled again is a new file.
    let files = || {
        let entries = names(&folder.join("cache")).into_iter();
        entries.map(|name| fs::metadata(folder.join("cache").join(name)).unwrap().ino()).collect::<Vec<_>>()
    };
    let (first, written) = (cached_page(&folder), files());
    assert_eq!((first.as_str(), written.len()), ("<p>1</p>", 2));
    assert_eq!((cached_page(&folder), files()), (first, written));
    folder.write("t/inner.dt", "p 2");
    assert_eq!(cached_page(&folder), "<p>2</p>");
    folder.write("t/page.html", "{'<'}");
    assert_eq!((cached_page(&folder).as_str(), files().len()), ("<", 2));
    let escaping = Engine::new().folder(folder.join("t")).bytecode_cache(folder.join("cache")).auto_escape(true);
    assert_eq!(escaping.render_named("page.html", &()).unwrap(), "&lt;");
}

#[test]
fn a_damaged_or_unwritable_cache_gives_the_same_result() {
    let folder = diet_site();
    let wanted = cached_page(&folder);
    let entries: Vec<String> = names(&folder.join("cache")).iter().map(|name| format!("cache/{name}")).collect();
    let contents: Vec<Vec<u8>> = entries.iter().map(|name| fs::read(folder.join(name)).unwrap()).collect();
    for (name, bytes) in entries.iter().zip(&contents) {
        let flipped = |at: usize| [&bytes[..at], &[bytes[at] ^ 1], &bytes[at + 1..]].concat();
        let damages = (0..bytes.len()).step_by(3).flat_map(|at| [flipped(at), bytes[..at].to_vec()]);
        for damaged in damages.chain(contents.iter().cloned()) {
            folder.write(name, damaged);
            assert_eq!(cached_page(&folder), wanted);
        }
        fs::remove_file(folder.join(name)).and_then(|()| fs::create_dir(folder.join(name))).unwrap();
        assert_eq!(cached_page(&folder), wanted);
    }
    assert_eq!(fs::read_dir(folder.join("cache")).unwrap().count(), 2);
    fs::remove_dir_all(folder.join("cache")).unwrap();
    folder.write("cache", "not a folder");
    assert_eq!(cached_page(&folder), wanted);
}
