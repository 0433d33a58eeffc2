//! Parses and lowers `throw`, `try` and `scope (exit)`. An error always ends the render, so no handler ever runs.

use super::Parsed;
use super::names::Declared;
use super::parser::{Code, block};
use super::tokens::outside_subset;
use crate::Span;
use crate::ir::{Expr, Kind};

/// Whether `code`, which stands in `loops` loops of its own, can jump out of itself.
fn can_leave(code: &Expr, loops: usize) -> bool {
    let loops = match code.kind {
        Kind::Return(_) | Kind::Stop => return true,
        Kind::Break(level) | Kind::Continue(level) => return level > loops,
        Kind::Function { .. } => return false,
        Kind::While { .. } | Kind::For(_) => loops + 1,
        _ => loops,
    };
    let mut leaves = false;
    code.for_each_child(|child| leaves |= can_leave(child, loops));
    leaves
}

fn followed_by(body: Expr, last: Expr, span: Span) -> Parsed<Expr> {
    if can_leave(&body, 0) {
        return Err(outside_subset("a jump past the code that this defers", span));
    }
    block(vec![body, last], span)
}

impl Code<'_, '_, '_> {
    /// `throw new T(…)` is an error that shows its arguments.
    pub fn throw(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        self.expect("new")?;
        let mut arguments = vec![Expr::text(self.required_type()?.base, span)];
        arguments.extend(self.arguments()?.unwrap_or_default());
        Ok(Expr::call("diet.throw", arguments, span))
    }

    pub fn try_statement(&mut self) -> Parsed<Expr> {
        let (span, body) = (self.advance(), self.body()?);
        while self.eat("catch") {
            self.scoped(|this| {
                let name = this.bracketed(|this| {
                    this.required_type().and_then(|_| this.is_name_ahead(0).then(|| this.name()).transpose())
                })?;
                name.map(|name| this.lowerer.names.declare(name, false, Declared::default())).transpose()?;
                this.body()
            })?;
        }
        if self.eat("finally") { followed_by(body, self.body()?, span) } else { Ok(body) }
    }

    /// It takes the rest of its block.
    pub fn scope_guard(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        let ((event, _), deferred) = (self.bracketed(Self::name)?, self.body()?);
        match event {
            "failure" => block(Vec::new(), span),
            "exit" | "success" if !self.lowerer.names.is_conditional => {
                followed_by(self.rest_of_block()?, deferred, span)
            }
            _ => Err(outside_subset("this `scope`", span)),
        }
    }
}
