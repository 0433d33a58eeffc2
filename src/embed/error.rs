//! What a Rust program is told when a template fails.

use std::fmt;

use plet_compiler::{Diagnostic, Location};
use plet_vm::ErrorKind;

/// Why compiling, loading or rendering failed. It prints as the `plet` command would; `{:#}` adds the source lines.
///
/// ```
/// let error = plet::Program::compile("page.html", "<h1>{titel}</h1>")?.render(&()).unwrap_err();
/// assert_eq!(error.kind(), plet::ErrorKind::Undefined);
/// assert_eq!(error.source_line().unwrap(), "<h1>{titel}</h1>");
/// # Ok::<(), plet::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// One for a failed render, and one for each syntax error.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The file, line and column of the first fault, if it lies in a template.
    pub fn location(&self) -> Option<&Location> {
        self.diagnostics.first()?.location.as_ref()
    }

    /// The text of the line at [`Error::location`]. A very long one is cut around the fault.
    pub fn source_line(&self) -> Option<String> {
        self.location().map(line_of)
    }
}

fn line_of(place: &Location) -> String {
    [&*place.before, &place.marked, &place.after].concat()
}

/// The line of `place`, and a row of carets under its marked part.
fn excerpt(place: &Location) -> String {
    let (number, carets) = (place.line.to_string(), "^".repeat(place.marked.chars().count().max(1)));
    let indent: String = place.before.chars().map(|letter| if letter == '\t' { '\t' } else { ' ' }).collect();
    format!("\n  {number} | {}\n  {} | {indent}{carets}", line_of(place), " ".repeat(number.len()))
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |diagnostic: &Diagnostic| {
            let mut text = diagnostic.to_string();
            if let Some(place) = diagnostic.location.as_ref().filter(|_| out.alternate()) {
                let heading = Diagnostic { hint: None, trace: Vec::new(), ..diagnostic.clone() };
                text.insert_str(heading.to_string().len(), &excerpt(place));
            }
            text
        };
        let text = self.diagnostics.iter().map(text).collect::<Vec<_>>().join("\n");
        out.write_str(&text)
    }
}

impl std::error::Error for Error {}

pub(super) fn public(error: plet_vm::Error) -> Error {
    Error { kind: error.kind(), diagnostics: error.into_diagnostics() }
}

pub(super) fn fault(kind: ErrorKind, message: impl Into<String>) -> plet_vm::Error {
    plet_vm::Error::new(message).with_kind(kind)
}

/// The words of an error that has no place yet.
pub(super) fn message(error: plet_vm::Error) -> String {
    error.into_diagnostics().into_iter().next().map(|first| first.message).unwrap_or_default()
}
