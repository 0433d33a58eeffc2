//! Parses and lowers statements, and hands those that have a file of their own to that.

use super::Parsed;
use super::expressions::tested;
use super::parser::{Code, block};
use super::tokens::Token;
use super::types::converted;
use crate::Problem;
use crate::ir::{Expr, Kind};

/// When a condition is settled in D. Here all are settled as the template runs, and only their scopes differ.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    RunTime,
    Static,
}

impl Code<'_, '_, '_> {
    pub fn statement(&mut self) -> Parsed<Expr> {
        let span = self.span();
        if self.is_at("static")
            && matches!(self.ahead(1), Token::Word("foreach" | "foreach_reverse" | "assert" | "import"))
        {
            self.advance();
        }
        let kind = match *self.peek() {
            Token::Markup(number) => return self.unconditional(|this| this.markup(number)),
            Token::Mark(";") => Kind::Nil,
            Token::Mark("{") => return self.body(),
            Token::Word("if") => return self.conditional(),
            Token::Word("static") if self.is_ahead(1, "if") => return self.conditional(),
            Token::Word("version" | "debug") => return self.conditional(),
            Token::Word("foreach" | "foreach_reverse") => return self.scoped(Self::foreach),
            Token::Word("for") => return self.scoped(Self::for_loop),
            Token::Word("while") => return self.scoped(Self::while_loop),
            Token::Word("do") => return self.do_loop(),
            Token::Word("switch" | "final") => return self.switch(),
            Token::Word("with") => return self.with(Self::body),
            Token::Word("try") => return self.try_statement(),
            Token::Word("scope") if self.is_ahead(1, "(") => return self.nested(Self::scope_guard),
            Token::Word("alias") => return self.alias(),
            Token::Word("import" | "pragma") => {
                while !matches!(self.peek(), Token::Mark(";" | "{") | Token::Markup(_) | Token::End) {
                    self.advance();
                }
                Kind::Nil
            }
            Token::Word("break" | "continue") => self.jump()?,
            Token::Word("goto") => self.goto()?.kind,
            Token::Word("return") => self.return_statement()?,
            Token::Word("throw") => self.throw()?.kind,
            Token::Word("else") => return Err(Problem::error(span, "this `else` follows no `if`")),
            Token::Word(label) if self.is_name_ahead(0) && self.is_ahead(1, ":") => {
                self.skip(2);
                self.lowerer.names.label = Some(label.into());
                return self.nested(Self::statement);
            }
            _ => match self.declaration()? {
                Some(declaration) => return Ok(declaration),
                None => self.expression()?.silenced().kind,
            },
        };
        self.expect(";")?;
        Expr::new(kind, span).bounded()
    }

    /// A statement in a scope of its own.
    pub fn body(&mut self) -> Parsed<Expr> {
        self.scoped(|this| this.unconditional(Self::unscoped_body))
    }

    /// A statement, or several in braces. Markup is a body only if it is indented.
    fn unscoped_body(&mut self) -> Parsed<Expr> {
        self.nested(|this| match this.peek() {
            Token::End | Token::Markup(_) | Token::Mark("}") | Token::Word("else") => block(Vec::new(), this.span()),
            Token::Mark("{") => {
                let (span, mut statements) = (this.advance(), Vec::new());
                while !this.eat("}") {
                    if this.peek() == &Token::End {
                        return Err(Problem::error(span, "this `{` is never closed"));
                    }
                    statements.push(this.statement()?);
                }
                block(statements, span)
            }
            _ => this.statement(),
        })
    }

    pub fn unconditional<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let was_conditional = std::mem::take(&mut self.lowerer.names.is_conditional);
        let result = parse(self);
        self.lowerer.names.is_conditional = was_conditional;
        result
    }

    fn branch(&mut self, stage: Stage) -> Parsed<Expr> {
        if stage == Stage::RunTime {
            return self.body();
        }
        let was_conditional = std::mem::replace(&mut self.lowerer.names.is_conditional, true);
        let body = self.unscoped_body();
        self.lowerer.names.is_conditional = was_conditional;
        body
    }

    /// A condition in brackets, which may declare a variable.
    pub fn condition(&mut self) -> Parsed<Expr> {
        self.bracketed(|this| match this.declared_condition()? {
            Some(declared) => Ok(declared),
            None => this.expression().map(tested),
        })
    }

    /// The start of a branch that has a condition, if one is here.
    fn stage(&self) -> Option<Stage> {
        match self.peek() {
            Token::Word("if") => Some(Stage::RunTime),
            Token::Word("version" | "debug") => Some(Stage::Static),
            Token::Word("static") if self.is_ahead(1, "if") => Some(Stage::Static),
            _ => None,
        }
    }

    fn static_condition(&mut self) -> Parsed<Expr> {
        if self.eat("static") {
            self.advance();
            return self.bracketed(Self::expression).map(tested);
        }
        let (is_bare, span) = (self.is_at("debug") && !self.is_ahead(1, "("), self.advance());
        let name = if is_bare { "debug" } else { self.bracketed(Self::name)?.0 };
        Ok(Expr::call("diet.version", [Expr::text(name, span)], span))
    }

    fn conditional(&mut self) -> Parsed<Expr> {
        let (span, mut branches, mut otherwise) = (self.span(), Vec::new(), None);
        while let Some(stage) = self.stage() {
            branches.push(match stage {
                Stage::Static => (self.static_condition()?, self.branch(stage)?),
                Stage::RunTime => self.scoped(|this| {
                    this.advance();
                    Ok((this.condition()?, this.body()?))
                })?,
            });
            if !self.eat("else") {
                break;
            }
            if self.stage().is_none() {
                otherwise = Some(self.branch(stage)?);
                break;
            }
        }
        Expr::choice(branches, otherwise, span).bounded()
    }

    /// A `with`, and the `body` after it.
    pub fn with(&mut self, body: impl FnOnce(&mut Self) -> Parsed<Expr>) -> Parsed<Expr> {
        let (span, mut parts) = (self.advance(), Vec::new());
        let subject = self.bracketed(Self::expression)?;
        let name = self.temporary(subject, &mut parts);
        self.lowerer.names.withs.push(name);
        parts.push(body(self)?);
        self.lowerer.names.withs.pop();
        block(parts, span)
    }

    fn return_statement(&mut self) -> Parsed<Kind> {
        let span = self.advance();
        Ok(match (self.is_at(";"), self.lowerer.names.functions.last().cloned()) {
            (true, None) => Kind::Stop,
            (true, Some(_)) => Kind::Return(None),
            (false, None) => return Err(Problem::error(span, "only a function can return a value")),
            (false, Some(result)) => Kind::Return(Some(Box::new(converted(self.expression()?, result.as_ref())))),
        })
    }
}
