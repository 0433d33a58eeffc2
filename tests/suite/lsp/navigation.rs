//! Definitions, references, symbols and formatting.

use serde_json::Value;

use super::{FILES, blog, list, span, text};
use crate::support::editor::{Editor, position};
use crate::support::{Folder, PLET};

/// Each as its file and where it starts.
fn places(editor: &mut Editor, method: &str, name: &str, marked: &str) -> Vec<String> {
    let (found, root) = (editor.ask(method, name, marked), editor.uri(""));
    let place = |one: &Value| {
        format!("{} {}", text(&one["uri"]).replace(&root, ""), span(&one["range"]).split('-').next().unwrap())
    };
    let saved = FILES.iter().find(|(own, _)| *own == name).map_or("", |(_, text)| text);
    editor.write(name, saved);
    list(&found).iter().map(place).collect()
}

#[test]
fn a_definition_is_found_in_whichever_file_gives_the_name() {
    let (_site, mut editor) = blog(&[]);
    for (name, marked, wanted) in [
        ("a.plet", "x = 1\nf = (a, x) => x‸", "a.plet 1:8"),
        ("a.plet", "x = 1\nx = 2\nf = a => x‸\nif (", "a.plet 0:0"),
        ("a.plet", "for x in a\nend for\nfor i: x in b\n  x‸\nend for", "a.plet 2:7"),
        ("templates/row.plet.html", "{ca‸rd(shown)}", "helpers.plet 1:7"),
        ("templates/row.plet.html", "{sho‸wn}", "templates/list.plet.html 0:49"),
        ("templates/post.plet.html", "{SI‸TE}", "index.plet 3:7"),
        ("templates/post.plet.html", "{po‸st}", "index.plet 8:51"),
        ("templates/post.plet.html", "{post.li‸nk}", "index.plet 6:7"),
        ("templates/layout.plet.html", "{head‸ing}", "templates/post.plet.html 0:30"),
        ("templates/post.plet.html", "{LAYOUT = 'lay‸out.plet.html'}", "templates/layout.plet.html 0:0"),
        ("templates/a.wl", "let own = 1\n<p>\\o‸wn</p>", "templates/a.wl 0:4"),
        ("templates/b.dt", "- auto own = 1;\np= o‸wn\n", "templates/b.dt 0:7"),
        ("posts/black tea.md", "[a](gre‸en.md#caf%C3%A9-au-lait)", "posts/green.md 7:0"),
    ] {
        assert_eq!(places(&mut editor, "definition", name, marked), [wanted], "{marked}");
    }
    assert!(places(&mut editor, "definition", "templates/post.plet.html", "{post | tit‸le}").is_empty());
}

#[test]
fn references_follow_scopes_and_cross_files() {
    let (_site, mut editor) = blog(&[("other.plet", "card = 1\ncard\n")]);
    let mut references = |name: &str, marked: &str| places(&mut editor, "references", name, marked);
    assert_eq!(
        references("a.plet", "x‸ = 1\nf = x => x\ng = y => x + y.x\nx += 1"),
        ["a.plet 0:0", "a.plet 2:9", "a.plet 3:0"]
    );
    assert_eq!(
        references("templates/row.plet.html", "{ca‸rd(shown)}"),
        ["templates/row.plet.html 0:1", "helpers.plet 1:7", "index.plet 1:7"]
    );
    assert_eq!(
        references("templates/post.plet.html", "{LAYOUT = 'layout.plet.html'}{head‸ing = 1}"),
        ["templates/post.plet.html 0:30", "templates/layout.plet.html 0:8"]
    );
}

fn outline(symbols: &Value) -> String {
    let show = |one: &Value| format!("{}[{}]", text(&one["name"]), outline(&one["children"])).replace("[]", "");
    list(symbols).iter().map(show).collect::<Vec<_>>().join(" ")
}

#[test]
fn symbols_are_variables_functions_and_headings() {
    let folder = Folder::new();
    let mut editor = Editor::start(PLET, folder.path());
    for (name, written, wanted) in [
        ("a.plet", "export A = 1\nf = x => do\n  y = 1\n  g = () => 2\nend do\nA = 2\nbroken = (", "A f[g]"),
        ("a.wl", "let a = 1\nprocedure item(name) <li></li>", "a item"),
        ("a.md", "---\ntitle: x\n---\n# One\n```\n# no\n```\n## Two\n### Three\nFour\n----\n", "One[Two[Three] Four]"),
    ] {
        assert_eq!(outline(&editor.ask("documentSymbol", name, written)), wanted);
    }
}

/// The text after the edits, which are applied from the last to the first.
fn edited(original: &str, edits: &Value) -> String {
    let offset = |wanted: &Value| {
        (0..=original.len())
            .find(|&at| {
                original.is_char_boundary(at) && !original[..at].ends_with('\r') && position(original, at) == *wanted
            })
            .unwrap()
    };
    let mut result = original.to_owned();
    for edit in list(edits).iter().rev() {
        result.replace_range(offset(&edit["range"]["start"])..offset(&edit["range"]["end"]), text(&edit["newText"]));
    }
    result
}

#[test]
fn formatting_edits_only_the_lines_that_change() {
    let folder = Folder::new();
    let mut editor = Editor::start(PLET, folder.path());
    let script = "\r\nx='🍵'  \r\ny = 1\r\n\r\n\r\nif x\r\nz = 2\r\nend if";
    let edits = editor.ask("formatting", "a.plet", script);
    assert_eq!(edited(script, &edits), "x = '🍵'\r\ny = 1\r\n\r\nif x\r\n  z = 2\r\nend if\r\n");
    assert!(list(&edits).iter().all(|edit| !text(&edit["newText"]).contains("y = 1")));
    assert_eq!(edited("é  {a|h} ", &editor.ask("formatting", "a.plet.html", "é  {a|h} ")), "é  {a | h} ");
    for (name, unformattable) in [("a.plet", "x=(1"), ("a.wl", "let  a = 1"), ("a.md", "{a:1}")] {
        assert_eq!(editor.ask("formatting", name, unformattable), Value::Null);
    }
}
