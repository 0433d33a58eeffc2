//! Lowers the attributes of a tag.

use super::Parsed;
use super::markup::{Encoding, Lowerer};
use super::tokens::Spelling;
use super::tree::Attribute;
use crate::Span;
use crate::bytecode::Types;
use crate::ir::{Expr, Kind};

impl Lowerer<'_> {
    pub fn attributes(&mut self, attributes: &[(Vec<u8>, Attribute)], span: Span, out: &mut Vec<Expr>) -> Parsed<()> {
        let is_blank = |value: &Attribute| {
            matches!(value, Attribute::Text(pieces) if pieces.is_empty()) || matches!(value, Attribute::Bare)
        };
        let mut classes: Vec<&Attribute> = attributes
            .iter()
            .filter(|(name, value)| name == b"class" && !is_blank(value))
            .map(|(_, value)| value)
            .collect();
        for (name, value) in attributes {
            let values = if name == b"class" { std::mem::take(&mut classes) } else { vec![value] };
            let bare = if self.is_html5() {
                [b" ", &name[..]].concat()
            } else {
                [b" ", &name[..], b"=\"", name, b"\""].concat()
            };
            match values[..] {
                [] => {}
                [Attribute::Bare] => self.write(bare, span, out),
                [&Attribute::Code(code)] => {
                    let arguments = [
                        Expr::text(name.clone(), code),
                        self.printed_at(code, Spelling::Plain)?,
                        Expr::text(bare, code),
                    ];
                    out.push(Expr::call("diet.attribute", arguments, code));
                }
                _ if values.iter().all(|value| matches!(value, Attribute::Text(_))) => {
                    self.write([b" ", &name[..], b"=\""].concat(), span, out);
                    for (index, value) in values.iter().enumerate() {
                        self.write(if index > 0 { " " } else { "" }, span, out);
                        out.push(self.attribute_text(value, span)?);
                    }
                    self.write("\"", span, out);
                }
                _ => {
                    let parts =
                        values.iter().map(|value| self.attribute_text(value, span)).collect::<Parsed<Vec<Expr>>>()?;
                    out.push(Expr::call("diet.classes", parts, span));
                }
            }
        }
        Ok(())
    }

    /// The escaped text of a value; nil for code that gives false or null.
    fn attribute_text(&mut self, value: &Attribute, span: Span) -> Parsed<Expr> {
        let mut parts = Vec::new();
        match value {
            Attribute::Code(code) => {
                return Ok(self.expression_at(*code, Spelling::Plain)?.convert(Types::NIL, "diet.class"));
            }
            Attribute::Text(pieces) => self.pieces(pieces, Encoding::Attribute, span, &mut parts)?,
            Attribute::Bare => {}
        }
        Ok(Expr::new(Kind::Block(parts), span))
    }
}
