//! Parses and lowers the expressions of the subset of D.

use super::Parsed;
use super::statements::Code;
use super::tokens::{Token, outside_subset};
use crate::bytecode::Opcode;
use crate::ir::{Expr, Kind, Name};
use crate::{Problem, Span};

const LIBRARY: [&str; 7] = ["min", "max", "to", "toUpper", "toLower", "join", "format"];

/// What an expression names, before it is known whether it will be read or assigned.
enum Place {
    Value(Expr),
    Variable(Name, Span),
    /// A collection and a key, and whether that was written after a dot.
    Item(Box<[Expr; 2]>, Span, bool),
}

fn precedence(token: &Token<'_>) -> Option<u8> {
    match token {
        Token::Mark("||") => Some(1),
        Token::Mark("&&") => Some(2),
        Token::Mark("==" | "!=" | "<" | "<=" | ">" | ">=") | Token::Word("in") => Some(3),
        Token::Mark("+" | "-" | "~") => Some(4),
        Token::Mark("*" | "/" | "%") => Some(5),
        _ => None,
    }
}

fn not(value: Expr, span: Span) -> Expr {
    Expr::new(Kind::Unary(Opcode::Not, Box::new(value)), span)
}

fn binary(operator: &str, left: Expr, right: Expr, span: Span) -> Expr {
    let comparison = match operator {
        "&&" => return not(not(Expr::new(Kind::And(Box::new(left), Box::new(right)), span), span), span),
        "||" => return not(not(Expr::new(Kind::Or(Box::new(left), Box::new(right)), span), span), span),
        "==" => Opcode::Equal,
        "!=" => Opcode::NotEqual,
        "<" => Opcode::Less,
        "<=" => Opcode::LessOrEqual,
        ">" => Opcode::Greater,
        ">=" => Opcode::GreaterOrEqual,
        _ => {
            let names = [
                ("+", "add"),
                ("-", "subtract"),
                ("*", "multiply"),
                ("/", "divide"),
                ("%", "remainder"),
                ("~", "concatenate"),
            ];
            let name = names.into_iter().find(|(mark, _)| *mark == operator).map_or("has_key", |(_, name)| name);
            return Expr::call(format!("diet.{name}"), [left, right], span);
        }
    };
    Expr::new(Kind::Binary(comparison, Box::new(left), Box::new(right)), span)
}

impl Code<'_, '_, '_> {
    /// Items with commas between them, and the `closer` after them.
    pub fn list<T>(&mut self, closer: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            items.push(item(self)?);
            if !self.eat(",") {
                return self.expect(closer).map(|()| items);
            }
        }
        Ok(items)
    }

    pub fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|this| {
            let first = this.unary()?;
            if let Token::Mark(mark @ ("=" | "+=" | "-=" | "*=" | "/=" | "%=" | "~=")) = *this.peek() {
                let (span, value) = (this.advance(), this.expression()?);
                return this.assign(
                    first,
                    mark.strip_suffix('=').filter(|operator| !operator.is_empty()),
                    value,
                    false,
                    span,
                );
            }
            let first = this.read(first)?;
            let condition = this.operators(first, 1)?;
            if !this.is_at("?") {
                return Ok(condition);
            }
            let (span, chosen) = (this.advance(), this.expression()?);
            this.expect(":")?;
            Expr::choice(vec![(condition, chosen)], Some(this.expression()?), span).bounded()
        })
    }

    fn operators(&mut self, mut left: Expr, loosest: u8) -> Parsed<Expr> {
        loop {
            let is_negated = self.is_at("!") && self.ahead(1) == &Token::Word("in");
            let token = self.ahead(is_negated.into()).clone();
            let (Some(level), Token::Mark(operator) | Token::Word(operator)) =
                (precedence(&token).filter(|&level| level >= loosest), token)
            else {
                return Ok(left);
            };
            is_negated.then(|| self.advance());
            let (span, first) = (self.advance(), self.operand()?);
            left = binary(operator, left, self.operators(first, level + 1)?, span);
            left = if is_negated { not(left, span) } else { left }.bounded()?;
        }
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let place = self.unary()?;
        self.read(place)
    }

    fn read(&mut self, place: Place) -> Parsed<Expr> {
        match place {
            Place::Value(value) => value,
            Place::Variable(name, span) => {
                Expr::variable(self.lowerer.scopes.find(&name).map_or(&name, |variable| &variable.name), span)
            }
            Place::Item(parts, span, is_field) => match *parts {
                [object, Expr { kind: Kind::Symbol(name), .. }] if is_field => {
                    Expr::new(Kind::Field { object: Box::new(object), name, optional: false }, span)
                }
                parts => Expr::call("diet.index", parts, span),
            },
        }
        .bounded()
    }

    /// Stores `value` in a new variable, by a step added to `steps`, and gives its name.
    fn temporary(&mut self, value: Expr, steps: &mut Vec<Expr>) -> Name {
        let name = self.lowerer.scopes.unique(b"");
        steps.push(Expr::assign(&name, value));
        name
    }

    /// An assignment, whose own value is the new one or, with `gives_old`, the old.
    fn assign(
        &mut self,
        place: Place,
        operator: Option<&str>,
        value: Expr,
        gives_old: bool,
        span: Span,
    ) -> Parsed<Expr> {
        let (mut steps, get) = (Vec::new(), |name: &Name| Expr::variable(name, span));
        let (old, target) = match place {
            Place::Value(_) => return Err(Problem::error(span, "only a variable or an item can be assigned to")),
            Place::Variable(name, at) => (self.read(Place::Variable(name.clone(), at))?, Ok((name, at))),
            Place::Item(parts, at, _) => {
                let [object, key] = (*parts).map(|part| self.temporary(part, &mut steps));
                (Expr::call("diet.old_item", [get(&object), get(&key)], at), Err((object, key, at)))
            }
        };
        let old = self.temporary(old, &mut steps);
        let value = match operator {
            Some(operator) => {
                binary(operator, Expr::call("diet.or_zero", [get(&old), Expr::text(operator, span)], span), value, span)
            }
            None => Expr::call("diet.like", [get(&old), value], span),
        };
        let new = self.temporary(value, &mut steps);
        steps.push(match target {
            Ok((name, at)) => match self.lowerer.scopes.find(&name) {
                Some(variable) => self.lowerer.scopes.assign(variable, get(&new), at)?,
                None if self.lowerer.functions.is_empty() => Expr::assign(&name, get(&new)),
                None => return Err(Problem::error(at, "a function cannot assign to a variable of the host")),
            },
            Err((object, key, at)) => Expr::call("diet.set", [get(&object), get(&key), get(&new)], at),
        });
        steps.push(get(if gives_old { &old } else { &new }));
        Expr::new(Kind::Sequence(steps), span).bounded()
    }

    fn step(&mut self, place: Place, mark: &str, gives_old: bool, span: Span) -> Parsed<Expr> {
        self.assign(place, Some(&mark[1..]), Expr::new(Kind::Int(1), span), gives_old, span)
    }

    fn unary(&mut self) -> Parsed<Place> {
        let Token::Mark(mark @ ("!" | "-" | "+" | "++" | "--")) = *self.peek() else { return self.postfix() };
        let (span, place) = (self.advance(), self.nested(Self::unary)?);
        Ok(Place::Value(match mark {
            "++" | "--" => self.step(place, mark, false, span)?,
            "!" => not(self.read(place)?, span),
            _ => binary("*", self.read(place)?, Expr::new(Kind::Int(if mark == "-" { -1 } else { 1 }), span), span),
        }))
    }

    fn postfix(&mut self) -> Parsed<Place> {
        let mut place = self.atom()?;
        loop {
            let Token::Mark(mark @ ("." | "[" | "++" | "--")) = *self.peek() else { return Ok(place) };
            let span = self.advance();
            place = match mark {
                "." => self.read(place).and_then(|subject| self.member(subject))?,
                "[" => self.read(place).and_then(|subject| self.index(subject, span))?,
                _ => Place::Value(self.step(place, mark, true, span)?),
            };
        }
    }

    fn member(&mut self, subject: Expr) -> Parsed<Place> {
        let Token::Word(name) = *self.peek() else { return Err(self.unexpected("a name")) };
        let span = self.advance();
        let key = Expr::new(Kind::Symbol(name.as_bytes().into()), span);
        let is_called = self.is_at("(") || (self.is_at("!") && self.ahead(1) != &Token::Word("in"));
        Ok(match name {
            "length" => Place::Value(Expr::call("diet.length", [subject], span)),
            _ if is_called && LIBRARY.contains(&name) => Place::Value(self.library_call(name, vec![subject], span)?),
            _ if is_called => return Err(outside_subset(&format!("`.{name}`"), span)),
            // Without parentheses this is a call, unless the host's data has such a key.
            "toUpper" | "toLower" | "join" | "format" => {
                let function = Expr::variable(format!("diet.{}", name.to_lowercase()).as_bytes(), span);
                Place::Value(Expr::call("diet.key_or_call", [subject, key, function], span))
            }
            _ => Place::Item(Box::new([subject, key]), span, true),
        })
    }

    fn library_call(&mut self, name: &str, mut arguments: Vec<Expr>, span: Span) -> Parsed<Expr> {
        let mut native = format!("diet.{}", name.to_lowercase());
        if name == "to" {
            self.expect("!")?;
            let is_bracketed = self.eat("(");
            native = match self.peek() {
                Token::Word("string") => "diet.text".into(),
                Token::Word("int") => "diet.int".into(),
                _ => return Err(self.unexpected("`string` or `int`")),
            };
            self.advance();
            is_bracketed.then(|| self.expect(")")).transpose()?;
        }
        if self.eat("(") {
            arguments.extend(self.list(")", Self::expression)?);
        }
        Ok(Expr::call(native, arguments, span))
    }

    fn index(&mut self, subject: Expr, span: Span) -> Parsed<Place> {
        if self.eat("]") {
            return Ok(Place::Value(subject));
        }
        self.indexed.push(None);
        let (first, end) = (self.expression()?, self.eat("..").then(|| self.expression()).transpose()?);
        self.expect("]")?;
        let subject = match self.indexed.pop().flatten() {
            Some(name) => {
                Expr::new(Kind::Sequence(vec![Expr::assign(&name, subject), Expr::variable(&name, span)]), span)
            }
            None => subject,
        };
        Ok(match end {
            Some(end) => Place::Value(Expr::call("diet.slice", [subject, first, end], span)),
            None => Place::Item(Box::new([subject, first]), span, false),
        })
    }

    fn atom(&mut self) -> Parsed<Place> {
        let span = self.span();
        let kind = match self.peek().clone() {
            Token::Int(int) => Kind::Int(int),
            Token::Float(float) => Kind::Float(float),
            Token::Text(text) => Kind::String(text),
            Token::Word("true") => Kind::Bool(true),
            Token::Word("false") => Kind::Bool(false),
            Token::Word("null") => Kind::Nil,
            Token::Word(_) => return self.named(),
            Token::Mark("$") if let Some(holder) = self.indexed.last_mut() => {
                let holder = holder.get_or_insert_with(|| self.lowerer.scopes.unique(b""));
                Expr::call("diet.length", [Expr::variable(holder, span)], span).kind
            }
            _ if self.eat("(") => {
                return self.expression().and_then(|inner| self.expect(")").map(|()| Place::Value(inner)));
            }
            _ if self.eat("[") => return self.collection(span).map(Place::Value),
            _ => return Err(self.unexpected("an expression")),
        };
        self.advance();
        Ok(Place::Value(Expr::new(kind, span)))
    }

    fn named(&mut self) -> Parsed<Place> {
        let (name, span) = self.name()?;
        let declared = self.lowerer.scopes.find(name.as_bytes()).map(|variable| variable.name.clone());
        if declared.is_none() && LIBRARY.contains(&name) && (self.is_at("(") || (name == "to" && self.is_at("!"))) {
            return self.library_call(name, Vec::new(), span).map(Place::Value);
        }
        let arity = declared.as_ref().and_then(|own| self.lowerer.arities.get(own)).copied();
        // D calls a function that is only named.
        let Some(arguments) =
            self.eat("(").then(|| self.list(")", Self::expression)).transpose()?.or(arity.map(|_| Vec::new()))
        else {
            return Ok(Place::Variable(name.as_bytes().into(), span));
        };
        match arity.filter(|&arity| arity != arguments.len()) {
            Some(arity) => {
                Err(Problem::error(span, format!("`{name}` takes {arity} arguments, but got {}", arguments.len())))
            }
            None => Ok(Place::Value(Expr::call(declared.unwrap_or_else(|| name.as_bytes().into()), arguments, span))),
        }
    }

    /// An array or an associative array, after its `[`.
    fn collection(&mut self, span: Span) -> Parsed<Expr> {
        let mut is_map = None;
        let items = self.list("]", |this| {
            let first = this.expression()?;
            if !*is_map.get_or_insert(this.is_at(":")) {
                return Ok(vec![first]);
            }
            this.expect(":")?;
            Ok(vec![first, this.expression()?])
        })?;
        let items: Vec<Expr> = items.into_iter().flatten().collect();
        Ok(if is_map == Some(true) { Expr::call("diet.map", items, span) } else { Expr::new(Kind::Array(items), span) })
    }
}
