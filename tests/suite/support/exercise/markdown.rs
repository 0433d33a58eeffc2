//! Markdown with every extension on gives a tree in which each element is closed.

use plet_stdlib::html::serialize::{Style, serialize};
use plet_stdlib::html::tree::Token;
use plet_stdlib::markdown::{Dialect, IdStyle, render};

const EVERY_EXTENSION: Dialect = Dialect {
    ids: IdStyle::GitHub,
    attributes: true,
    definition_lists: true,
    term_ids: true,
    smart_punctuation: true,
    emoji: true,
    admonitions: true,
    wiki_links: true,
    tex_brackets: true,
    tex_escapes: true,
};

pub fn check(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let tree = render(&text, EVERY_EXTENSION).tree;
    let (mut depth, mut is_in_tag) = (0, false);
    for token in tree.tokens() {
        match token {
            Token::Open { .. } => depth += 1,
            Token::Close => depth -= 1,
            Token::Attribute { .. } => assert!(is_in_tag, "an attribute has no element: {text:?}"),
            _ => {}
        }
        assert!(depth >= 0, "an element is closed twice: {text:?}");
        is_in_tag = matches!(token, Token::Open { .. } | Token::Attribute { .. });
    }
    assert_eq!(depth, 0, "an element is never closed: {text:?}");
    serialize(&mut Vec::new(), &tree, Style::Markdown);
}
