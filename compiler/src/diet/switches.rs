//! Parses and lowers `switch`.
//!
//! It becomes a loop that runs once, so `break` leaves it and `goto case` starts it again. The loop finds the number
//! of the matching case, and then runs every case from there on.

use super::Parsed;
use super::expressions::binary;
use super::loops::repeat;
use super::parser::{Code, block, int, nil, symbol};
use super::tokens::{Token, outside_subset};
use crate::ir::{Branch, Expr, Kind, Name};
use crate::{Problem, Span};

/// The subject after `goto default`.
const DEFAULT: &str = "goto default";

#[derive(Default)]
struct Cases {
    /// Each test, with the number of its case.
    tests: Vec<Branch>,
    default: Option<usize>,
    bodies: Vec<Expr>,
}

impl Code<'_, '_, '_> {
    pub fn switch(&mut self) -> Parsed<Expr> {
        let (span, is_final, mut parts) = (self.span(), self.eat("final"), Vec::new());
        self.expect("switch")?;
        let value = self.bracketed(Self::expression)?;
        let subject = self.temporary(value, &mut parts);
        let cases = |this: &mut Self| {
            let cases = this.breakable(Some(subject.clone()), |this| this.nested(|this| this.cases(&subject)))?;
            this.dispatch(cases, is_final.then_some(&subject), span)
        };
        parts.push(if self.is_at("with") { self.with(cases)? } else { cases(self)? });
        block(parts, span)
    }

    fn cases(&mut self, subject: &Name) -> Parsed<Cases> {
        let mut cases = Cases::default();
        self.expect("{")?;
        // A line that ends in a brace has its indented lines in a second pair.
        let is_doubled = self.eat("{");
        while !self.eat("}") {
            let (span, number) = (self.span(), cases.bodies.len());
            let compared = |operator: &str, value: Expr| binary(operator, Expr::variable(subject, span), value, span);
            if self.eat("default") {
                if cases.default.replace(number).is_some() {
                    return Err(Problem::error(span, "this `switch` has a `default` already"));
                }
                self.expect(":")?;
                // First, since a range cannot be compared with it.
                cases.tests.insert(0, (compared("==", symbol(DEFAULT, span)), int(number, span)));
            } else {
                self.expect("case")?;
                let mut values = self.list(":", Self::expression)?;
                if let Some(least) = values.pop_if(|_| self.is_at("..")) {
                    self.advance();
                    self.expect("case")?;
                    let within = binary("&&", compared(">=", least), compared("<=", self.expression()?), span);
                    cases.tests.push((within, int(number, span)));
                    self.expect(":")?;
                }
                cases.tests.extend(values.into_iter().map(|value| (compared("equals", value), int(number, span))));
            }
            cases.bodies.push(self.scoped(|this| this.unconditional(Self::rest_of_block))?);
        }
        is_doubled.then(|| self.expect("}")).transpose()?;
        Ok(cases)
    }

    /// The statements up to the end of the block, or to the next case.
    pub fn rest_of_block(&mut self) -> Parsed<Expr> {
        let (span, mut statements) = (self.span(), Vec::new());
        while !matches!(self.peek(), Token::Word("case" | "default") | Token::Mark("}") | Token::End) {
            statements.push(self.statement()?);
        }
        block(statements, span)
    }

    /// `must_match` is the subject of a `final switch`.
    fn dispatch(
        &mut self,
        Cases { tests, default, bodies }: Cases,
        must_match: Option<&Name>,
        span: Span,
    ) -> Parsed<Expr> {
        let otherwise = match (default, must_match) {
            (None, Some(subject)) => Expr::call("diet.no_case", [Expr::variable(subject, span)], span),
            _ => int(default.unwrap_or(bodies.len()), span),
        };
        let mut parts = Vec::new();
        let chosen = self.temporary(Expr::choice(tests, Some(otherwise), span), &mut parts);
        parts.extend(bodies.into_iter().enumerate().map(|(number, body)| {
            Expr::choice(vec![(binary("<=", Expr::variable(&chosen, span), int(number, span), span), body)], None, span)
        }));
        parts.push(Expr::new(Kind::Break(1), span));
        repeat(Expr::new(Kind::Bool(true), span), block(parts, span)?, nil(span), span)
    }

    pub fn goto(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        let refused = || outside_subset("this `goto`", span);
        let mut open = self.lowerer.names.breakables.iter().rev().enumerate();
        let (level, subject) =
            open.find_map(|(level, open)| Some((level + 1, open.subject.clone()?))).ok_or_else(refused)?;
        let target = match self.peek() {
            // To the next case, which is where it would fall.
            Token::Word("case") if self.is_ahead(1, ";") => {
                let closers = (2..).take_while(|&distance| self.is_ahead(distance, "}")).count();
                let is_last = closers <= 1 && matches!(self.ahead(2 + closers), Token::Word("case" | "default"));
                return if is_last { Ok(nil(self.advance())) } else { Err(refused()) };
            }
            Token::Word("case") => {
                self.advance();
                self.expression()?
            }
            Token::Word("default") => symbol(DEFAULT, self.advance()),
            _ => return Err(refused()),
        };
        block(vec![Expr::assign(&subject, target), Expr::new(Kind::Continue(level), span)], span)
    }
}
