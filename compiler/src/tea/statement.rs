//! One statement: an assignment, or a call that may stand alone.

use super::Builder;
use super::expression::{Parsed, Parser, Place};
use super::scan::Cursor;
use crate::Span;
use crate::ir::{Expr, Kind};

/// With its continued lines joined.
pub struct Statement {
    pub text: Vec<u8>,
    /// The one that its warnings name.
    pub line: usize,
    pub span: Span,
}

impl Statement {
    pub fn cursor(&self) -> Cursor<'_> {
        let mut cursor = Cursor { text: &self.text, at: 0 };
        cursor.skip_space();
        cursor
    }

    pub fn is_blank(&self) -> bool {
        self.cursor().is_at_end()
    }

    fn identity(&self) -> [Expr; 2] {
        [Builder(self.span).int(self.line), Builder(self.span).text(&self.text[..])]
    }

    /// Its code, and whether that may return. A refused assignment is marked at `target_at`.
    fn lower(&self, target_at: usize) -> (Expr, bool) {
        let mut parser = Parser { cursor: self.cursor(), build: Builder(self.span), depth: 0, has_return: false };
        let (Ok(code) | Err(code)) = parser.statement(target_at);
        (code, parser.has_return)
    }

    /// Runs `code` as this statement and reports its warning. It is true if the statements after it are not to run.
    pub fn attempt(&self, code: Expr) -> Expr {
        let build = Builder(self.span);
        build.within("attempt", self.identity().into_iter().chain([build.function(code)]))
    }

    pub fn at_top_level(&self) -> Expr {
        self.attempt(self.lower(0).0)
    }

    /// Here a warning ends the whole function, so it is the caller that reports it. It is true after a return.
    pub fn in_function(&self) -> Expr {
        let (build, (code, has_return)) = (Builder(self.span), self.lower(self.cursor().at));
        let has_returned = if has_return { build.within("returned", []) } else { build.node(Kind::Bool(false)) };
        build.sequence([build.within("enter", self.identity()), code, has_returned])
    }
}

impl Parser<'_> {
    fn statement(&mut self, target_at: usize) -> Parsed {
        let (start, build) = (self.cursor, self.build);
        let name = self.cursor.name();
        let mut target = build.symbol(self.scanned(name)?);
        if self.cursor.peek() == Some(b'(') {
            self.cursor = start;
            return self.whole_value(Place::Bare);
        }
        if self.cursor.eat("[") {
            let key = self.key(target)?;
            target = self.expect(key, "]", 222)?;
        }
        self.cursor.skip_space();
        let appends = self.cursor.eat("&=");
        let target = if appends { target } else { self.expect(target, "=", 34)? };
        match self.whole_value(Place::Assigned) {
            Ok(value) => {
                Ok(build.within("assign", [target, value, build.node(Kind::Bool(appends)), build.int(target_at)]))
            }
            Err(fault) => Err(self.after([target], fault)),
        }
    }

    /// What follows `name[` in a target. It gives the whole dot name.
    fn key(&mut self, name: Expr) -> Parsed {
        let (at, build, mut ahead) = (self.cursor.at, self.build, self.cursor);
        let variable = ahead.name().ok().filter(|_| !matches!(ahead.peek(), Some(b'(' | b'[')));
        let is_literal = self.cursor.peek() == Some(b'"');
        let value = self.value(Place::Nested).map_err(|_| build.fail(264, at))?;
        let key = match variable {
            _ if is_literal => value,
            Some(variable) => build.within("key_variable", [build.symbol(variable), build.int(at)]),
            None => build.within("computed_key", [build.function(value), build.int(at)]),
        };
        Ok(build.native("key", [name, key]))
    }

    fn whole_value(&mut self, place: Place) -> Parsed {
        let value = self.value(place)?;
        if self.cursor.is_at_end() { Ok(value) } else { Err(self.after([value], self.build.fail(31, self.cursor.at))) }
    }
}
