//! The forms that skip part of their text: `if`, `case` and conditions. What is skipped need only be balanced, so each
//! such part is read twice: as code for when it runs, and only as far as its end for when it does not.

use super::expression::{Parsed, Parser, Place};
use crate::bytecode::Opcode;
use crate::ir::{Branch, Expr, Kind};

const COMPARISONS: [&str; 6] = ["==", "!=", "<=", ">=", "<", ">"];

/// A part that may be skipped.
struct Lazy {
    /// For when it runs.
    code: Expr,
    /// The fault in skipping it, if any.
    fault: Option<Expr>,
}

impl Parser<'_> {
    /// One argument, which raises `number` if more follows its value.
    fn lazy(&mut self, number: usize, read: impl FnOnce(&mut Self) -> Parsed) -> Lazy {
        let mut end = self.cursor;
        let skipped = end.skip_value();
        let code = match read(self) {
            Ok(value) if skipped.is_ok() && self.cursor.at == end.at => value,
            Ok(value) => self.after([value], self.build.fail(number, self.cursor.at)),
            Err(fault) => fault,
        };
        self.cursor = end;
        Lazy { code, fault: self.scanned(skipped).err() }
    }

    /// The last argument of `if` or `case`, if a comma brings one.
    fn fallback(&mut self) -> Option<Lazy> {
        self.cursor.eat(",").then(|| self.lazy(203, |this| this.value(Place::Nested)))
    }

    /// The fault in finding something else where `token` should be, if any.
    fn missing(&mut self, token: &str, number: usize) -> Option<Expr> {
        (!self.cursor.eat(token)).then(|| self.build.fail(number, self.cursor.at))
    }

    fn ending_in(&self, code: Expr, fault: Option<Expr>) -> Parsed {
        match fault {
            Some(fault) => Err(self.after([code], fault)),
            None => Ok(code),
        }
    }

    fn chosen(&self, branches: Vec<Branch>, otherwise: Option<Expr>) -> Expr {
        Expr::choice(branches, otherwise, self.build.0)
    }

    /// What follows `if(`. With two arguments and a false condition it gives nil, which is not assigned.
    pub fn choice(&mut self, place: Place) -> Parsed {
        let (at, build) = (self.cursor.at, self.build);
        let test = build.native("test", [self.value(Place::Nested)?, build.int(193), build.int(at)]);
        if !self.cursor.eat(",") {
            let fault = if place == Place::Bare { build.fail(213, at) } else { build.fail_with(179, 2, at) };
            return Err(self.after([test], fault));
        }
        let inner = if place == Place::Bare { Place::Consequence } else { Place::Nested };
        let Lazy { code: taken, mut fault } =
            self.lazy(if place == Place::Nested { 267 } else { 203 }, |this| this.value(inner));
        let (at, mut otherwise) = (self.cursor.at, None);
        match place {
            _ if fault.is_some() => {}
            Place::Bare => fault = (self.cursor.peek() == Some(b',')).then(|| build.fail(213, at)),
            _ if let Some(third) = self.fallback() => (otherwise, fault) = (Some(third.code), third.fault),
            Place::Nested => fault = Some(build.fail(267, at)),
            Place::Assigned | Place::Consequence => {}
        }
        let fault = fault.or_else(|| self.missing(")", 203));
        self.ending_in(self.chosen(vec![(test, taken)], otherwise), fault)
    }

    /// What follows `case(`.
    pub fn case(&mut self) -> Parsed {
        let (at, build, name) = (self.cursor.at, self.build, format!("tea.case{}", self.depth));
        let held = || Expr::variable(name.as_bytes(), build.0);
        let subject =
            Expr::assign(name.as_bytes(), build.native("subject", [self.value(Place::Nested)?, build.int(at)]));
        let subject = self.expect(subject, ",", 277)?;
        let found = match self.search(&held) {
            Ok(found) => Expr::assign(name.as_bytes(), found),
            Err(fault) => return Err(self.after([subject], fault)),
        };
        let (default, fault) = match self.fallback() {
            Some(default) => (Some(default.code), default.fault.or_else(|| self.missing(")", 203))),
            None if self.cursor.eat(")") => (Some(build.fail(94, self.cursor.at)), None),
            None => (None, Some(build.fail(46, self.cursor.at))),
        };
        let is_unmatched = build.node(Kind::Binary(Opcode::Equal, Box::new(held()), Box::new(build.node(Kind::Nil))));
        let result = self.chosen(default.map(|default| (is_unmatched, default)).into_iter().collect(), Some(held()));
        self.ending_in(build.sequence([subject, found, result]), fault)
    }

    /// The second argument of `case`. It gives the value that matches, or nil.
    fn search(&mut self, subject: &dyn Fn() -> Expr) -> Parsed {
        if self.cursor.eat("[") {
            return self.pairs(subject, "]", 170);
        }
        if self.cursor.eat("list(") {
            return self.pairs(subject, ")", 46);
        }
        self.scanned({ self.cursor }.name())?;
        let list = self.value(Place::Nested)?;
        Ok(self.build.native("search", [subject(), list, self.build.int(self.cursor.at)]))
    }

    /// The pairs of a literal list, up to `closer`. Those after the match are skipped, but must still be pairs.
    fn pairs(&mut self, subject: &dyn Fn() -> Expr, closer: &str, number: usize) -> Parsed {
        let (mut branches, build) = (Vec::new(), self.build);
        let fault = loop {
            let at = build.int(self.cursor.at);
            let test = self.lazy(277, |this| Ok(build.native("matches", [subject(), this.value(Place::Nested)?, at])));
            if let Some(fault) = test.fault.or_else(|| self.missing(",", 277)) {
                branches.push((test.code, build.node(Kind::Nil)));
                break Some(fault);
            }
            let value = self.lazy(number, |this| this.value(Place::Nested));
            branches.push((test.code, value.code));
            if value.fault.is_some() || !self.cursor.eat(",") {
                break value.fault.or_else(|| self.missing(closer, number));
            }
        };
        self.ending_in(self.chosen(branches, None), fault)
    }

    /// A condition in parentheses.
    pub fn condition(&mut self) -> Parsed {
        let (mut end, mut exits, mut chain, build) = (self.cursor, Vec::new(), None, self.build);
        self.cursor.eat("(");
        let last = loop {
            let term = match self.comparison(chain.is_some()) {
                Ok(term) => term,
                Err(fault) => break fault,
            };
            let at = self.cursor.at;
            if self.cursor.peek() == Some(b')') {
                break term;
            }
            let is_or = self.cursor.rest().starts_with(b"or");
            if !self.connective(if is_or { "or" } else { "and" }) {
                break self.after([term], build.fail(196, at));
            }
            if *chain.get_or_insert(is_or) != is_or {
                break self.after([term], build.fail(202, at));
            }
            let test = build.native("test", [term, build.int(199), build.int(at)]);
            let ends_here = if is_or { test } else { build.node(Kind::Unary(Opcode::Not, Box::new(test))) };
            exits.push((ends_here, build.node(Kind::Bool(is_or))));
        };
        let fault = self.scanned(end.skip_value()).err();
        self.cursor = end;
        self.ending_in(self.chosen(exits, Some(last)), fault)
    }

    /// Takes `and` or `or`, if it comes next as a word of its own.
    fn connective(&mut self, word: &str) -> bool {
        matches!(self.cursor.rest().get(word.len()), Some(b' ' | b'\t' | b'(' | b'"')) && self.cursor.eat(word)
    }

    /// A value, or two that are compared. After `and` or `or`, one alone must be a bool.
    fn comparison(&mut self, must_be_bool: bool) -> Parsed {
        let (left, build) = (self.value(Place::Nested)?, self.build);
        let at = self.cursor.at;
        let Some(operator) = COMPARISONS.into_iter().find(|operator| self.cursor.eat(operator)) else {
            return Ok(if must_be_bool { build.native("test", [left, build.int(198), build.int(at)]) } else { left });
        };
        let (left, at) = (build.native("comparable", [left, build.int(at)]), self.cursor.at);
        let compared = match self.value(Place::Nested) {
            Ok(right) => build.native("compare", [left, right, build.symbol(operator.as_bytes()), build.int(at)]),
            Err(fault) => return Err(self.after([left], fault)),
        };
        match COMPARISONS.iter().any(|operator| self.cursor.rest().starts_with(operator.as_bytes())) {
            true => Err(self.after([compared], build.fail(200, self.cursor.at))),
            false => Ok(compared),
        }
    }
}
