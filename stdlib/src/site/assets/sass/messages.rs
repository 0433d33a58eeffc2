//! Turns sasso's errors and warnings into diagnostics.
//!
//! It tells the file, and the calls that led there, only in the text that it would print:
//!
//! ```text
//! Error: Undefined variable.
//!   ╷
//! 2 │ a { color: $nope }
//!   │            ^^^^^
//!   ╵
//!   parts/_b.scss 2:12  @use
//!   a.scss 1:1          root stylesheet
//! ```

use plet_compiler::{Diagnostic, Location, Severity, Span, Step};
use sasso::{WarnEvent, WarnKind};

use super::imports::Sheets;
use crate::base::AbsPath;

const MOST_STEPS: usize = 8;
/// How sasso's message starts when it has stopped a `@while`.
const ENDLESS_LOOP: &str = "@while exceeded";

/// A place that sasso names. Lines and columns count from 1.
struct Frame {
    path: String,
    line: usize,
    column: usize,
}

impl Frame {
    fn parse(line: &str) -> Option<Frame> {
        line.match_indices("  ").find_map(|(end, _)| {
            let (path, place) = line[..end].trim_start().rsplit_once(' ')?;
            let (line, column) = place.split_once(':')?;
            Some(Frame { path: path.into(), line: line.parse().ok()?, column: column.parse().ok()? })
        })
    }

    /// `width` is how many characters to mark.
    fn locate(&self, width: usize, sheets: &Sheets<'_, '_>) -> Option<Location> {
        let (root, texts) = (&sheets.files.root, sheets.texts.borrow());
        let path = root.join(&self.path.replace(std::path::MAIN_SEPARATOR, "/"));
        let line = texts.get(&path)?.split('\n').nth(self.line.checked_sub(1)?)?;
        let offset = |column: usize| line.char_indices().nth(column).map_or(line.len(), |(at, _)| at);
        let start = self.column.saturating_sub(1);
        let span = Span::new(offset(start), offset(start + width));
        Some(Location { line: self.line as u32, ..Location::new(&root.name_of(&path), line.as_bytes(), span) })
    }
}

/// A message with its places, innermost first.
pub struct Note {
    severity: Severity,
    message: String,
    frames: Vec<Frame>,
    width: usize,
}

impl Note {
    /// `None` for a deprecation.
    pub fn of(event: &WarnEvent<'_>) -> Option<Note> {
        let severity = if event.kind == WarnKind::Debug { Severity::Info } else { Severity::Warning };
        let mut note = (!event.deprecation).then(|| Note::parse(severity, event.message, event.formatted))?;
        if note.frames.is_empty() {
            note.frames.push(Frame { path: event.path.into(), line: event.line, column: 1 });
        }
        Some(note)
    }

    fn parse(severity: Severity, message: &str, printed: &str) -> Note {
        // The message is the author's text, and may look like anything.
        let rest = printed.split_once(": ").and_then(|(_, rest)| rest.strip_prefix(message)).unwrap_or_default();
        let (quoted, frames) = rest.rsplit_once('╵').unwrap_or(("", rest));
        let marks =
            quoted.lines().filter_map(|line| line.trim_start().strip_prefix('│')).find(|line| line.contains('^'));
        Note {
            severity,
            message: message.into(),
            frames: frames.lines().filter_map(Frame::parse).take(1 + MOST_STEPS).collect(),
            width: marks.map_or(1, |marks| marks.matches('^').count()),
        }
    }

    pub fn diagnostic(&self, sheets: &Sheets<'_, '_>) -> Diagnostic {
        let mut places = self.frames.iter().filter_map(|frame| frame.locate(self.width, sheets));
        Diagnostic {
            location: places.next(),
            trace: places.map(|place| Step { label: "called from".into(), location: Some(place) }).collect(),
            ..Diagnostic::new(self.severity, &self.message)
        }
    }
}

pub fn error(error: &sasso::Error, sheets: &Sheets<'_, '_>) -> Diagnostic {
    if error.message.starts_with(ENDLESS_LOOP) {
        return Diagnostic::error(format!("{}, and may loop without end", error.message));
    }
    let mut note = Note::parse(Severity::Error, &error.message, &error.to_string());
    if note.frames.is_empty() {
        note.frames.extend(only_rule_at(error.line, error.col, sheets));
    }
    note.diagnostic(sheets)
}

/// A fault of `@extend` comes with a line and a column, but no file. Seldom do two files have the rule just there.
fn only_rule_at(line: usize, column: usize, sheets: &Sheets<'_, '_>) -> Option<Frame> {
    let frame = |path: &AbsPath| Frame { path: path.to_string(), line, column };
    let has_rule = |frame: &Frame| frame.locate("@extend".len(), sheets).is_some_and(|at| at.marked == "@extend");
    let mut found: Vec<Frame> = sheets.texts.borrow().keys().map(|path| frame(path)).filter(has_rule).collect();
    found.pop().filter(|_| found.is_empty())
}
