//! Reads WL's HTML literals. Markup is copied as it is written, around the statements that a backslash starts.

use super::parse::{Parsed, Parser, Place};
use super::syntax::{Form, Node};
use crate::Problem;
use crate::ir::Kind;

impl Parser<'_, '_> {
    /// Moves past `length` bytes of markup, and adds them to `parts`.
    fn copy(&mut self, length: usize, parts: &mut Vec<Node>) {
        self.at += length;
        self.add_text(&self.file.text.clone()[self.at - length..self.at], parts);
    }

    fn add_text(&self, text: &[u8], parts: &mut Vec<Node>) {
        match parts.last_mut() {
            Some(Node { form: Form::Constant(Kind::String(before)), .. }) => before.extend_from_slice(text),
            _ => parts.push(Node {
                form: Form::Constant(Kind::String(text.into())),
                span: self.span_from(self.at),
                height: 1,
            }),
        }
    }

    fn tag_name(&self, from: usize) -> Vec<u8> {
        let in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b"-_:.".contains(byte);
        self.rest()[from..].iter().take_while(in_name).copied().collect()
    }

    fn embedded(&mut self, place: Place, parts: &mut Vec<Node>) -> Parsed<()> {
        self.at += 1;
        self.nested(place, Self::statement).map(|statement| parts.push(statement))
    }

    /// Adds the element that starts here to `parts`.
    pub(super) fn element(&mut self, parts: &mut Vec<Node>) -> Parsed<()> {
        let (start, name) = (self.at, self.tag_name(1));
        let shown = String::from_utf8_lossy(&name);
        self.copy(1 + name.len(), parts);
        let opener = self.span_from(start);
        let unclosed = || {
            Problem::error(opener, format!("<{shown}> is never closed"))
                .with_hint(format!("end it with </{shown}>, or write <{shown}/>"))
        };

        let mut quote = None;
        loop {
            match (self.rest(), quote) {
                ([], _) => return Err(unclosed()),
                ([b'\\', ..], _) => self.embedded(Place::Tag, parts)?,
                ([b'/', b'>', ..], None) => {
                    self.copy(2, parts);
                    return Ok(());
                }
                ([b'>', ..], None) => break,
                (&[mark @ (b'"' | b'\''), ..], _) => {
                    quote = if quote == Some(mark) { None } else { quote.or(Some(mark)) };
                    self.copy(1, parts);
                }
                _ => self.copy(1, parts),
            }
        }
        self.copy(1, parts);
        loop {
            match self.rest() {
                [] => return Err(unclosed()),
                [b'\\', ..] => self.embedded(Place::Content, parts)?,
                [b'<', b'!', b'-', b'-', ..] => self.copy(self.comment_length()?, parts),
                [b'<', b'a'..=b'z' | b'A'..=b'Z', ..] => self.nested(self.place, |this| this.element(parts))?,
                [b'<', b'/', ..] => return self.closing_tag(&name, parts),
                [_, after @ ..] => self.copy(1 + memchr::memchr2(b'\\', b'<', after).unwrap_or(after.len()), parts),
            }
        }
    }

    fn closing_tag(&mut self, name: &[u8], parts: &mut Vec<Node>) -> Parsed<()> {
        let after = |from: usize| self.rest().len() - self.rest()[from..].trim_ascii_start().len();
        let found = self.tag_name(after(2));
        let end = after(after(2) + found.len());
        if found != name || self.rest().get(end) != Some(&b'>') {
            let shown = String::from_utf8_lossy(name);
            return Err(self
                .error(format!("expected </{shown}>"))
                .with_hint(format!("an element without content is written <{shown}/>")));
        }
        self.at += end + 1;
        self.add_text(&[b"</", name, b">"].concat(), parts);
        Ok(())
    }
}
