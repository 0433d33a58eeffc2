//! Liquid's values, filters and conditions. Like Liquid itself, it passes over what it does not understand.

use crate::Span;
use crate::ir::{Expr, Kind};

/// Brackets inside brackets, and the parts of a chain, beyond which the rest is passed over.
const DEEPEST: usize = 32;
const LONGEST: usize = 256;

/// Reads the inside of one tag or output.
pub struct Reader<'a> {
    pub rest: &'a str,
    span: Span,
    /// How many loops are around it.
    loops: usize,
    brackets: usize,
}

/// The variable that holds Liquid's scope inside this many loops.
pub fn scope_name(loops: usize) -> String {
    format!("scope {loops}")
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str, span: Span, loops: usize) -> Reader<'a> {
        Reader { rest: text, span, loops, brackets: 0 }
    }

    pub fn node(&self, kind: Kind) -> Expr {
        Expr::new(kind, self.span)
    }

    pub fn text(&self, text: &str) -> Expr {
        Expr::text(text, self.span)
    }

    pub fn call<const N: usize>(&self, native: &str, arguments: [Expr; N]) -> Expr {
        Expr::call(format!("liquid.{native}"), arguments, self.span)
    }

    pub fn scope(&self) -> Expr {
        Expr::variable(scope_name(self.loops).as_bytes(), self.span)
    }

    pub fn object(&self, entries: Vec<(&str, Expr)>) -> Expr {
        let entry = |(key, value): (&str, Expr)| (self.node(Kind::Symbol(key.as_bytes().into())), value);
        self.node(Kind::Object(entries.into_iter().map(entry).collect()))
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.rest.trim_start().strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    pub fn name(&mut self) -> Option<&'a str> {
        let rest = self.rest.trim_start();
        let is_part = |character: char| character.is_alphanumeric() || "_-?".contains(character);
        let (name, rest) = rest.split_at(rest.find(|character| !is_part(character)).unwrap_or(rest.len()));
        (!name.is_empty()).then(|| self.rest = rest).map(|()| name)
    }

    /// Goes back to where it was if `read` finds nothing.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = self.rest;
        read(self).or_else(|| {
            self.rest = before;
            None
        })
    }

    pub fn word(&mut self, word: &str) -> bool {
        self.attempt(|reader| reader.name().filter(|name| *name == word)).is_some()
    }

    /// A name with `sign` after it.
    pub fn key(&mut self, sign: &str) -> Option<&'a str> {
        self.attempt(|reader| reader.name().filter(|_| reader.eat(sign)))
    }

    pub fn quoted(&mut self) -> Option<&'a str> {
        let rest = self.rest.trim_start();
        let quote = rest.chars().next().filter(|first| "'\"".contains(*first))?;
        let (text, rest) = rest[1..].split_once(quote)?;
        self.rest = rest;
        Some(text)
    }

    fn number(&mut self) -> Option<Kind> {
        let whole = self.name()?;
        let int = whole.parse().ok()?;
        let fraction = self.attempt(|reader| reader.eat(".").then(|| reader.name())?);
        match fraction {
            Some(fraction) => format!("{whole}.{fraction}").parse().ok().map(Kind::Float),
            None => Some(Kind::Int(int)),
        }
    }

    pub fn value(&mut self) -> Expr {
        if self.brackets == DEEPEST {
            return self.node(Kind::Nil);
        }
        self.brackets += 1;
        let value = self.simple_value();
        self.brackets -= 1;
        value
    }

    fn simple_value(&mut self) -> Expr {
        if let Some(text) = self.quoted() {
            return self.text(text);
        }
        if let Some(number) = self.attempt(Reader::number) {
            return self.node(number);
        }
        // Authors put `{{ }}` inside tags, and Liquid reads past the braces.
        if self.eat("(") || self.eat("{{") {
            let first = self.value();
            let range = self.eat("..").then(|| self.value());
            let _ = self.eat(")") || self.eat("}}");
            return match range {
                Some(last) => self.call("range", [first, last]),
                None => first,
            };
        }
        let mut value = match self.name() {
            Some("true") => return self.node(Kind::Bool(true)),
            Some("false") => return self.node(Kind::Bool(false)),
            Some("empty" | "blank") => return self.text(""),
            Some("nil" | "null") => return self.node(Kind::Nil),
            Some(name) => self.call("variable", [self.scope(), self.text(name)]),
            None => match self.subscript() {
                Some(name) => self.call("variable", [self.scope(), name]),
                None => return self.node(Kind::Nil),
            },
        };
        for _ in 0..LONGEST {
            let property = self.attempt(|reader| reader.eat(".").then(|| reader.name())?).map(|name| self.text(name));
            let Some(key) = property.or_else(|| self.subscript()) else { break };
            value = self.call("member", [self.scope(), value, key]);
        }
        value
    }

    fn subscript(&mut self) -> Option<Expr> {
        self.rest = self.rest.strip_prefix(".[").or(self.rest.strip_prefix('['))?;
        let key = self.value();
        self.eat("]");
        Some(key)
    }

    /// A value, and the filters after it.
    pub fn filtered(&mut self) -> Expr {
        let mut value = self.value();
        for _ in 0..LONGEST {
            let Some((_, rest)) = self.rest.split_once('|') else { break };
            self.rest = rest;
            let Some(name) = self.name() else { continue };
            let (mut arguments, mut named) = (vec![value], Vec::new());
            while self.eat(":") || self.eat(",") {
                match self.key(":") {
                    Some(key) => named.push((key, self.value())),
                    None => arguments.push(self.value()),
                }
            }
            arguments.extend((!named.is_empty()).then(|| self.object(named)));
            value = self.call("filter", [self.scope(), self.text(name), self.node(Kind::Array(arguments))]);
        }
        value
    }

    /// `and` and `or` bind alike, and from the right.
    pub fn condition(&mut self) -> Expr {
        let (mut earlier, mut last) = (Vec::new(), self.comparison());
        while earlier.len() < LONGEST {
            let join = if self.word("and") {
                Kind::And
            } else if self.word("or") {
                Kind::Or
            } else {
                break;
            };
            earlier.push((std::mem::replace(&mut last, self.comparison()), join));
        }
        earlier.into_iter().rfold(last, |right, (left, join)| self.node(join(left.into(), right.into())))
    }

    fn comparison(&mut self) -> Expr {
        let left = self.value();
        let operator = ["==", "!=", "<>", "<=", ">=", "<", ">", "contains"].into_iter().find(|sign| self.eat(sign));
        let Some(operator) = operator else { return self.call("is_true", [left]) };
        if self.word("empty") {
            let is_empty = self.call("is_empty", [left]);
            return self.call("compare", [is_empty, self.text(operator), self.node(Kind::Bool(true))]);
        }
        // Without Rails, nothing is `blank`.
        let right = if self.word("blank") { self.node(Kind::Symbol(b"blank"[..].into())) } else { self.value() };
        self.call("compare", [left, self.text(operator), right])
    }
}
