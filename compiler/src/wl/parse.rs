//! Reads WL's statements and expressions. There are no tokens, since what a character means depends on whether it is in
//! code or in markup.

use std::rc::Rc;

use super::syntax::{Form, Node};
use crate::ir::{Kind, MAX_NESTING, Name, too_deep};
use crate::source::{File, Files};
use crate::{Problem, Span};

const RESERVED: [&str; 13] =
    ["if", "else", "while", "for", "in", "procedure", "let", "none", "true", "false", "include", "len", "escape"];
/// With their precedence. Longer ones come first, so that `<<` is not read as `<`.
const INFIX: [(&str, u8); 11] =
    [("==", 2), ("!=", 2), ("<<", 1), ("=", 1), ("<", 2), (">", 2), ("+", 3), ("-", 3), ("*", 4), ("/", 4), ("%", 4)];

pub type Parsed<T = Node> = Result<T, Problem>;

/// What surrounds an expression, which decides where it ends.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Code,
    Content,
    Tag,
}

pub struct Parser<'a, 'f> {
    files: &'a mut Files<'f>,
    pub file: File,
    pub at: usize,
    pub place: Place,
    including: Vec<Rc<str>>,
    nesting: u32,
}

impl<'a, 'f> Parser<'a, 'f> {
    pub fn new(files: &'a mut Files<'f>, file: File) -> Parser<'a, 'f> {
        Parser { files, including: vec![file.name.clone()], file, at: 0, place: Place::Code, nesting: 0 }
    }

    pub fn rest(&self) -> &[u8] {
        &self.file.text[self.at..]
    }

    pub fn span_from(&self, start: usize) -> Span {
        self.file.span(start, self.at)
    }

    pub fn error(&self, message: impl Into<String>) -> Problem {
        let at = self.at.min(self.file.text.trim_ascii_end().len());
        Problem::error(self.file.span(at, at + 1), message)
    }

    fn node(&self, form: Form, start: usize) -> Parsed {
        Node::new(form, self.span_from(start))
    }

    pub fn nested<T>(&mut self, place: Place, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MAX_NESTING {
            return Err(too_deep(self.span_from(self.at)));
        }
        let outer = std::mem::replace(&mut self.place, place);
        self.nesting += 1;
        let parsed = parse(self);
        (self.nesting, self.place) = (self.nesting - 1, outer);
        parsed
    }

    /// Skips white space and comments.
    fn skip(&mut self) -> Parsed<()> {
        loop {
            self.at = self.file.text.len() - self.rest().trim_ascii_start().len();
            if !self.rest().starts_with(b"<!--") {
                return Ok(());
            }
            self.at += self.comment_length()?;
        }
    }

    pub fn comment_length(&self) -> Parsed<usize> {
        Ok(memchr::memmem::find(&self.rest()[4..], b"-->").ok_or_else(|| self.error("this comment is never closed"))?
            + 7)
    }

    /// Moves to what follows on this line, and tells whether anything does.
    fn skip_within_line(&mut self) -> bool {
        let start = self.at;
        self.skip().is_ok() && !self.file.text[start..self.at].iter().any(|byte| matches!(byte, b'\n' | b'\r'))
    }

    fn word(&self) -> &[u8] {
        let length = self.rest().iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
        &self.rest()[..if self.rest().first().is_some_and(u8::is_ascii_digit) { 0 } else { length }]
    }

    /// Takes a word or a mark if it comes next. Otherwise white space stays unread, since in markup it is text.
    fn eat(&mut self, wanted: &str) -> Parsed<bool> {
        let start = self.at;
        self.skip()?;
        let is_word = wanted.starts_with(char::is_alphabetic);
        let is_next =
            if is_word { self.word() == wanted.as_bytes() } else { self.rest().starts_with(wanted.as_bytes()) };
        self.at = if is_next { self.at + wanted.len() } else { start };
        Ok(is_next)
    }

    fn expect(&mut self, wanted: &str) -> Parsed<()> {
        if self.eat(wanted)? {
            return Ok(());
        }
        let start = self.at;
        if !self.skip_within_line() {
            self.at = start;
        }
        Err(self.error(format!("expected `{wanted}`")))
    }

    fn any_word(&mut self) -> Parsed<Name> {
        let word: Name = self.word().into();
        self.at += word.len();
        if word.is_empty() { Err(self.error("expected a name")) } else { Ok(word) }
    }

    fn name(&mut self) -> Parsed<Name> {
        self.skip()?;
        match RESERVED.iter().find(|reserved| reserved.as_bytes() == self.word()) {
            Some(reserved) => Err(self.error(format!("`{reserved}` is a reserved word"))),
            None => self.any_word(),
        }
    }

    pub fn file(&mut self) -> Parsed<Vec<Node>> {
        let mut statements = Vec::new();
        while self.skip().map(|()| !self.rest().is_empty())? {
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    /// Parses items up to `closer`, with or without commas between them.
    fn items<T>(&mut self, closer: &str, commas: bool, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let (opener, mut items) = (self.at - 1, Vec::new());
        while !self.eat(closer)? {
            if self.rest().trim_ascii().is_empty() {
                return Err(Problem::error(
                    self.file.span(opener, opener + 1),
                    format!("this is never closed: expected `{closer}`"),
                ));
            }
            items.push(self.nested(Place::Code, &mut item)?);
            if commas {
                self.eat(",")?;
            }
        }
        Ok(items)
    }

    fn body(&mut self) -> Parsed<Box<Node>> {
        self.nested(self.place, Self::statement).map(Box::new)
    }

    /// The condition of an `if` or a `while`, or the source of a `for`. It ends at its colon wherever it is.
    fn header(&mut self) -> Parsed {
        let header = self.nested(Place::Code, Self::expression)?;
        self.expect(":").map(|()| header)
    }

    pub fn statement(&mut self) -> Parsed {
        self.skip()?;
        let start = self.at;
        let form = if self.eat("{")? {
            Form::Block(self.items("}", false, Self::statement)?)
        } else if self.eat("let")? {
            let name = self.name()?;
            let span = self.span_from(self.at - name.len());
            let value = if self.eat("=")? { Some(Box::new(self.expression()?)) } else { None };
            return Node::new(Form::Let(name, value), span);
        } else if self.eat("if")? {
            self.conditional()?
        } else if self.eat("while")? {
            Form::While(Box::new(self.header()?), self.body()?)
        } else if self.eat("for")? {
            let (item, index) = (self.name()?, if self.eat(",")? { Some(self.name()?) } else { None });
            self.expect("in")?;
            Form::For { item, index, source: Box::new(self.header()?), body: self.body()? }
        } else if self.eat("procedure")? {
            let name = self.name()?;
            self.expect("(")?;
            Form::Procedure { name, parameters: self.items(")", true, Self::name)?, body: self.body()? }
        } else if self.eat("include")? {
            self.include(start)?
        } else {
            return self.expression();
        };
        self.node(form, start)
    }

    fn conditional(&mut self) -> Parsed<Form> {
        let mut branches = Vec::new();
        loop {
            branches.push((self.header()?, *self.body()?));
            if !self.eat("else")? {
                return Ok(Form::If { branches, otherwise: None });
            }
            if !self.eat("if")? {
                return Ok(Form::If { branches, otherwise: Some(self.body()?) });
            }
        }
    }

    fn include(&mut self, start: usize) -> Parsed<Form> {
        self.skip()?;
        let path = String::from_utf8_lossy(&self.string()?).into_owned();
        let span = self.span_from(start);
        let file = self.files.include(&self.file.name, &path, &self.including, span)?;
        self.including.push(file.name.clone());
        let (file, at) = (std::mem::replace(&mut self.file, file), std::mem::take(&mut self.at));
        let statements = self.nested(Place::Code, Self::file)?;
        (self.file, self.at) = (file, at);
        self.including.pop();
        Ok(Form::Included(statements))
    }

    fn expression(&mut self) -> Parsed {
        self.operators(1)
    }

    /// Takes the operator that continues the expression here, if it binds at least as tightly as `loosest`.
    fn operator(&mut self, loosest: u8) -> Option<(&'static str, u8)> {
        let start = self.at;
        let found = self
            .skip_within_line()
            .then(|| INFIX.into_iter().find(|(text, _)| self.rest().starts_with(text.as_bytes())))
            .flatten();
        let found = found.filter(|&(text, precedence)| {
            precedence >= loosest
                && !matches!((self.place, text), (Place::Content, "<" | "<<") | (Place::Tag, ">" | "/"))
        });
        self.at = found.map_or(start, |(text, _)| self.at + text.len());
        found
    }

    fn operators(&mut self, loosest: u8) -> Parsed {
        let mut left = self.prefix()?;
        while let Some((operator, precedence)) = self.operator(loosest) {
            let span = self.span_from(self.at - operator.len());
            let right = self
                .nested(self.place, |this| this.operators(if operator == "=" { precedence } else { precedence + 1 }))?;
            left = Node::new(Form::Infix(operator, Box::new(left), Box::new(right)), span)?;
        }
        Ok(left)
    }

    fn prefix(&mut self) -> Parsed {
        self.skip()?;
        for operator in ["+", "-", "len", "escape"] {
            if self.eat(operator)? {
                let span = self.span_from(self.at - operator.len());
                return Node::new(Form::Prefix(operator, Box::new(self.nested(self.place, Self::prefix)?)), span);
            }
        }
        let mut node = self.atom()?;
        loop {
            let before = self.at;
            // In markup a selection must touch its operand, or it is the punctuation of a sentence.
            let may_follow = self.place != Place::Code || self.skip_within_line();
            let (start, is_code) = (self.at, self.place == Place::Code);
            let form = match (self.rest().first().copied().filter(|_| may_follow), node.form) {
                (Some(b'.'), form)
                    if is_code || matches!(self.rest().get(1), Some(b'a'..=b'z' | b'A'..=b'Z' | b'_')) =>
                {
                    self.at += 1;
                    self.skip()?;
                    Form::Field(Box::new(Node { form, ..node }), self.any_word()?)
                }
                (Some(b'['), form) => {
                    self.at += 1;
                    let index = self.nested(Place::Code, Self::expression)?;
                    self.expect("]")?;
                    Form::Index(Box::new(Node { form, ..node }), Box::new(index))
                }
                (Some(b'('), form @ (Form::Variable(_) | Form::Host(_))) => {
                    self.at += 1;
                    let is_host = matches!(form, Form::Host(_));
                    let (Form::Variable(name) | Form::Host(name)) = form else {
                        return Err(self.error("expected a name"));
                    };
                    node = Node::new(
                        Form::Call { name, is_host, arguments: self.items(")", true, Self::expression)? },
                        node.span,
                    )?;
                    continue;
                }
                (Some(b'('), _) if is_code => return Err(self.error("only a name can be called")),
                (_, form) => {
                    self.at = before;
                    return Ok(Node { form, ..node });
                }
            };
            node = self.node(form, start)?;
        }
    }

    fn atom(&mut self) -> Parsed {
        let start = self.at;
        let form = match &self.file.text.clone()[start..] {
            [b'0'..=b'9', ..] => Form::Constant(self.number()?),
            [b'"' | b'\'', ..] => Form::Constant(Kind::String(self.string()?)),
            [b'<', b'a'..=b'z' | b'A'..=b'Z', ..] => {
                let mut parts = Vec::new();
                self.element(&mut parts)?;
                Form::Element(parts)
            }
            [opener @ (b'(' | b'[' | b'{' | b'$'), ..] => {
                let opener = *opener;
                self.at += 1;
                match opener {
                    b'(' => {
                        return self
                            .nested(Place::Code, Self::expression)
                            .and_then(|inner| self.expect(")").map(|()| inner));
                    }
                    b'[' => Form::Array(self.items("]", true, Self::expression)?),
                    b'{' => Form::Map(self.items("}", true, Self::entry)?.into_iter().flatten().collect()),
                    _ => Form::Host(self.any_word()?),
                }
            }
            _ if self.word().is_empty() => return Err(self.error("expected an expression")),
            _ if self.eat("none")? => Form::Constant(Kind::Nil),
            _ if self.eat("true")? => Form::Constant(Kind::Bool(true)),
            _ if self.eat("false")? => Form::Constant(Kind::Bool(false)),
            _ => Form::Variable(self.name()?),
        };
        self.node(form, start)
    }

    fn entry(&mut self) -> Parsed<[Node; 2]> {
        let key = match self.expression()? {
            Node { form: Form::Variable(name), span, .. } => {
                Node::new(Form::Constant(Kind::String(name.into())), span)?
            }
            key => key,
        };
        self.expect(":")?;
        Ok([key, self.expression()?])
    }

    fn number(&mut self) -> Parsed<Kind> {
        let digits = |from: usize| self.rest().iter().skip(from).take_while(|byte| byte.is_ascii_digit()).count();
        let whole = digits(0);
        let fraction = if self.rest().get(whole) == Some(&b'.') { digits(whole + 1) } else { 0 };
        let text = String::from_utf8_lossy(&self.rest()[..if fraction > 0 { whole + 1 + fraction } else { whole }])
            .into_owned();
        let number = if fraction > 0 {
            text.parse().ok().filter(|float: &f64| float.is_finite()).map(Kind::Float)
        } else {
            text.parse().ok().map(Kind::Int)
        };
        let number = number.ok_or_else(|| self.error("this number is too large"))?;
        self.at += text.len();
        Ok(number)
    }

    fn string(&mut self) -> Parsed<Vec<u8>> {
        let Some(&quote @ (b'"' | b'\'')) = self.rest().first() else { return Err(self.error("expected a string")) };
        let (unclosed, mut text) = (self.error("this string is not closed on its line"), Vec::new());
        self.at += 1;
        loop {
            let hex = |digit: &u8| (*digit as char).to_digit(16);
            let (byte, length) = match self.rest() {
                [] | [b'\n' | b'\r', ..] => return Err(unclosed),
                [first, ..] if *first == quote => break,
                [b'\\', b'n', ..] => (b'\n', 2),
                [b'\\', b't', ..] => (b'\t', 2),
                [b'\\', b'r', ..] => (b'\r', 2),
                [b'\\', literal @ (b'"' | b'\'' | b'\\'), ..] => (*literal, 2),
                [b'\\', b'x', high, low, ..] if let Some((high, low)) = hex(high).zip(hex(low)) => {
                    ((high << 4 | low) as u8, 4)
                }
                [b'\\', ..] => return Err(self.error("invalid escape sequence")),
                [byte, ..] => (*byte, 1),
            };
            text.push(byte);
            self.at += length;
        }
        self.at += 1;
        Ok(text)
    }
}
