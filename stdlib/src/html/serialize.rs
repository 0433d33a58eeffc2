//! Writes a packed tree as HTML.

use super::namespace::{Context, Namespace};
use super::tree::{Token, Tree};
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
    /// `None` if it has no end tag.
    tag: Option<&'a [u8]>,
    inside: Context,
    /// If its text has no escapes, where that starts in the output.
    raw_start: Option<usize>,
}

/// Gives false, having written only a part, if the tree has a link that is yet to be resolved.
pub fn serialize(out: &mut Vec<u8>, tree: &Tree, style: Style) -> bool {
    out.reserve(tree.bytes().len() + tree.bytes().len() / 8);
    let (mut parent, mut ancestors) = (Open { tag: None, inside: Context::Html, raw_start: None }, Vec::new());
    // What ends the start tag that is being written.
    let mut tag_end: Option<TagEnd> = None;
    let mut tokens = tree.tokens();
    while let Some(token) = tokens.next() {
        let ended = tag_end.take_if(|_| !matches!(token, Token::Attribute { .. } | Token::File(_)));
        if let Some(end) = ended {
            if end == TagEnd::Slash {
                out.push(b'/');
            }
            out.push(b'>');
            if end == TagEnd::BeforeRawText {
                parent.raw_start = Some(out.len());
            }
        }
        match token {
            Token::Open { mut tag, self_closing } => {
                let namespace = parent.inside.namespace_of(tag);
                tag_end = Some(match namespace {
                    Namespace::Html if !self_closing && raw_text::is_raw(tag) => TagEnd::BeforeRawText,
                    Namespace::Svg | Namespace::MathMl if self_closing => TagEnd::Slash,
                    _ => TagEnd::Plain,
                });
                // Nothing can end a `plaintext`, and a `pre` looks the same.
                if tag == b"plaintext" && namespace == Namespace::Html {
                    tag = b"pre";
                }
                out.push(b'<');
                out.extend_from_slice(tag);
                let inside = Context::inside(namespace, tag, &tokens);
                let element = Open { tag: (!self_closing).then_some(tag), inside, raw_start: None };
                ancestors.push(std::mem::replace(&mut parent, element));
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
                if let Some(tag) = parent.tag {
                    if let Some(start) = parent.raw_start {
                        raw_text::confine(out, start, tag, ancestors.iter().filter_map(|open: &Open<'_>| open.tag));
                    }
                    out.extend_from_slice(b"</");
                    out.extend_from_slice(tag);
                    out.push(b'>');
                }
                parent = ancestors.pop().unwrap_or(parent);
            }
            Token::Text(text) if parent.raw_start.is_some() => out.extend_from_slice(text),
            Token::Text(text) => {
                // A parser drops the first line break in these, so one that belongs to the text needs another.
                if ended.is_some()
                    && text.starts_with(b"\n")
                    && matches!(parent.tag, Some(b"pre" | b"textarea" | b"listing"))
                    && parent.inside == Context::Html
                {
                    out.push(b'\n');
                }
                write_text(out, text, style);
            }
            Token::Raw(html) => out.extend_from_slice(html),
            Token::Comment(_) | Token::File(_) => {}
        }
    }
    true
}

#[derive(Clone, Copy, PartialEq)]
enum TagEnd {
    Plain,
    /// In SVG and MathML, only `/>` ends an element that has no end tag.
    Slash,
    BeforeRawText,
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
