//! The words of a text or a tree, as a reader would count and cut them.

use plet_vm::{Error, Result, Value, Vm};
use unicode_segmentation::UnicodeSegmentation;

use super::nodes;
use crate::base::native::{Node, Written, natives, written};
use crate::html::tree::{Token, Tokens, Tree, text_of};

natives!(
    /// How many words a text or a tree has. In Chinese and Japanese, each ideograph counts as one.
    ///
    ///     {word_count('It’s tea-time, 茶道.')}
    ///     => 5
    fn word_count(vm: &mut Vm, node: Node) -> Result<usize> {
        nodes::check_is_tree(vm, node);
        Ok(prose(vm, node, Purpose::Counting)?.unicode_words().count())
    }

    /// The start of a text or a tree as plain text of at most `length` characters (160), ending in `…` if it was cut.
    /// It ends at a word where it can, and never inside a character. Footnotes are left out. Escape it with `h`.
    ///
    ///     {'<p>Warm the pot.</p><p>Then wait.</p>' | parse_html | excerpt(20)}
    ///     => Warm the pot. Then…
    fn excerpt(vm: &mut Vm, node: Node, length: Option<i64>) -> Result<Written> {
        let length =
            usize::try_from(length.unwrap_or(160)).map_err(|_| Error::new("excerpt: `length` must not be negative"))?;
        nodes::check_is_tree(vm, node);
        let text = start_of(vm, node, length)?;
        written(vm, text)
    }
);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// Without footnotes.
    Excerpt,
    Counting,
    /// With the readings of ruby at the end, and with no space for a line break inside Chinese or Japanese.
    Search,
}

/// What `excerpt` gives.
pub(crate) fn start_of(vm: &mut Vm, node: Node, length: usize) -> Result<String> {
    // A character may have any number of bytes, so it reads further until it has enough. The last may be cut short.
    let (enough, mut bytes) = (length.saturating_add(2), length.saturating_add(32));
    loop {
        let words = Words::of(vm, node, Purpose::Excerpt, bytes)?;
        let (is_whole, text) = (!words.is_full(), words.finish());
        if is_whole || character_start(&text, enough).is_some() {
            return Ok(shortened(&text, length));
        }
        bytes = bytes.saturating_mul(4);
    }
}

/// Where the character with this index starts, if there is one.
fn character_start(text: &str, index: usize) -> Option<usize> {
    match text.as_bytes().get(..=index) {
        None => None,
        Some(start) if start.is_ascii() => Some(index),
        Some(_) => text.grapheme_indices(true).nth(index).map(|(at, _)| at),
    }
}

pub(crate) fn shortened(text: &str, length: usize) -> String {
    let Some(last) = length.checked_sub(1) else { return String::new() };
    let Some(end) = character_start(text, last).filter(|&end| text[end..].graphemes(true).nth(1).is_some()) else {
        return text.into();
    };
    let word_end = text[..end + usize::from(text[end..].starts_with(' '))].rfind(' ').filter(|&at| at >= end / 2);
    format!("{}…", text[..word_end.unwrap_or(end)].trim_end_matches([' ', ',', ';', ':']))
}

/// The text that a reader sees, with one space between words and between blocks.
pub(crate) fn prose(vm: &mut Vm, node: Node, purpose: Purpose) -> Result<String> {
    Words::of(vm, node, purpose, usize::MAX).map(Words::finish)
}

pub(crate) fn prose_of_tree(tree: &Tree, purpose: Purpose) -> String {
    let mut words = Words { text: Vec::new(), gap: Gap::None, purpose, limit: usize::MAX };
    words.add_tree(tree);
    words.finish()
}

/// What stands between the last word and the next.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
enum Gap {
    None,
    Space,
    LineBreak,
    Block,
}

struct Words {
    text: Vec<u8>,
    gap: Gap,
    purpose: Purpose,
    /// Reading stops at this many bytes.
    limit: usize,
}

impl Words {
    fn of(vm: &mut Vm, node: Node, purpose: Purpose, limit: usize) -> Result<Words> {
        let mut words = Words { text: Vec::with_capacity(limit.min(1024)), gap: Gap::None, purpose, limit };
        match node.0 {
            Value::String(plain) => words.add(vm.heap.bytes(plain)),
            _ => words.add_tree(&*nodes::pack(vm, node)?),
        }
        Ok(words)
    }

    fn is_full(&self) -> bool {
        self.text.len() >= self.limit
    }

    fn finish(self) -> String {
        String::from_utf8(self.text).unwrap_or_else(|invalid| String::from_utf8_lossy(invalid.as_bytes()).into())
    }

    fn add(&mut self, mut text: &[u8]) {
        while let (Some(&first), false) = (text.first(), self.is_full()) {
            if first.is_ascii_whitespace() {
                self.gap = self.gap.max(if first == b'\n' { Gap::LineBreak } else { Gap::Space });
                text = &text[1..];
                continue;
            }
            let is_spaced = match std::mem::replace(&mut self.gap, Gap::None) {
                Gap::LineBreak if self.purpose == Purpose::Search => !is_inside_unspaced_text(&self.text, text),
                gap => gap != Gap::None,
            };
            if is_spaced && !self.text.is_empty() {
                self.text.push(b' ');
            }
            let room = (self.limit - self.text.len()).min(text.len());
            let length = text[..room].iter().position(u8::is_ascii_whitespace).unwrap_or(room);
            self.text.extend_from_slice(&text[..length]);
            text = &text[length..];
        }
    }

    fn add_tree(&mut self, tree: &Tree) {
        let (mut tokens, mut gaps, mut readings) = (tree.tokens(), Vec::new(), Vec::new());
        while let (Some(token), false) = (tokens.next(), self.is_full()) {
            match token {
                Token::Open { tag: b"rt", .. } if self.purpose == Purpose::Search => {
                    readings.push(text_of(tokens.inside()));
                }
                Token::Open { tag, .. } if self.leaves_out(tag, &tokens) => {
                    self.gap = if tag == b"iframe" { Gap::Block } else { self.gap };
                    tokens.inside().for_each(drop);
                }
                Token::Open { tag, .. } => {
                    let gap = if is_inline(tag) { Gap::None } else { Gap::Block };
                    self.gap = self.gap.max(gap);
                    gaps.push(gap);
                }
                Token::Close => self.gap = self.gap.max(gaps.pop().unwrap_or(Gap::None)),
                Token::Text(part) => self.add(part),
                _ => {}
            }
        }
        for reading in readings {
            self.gap = Gap::Block;
            self.add(&reading);
        }
    }

    /// Whether the element `tag`, whose attributes come next, is no part of the running text.
    fn leaves_out(&self, tag: &[u8], rest: &Tokens<'_>) -> bool {
        // The classes of our own Markdown and of other renderers, and the roles of DPUB-ARIA.
        let is_note = |name: &[u8]| match name {
            b"footnote-ref" | b"footnote-reference" | b"doc-noteref" => true,
            b"footnote-backref" | b"footnote-back" | b"reversefootnote" | b"doc-backlink" => true,
            b"footnotes" | b"footnote-definition" | b"doc-endnotes" => self.purpose == Purpose::Excerpt,
            _ => false,
        };
        match tag {
            b"script" | b"style" | b"template" | b"iframe" | b"noembed" | b"noframes" => true,
            b"rt" | b"rp" | b"annotation" | b"annotation-xml" => true,
            b"sup" | b"a" | b"section" | b"div" | b"aside" => rest.attributes().any(|(name, value)| {
                matches!(name, b"class" | b"role") && value.split(u8::is_ascii_whitespace).any(is_note)
            }),
            _ => false,
        }
    }
}

fn is_inline(tag: &[u8]) -> bool {
    matches!(tag, b"a" | b"abbr" | b"acronym" | b"b" | b"bdi" | b"bdo" | b"big" | b"cite" | b"code" | b"data" | b"del")
        || matches!(tag, b"dfn" | b"em" | b"font" | b"i" | b"ins" | b"kbd" | b"mark" | b"nobr" | b"q" | b"rb" | b"ruby")
        || matches!(tag, b"s" | b"samp" | b"small" | b"span" | b"strike" | b"strong" | b"sub" | b"sup" | b"time")
        || matches!(tag, b"tt" | b"u" | b"var" | b"wbr")
}

/// Thai, Lao, Myanmar, Khmer, kana and ideographs.
pub(crate) fn is_written_without_spaces(letter: char) -> bool {
    matches!(letter as u32, 0xe00..=0xeff | 0x1000..=0x109f | 0x1780..=0x17ff | 0x3005..=0x9fff)
        || matches!(letter as u32, 0xf900..=0xfaff | 0x20000..=0x3ffff)
}

fn is_inside_unspaced_text(before: &[u8], after: &[u8]) -> bool {
    let last = String::from_utf8_lossy(&before[before.len().saturating_sub(4)..]).chars().next_back();
    let next = String::from_utf8_lossy(&after[..after.len().min(4)]).chars().next();
    last.is_some_and(is_written_without_spaces) && next.is_some_and(is_written_without_spaces)
}
