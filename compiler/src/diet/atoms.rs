//! Parses and lowers what an expression starts with: literals, names, `new`, and the questions that D asks of types.

use super::Parsed;
use super::assignments::{Place, host_has, optional};
use super::expressions::not;
use super::names::{Declared, Role, flag_of};
use super::parser::{Code, nil, symbol};
use super::tokens::{Token, outside_subset};
use super::types::{Layer, Type, is_basic};
use crate::Span;
use crate::ir::{Expr, Kind};

impl Code<'_, '_, '_> {
    pub fn literal(&mut self) -> Option<Expr> {
        let kind = match self.peek().clone() {
            Token::Int(int) => Kind::Int(int),
            Token::Float(float) => Kind::Float(float),
            Token::Text(text) => Kind::String(text),
            Token::Word("true") => Kind::Bool(true),
            Token::Word("false") => Kind::Bool(false),
            Token::Word("null") => Kind::Nil,
            _ => return None,
        };
        Some(Expr::new(kind, self.advance()))
    }

    pub fn atom(&mut self) -> Parsed<Place> {
        let span = self.span();
        Ok(Place::Value(match self.peek().clone() {
            _ if let Some(literal) = self.literal() => literal,
            _ if self.is_at_lambda() => self.lambda()?,
            Token::Word("new") => self.new_value()?,
            Token::Word("is") => self.is_expression()?,
            Token::Word("__traits") => self.traits()?,
            Token::Word("assert") => self.assertion()?,
            Token::Word("typeof") => {
                self.advance();
                let value = self.bracketed(Self::expression)?;
                self.expect(".")?;
                self.expect("init")?;
                Expr::call("diet.init", [value], span)
            }
            Token::Word(word) if is_basic(word) && !self.is_name_ahead(0) => self.of_basic_type()?,
            Token::Word(_) => return self.named(),
            Token::Mark("$") if let Some(holder) = self.indexed.last_mut() => {
                let holder = holder.get_or_insert_with(|| self.lowerer.names.scopes.unique(b"")).clone();
                Expr::call("diet.length", [Expr::variable(&holder, self.advance())], span)
            }
            // So that `(*p)++` has a place.
            Token::Mark("(") if self.is_ahead(1, "*") && self.is_name_ahead(2) && self.is_ahead(3, ")") => {
                self.skip(2);
                let (name, at) = self.name()?;
                self.advance();
                return Ok(Place::Pointed(Box::new(self.variable(name, at)), span));
            }
            Token::Mark("(") => self.bracketed(Self::expression)?,
            Token::Mark("[") => self.collection()?,
            _ => return Err(self.unexpected("an expression")),
        }))
    }

    fn named(&mut self) -> Parsed<Place> {
        // In `std.string.strip(x)` the module says nothing more.
        if self.is_at("std")
            && self.is_ahead(1, ".")
            && self.is_ahead(3, ".")
            && self.lowerer.names.find("std").is_none()
        {
            while self.is_ahead(1, ".")
                && matches!(self.peek(), Token::Word(word) if word.starts_with(char::is_lowercase))
            {
                self.skip(2);
            }
        }
        let (name, span) = self.name()?;
        let (templates, arguments) = (self.template_arguments(name)?, self.arguments()?);
        // D calls a function that is only named.
        let is_function = matches!(self.lowerer.names.find(name), Some((_, Declared { role: Role::Function(_), .. })));
        if arguments.is_none() && templates.is_empty() && !is_function {
            return Ok(Place::Variable(name.into(), span));
        }
        self.call(name, templates, arguments.unwrap_or_default(), span).map(Place::Value)
    }

    /// An array or an associative array.
    fn collection(&mut self) -> Parsed<Expr> {
        let (span, mut is_map) = (self.advance(), None);
        let items = self.list("]", |this| {
            let first = this.expression()?;
            if !*is_map.get_or_insert(this.is_at(":")) {
                return Ok(vec![first]);
            }
            this.expect(":")?;
            Ok(vec![first, this.expression()?])
        })?;
        let items: Vec<Expr> = items.into_iter().flatten().collect();
        Ok(match is_map {
            Some(true) => Expr::call("diet.map", items, span),
            _ => Expr::new(Kind::Array(self.lowerer.names.unified(items)), span),
        })
    }

    /// `int.max`, or `double(x)`.
    fn of_basic_type(&mut self) -> Parsed<Expr> {
        let (span, kind) = (self.span(), self.required_type()?);
        if self.is_at("(") {
            return Ok(Expr::call("diet.cast", [kind.as_value(span), self.bracketed(Self::expression)?], span));
        }
        self.expect(".")?;
        let (name, at) = self.name()?;
        kind.property(name, span).ok_or_else(|| outside_subset(&format!("`{}.{name}`", kind.base), at))
    }

    /// An array is made here, and anything else by the host's function of the type's name.
    fn new_value(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        let (mut kind, length) = match *self.peek() {
            Token::Word(base) if self.is_ahead(1, "[") && !self.is_ahead(2, "]") => {
                self.skip(2);
                let length = self.expression()?;
                self.expect("]")?;
                (Type { base: base.into(), layers: vec![Layer::Array] }, Some(length))
            }
            _ => (self.required_type()?, None),
        };
        let mut arguments = self.arguments()?.unwrap_or_default();
        arguments.extend(length);
        match kind.layers.pop() {
            None => self.call(&kind.base, Vec::new(), arguments, span),
            Some(Layer::Array) if arguments.len() == 1 => {
                arguments.push(kind.initial_value(span));
                Ok(Expr::call("diet.filled", arguments, span))
            }
            Some(_) => Err(outside_subset("this `new`", span)),
        }
    }

    fn assertion(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        let mut arguments = self.arguments()?.unwrap_or_default().into_iter();
        let condition = arguments.next().ok_or_else(|| self.unexpected("a condition"))?;
        let shown: Vec<Expr> = [Expr::text("the assertion failed", span)].into_iter().chain(arguments).collect();
        Ok(Expr::choice(vec![(not(condition, span), Expr::call("diet.throw", shown, span))], Some(nil(span)), span))
    }

    /// `is(typeof(x))`, perhaps with `== T` or `: T`.
    fn is_expression(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        self.bracketed(|this| {
            this.expect("typeof")?;
            let found = this.bracketed(|this| this.probe(span))?;
            let is_exact = this.eat("==");
            if !is_exact && !this.eat(":") {
                return Ok(not(not(found, span), span));
            }
            let arguments = [found, this.required_type()?.as_value(span), Expr::new(Kind::Bool(is_exact), span)];
            Ok(Expr::call("diet.has_type", arguments, span))
        })
    }

    fn traits(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        self.bracketed(|this| {
            this.expect("compiles")?;
            this.expect(",")?;
            Ok(not(not(this.probe(span)?, span), span))
        })
    }

    /// An array that holds the value of the expression here, and is empty if it has none.
    fn probe(&mut self, span: Span) -> Parsed<Expr> {
        let is_step =
            |index: &usize| self.is_ahead(2 * index + 1, ".") && matches!(self.ahead(2 * index + 2), Token::Word(_));
        let steps = (0..).take_while(is_step).count();
        if !self.is_name_ahead(0) || !self.is_ahead(2 * steps + 1, ")") || !self.lowerer.names.withs.is_empty() {
            let attempt = self.function_of(&[], span, Self::expression)?;
            return Ok(Expr::call("diet.attempt", [attempt], span));
        }
        let (name, span) = self.name()?;
        let host = host_has(name, span);
        let alone = |own: &[u8]| Expr::new(Kind::Array(vec![Expr::variable(own, span)]), span);
        let mut arguments = vec![match self.lowerer.names.find(name) {
            Some((own, Declared { role: Role::Conditional, .. })) => {
                Expr::choice(vec![(optional(&flag_of(&own), span), alone(&own))], Some(host), span)
            }
            Some((own, _)) => alone(&own),
            None => host,
        }];
        while let (true, Token::Word(member)) = (self.eat("."), self.peek().clone()) {
            arguments.push(symbol(member, self.advance()));
        }
        Ok(Expr::call("diet.probe", arguments, span))
    }
}
