//! Values: literals, variables, subscripts and calls.

use super::Builder;
use super::scan::{Cursor, Scanned};
use crate::ir::{Expr, Kind, MAX_NESTING};

/// An error is code too: it does what comes before the fault, and then raises it.
pub type Parsed<T = Expr> = Result<T, Expr>;

/// Where a value stands, which decides what `if` and `return` may do.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    /// It is the whole statement.
    Bare,
    /// It is the second argument of a bare `if`.
    Consequence,
    Assigned,
    Nested,
}

pub struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub build: Builder,
    pub depth: u32,
    pub has_return: bool,
}

impl Parser<'_> {
    pub fn scanned<T>(&self, outcome: Scanned<T>) -> Parsed<T> {
        outcome.map_err(|(number, at)| self.build.fail_with(number, at, at))
    }

    /// `fault`, after the code that comes before it.
    pub fn after(&self, before: impl IntoIterator<Item = Expr>, fault: Expr) -> Expr {
        self.build.sequence(Vec::from_iter(before.into_iter().chain([fault])))
    }

    /// Gives `before` back if `token` comes next, and otherwise raises `number` after it.
    pub fn expect(&mut self, before: Expr, token: &str, number: usize) -> Parsed {
        if self.cursor.eat(token) {
            Ok(before)
        } else {
            Err(self.after([before], self.build.fail(number, self.cursor.at)))
        }
    }

    pub fn value(&mut self, place: Place) -> Parsed {
        let (start, build) = (self.cursor.at, self.build);
        if self.depth == MAX_NESTING {
            return Err(build.fail(300, start));
        }
        self.depth += 1;
        let value = match self.cursor.peek() {
            Some(b'"') => {
                let text = self.cursor.string();
                self.scanned(text).map(|text| build.text(text))
            }
            Some(b'-' | b'0'..=b'9') => {
                let number = self.cursor.number();
                self.scanned(number).map(|kind| build.node(kind))
            }
            Some(b'[') => {
                self.cursor.eat("[");
                self.list("]", 170)
            }
            Some(b'(') => self.condition(),
            Some(letter) if letter.is_ascii_alphabetic() => self.named(place),
            _ => Err(build.fail(33, start)),
        };
        self.depth -= 1;
        self.cursor.skip_space();
        value
    }

    /// Values with commas between them, each with its offset, up to `closer`.
    fn arguments(&mut self, closer: &str, number: usize) -> Parsed<(Vec<Expr>, Vec<usize>)> {
        let (mut values, mut offsets) = (Vec::new(), vec![self.cursor.at]);
        let mut is_closed = self.cursor.eat(closer);
        while !is_closed {
            match self.value(Place::Nested) {
                Ok(value) => values.push(value),
                Err(fault) => return Err(self.after(values, fault)),
            }
            is_closed = self.cursor.eat(closer);
            if !is_closed && !self.cursor.eat(",") {
                return Err(self.after(values, self.build.fail(number, self.cursor.at)));
            }
            offsets.push(self.cursor.at);
        }
        Ok((values, offsets))
    }

    fn list(&mut self, closer: &str, number: usize) -> Parsed {
        self.arguments(closer, number).map(|(items, _)| self.build.native("list", items))
    }

    pub fn variable(&self, name: &[u8], at: usize) -> Expr {
        match name {
            b"true" | b"false" => self.build.node(Kind::Bool(name == b"true")),
            _ => self.build.within("read", [self.build.symbol(name), self.build.int(at)]),
        }
    }

    fn named(&mut self, place: Place) -> Parsed {
        let (start, name, build) = (self.cursor.at, self.cursor.name(), self.build);
        let name = self.scanned(name)?;
        if self.cursor.eat("(") {
            return self.call(name, start, place);
        }
        let variable = self.variable(name, start);
        if !self.cursor.eat("[") {
            return Ok(variable);
        }
        let (container, at) = (build.native("container", [variable, build.int(start)]), self.cursor.at);
        match self.value(Place::Nested) {
            Ok(index) => self.expect(build.native("index", [container, index, build.int(at)]), "]", 222),
            Err(fault) => Err(self.after([container], fault)),
        }
    }

    fn call(&mut self, name: &[u8], start: usize, place: Place) -> Parsed {
        let (build, builtin) = (self.build, name.strip_prefix(b"f.").unwrap_or(name));
        // StaticTea's manual has this name for `loop`.
        let (name, builtin) = if builtin == b"listLoop" { (&b"loop"[..], &b"loop"[..]) } else { (name, builtin) };
        let lookup_at = if place == Place::Bare { 0 } else { start };
        let callee = build.within("callee", [build.symbol(name), build.int(lookup_at)]);
        match (builtin, place) {
            (b"if", _) => return self.choice(place),
            (b"return", Place::Bare | Place::Consequence) => return self.result(),
            (b"loop" | b"warn" | b"log" | b"echo", _) => {}
            (_, Place::Bare) => return Err(self.after([callee], build.fail(226, start))),
            (b"func", _) => return Err(build.fail(225, start)),
            (b"case", _) => return self.case(),
            (b"list", _) => return self.list(")", 46),
            _ => {}
        }
        let (arguments, offsets) = match self.arguments(")", 46) {
            Ok(parsed) => parsed,
            Err(fault) => return Err(self.after([callee], fault)),
        };
        let offsets: Vec<u8> = offsets.into_iter().flat_map(|at| (at as u32).to_le_bytes()).collect();
        let call = build.within("call", [callee, build.text(offsets)].into_iter().chain(arguments));
        if builtin == b"return" { Err(self.after([call], build.fail(255, start))) } else { Ok(call) }
    }

    /// What follows `return(`, in a place where that may stand.
    fn result(&mut self) -> Parsed {
        let value = self.value(Place::Nested)?;
        let value = self.expect(value, ")", 203)?;
        self.has_return = true;
        Ok(self.build.within("leave", [value]))
    }
}
