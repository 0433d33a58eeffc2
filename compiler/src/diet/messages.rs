//! Lines that are marked `&`, which are translated as the template runs.
//!
//! A translation may move the line's interpolations and inline tags, or leave them out, but has no code of its own.
//! So the compiler lists those *marks* with their output, and the translation is filled in from that list.

use super::Parsed;
use super::markup::{Encoding, Lowerer, encode};
use super::tokens::length_of_code;
use super::tree::{Form, Message, Node, Piece};
use crate::ir::{Expr, Kind};

impl Lowerer<'_> {
    pub fn message(&mut self, Message { span, context, pieces }: &Message, encoding: Encoding) -> Parsed<Expr> {
        let (span, before, found) = (*span, (self.gap, self.has_output), self.names.scopes.unique(b""));
        let key = [
            self.names.once("diet.catalog", span),
            Expr::text(span.text(self.source), span),
            Expr::text(&**context, span),
        ];
        let lookup =
            vec![Expr::assign(&found, Expr::call("diet.translation", key, span)), Expr::variable(&found, span)];

        let (mut translated, mut original) = (Vec::new(), Vec::new());
        self.write("", span, &mut translated);
        let mut arguments =
            vec![Expr::variable(&found, span), Expr::new(Kind::Bool(encoding == Encoding::TagLine), span)];
        self.marks(pieces, &mut arguments)?;
        translated.push(Expr::call("diet.fill_in", arguments, span));

        (self.gap, self.has_output) = before;
        self.pieces(pieces, encoding, span, &mut original)?;
        let [translated, original] = [translated, original].map(|parts| Expr::new(Kind::Block(parts), span));
        Expr::choice(vec![(Expr::new(Kind::Sequence(lookup), span), translated)], Some(original), span).bounded()
    }

    /// Adds the name of each mark, its output, and the output of its end.
    fn marks(&mut self, pieces: &[Piece], out: &mut Vec<Expr>) -> Parsed<()> {
        for piece in pieces {
            let mut parts = Vec::new();
            let (opener, span, end, inside): (_, _, _, &[Piece]) = match piece {
                Piece::Code { span, is_escaped, .. } => {
                    self.pieces(std::slice::from_ref(piece), Encoding::Verbatim, *span, &mut parts)?;
                    (if *is_escaped { b"#{" } else { b"!{" }, *span, String::new(), &[])
                }
                Piece::Inline(Node { form: Form::Element(element), span, .. }) => {
                    let is_void = self.is_void(&element.tag);
                    self.write(format!("<{}", element.tag), *span, &mut parts);
                    self.attributes(&element.attributes, *span, &mut parts)?;
                    self.write(if is_void { "/>" } else { ">" }, *span, &mut parts);
                    (
                        b"#[",
                        *span,
                        if is_void { String::new() } else { format!("</{}>", element.tag) },
                        &element.content,
                    )
                }
                _ => continue,
            };
            let name = [opener, span.text(self.source).trim_ascii()].concat();
            out.extend([Expr::text(name, span), Expr::new(Kind::Block(parts), span), Expr::text(end, span)]);
            self.marks(inside, out)?;
        }
        Ok(())
    }
}

/// The output for a translation. Each of `marks` is a name, its output and that of its end. The error is the name of
/// a mark that is not among them, or is not closed.
pub fn fill_translation(mut rest: &[u8], is_tag_line: bool, marks: &[[&[u8]; 3]]) -> Result<Vec<u8>, Vec<u8>> {
    let find = |opener: &[u8], code: &[u8]| {
        let name = [opener, code.trim_ascii()].concat();
        marks.iter().find(|mark| mark[0] == name).ok_or(name)
    };
    // For each open bracket, the inline tag that it belongs to.
    let (mut out, mut text, mut open) = (Vec::new(), Vec::new(), Vec::<Option<&[&[u8]; 3]>>::new());
    loop {
        let encoding = if is_tag_line || !open.is_empty() { Encoding::TagLine } else { Encoding::Verbatim };
        let unclosed = || rest.to_vec();
        let (output, length): (Vec<u8>, usize) = match rest {
            [] if let Some(Some(tag)) = open.first() => return Err(tag[0].to_vec()),
            [] => return Ok([out, encode(&text, encoding)].concat()),
            [b'#' | b'!', b'{', code @ ..] => {
                let length = length_of_code(code, b"}").ok_or_else(unclosed)?;
                (find(&rest[..2], &code[..length])?[1].to_vec(), length + 3)
            }
            [b'#', b'[', inline @ ..] => {
                let head = length_of_code(inline, b" =!]").ok_or_else(unclosed)?;
                let tag = find(b"#[", &inline[..head])?;
                open.push(Some(tag));
                match &inline[head..] {
                    [b'=', code @ ..] | [b'!', b'=', code @ ..] => {
                        let length = length_of_code(code, b"]").ok_or_else(unclosed)?;
                        let value = find(if inline[head] == b'=' { b"#{" } else { b"!{" }, &code[..length])?;
                        ([tag[1], value[1]].concat(), rest.len() - code.len() + length)
                    }
                    after => (tag[1].to_vec(), 2 + head + usize::from(after.starts_with(b" "))),
                }
            }
            [b']', ..] if let Some(Some(tag)) = open.pop() => (tag[2].to_vec(), 1),
            [b'\\', byte @ (b'#' | b'!'), after @ ..] | [byte, after @ ..] => {
                open.extend((*byte == b'[' && !open.is_empty()).then_some(None));
                text.push(*byte);
                rest = after;
                continue;
            }
        };
        out.extend(encode(&std::mem::take(&mut text), encoding));
        out.extend(output);
        rest = &rest[length..];
    }
}
