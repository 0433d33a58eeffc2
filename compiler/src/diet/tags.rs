//! Reads what is on one line of Diet: a tag with its attributes, and text with its interpolations.

use super::Parsed;
use super::lines::Reader;
use super::tokens::{Spelling, escape_sequence, length_of_code};
use super::tree::{Attribute, Element, Form, Message, Node, Piece, push_text};
use crate::Span;

/// Which marks mean something in a text.
#[derive(Clone, Copy, PartialEq)]
pub enum Marks {
    All,
    /// All, in an inline tag, which ends at a `]`.
    InBrackets,
    /// All, in a text whose lines are translated.
    Translated,
    /// Only `!{}`.
    Unescaped,
}

impl Reader<'_> {
    fn identifier(&mut self, also: &[u8]) -> Vec<u8> {
        let in_name =
            |byte: &&u8| byte.is_ascii_alphanumeric() || b"-_".contains(byte) || also.contains(byte) || **byte >= 0x80;
        let mut name: Vec<u8> = self.line().iter().take_while(in_name).copied().collect();
        // In `a: b` the colon nests.
        name.pop_if(|last| *last == b':');
        self.at += name.len();
        name
    }

    pub(super) fn tag(&mut self) -> Parsed<Element> {
        let start = self.at;
        let name = if self.line().first().is_some_and(u8::is_ascii_alphabetic) {
            self.identifier(b":")
        } else {
            b"div".into()
        };
        let mut element = Element { tag: String::from_utf8_lossy(&name).into_owned(), ..Element::default() };
        loop {
            match self.line() {
                [mark @ (b'#' | b'.'), next, ..]
                    if next.is_ascii_alphanumeric() || b"-_".contains(next) || *next >= 0x80 =>
                {
                    self.at += 1;
                    let value = Attribute::Text(vec![Piece::Text(self.identifier(b""))]);
                    element.attributes.push((if *mark == b'#' { "id" } else { "class" }.into(), value));
                }
                _ if self.at == start => {
                    return Err(self.error("expected a tag").with_hint("start a line of text with `|`"));
                }
                [b'(', ..] => self.attributes(&mut element)?,
                _ if self.eat("<") => element.fits_inside = true,
                _ if self.eat(">") => element.fits_outside = true,
                _ if self.eat("&") => element.is_translated = true,
                _ => break,
            }
        }
        if element.attributes.iter().filter(|(name, _)| name == b"id").count() > 1 {
            return Err(self.error("this tag has two ids"));
        }
        Ok(element)
    }

    fn skip_space(&mut self) {
        self.at += self.rest().len() - self.rest().trim_ascii_start().len();
    }

    fn attributes(&mut self, element: &mut Element) -> Parsed<()> {
        let unclosed = self.error("this `(` is never closed");
        self.at += 1;
        loop {
            self.skip_space();
            if self.eat(")") {
                return Ok(());
            }
            let mut depth = 0u32;
            let name = self.rest().iter().take_while(|&&byte| {
                let ends =
                    byte.is_ascii_whitespace() || b"\"'<>/".contains(&byte) || (depth == 0 && b"=,)".contains(&byte));
                depth = (depth + u32::from(byte == b'(')).saturating_sub(u32::from(byte == b')'));
                !ends
            });
            let name: Vec<u8> = name.copied().collect();
            if name.is_empty() {
                return Err(if self.rest().is_empty() {
                    unclosed
                } else {
                    self.error("expected the name of an attribute")
                });
            }
            self.at += name.len();
            self.skip_space();
            let value =
                if self.eat("=") { self.attribute_value()?.ok_or_else(|| unclosed.clone())? } else { Attribute::Bare };
            element.attributes.push((name, value));
            self.skip_space();
            if !self.eat(",") && !self.rest().starts_with(b")") {
                return Err(if self.rest().is_empty() { unclosed } else { self.error("expected `,` or `)`") });
            }
        }
    }

    /// `None` if it never ends.
    fn attribute_value(&mut self) -> Parsed<Option<Attribute>> {
        self.skip_space();
        let start = self.at;
        if let Some(pieces) = self.quoted()?.filter(|_| matches!(self.rest().trim_ascii_start(), [b',' | b')', ..])) {
            return Ok(Some(Attribute::Text(pieces)));
        }
        self.at = start;
        Ok(length_of_code(self.rest(), b",)").map(|length| Attribute::Code(self.take(length))))
    }

    /// The string that starts here, if one does and it ends.
    fn quoted(&mut self) -> Parsed<Option<Vec<Piece>>> {
        let Some(&quote @ (b'"' | b'\'')) = self.rest().first() else { return Ok(None) };
        let mut pieces = Vec::new();
        self.at += 1;
        loop {
            match self.rest() {
                [] => return Ok(None),
                [first, ..] if *first == quote => break,
                rest @ [b'\\', ..] if let Some((text, length)) = escape_sequence(rest) => {
                    push_text(&mut pieces, &text);
                    self.at += length;
                }
                [b'\\', _, ..] => self.literal(1, &mut pieces),
                [b'#' | b'!', b'{', code @ ..] => {
                    let first = code.iter().find(|byte| b"\\\"'`}".contains(byte));
                    let spelling = if first == Some(&b'\\') { Spelling::Quoted } else { Spelling::Plain };
                    pieces.push(self.interpolation(spelling)?);
                }
                _ => self.literal(0, &mut pieces),
            }
        }
        self.at += 1;
        Ok(Some(pieces))
    }

    /// Skips `skipped` bytes, and takes the next as text.
    fn literal(&mut self, skipped: usize, pieces: &mut Vec<Piece>) {
        push_text(pieces, &self.rest()[skipped..=skipped]);
        self.at += skipped + 1;
    }

    fn interpolation(&mut self, spelling: Spelling) -> Parsed<Piece> {
        let (code, mut depth) = (&self.line()[2..], 0);
        let length = match spelling {
            Spelling::Plain => length_of_code(code, b"}"),
            Spelling::Quoted => code.iter().position(|&byte| {
                depth += i32::from(byte == b'{') - i32::from(byte == b'}');
                depth < 0
            }),
        };
        let length = length.ok_or_else(|| self.error("this interpolation is not closed on its line"))?;
        let is_escaped = self.line()[0] == b'#';
        self.at += 2;
        let span = self.take(length);
        self.at += 1;
        Ok(Piece::Code { span, is_escaped, spelling })
    }

    /// What follows a tag.
    pub(super) fn tag_content(&mut self, marks: Marks) -> Parsed<Vec<Piece>> {
        match self.line() {
            [] | [b' ' | b'\t' | b'=', ..] | [b'!', b'=', ..] => self.content(marks),
            [b']', ..] if marks == Marks::InBrackets => Ok(Vec::new()),
            _ => Err(self.error("expected a space or `=` after the tag")),
        }
    }

    /// What follows a tag or a pipe: an expression, or text less one space.
    pub(super) fn content(&mut self, marks: Marks) -> Parsed<Vec<Piece>> {
        let is_escaped = self.eat("=");
        if is_escaped || self.eat("!=") {
            let inline = (marks == Marks::InBrackets).then(|| length_of_code(self.line(), b"]")).flatten();
            let span = self.take(inline.unwrap_or(self.line().len()));
            return Ok(vec![Piece::Code { span, is_escaped, spelling: Spelling::Plain }]);
        }
        self.eat(" ");
        let mut pieces = Vec::new();
        self.text(&mut pieces, marks).map(|()| pieces)
    }

    pub(super) fn text(&mut self, pieces: &mut Vec<Piece>, marks: Marks) -> Parsed<()> {
        if marks == Marks::Translated {
            return self.message(pieces);
        }
        let (has_all, mut brackets) = (marks != Marks::Unescaped, 0u32);
        loop {
            match self.rest() {
                [] | [b'\n' | b'\r', ..] => return Ok(()),
                [b']', ..] if marks == Marks::InBrackets && brackets == 0 => return Ok(()),
                [b'\\', b'!', b'{', ..] => self.literal(1, pieces),
                [b'\\', b'#' | b'!', ..] if has_all => self.literal(1, pieces),
                [b'!', b'{', ..] => pieces.push(self.interpolation(Spelling::Plain)?),
                [b'#', b'{', ..] if has_all => pieces.push(self.interpolation(Spelling::Plain)?),
                [b'#', b'[', ..] if has_all => pieces.push(self.nested(Self::inline_tag)?),
                [byte, ..] => {
                    brackets = (brackets + u32::from(*byte == b'[')).saturating_sub(u32::from(*byte == b']'));
                    self.literal(0, pieces);
                }
            }
        }
    }

    fn message(&mut self, out: &mut Vec<Piece>) -> Parsed<()> {
        let (span, mut pieces) = (self.span(self.line().len()), Vec::new());
        self.text(&mut pieces, Marks::All)?;
        if !pieces.is_empty() {
            out.push(Piece::Message(Message { span, context: self.file_stem().into(), pieces }));
        }
        Ok(())
    }

    fn inline_tag(&mut self) -> Parsed<Piece> {
        let unclosed = self.error("this inline tag is not closed on its line");
        let start = self.take(2).end;
        let element = self.tag()?;
        let span = Span { start, end: self.span(0).start };
        let form = Form::Element(Element { content: self.tag_content(Marks::InBrackets)?, ..element });
        if self.eat("]") { Ok(Piece::Inline(Node { form, span, children: Vec::new() })) } else { Err(unclosed) }
    }
}
