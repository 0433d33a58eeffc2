//! Code files: statements, multi-line strings and function definitions.

use super::Builder;
use super::scan::{Cursor, Scanned, without_ending};
use super::statement::Statement;
use crate::Span;
use crate::ir::{Expr, Kind};

const QUOTES: &[u8] = b"\"\"\"";
const TYPES: [&str; 8] = ["string", "int", "float", "dict", "list", "bool", "func", "any"];

struct Reader<'a> {
    source: &'a [u8],
    at: usize,
    line: usize,
}

/// An error is the code that reports why the file cannot be read further.
type Read<T> = Result<T, Expr>;

pub fn lower(source: &[u8]) -> Expr {
    let (mut reader, mut steps) = (Reader { source, at: 0, line: 0 }, Vec::new());
    let mut read_all = || {
        while let Some(statement) = reader.statement()? {
            let mut cursor = statement.cursor();
            match defined_name(&mut cursor) {
                Some(name) => steps.push(reader.definition(&statement, name, cursor)?),
                None => steps.extend((!statement.is_blank()).then(|| statement.at_top_level())),
            }
        }
        Ok(())
    };
    let fault = read_all().err();
    steps.extend(fault);
    Builder(Span::default()).until_one_holds(steps)
}

fn defined_name<'a>(cursor: &mut Cursor<'a>) -> Option<(&'a [u8], bool)> {
    let name = cursor.name().ok()?;
    cursor.skip_space();
    let appends = cursor.eat("&=");
    ((appends || cursor.eat("=")) && cursor.eat("func(")).then_some((name, appends))
}

impl<'a> Reader<'a> {
    fn fault(&self, number: usize, detail: usize) -> Expr {
        let build = Builder(Span::new(self.at, self.at));
        build.within("complain", [number, self.line, detail].map(|value| build.int(value)))
    }

    fn next_line(&mut self) -> Read<Option<&'a [u8]>> {
        // The end of the file counts as a line too, and is where StaticTea reports running out of them.
        self.line += 1;
        let Some(line) = self.source[self.at..].split_inclusive(|&byte| byte == b'\n').next() else { return Ok(None) };
        self.at += line.len();
        str::from_utf8(line).map(|_| Some(line)).map_err(|error| self.fault(148, error.valid_up_to()))
    }

    fn statement(&mut self) -> Read<Option<Statement>> {
        let (start, mut text) = (self.at, Vec::new());
        let Some(mut line) = self.next_line()? else { return Ok(None) };
        let is_comment = line.trim_ascii_start().starts_with(b"#");
        while let Some(part) = without_ending(line).strip_suffix(b"+").filter(|_| !is_comment) {
            text.extend_from_slice(part);
            line = self.next_line()?.ok_or_else(|| self.fault(183, 0))?;
        }
        let opening = without_ending(line).strip_suffix(QUOTES).filter(|_| !is_comment);
        let earlier = opening.and_then(|before| memchr::memmem::find(before, QUOTES)).map(|at| text.len() + at);
        text.extend_from_slice(if opening.is_some() { line } else { without_ending(line) });
        let mut is_open = opening.is_some() && earlier.is_none();
        while is_open {
            line = self.next_line()?.ok_or_else(|| self.fault(184, 0))?;
            is_open = !without_ending(line).ends_with(QUOTES);
            text.extend_from_slice(line);
        }
        let statement = Statement { text, line: self.line, span: Span::new(start, self.at) };
        match earlier {
            Some(at) => Err(statement.attempt(Builder(statement.span).fail(185, at + QUOTES.len()))),
            None => Ok(Some(statement)),
        }
    }

    /// Reads a function's doc comment, and its statements up to a bare `return`.
    fn definition(&mut self, head: &Statement, (name, appends): (&[u8], bool), mut cursor: Cursor<'_>) -> Read<Expr> {
        let (build, mut doc, mut body) = (Builder(head.span), Vec::new(), Vec::<Statement>::new());
        while !body.last().is_some_and(|last| last.cursor().eat("return(")) {
            let missing = if doc.is_empty() && body.is_empty() { 238 } else { 240 };
            match self.statement()?.ok_or_else(|| self.fault(missing, 0))? {
                comment if body.is_empty() && comment.cursor().eat("##") => {
                    doc.extend([&comment.text[..], b"\n"].concat())
                }
                statement => body.push(statement),
            }
        }
        let signature = match signature(&mut cursor, build) {
            Err((number, at)) => return Ok(head.attempt(build.fail(number, at))),
            Ok(_) if doc.is_empty() => return Ok(body[0].attempt(build.fail(238, 0))),
            Ok(signature) => signature,
        };
        let steps = body.iter().filter(|statement| !statement.is_blank()).map(Statement::in_function).collect();
        let texts = build.node(Kind::Array(body.iter().map(|statement| build.text(&statement.text[..])).collect()));
        let details =
            [build.text(name), build.text(doc), build.int(head.line), build.int(self.line - head.line), texts];
        let function = build
            .within("define", [build.function(build.until_one_holds(steps)), signature].into_iter().chain(details));
        Ok(head.attempt(
            build.within("assign", [build.symbol(name), function, build.node(Kind::Bool(appends)), build.int(0)]),
        ))
    }
}

fn type_name(cursor: &mut Cursor<'_>, number: usize) -> Scanned<&'static str> {
    let (at, word) = (cursor.at, cursor.take_while(|byte| byte.is_ascii_alphanumeric()));
    cursor.skip_space();
    TYPES.into_iter().find(|name| name.as_bytes() == word).ok_or((number, at))
}

/// What follows `func(`, as an array: whether the last parameter is optional, the names, their types, and the result's.
fn signature(cursor: &mut Cursor<'_>, build: Builder) -> Scanned<Expr> {
    let (mut names, mut types, mut is_optional) = (Vec::new(), Vec::new(), false);
    while !cursor.eat(")") {
        if !names.is_empty() && !cursor.eat(",") {
            return Err((46, cursor.at));
        }
        let at = cursor.at;
        let name = cursor.name().ok().filter(|name| !name.contains(&b'.')).ok_or((229, at))?;
        cursor.skip_space();
        match (is_optional, cursor.eat(":")) {
            (true, _) => return Err((233, at)),
            (_, false) => return Err((230, cursor.at)),
            _ => is_optional = cursor.eat("optional "),
        }
        names.push(build.text(name));
        types.push(build.text(type_name(cursor, 231)?));
    }
    let result = build.text(type_name(cursor, 232)?);
    let parts = [Kind::Bool(is_optional), Kind::Array(names), Kind::Array(types)].map(|kind| build.node(kind));
    cursor
        .is_at_end()
        .then(|| build.node(Kind::Array(parts.into_iter().chain([result]).collect())))
        .ok_or((31, cursor.at))
}
