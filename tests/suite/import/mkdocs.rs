//! Importing from MkDocs.

use super::Imported;

const BASE: &str = "
site_name: !ENV [NAME, OTHER, 'Teas, all']
markdown_extensions:
  - admonition
  - attr_list
  - pymdownx.keys
  - pymdownx.snippets: {base_path: [parts]}
  - pymdownx.emoji:
      emoji_index: !!python/name:material.extensions.emoji.twemoji
  - unheard_of
";

const CONFIG: &str = "
INHERIT: base.yml
site_url: https://example.org/teas/
repo_url: https://github.com/a/b
docs_dir: pages
hooks: [hook.py]
extra_css: [extra.css]
exclude_docs: |
  /private/
  *.py
  !keep.py
nav:
  - index.md
  - Kinds:
    - kinds/README.md
    - Green tea: kinds/green.md
  - Shop: https://example.net/
plugins:
  - redirects:
      redirect_maps: {old.md: 'kinds/green.md#heat'}
";

const GREEN: &str = r#"# Green

##Crème & heat

[a](README.md) [b](../../) [c](/teas/kinds/) [d](/other/) [e](leaf.txt) ++ctrl+c++ `++a++` {{ x }}

!!! tip
    --8<-- "tip.md:short"

<table>

    <tr><td>Cell</td></tr>

</table>
<div markdown>
*Inside*
</div>
"#;

#[test]
fn a_site_keeps_its_addresses_and_extensions() {
    let docs = Imported::from(&[
        ("base.yml", BASE),
        ("mkdocs.yml", CONFIG),
        ("parts/tip.md", "No\n--8<-- [start:short]\nKeep it **cool**.\n--8<-- [end:short]\n"),
        ("pages/index.md", "---\ndraft: true\nslug: x\n---\n# Start"),
        ("pages/README.md", "Shadowed"),
        ("pages/kinds/README.md", "# Kinds"),
        ("pages/kinds/green.md", GREEN),
        ("pages/kinds/leaf.txt", ""),
        ("pages/2024-01-01-loose.md", ""),
        ("pages/private/plan.md", ""),
        ("pages/a.py", ""),
        ("pages/keep.py", ""),
        ("pages/extra.css", ""),
    ]);
    docs.assert_outputs("index.html 2024-01-01-loose/index.html keep.py old/index.html", "README private a.py");
    let page = "kinds/green/index.html";
    assert_eq!(docs.texts("index.html", "head title"), ["Teas, all"]);
    assert_eq!(docs.values(page, ".prose h2", "id"), ["creme-heat"]);
    assert_eq!(
        docs.links(page),
        ["/teas/kinds/", "/teas/", "/teas/kinds/", "https://example.org/other/", "/teas/kinds/leaf.txt"]
    );
    assert_eq!(
        docs.texts(page, ".prose :is(kbd, code, .tip strong, td, em)"),
        ["Ctrl", "C", "++a++", "cool", "Cell", "Inside"]
    );
    assert_eq!(docs.values(page, "a.edit", "href"), ["https://github.com/a/b/edit/master/docs/kinds/green.md"]);
    let html = docs.site.read(&format!("dist/{page}"));
    assert!(["Green tea", "https://example.net/", "/teas/extra.css", "{{ x }}"].iter().all(|text| html.contains(text)));
    assert!(docs.site.read("dist/old/index.html").contains("/teas/kinds/green/#heat"));
    docs.assert_reports("hook.py", "not run");
    docs.assert_reports("mkdocs.yml", "unheard_of");
    docs.assert_reports("base.yml", "NAME");
}

#[test]
fn without_nav_the_folders_give_the_order() {
    let docs = Imported::from(&[
        ("mkdocs.yml", "site_name: Tea\nuse_directory_urls: false"),
        ("docs/index.md", "[z](z.md)"),
        ("docs/z.md", "# Zest"),
        ("docs/all_pots/clay.md", "# Clay"),
    ]);
    assert_eq!(docs.links("index.html"), ["/z.html"]);
    assert_eq!(docs.values("z.html", "a[rel=next]", "href"), ["/all_pots/clay.html"]);
    assert!(docs.site.read("dist/z.html").contains("All pots"));
}

#[test]
fn the_blog_and_translations_keep_their_addresses() {
    let config =
        "site_name: Tea\nplugins:\n- blog\n- i18n:\n    languages: [{locale: de}, {locale: en, default: true}]";
    let docs = Imported::from(&[
        ("mkdocs.yml", config),
        ("docs/index.md", "[p](pot.md)"),
        ("docs/index.de.md", "[p](pot.md) [c](cup.md)"),
        ("docs/pot.md", "# Pot"),
        ("docs/pot.de.md", "# Kanne"),
        ("docs/cup.md", "# Cup"),
        ("docs/blog/index.md", "# News"),
        ("docs/blog/posts/a.md", "---\ndate: {created: 2024-03-01}\ncategories: [New teas]\n---\n# Rain, at last!"),
        ("docs/blog/posts/b.md", "---\ndate: 2024-03-02\ndraft: true\n---\n# Draft"),
    ]);
    docs.assert_outputs(
        "blog/2024/03/01/rain-at-last/index.html blog/category/new-teas/index.html blog/archive/2024/index.html de/cup/index.html",
        "blog/2024/03/02 blog/posts en",
    );
    assert_eq!(docs.links("de/index.html"), ["/de/pot/", "/cup/"]);
    assert!(docs.site.read("dist/blog/index.html").contains("/blog/2024/03/01/rain-at-last/"));
}

#[test]
fn blocks_tabs_includes_and_formulas_are_kept() {
    let config = "
site_name: Tea
site_url: https://example.org/
plugins: [mkdocstrings, include-markdown]
markdown_extensions: [abbr, pymdownx.blocks.tab, pymdownx.tabbed, pymdownx.arithmatex, mdx_include, markdown_include_variants]";
    let text = r#"---
title: A
title: B
---
/// note

A FAQ on \(x\).

///

=== "One"
    === "Inner"
        a

=== "Two"
    b

Between

/// tab | Three
c
///

{!parts/a.md!}

{% include-markdown "../parts/b.md" start="<!--a-->" end="<!--z-->" %}

{* parts/c.py ln[2:3] *}

{!none.md!}

<div class="shell">

```
<div>
```

</div>

*[FAQ]: Asked often
"#;
    let docs = Imported::from(&[
        ("mkdocs.yml", config),
        ("docs/index.md", text),
        ("parts/a.md", "*a*"),
        ("parts/b.md", "*no*<!--a-->*b*<!--z-->*no*"),
        ("parts/c.py", "1\n2\n3\n4"),
    ]);
    assert_eq!(
        docs.texts("index.html", "h1, .note abbr, .note mi, .prose em, pre"),
        ["B", "FAQ", "x", "a", "b", "2\n3", "<div>"]
    );
    let ids = ["__tabbed_1_1", "__tabbed_2_1", "__tabbed_1_2", "__tabbed_3_1"];
    assert_eq!(docs.values("index.html", "details.tab", "id"), ids);
    docs.assert_reports("docs/index.md", "none.md");

    // A gzip file ends with the length of what it holds.
    let packed = std::fs::read(docs.site.join("dist/sitemap.xml.gz")).unwrap();
    let length = docs.site.read("dist/sitemap.xml").trim_end().len() as u32;
    assert!(packed.starts_with(&[0x1f, 0x8b]));
    assert!([length, length + 1].iter().any(|length| packed.ends_with(&length.to_le_bytes())));
}

#[test]
fn a_folder_may_arrange_its_own_pages() {
    let docs = Imported::from(&[
        ("mkdocs.yml", "site_name: Tea\nplugins: [awesome-pages]"),
        ("docs/.pages", "nav: [index.md, pots, '...', Last: a.md]"),
        ("docs/pots/.pages", "title: Vessels"),
        ("docs/old/.pages", "hide: true"),
        ("docs/index.md", "# Home"),
        ("docs/a.md", ""),
        ("docs/b.md", ""),
        ("docs/pots/index.md", ""),
        ("docs/old/c.md", ""),
    ]);
    assert_eq!(docs.values("b/index.html", "a[rel=prev], a[rel=next]", "href"), ["/pots/", "/a/"]);
    let html = docs.site.read("dist/index.html");
    assert!(html.contains("Vessels") && html.contains("Last") && !html.contains("/old/c/"), "{html}");
}
