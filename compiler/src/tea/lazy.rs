//! The forms that skip part of their text: `if`, `case` and conditions. What is skipped need only be balanced, so each
//! such part is read twice: as code for when it runs, and only as far as its end for when it does not.

use super::expression::{Parsed, Parser, Place};
use super::scan::Cursor;
use crate::bytecode::Opcode;
use crate::ir::{Branch, Expr, Kind};

const COMPARISONS: [&str; 6] = ["==", "!=", "<=", ">=", "<", ">"];

impl Parser<'_> {
    /// Code for one argument, which raises `number` if more follows its value; and the fault in skipping it, if any.
    fn lazy(&mut self, place: Place, number: usize) -> (Expr, Option<Expr>) {
        let mut end = self.cursor;
        let skipped = end.skip_to(b",)]");
        let code = match self.value(place) {
            Ok(value) if skipped.is_ok() && self.cursor.at == end.at => value,
            Ok(value) => self.after([value], self.build.fail(number, self.cursor.at)),
            Err(fault) => fault,
        };
        self.cursor = end;
        (code, self.scanned(skipped).err())
    }

    fn chosen(&self, branches: Vec<Branch>, otherwise: Option<Expr>) -> Expr {
        Expr::choice(branches, otherwise, self.build.0)
    }

    /// What follows `if(`. With two arguments and a false condition it gives nil, which is not assigned.
    pub fn choice(&mut self, place: Place) -> Parsed {
        let (at, build) = (self.cursor.at, self.build);
        let test = build.native("test", [self.value(Place::Nested)?, build.int(193), build.int(at)]);
        let test = self.expect(test, ",", if place == Place::Bare { 213 } else { 212 })?;
        let (taken, mut fault) = self.lazy(if place == Place::Bare { Place::Consequence } else { Place::Nested }, 46);
        let (at, mut otherwise) = (self.cursor.at, None);
        match (&fault, place) {
            (Some(_), _) => {}
            (_, Place::Bare) => fault = (self.cursor.peek() == Some(b',')).then(|| build.fail(213, at)),
            _ if self.cursor.eat(",") => {
                let (code, unbalanced) = self.lazy(Place::Nested, 46);
                (otherwise, fault) = (Some(code), unbalanced);
            }
            (_, Place::Assigned) => {}
            _ => fault = Some(build.fail(267, at)),
        }
        let choice = self.chosen(vec![(test, taken)], otherwise);
        match fault {
            Some(fault) => Err(self.after([choice], fault)),
            None => self.expect(choice, ")", 46),
        }
    }

    /// What follows `case(`.
    pub fn case(&mut self) -> Parsed {
        let (at, build, name) = (self.cursor.at, self.build, format!("tea.case{}", self.depth));
        let held = || Expr::variable(name.as_bytes(), build.0);
        let subject =
            Expr::assign(name.as_bytes(), build.native("subject", [self.value(Place::Nested)?, build.int(at)]));
        let subject = self.expect(subject, ",", 277)?;
        let at = self.cursor.at;
        let found = match self.cursor.eat("[") {
            true => self.pairs(&held),
            false => self.value(Place::Nested).map(|list| build.native("search", [held(), list, build.int(at)])),
        };
        let found = match found {
            Ok(found) => Expr::assign(name.as_bytes(), found),
            Err(fault) => return Err(self.after([subject], fault)),
        };
        let (default, fault) = if self.cursor.eat(",") { Some(self.lazy(Place::Nested, 46)) } else { None }.unzip();
        let fault = fault.flatten().or_else(|| (!self.cursor.eat(")")).then(|| build.fail(46, self.cursor.at)));
        let is_unmatched = build.node(Kind::Binary(Opcode::Equal, Box::new(held()), Box::new(build.node(Kind::Nil))));
        let default = default.or_else(|| fault.is_none().then(|| build.fail(94, self.cursor.at)));
        let result = self.chosen(default.map(|default| (is_unmatched, default)).into_iter().collect(), Some(held()));
        let code = build.sequence([subject, found, result]);
        match fault {
            Some(fault) => Err(self.after([code], fault)),
            None => Ok(code),
        }
    }

    /// The pairs of a literal list in `case`. They give the value that matches, or nil.
    fn pairs(&mut self, subject: &dyn Fn() -> Expr) -> Parsed {
        let (mut end, mut branches, build) = (self.cursor, Vec::new(), self.build);
        let fault = loop {
            let at = self.cursor.at;
            let test =
                self.value(Place::Nested).map(|value| build.native("matches", [subject(), value, build.int(at)]));
            let test = match test.and_then(|test| self.expect(test, ",", 277)) {
                Ok(test) => test,
                Err(fault) => break Some(fault),
            };
            let (value, fault) = self.lazy(Place::Nested, 170);
            branches.push((test, value));
            if fault.is_some() || !self.cursor.eat(",") {
                break fault;
            }
        };
        let found = self.chosen(branches, fault);
        self.resume(found, &mut end, "]")
    }

    /// Goes on after the `closer` that `from` leads to.
    fn resume(&mut self, code: Expr, from: &mut Cursor<'_>, closer: &str) -> Parsed {
        match from.skip_to(closer.as_bytes()) {
            Ok(()) => {
                self.cursor.at = from.at;
                self.expect(code, closer, 203)
            }
            Err((number, at)) => Err(self.after([code], self.build.fail(number, at))),
        }
    }

    /// A condition in parentheses.
    pub fn condition(&mut self) -> Parsed {
        self.cursor.eat("(");
        let (mut end, mut exits, mut chain, build) = (self.cursor, Vec::new(), None, self.build);
        let last = loop {
            let term = match self.comparison(chain.is_some()) {
                Ok(term) => term,
                Err(fault) => break fault,
            };
            let at = self.cursor.at;
            if self.cursor.peek() == Some(b')') {
                break term;
            }
            let Some(is_or) =
                [false, true].into_iter().find(|&is_or| self.cursor.eat(if is_or { "or" } else { "and" }))
            else {
                break self.after([term], build.fail(196, at));
            };
            if *chain.get_or_insert(is_or) != is_or {
                break self.after([term], build.fail(202, at));
            }
            let test = build.native("test", [term, build.int(199), build.int(at)]);
            let ends_here = if is_or { test } else { build.node(Kind::Unary(Opcode::Not, Box::new(test))) };
            exits.push((ends_here, build.node(Kind::Bool(is_or))));
        };
        let code = self.chosen(exits, Some(last));
        self.resume(code, &mut end, ")")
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
