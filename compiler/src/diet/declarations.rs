//! Parses and lowers the declarations of variables and aliases.

use super::Parsed;
use super::expressions::as_pointer;
use super::names::{Declared, Role, flag_of};
use super::parser::{Code, after, block, int};
use super::tokens::{Token, outside_subset};
use super::types::{Layer, Type, converted};
use crate::Span;
use crate::ir::{Expr, Kind};

/// What stands before the name in a declaration.
pub struct Head {
    pub kind: Option<Type>,
    pub is_constant: bool,
    pub is_static: bool,
}

impl Code<'_, '_, '_> {
    /// Takes the storage classes and the type of a declaration, if one starts here.
    fn head(&mut self) -> Option<Head> {
        let (start, mut head) = (self.at, Head { kind: None, is_constant: false, is_static: false });
        loop {
            self.skip_attributes();
            match *self.peek() {
                _ if self.is_ahead(1, "(") => break,
                Token::Word("const" | "immutable" | "enum") => head.is_constant = true,
                Token::Word("static" | "__gshared") => head.is_static = true,
                Token::Word("auto" | "scope") => {}
                _ => break,
            }
            self.advance();
        }
        head.kind = self.type_if(|this| this.is_name_ahead(0));
        (self.at > start).then_some(head)
    }

    /// `None` if no declaration starts here.
    pub fn declaration(&mut self) -> Parsed<Option<Expr>> {
        let span = self.span();
        if self.is_at("enum") && (self.is_ahead(1, "{") || self.is_ahead(2, "{") || self.is_ahead(2, ":")) {
            return Err(outside_subset("an `enum` with members", span));
        }
        let Some(head) = self.head() else { return Ok(None) };
        if self.is_ahead(1, "(") {
            return self.named_function(head.kind).map(Some);
        }
        if head.is_static && !head.is_constant && !self.lowerer.names.functions.is_empty() {
            return Err(outside_subset("a `static` variable in a function", span));
        }
        let assignments = self.list(";", |this| {
            let name = this.name()?;
            let value = match (this.eat("="), &head.kind) {
                (true, _) => this.expression()?,
                (false, Some(kind)) => kind.initial_value(name.1),
                (false, None) => return Err(this.unexpected("`=`")),
            };
            this.define(name, &head, value)
        })?;
        block(assignments, span).map(Some)
    }

    fn define(&mut self, name: (&str, Span), head: &Head, value: Expr) -> Parsed<Expr> {
        let value = match (&head.kind, &value.kind) {
            (Some(kind), _) if kind.is("bool") => value,
            (Some(kind), Kind::Nil) if !kind.layers.is_empty() => kind.initial_value(name.1),
            (Some(kind), Kind::Array(items)) if items.is_empty() && kind.layers.last() == Some(&Layer::Map) => {
                kind.initial_value(name.1)
            }
            (Some(kind), Kind::Int(_) | Kind::Float(_) | Kind::Bool(_) | Kind::String(_))
                if let [Layer::Fixed(length)] = kind.layers[..]
                    && !Type::named(&kind.base).is_character() =>
            {
                converted(Expr::call("diet.filled", [int(length, name.1), value], name.1), Some(kind))
            }
            (kind, _) => converted(as_pointer(value), kind.as_ref()),
        };
        let names = &mut self.lowerer.names;
        let role = if names.is_conditional { Role::Conditional } else { Role::Plain };
        let kind = head.kind.clone().or_else(|| names.type_of(&value));
        let own = names.declare(name, head.is_constant, Declared { kind, role })?;
        let assignment = Expr::assign(&own, value);
        if !names.is_conditional {
            return Ok(assignment);
        }
        block(vec![assignment, Expr::assign(&flag_of(&own), Expr::new(Kind::Bool(true), name.1))], name.1)
    }

    /// The value of a condition such as `auto x = …`, if one is here.
    pub fn declared_condition(&mut self) -> Parsed<Option<Expr>> {
        let start = self.at;
        let Some(head) = self.head().filter(|_| self.is_ahead(1, "=")) else {
            self.at = start;
            return Ok(None);
        };
        let name = self.name()?;
        self.advance();
        let value = self.expression()?;
        let assignment = self.unconditional(|this| this.define(name, &head, value))?;
        Ok(Some(after(vec![assignment], self.variable(name.0, name.1))))
    }

    /// `alias name = target;`, or the older `alias target name;`.
    pub fn alias(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        let first = self.is_ahead(1, "=").then(|| self.name()).transpose()?;
        first.map(|_| self.advance());
        let is_capital = matches!(self.peek(), Token::Word(word) if word.starts_with(char::is_uppercase));
        let is_list = self.is_at("AliasSeq") || self.is_at("TypeTuple");
        let may_be_type = !is_list && (is_capital || !self.is_name_ahead(0));
        let kind = self.type_if(|this| may_be_type && (this.is_at(";") || this.is_name_ahead(0)));
        let (value, role) = match &kind {
            Some(kind) => (kind.as_value(span), Role::TypeAlias),
            None if is_list => {
                self.advance();
                (Expr::new(Kind::Array(self.template_arguments("")?), span), Role::Plain)
            }
            None if let Token::Word(word) = *self.peek()
                && let Some((own, Declared { role: role @ Role::Function(_), .. })) = self.lowerer.names.find(word) =>
            {
                (Expr::variable(&own, self.advance()), role)
            }
            None => (self.uncalled()?, Role::Plain),
        };
        let name = first.map_or_else(|| self.name(), Ok)?;
        self.expect(";")?;
        Ok(Expr::assign(&self.lowerer.names.declare(name, true, Declared { kind, role })?, value))
    }
}
