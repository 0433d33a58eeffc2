//! The front end for Plet itself: a recursive-descent parser that builds the IR directly.
//!
//! This module holds the parser's state and its view of the tokens. The grammar is in `statement` and `expression`.

pub mod cursor;
mod escape;
mod expression;
mod format;
mod habits;
mod lexer;
mod nesting;
mod recovery;
mod statement;
mod token;

use std::cell::OnceCell;

use crate::escaping::{self, Origin, Origins};
use crate::ir::{Expr, Kind, MAX_NESTING, Name, too_deep};
use crate::{Problem, Severity, Span, Syntax};
pub use format::format;
pub use lexer::object_length;
use token::{Keyword, Tag, Token};

type Parsed<T = Expr> = Result<T, Problem>;

struct Parser<'a> {
    source: &'a [u8],
    syntax: Syntax,
    tokens: Vec<Token>,
    at: usize,
    /// False inside brackets, true again inside a block.
    lines_count: bool,
    /// The token whose preceding line break has been dealt with.
    line_opened_at: usize,
    nesting: u32,
    /// Loops open in the current function.
    loops: usize,
    /// The blocks that are open, outermost first.
    blocks: Vec<Keyword>,
    problems: Vec<Problem>,
    errors: usize,
    /// Filled in only for a file that may be escaped.
    origins: Option<Origins>,
    /// The first text that is in no block.
    outer_text: Option<Span>,
    /// Where the text enters or leaves a `script` or `style` element, and the name of the one that it is then in.
    elements: OnceCell<Vec<(u32, Option<&'static str>)>>,
}

pub struct File {
    pub tree: Expr,
    /// As it was asked for, unless the file turns escaping on itself.
    pub syntax: Syntax,
    pub warnings: Vec<Problem>,
}

const SWITCH: &[u8] = b"AUTO_ESCAPE";

/// The first text of a script that is in no block, as after a stray `}`.
pub fn outer_text(source: &[u8]) -> Option<Span> {
    let mut parser = Parser::new(source, Syntax::Script, lexer::lex(source, Syntax::Script).tokens);
    parser.file().ok().and(parser.outer_text)
}

/// The tree of every statement that parses, for an editor. It is not escaped.
pub fn partial_tree(source: &[u8], syntax: Syntax) -> Option<Expr> {
    let mut parser = Parser::new(source, syntax, lexer::lex(source, syntax).tokens);
    if syntax == Syntax::Expression { parser.expression() } else { parser.statements() }.ok()
}

/// Whether the file has the statement `AUTO_ESCAPE = true`, outside any block.
fn turns_escaping_on(file: &Expr) -> bool {
    let is_switch = |part: &Expr| match &part.kind {
        Kind::Export { name, value: Some(value) } => **name == *SWITCH && matches!(value.kind, Kind::Bool(true)),
        Kind::Assign { target, operator: None, value } => {
            matches!((&target.kind, &value.kind), (Kind::Variable { name, .. }, Kind::Bool(true)) if **name == *SWITCH)
        }
        _ => false,
    };
    matches!(&file.kind, Kind::Block(parts) if parts.iter().any(is_switch))
}

/// Gives the tree and the warnings, or the errors.
pub fn parse(source: &[u8], syntax: Syntax) -> Result<File, Vec<Problem>> {
    let lexer::Lexed { tokens, unclosed } = lexer::lex(source, syntax);
    let mut parser = Parser::new(source, syntax, tokens);
    let mut tree = parser.file().unwrap_or_else(|problem| {
        parser.report(problem);
        Expr::new(Kind::Nil, Span::default())
    });
    let mut problems = std::mem::take(&mut parser.problems);
    if let Some(unclosed) = unclosed {
        // What is missing after an unclosed string is only its echo.
        problems.retain(|problem| problem.span.start < unclosed.span.start && !recovery::is_unclosed(problem));
        problems.push(parser.with_hint(unclosed));
    }
    if problems.iter().all(|problem| problem.severity != Severity::Error) {
        let syntax = if turns_escaping_on(&tree) { syntax.escaping(&[]) } else { syntax };
        if let Some(origins) = parser.origins.filter(|_| syntax.escapes()) {
            escaping::apply(&mut tree, &origins, syntax)?;
        }
        return Ok(File { tree, syntax, warnings: problems });
    }
    problems.retain(|problem| problem.severity == Severity::Error);
    problems.sort_by_key(|problem| problem.span.start);
    Err(problems)
}

impl<'a> Parser<'a> {
    fn new(source: &'a [u8], syntax: Syntax, tokens: Vec<Token>) -> Parser<'a> {
        let may_escape = syntax.escapes() || memchr::memmem::find(source, SWITCH).is_some();
        Parser {
            source,
            syntax,
            tokens,
            at: 0,
            lines_count: syntax != Syntax::Expression,
            line_opened_at: 0,
            nesting: 0,
            loops: 0,
            blocks: Vec::new(),
            problems: Vec::new(),
            errors: 0,
            origins: may_escape.then(Origins::default),
            outer_text: None,
            elements: OnceCell::new(),
        }
    }

    fn note_origin(&mut self, span: Span, origin: Origin) {
        self.origins.iter_mut().for_each(|origins| _ = origins.insert(span, origin));
    }

    fn file(&mut self) -> Parsed {
        let tree = if self.syntax == Syntax::Expression { self.expression()? } else { self.statements()? };
        self.expect(Tag::End, "the end of the file")?;
        Ok(tree)
    }

    fn token(&self) -> Token {
        self.tokens[self.at]
    }

    fn peek(&self) -> Tag {
        let token = self.token();
        if token.starts_line && self.lines_count && self.line_opened_at != self.at { Tag::LineBreak } else { token.tag }
    }

    fn tag_ahead(&self, distance: usize) -> Tag {
        self.tokens.get(self.at + distance).map_or(Tag::End, |token| token.tag)
    }

    /// Lets the next token be read although it starts a line.
    fn open_line(&mut self) {
        self.line_opened_at = self.at;
    }

    fn advance(&mut self) -> Span {
        let span = self.token().span;
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        span
    }

    fn previous(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].span
    }

    fn eat(&mut self, tag: Tag) -> bool {
        let found = self.peek() == tag;
        if found {
            self.advance();
        }
        found
    }

    fn eat_keyword(&mut self, keyword: Keyword) -> bool {
        self.eat(Tag::Keyword(keyword))
    }

    fn expect(&mut self, tag: Tag, what: &str) -> Parsed<Span> {
        if self.peek() == tag { Ok(self.advance()) } else { Err(self.unexpected(what)) }
    }

    fn name(&mut self, what: &str) -> Parsed<(Name, Span)> {
        let span = self.expect(Tag::Name, what)?;
        Ok((span.text(self.source).into(), span))
    }

    /// A name that is about to be given a value.
    fn variable_name(&mut self, what: &str) -> Parsed<(Name, Span)> {
        let (name, span) = self.name(what)?;
        match expression::constant_named(&name) {
            Some(_) => Err(Problem::error(span, "a constant cannot be used as a variable")),
            None => Ok((name, span)),
        }
    }

    fn node(&self, kind: Kind, span: Span) -> Parsed {
        Expr::new(kind, span).bounded()
    }

    /// Parses something that nests, with line breaks counting or not.
    fn nested<T>(&mut self, lines_count: bool, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MAX_NESTING {
            self.report(too_deep(self.previous()));
            return Err(self.give_up());
        }
        let outer = std::mem::replace(&mut self.lines_count, lines_count);
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        self.lines_count = outer;
        parsed
    }
}
