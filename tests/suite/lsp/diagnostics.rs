//! Diagnostics as one types, and the faults of a preview.

use serde_json::{Value, json};

use super::{SCRIPT, blog, list, span, text};
use crate::support::editor::Editor;
use crate::support::{Folder, PLET, folders, snapshot};

/// Each as its place, its severity and its first line.
fn brief(diagnostics: &[Value]) -> Vec<String> {
    let line = |one: &Value| {
        format!("{} {} {}", span(&one["range"]), one["severity"], text(&one["message"]).lines().next().unwrap())
    };
    diagnostics.iter().map(line).collect()
}

#[track_caller]
fn assert_starts(diagnostics: &[Value], wanted: &[&str]) {
    let found = brief(diagnostics);
    assert!(
        found.len() == wanted.len() && found.iter().zip(wanted).all(|(found, wanted)| found.starts_with(wanted)),
        "{found:#?}"
    );
}

#[test]
fn unsaved_text_is_checked_in_every_syntax() {
    let folder = Folder::with(&[("part.wl", "let = 1")]);
    let mut editor = Editor::start(PLET, folder.path());
    for (name, faulty, wanted, mended) in [
        ("a.plet", "x = '🍵é' &&\r\ny = 1", "0:10-0:12 1 expected the end", "x = 1"),
        ("a.plet", "x = 1\ry = 1 + 2 * 3", "1:4-1:13 2 `+` and `-` bind tighter", "x = 1"),
        ("a.plet.html", "\u{feff}𝒜 {if x}", "0:5-0:7 1 this `if` is never closed", "{if x}{end if}"),
        ("a.wl", "<p>\r\n🍵\\missing</p>", "1:3-1:10 1 ", "<p></p>"),
        ("b.wl", "include \"part.wl\"", "0:0-0:17 1 /", "1"),
        ("a.dt", "p ok\r\np= 1 +", "1:", "p= 1"),
        ("a.tea.html", "🍵\n<!--$ nextline a = len( -->\nx\n", "1:0-1:27 1 w", "$$ nextline a = case(1, [1, 2])\nx\n"),
        ("a.tea", "a = 1\nb = = 2\n", "1:0-1:7 1 w33", "a = 1\n"),
        ("a.md", "---\r\ntitle: é\r\ntags: [a\r\n---\r\n", "2:", "---\ntitle: a\n---\n"),
        ("b.md", "{title: '🍵' x}\n", "0:13-0:14 1 expected `,` or `}`", "{title: 'a'}\n"),
    ] {
        assert_starts(&editor.write(name, faulty), &[wanted]);
        assert_starts(&editor.write(name, mended), &[]);
    }
    assert!(text(&editor.write("a.plet", "a && b")[0]["message"]).ends_with("\nhint: write `and`"));
    assert_starts(&editor.write("a.css", "a { color: red; }"), &[]);
}

#[test]
fn the_faults_of_a_preview_appear_at_their_places() {
    let links = "# Links\r\n\r\n🍵 [a](gone.md) [b](green.md#nowhere)\r\n[c](/lost) [fine](/green#brewing)\r\n";
    let row = "<li>\n{shown.titel}</li>";
    let (site, mut editor) = blog(&[("posts/links.md", links), ("templates/row.plet.html", row)]);
    let mut faults = editor.diagnostics_when("posts/links.md", |_| true);
    faults.sort_by_key(|fault| span(&fault["range"]));
    assert_starts(
        &faults,
        &["2:28-2:36 1 links/index.html links to", "2:7-2:14 2 posts/links.md links to gone.md", "3:4-3:9 1 "],
    );

    // A fault follows its line, and goes when the line is edited.
    let name = "templates/row.plet.html";
    assert_starts(&editor.write(name, row), &["1:7-1:12 1 undefined object property: titel"]);
    assert_starts(&editor.write(name, &format!("\n\n{row}")), &["3:7-3:12 1 undefined"]);
    assert_starts(&editor.write(name, "<li>\n{shown.title}</li>"), &[]);

    site.write("posts/gone.md", "");
    site.write("posts/green.md", "## Nowhere\n## Brewing");
    let change = json!({"changes": [{"uri": editor.uri("posts/gone.md"), "type": 1}]});
    editor.notify("workspace/didChangeWatchedFiles", change);
    assert_starts(&editor.diagnostics_when("posts/links.md", |faults| faults.len() < 3), &["3:4-3:9 1 "]);
    assert_eq!(editor.others[0]["method"], "client/registerCapability");
}

#[test]
fn a_saved_syntax_error_is_shown_once_and_the_data_is_kept() {
    let (site, mut editor) = blog(&[]);
    site.write("helpers.plet", "if true\n");
    editor.preview();
    assert_starts(&editor.diagnostics_when("helpers.plet", |_| true), &["0:0-0:2 1 this `if` is never closed"]);
    assert_starts(&editor.write("helpers.plet", "if true\n"), &["0:0-0:2 1 this `if` is never closed"]);
    assert_starts(&editor.write("helpers.plet", "if true\nend if"), &[]);
    assert_eq!(list(&editor.ask("completion", "templates/post.plet.html", "{SITE.‸")["items"]).len(), 2);

    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": editor.uri("helpers.plet")}}));
    editor.diagnostics_when("helpers.plet", |faults| faults.len() == 1);
}

#[test]
fn a_preview_runs_no_command_and_writes_nothing() {
    let commands = "exec('touch ran')\nadd_task('t', 'index.plet', (dest, src) => exec('touch', 'task'))\n\
        OUTPUT_OBSERVERS | push(path => exec('touch observed'))\n";
    let page = "{exec_cached('touch page')}{post.title}";
    let site = Folder::with(&[super::FILES, &[("templates/post.plet.html", page)]].concat());
    for script in [SCRIPT.to_owned(), commands.to_owned() + SCRIPT] {
        site.write("index.plet", &script);
        let (before, mut editor) = ((snapshot(site.path()), folders(site.path())), Editor::start(PLET, site.path()));
        editor.preview();
        let refused = if script == SCRIPT { "templates/post.plet.html" } else { "index.plet" };
        let note = &editor.diagnostics_when(refused, |_| true)[0];
        assert!(note["severity"] == 3 && text(&note["message"]).contains("--no-exec"), "{note}");
        assert!(editor.ask("completion", "templates/post.plet.html", "{post.‸").to_string().contains("rating"));
        assert!(before == (snapshot(site.path()), folders(site.path())));
    }
}

#[test]
fn endless_code_is_stopped() {
    let endless = "{for i in range(9000000000000)}{end for}";
    let site = Folder::with(&[super::FILES, &[("templates/post.plet.html", endless)]].concat());
    let mut editor = Editor::start(PLET, site.path());
    assert!(editor.ask("completion", "a.plet", "up‸").to_string().contains("upper"));
    let faults = editor.diagnostics_when("templates/post.plet.html", |_| true);
    assert!(text(&faults[0]["message"]).contains("steps was reached"), "{faults:?}");
}

#[test]
fn an_endless_script_is_stopped() {
    let site = Folder::with(&[("index.plet", "a = 1\nfor i in range(9000000000000)\nend for\n")]);
    let mut editor = Editor::connect(PLET, site.path(), &["--max-steps", "1000"]);
    editor.request("initialize", json!({"rootUri": editor.uri("")}));
    let faults = editor.diagnostics_when("index.plet", |_| true);
    assert!(text(&faults[0]["message"]).contains("steps was reached"), "{faults:?}");
}

#[test]
fn a_mended_fault_does_not_move_to_an_equal_line() {
    let (name, row) = ("templates/row.plet.html", "{if false}\n{shown.x}\n{end if}\n{shown.x}\n");
    let (_site, mut editor) = blog(&[(name, row)]);
    assert_starts(&editor.write(name, &row.replacen("x}", "x?}", 1)), &["3:7-3:8 1 undefined"]);
    assert_starts(&editor.write(name, "{if false}\n{shown.x}\n{end if}\n{shown.x?}\n"), &[]);
}

#[test]
fn a_shared_theme_is_read_only_from_a_folder_that_the_editor_has_open() {
    let (script, page) = ("import('../theme/theme.plet')\npublish({size: 1})\n", "theme/page.plet.html");
    let theme = "export publish = cup => add_page('a.html', 'page.plet.html', {cup: cup})\n";
    let both = Folder::with(&[("site/index.plet", script), ("theme/theme.plet", theme), (page, "{cup.sise}")]);
    let mut editor = Editor::start(PLET, both.path());
    editor.write("site/index.plet", script);
    assert_starts(&editor.diagnostics_when(page, |_| true), &["0:5-0:9 1 undefined object property: sise"]);
    assert_eq!(editor.ask("completion", page, "{cup.‸}")["items"][0]["detail"], "int = 1");

    both.write(page, "{cup.width}");
    editor.write(page, "{cup.width}");
    editor.notify("textDocument/didSave", json!({"textDocument": {"uri": editor.uri(page)}}));
    assert_starts(&editor.diagnostics_when(page, |faults| !faults.is_empty()), &["0:5-0:10 1 undefined"]);

    let mut editor = Editor::start(PLET, &both.path().join("site"));
    assert_starts(&editor.diagnostics_when("index.plet", |_| true), &["0:0-0:6 3 cannot read ../theme/theme.plet"]);
}
