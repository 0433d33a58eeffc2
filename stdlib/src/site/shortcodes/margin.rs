//! The `>` that starts each line of a Markdown block quote. It is no part of a call that runs over several of them.

use std::ops::Range;

use crate::data::Data;

pub struct Margin<'a> {
    /// How many quotes deep the call is.
    depth: usize,
    /// As the second line has it.
    written: &'a str,
}

impl<'a> Margin<'a> {
    /// `None` unless `call` has several lines of `text`, all in the quote that it starts in.
    pub fn of(text: &'a str, call: Range<usize>) -> Option<Margin<'a>> {
        let (_, later) = text[call.clone()].split_once('\n')?;
        let before = text[..call.start].rsplit('\n').next()?;
        let marks = before.chars().take_while(|mark| mark.is_ascii_digit() || " \t>-+*.)".contains(*mark));
        let depth = marks.filter(|&mark| mark == '>').count();
        let written = later[..later.len() - after(later, depth)?.len()].trim_end();
        (depth > 0 && later.split('\n').all(|line| after(line, depth).is_some())).then_some(Margin { depth, written })
    }

    pub fn remove(&self, text: &str) -> String {
        let mut lines = text.split_inclusive('\n');
        lines.next().into_iter().chain(lines.map(|line| after(line, self.depth).unwrap_or(line))).collect()
    }

    pub fn remove_in(&self, argument: &mut Data) {
        match argument {
            Data::Text(text) => *text = self.remove(text),
            Data::Array(items) => items.iter_mut().for_each(|item| self.remove_in(item)),
            Data::Object(entries) => entries.iter_mut().for_each(|(_, value)| self.remove_in(value)),
            _ => {}
        }
    }

    pub fn add(&self, text: &str) -> String {
        text.replace('\n', &format!("\n{} ", self.written))
    }
}

/// What follows the marks of so many quotes.
fn after(line: &str, depth: usize) -> Option<&str> {
    let rest = (0..depth).try_fold(line, |rest, _| without_mark(rest))?;
    Some(rest.strip_prefix(' ').unwrap_or(rest))
}

/// The `>` of Hugo's `>}}` is none.
pub fn without_mark(line: &str) -> Option<&str> {
    line.trim_start_matches([' ', '\t']).strip_prefix('>').filter(|rest| !rest.starts_with("}}"))
}
