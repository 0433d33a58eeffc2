//! Importing from mdBook.

use super::Imported;

const CONFIG: &str = r##"
[book]
title = "Kettles"
[output.html]
site-url = "/kettles/"
edit-url-template = "https://example.org/edit/{path}"
additional-css = ["extra.css"]
code.hidelines.python = "~"
[output.html.redirect]
"/old/pots.html" = "../care/index.html"
"/gone.html#lid" = "care/scale.html#salt--vinegar"
"/intro.html#spout" = "care/scale.html"
"##;

const SUMMARY: &str =
    "# Summary\n\n[Intro](intro.md)\n\n# Use\n\n- [Care](care/README.md)\n  - [`Scale`](./care/scale.md)
<!-- - [Hidden](hidden.md) -->\n- [To come]()\n\n---\n\n[Last words](<last words.md>)\n";

const CODE: &str = "use a;\n// ANCHOR: all\nfn main() {\n    // ANCHOR: one\n    boil();\n    // ANCHOR_END: one\n}\n// ANCHOR_END: all\n";

const SCALE: &str = "{{#title In the tab}}\n## Salt & vinegar\n\nSee[^a] [it](README.md#top), [that](../intro.html) and [this](../hidden.md).

```rust\n{{#include ../../code/a.rs:all}}\n```\n```rust,ignore\n{{#rustdoc_include ../../code/a.rs:one}}\n```
```text\n{{#include ../../code/a.rs::1}}|{{#include ../../code/a.rs:3}}|\\{{#include a}}\n{{#include none.rs}}\n```
```rust\n# hidden();\n#[shown]\n## kept\n```\n```python\n~hidden\n# shown\n```\n\n{{#playground ../../code/a.rs:1:1 editable}}\n\n[^a]: Note.";

#[test]
fn a_book_keeps_its_addresses_and_helpers() {
    let book = Imported::from(&[
        ("book.toml", CONFIG),
        ("extra.css", "a{}"),
        ("code/a.rs", CODE),
        ("src/SUMMARY.md", SUMMARY),
        ("src/intro.md", "# Welcome\n\n{% if a %} {{ b }}"),
        ("src/care/README.md", "# Care"),
        ("src/care/scale.md", SCALE),
        ("src/care/notes.txt", ""),
        ("src/last words.md", "Bye"),
        ("src/hidden.md", "Secret"),
        ("src/404.md", "# Spilt"),
    ]);
    book.assert_outputs(
        "index.html intro.html care/index.html care/notes.txt print.html extra.css old/pots.html gone.html",
        "hidden.html SUMMARY.html SUMMARY.md assets/src/hidden.md",
    );
    assert_eq!(book.texts("index.html", ".prose p"), ["{% if a %} {{ b }}"]);
    assert_eq!(book.texts("404.html", "h1"), ["Spilt"]);
    assert_eq!(book.texts("print.html", "h1"), ["Welcome", "Care", "Scale", "Last words"]);

    let page = "care/scale.html";
    let code = [
        "fn main() {\n    boil();\n}",
        "boil();",
        "use a;|fn main() {|{{#include a}}",
        "#[shown]\n# kept",
        "# shown",
        "use a;",
    ];
    assert_eq!(book.texts(page, ".prose pre"), code);
    assert_eq!(book.links(page)[1..4], ["/kettles/care/#top", "/kettles/intro.html", "/kettles/hidden.html"]);
    assert_eq!(book.texts(page, "#salt--vinegar, #footnote-a").len(), 2);
    assert_eq!(book.texts(page, "head title"), ["In the tab"]);
    assert_eq!(book.values(page, "a.edit", "href"), ["https://example.org/edit/src/care/scale.md"]);
    let html = book.site.read("dist/care/scale.html");
    assert!(["Use", "1.1. Scale", "2. To come", "last%20words.html"].iter().all(|text| html.contains(text)), "{html}");

    assert!(book.site.read("dist/old/pots.html").contains("/kettles/care/"));
    assert!(book.site.read("dist/gone.html").contains("\"#lid\":\"/kettles/care/scale.html#salt--vinegar\""));
    assert!(book.site.read("dist/intro.html").contains("\"#spout\":\"/kettles/care/scale.html\""));
    book.assert_reports("src/care/scale.md", "none.rs is left out");
    book.assert_reports("src/care/scale.md", "hidden.html, which does not exist");

    book.site.write("src/SUMMARY.md", format!("{SUMMARY}\n[Now shown](hidden.md)"));
    book.site.write("code/a.rs", CODE.replace("boil", "pour"));
    book.site.build();
    book.assert_outputs("hidden.html", "");
    assert_eq!(book.texts(page, ".prose pre")[1], "pour();");
}

#[test]
fn listings_admonitions_and_formulas_are_kept() {
    let text = r#"{ not code

<Listing number="1-2" file-name="a.rs" caption="A `Vec<T>`">

```rust
boil();
```

</Listing>

```admonish warning title="Hot"
Mind \\( x\_1 \\).
```
"#;
    let book = Imported::from(&[
        ("book.toml", "preprocessor = {trpl-listing = {}, admonish = {}}\noutput.html.mathjax-support = true"),
        ("src/SUMMARY.md", "- [A](a.md)"),
        ("src/a.md", text),
    ]);
    assert_eq!(
        book.texts("a.html", "#listing-1-2 :is(p, pre, figcaption)"),
        ["Filename: a.rs", "boil();", "Listing 1-2: A Vec<T>"]
    );
    assert_eq!(book.texts("a.html", ".warning :is(.admonition-title, msub)"), ["Hot", "x1"]);
    assert_eq!(book.texts("a.html", ".prose > p"), ["{ not code"]);
}
