//! Reads types, and the arguments of templates. Any name may be a type, and no type is checked.

use super::Parsed;
use super::names::{Declared, Role};
use super::parser::{Code, int, is_name, nil, symbol};
use super::tokens::{Spelling, Token};
use crate::Span;
use crate::bytecode::Types;
use crate::ir::{Expr, Kind};

const INTEGERS: [&str; 10] =
    ["byte", "ubyte", "short", "ushort", "int", "uint", "long", "ulong", "size_t", "ptrdiff_t"];
const FLOATS: [&str; 3] = ["float", "double", "real"];
const TEXTS: [&str; 6] = ["string", "wstring", "dstring", "char", "wchar", "dchar"];
const QUALIFIERS: [&str; 4] = ["const", "immutable", "shared", "inout"];
/// How many brackets and stars a type may have.
const MAX_LAYERS: usize = 32;

/// Functions whose template argument may be code in a string, as in `sort!"a > b"`.
const HIGHER_ORDER: &str = "all any canFind chunkBy count countUntil filter find fold group map maxElement minElement \
    multiSort reduce remove schwartzSort sort split splitter uniq until";

#[derive(Clone, Copy, PartialEq)]
pub enum Layer {
    Array,
    Fixed(usize),
    Map,
}

#[derive(Clone)]
pub struct Type {
    /// Without its template arguments.
    pub base: String,
    /// The innermost first. A pointer counts as what it points at.
    pub layers: Vec<Layer>,
}

pub fn is_basic(word: &str) -> bool {
    INTEGERS.contains(&word) || FLOATS.contains(&word) || TEXTS.contains(&word) || word == "bool" || word == "void"
}

/// `value` as a variable of this type holds it.
pub fn converted(value: Expr, kind: Option<&Type>) -> Expr {
    match kind {
        Some(kind) if FLOATS.contains(&&*kind.base) => value.convert(Types::FLOAT, "diet.double"),
        Some(kind) if kind.is_character() => value.convert(Types::ALL & !Types::INT, "diet.character"),
        Some(kind) if kind.is_integer() => as_integer(value),
        Some(kind) if kind.is("string") && !matches!(value.kind, Kind::String(_)) => {
            value.convert(Types::ALL & !Types::ARRAY, "diet.string")
        }
        _ => value,
    }
}

/// `value`, where a bool, a month or a whole double counts as an integer.
pub fn as_integer(value: Expr) -> Expr {
    match value.kind {
        Kind::Int(_) => value,
        _ => value.convert(Types::ALL & !Types::BOOL & !Types::SYMBOL & !Types::FLOAT, "diet.integer"),
    }
}

/// The result of an operator such as `*=`, which keeps the type of its variable.
pub fn narrowed(value: Expr, kind: Option<&Type>) -> Expr {
    match kind {
        Some(kind) if kind.is_integer() => value.convert(Types::ALL & !Types::FLOAT, "diet.whole"),
        Some(kind) if kind.is_character() => converted(value, Some(kind)),
        _ => value,
    }
}

impl Type {
    pub fn named(base: &str) -> Type {
        Type { base: base.into(), layers: Vec::new() }
    }

    pub fn is(&self, base: &str) -> bool {
        self.base == base && self.layers.is_empty()
    }

    pub fn is_integer(&self) -> bool {
        INTEGERS.iter().any(|integer| self.is(integer))
    }

    pub fn is_float(&self) -> bool {
        FLOATS.iter().any(|float| self.is(float))
    }

    pub fn is_character(&self) -> bool {
        ["char", "wchar", "dchar"].iter().any(|letter| self.is(letter))
    }

    pub fn element(mut self) -> Option<Type> {
        (self.layers.pop().is_some() || self.base == "Json").then_some(self)
    }

    /// How many arrays lie around its items.
    pub fn rank(&self) -> usize {
        self.layers.iter().rev().take_while(|layer| **layer != Layer::Map).count()
    }

    /// As the natives get it: a symbol such as `int[]`, or `int[key]` for an associative array.
    pub fn as_value(&self, span: Span) -> Expr {
        let layers = self.layers.iter().map(|layer| if *layer == Layer::Map { "[key]" } else { "[]" });
        symbol(self.base.clone() + &layers.collect::<String>(), span)
    }

    pub fn initial_value(&self, span: Span) -> Expr {
        let kind = match (self.layers.split_last(), &*self.base) {
            (Some((Layer::Map, _)), _) => return Expr::call("diet.map", [], span),
            (Some((Layer::Array, _)), _) => Kind::Array(Vec::new()),
            (Some((&Layer::Fixed(length), inner)), base) => {
                let item = Type { base: base.into(), layers: inner.into() }.initial_value(span);
                return Expr::call("diet.filled", [int(length, span), item], span);
            }
            (None, "bool") => Kind::Bool(false),
            (None, base) if FLOATS.contains(&base) => Kind::Float(0.0),
            (None, base) if TEXTS.contains(&base) => Kind::String(Vec::new()),
            (None, base) if INTEGERS.contains(&base) => Kind::Int(0),
            _ => return nil(span),
        };
        Expr::new(kind, span)
    }

    /// A property such as `int.max`.
    pub fn property(&self, name: &str, span: Span) -> Option<Expr> {
        let (least, most) = match &*self.base {
            _ if name == "init" => return Some(self.initial_value(span)),
            "byte" => (i8::MIN.into(), i8::MAX.into()),
            "ubyte" => (0, u8::MAX.into()),
            "short" => (i16::MIN.into(), i16::MAX.into()),
            "ushort" => (0, u16::MAX.into()),
            "int" => (i32::MIN.into(), i32::MAX.into()),
            "uint" => (0, u32::MAX.into()),
            "long" | "ptrdiff_t" => (i64::MIN, i64::MAX),
            "ulong" | "size_t" => (0, i64::MAX),
            _ => return None,
        };
        [("min", least), ("max", most)]
            .into_iter()
            .find(|limit| limit.0 == name)
            .map(|limit| Expr::new(Kind::Int(limit.1), span))
    }
}

impl Code<'_, '_, '_> {
    /// Takes the type here, if there is one and `is_followed` holds after it.
    pub fn type_if(&mut self, is_followed: impl FnOnce(&Self) -> bool) -> Option<Type> {
        let start = self.at;
        let found = self.type_within(0).filter(|_| is_followed(self));
        if found.is_none() {
            self.at = start;
        }
        found
    }

    pub fn required_type(&mut self) -> Parsed<Type> {
        self.type_if(|_| true).ok_or_else(|| self.unexpected("a type"))
    }

    fn type_within(&mut self, depth: usize) -> Option<Type> {
        let Token::Word(first) = *self.peek() else { return None };
        let mut found = match first {
            _ if depth > MAX_LAYERS => return None,
            _ if QUALIFIERS.contains(&first) && matches!(self.ahead(1), Token::Word(_) | Token::Mark("(")) => {
                self.advance();
                let is_bracketed = self.eat("(");
                self.type_within(depth + 1).filter(|_| !is_bracketed || self.eat(")"))?
            }
            "typeof" if self.is_ahead(1, "(") => {
                self.skip(self.past_brackets(1)?);
                Type::named("typeof")
            }
            _ if is_basic(first) => {
                self.advance();
                Type::named(first)
            }
            _ => self.named_type()?,
        };
        while found.layers.len() < MAX_LAYERS {
            let layer = match (self.peek(), self.ahead(1), self.ahead(2)) {
                (Token::Mark("*"), ..) => {
                    self.advance();
                    continue;
                }
                (Token::Word("delegate" | "function"), Token::Mark("("), _) => {
                    self.skip(self.past_brackets(1)?);
                    self.skip_attributes();
                    found = Type::named("delegate");
                    continue;
                }
                (Token::Mark("["), Token::Mark("]"), _) => Layer::Array,
                (Token::Mark("["), &Token::Int(length), Token::Mark("]")) => Layer::Fixed(length.try_into().ok()?),
                (Token::Mark("["), ..) => Layer::Map,
                _ => break,
            };
            self.skip(1 + usize::from(matches!(layer, Layer::Fixed(_))));
            if layer == Layer::Map {
                self.type_within(depth + 1)?;
            }
            self.eat("]").then_some(())?;
            match layer == Layer::Array && found.is_character() {
                true => found = Type::named("string"),
                false => found.layers.push(layer),
            }
        }
        Some(found)
    }

    /// A name such as `Comment.Status` or `Nullable!int`.
    fn named_type(&mut self) -> Option<Type> {
        let mut path = Vec::new();
        while path.is_empty() || self.eat(".") {
            let Token::Word(word) = *self.peek() else { return None };
            path.push(Some(word).filter(|word| is_name(word))?);
            self.advance();
            if self.is_at_template() {
                self.skip(self.past_brackets(1)?);
            }
        }
        match self.lowerer.names.find(path[0]) {
            Some((_, Declared { kind, role: Role::TypeAlias })) if path.len() == 1 => kind,
            Some(_) => None,
            None => Some(Type::named(&path.join("."))),
        }
    }

    /// Skips words such as `@safe` and `pure`, which change nothing here.
    pub fn skip_attributes(&mut self) {
        loop {
            match self.peek() {
                Token::Mark("@") => self.skip(2),
                Token::Word("pure" | "nothrow") => self.skip(1),
                _ => return,
            }
        }
    }

    pub fn is_at_template(&self) -> bool {
        self.is_at("!") && !self.is_ahead(1, "in") && !self.is_ahead(1, "is")
    }

    /// The template arguments of `function`, if it has any.
    pub fn template_arguments(&mut self, function: &str) -> Parsed<Vec<Expr>> {
        if !self.is_at_template() {
            return Ok(Vec::new());
        }
        self.advance();
        if self.eat("(") {
            return self.nested(|this| this.list(")", |this| this.template_argument(function)));
        }
        let argument = match *self.peek() {
            Token::Text(_) if takes_code(function) => return self.code_in_string().map(|lambda| vec![lambda]),
            Token::Word(word) if let Some((own, _)) = self.lowerer.names.find(word) => {
                Expr::variable(&own, self.span())
            }
            Token::Word(word) if is_name(word) || is_basic(word) => symbol(word, self.span()),
            _ => {
                return self
                    .literal()
                    .map(|literal| vec![literal])
                    .ok_or_else(|| self.unexpected("a template argument"));
            }
        };
        self.advance();
        Ok(vec![argument])
    }

    /// A type, or a function that is not declared here, is passed by its name.
    pub fn template_argument(&mut self, function: &str) -> Parsed<Expr> {
        let (span, is_last) =
            (self.span(), |this: &Self, distance| matches!(this.ahead(distance), Token::Mark("," | ")" | ";")));
        match *self.peek() {
            Token::Text(_) if takes_code(function) && is_last(self, 1) => self.code_in_string(),
            Token::Word(word)
                if is_last(self, 1)
                    && let Some((own, _)) = self.lowerer.names.find(word) =>
            {
                Ok(Expr::variable(&own, self.advance()))
            }
            Token::Word(word)
                if word.starts_with(char::is_lowercase) && self.is_ahead(1, "!") && takes_code(function) =>
            {
                self.function_of(&["a"], span, |this| {
                    let (argument, (name, span)) = (this.variable("a", span), this.name()?);
                    let templates = this.template_arguments(name)?;
                    this.call(name, templates, vec![argument], span)
                })
            }
            // A dotted name in lower case is a value of the host.
            Token::Word(word) if word.starts_with(char::is_lowercase) && self.is_ahead(1, ".") => self.expression(),
            _ => match self.type_if(|this| is_last(this, 0)) {
                Some(kind) => Ok(kind.as_value(span)),
                None => self.expression(),
            },
        }
    }

    fn code_in_string(&mut self) -> Parsed<Expr> {
        let span = self.advance();
        let (opener, spelling) = match span.text(self.lowerer.source) {
            [b'"', ..] => (1, Spelling::Quoted),
            [b'r' | b'q', ..] => (2, Spelling::Plain),
            _ => (1, Spelling::Plain),
        };
        let inside = Span { start: span.start + opener, end: span.end - 1 };
        self.function_of(&["a", "b"], span, |this| this.lowerer.expression_at(inside, spelling))
    }
}

fn takes_code(function: &str) -> bool {
    HIGHER_ORDER.split_ascii_whitespace().any(|known| known == function)
}
