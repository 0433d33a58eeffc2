//! Parses and lowers loops, `break` and `continue`.

use super::Parsed;
use super::expressions::tested;
use super::functions::Parameter;
use super::names::{Breakable, Declared, Role};
use super::parser::{Code, after, block, int, nil};
use super::types::{Type, converted};
use crate::bytecode::Types;
use crate::ir::{Expr, Kind, Loop, Name};
use crate::{Problem, Span};

pub fn repeat(condition: Expr, body: Expr, step: Expr, span: Span) -> Parsed<Expr> {
    Expr::new(Kind::While { condition: Box::new(condition), body: Box::new(body), step: Box::new(step) }, span)
        .bounded()
}

/// The keys of the host's data are symbols, which D does not have.
fn key_of(key: &Name, span: Span) -> Expr {
    Expr::variable(key, span).convert(Types::ALL & !Types::SYMBOL, "diet.text")
}

impl Code<'_, '_, '_> {
    /// Reads a `body` that `break` leaves.
    pub fn breakable<T>(&mut self, subject: Option<Name>, body: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let label = self.lowerer.names.label.take();
        self.lowerer.names.breakables.push(Breakable { label, subject });
        let result = body(self);
        self.lowerer.names.breakables.pop();
        result
    }

    fn loop_body(&mut self) -> Parsed<Expr> {
        self.breakable(None, Self::body)
    }

    pub fn jump(&mut self) -> Parsed<Kind> {
        let (word, span) = (if self.is_at("break") { "break" } else { "continue" }, self.advance());
        let label = self.is_name_ahead(0).then(|| self.name()).transpose()?.map(|(label, _)| label);
        let level = self.lowerer.names.breakables.iter().rev().position(|open| {
            (word == "break" || open.subject.is_none()) && (label.is_none() || open.label.as_deref() == label)
        });
        let named = label.map(|label| format!(" named `{label}`")).unwrap_or_default();
        let level = 1 + level.ok_or_else(|| Problem::error(span, format!("`{word}` outside a loop{named}")))?;
        Ok(if word == "break" { Kind::Break(level) } else { Kind::Continue(level) })
    }

    pub fn while_loop(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        repeat(self.condition()?, self.loop_body()?, nil(span), span)
    }

    pub fn do_loop(&mut self) -> Parsed<Expr> {
        let (span, mut parts) = (self.advance(), Vec::new());
        let (goes_on, body) = (self.temporary(Expr::new(Kind::Bool(true), span), &mut parts), self.loop_body()?);
        self.expect("while")?;
        let step = Expr::assign(&goes_on, tested(self.bracketed(Self::expression)?));
        parts.push(repeat(Expr::variable(&goes_on, span), body, step, span)?);
        block(parts, span)
    }

    pub fn for_loop(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        self.expect("(")?;
        let start = self.nested(|this| this.unconditional(Self::statement))?;
        let condition = if self.is_at(";") { Expr::new(Kind::Bool(true), span) } else { self.expression()? };
        self.expect(";")?;
        let step = Expr::new(Kind::Sequence(self.list(")", Self::expression)?), span);
        block(vec![start, repeat(condition, self.loop_body()?, step, span)?], span)
    }

    /// `range.each!function` is a loop here and no native, so that the function can write markup.
    pub fn each(&mut self, mut templates: Vec<Expr>, mut arguments: Vec<Expr>, span: Span) -> Parsed<Expr> {
        let (function, range, mut steps) = (templates.remove(0), arguments.remove(0), Vec::new());
        let [key, value] = [(); 2].map(|()| self.lowerer.names.scopes.unique(b""));
        let (get, count) = (|name: &Name| Expr::variable(name, span), self.lowerer.names.parameter_count(&function));
        let spread = |index| {
            Expr::call("diet.spread", [key_of(&key, span), get(&value), int(index, span), int(count, span)], span)
        };
        let items = if count > 1 { (0..count).map(spread).collect() } else { vec![get(&value)] };
        let call = match &function.kind {
            Kind::Symbol(name) => self.call(&String::from_utf8_lossy(name), Vec::new(), items, span)?,
            _ => Expr::call(self.temporary(function, &mut steps), items, span),
        };
        let source = range.convert(Types::ARRAY | Types::OBJECT, "diet.items");
        let each = Loop { key: Some(key), value, source, body: call.silenced(), otherwise: None };
        steps.push(Expr::new(Kind::For(Box::new(each)), span));
        after(steps, nil(span)).bounded()
    }

    pub fn foreach(&mut self) -> Parsed<Expr> {
        let (is_reversed, span) = (self.is_at("foreach_reverse"), self.advance());
        self.expect("(")?;
        let variables = self.list(";", Self::parameter)?;
        let (first, end) = (self.expression()?, self.eat("..").then(|| self.expression()).transpose()?);
        self.expect(")")?;
        let Some(last) = variables.last() else { return Err(Problem::error(span, "`foreach` needs a variable")) };
        let kind = self.lowerer.names.type_of(&first);
        let letters = (end.is_some() && matches!(first.kind, Kind::String(_))).then(|| Type::named("char"));
        let is_spread =
            variables.len() > 2 || (variables.len() == 2 && kind.as_ref().is_some_and(|kind| kind.is("range")));
        let decodes = last.kind.as_ref().is_some_and(|kind| kind.is("dchar") || kind.is("wchar"));
        let [key, value, collection] = [(); 3].map(|()| self.lowerer.names.scopes.unique(b""));
        let (get, mut parts) = (|name: &Name| Expr::variable(name, span), Vec::new());
        let role = if last.is_ref && end.is_none() && !is_spread {
            Role::Item(collection.clone(), key.clone())
        } else {
            Role::Plain
        };
        let needs_key = variables.len() > 1 || matches!(role, Role::Item(..));

        let (mut before, mut direct) = (Vec::new(), None);
        let source = match end {
            Some(_) if variables.len() > 1 && is_reversed => {
                return Err(Problem::error(span, "`foreach_reverse` over numbers takes one variable"));
            }
            Some(end) => Expr::call(if is_reversed { "diet.range_down" } else { "diet.range" }, [first, end], span),
            None => {
                let at = first.span;
                before.push(Expr::assign(&collection, first));
                if is_reversed || decodes {
                    let options = [is_reversed, decodes].map(|option| Expr::new(Kind::Bool(option), span));
                    let part = |index| Expr::call("diet.index", [get(&value), int(index, span)], span);
                    parts.extend([Expr::assign(&key, part(0)), Expr::assign(&value, part(1))]);
                    Expr::call("diet.pairs", [get(&collection)].into_iter().chain(options).collect::<Vec<_>>(), at)
                } else {
                    Expr::variable(&collection, at).convert(Types::ARRAY | Types::OBJECT, "diet.items")
                }
            }
        };
        let (count, element) = (variables.len(), kind.and_then(Type::element));
        for (index, Parameter { name, kind, is_constant, .. }) in variables.into_iter().enumerate() {
            let (item, declared) = match index + 1 == count {
                _ if is_spread => {
                    let arguments = [get(&key), get(&value), int(index, span), int(count, span)];
                    (Expr::call("diet.spread", arguments, span), Declared::default())
                }
                true => (get(&value), Declared { kind: element.clone(), role: role.clone() }),
                false => (key_of(&key, span), Declared::default()),
            };
            let item = converted(item, kind.as_ref().or(letters.as_ref()));
            let own =
                self.lowerer.names.declare(name, is_constant, Declared { kind: kind.or(declared.kind), ..declared })?;
            match &item.kind {
                // The loop can fill this one itself.
                Kind::Variable { .. } if !is_reversed && !decodes => direct = Some(own),
                _ => parts.push(Expr::assign(&own, item)),
            }
        }
        parts.push(self.loop_body()?);
        let value = direct.unwrap_or(value);
        let each = Loop { key: needs_key.then_some(key), value, source, body: block(parts, span)?, otherwise: None };
        before.push(Expr::new(Kind::For(Box::new(each)), span));
        block(before, span)
    }
}
