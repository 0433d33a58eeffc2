//! The stream of D that a template's code lines make, and the small steps of parsing it.
//!
//! As in diet-ng, neighbouring code lines are one text. The lines under a code line stand in braces after it, and
//! markup stands where a statement could.

use super::Parsed;
use super::markup::Lowerer;
use super::tokens::{Spelling, Token, outside_subset, tokens};
use super::tree::{Form, Node};
use super::types::is_basic;
use crate::ir::{Expr, Kind, MAX_NESTING, Name, too_deep};
use crate::{Problem, Span};

/// Words of D that cannot name a variable, beside the basic types.
const KEYWORDS: &[&str] = &[
    "alias",
    "assert",
    "auto",
    "break",
    "case",
    "cast",
    "catch",
    "class",
    "const",
    "continue",
    "debug",
    "default",
    "delegate",
    "do",
    "else",
    "enum",
    "false",
    "final",
    "finally",
    "for",
    "foreach",
    "foreach_reverse",
    "function",
    "goto",
    "if",
    "immutable",
    "import",
    "in",
    "interface",
    "is",
    "mixin",
    "new",
    "null",
    "out",
    "pragma",
    "ref",
    "return",
    "scope",
    "static",
    "struct",
    "switch",
    "template",
    "this",
    "throw",
    "true",
    "try",
    "typeid",
    "typeof",
    "union",
    "version",
    "while",
    "with",
];

pub struct Code<'l, 'a, 'n> {
    pub lowerer: &'l mut Lowerer<'a>,
    /// The last is [`Token::End`].
    tokens: Vec<(Token<'a>, Span)>,
    pub at: usize,
    markup: Vec<&'n [Node]>,
    /// For each `[` that is open, the variable that holds what is being indexed, once a `$` needs one.
    pub indexed: Vec<Option<Name>>,
}

pub fn is_name(word: &str) -> bool {
    !KEYWORDS.contains(&word) && (!is_basic(word) || matches!(word, "wstring" | "dstring" | "ptrdiff_t"))
}

pub fn symbol(name: impl AsRef<[u8]>, span: Span) -> Expr {
    Expr::new(Kind::Symbol(name.as_ref().into()), span)
}

pub fn nil(span: Span) -> Expr {
    Expr::new(Kind::Nil, span)
}

pub fn int(value: usize, span: Span) -> Expr {
    Expr::new(Kind::Int(value as i64), span)
}

pub fn block(parts: Vec<Expr>, span: Span) -> Parsed<Expr> {
    Expr::new(Kind::Block(parts), span).bounded()
}

/// The value of `last`, after `steps`.
pub fn after(mut steps: Vec<Expr>, last: Expr) -> Expr {
    let span = last.span;
    steps.push(last);
    Expr::new(Kind::Sequence(steps), span)
}

fn end_of(span: Span) -> Span {
    Span { start: span.end, end: span.end }
}

impl<'a> Lowerer<'a> {
    fn parser<'n>(&mut self) -> Code<'_, 'a, 'n> {
        Code { lowerer: self, tokens: Vec::new(), at: 0, markup: Vec::new(), indexed: Vec::new() }
    }

    pub fn expression_at(&mut self, span: Span, spelling: Spelling) -> Parsed<Expr> {
        let mut code = self.parser();
        code.tokens = tokens(code.lowerer.source, span, spelling)?;
        code.finish(Span { end: span.start, ..span });
        let value = code.expression()?;
        if code.peek() == &Token::End { Ok(value) } else { Err(code.unexpected("the end of the expression")) }
    }

    pub fn printed_at(&mut self, span: Span, spelling: Spelling) -> Parsed<Expr> {
        self.expression_at(span, spelling).map(|value| self.names.printable(value))
    }

    /// Lowers lines, some of which are code.
    pub fn code(&mut self, nodes: &[Node], out: &mut Vec<Expr>) -> Parsed<()> {
        let mut code = self.parser();
        code.add(nodes)?;
        code.finish(Span::default());
        while code.peek() != &Token::End {
            out.push(code.statement()?);
        }
        Ok(())
    }
}

impl<'a, 'n> Code<'_, 'a, 'n> {
    fn add(&mut self, nodes: &'n [Node]) -> Parsed<()> {
        let is_markup = |node: &Node| !matches!(node.form, Form::Code(_));
        for run in nodes.chunk_by(|a, b| is_markup(a) && is_markup(b)) {
            match &run[0] {
                Node { form: Form::Code(code), children, .. } => {
                    self.tokens.extend(tokens(self.lowerer.source, *code, Spelling::Plain)?);
                    if !children.is_empty() {
                        self.tokens.push((Token::Mark("{"), end_of(*code)));
                        self.add(children)?;
                        self.tokens.push((Token::Mark("}"), end_of(*code)));
                    }
                }
                _ if run.iter().all(|node| matches!(node.form, Form::Comment(None))) => {}
                first => {
                    self.tokens.push((Token::Markup(self.markup.len()), first.span));
                    self.markup.push(run);
                }
            }
        }
        Ok(())
    }

    fn finish(&mut self, otherwise: Span) {
        self.tokens.push((Token::End, end_of(self.tokens.last().map_or(otherwise, |(_, last)| *last))));
    }

    pub fn markup(&mut self, number: usize) -> Parsed<Expr> {
        let (span, mut out) = (self.advance(), Vec::new());
        if !self.lowerer.names.functions.is_empty() {
            out.push(Expr::call("diet.may_write", [], span).silenced());
        }
        self.lowerer.nodes(self.markup[number], &mut out)?;
        block(out, span)
    }

    pub fn ahead(&self, distance: usize) -> &Token<'a> {
        self.tokens.get(self.at + distance).map_or(&Token::End, |(token, _)| token)
    }

    pub fn peek(&self) -> &Token<'a> {
        self.ahead(0)
    }

    pub fn span(&self) -> Span {
        self.tokens[self.at].1
    }

    fn previous_span(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].1
    }

    /// From `start` to the last token that was taken, if those are in order.
    pub fn span_from(&self, start: Span) -> Span {
        Span { end: self.previous_span().end.max(start.end), ..start }
    }

    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.skip(1);
        span
    }

    pub fn skip(&mut self, count: usize) {
        self.at = (self.at + count).min(self.tokens.len() - 1);
    }

    pub fn is_ahead(&self, distance: usize, text: &str) -> bool {
        matches!(self.ahead(distance), Token::Word(found) | Token::Mark(found) if *found == text)
    }

    pub fn is_at(&self, text: &str) -> bool {
        self.is_ahead(0, text)
    }

    pub fn is_name_ahead(&self, distance: usize) -> bool {
        matches!(self.ahead(distance), Token::Word(word) if is_name(word))
    }

    /// How far it is to what follows the brackets that open at `distance`.
    pub fn past_brackets(&self, distance: usize) -> Option<usize> {
        let mut depth = 0;
        let length = self.tokens.get(self.at + distance..)?.iter().position(|(token, _)| {
            depth += i32::from(matches!(token, Token::Mark("(" | "[" | "{")));
            depth -= i32::from(matches!(token, Token::Mark(")" | "]" | "}")));
            depth <= 0
        })?;
        Some(distance + length + 1)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.is_at(text).then(|| self.advance()).is_some()
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) {
            return Ok(());
        }
        let (before, expected) = (self.previous_span(), format!("`{text}`"));
        let between = self.lowerer.source.get(before.end as usize..self.span().start as usize);
        match between.is_none_or(|between| between.contains(&b'\n')) {
            true => Err(Problem::error(end_of(before), format!("expected {expected}"))),
            false => Err(self.unexpected(&expected)),
        }
    }

    pub fn unexpected(&self, expected: &str) -> Problem {
        let span = self.span();
        if span.start == span.end || matches!(self.peek(), Token::Markup(_)) {
            return Problem::error(end_of(self.previous_span()), format!("expected {expected}"));
        }
        let found = format!("`{}` here", String::from_utf8_lossy(span.text(self.lowerer.source)));
        outside_subset(&found, span).with_hint(format!("expected {expected}"))
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.lowerer.nesting += 1;
        let result = if self.lowerer.nesting > MAX_NESTING { Err(too_deep(self.span())) } else { parse(self) };
        self.lowerer.nesting -= 1;
        result
    }

    pub fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let opened = self.lowerer.names.open();
        let result = parse(self);
        self.lowerer.names.end(opened);
        result
    }

    pub fn name(&mut self) -> Parsed<(&'a str, Span)> {
        match *self.peek() {
            Token::Word(word) if is_name(word) => Ok((word, self.advance())),
            _ => Err(self.unexpected("a name")),
        }
    }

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

    pub fn bracketed<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect("(")?;
        let inner = parse(self)?;
        self.expect(")").map(|()| inner)
    }

    /// Stores `value` in a new variable, by a step added to `steps`, and gives its name.
    pub fn temporary(&mut self, value: Expr, steps: &mut Vec<Expr>) -> Name {
        let name = self.lowerer.names.scopes.unique(b"");
        steps.push(Expr::assign(&name, value));
        name
    }
}
