//! Errors and warnings as plain data. Only the root crate prints them.

use bincode::{Decode, Encode};

/// A range of bytes in a source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Encode, Decode)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        let clamp = |offset: usize| u32::try_from(offset).unwrap_or(u32::MAX);
        Span { start: clamp(start), end: clamp(end) }
    }

    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    /// The text that the span covers; empty if it lies outside `source`.
    pub fn text(self, source: &[u8]) -> &[u8] {
        source.get(self.start as usize..self.end as usize).unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub enum Severity {
    Info,
    Warning,
    Error,
}

/// Something wrong in a source text, before it is known which file that is.
#[derive(Clone, Debug, PartialEq, Encode, Decode)]
pub struct Problem {
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    pub hint: Option<String>,
}

impl Problem {
    pub fn error(span: Span, message: impl Into<String>) -> Problem {
        Problem { severity: Severity::Error, span, message: message.into(), hint: None }
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Problem {
        Problem { severity: Severity::Warning, ..Problem::error(span, message) }
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Problem {
        Problem { hint: Some(hint.into()), ..self }
    }

    pub fn locate(&self, path: &str, source: &[u8]) -> Diagnostic {
        Diagnostic {
            location: Some(Location::new(path, source, self.span)),
            hint: self.hint.clone(),
            ..Diagnostic::new(self.severity, &self.message)
        }
    }
}

/// A place in a file, with enough of its line to show it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub struct Location {
    pub path: String,
    /// Counted from 1.
    pub line: u32,
    /// In characters, counted from 1.
    pub column: u32,
    /// The line, in three parts. A very long one is cut around the marked part.
    pub before: String,
    pub marked: String,
    pub after: String,
}

/// The most characters kept of each part of a line.
const EXCERPT_CHARS: usize = 100;

impl Location {
    pub fn new(path: &str, source: &[u8], span: Span) -> Location {
        let start = (span.start as usize).min(source.len());
        let line_start = memchr::memrchr2(b'\n', b'\r', &source[..start]).map_or(0, |at| at + 1);
        let line_end = memchr::memchr2(b'\n', b'\r', &source[start..]).map_or(source.len(), |at| start + at);
        let end = (span.end as usize).clamp(start, line_end);
        let before = String::from_utf8_lossy(&source[line_start..start]);
        let before = before.trim_start_matches('\u{feff}');
        let preceding = before.chars().count();
        Location {
            path: path.to_owned(),
            line: memchr::memchr2_iter(b'\n', b'\r', &source[..line_start])
                .filter(|&at| !source[at..].starts_with(b"\r\n"))
                .count() as u32
                + 1,
            column: preceding as u32 + 1,
            before: match preceding.saturating_sub(EXCERPT_CHARS) {
                0 => before.to_owned(),
                cut => std::iter::once('…').chain(before.chars().skip(cut)).collect(),
            },
            marked: beginning(&source[start..end]),
            after: beginning(&source[end..line_end]),
        }
    }
}

fn beginning(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(4 * EXCERPT_CHARS + 4)]);
    match text.char_indices().nth(EXCERPT_CHARS) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.into_owned(),
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}:{}:{}", self.path, self.line, self.column)
    }
}

/// One link in the chain of calls, embeds and layouts that led to a diagnostic.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub struct Step {
    /// Such as "called from".
    pub label: String,
    pub location: Option<Location>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub struct Diagnostic {
    pub location: Option<Location>,
    pub severity: Severity,
    pub message: String,
    pub hint: Option<String>,
    /// Innermost first.
    pub trace: Vec<Step>,
}

impl Diagnostic {
    pub fn new(severity: Severity, message: impl Into<String>) -> Diagnostic {
        Diagnostic { location: None, severity, message: message.into(), hint: None, trace: Vec::new() }
    }

    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, message)
    }

    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, message)
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Diagnostic {
        Diagnostic { hint: Some(hint.into()), ..self }
    }

    /// Its own location and those of its trace.
    pub fn locations(&self) -> impl Iterator<Item = &Location> {
        self.location.iter().chain(self.trace.iter().filter_map(|step| step.location.as_ref()))
    }
}

/// Without the source line, which a terminal would show too.
impl std::fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.location.iter().try_for_each(|location| write!(out, "{location}: "))?;
        write!(out, "{}: {}", format!("{:?}", self.severity).to_lowercase(), self.message)?;
        self.hint.iter().try_for_each(|hint| write!(out, "\n  hint: {hint}"))?;
        self.trace.iter().try_for_each(|step| write!(out, "\n  {step}"))
    }
}

impl std::fmt::Display for Step {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.label)?;
        self.location.iter().try_for_each(|location| write!(out, " {location}"))
    }
}
