//! Parses and lowers the statements of the subset of D. The lines under a code line are the body that it lacks.

use super::Parsed;
use super::markup::Lowerer;
use super::tokens::{Token, outside_subset, tokens};
use super::tree::{Form, Node};
use crate::bytecode::Types;
use crate::ir::{Expr, Kind, Loop, MAX_NESTING, Name, too_deep};
use crate::{Problem, Span};

const TYPES: [&str; 8] = ["int", "long", "size_t", "double", "bool", "char", "string", "void"];
/// Words of D, most of them outside the subset. None can name a variable.
const KEYWORDS: &str = "alias assert auto break byte case cast catch class const continue dchar debug default delegate do else \
    enum false final finally float for foreach foreach_reverse function goto if immutable import in interface is mixin new null \
    out pragma real ref return scope short static struct switch template this throw true try typeid typeof ubyte uint ulong union \
    ushort version wchar while with";

/// Types are not checked. They matter only for what a variable starts as, and for making ints into doubles.
#[derive(Clone, Copy, PartialEq)]
struct Type<'a> {
    base: &'a str,
    /// The outermost suffix, if any: true for `[K]`, false for `[]`.
    is_map: Option<bool>,
}

pub struct Code<'l, 'a, 'n> {
    pub lowerer: &'l mut Lowerer<'a>,
    tokens: Vec<(Token<'a>, Span)>,
    at: usize,
    /// The lines under this one, until a statement takes them as its body.
    children: &'n [Node],
    /// The lines after it, where an `else` may be.
    following: &'n [Node],
    /// For each `[` that is open, the variable that holds what is being indexed, once a `$` needs one.
    pub indexed: Vec<Option<Name>>,
}

impl<'a> Lowerer<'a> {
    fn parser<'n>(&mut self, span: Span, children: &'n [Node], following: &'n [Node]) -> Parsed<Code<'_, 'a, 'n>> {
        Ok(Code { tokens: tokens(self.source, span)?, lowerer: self, at: 0, children, following, indexed: Vec::new() })
    }

    pub fn expression_at(&mut self, span: Span) -> Parsed<Expr> {
        let mut code = self.parser(span, &[], &[])?;
        let value = code.expression()?;
        if code.peek() == &Token::End { Ok(value) } else { Err(code.unexpected("the end of the expression")) }
    }

    /// Lowers a code line, and takes from `following` the `else` lines that belong to it.
    pub fn code<'n>(
        &mut self,
        span: Span,
        children: &'n [Node],
        following: &mut &'n [Node],
        out: &mut Vec<Expr>,
    ) -> Parsed<()> {
        let mut code = self.parser(span, children, following)?;
        while code.peek() != &Token::End {
            out.push(code.statement()?);
        }
        if !code.children.is_empty() {
            out.push(code.body()?);
        }
        *following = code.following;
        Ok(())
    }
}

impl<'a> Code<'_, 'a, '_> {
    pub fn ahead(&self, distance: usize) -> &Token<'a> {
        self.tokens.get(self.at + distance).map_or(&Token::End, |(token, _)| token)
    }

    pub fn peek(&self) -> &Token<'a> {
        self.ahead(0)
    }

    pub fn span(&self) -> Span {
        self.tokens[self.at].1
    }

    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    pub fn is_at(&self, text: &str) -> bool {
        matches!(self.peek(), Token::Word(found) | Token::Mark(found) if *found == text)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.is_at(text).then(|| self.advance()).is_some()
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub fn unexpected(&self, expected: &str) -> Problem {
        match self.peek() {
            Token::End => Problem::error(self.span(), format!("expected {expected}")),
            _ => {
                let found = format!("`{}` here", String::from_utf8_lossy(self.span().text(self.lowerer.source)));
                outside_subset(&found, self.span()).with_hint(format!("expected {expected}"))
            }
        }
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.lowerer.nesting += 1;
        let result = if self.lowerer.nesting > MAX_NESTING { Err(too_deep(self.span())) } else { parse(self) };
        self.lowerer.nesting -= 1;
        result
    }

    fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.lowerer.scopes.open();
        let result = self.nested(parse);
        self.lowerer.scopes.close();
        result
    }

    pub fn name(&mut self) -> Parsed<(&'a str, Span)> {
        match *self.peek() {
            Token::Word(word)
                if !TYPES.contains(&word) && !KEYWORDS.split_ascii_whitespace().any(|keyword| keyword == word) =>
            {
                Ok((word, self.advance()))
            }
            _ => Err(self.unexpected("a name")),
        }
    }

    fn declare(&mut self, (name, span): (&str, Span), is_constant: bool) -> Parsed<Name> {
        self.lowerer.scopes.declare(name.as_bytes(), is_constant, span)
    }

    fn body(&mut self) -> Parsed<Expr> {
        self.scoped(|this| {
            if this.peek() != &Token::End {
                return this.statement();
            }
            let mut out = Vec::new();
            this.lowerer.nodes(std::mem::take(&mut this.children), &mut out)?;
            Expr::new(Kind::Block(out), this.span()).bounded()
        })
    }

    fn loop_body(&mut self) -> Parsed<Expr> {
        self.lowerer.loops += 1;
        let body = self.body();
        self.lowerer.loops -= 1;
        body
    }

    fn condition(&mut self) -> Parsed<Expr> {
        self.expect("(")?;
        let condition = self.expression()?;
        self.expect(")").map(|()| condition)
    }

    fn statement(&mut self) -> Parsed<Expr> {
        let span = self.span();
        let nothing = || Box::new(Expr::new(Kind::Nil, span));
        let kind = match &self.peek().clone() {
            Token::Mark(";") => Kind::Nil,
            Token::Mark("{") => return self.scoped(Self::braces),
            Token::Word("if") => return self.conditional(),
            Token::Word("foreach") => return self.scoped(Self::foreach),
            Token::Word("for") => return self.scoped(Self::for_loop),
            Token::Word("while") => {
                self.advance();
                let kind = Kind::While {
                    condition: Box::new(self.condition()?),
                    body: Box::new(self.loop_body()?),
                    step: nothing(),
                };
                return Expr::new(kind, span).bounded();
            }
            Token::Word("import") => {
                while !self.is_at(";") && self.peek() != &Token::End {
                    self.advance();
                }
                Kind::Nil
            }
            Token::Word(word @ ("break" | "continue")) if self.lowerer.loops == 0 => {
                return Err(Problem::error(span, format!("`{word}` outside a loop")));
            }
            Token::Word("else") => return Err(Problem::error(span, "this `else` follows no `if`")),
            _ if self.eat("break") => Kind::Break(1),
            _ if self.eat("continue") => Kind::Continue(1),
            _ if self.eat("return") => match (self.is_at(";"), self.lowerer.functions.last().copied()) {
                (true, None) => Kind::Stop,
                (true, Some(_)) => Kind::Return(None),
                (false, None) => return Err(Problem::error(span, "only a function can return a value")),
                (false, Some(is_double)) => Kind::Return(Some(Box::new(as_double(self.expression()?, is_double)))),
            },
            Token::Word(word) if TYPES.contains(word) || ["auto", "const"].contains(word) => return self.declaration(),
            _ => self.expression()?.silenced().kind,
        };
        self.expect(";")?;
        Expr::new(kind, span).bounded()
    }

    fn braces(&mut self) -> Parsed<Expr> {
        let (span, mut statements) = (self.advance(), Vec::new());
        while !self.eat("}") {
            if self.peek() == &Token::End {
                return Err(Problem::error(span, "this `{` is not closed on its line")
                    .with_hint("indent a body of several lines instead"));
            }
            statements.push(self.statement()?);
        }
        Expr::new(Kind::Block(statements), span).bounded()
    }

    /// Takes an `else`, on this line or at the start of the next code line.
    fn eat_else(&mut self) -> Parsed<bool> {
        let next = self.following.iter().position(|node| !matches!(node.form, Form::Comment(None))).unwrap_or(0);
        if let (Token::End, [], Some(Node { form: Form::Code(code), children, .. })) =
            (self.peek(), self.children, self.following.get(next))
        {
            let tokens = tokens(self.lowerer.source, *code)?;
            if tokens[0].0 == Token::Word("else") {
                (self.tokens, self.at, self.children, self.following) =
                    (tokens, 0, children, &self.following[next + 1..]);
            }
        }
        Ok(self.eat("else"))
    }

    fn conditional(&mut self) -> Parsed<Expr> {
        let (span, mut branches, mut otherwise) = (self.span(), Vec::new(), None);
        while self.eat("if") {
            branches.push((self.condition()?, self.body()?));
            if !self.eat_else()? {
                break;
            }
            if !self.is_at("if") {
                otherwise = Some(self.body()?);
                break;
            }
        }
        Expr::choice(branches, otherwise, span).bounded()
    }

    fn for_loop(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        self.expect("(")?;
        let start = self.statement()?;
        let condition = Box::new(if self.is_at(";") { Expr::new(Kind::Bool(true), span) } else { self.expression()? });
        self.expect(";")?;
        let step = Box::new(Expr::new(Kind::Sequence(self.list(")", Self::expression)?), span));
        let repeat = Expr::new(Kind::While { condition, body: Box::new(self.loop_body()?), step }, span);
        Expr::new(Kind::Block(vec![start, repeat]), span).bounded()
    }

    fn foreach(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        self.expect("(")?;
        let variables = self.list(";", Self::parameter)?;
        let first = self.expression()?;
        let source = match self.eat("..") {
            true => Expr::call("diet.range", [first, self.expression()?], span),
            false => first.convert(Types::ARRAY | Types::OBJECT, "diet.items"),
        };
        self.expect(")")?;
        let (mut names, mut parts) = self.declare_parameters(variables)?;
        let (Some(value), key, None) = (names.pop(), names.pop(), names.pop()) else {
            return Err(Problem::error(span, "`foreach` takes one or two variables"));
        };
        // The keys of the host's data are symbols, which D does not have.
        parts.extend(
            key.iter().map(|key| {
                Expr::assign(key, Expr::variable(key, span).convert(Types::ALL & !Types::SYMBOL, "diet.text"))
            }),
        );
        parts.push(self.loop_body()?);
        Expr::new(
            Kind::For(Box::new(Loop {
                key,
                value,
                source,
                body: Expr::new(Kind::Block(parts), span),
                otherwise: None,
            })),
            span,
        )
        .bounded()
    }

    fn optional_type(&mut self) -> Parsed<Option<Type<'a>>> {
        let Token::Word(base) = *self.peek() else { return Ok(None) };
        if !TYPES.contains(&base) {
            return Ok(None);
        }
        self.advance();
        let mut is_map = None;
        while self.eat("[") {
            is_map = Some(self.nested(Self::optional_type)?.is_some());
            self.expect("]")?;
        }
        Ok(Some(Type { base, is_map }))
    }

    /// A variable of a function or a loop: whether it is constant, whether it is a double, and its name.
    fn parameter(&mut self) -> Parsed<(bool, bool, (&'a str, Span))> {
        Ok((self.eat("const"), self.optional_type()?.is_some_and(|declared| declared.base == "double"), self.name()?))
    }

    /// Their names in the IR, and the code that converts those that are doubles.
    fn declare_parameters(&mut self, parameters: Vec<(bool, bool, (&str, Span))>) -> Parsed<(Vec<Name>, Vec<Expr>)> {
        let (mut names, mut conversions) = (Vec::new(), Vec::new());
        for (is_constant, is_double, name) in parameters {
            let own = self.declare(name, is_constant)?;
            conversions.extend(is_double.then(|| Expr::assign(&own, as_double(Expr::variable(&own, name.1), true))));
            names.push(own);
        }
        Ok((names, conversions))
    }

    fn declaration(&mut self) -> Parsed<Expr> {
        let (span, is_constant, _) = (self.span(), self.eat("const"), self.eat("auto"));
        let declared = self.optional_type()?;
        let is_double = declared.is_some_and(|declared| declared.base == "double");
        if self.ahead(1) == &Token::Mark("(") {
            return self.function(is_double);
        }
        let assignments = self.list(";", |this| {
            let name = this.name()?;
            let value = match (this.eat("="), declared) {
                (true, _) => as_double(this.expression()?, is_double),
                (false, Some(declared)) => default_value(declared, name.1),
                (false, None) => return Err(this.unexpected("`=`")),
            };
            Ok(Expr::assign(&this.declare(name, is_constant)?, value))
        })?;
        Expr::new(Kind::Block(assignments), span).bounded()
    }

    fn function(&mut self, returns_double: bool) -> Parsed<Expr> {
        let name = self.name()?;
        let (own, span) = (self.declare(name, true)?, name.1);
        self.expect("(")?;
        let loops = std::mem::take(&mut self.lowerer.loops);
        self.lowerer.functions.push(returns_double);
        self.lowerer.scopes.functions += 1;
        let function = self.scoped(|this| {
            let parameters = this.list(")", Self::parameter)?;
            this.lowerer.arities.insert(own.clone(), parameters.len());
            let (parameters, mut parts) = this.declare_parameters(parameters)?;
            parts.push(this.body()?);
            let body = Box::new(Expr::new(Kind::Procedure(Box::new(Expr::new(Kind::Block(parts), span))), span));
            Ok(Expr::new(Kind::Function { parameters, body }, span))
        });
        self.lowerer.scopes.functions -= 1;
        self.lowerer.functions.pop();
        self.lowerer.loops = loops;
        Expr::assign(&own, function?).bounded()
    }
}

fn as_double(value: Expr, is_double: bool) -> Expr {
    if is_double { value.convert(Types::FLOAT, "diet.double") } else { value }
}

fn default_value(declared: Type<'_>, span: Span) -> Expr {
    let kind = match (declared.is_map, declared.base) {
        (Some(true), _) => return Expr::call("diet.map", [], span),
        (Some(false), _) => Kind::Array(Vec::new()),
        (None, "double") => Kind::Float(0.0),
        (None, "bool") => Kind::Bool(false),
        (None, "string" | "char") => Kind::String(Vec::new()),
        (None, _) => Kind::Int(0),
    };
    Expr::new(kind, span)
}
