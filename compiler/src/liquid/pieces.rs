//! Cuts Liquid into text, outputs and tags, and applies `raw`, `comment` and the hyphens that trim white space.

use std::ops::Range;

use crate::{Problem, Span};

#[derive(Clone, Copy, PartialEq)]
pub enum Form<'a> {
    Text,
    Output,
    Tag(&'a str),
}

#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub form: Form<'a>,
    /// The text, the expression, or what follows the tag's name.
    pub inside: &'a str,
    pub span: Span,
}

/// The pieces of `source` from `start` on.
pub fn pieces(source: &str, start: usize) -> Result<Vec<Piece<'_>>, Problem> {
    let (mut pieces, mut done, mut trims) = (Vec::new(), start, false);
    loop {
        let opening = opening(source, done);
        let mut text = &source[done..opening.unwrap_or(source.len())];
        if trims {
            text = text.trim_ascii_start();
        }
        if opening.is_some_and(|at| source[at + 2..].starts_with('-')) {
            text = text.trim_ascii_end();
        }
        pieces.push(Piece { form: Form::Text, inside: text, span: Span::new(done, done) });
        let Some(at) = opening else { return Ok(pieces) };
        let piece = delimited(source, at)?;
        done = piece.span.end as usize;
        match piece.form {
            Form::Tag(name @ ("raw" | "comment")) => {
                let unclosed = || Problem::error(piece.span, format!("this `{name}` is never closed"));
                let end = end_of(source, done, name).ok_or_else(unclosed)?;
                let inside = &source[done..end.start];
                pieces.extend((name == "raw").then_some(Piece { form: Form::Text, inside, ..piece }));
                done = end.end;
            }
            _ => pieces.push(piece),
        }
        trims = source[..done - 2].ends_with('-');
    }
}

fn opening(source: &str, from: usize) -> Option<usize> {
    let braces = memchr::memchr_iter(b'{', &source.as_bytes()[from..]);
    braces.map(|at| from + at).find(|at| source[at + 1..].starts_with(['{', '%']))
}

fn delimited(source: &str, at: usize) -> Result<Piece<'_>, Problem> {
    let closer = if source[at..].starts_with("{{") { "}}" } else { "%}" };
    let Some((inside, _)) = source[at + 2..].split_once(closer) else {
        let problem = Problem::error(Span::new(at, at + 2), format!("this is never closed: expected `{closer}`"));
        return Err(problem.with_hint("to show it as text, put it between {% raw %} and {% endraw %}"));
    };
    let span = Span::new(at, at + inside.len() + 4);
    let inside = inside.strip_prefix('-').unwrap_or(inside);
    let inside = inside.strip_suffix('-').unwrap_or(inside).trim();
    if closer == "}}" {
        return Ok(Piece { form: Form::Output, inside, span });
    }
    let is_name = |character: char| character.is_alphanumeric() || "_-".contains(character);
    let (name, rest) = inside.split_at(inside.find(|character| !is_name(character)).unwrap_or(inside.len()));
    Ok(Piece { form: Form::Tag(name), inside: rest.trim(), span })
}

/// The tag that ends a `raw` or a `comment`. Comments may be nested.
fn end_of(source: &str, from: usize, name: &str) -> Option<Range<usize>> {
    let mut depth = 0usize;
    for (at, _) in source[from..].match_indices("{%") {
        let word = source[from + at + 2..].trim_start_matches('-').trim_start();
        if word.strip_prefix("end").is_some_and(|ended| ended.starts_with(name)) {
            match depth.checked_sub(1) {
                Some(outer) => depth = outer,
                None => return delimited(source, from + at).ok().map(|end| from + at..end.span.end as usize),
            }
        } else if name == "comment" && word.starts_with(name) {
            depth += 1;
        }
    }
    None
}
