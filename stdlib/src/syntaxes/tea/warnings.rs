//! Numbered warnings. One travels as a signal from where it is raised to the statement that reports it.

use plet_compiler::{Diagnostic, Location, Span};
use plet_vm::{Error, Result, Value, Vm};

use super::environment::{Environment, Slot};
use super::{Stream, blocks};

/// How many bytes of a long statement are shown.
const WINDOW: usize = 60;

pub enum Fault {
    /// With its offset in the statement.
    Numbered(String, usize),
    /// The text of `warn`.
    Custom(String),
    /// A function has reported it, and its callers only give up.
    Reported,
}

/// The text of a warning, from its number on. The common ones have StaticTea's wording, since scripts match on it.
pub fn message(number: usize, detail: impl ToString) -> String {
    let prefix = format!("{number} ");
    let text = include_str!("warnings.txt").lines().find_map(|line| line.strip_prefix(&prefix)).unwrap_or_default();
    format!("w{number}: {}", text.replace("$1", &detail.to_string()))
}

#[cold]
pub fn warning(number: usize, detail: impl ToString, at: usize) -> Error {
    Error::signal(Fault::Numbered(message(number, detail), at))
}

/// With a picture for each control character. A byte that is not UTF-8 is shown as Latin-1.
fn visible(bytes: &[u8]) -> String {
    let picture =
        |letter: char| if letter < ' ' { char::from_u32(0x2400 + letter as u32).unwrap_or(letter) } else { letter };
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().copied().map(char::from)))
        .map(picture)
        .collect()
}

/// How a command at the prompt shows a warning: the line as it was typed, a caret, and the text without its number.
fn at_prompt(line: &[u8], text: &str, at: usize) -> String {
    let column = visible(&line[..at.min(line.len())]).chars().count();
    format!("{}\n{}^\n{}\n", visible(line), " ".repeat(column), text.split_once(": ").map_or(text, |(_, words)| words))
}

fn excerpt(statement: &[u8], at: usize) -> String {
    let (at, is_long) = (at.min(statement.len()), statement.len() > WINDOW);
    let start = if is_long { at.saturating_sub(WINDOW / 2) } else { 0 };
    let end = statement.len().min(start + WINDOW);
    let dots = |is_cut: bool| if is_long && is_cut { "..." } else { "" };
    // The window leaves out a character that it would cut in two.
    let is_boundary = |&offset: &usize| statement.get(offset).is_none_or(|byte| !(0x80..0xc0).contains(byte));
    let (first, last) = ((start..at).find(is_boundary).unwrap_or(at), (at..=end).rfind(is_boundary).unwrap_or(at));
    let before = format!("statement: {}{}", dots(at >= WINDOW / 2), visible(&statement[first..at]));
    let after = visible(&statement[at..last]) + dots(end - start == WINDOW);
    format!("{before}{after}\n{}^", " ".repeat(before.chars().count()))
}

impl Environment {
    /// Reports `error` at the current statement if it is a warning, and otherwise gives it back.
    pub(super) fn report(self, vm: &mut Vm, error: Error) -> Result<()> {
        let line = self.number(vm, Slot::Line);
        match error.into_signal()? {
            Fault::Reported => Ok(()),
            Fault::Custom(text) => self.warn(vm, line, text, None),
            Fault::Numbered(text, at) => self.warn(vm, line, text, Some(at)),
        }
    }

    /// With `at`, the current statement is shown too.
    pub(super) fn warn(self, vm: &mut Vm, line: usize, text: String, at: Option<usize>) -> Result<()> {
        let statement = match self.get(vm, Slot::Statement) {
            Value::String(statement) if at.is_some() => vm.heap.bytes(statement).to_vec(),
            _ => Vec::new(),
        };
        if let (Value::String(typed), Some(at)) = (self.get(vm, Slot::Query), at) {
            let shown = at_prompt(vm.heap.bytes(typed), &text, at);
            blocks::emit(vm, Stream::Stderr, shown.as_bytes());
            return Ok(());
        }
        let file = self.file(vm);
        if let Some(console) = super::console(vm) {
            console.warn(&file, line, &at.map_or(text.clone(), |at| format!("{text}\n{}", excerpt(&statement, at))));
            return Ok(());
        }
        let own =
            vm.current_module().filter(|module| module.name() == file).map(|module| module.program().source().bytes());
        let written =
            own.and_then(|source| source.split(|&byte| byte == b'\n').nth(line.wrapping_sub(1))).unwrap_or(&statement);
        let (shown, start) =
            memchr::memmem::find(written, &statement).map_or((&statement[..], 0), |start| (written, start));
        let place = start + at.unwrap_or(0);
        let location = Some(Location { line: line as u32, ..Location::new(&file, shown, Span::new(place, place)) });
        if vm.is_lenient {
            vm.report(Diagnostic { location, ..Diagnostic::warning(text) });
            return Ok(());
        }
        Err(Error::in_file(vec![Diagnostic { location, ..Diagnostic::error(text) }]))
    }
}
