//! The grammar of expressions.

use super::escape::unescape;
use super::recovery::never_closed;
use super::token::{Keyword, Tag};
use super::{Parsed, Parser};
use crate::bytecode::Opcode;
use crate::escaping::Origin;
use crate::ir::{Expr, Kind, Name};
use crate::{Problem, Span};

/// Loosest first. Sums bind tighter than products, as they did in Plet 0.1.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Or,
    And,
    Not,
    Comparison,
    Product,
    Sum,
    Prefix,
}

/// An operator's opcode, its own level, and the level of its right operand.
fn infix(tag: Tag) -> Option<(Opcode, Level, Level)> {
    let comparison = |opcode: Opcode| (opcode, Level::Comparison, Level::Product);
    Some(match tag {
        Tag::Keyword(Keyword::Or) => (Opcode::Or, Level::Or, Level::And),
        Tag::Keyword(Keyword::And) => (Opcode::And, Level::And, Level::Not),
        Tag::Equal => comparison(Opcode::Equal),
        Tag::NotEqual => comparison(Opcode::NotEqual),
        Tag::Less => comparison(Opcode::Less),
        Tag::LessOrEqual => comparison(Opcode::LessOrEqual),
        Tag::Greater => comparison(Opcode::Greater),
        Tag::GreaterOrEqual => comparison(Opcode::GreaterOrEqual),
        Tag::Star => (Opcode::Multiply, Level::Product, Level::Sum),
        Tag::Slash => (Opcode::Divide, Level::Product, Level::Sum),
        Tag::Percent => (Opcode::Remainder, Level::Product, Level::Sum),
        Tag::Plus => (Opcode::Add, Level::Sum, Level::Prefix),
        Tag::Minus => (Opcode::Subtract, Level::Sum, Level::Prefix),
        _ => return None,
    })
}

pub(super) fn constant_named(name: &[u8]) -> Option<Kind> {
    match name {
        b"nil" => Some(Kind::Nil),
        b"true" => Some(Kind::Bool(true)),
        b"false" => Some(Kind::Bool(false)),
        _ => None,
    }
}

/// An operand with its whole extent, and whether it is a sum without parentheses.
struct Operand {
    expr: Expr,
    extent: Span,
    is_bare_sum: bool,
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed {
        match self.peek() {
            Tag::Keyword(Keyword::If) => self.conditional(),
            Tag::Keyword(Keyword::For) => self.for_loop(),
            Tag::Keyword(Keyword::Switch) => self.switch(),
            Tag::Dot => self.property_function(),
            _ if self.is_at_function() => self.function(),
            _ => self.pipeline(),
        }
    }

    fn is_at_function(&self) -> bool {
        match self.peek() {
            Tag::Name => self.tag_ahead(1) == Tag::Arrow,
            Tag::OpenParen => {
                let inside = (1..).take_while(|&at| matches!(self.tag_ahead(at), Tag::Name | Tag::Comma)).count();
                self.tag_ahead(inside + 1) == Tag::CloseParen && self.tag_ahead(inside + 2) == Tag::Arrow
            }
            _ => false,
        }
    }

    fn function(&mut self) -> Parsed {
        let start = self.token().span;
        let parameter = |this: &mut Self| Ok(this.variable_name("a parameter")?.0);
        let parameters =
            if self.peek() == Tag::Name { vec![parameter(self)?] } else { self.list(Tag::CloseParen, ")", parameter)? };
        self.expect(Tag::Arrow, "`=>`")?;
        let loops = std::mem::take(&mut self.loops);
        let body = self.nested(self.lines_count, Self::statement);
        self.loops = loops;
        self.node(Kind::Function { parameters, body: Box::new(body?) }, start.to(self.previous()))
    }

    /// `.a.b`, short for `x => x.a.b`.
    fn property_function(&mut self) -> Parsed {
        let start = self.token().span;
        let parameter: Name = b"."[..].into();
        let mut body = Expr::new(Kind::Variable { name: parameter.clone(), optional: false }, start);
        while self.peek() == Tag::Dot {
            body = self.field(body)?;
        }
        self.node(Kind::Function { parameters: vec![parameter], body: Box::new(body) }, start.to(self.previous()))
    }

    fn pipeline(&mut self) -> Parsed {
        let mut piped = self.operators(Level::Or)?.expr;
        while self.eat(Tag::Pipe) {
            let (name, span) = self.name("the name of a function")?;
            let callee = Box::new(Expr::new(Kind::Variable { name, optional: false }, span));
            let mut arguments = vec![piped];
            if self.peek() == Tag::OpenParen {
                arguments.extend(self.list(Tag::CloseParen, ")", Self::expression)?);
            }
            piped = self.node(Kind::Call { callee, arguments }, span)?;
        }
        Ok(piped)
    }

    /// Parses operators of level `loosest` and tighter.
    fn operators(&mut self, loosest: Level) -> Parsed<Operand> {
        let start = self.token().span;
        let mut left = Operand { expr: self.prefix(loosest)?, extent: start.to(self.previous()), is_bare_sum: false };
        let mut warned = false;
        while let Some((opcode, level, tighter)) = infix(self.peek()).filter(|&(_, level, _)| level >= loosest) {
            let span = self.advance();
            let right = self.operators(tighter)?;
            if level == Level::Product && (left.is_bare_sum || right.is_bare_sum) && !warned {
                self.warn_of_precedence(&left, span, &right);
                warned = true;
            }
            let (a, b) = (Box::new(left.expr), Box::new(right.expr));
            let kind = match opcode {
                Opcode::And => Kind::And(a, b),
                Opcode::Or => Kind::Or(a, b),
                _ => Kind::Binary(opcode, a, b),
            };
            let expr = self.node(kind, span)?;
            left = Operand { expr, extent: start.to(right.extent), is_bare_sum: level == Level::Sum };
        }
        Ok(left)
    }

    fn warn_of_precedence(&mut self, left: &Operand, operator: Span, right: &Operand) {
        let text = |span: Span| String::from_utf8_lossy(span.text(self.source).trim_ascii()).into_owned();
        let grouped =
            |side: &Operand| if side.is_bare_sum { format!("({})", text(side.extent)) } else { text(side.extent) };
        let used = format!("{} {} {}", grouped(left), text(operator), grouped(right));
        // The product that other languages would see runs between the nearest sum operators on each side.
        let whole = left.extent.to(right.extent);
        let mut first_sum = &right.expr;
        while let Kind::Binary(Opcode::Add | Opcode::Subtract, inner, _) = &first_sum.kind
            && matches!(inner.kind, Kind::Binary(Opcode::Add | Opcode::Subtract, ..))
            && is_balanced(Span { start: right.extent.start, end: inner.span.start }.text(self.source))
        {
            first_sum = inner;
        }
        let start = if left.is_bare_sum { left.expr.span.end } else { whole.start };
        let end = if right.is_bare_sum { first_sum.span.start } else { whole.end };
        let (before, after) = (text(Span { end: start, ..whole }), text(Span { start: end, ..whole }));
        let usual = format!("{before} ({}) {after}", text(Span { start, end }));
        let message = format!("`+` and `-` bind tighter than `*`, `/` and `%` in Plet: this means {used}");
        let hint = format!("write {used} to keep that, or {} for the usual order", usual.trim());
        self.problems.push(Problem::warning(whole, message).with_hint(hint));
    }

    fn prefix(&mut self, loosest: Level) -> Parsed {
        let (opcode, level) = match self.peek() {
            Tag::Keyword(Keyword::Not) if loosest <= Level::Not => (Opcode::Not, Level::Not),
            Tag::Minus => (Opcode::Negate, Level::Prefix),
            _ => return self.postfix(),
        };
        let span = self.advance();
        let operand = self.nested(self.lines_count, |this| this.operators(level))?.expr;
        self.node(Kind::Unary(opcode, Box::new(operand)), span)
    }

    fn postfix(&mut self) -> Parsed {
        let mut expr = self.atom()?;
        loop {
            expr = match self.peek() {
                Tag::Dot => self.field(expr)?,
                Tag::OpenParen => {
                    let (span, arguments) = (expr.span, self.list(Tag::CloseParen, ")", Self::expression)?);
                    self.node(Kind::Call { callee: Box::new(expr), arguments }, span)?
                }
                Tag::OpenBracket => {
                    let opener = self.token().span;
                    let index = Box::new(self.bracketed(Tag::CloseBracket, "]", "`]`", Self::expression)?);
                    let (span, optional) = (opener.to(self.previous()), self.eat(Tag::Question));
                    self.node(Kind::Index { object: Box::new(expr), index, optional }, span)?
                }
                _ => return Ok(expr),
            };
        }
    }

    fn field(&mut self, object: Expr) -> Parsed {
        self.advance();
        let (name, span) = self.name("the name of a property")?;
        let optional = self.eat(Tag::Question);
        self.node(Kind::Field { object: Box::new(object), name, optional }, span)
    }

    fn atom(&mut self) -> Parsed {
        let start = self.token().span;
        let kind = match self.peek() {
            Tag::Name => {
                let (name, _) = self.name("a name")?;
                let optional = self.eat(Tag::Question);
                return Ok(Expr::new(constant_named(&name).unwrap_or(Kind::Variable { name, optional }), start));
            }
            Tag::Int => Kind::Int(self.int()?),
            Tag::Float => match String::from_utf8_lossy(self.advance().text(self.source)).parse::<f64>() {
                Ok(value) if value.is_finite() => Kind::Float(value),
                _ => return Err(Problem::error(start, "this number is too large")),
            },
            Tag::String => Kind::String(unescape(self.source, inside(self.advance(), 1))?),
            Tag::Verbatim => {
                self.note_origin(start, Origin::Verbatim);
                Kind::String(inside(self.advance(), 3).text(self.source).to_vec())
            }
            Tag::QuoteStart => self.interpolated()?,
            Tag::Keyword(Keyword::Do) => return self.do_block(),
            Tag::OpenParen => return self.bracketed(Tag::CloseParen, ")", "`)`", Self::expression),
            Tag::OpenBracket => Kind::Array(self.list(Tag::CloseBracket, "]", Self::expression)?),
            Tag::OpenBrace => Kind::Object(self.list(Tag::CloseBrace, "}", Self::pair)?),
            _ => return Err(self.unexpected("an expression")),
        };
        self.node(kind, start.to(self.previous()))
    }

    pub(super) fn int(&mut self) -> Parsed<i64> {
        let span = self.advance();
        let digits = String::from_utf8_lossy(span.text(self.source));
        digits.parse().map_err(|_| Problem::error(span, format!("this integer is larger than {}", i64::MAX)))
    }

    fn interpolated(&mut self) -> Parsed<Kind> {
        let opener = self.advance();
        let blocks = std::mem::take(&mut self.blocks);
        let parts = self.nested(true, Self::statements);
        self.blocks = blocks;
        let kind = parts?.kind;
        let closer = self.expect(Tag::QuoteEnd, "`\"`")?;
        self.note_origin(opener.to(closer), Origin::Quotes);
        Ok(kind)
    }

    fn pair(&mut self) -> Parsed<(Expr, Expr)> {
        let key = match self.peek() {
            Tag::Name | Tag::Keyword(_) => {
                let span = self.advance();
                Expr::new(Kind::Symbol(span.text(self.source).into()), span)
            }
            Tag::Int | Tag::Float | Tag::String | Tag::Verbatim | Tag::QuoteStart => self.atom()?,
            _ => return Err(self.unexpected("a key")),
        };
        self.expect(Tag::Colon, "`:`")?;
        Ok((key, self.expression()?))
    }

    /// Parses from the opening bracket here to its `closer`. Line breaks do not count between them.
    fn bracketed<T>(
        &mut self,
        closer: Tag,
        spelling: &str,
        expected: &str,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let opener = self.advance();
        let parsed = self.nested(false, |this| {
            let parsed = parse(this)?;
            this.expect(closer, expected).map(|_| parsed)
        });
        parsed.map_err(|problem| match self.token().tag {
            Tag::End if problem.span == self.token().span => {
                never_closed(opener, &String::from_utf8_lossy(opener.text(self.source)), spelling)
            }
            _ => problem,
        })
    }

    fn list<T>(&mut self, closer: Tag, spelling: &str, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.bracketed(closer, spelling, "", |this| {
            let mut items = Vec::new();
            while this.peek() != closer {
                items.push(item(this)?);
                if !this.eat(Tag::Comma) && this.peek() != closer {
                    return Err(this.unexpected(&format!("`,` or `{spelling}`")));
                }
            }
            Ok(items)
        })
    }
}

/// A literal's span without its quotes.
fn inside(span: Span, quotes: u32) -> Span {
    Span { start: span.start + quotes, end: span.end - quotes }
}

fn is_balanced(code: &[u8]) -> bool {
    let count = |bracket: u8| code.iter().filter(|&&byte| byte == bracket).count();
    count(b'(') == count(b')')
}
