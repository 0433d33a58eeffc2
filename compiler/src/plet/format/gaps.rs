//! Reads what the lexer passes over between two tokens: white space, comments, and the braces of a command.

use crate::plet::token::Tag;

pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

#[derive(Clone, Copy, PartialEq)]
pub enum Piece<'a> {
    /// Spaces and tabs.
    Space(&'a [u8]),
    LineBreak,
    LineComment(&'a [u8]),
    BlockComment(&'a [u8]),
}

pub struct Gap<'a> {
    /// The `{` or `{~` after text, with the white space that it trims.
    pub opening: &'a [u8],
    pub pieces: Vec<Piece<'a>>,
    /// Likewise the `}` or `~}` before text.
    pub closing: &'a [u8],
}

/// The gap after a token with the tag `previous`.
pub fn read(text: &[u8], previous: Option<Tag>) -> Gap<'_> {
    let opening = match (previous, memchr::memchr(b'{', text)) {
        (Some(Tag::Text), Some(brace)) => brace + 1 + usize::from(text[brace..].starts_with(b"{~")),
        (None, _) if text.starts_with(BYTE_ORDER_MARK) => BYTE_ORDER_MARK.len(),
        _ => 0,
    };
    let ((opening, mut rest), mut pieces) = (text.split_at(opening), Vec::new());
    loop {
        let (length, piece) = match rest {
            [b'\r', b'\n', ..] => (2, Piece::LineBreak),
            [b'\r' | b'\n', ..] => (1, Piece::LineBreak),
            [b' ' | b'\t', ..] => {
                let length = rest.iter().take_while(|byte| b" \t".contains(byte)).count();
                (length, Piece::Space(&rest[..length]))
            }
            [b'{', b'#', inside @ ..] => {
                let length = memchr::memmem::find(inside, b"#}").map_or(rest.len(), |end| end + 4);
                (length, Piece::BlockComment(&rest[..length]))
            }
            [b'#', ..] => {
                let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
                (length, Piece::LineComment(rest[..length].trim_ascii_end()))
            }
            _ => return Gap { opening, pieces, closing: rest },
        };
        pieces.push(piece);
        rest = &rest[length..];
    }
}

impl Gap<'_> {
    /// Whether a line break comes before the next token.
    pub fn breaks_line(&self) -> bool {
        self.pieces.contains(&Piece::LineBreak)
    }

    /// That of the next token's line, if the gap breaks the line.
    pub fn last_indent(&self) -> &[u8] {
        match self.pieces.rsplit(|piece| *piece == Piece::LineBreak).next() {
            Some([Piece::Space(space), ..]) => space,
            _ => b"",
        }
    }

    /// The white space before the token or comment at `index`, which may be the length of `pieces`.
    pub fn space_before(&self, index: usize) -> &[u8] {
        match index.checked_sub(1).and_then(|before| self.pieces.get(before)) {
            Some(Piece::Space(space)) => space,
            _ => b"",
        }
    }
}
