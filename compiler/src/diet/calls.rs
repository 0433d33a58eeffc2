//! Parses and lowers what follows a value: members, calls and indices.
//!
//! Only a function that the template declares is known here. Any other name is passed to `diet.call` or
//! `diet.method`, which look for it when the call is reached.

use super::Parsed;
use super::assignments::{Place, member};
use super::expressions::as_pointer;
use super::names::{Declared, Role, redirected};
use super::parser::{Code, after, nil, symbol};
use super::tokens::Token;
use crate::Span;
use crate::ir::{Expr, Kind, Name};

/// A call of `diet.call` or `diet.method`.
pub fn dispatched(native: &str, name: &str, templates: Vec<Expr>, arguments: Vec<Expr>, span: Span) -> Expr {
    let templates = if templates.is_empty() { nil(span) } else { Expr::new(Kind::Array(templates), span) };
    Expr::call(native, [symbol(name, span), templates].into_iter().chain(arguments).collect::<Vec<_>>(), span)
}

fn is_each(name: &str, templates: &[Expr], arguments: &[Expr]) -> bool {
    name == "each" && templates.len() == 1 && arguments.len() == 1
}

fn variables(names: &[Name], span: Span) -> Vec<Expr> {
    names.iter().map(|name| Expr::variable(name, span)).collect()
}

impl Code<'_, '_, '_> {
    pub fn postfix(&mut self) -> Parsed<Place> {
        let mut place = self.atom()?;
        loop {
            let span = self.span();
            place = match *self.peek() {
                Token::Mark(".") => self.after_dot(place)?,
                Token::Mark("[") => self.read(place).and_then(|subject| self.index(subject))?,
                Token::Mark("(") => {
                    let (callee, arguments) = (Box::new(self.read(place)?), self.arguments()?.unwrap_or_default());
                    Place::Value(Expr::new(Kind::Call { callee, arguments }, span))
                }
                Token::Mark(mark @ ("++" | "--")) => {
                    self.advance();
                    Place::Value(self.step(place, mark, span)?)
                }
                _ => return Ok(place),
            };
        }
    }

    /// The arguments in brackets, if there are any brackets.
    pub fn arguments(&mut self) -> Parsed<Option<Vec<Expr>>> {
        self.eat("(").then(|| self.list(")", Self::expression)).transpose()
    }

    fn after_dot(&mut self, place: Place) -> Parsed<Place> {
        self.advance();
        let Token::Word(name) = *self.peek() else { return Err(self.unexpected("a name")) };
        let span = self.advance();
        if matches!(name, "popFront" | "popBack") {
            self.eat("(").then(|| self.expect(")")).transpose()?;
            return self.pop(place, name, span).map(Place::Value);
        }
        if name == "length" && !matches!(place, Place::Value(_)) && self.is_at_change() {
            return self.set_length(place).map(Place::Value);
        }
        let subject = as_pointer(self.read(place)?);
        let is_json = self.lowerer.names.has_type(&subject, "Json");
        // A key that a `Json` lacks is no error, but a value of the type `undefined`.
        let lenient = |subject| redirected(subject, "diet.index", "diet.json_item");
        let is_compared =
            matches!((self.peek(), self.ahead(1)), (Token::Mark("==" | "!="), Token::Word("Json" | "JSONType")));
        if name == "type" && (is_json || is_compared) {
            return Ok(Place::Value(Expr::call("diet.json_type", [lenient(subject)], span)));
        }
        let subject = if name == "opt" { lenient(subject) } else { subject };
        let (templates, arguments) = (self.template_arguments(name)?, self.arguments()?);
        let is_called = arguments.is_some() || !templates.is_empty();
        let arguments = [subject].into_iter().chain(arguments.into_iter().flatten()).collect();
        let arguments = self.printed_by(name, &templates, arguments);
        let is_declared = match self.lowerer.names.find(name) {
            Some((_, Declared { role: Role::Function(signature), .. })) => {
                arguments.len() >= signature.required
                    && (signature.is_variadic || arguments.len() <= signature.parameters)
            }
            Some((_, Declared { kind, .. })) => kind.is_some_and(|kind| kind.is("delegate")),
            None => false,
        };
        Ok(match <[Expr; 1]>::try_from(arguments) {
            Ok([subject]) if is_json && name == "toString" => {
                Place::Value(dispatched("diet.call", "serializeToJsonString", templates, vec![subject], span))
            }
            // A key of this name must not hide the property.
            Ok([subject]) if matches!(name, "length" | "keys" | "values") && self.lowerer.names.is_map(&subject) => {
                Place::Value(dispatched("diet.call", name, templates, vec![subject], span))
            }
            Ok([subject]) if !is_called && !is_declared => Place::Member(Box::new(subject), name.into(), span),
            arguments => {
                let arguments = arguments.map_or_else(|arguments| arguments, Vec::from);
                Place::Value(match is_declared {
                    true => self.method_or_declared(name, templates, arguments, span)?,
                    false if is_each(name, &templates, &arguments) => self.each(templates, arguments, span)?,
                    false => dispatched("diet.method", name, templates, arguments, span),
                })
            }
        })
    }

    /// The arguments of a call, made printable if the function prints them.
    fn printed_by(&self, name: &str, templates: &[Expr], arguments: Vec<Expr>) -> Vec<Expr> {
        let names = &self.lowerer.names;
        let prints = match (name, templates) {
            ("to", [Expr { kind: Kind::Symbol(kind), .. }]) => **kind == *b"string",
            _ => matches!(name, "text" | "format") && names.find(name).is_none(),
        };
        if prints { arguments.into_iter().map(|argument| names.printable(argument)).collect() } else { arguments }
    }

    fn temporaries(&mut self, values: Vec<Expr>, steps: &mut Vec<Expr>) -> Vec<Name> {
        values.into_iter().map(|value| self.temporary(value, steps)).collect()
    }

    /// `x.name(…)`, where the template declares a function of that name.
    fn method_or_declared(
        &mut self,
        name: &str,
        templates: Vec<Expr>,
        arguments: Vec<Expr>,
        span: Span,
    ) -> Parsed<Expr> {
        let mut steps = Vec::new();
        let (arguments, templates) = (self.temporaries(arguments, &mut steps), self.temporaries(templates, &mut steps));
        let has_member = Expr::call("diet.has_member", [symbol(name, span), Expr::variable(&arguments[0], span)], span);
        let method = match (&arguments[..], &templates[..]) {
            ([subject], []) => member(Expr::variable(subject, span), name, span),
            _ => dispatched("diet.method", name, variables(&templates, span), variables(&arguments, span), span),
        };
        let declared = self.call(name, variables(&templates, span), variables(&arguments, span), span)?;
        Ok(after(steps, Expr::choice(vec![(has_member, method)], Some(declared), span)))
    }

    /// `name!(templates)(arguments)`.
    pub fn call(&mut self, name: &str, templates: Vec<Expr>, arguments: Vec<Expr>, span: Span) -> Parsed<Expr> {
        let mut arguments = self.printed_by(name, &templates, arguments);
        match self.lowerer.names.find(name) {
            Some((own, Declared { role: Role::Function(signature), .. })) => {
                Ok(Expr::call(own, signature.complete(name, arguments, templates, span)?, span))
            }
            Some((own, _)) => {
                arguments.extend(templates);
                Ok(Expr::call(own, arguments, span))
            }
            None if is_each(name, &templates, &arguments) => self.each(templates, arguments, span),
            None if name == "trWeb" => {
                arguments.insert(0, self.lowerer.names.once("diet.catalog", span));
                Ok(Expr::call("diet.tr_web", arguments, span))
            }
            None if self.lowerer.names.withs.is_empty() => {
                Ok(dispatched("diet.call", name, templates, arguments, span))
            }
            None => {
                let mut steps = Vec::new();
                let (arguments, templates) =
                    (self.temporaries(arguments, &mut steps), self.temporaries(templates, &mut steps));
                let methods = self.lowerer.names.withs.iter().rev().map(|subject| {
                    let all = variables(&[std::slice::from_ref(subject), &arguments].concat(), span);
                    let has_member =
                        Expr::call("diet.has_member", [symbol(name, span), Expr::variable(subject, span)], span);
                    (has_member, dispatched("diet.method", name, variables(&templates, span), all, span))
                });
                let free =
                    dispatched("diet.call", name, variables(&templates, span), variables(&arguments, span), span);
                Ok(after(steps, Expr::choice(methods.collect(), Some(free), span)))
            }
        }
    }

    fn index(&mut self, subject: Expr) -> Parsed<Place> {
        let span = self.advance();
        if self.eat("]") {
            return Ok(Place::Value(subject));
        }
        self.indexed.push(None);
        let (first, end) = (self.expression()?, self.eat("..").then(|| self.expression()).transpose()?);
        self.expect("]")?;
        let subject = match self.indexed.pop().flatten() {
            Some(name) => {
                let names = &mut self.lowerer.names;
                names.declared.insert(name.clone(), Declared { kind: names.type_of(&subject), role: Role::Plain });
                after(vec![Expr::assign(&name, subject)], Expr::variable(&name, span))
            }
            None => subject,
        };
        Ok(match end {
            Some(end) => Place::Value(Expr::call("diet.slice", [subject, first, end], span)),
            None => Place::Item(Box::new([subject, first]), span),
        })
    }
}
