//! Code files: statements, multi-line strings and function definitions.

use super::Builder;
use super::scan::{Cursor, without_ending};
use super::signature;
use super::statement::Statement;
use crate::Span;
use crate::ir::{Expr, Kind};

const QUOTES: &[u8] = b"\"\"\"";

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
    fn fault(&self, number: usize) -> Expr {
        let build = Builder(Span::new(self.at, self.at));
        build.within("complain", [number, self.line].map(|value| build.int(value)))
    }

    fn next_line(&mut self) -> Read<Option<&'a [u8]>> {
        // The end of the file counts as a line too, and is where StaticTea reports running out of them.
        self.line += 1;
        let Some(line) = self.source[self.at..].split_inclusive(|&byte| byte == b'\n').next() else { return Ok(None) };
        let span = Span::new(self.at, self.at + line.len());
        self.at += line.len();
        let Err(at) = str::from_utf8(line).map_err(|error| error.valid_up_to()) else { return Ok(Some(line)) };
        Err(Statement { text: line.into(), line: self.line, span }.attempt(Builder(span).fail_with(148, at, at)))
    }

    fn statement(&mut self) -> Read<Option<Statement>> {
        let (start, mut text) = (self.at, Vec::new());
        let Some(mut line) = self.next_line()? else { return Ok(None) };
        let is_comment = line.trim_ascii_start().starts_with(b"#");
        while let Some(part) = without_ending(line).strip_suffix(b"+").filter(|_| !is_comment) {
            text.extend_from_slice(part);
            line = self.next_line()?.ok_or_else(|| self.fault(183))?;
        }
        let (is_continued, before) = (!text.is_empty(), without_ending(line));
        let ends_in_quotes = before.ends_with(QUOTES) && !is_comment;
        text.extend_from_slice(before.strip_suffix(QUOTES).filter(|_| ends_in_quotes).unwrap_or(before));
        let earlier = memchr::memmem::find(&text, QUOTES).filter(|_| ends_in_quotes);
        if ends_in_quotes {
            text.extend([QUOTES, b"\n"].concat());
        }
        let mut is_open = ends_in_quotes && earlier.is_none();
        while is_open {
            line = self.next_line()?.ok_or_else(|| self.fault(184))?;
            is_open = !without_ending(line).ends_with(QUOTES);
            text.extend_from_slice(line);
        }
        let statement = Statement { text, line: self.line, span: Span::new(start, self.at) };
        match earlier.filter(|_| !is_continued) {
            Some(at) => Err(statement.attempt(Builder(statement.span).fail(185, at + QUOTES.len()))),
            None => Ok(Some(statement)),
        }
    }

    /// The next statement of a function, or else warning `number`.
    fn required(&mut self, number: usize) -> Read<Statement> {
        match self.statement() {
            Ok(statement) => statement.ok_or_else(|| self.fault(number)),
            Err(fault) => Err(Builder(fault.span).sequence([fault, self.fault(number)])),
        }
    }

    /// Reads a function's doc comment, and its statements up to a bare `return`. After a fault in the signature, or
    /// without a doc comment, the lines that follow are read as statements of the file.
    fn definition(&mut self, head: &Statement, (name, appends): (&[u8], bool), cursor: Cursor<'_>) -> Read<Expr> {
        let (build, mut doc, mut body) = (Builder(head.span), Vec::new(), Vec::new());
        let signature = match signature::read(cursor, build) {
            Ok(signature) => signature,
            Err((number, at)) => return Ok(head.attempt(build.fail(number, at))),
        };
        let mut statement = self.required(238)?;
        while statement.cursor().eat("##") {
            doc.extend([&statement.text[..], b"\n"].concat());
            statement = self.required(239)?;
        }
        if doc.is_empty() {
            return Ok(statement.attempt(build.fail(238, 0)));
        }
        while !statement.cursor().eat("return(") {
            body.push(std::mem::replace(&mut statement, self.required(240)?));
        }
        body.push(statement);
        let steps = body.iter().filter(|statement| !statement.is_blank()).map(Statement::in_function).collect();
        let texts = build.node(Kind::Array(body.iter().map(|statement| build.text(&statement.text[..])).collect()));
        let details =
            [build.text(name), build.text(doc), build.int(head.line), build.int(self.line - head.line), texts];
        let function = build
            .within("define", [build.function(build.until_one_holds(steps)), signature].into_iter().chain(details));
        let assignment =
            build.within("assign", [build.symbol(name), function, build.node(Kind::Bool(appends)), build.int(0)]);
        // StaticTea shows a refused name at the last statement that it has read.
        Ok(body.last().unwrap_or(head).attempt(assignment))
    }
}
