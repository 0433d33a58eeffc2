//! Finds where tags, comments and raw text end, by the rules of the HTML standard's tokenizer.
//!
//! It only measures, and builds nothing. That makes it several times as fast as a full tokenizer, and whole sites
//! pass through it.

use memchr::{memchr, memmem};

/// A start or end tag.
pub struct Tag<'a> {
    /// From `<` to `>`.
    pub text: &'a str,
    pub name: &'a str,
    pub is_end: bool,
    pub is_self_closing: bool,
    /// Whether it has a `style` attribute.
    pub has_style: bool,
}

pub struct Attribute<'a> {
    pub name: &'a str,
    /// As written, without its quotes.
    pub value: &'a str,
    /// From the start of the name to the end of the value.
    pub text: &'a str,
}

/// The attributes in `text` from `at`, which is left at the `>` or at the end.
pub struct Attributes<'a> {
    text: &'a str,
    at: usize,
    /// Whether a `/` that is part of no value came last.
    follows_slash: bool,
}

#[inline]
fn skip(bytes: &[u8], mut at: usize, goes_on: impl Fn(u8) -> bool) -> usize {
    while bytes.get(at).is_some_and(|&byte| goes_on(byte)) {
        at += 1;
    }
    at
}

#[inline]
fn ends_name(byte: u8) -> bool {
    byte <= b'>' && (byte == b'>' || byte == b'/' || byte.is_ascii_whitespace())
}

impl<'a> Iterator for Attributes<'a> {
    type Item = Attribute<'a>;

    #[inline]
    fn next(&mut self) -> Option<Attribute<'a>> {
        let (text, bytes) = (self.text, self.text.as_bytes());
        let start = skip(bytes, self.at, |byte| byte == b'/' || byte.is_ascii_whitespace());
        if bytes.get(start).is_none_or(|&byte| byte == b'>') {
            (self.follows_slash, self.at) = (start > self.at && bytes[start - 1] == b'/', start);
            return None;
        }
        self.at = skip(bytes, start + 1, |byte| byte != b'=' && !ends_name(byte));
        let (name, mut value) = (&text[start..self.at], "");
        let equals = skip(bytes, self.at, |byte| byte.is_ascii_whitespace());
        if bytes.get(equals) == Some(&b'=') {
            let first = skip(bytes, equals + 1, |byte| byte.is_ascii_whitespace());
            if let Some(&quote @ (b'"' | b'\'')) = bytes.get(first) {
                let last = skip(bytes, first + 1, |byte| byte != quote);
                (value, self.at) = (&text[first + 1..last], bytes.len().min(last + 1));
            } else {
                self.at = skip(bytes, first, |byte| byte != b'>' && !byte.is_ascii_whitespace());
                value = &text[first..self.at];
            }
        }
        Some(Attribute { name, value, text: &text[start..self.at] })
    }
}

impl<'a> Tag<'a> {
    /// Whether a tag starts `text`, which starts with `<`.
    #[inline]
    pub fn starts(text: &str) -> bool {
        matches!(text.as_bytes(), [_, b'/', first, ..] | [_, first, ..] if first.is_ascii_alphabetic())
    }

    /// The tag that [starts](Tag::starts) `text`; `None` if it never ends.
    #[inline]
    pub fn read(text: &'a str) -> Option<Tag<'a>> {
        let is_end = text.as_bytes().get(1) == Some(&b'/');
        let start = 1 + usize::from(is_end);
        let end = skip(text.as_bytes(), start, |byte| !ends_name(byte));
        let (mut attributes, mut has_style) = (Attributes { text, at: end, follows_slash: false }, false);
        for attribute in &mut attributes {
            has_style |= attribute.name.eq_ignore_ascii_case("style");
        }
        let (text, is_self_closing) = (text.get(..=attributes.at)?, attributes.follows_slash);
        Some(Tag { text, name: &text[start..end], is_end, is_self_closing, has_style })
    }

    pub fn attributes(&self) -> Attributes<'a> {
        Attributes { text: self.text, at: 1 + usize::from(self.is_end) + self.name.len(), follows_slash: false }
    }

    pub fn attribute(&self, name: &str) -> Option<&'a str> {
        self.attributes().find(|attribute| attribute.name.eq_ignore_ascii_case(name)).map(|attribute| attribute.value)
    }
}

/// A comment, or something malformed that browsers read as one.
pub struct Comment<'a> {
    pub length: usize,
    /// What follows the opening mark, to the end of the page.
    pub content: &'a str,
}

impl<'a> Comment<'a> {
    /// The one that starts `text`, if any. A doctype is taken for one too.
    pub fn read(text: &'a str) -> Option<Comment<'a>> {
        let bytes = text.as_bytes();
        if let Some(content) = text.strip_prefix("<!--") {
            // The opening hyphens count towards `-->`, but not towards `--!>`.
            let closes = |&at: &usize| bytes[..at].ends_with(b"--") || (at >= 7 && bytes[..at].ends_with(b"--!"));
            let length = memchr::memchr_iter(b'>', bytes).find(closes).map_or(text.len(), |at| at + 1);
            return Some(Comment { length, content });
        }
        let content = match bytes {
            [_, b'?', ..] => &text[1..],
            [_, b'!', ..] | [_, b'/', _, ..] => &text[2..],
            _ => return None,
        };
        Some(Comment { length: memchr(b'>', bytes).map_or(text.len(), |at| at + 1), content })
    }
}

/// Whether `bytes` start with `name`, in any case, as the whole name of a tag.
fn starts_with_name(bytes: &[u8], name: &str) -> bool {
    bytes.get(name.len()).is_some_and(|&next| ends_name(next))
        && bytes[..name.len()].eq_ignore_ascii_case(name.as_bytes())
}

/// The length of the raw text that starts `text`, inside an element called `name`.
pub fn raw_text_length(text: &str, name: &str) -> usize {
    let bytes = text.as_bytes();
    memmem::find_iter(bytes, b"</").find(|at| starts_with_name(&bytes[at + 2..], name)).unwrap_or(text.len())
}

/// Like [`raw_text_length`] for a script, where `</script>` after `<!-- <script>` does not end the element.
pub fn script_length(text: &str) -> usize {
    #[derive(Clone, Copy, PartialEq)]
    enum Inside {
        Code,
        Comment,
        ScriptInComment,
    }
    let (bytes, mut inside) = (text.as_bytes(), Inside::Code);
    for at in memchr::memchr2_iter(b'<', b'>', bytes) {
        inside = match (&bytes[at..], inside) {
            ([b'>', ..], _) if bytes[..at].ends_with(b"--") => Inside::Code,
            ([b'<', b'!', b'-', b'-', ..], Inside::Code) => Inside::Comment,
            ([b'<', b'/', rest @ ..], Inside::ScriptInComment) if starts_with_name(rest, "script") => Inside::Comment,
            ([b'<', b'/', rest @ ..], _) if starts_with_name(rest, "script") => return at,
            ([b'<', rest @ ..], Inside::Comment) if starts_with_name(rest, "script") => Inside::ScriptInComment,
            _ => inside,
        };
    }
    text.len()
}
