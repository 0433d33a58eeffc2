//! The words of a text or a tree, as a reader would count and cut them.

use plet_vm::{Error, Result, Value, Vm};
use unicode_segmentation::UnicodeSegmentation;

use super::nodes;
use crate::base::native::{Node, Written, natives, written};
use crate::html::tree::Token;

natives!(
    /// How many words a text or a tree has. In Chinese and Japanese, each ideograph counts as one.
    ///
    ///     {word_count('It’s tea-time, 茶道.')}
    ///     => 5
    fn word_count(vm: &mut Vm, node: Node) -> Result<usize> {
        Ok(prose(vm, node)?.unicode_words().count())
    }

    /// The start of a text or a tree as plain text of at most `length` characters (160), ending in `…` if it was cut.
    /// It ends at a word where it can, and never inside a character. Escape it with `h`.
    ///
    ///     {'<p>Warm the pot.</p><p>Then wait.</p>' | parse_html | excerpt(20)}
    ///     => Warm the pot. Then…
    fn excerpt(vm: &mut Vm, node: Node, length: Option<i64>) -> Result<Written> {
        let length =
            usize::try_from(length.unwrap_or(160)).map_err(|_| Error::new("excerpt: `length` must not be negative"))?;
        let text = prose(vm, node)?;
        written(vm, shortened(&text, length))
    }
);

pub(crate) fn shortened(text: &str, length: usize) -> String {
    let mut starts = text.grapheme_indices(true).map(|(at, _)| at).skip(length.saturating_sub(1));
    let (Some(end), Some(_), 1..) = (starts.next(), starts.next(), length) else {
        return if length == 0 { String::new() } else { text.into() };
    };
    let word_end = text[..end + usize::from(text[end..].starts_with(' '))].rfind(' ').filter(|&at| at >= end / 2);
    format!("{}…", text[..word_end.unwrap_or(end)].trim_end_matches([' ', ',', ';', ':']))
}

fn is_inline(tag: &[u8]) -> bool {
    const INLINE: &str =
        "a abbr b bdi bdo cite code data del dfn em i ins kbd mark q s samp small span strong sub sup time u var wbr";
    INLINE.split(' ').any(|inline| inline.as_bytes() == tag)
}

/// The text that a reader sees, with one space between words and between blocks.
pub(crate) fn prose(vm: &mut Vm, node: Node) -> Result<String> {
    let mut text = Vec::new();
    if let Value::String(plain) = node.0 {
        text.extend_from_slice(vm.heap.bytes(plain));
    } else {
        let tree = nodes::pack(vm, node)?;
        let (mut tokens, mut is_block) = (tree.tokens(), Vec::new());
        while let Some(token) = tokens.next() {
            match token {
                Token::Open { tag: b"script" | b"style" | b"template", .. } => tokens.inside().for_each(drop),
                Token::Open { tag, .. } => {
                    is_block.push(!is_inline(tag));
                    text.extend((!is_inline(tag)).then_some(b' '));
                }
                Token::Close => text.extend((is_block.pop() == Some(true)).then_some(b' ')),
                Token::Text(part) => text.extend_from_slice(part),
                _ => {}
            }
        }
    }
    Ok(String::from_utf8_lossy(&text).split_ascii_whitespace().collect::<Vec<_>>().join(" "))
}
