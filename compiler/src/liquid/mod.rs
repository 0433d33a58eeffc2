//! Liquid 4, as Jekyll has it in content.
//!
//! Liquid's variables are not the VM's: a tag such as `include` must see them, and may assign them. They are in scope
//! objects, one for the text and one for each round of a loop, which the natives `liquid.*` search.

mod expressions;
mod pieces;

use std::collections::HashSet;

use crate::bytecode::Opcode;
use crate::ir::{self, Expr, Kind, Loop};
use crate::source::Files;
use crate::{Problem, Program, Span, Syntax};
use expressions::{Reader, scope_name};
use pieces::{Form, Piece, pieces};

/// The variable in which a program expects its outermost scope.
pub const SCOPE: &str = "scope 0";

/// The tags that the language has itself, besides those that start with `end`.
const OWN_TAGS: &str = "assign break capture case continue else elsif for if tablerow unless when";

struct Parser<'a> {
    pieces: std::vec::IntoIter<Piece<'a>>,
    /// The tags that have a body, since the text has their end.
    ended: HashSet<&'a str>,
    loops: usize,
    depth: u32,
    /// How many parts so far could write more than white space.
    writers: usize,
}

/// Compiles `source` from the byte `start` on.
pub fn compile(source: &str, start: usize) -> Result<Program, Vec<Problem>> {
    if source.len() > crate::MAX_SOURCE_BYTES {
        return Err(vec![Problem::error(Span::default(), "the text is too large for Liquid")]);
    }
    let file = |tree| crate::plet::File { tree, syntax: Syntax::Template, warnings: Vec::new() };
    let parsed = parse(source, start).map(file).map_err(|problem| vec![problem]);
    crate::finish(parsed, Files::alone(source.as_bytes()), true).map_err(|(problems, _)| problems)
}

fn parse(source: &str, start: usize) -> Result<Expr, Problem> {
    let pieces = pieces(source, start)?;
    let ended = tags(&pieces).filter_map(|name| name.strip_prefix("end")).collect();
    let mut parser = Parser { pieces: pieces.into_iter(), ended, loops: 0, depth: 0, writers: 0 };
    match parser.block()? {
        (tree, None) => tree.bounded(),
        (_, Some((name, piece))) => {
            Err(Problem::error(piece.span, format!("this `{name}` belongs to no tag before it")))
        }
    }
}

/// The names of the tags in `source` that the language leaves to its user.
pub fn foreign_tags(source: &str) -> Vec<String> {
    let is_foreign =
        |name: &&str| !name.is_empty() && !name.starts_with("end") && !OWN_TAGS.split(' ').any(|own| own == *name);
    tags(&pieces(source, 0).unwrap_or_default()).filter(is_foreign).map(String::from).collect()
}

fn tags<'a>(pieces: &[Piece<'a>]) -> impl Iterator<Item = &'a str> {
    pieces.iter().filter_map(|piece| if let Form::Tag(name) = piece.form { Some(name) } else { None })
}

/// A tag that ends or divides a body, with its name.
type Divider<'a> = (&'a str, Piece<'a>);

impl<'a> Parser<'a> {
    fn reader(&self, piece: Piece<'a>) -> Reader<'a> {
        Reader::new(piece.inside, piece.span, self.loops)
    }

    fn block(&mut self) -> Result<(Expr, Option<Divider<'a>>), Problem> {
        let (mut parts, mut divider) = (Vec::new(), None);
        while let Some(piece) = self.pieces.next() {
            let mut reader = self.reader(piece);
            match piece.form {
                Form::Text => {
                    self.writers += usize::from(!piece.inside.trim().is_empty());
                    parts.push(reader.text(piece.inside));
                }
                Form::Output => {
                    self.writers += 1;
                    let value = reader.filtered();
                    parts.push(reader.call("text", [value]));
                }
                Form::Tag(name) if name.starts_with("end") || matches!(name, "else" | "elsif" | "when") => {
                    divider = Some((name, piece));
                    break;
                }
                Form::Tag(_) if self.depth == ir::MAX_NESTING => return Err(ir::too_deep(piece.span)),
                Form::Tag(name) => {
                    let writers = self.writers;
                    self.depth += 1;
                    let tag = self.tag(name, piece)?;
                    self.depth -= 1;
                    // A tag with nothing but white space in it writes none of that.
                    parts.push(if self.writers == writers { tag.silenced() } else { tag });
                }
            }
        }
        Ok((Expr::new(Kind::Block(parts), Span::default()), divider))
    }

    /// The body of the tag `name`, up to its end or to one of `dividers`. The end gives `None`.
    fn body(&mut self, (name, start): Divider<'a>, dividers: &[&str]) -> Result<(Expr, Option<Divider<'a>>), Problem> {
        match self.block()? {
            (body, Some((found, _))) if found.strip_prefix("end") == Some(name) => Ok((body, None)),
            (body, Some(divider)) if dividers.contains(&divider.0) => Ok((body, Some(divider))),
            (_, Some((found, piece))) => {
                Err(Problem::error(piece.span, format!("expected `end{name}`, not `{found}`")))
            }
            (_, None) => Err(Problem::error(start.span, format!("this `{name}` is never closed"))),
        }
    }

    fn tag(&mut self, name: &'a str, piece: Piece<'a>) -> Result<Expr, Problem> {
        let mut reader = self.reader(piece);
        let expected = |form: &str| Problem::error(piece.span, format!("expected `{name} {form}`"));
        Ok(match name {
            "assign" => {
                let (variable, value) = piece.inside.split_once('=').ok_or_else(|| expected("name = value"))?;
                reader.rest = value;
                let value = reader.filtered();
                reader.call("assign", [reader.scope(), reader.text(variable.trim()), value])
            }
            "capture" => {
                let variable = reader.quoted().or_else(|| reader.name()).ok_or_else(|| expected("name"))?;
                let (writers, (body, _)) = (self.writers, self.body((name, piece), &[])?);
                self.writers = writers;
                reader.call("assign", [reader.scope(), reader.text(variable), body])
            }
            "if" | "unless" | "case" => self.choice((name, piece))?,
            "for" | "tablerow" => {
                let variable = reader.name().filter(|_| reader.word("in")).ok_or_else(|| expected("name in list"))?;
                let (items, options) = (reader.value(), loop_options(&mut reader));
                let rounds = [reader.scope(), reader.text(variable), items, options];
                if name == "for" {
                    self.for_loop(reader.call("rounds", rounds), piece)?
                } else {
                    self.table_rows(reader.call("cells", rounds), piece)?
                }
            }
            "break" | "continue" if self.loops == 0 => reader.node(Kind::Nil),
            "break" => reader.node(Kind::Break(1)),
            "continue" => reader.node(Kind::Continue(1)),
            "" if piece.inside.starts_with('#') => reader.node(Kind::Nil),
            "" => return Err(Problem::error(piece.span, "this tag has no name")),
            _ => self.foreign((name, piece))?,
        })
    }

    fn choice(&mut self, start @ (name, piece): Divider<'a>) -> Result<Expr, Problem> {
        let dividers = if name == "case" { ["when", "else"] } else { ["elsif", "else"] };
        let (mut branches, mut next) = (Vec::new(), Some(start));
        while let Some((divider, at)) = next {
            let mut reader = self.reader(at);
            let test = match divider {
                "case" => reader.node(Kind::Bool(false)),
                "else" => reader.node(Kind::Bool(true)),
                "unless" => Expr::new(Kind::Unary(Opcode::Not, reader.condition().into()), at.span),
                "when" => {
                    let mut values = vec![reader.value()];
                    while reader.eat(",") || reader.word("or") {
                        values.push(reader.value());
                    }
                    let (values, subject) = (reader.node(Kind::Array(values)), self.reader(piece).value());
                    reader.call("compare", [values, reader.text("contains"), subject])
                }
                _ => reader.condition(),
            };
            let (body, divider) = self.body(start, &dividers)?;
            branches.push((test, body));
            next = divider;
        }
        Ok(Expr::choice(branches, None, piece.span))
    }

    fn for_loop(&mut self, source: Expr, piece: Piece<'a>) -> Result<Expr, Problem> {
        self.loops += 1;
        let (body, divider) = self.body(("for", piece), &["else"])?;
        self.loops -= 1;
        let otherwise = divider.map(|_| self.body(("for", piece), &[])).transpose()?.map(|(body, _)| body);
        Ok(self.each_round(source, body, otherwise, piece))
    }

    fn table_rows(&mut self, source: Expr, piece: Piece<'a>) -> Result<Expr, Problem> {
        self.writers += 1;
        self.loops += 1;
        let (reader, (body, _)) = (self.reader(piece), self.body(("tablerow", piece), &[])?);
        self.loops -= 1;
        let cell = vec![reader.call("cell_start", [reader.scope()]), body, reader.text("</td>")];
        let cells = self.each_round(source, reader.node(Kind::Block(cell)), None, piece);
        Ok(reader.node(Kind::Block(vec![reader.text("<tr class=\"row1\">\n"), cells, reader.text("</tr>\n")])))
    }

    /// `source` gives a scope for each round.
    fn each_round(&self, source: Expr, body: Expr, otherwise: Option<Expr>, piece: Piece<'a>) -> Expr {
        let value = scope_name(self.loops + 1).as_bytes().into();
        self.reader(piece).node(Kind::For(Box::new(Loop { key: None, value, source, body, otherwise })))
    }

    /// Any other tag is a call, with `key=value` and `key: value` as named arguments and the other words as text.
    fn foreign(&mut self, start @ (name, piece): Divider<'a>) -> Result<Expr, Problem> {
        let (mut reader, mut arguments, mut named) = (self.reader(piece), Vec::new(), Vec::new());
        while !reader.rest.trim().is_empty() {
            if let Some(key) = reader.key("=").or_else(|| reader.key(": ")) {
                named.push((key, escaped_text(&mut reader).unwrap_or_else(|| reader.value())));
            } else if !reader.eat(",") {
                arguments.push(escaped_text(&mut reader).unwrap_or_else(|| word(&mut reader)));
            }
        }
        self.writers += 1;
        let body = if self.ended.contains(name) { self.body(start, &[])?.0 } else { reader.node(Kind::Nil) };
        let call = reader.object(vec![
            ("name", reader.text(name)),
            ("markup", reader.text(piece.inside)),
            ("arguments", reader.node(Kind::Array(arguments))),
            ("named", reader.object(named)),
            ("body", body),
            ("scope", reader.scope()),
        ]);
        Ok(reader.call("tag", [reader.scope(), call]))
    }
}

fn loop_options(reader: &mut Reader<'_>) -> Expr {
    let mut options = Vec::new();
    loop {
        if reader.word("reversed") {
            options.push(("reversed", reader.node(Kind::Bool(true))));
        } else if let Some(key) = reader.key(":") {
            options.push((key, reader.value()));
        } else if !reader.eat(",") {
            return reader.object(options);
        }
    }
}

/// Text in quotes. In the arguments of a tag, a backslash before the quote keeps it.
fn escaped_text(reader: &mut Reader<'_>) -> Option<Expr> {
    let rest = reader.rest.trim_start();
    let quote = rest.chars().next().filter(|first| "'\"".contains(*first))?;
    let (end, _) = rest.match_indices(quote).skip(1).find(|(at, _)| !rest[..*at].ends_with('\\'))?;
    reader.rest = &rest[end + 1..];
    Some(reader.text(&rest[1..end].replace(&format!("\\{quote}"), &quote.to_string())))
}

/// The text up to the next space, with the values of any `{{ }}` in it.
fn word(reader: &mut Reader<'_>) -> Expr {
    let (mut rest, mut parts) = (reader.rest.trim_start(), Vec::new());
    while !rest.is_empty() && !rest.starts_with(char::is_whitespace) {
        if let Some((inside, after)) = rest.strip_prefix("{{").and_then(|rest| rest.split_once("}}")) {
            (reader.rest, rest) = (inside, after);
            let value = reader.filtered();
            parts.push(reader.call("text", [value]));
        } else {
            let mut ends = rest.char_indices().skip(1).filter(|&(_, next)| next == '{' || next.is_whitespace());
            let (text, after) = rest.split_at(ends.next().map_or(rest.len(), |(at, _)| at));
            parts.push(reader.text(text));
            rest = after;
        }
    }
    reader.rest = rest;
    reader.node(Kind::Block(parts))
}
