//! Writes runs of code as spans, nested or compact, with a span around each line that has a number or a mark.

use std::ops::{Range, RangeInclusive};

use super::kinds::{Kind, kind_of};
use super::scopes::{Runs, Stack};
use crate::html::tree::Tree;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Markup {
    /// A span for each scope, with a class for each part of its name.
    Nested,
    /// At most one span around any text, with one short class.
    Compact,
}

/// What is shown beside the code.
#[derive(Debug, Default)]
pub(super) struct Lines {
    pub first_number: Option<u64>,
    /// These count from 1, whatever the numbers shown.
    pub marked: Vec<RangeInclusive<u64>>,
}

impl Lines {
    pub fn are_plain(&self) -> bool {
        self.first_number.is_none() && self.marked.is_empty()
    }

    fn is_marked(&self, index: u64) -> bool {
        self.marked.iter().any(|range| range.contains(&(index + 1)))
    }

    fn has_span(&self, index: u64) -> bool {
        self.first_number.is_some() || self.is_marked(index)
    }

    fn open_span(&self, index: u64, out: &mut Tree) {
        out.open("span").attribute("class", if self.is_marked(index) { "hl-line hl-marked" } else { "hl-line" });
        if let Some(first) = self.first_number {
            out.attribute("data-line", first.saturating_add(index).to_string());
        }
    }
}

trait Spans<'a> {
    fn run(&mut self, range: Range<usize>, stack: &'a Stack, out: &mut Tree);
    /// Writes whatever is held back, and closes every span.
    fn finish(&mut self, out: &mut Tree);
    fn end_line(&mut self, _out: &mut Tree) {}
}

pub(super) fn write(text: &str, runs: &Runs, markup: Markup, lines: &Lines) -> Tree {
    let text = text.as_bytes();
    match markup {
        Markup::Nested => write_lines(text, runs, lines, Nested { text, open: &[] }),
        Markup::Compact => write_lines(text, runs, lines, Compact { text, kind: None, held: 0..0, end: 0 }),
    }
}

fn write_lines<'a>(text: &[u8], runs: &'a Runs, lines: &Lines, mut spans: impl Spans<'a>) -> Tree {
    let mut out = Tree::with_room_for(text.len() * 4);
    let (mut index, mut is_at_start, mut has_span) = (0, true, false);
    for (range, stack) in runs.iter() {
        if is_at_start {
            has_span = lines.has_span(index);
            if has_span {
                spans.finish(&mut out);
                lines.open_span(index, &mut out);
            }
        }
        is_at_start = range.end == text.len() || text[range.end - 1] == b'\n';
        spans.run(range, stack, &mut out);
        if is_at_start {
            index += 1;
            spans.end_line(&mut out);
            if has_span {
                spans.finish(&mut out);
                out.close();
            }
        }
    }
    spans.finish(&mut out);
    out
}

/// Spans nest as scopes do, since themes select on that, and are closed at the end of each line.
struct Nested<'a> {
    text: &'a [u8],
    open: &'a Stack,
}

impl<'a> Spans<'a> for Nested<'a> {
    fn run(&mut self, range: Range<usize>, stack: &'a Stack, out: &mut Tree) {
        let shared = self.open.iter().zip(stack).take_while(|(open, wanted)| open == wanted).count();
        (shared..self.open.len()).for_each(|_| _ = out.close());
        stack[shared..].iter().for_each(|scope| _ = out.open("span").attribute("class", &scope.classes));
        out.text(&self.text[range]);
        self.open = stack;
    }

    fn finish(&mut self, out: &mut Tree) {
        std::mem::take(&mut self.open).iter().for_each(|_| _ = out.close());
    }

    fn end_line(&mut self, out: &mut Tree) {
        self.finish(out);
    }
}

/// Neighbours of one kind share a span. White space has no colour, so it neither gets a span nor ends one.
struct Compact<'a> {
    text: &'a [u8],
    kind: Option<&'static Kind>,
    /// Text of that kind which is not yet written. Only white space lies between it and `end`.
    held: Range<usize>,
    end: usize,
}

impl Compact<'_> {
    /// Writes what is held, and the white space after it up to `place`.
    fn write_to(&mut self, place: usize, out: &mut Tree) {
        let mut plain = self.held.start..place;
        if let Some(kind) = self.kind.take() {
            out.open("span").attribute("class", kind.class).text(&self.text[self.held.clone()]).close();
            plain.start = self.held.end;
        }
        if !plain.is_empty() {
            out.text(&self.text[plain]);
        }
        self.held = place..place;
    }
}

impl<'a> Spans<'a> for Compact<'a> {
    fn run(&mut self, range: Range<usize>, stack: &'a Stack, out: &mut Tree) {
        self.end = range.end;
        let from_ink = self.text[range.clone()].trim_ascii_start();
        if from_ink.is_empty() {
            return;
        }
        let (kind, start) = (kind_of(stack), range.end - from_ink.len());
        if kind != self.kind {
            self.write_to(start, out);
            self.kind = kind;
        }
        self.held.end = start + from_ink.trim_ascii_end().len();
    }

    fn finish(&mut self, out: &mut Tree) {
        self.write_to(self.end, out);
    }
}
