//! Writes a packed tree as HTML.

use super::escape;
use super::tree::{Token, Tree};

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// What `html` gives.
    Plain,
    /// What `markdown` gives, which is what other Markdown renderers do: `&quot;` in text, and `alt=""`.
    Markdown,
}

/// Gives false, having written only a part, if the tree has a link that is yet to be resolved.
pub fn serialize(out: &mut Vec<u8>, tree: &Tree, style: Style) -> bool {
    out.reserve(tree.bytes().len() + tree.bytes().len() / 8);
    // The tag of each open element; `None` for one that has no end tag.
    let mut open: Vec<Option<&[u8]>> = Vec::new();
    let mut is_in_tag = false;
    for token in tree.tokens() {
        let is_first_child = !matches!(token, Token::Attribute { .. }) && std::mem::take(&mut is_in_tag);
        if is_first_child {
            out.push(b'>');
        }
        match token {
            Token::Open { tag, self_closing } => {
                out.push(b'<');
                out.extend_from_slice(tag);
                open.push((!self_closing).then_some(tag));
                is_in_tag = true;
            }
            Token::Attribute { source: [_, ..], .. } => return false,
            Token::Attribute { name, value, .. } => {
                out.push(b' ');
                out.extend_from_slice(name);
                if !value.is_empty() || (style == Style::Markdown && matches!(name, b"alt" | b"href" | b"src")) {
                    out.extend_from_slice(b"=\"");
                    escape::attribute(out, value);
                    out.push(b'"');
                }
            }
            Token::Close => {
                if let Some(Some(tag)) = open.pop() {
                    out.extend_from_slice(b"</");
                    out.extend_from_slice(tag);
                    out.push(b'>');
                }
            }
            Token::Text(text) => match open.last().copied().flatten() {
                Some(tag @ (b"script" | b"style")) => write_unescaped(out, text, tag),
                parent => {
                    // A parser drops the first line break in these, so one that belongs to the text needs another.
                    if is_first_child && matches!(parent, Some(b"pre" | b"textarea")) && text.starts_with(b"\n") {
                        out.push(b'\n');
                    }
                    write_text(out, text, style);
                }
            },
            Token::Raw(html) => out.extend_from_slice(html),
            Token::Comment(_) => {}
        }
    }
    true
}

#[inline]
fn write_text(out: &mut Vec<u8>, text: &[u8], style: Style) {
    match (text, style) {
        (b"\n", _) => out.push(b'\n'),
        (_, Style::Plain) => escape::text(out, text),
        (_, Style::Markdown) => {
            for (index, part) in text.split(|&byte| byte == b'"').enumerate() {
                out.extend_from_slice(if index > 0 { b"&quot;" } else { b"" });
                escape::text(out, part);
            }
        }
    }
}

/// Writes the text of a script or style, which has no entities. It must still not end its element.
fn write_unescaped(out: &mut Vec<u8>, text: &[u8], tag: &[u8]) {
    let mut start = 0;
    for at in memchr::memmem::find_iter(text, b"</") {
        if text[at + 2..].get(..tag.len()).is_some_and(|name| name.eq_ignore_ascii_case(tag)) {
            out.extend_from_slice(&text[start..=at]);
            out.push(b'\\');
            start = at + 1;
        }
    }
    out.extend_from_slice(&text[start..]);
}
