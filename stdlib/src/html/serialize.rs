//! Writes a packed tree as HTML.

use super::namespace::{Context, Namespace};
use super::tree::{Token, Tokens, Tree};
use super::{escape, raw_text};

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// What `html` gives.
    Plain,
    /// What `markdown` gives, which is what other Markdown renderers do: `&quot;` in text, and `alt=""`.
    Markdown,
}

/// An element whose end is yet to be written.
#[derive(Clone, Copy)]
struct Open<'a> {
    /// Empty if it has no end tag.
    tag: &'a [u8],
    inside: Context,
    /// Its text has no escapes.
    is_raw: bool,
}

/// A tree as the HTML that Markdown gives.
pub fn in_markdown_style(tree: &Tree) -> Vec<u8> {
    let mut html = Vec::new();
    serialize(&mut html, tree, Style::Markdown);
    html
}

/// Gives false, having written only a part, if the tree has a link that is yet to be resolved.
pub fn serialize(out: &mut Vec<u8>, tree: &Tree, style: Style) -> bool {
    out.reserve(tree.bytes().len() + tree.bytes().len() / 8);
    let (mut parent, mut ancestors) = (Open { tag: b"", inside: Context::Html, is_raw: false }, Vec::new());
    // Where the text of each open raw element starts in `out`.
    let mut raw_starts = Vec::new();
    let mut tokens = tree.tokens();
    while let Some(token) = tokens.next() {
        match token {
            Token::Open { tag, self_closing } => {
                let namespace = parent.inside.namespace_of(tag);
                let (is_html, inside) = (namespace == Namespace::Html, Context::inside(namespace, tag, &tokens));
                // Nothing can end a `plaintext`, and a `pre` looks the same.
                let tag = if is_html && tag == b"plaintext" { b"pre" } else { tag };
                out.push(b'<');
                out.extend_from_slice(tag);
                while let Some(Token::Attribute { name, value, source }) = tokens.next_attribute() {
                    if !source.is_empty() {
                        return false;
                    }
                    write_attribute(out, name, value, style);
                }
                // In SVG and MathML, only this ends an element that has no end tag.
                if self_closing && !is_html {
                    out.push(b'/');
                }
                out.push(b'>');
                let is_raw = is_html && !self_closing && raw_text::is_raw(tag);
                if is_raw {
                    raw_starts.push(out.len());
                } else if is_html && loses_line_break(tag, &tokens) {
                    out.push(b'\n');
                }
                ancestors.push(parent);
                parent = Open { tag: if self_closing { b"" } else { tag }, inside, is_raw };
            }
            Token::Close => {
                if parent.is_raw
                    && let Some(start) = raw_starts.pop()
                {
                    raw_text::confine(out, start, parent.tag, ancestors.iter().map(|open: &Open<'_>| open.tag));
                }
                if !parent.tag.is_empty() {
                    out.extend_from_slice(b"</");
                    out.extend_from_slice(parent.tag);
                    out.push(b'>');
                }
                parent = ancestors.pop().unwrap_or(parent);
            }
            Token::Text(text) if !parent.is_raw => write_text(out, text, style),
            Token::Text(text) | Token::Raw(text) => out.extend_from_slice(text),
            Token::Attribute { .. } | Token::Comment(_) | Token::File(_) => {}
        }
    }
    true
}

/// A parser drops the first line break in some elements, so one that belongs to the text needs another.
#[inline]
fn loses_line_break(tag: &[u8], children: &Tokens<'_>) -> bool {
    matches!(tag, b"pre" | b"textarea" | b"listing")
        && matches!(children.clone().next(), Some(Token::Text([b'\n', ..])))
}

#[inline]
fn write_attribute(out: &mut Vec<u8>, name: &[u8], value: &[u8], style: Style) {
    out.push(b' ');
    out.extend_from_slice(name);
    if !value.is_empty() || (style == Style::Markdown && matches!(name, b"alt" | b"href" | b"src")) {
        out.extend_from_slice(b"=\"");
        escape::attribute(out, value);
        out.push(b'"');
    }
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
