//! Tests that the tree which Markdown gives directly is the one that parsing its HTML would.

use super::parse::parse;
use crate::html::serialize::{Style, serialize};
use crate::html::tree::Tree;
use crate::markdown::{Dialect, IdStyle, render};

fn plain(tree: &Tree) -> String {
    let mut html = Vec::new();
    serialize(&mut html, tree, Style::Plain);
    String::from_utf8(html).unwrap()
}

/// The short cut past the HTML parser must give what the parser would.
#[test]
fn rendering_agrees_with_parsing_the_rendered_text() {
    let pieces = [
        "\n",
        "\n\n",
        "# ",
        "- ",
        "1. ",
        "- [x] ",
        "> ",
        "> [!NOTE]\n",
        "```\n",
        "    ",
        "*",
        "**",
        "~~",
        "`",
        "[",
        "](u)",
        "![",
        "<http://a.b>",
        "www.a.b ",
        "a@b.co",
        "[^n]",
        "[^n]: ",
        "| a | b |\n",
        "|:-|-:|\n",
        "&amp;",
        "\"",
        "x",
        "  \n",
        "---\n",
    ];
    let extended = [
        "{#i .c}",
        "{: .c k=\"v\"}",
        "\n{.c}\n",
        "{",
        "}",
        ": ",
        ":tea:",
        "[[",
        "]]",
        "|",
        "_",
        "--",
        "é",
        "\\",
        "!!! note\n",
        ":::tip\n",
        "{:toc}",
        "\t",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let mut compared = 0;
    let everything = Dialect {
        ids: IdStyle::GitHub,
        attributes: true,
        definition_lists: true,
        term_ids: false,
        smart_punctuation: true,
        emoji: true,
        admonitions: true,
        wiki_links: true,
        tex_brackets: true,
        tex_escapes: true,
    };
    let dialects = [(Dialect::default(), pieces.to_vec()), (everything, [&pieces[..], &extended].concat())];
    for (dialect, pieces) in dialects.iter().cycle().take(20_000) {
        let source: String = (0..12).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let rendered = render(&source, *dialect);
        let mut html = Vec::new();
        serialize(&mut html, &rendered.tree, Style::Markdown);
        if !rendered.needs_parsing {
            let parsed = parse(str::from_utf8(&html).unwrap()).unwrap();
            assert_eq!(plain(&rendered.tree), plain(&parsed), "{source:?}");
            compared += 1;
        }
    }
    assert!(compared > 16_000);
}
