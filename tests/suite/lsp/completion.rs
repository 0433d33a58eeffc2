//! Completion, hover and signature help.

use serde_json::Value;

use super::{SCRIPT, blog, list, span, text};
use crate::support::editor::Editor;
use crate::support::{Folder, PLET, names};

fn labels(editor: &mut Editor, name: &str, marked: &str) -> Vec<String> {
    list(&editor.ask("completion", name, marked)["items"]).iter().map(|item| text(&item["label"]).into()).collect()
}

#[track_caller]
fn item(editor: &mut Editor, name: &str, marked: &str, label: &str) -> Value {
    let completion = editor.ask("completion", name, marked);
    let found = list(&completion["items"]).iter().find(|item| item["label"] == label);
    found.unwrap_or_else(|| panic!("no {label} for {marked:?} in {:?}", labels(editor, name, marked))).clone()
}

#[test]
fn a_post_has_the_keys_of_all_posts_with_samples() {
    let (_site, mut editor) = blog(&[]);
    let mut field = |label| item(&mut editor, "templates/post.plet.html", "<h1>{post.‸</h1>\n<p>{post.title}", label);
    assert_eq!(field("rating")["detail"], "int = 5");
    assert_eq!(field("rating")["documentation"], Value::Null);
    assert_eq!(field("link")["detail"], "string = 'black tea/index.html'");
    assert_eq!(field("tags")["detail"], "array = ['strong']");
    assert_eq!(field("origin")["documentation"], "Only 1 of 2 have it.");
    assert_eq!(labels(&mut editor, "templates/post.plet.html", "{post.origin?.‸}"), ["country"]);
    assert_eq!(labels(&mut editor, "templates/post.plet.html", "{SITE.‸}"), ["title", "author"]);
    assert_eq!(labels(&mut editor, "templates/post.plet.html", "{for entry in post.toc}{entry.‸"), ["title", "id"]);
}

#[test]
fn data_is_followed_into_every_file_and_through_unsaved_code() {
    let (_site, mut editor) = blog(&[]);
    for (name, marked) in [
        ("templates/layout.plet.html", "{post.‸"),
        ("templates/row.plet.html", "<a href=\"{link(shown.ra‸)}\">"),
        ("templates/new.plet.html", "{post.‸}"),
        ("helpers.plet", "export card = (entry, size) => do\n  if entry.‸\nend do\n"),
        ("index.plet", "posts = list_content('posts')\nnewest = posts | reverse | first\nx = \"a {newest.‸}\""),
        ("index.plet", "for fresh in list_content('posts')\n  f({a: [if fresh.‸"),
        ("templates/list.plet.html", "{PAGE.items | filter(one => one.‸"),
        ("templates/list.plet.html", "{PAGE.items | sort_by(.‸)}"),
        ("templates/list.plet.html", "{PAGE.items | map(one => do}<li>{one.‸"),
        ("templates/list.plet.html", "{for group in PAGE.items | group_by(.name)}{group[0].‸"),
        ("templates/list.plet.html", "{for row in PAGE.items | map(p => {own: p})}{row.own.‸"),
        ("templates/list.plet.html", "{if (}{x = ]}🍵\r\n{last(PAGE.items).‸"),
        ("templates/a.wl", "let own = $post\n<p>\\own.‸"),
        ("templates/a.wl", "<p>\\$post.‸</p>"),
        ("templates/b.dt", "- auto own = post;\np= own.‸\n"),
        ("templates/c.tea.html", "<!--$ nextline -->\n{s.post.‸}\n"),
    ] {
        item(&mut editor, name, marked, "rating");
    }
    let marked = "{for x in PAGE.items}{end for}{for x in [SITE]}{x.‸";
    assert_eq!(labels(&mut editor, "templates/list.plet.html", marked), ["title", "author"]);
}

#[test]
fn names_are_locals_then_what_the_file_is_given_then_built_ins() {
    let (_site, mut editor) = blog(&[]);
    let marked = "{outer = 1}{hidden = other => 2}{f = inner => ‸}{later = 3}";
    let names = labels(&mut editor, "templates/post.plet.html", marked);
    let place = |name: &str| names.iter().position(|own| own == name);
    let places = ["inner", "outer", "later", "post", "upper", "if"].map(place);
    assert!(places[0].is_some() && places.is_sorted() && place("other").is_none(), "{names:?}");

    let upper = item(&mut editor, "templates/post.plet.html", "{post.title | u‸", "upper");
    assert!(text(&upper["detail"]).starts_with("upper(") && text(&upper["documentation"]["value"]).contains("=>"));
    assert!(!labels(&mut editor, "templates/post.plet.html", "{post.title | ‸").contains(&"post".into()));
    assert_eq!(item(&mut editor, "templates/new.plet.html", "{‸}", "SITE")["detail"], "object = {title, author}");
    assert_eq!(item(&mut editor, "new.plet", "import('helpers.plet')\n‸", "card")["detail"], "card(entry, size)");
    item(&mut editor, "templates/c.tea.html", "{s.‸}", "post");
    for prose in ["post.‸", "{x}post.‸", "{# post.‸", "{x # post.‸", "{'post.‸'}", "{\"{x} post.‸\"}"] {
        assert_eq!(editor.ask("completion", "templates/post.plet.html", prose), Value::Null, "{prose}");
    }
}

#[test]
fn paths_and_anchors_are_completed() {
    let (site, mut editor) = blog(&[("posts/it's.md", "")]);
    let template = "templates/post.plet.html";
    assert_eq!(labels(&mut editor, template, "{embed('ro‸')}"), ["row.plet.html"]);
    site.write("templates/Narrow.plet.html", "");
    assert_eq!(labels(&mut editor, template, "{embed('ro‸')}"), ["row.plet.html", "Narrow.plet.html"]);
    assert_eq!(labels(&mut editor, template, "{LAYOUT = \"lay‸"), ["layout.plet.html"]);
    assert_eq!(labels(&mut editor, "index.plet", "import('‸"), ["helpers.plet", "index.plet", "posts/", "templates/"]);
    assert_eq!(labels(&mut editor, "index.plet", "posts | paginate(9, 'a', 'templates/li‸"), ["list.plet.html"]);
    assert!(labels(&mut editor, "index.plet", "add_page('‸").is_empty());
    assert_eq!(item(&mut editor, "index.plet", "read('posts/‸')", "it's.md")["textEdit"]["newText"], "it\\'s.md");

    let link = item(&mut editor, "posts/green.md", "🍵 [a](../posts/bl‸)", "black tea.md");
    assert_eq!(
        (text(&link["textEdit"]["newText"]), &*span(&link["textEdit"]["range"])),
        ("black%20tea.md", "0:16-0:18")
    );
    assert_eq!(labels(&mut editor, "posts/green.md", "## One\n## One\n[a](#‸"), ["one", "one-1"]);
    editor.write("posts/black tea.md", "## Not saved");
    assert_eq!(labels(&mut editor, "posts/green.md", "[a]: black%20tea.md#n‸"), ["not-saved"]);
    assert!(labels(&mut editor, "posts/green.md", "[a](b) and so.‸").is_empty());
}

#[test]
fn hover_tells_what_a_name_is() {
    let (_site, mut editor) = blog(&[]);
    let mut hover = |name: &str, marked: &str| text(&editor.ask("hover", name, marked)["contents"]["value"]).to_owned();
    let template = "templates/post.plet.html";
    assert_eq!(hover(template, "{post.rat‸ing}"), "```plet\nrating: int = 5\n```");
    assert_eq!(hover(template, "{if post.ta‸gs ==}"), "```plet\ntags: array = ['strong']\n```\n\nOnly 1 of 2 have it.");
    assert_eq!(hover(template, "{SI‸TE}"), "```plet\nSITE: object = {title, author}\n```\n\nWhat the site is called.");
    assert_eq!(hover(template, "{ca‸rd(post)}"), "```plet\ncard(entry, size)\n```\n\nA link to a post.");
    assert!(hover(template, "{post.title | up‸per}").starts_with("```plet\nupper("));
    assert!(hover(template, "{LAY‸OUT = 'a'}").contains("wraps it"));
    assert_eq!(hover(template, "{up‸per = 1}"), "```plet\nupper: int\n```");
    assert_eq!(hover(template, "up‸per {post}"), "");
    assert_eq!(hover("templates/b.dt", "- auto own = post;\np= own.rat‸ing\n"), "```plet\nrating: int = 5\n```");
    assert_eq!(span(&editor.ask("hover", template, "é\r\n🍵 {po‸st}")["range"]), "1:4-1:8");
}

#[test]
fn signature_help_counts_a_piped_value_as_the_first_argument() {
    let (_site, mut editor) = blog(&[]);
    let mut active = |marked: &str| {
        let help = editor.ask("signatureHelp", "templates/post.plet.html", marked);
        let index = help["activeParameter"].as_u64().unwrap_or(0) as usize;
        text(&help["signatures"][0]["parameters"][index]["label"]).to_owned()
    };
    assert_eq!(active("{take(‸"), "sequence: array|string");
    assert_eq!(active("{post.tags | take(‸)}"), "n: int");
    assert_eq!(active("{embed('a, b', {a: [1, 2], b: (‸"), "data: object?");
    assert_eq!(active("{card(upper('a'), ‸"), "size");
    assert_eq!(active("{own = (a, b) => 1}{own(1, ‸"), "b");
    assert_eq!(active("{take(1, 2)‸}"), "");
}

#[test]
fn the_data_outlasts_a_saved_error_and_follows_a_saved_change() {
    let (site, mut editor) = blog(&[]);
    let name = "templates/list.plet.html";
    site.write(name, "{for item in PAGE.");
    editor.preview();
    editor.diagnostics_when(name, |faults| !faults.is_empty());
    item(&mut editor, name, "{for item in PAGE.‸", "items");

    site.write(name, "{new = {key: 1}}\n{PAGE.wrong}");
    editor.write(name, &site.read(name));
    editor.preview();
    editor.diagnostics_when(name, |faults| !faults.is_empty());
    assert_eq!(item(&mut editor, name, "{new.‸", "key")["detail"], "int = 1");
}

#[test]
fn content_that_runs_as_liquid_is_still_content() {
    let script = "PREPROCESSORS = [(text, page) => liquid(text, {a: 1}, {path: page.path})]\n".to_owned() + SCRIPT;
    let text = "## One\n{% assign b = a %}{{ b }} [a](#‸one)";
    let (_site, mut editor) = blog(&[("index.plet", &script), ("posts/liquid.md", &text.replace('‸', ""))]);
    assert!(editor.write("posts/liquid.md", text).is_empty());
    assert_eq!(labels(&mut editor, "posts/liquid.md", text), ["one"]);
}

#[test]
fn the_starters_have_no_faults_and_their_themes_know_their_pages() {
    for starter in ["blog", "docs"] {
        let site = Folder::new();
        site.plet(&["init", "--starter", starter]).ok();
        let mut editor = Editor::start(PLET, site.path());
        editor.preview();
        for name in names(site.path()).iter().filter(|name| name.contains(".plet") || name.ends_with(".md")) {
            assert_eq!(editor.write(name, &site.read(name)), [] as [Value; 0], "{name} in {starter}");
        }
        item(&mut editor, "theme/templates/head.plet.html", "{page.language.‸", "code");
    }
}

#[test]
fn a_key_that_is_no_name_is_completed_as_a_subscript() {
    let (_site, mut editor) = blog(&[("posts/odd.md", "---\nog-image: a.png\n---\n")]);
    let template = "templates/post.plet.html";
    let key = item(&mut editor, template, "🍵 {post.og‸}", "og-image");
    assert_eq!((text(&key["textEdit"]["newText"]), &*span(&key["textEdit"]["range"])), ("['og-image']", "0:8-0:11"));
    assert_eq!(key["detail"], "string = 'a.png'");
    for (name, marked) in [(template, "{[post] | map(.‸"), ("templates/a.wl", "<p>\\$post.‸</p>")] {
        assert!(!labels(&mut editor, name, marked).contains(&"og-image".into()), "{marked}");
    }
}

#[test]
fn a_link_may_have_spaces_in_angle_brackets_and_an_apostrophe_anywhere() {
    let (_site, mut editor) = blog(&[("posts/it's.md", "## One"), ("posts/a (b).md", "## Two")]);
    assert_eq!(labels(&mut editor, "posts/green.md", "[a](it's.md#‸)"), ["one"]);
    assert_eq!(labels(&mut editor, "posts/green.md", "[a](<a (b).md#‸>)"), ["two"]);
    assert!(labels(&mut editor, "posts/green.md", "[a](<a (b).md>) ‸").is_empty());
}

#[test]
fn statictea_has_its_own_built_ins_in_its_statements() {
    let (_site, mut editor) = blog(&[]);
    let name = "templates/c.tea.html";
    let compare = item(&mut editor, name, "<!--$ nextline a = c‸ -->", "cmp");
    assert_eq!(compare["detail"], "cmp(float, float) int");
    assert!(text(&compare["documentation"]["value"]).contains("cmp(string, string, optional bool) int"));
    item(&mut editor, name, "#$ block\n#$ : a = [\"#\\\"\", f.‸", "len");
    item(&mut editor, "shared.tea", "o.a = ‸", "s");
    // The page's variables are reached only through `s`.
    let names = labels(&mut editor, name, "<!--$ nextline a = p‸");
    assert!(!names.contains(&"post".into()) && !names.contains(&"embed".into()), "{names:?}");
    for prose in ["<p>le‸", "#$ nextline a = \"le‸", "#$ # le‸", "#$ nextline a = 1 # le‸", "#$ nextline a = g.‸"]
    {
        assert_eq!(editor.ask("completion", name, prose), Value::Null, "{prose}");
    }
    let hover = editor.ask("hover", name, "<!--$ nextline a = du‸p(\"a\", 2) -->\n");
    assert!(text(&hover["contents"]["value"]).contains("dup(string, int) string"), "{hover}");
}
