//! The places that an expression can name, and how they are read and assigned.

use super::Parsed;
use super::calls::dispatched;
use super::expressions::{as_pointer, assigning_operator, binary, not};
use super::names::{Declared, NO_FUNCTION, Role, flag_of, redirected};
use super::parser::{Code, after, int, nil, symbol};
use super::tokens::{Token, outside_subset};
use super::types::{Type, converted, narrowed};
use crate::ir::{Expr, Kind, Name};
use crate::{Problem, Span};

/// Names of D's and vibe.d's libraries that are values, unless the host has its own.
const CONSTANTS: [&str; 9] = ["Clock", "DayOfWeek", "JSONType", "Json", "Month", "No", "PI", "SwapStrategy", "Yes"];

/// Holds the subject of a member while it is looked for. Nothing else runs meanwhile, so one serves a whole function.
const SUBJECT: &[u8] = b"#subject";

/// What an expression names, before it is known whether it will be read or assigned.
pub enum Place {
    Value(Expr),
    Variable(String, Span),
    /// A collection and a key.
    Item(Box<[Expr; 2]>, Span),
    Member(Box<Expr>, String, Span),
    Pointed(Box<Expr>, Span),
}

/// The steps that find a place and store its old value, and how to store a new one.
struct Target {
    steps: Vec<Expr>,
    old: Name,
    kind: Option<Type>,
    store: Store,
}

enum Store {
    Variable(String, Span),
    Item(Name, Name, Span),
}

pub fn optional(name: &[u8], span: Span) -> Expr {
    Expr::new(Kind::Variable { name: name.into(), optional: true }, span)
}

/// An array that holds the host's variable, or is empty.
pub fn host_has(name: &str, span: Span) -> Expr {
    Expr::call("diet.probe_host", [symbol(name, span)], span)
}

/// A field is read by an instruction. Only if that finds nothing, or a false value, does a native look further.
pub fn member(subject: Expr, name: &str, span: Span) -> Expr {
    let (holder, steps) = match subject.kind {
        Kind::Variable { name, optional: false } if name.contains(&b'#') => (name, Vec::new()),
        _ => (SUBJECT.into(), vec![Expr::assign(SUBJECT, subject)]),
    };
    let holder = || Expr::variable(&holder, span);
    let field =
        Expr::new(Kind::Field { object: Box::new(holder()), name: name.as_bytes().into(), optional: true }, span);
    let further = Expr::call("diet.member", [symbol(name, span), holder()], span);
    let found = Expr::new(Kind::Or(Box::new(field), Box::new(further)), span);
    after(steps, found).convert(NO_FUNCTION, "diet.property")
}

impl Code<'_, '_, '_> {
    pub fn read(&mut self, place: Place) -> Parsed<Expr> {
        match place {
            Place::Value(value) => value,
            Place::Variable(name, span) => self.variable(&name, span),
            Place::Item(parts, span) => Expr::call("diet.index", *parts, span),
            Place::Member(subject, name, span) => member(*subject, &name, span),
            Place::Pointed(pointer, span) => Expr::call("diet.pointed", [*pointer], span),
        }
        .bounded()
    }

    pub fn variable(&mut self, name: &str, span: Span) -> Expr {
        match self.lowerer.names.find(name) {
            Some((own, Declared { role: Role::Conditional, .. })) => {
                let branch = (optional(&flag_of(&own), span), Expr::variable(&own, span));
                Expr::choice(vec![branch], Some(self.host_variable(name, span)), span)
            }
            Some((own, Declared { role: Role::Lingering, .. })) => {
                let branch = (not(host_has(name, span), span), Expr::variable(&own, span));
                Expr::choice(vec![branch], Some(self.host_variable(name, span)), span)
            }
            Some((own, _)) => Expr::variable(&own, span),
            None => self.host_variable(name, span),
        }
    }

    /// A member of the subject of a `with`, or else a variable of the host.
    fn host_variable(&self, name: &str, span: Span) -> Expr {
        let own = match CONSTANTS.contains(&name) {
            true => Expr::call("diet.constant", [symbol(name, span)], span),
            false => Expr::variable(name.as_bytes(), span).convert(NO_FUNCTION, "diet.named"),
        };
        let members = self.lowerer.names.withs.iter().rev().map(|subject| {
            let subject = || Expr::variable(subject, span);
            (Expr::call("diet.has_member", [symbol(name, span), subject()], span), member(subject(), name, span))
        });
        if self.lowerer.names.withs.is_empty() { own } else { Expr::choice(members.collect(), Some(own), span) }
    }

    fn target(&mut self, place: Place, span: Span) -> Parsed<Target> {
        let mut steps = Vec::new();
        let (collection, key, at) = match place {
            Place::Value(_) => return Err(Problem::error(span, "only a variable or an item can be assigned to")),
            Place::Member(_, name, at) if name == "length" => {
                return Err(outside_subset("setting a length in this way", at));
            }
            Place::Variable(name, at) => {
                let old = self.variable(&name, at);
                let (kind, old) = (self.lowerer.names.type_of(&old), self.temporary(old, &mut steps));
                return Ok(Target { steps, old, kind, store: Store::Variable(name, at) });
            }
            Place::Item(parts, at) => {
                let [collection, key] = *parts;
                // `table[a][b] = c` makes `table[a]`.
                let is_map = self.lowerer.names.is_map(&collection);
                (if is_map { redirected(collection, "diet.index", "diet.required") } else { collection }, key, at)
            }
            Place::Member(subject, name, at) => (Expr::call("diet.pointed", [*subject], at), symbol(name, at), at),
            Place::Pointed(pointer, at) => {
                let pointer = self.temporary(*pointer, &mut steps);
                let [collection, key] = [0, 1]
                    .map(|part| Expr::call("diet.pointer_part", [Expr::variable(&pointer, at), int(part, at)], at));
                (collection, key, at)
            }
        };
        let kind = self.lowerer.names.type_of(&collection).and_then(Type::element);
        let [collection, key] = [collection, key].map(|part| self.temporary(part, &mut steps));
        let old = Expr::call("diet.old_item", [Expr::variable(&collection, at), Expr::variable(&key, at)], at);
        Ok(Target { old: self.temporary(old, &mut steps), steps, kind, store: Store::Item(collection, key, at) })
    }

    fn store(&mut self, store: Store, new: &Name, steps: &mut Vec<Expr>) -> Parsed<()> {
        let set = |parts: [&Name; 3], at| Expr::call("diet.set", parts.map(|name| Expr::variable(name, at)), at);
        let (name, at) = match store {
            Store::Variable(name, at) => (name, at),
            Store::Item(collection, key, at) => {
                steps.push(set([&collection, &key, new], at));
                return Ok(());
            }
        };
        let (names, value) = (&self.lowerer.names, || Expr::variable(new, at));
        let Some(variable) = names.variable(&name) else {
            if !names.functions.is_empty() || !names.withs.is_empty() {
                return Err(Problem::error(at, "a function or a `with` cannot assign to a variable of the host"));
            }
            steps.push(Expr::assign(name.as_bytes(), value()));
            return Ok(());
        };
        steps.push(names.scopes.assign(variable, value(), at)?);
        match names.find(&name).map(|(_, declared)| declared.role) {
            Some(Role::Item(collection, key)) => steps.push(set([&collection, &key, new], at)),
            Some(Role::Lingering) if names.functions.is_empty() => {
                steps.push(Expr::choice(vec![(host_has(&name, at), Expr::assign(name.as_bytes(), value()))], None, at));
            }
            Some(Role::Conditional) if names.functions.is_empty() => {
                steps.push(Expr::assign(&flag_of(&variable.name), Expr::new(Kind::Bool(true), at)));
            }
            Some(Role::RefParameter) => return Err(outside_subset("assigning to a `ref` parameter", at)),
            _ => {}
        }
        Ok(())
    }

    /// Stores what `change` makes of the old value. It gives the steps, and the variables with the old and new values.
    fn update(
        &mut self,
        place: Place,
        span: Span,
        change: impl FnOnce(&Self, &Name, Option<Type>) -> Expr,
    ) -> Parsed<(Vec<Expr>, [Name; 2])> {
        let Target { mut steps, old, kind, store } = self.target(place, span)?;
        let value = change(self, &old, kind);
        let new = self.temporary(value, &mut steps);
        self.store(store, &new, &mut steps)?;
        Ok((steps, [old, new]))
    }

    fn combined(&self, holder: &Name, kind: Option<Type>, operator: Option<&str>, value: Expr, span: Span) -> Expr {
        let old = Expr::variable(holder, span);
        match (operator, kind) {
            (None, Some(kind)) if matches!(value.kind, Kind::Nil) && !kind.layers.is_empty() => {
                kind.initial_value(span)
            }
            (None, Some(kind)) if kind.is("bool") => value,
            (None, Some(kind)) if kind.is_integer() || kind.is("string") => converted(value, Some(&kind)),
            (None, _) => Expr::call("diet.like", [old, as_pointer(value)], span),
            (Some("~"), Some(kind)) if kind.is("Appender") => after(
                vec![dispatched("diet.call", "put", Vec::new(), vec![old, value], span)],
                Expr::variable(holder, span),
            ),
            (Some("~"), Some(kind)) if kind.rank() > 0 => {
                let value = match self.lowerer.names.type_of(&value) {
                    Some(own) if own.rank() + 1 == kind.rank() && own.base == kind.base => {
                        Expr::new(Kind::Array(vec![value]), span)
                    }
                    _ => Expr::call("diet.ranked", [value, int(kind.rank(), span)], span),
                };
                Expr::call("diet.append", [old, value], span)
            }
            (Some(operator), kind) => {
                let old = Expr::call("diet.or_zero", [old, Expr::text(operator, span)], span);
                narrowed(binary(operator, old, value, span), kind.as_ref())
            }
        }
    }

    /// An assignment, whose own value is the new one.
    pub fn assign(&mut self, place: Place, operator: Option<&str>, value: Expr, span: Span) -> Parsed<Expr> {
        let (steps, [_, new]) =
            self.update(place, span, |this, old, kind| this.combined(old, kind, operator, value, span))?;
        after(steps, Expr::variable(&new, span)).bounded()
    }

    /// `place++` or `place--`.
    pub fn step(&mut self, place: Place, mark: &str, span: Span) -> Parsed<Expr> {
        let operator = Some(&mark[1..]);
        let (steps, [old, _]) =
            self.update(place, span, |this, old, kind| this.combined(old, kind, operator, int(1, span), span))?;
        after(steps, Expr::variable(&old, span)).bounded()
    }

    pub fn is_at_change(&self) -> bool {
        matches!(self.peek(), Token::Mark("++" | "--")) || assigning_operator(self.peek()).is_some()
    }

    /// What follows `place.length` in `place.length = n` or `place.length--`. Its value is the new length.
    pub fn set_length(&mut self, place: Place) -> Parsed<Expr> {
        let (token, span) = (self.peek().clone(), self.advance());
        let (operator, value) = match assigning_operator(&token) {
            Some(operator) => (operator, self.expression()?),
            None => (if token == Token::Mark("++") { "+" } else { "-" }, int(1, span)),
        };
        let (steps, [_, new]) = self.update(place, span, |_, old, kind| {
            let length = match operator {
                "" => value,
                _ => binary(operator, Expr::call("diet.length", [Expr::variable(old, span)], span), value, span),
            };
            let filler = kind.and_then(Type::element).map_or_else(|| nil(span), |item| item.initial_value(span));
            Expr::call("diet.resized", [Expr::variable(old, span), length, filler], span)
        })?;
        after(steps, Expr::call("diet.length", [Expr::variable(&new, span)], span)).bounded()
    }

    /// `place.popFront()` or `place.popBack()`, which shorten the variable and leave its array alone.
    pub fn pop(&mut self, place: Place, name: &str, span: Span) -> Parsed<Expr> {
        let (steps, _) = self.update(place, span, |_, old, _| {
            Expr::call("diet.popped", [symbol(name, span), Expr::variable(old, span)], span)
        })?;
        after(steps, Expr::new(Kind::Nil, span)).bounded()
    }
}
