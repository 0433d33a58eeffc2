//! The tree of a Diet template. Code stays as spans of source until it is lowered.

use super::tokens::Spelling;
use crate::Span;

#[derive(Clone)]
pub struct Node {
    pub form: Form,
    /// The start of its line.
    pub span: Span,
    pub children: Vec<Node>,
}

#[derive(Clone)]
pub enum Form {
    Element(Element),
    /// A line that starts with `|`.
    Pipe(Vec<Piece>),
    /// A line that starts with `<`.
    Verbatim(Vec<Piece>),
    /// `None` if it prints nothing.
    Comment(Option<Vec<u8>>),
    Doctype(String),
    Code(Span),
    /// The filters from left to right, and their text.
    Filtered(Vec<Span>, Vec<Piece>),
    Include(String),
    Extends(String),
    Block(Placement, String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    Prepend,
    Replace,
    Append,
}

#[derive(Clone, Default)]
pub struct Element {
    pub tag: String,
    pub attributes: Vec<(Vec<u8>, Attribute)>,
    /// Marked `>`.
    pub fits_outside: bool,
    /// Marked `<`.
    pub fits_inside: bool,
    pub content: Vec<Piece>,
    /// Its content is a block of text, which is not encoded as text on its own line is.
    pub has_text_block: bool,
    /// Marked `&`.
    pub is_translated: bool,
}

#[derive(Clone)]
pub enum Attribute {
    Bare,
    Text(Vec<Piece>),
    Code(Span),
}

#[derive(Clone)]
pub enum Piece {
    Text(Vec<u8>),
    Code {
        span: Span,
        is_escaped: bool,
        spelling: Spelling,
    },
    /// An inline tag, whose span is that of its name and attributes.
    Inline(Node),
    /// A line that is marked for translation.
    Message(Message),
}

#[derive(Clone)]
pub struct Message {
    /// The line as it is written, which is the key of its translation.
    pub span: Span,
    /// The name of its file, without folder or extension.
    pub context: String,
    pub pieces: Vec<Piece>,
}

/// Whether any of `pieces`, or of those in a message, passes `test`.
pub fn has_piece(pieces: &[Piece], test: &impl Fn(&Piece) -> bool) -> bool {
    pieces
        .iter()
        .any(|piece| if let Piece::Message(message) = piece { has_piece(&message.pieces, test) } else { test(piece) })
}

pub fn push_text(pieces: &mut Vec<Piece>, text: &[u8]) {
    match pieces.last_mut() {
        Some(Piece::Text(before)) => before.extend_from_slice(text),
        _ if text.is_empty() => {}
        _ => pieces.push(Piece::Text(text.into())),
    }
}
