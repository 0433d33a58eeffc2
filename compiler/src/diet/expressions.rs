//! Parses and lowers the operators of D.

use super::Parsed;
use super::assignments::Place;
use super::names::redirected;
use super::parser::{Code, after, int};
use super::tokens::Token;
use super::types::as_integer;
use crate::Span;
use crate::bytecode::Opcode;
use crate::ir::{Expr, Kind};

fn precedence(token: &Token<'_>) -> Option<u8> {
    Some(match token {
        Token::Mark("||") => 1,
        Token::Mark("&&") => 2,
        Token::Mark("|") => 3,
        Token::Mark("^") => 4,
        Token::Mark("&") => 5,
        Token::Mark("==" | "!=" | "<" | "<=" | ">" | ">=") | Token::Word("in" | "is") => 6,
        Token::Mark("<<" | ">>" | ">>>") => 7,
        Token::Mark("+" | "-" | "~") => 8,
        Token::Mark("*" | "/" | "%") => 9,
        _ => return None,
    })
}

/// What stands before the `=`, if `token` assigns.
pub fn assigning_operator(token: &Token<'_>) -> Option<&'static str> {
    let Token::Mark(mark) = *token else { return None };
    mark.strip_suffix('=').filter(|start| !matches!(*start, "=" | "!" | "<" | ">"))
}

/// `value` as a condition. There a missing variable must not pass for the built-in of its name.
pub fn tested(value: Expr) -> Expr {
    redirected(value, "diet.named", "diet.tested")
}

/// `value`, where the result of `in` is kept. It is then a pointer, and elsewhere only true or false.
pub fn as_pointer(value: Expr) -> Expr {
    redirected(value, "diet.has_key", "diet.pointer")
}

pub fn not(value: Expr, span: Span) -> Expr {
    Expr::new(Kind::Unary(Opcode::Not, Box::new(tested(value))), span)
}

/// Beside those of D, the operator `equals` is `==` by all of D's rules, which the instruction does not know.
pub fn binary(operator: &str, left: Expr, right: Expr, span: Span) -> Expr {
    let native = match operator {
        "&&" => {
            return not(not(Expr::new(Kind::And(Box::new(tested(left)), Box::new(tested(right))), span), span), span);
        }
        "||" => {
            return not(not(Expr::new(Kind::Or(Box::new(tested(left)), Box::new(tested(right))), span), span), span);
        }
        "==" | "<" | "<=" | ">" | ">=" => {
            let comparison = match operator {
                "==" => Opcode::Equal,
                "<" => Opcode::Less,
                "<=" => Opcode::LessOrEqual,
                ">" => Opcode::Greater,
                _ => Opcode::GreaterOrEqual,
            };
            return Expr::new(Kind::Binary(comparison, Box::new(left), Box::new(right)), span);
        }
        "+" => "diet.add",
        "-" => "diet.subtract",
        "*" => "diet.multiply",
        "/" => "diet.divide",
        "%" => "diet.remainder",
        "^^" => "diet.power",
        "~" => "diet.concatenate",
        "in" => "diet.has_key",
        "is" => "diet.is",
        "equals" => "diet.equal",
        _ => return Expr::call("diet.bits", [Expr::text(operator, span), left, right], span),
    };
    Expr::call(native, [left, right], span)
}

impl Code<'_, '_, '_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|this| {
            let first = this.unary()?;
            if let Some(operator) = assigning_operator(this.peek()) {
                let (span, value) = (this.advance(), this.expression()?);
                return this.assign(first, Some(operator).filter(|operator| !operator.is_empty()), value, span);
            }
            let first = this.read(first)?;
            let condition = this.operators(first, 1)?;
            if !this.is_at("?") {
                return Ok(condition);
            }
            let (span, chosen) = (this.advance(), this.expression()?);
            this.expect(":")?;
            let branches = vec![chosen, this.expression()?];
            let mut branches = this.lowerer.names.unified(branches);
            Expr::choice(vec![(tested(condition), branches.remove(0))], branches.pop(), span).bounded()
        })
    }

    fn operators(&mut self, mut left: Expr, loosest: u8) -> Parsed<Expr> {
        loop {
            let is_negated = self.is_at("!") && !self.is_at_template();
            let token = self.ahead(is_negated.into()).clone();
            let (Some(level), Token::Mark(operator) | Token::Word(operator)) =
                (precedence(&token).filter(|&level| level >= loosest), token)
            else {
                return Ok(left);
            };
            is_negated.then(|| self.advance());
            let (span, first) = (self.advance(), self.operand()?);
            let right = self.operators(first, level + 1)?;
            let lowered = if matches!(operator, "==" | "!=") { self.equality([&left, &right]) } else { operator };
            let [first, second] = self.compared(lowered, [left, right]);
            left = binary(lowered, first, second, span);
            left = if is_negated || operator == "!=" { not(left, span) } else { left }.bounded()?;
        }
    }

    /// The operator that does `==` for these sides. The instruction will do where one is a literal that nothing of
    /// another type equals.
    fn equality(&self, sides: [&Expr; 2]) -> &'static str {
        let has = |base: &str| sides.iter().any(|side| self.lowerer.names.has_type(side, base));
        let is_plain = |side: &&Expr| {
            matches!(&side.kind, Kind::Int(_) | Kind::Float(_))
                || matches!(&side.kind, Kind::String(text) if !text.is_empty())
        };
        match sides.iter().any(is_plain) {
            _ if has("pointer") => "is",
            true if !has("enum") => "==",
            _ => "equals",
        }
    }

    /// The sides of an operator, as its instruction needs them. That takes no bool or month for a number.
    fn compared(&self, operator: &str, sides: [Expr; 2]) -> [Expr; 2] {
        let has_enum = sides.iter().any(|side| self.lowerer.names.has_type(side, "enum"));
        let has_bit = sides.iter().any(|side| matches!(side.kind, Kind::Int(0 | 1)));
        match operator {
            "<" | "<=" | ">" | ">=" if has_enum => sides.map(as_integer),
            "==" if has_bit => sides.map(as_integer),
            _ => sides,
        }
    }

    pub fn operand(&mut self) -> Parsed<Expr> {
        let place = self.unary()?;
        self.read(place)
    }

    /// An operand in which a function that is named is not called.
    pub fn uncalled(&mut self) -> Parsed<Expr> {
        if let Token::Word(name) = *self.peek()
            && !matches!(self.ahead(1), Token::Mark("." | "(" | "[" | "!" | "=>"))
            && let Some((own, _)) = self.lowerer.names.find(name)
        {
            return Ok(Expr::variable(&own, self.advance()));
        }
        Ok(match self.nested(Self::operand)? {
            Expr { kind: Kind::Convert { value, call, .. }, .. }
                if matches!(&*call, b"diet.named" | b"diet.property") =>
            {
                *value
            }
            other => other,
        })
    }

    fn unary(&mut self) -> Parsed<Place> {
        let mark = match *self.peek() {
            Token::Mark(mark @ ("!" | "-" | "+" | "~" | "*" | "++" | "--")) => mark,
            Token::Mark("&") => {
                self.advance();
                return self.uncalled().map(Place::Value);
            }
            Token::Word("cast") => return self.nested(Self::cast).map(Place::Value),
            _ => return self.power(),
        };
        let (span, place) = (self.advance(), self.nested(Self::unary)?);
        let minus_one = Expr::new(Kind::Int(-1), span);
        Ok(Place::Value(match mark {
            "++" | "--" => self.assign(place, Some(&mark[1..]), int(1, span), span)?,
            "*" => return Ok(Place::Pointed(Box::new(as_pointer(self.read(place)?)), span)),
            "!" => not(self.read(place)?, span),
            "~" => binary("^", self.read(place)?, minus_one, span),
            "-" => binary("*", self.read(place)?, minus_one, span),
            _ => binary("*", self.read(place)?, int(1, span), span),
        }))
    }

    fn power(&mut self) -> Parsed<Place> {
        let base = self.postfix()?;
        if !self.is_at("^^") {
            return Ok(base);
        }
        let (span, base) = (self.advance(), self.read(base)?);
        Ok(Place::Value(binary("^^", base, self.nested(Self::operand)?, span)))
    }

    fn cast(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        self.expect("(")?;
        if self.is_ahead(1, ")") && matches!(self.peek(), Token::Word("const" | "immutable" | "shared")) {
            self.advance();
        }
        let kind = (!self.is_at(")")).then(|| self.required_type()).transpose()?;
        self.expect(")")?;
        let value = self.operand()?;
        Ok(match kind {
            Some(kind) => Expr::call("diet.cast", [kind.as_value(span), value], span),
            None => after(Vec::new(), value),
        })
    }
}
