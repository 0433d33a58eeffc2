//! What the minifier knows of HTML's elements, and the shortest way to write a tag.

use super::markup::Tag;

/// How an element's content is read.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Ordinary,
    /// It has none.
    Void,
    /// Markup whose white space counts.
    Verbatim,
    /// Text, up to the end tag.
    Raw,
    /// Text, up to the end of the page.
    Endless,
    Style,
    Script,
    Svg,
    Math,
    ForeignObject,
}

/// Calls `with` on the name in lower case. One too long to be known becomes empty.
#[inline]
fn lowered<T>(name: &str, with: impl FnOnce(&[u8]) -> T) -> T {
    let mut buffer = [0; "foreignobject".len()];
    let lower = buffer.get_mut(..name.len()).unwrap_or_default();
    lower.iter_mut().zip(name.bytes()).for_each(|(place, byte)| *place = byte.to_ascii_lowercase());
    with(lower)
}

#[inline]
pub fn content(name: &str) -> Content {
    lowered(name, |name| match name {
        b"area" | b"base" | b"br" | b"col" | b"embed" | b"hr" | b"img" | b"input" | b"link" | b"meta" | b"source"
        | b"track" | b"wbr" => Content::Void,
        b"pre" | b"code" | b"listing" => Content::Verbatim,
        b"title" | b"textarea" | b"xmp" | b"iframe" | b"noembed" | b"noframes" | b"noscript" => Content::Raw,
        b"plaintext" => Content::Endless,
        b"style" => Content::Style,
        b"script" => Content::Script,
        b"svg" => Content::Svg,
        b"math" => Content::Math,
        b"foreignobject" => Content::ForeignObject,
        _ => Content::Ordinary,
    })
}

/// Whether white space beside its tags is not shown, unless a stylesheet makes it inline.
pub fn is_block(name: &str) -> bool {
    const BLOCKS: &str = "address article aside base blockquote body caption col colgroup dd details div dl dt \
        fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 head header hgroup hr html legend li main menu nav ol \
        p search section summary table tbody td tfoot th thead title tr ul";
    static SORTED: std::sync::LazyLock<Vec<&[u8]>> =
        std::sync::LazyLock::new(|| BLOCKS.split(' ').map(str::as_bytes).collect());
    lowered(name, |name| SORTED.binary_search(&name).is_ok())
}

/// Writes a tag with one space before each attribute, and with quotes only where a value needs them.
pub fn write_compact(tag: &Tag<'_>, out: &mut String) {
    // After an attribute with no value, a name that starts with `=` would become that value.
    if tag.attributes().any(|attribute| attribute.name.starts_with('=')) {
        return out.push_str(tag.text);
    }
    out.extend([if tag.is_end { "</" } else { "<" }, tag.name]);
    for attribute in tag.attributes() {
        let needs_quotes = attribute.value.bytes().any(|byte| byte.is_ascii_whitespace() || b"\"'=<>`".contains(&byte));
        match attribute.value {
            "" => out.extend([" ", attribute.name]),
            _ if needs_quotes => out.extend([" ", attribute.text]),
            value => out.extend([" ", attribute.name, "=", value]),
        }
    }
    // In SVG the slash closes the element. Without the space, a value with no quotes would take it in.
    out.push_str(if tag.is_self_closing && content(tag.name) != Content::Void { " />" } else { ">" });
}
