//! Finds the rule that applies next in a line: of those that match earliest, the first.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use onig::{MatchParam, Regex, Region, SearchOptions};

use super::grammar::{Action, Rule, Table, compile};
use super::pattern::Node;
use super::window::{Symbols, Window};

/// What the match that opened a context captured.
pub(super) struct Captures {
    texts: Vec<String>,
    /// The rules that have been tried with these.
    filled_in: RefCell<Vec<(&'static Rule, Rc<FilledIn>)>>,
}

/// A pattern with captures written into it.
struct FilledIn {
    window: Window,
    regex: Option<Regex>,
}

/// Some of the rules that are in force.
pub(super) struct Source {
    pub table: &'static Table,
    pub captures: Option<Rc<Captures>>,
    /// The rules come from an outer context, to which they can return.
    pub is_guard: bool,
}

pub(super) struct Found {
    pub rule: &'static Rule,
    pub is_guard: bool,
    pub start: usize,
    pub end: usize,
}

pub(super) enum Next {
    Rule(Found),
    /// The only match would undo the last step, so the parser must move on by a character.
    Stuck,
    Nothing,
}

/// What would make the parser go round in circles, or grow without end.
#[derive(Clone, Copy)]
pub(super) struct Bans {
    pub empty_pop: bool,
    pub push: bool,
}

/// The outcome of searching the rest of the line for a pattern that has no window.
#[derive(Clone, Copy)]
struct Search {
    from: usize,
    start: Option<usize>,
}

#[derive(Default)]
pub(super) struct Matcher<'a> {
    line: &'a str,
    symbols: Symbols,
    /// The groups of the latest match.
    groups: Groups,
    filled_in: HashMap<String, Rc<FilledIn>>,
    /// By the address of the regex. A pattern on which Oniguruma gave up is here too, as not found.
    searches: HashMap<*const Regex, Search>,
}

struct Groups(Region);

impl Default for Groups {
    fn default() -> Groups {
        Groups(Region::new())
    }
}

impl<'a> Matcher<'a> {
    pub fn begin(&mut self, line: &'a str) {
        self.line = line;
        self.symbols.read(line);
        self.searches.clear();
    }

    pub fn group(&self, index: usize) -> Option<(usize, usize)> {
        self.groups.0.pos(index)
    }

    pub fn captures(&mut self, found: &Found) -> Rc<Captures> {
        // The match may have been known without its groups.
        if let Some(regex) = found.rule.sure_length.and_then(|_| found.rule.regex()) {
            self.end_of_try(regex, found.start);
        }
        let text = |index| self.group(index).and_then(|(start, end)| self.line.get(start..end));
        let texts = (0..self.groups.0.len().min(10)).map(|index| text(index).unwrap_or_default().to_owned());
        Rc::new(Captures { texts: texts.collect(), filled_in: RefCell::default() })
    }

    pub fn next(&mut self, sources: &[Source], from: usize, bans: Bans) -> Next {
        // A rule whose first match would change nothing is out until the next step.
        let mut idle: Vec<*const Rule> = Vec::new();
        for place in (from..=self.line.len()).filter(|&place| self.line.is_char_boundary(place)) {
            let (symbol, mut is_stuck) = (self.symbols.at(place), false);
            for source in sources {
                for &rule in source.table.starting_with(symbol) {
                    if !rule.window.as_ref().is_none_or(|window| window.admits(&self.symbols, place))
                        || bans.push && rule.action == Action::Push
                        || idle.contains(&&raw const *rule)
                    {
                        continue;
                    }
                    let Some(end) = self.end_of_match(rule, source, from, place) else { continue };
                    match rule.action {
                        Action::Stay if end == place => idle.push(rule),
                        Action::Pop if end == from && bans.empty_pop => is_stuck = true,
                        _ => return Next::Rule(Found { rule, is_guard: source.is_guard, start: place, end }),
                    }
                }
            }
            if is_stuck {
                return Next::Stuck;
            }
        }
        Next::Nothing
    }

    fn end_of_match(&mut self, rule: &'static Rule, source: &Source, from: usize, place: usize) -> Option<usize> {
        if let Some(length) = rule.sure_length.filter(|length| self.symbols.are_plain(place, length + 1)) {
            return Some(place + length);
        }
        let filled_in;
        let regex = match &source.captures {
            Some(captures) if rule.refers_back => {
                filled_in = self.filled_in(rule, captures);
                filled_in
                    .regex
                    .as_ref()
                    .filter(|_| rule.window.is_none() || filled_in.window.admits(&self.symbols, place))?
            }
            _ => rule.regex()?,
        };
        let earlier = self.searches.get(&&raw const *regex).copied();
        if rule.window.is_some() {
            return if earlier.is_some() { None } else { self.end_of_try(regex, place) };
        }
        // As in syntect, a search holds for the rest of the line unless the pattern varies.
        let holds = |search: &Search| match rule.refers_back {
            true => search.from == from,
            false => search.start.is_none_or(|start| start >= from),
        };
        self.end_of_search(regex, earlier.filter(holds), from, place)
    }

    fn filled_in(&mut self, rule: &'static Rule, captures: &Captures) -> Rc<FilledIn> {
        let mut known = captures.filled_in.borrow_mut();
        if let Some((_, filled_in)) = known.iter().find(|(known, _)| std::ptr::eq(*known, rule)) {
            return filled_in.clone();
        }
        let filled_in = self.filled_in.entry(fill_in(rule.source, &captures.texts)).or_insert_with_key(|source| {
            let window = Node::parse(source).as_ref().map_or(Window::ANY, Window::of);
            Rc::new(FilledIn { window, regex: compile(source) })
        });
        known.push((rule, filled_in.clone()));
        filled_in.clone()
    }

    fn end_of_try(&mut self, regex: &Regex, place: usize) -> Option<usize> {
        let (options, groups) = (SearchOptions::SEARCH_OPTION_NONE, Some(&mut self.groups.0));
        match regex.match_with_param(self.line, place, options, groups, MatchParam::default()) {
            Ok(length) => Some(place + length?),
            Err(_) => {
                self.searches.insert(regex, Search { from: place, start: None });
                None
            }
        }
    }

    fn end_of_search(&mut self, regex: &Regex, earlier: Option<Search>, from: usize, place: usize) -> Option<usize> {
        if earlier.is_some_and(|search| search.start != Some(place)) {
            return None;
        }
        let from = earlier.map_or(from, |search| search.from);
        let (options, groups) = (SearchOptions::SEARCH_OPTION_NONE, Some(&mut self.groups.0));
        let outcome = regex.search_with_param(self.line, from, self.line.len(), options, groups, MatchParam::default());
        let found = outcome.ok().flatten().and_then(|_| self.group(0));
        self.searches.insert(regex, Search { from, start: found.map(|(start, _)| start) });
        found.filter(|&(start, _)| start == place).map(|(_, end)| end)
    }
}

/// The pattern, with the text of each capture in place of `\0` to `\9`.
fn fill_in(pattern: &str, captures: &[String]) -> String {
    let (mut filled, mut letters) = (String::with_capacity(pattern.len()), pattern.chars());
    while let Some(letter) = letters.next() {
        let escaped = if letter == '\\' { letters.next() } else { None };
        let Some(group) = escaped.and_then(|digit| digit.to_digit(10)) else {
            filled.push(letter);
            filled.extend(escaped);
            continue;
        };
        for letter in captures.get(group as usize).map_or("", String::as_str).chars() {
            filled.extend(r"\.+*?()|[]{}^$#&-~".contains(letter).then_some('\\'));
            filled.push(letter);
        }
    }
    filled
}
