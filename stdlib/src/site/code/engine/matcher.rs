//! Finds the rule that applies next in a line: of those that match earliest, the first.

use std::rc::Rc;

use foldhash::HashMap;
use onig::{MatchParam, Regex, Region, SearchOptions};

use super::grammar::{Action, Rule, Table, compile};
use super::window::Symbols;

/// The text of each group of the match that opened a context.
pub(super) type Captures = Rc<[String]>;

/// Some of the rules that are in force.
pub(super) struct Source {
    pub table: &'static Table,
    pub captures: Option<Captures>,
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
    /// Patterns with captures written into them.
    filled_in: HashMap<String, Option<Rc<Regex>>>,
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

    pub fn captures(&self) -> Captures {
        let text = |index| self.group(index).and_then(|(start, end)| self.line.get(start..end));
        (0..10).map(|index| text(index).unwrap_or_default().to_owned()).collect()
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

    fn end_of_match(&mut self, rule: &Rule, source: &Source, from: usize, place: usize) -> Option<usize> {
        let filled_in;
        let regex = match &source.captures {
            Some(captures) if rule.refers_back => {
                let entry = self.filled_in.entry(fill_in(rule.source, captures));
                filled_in = entry.or_insert_with_key(|source| compile(source).map(Rc::new)).clone()?;
                &*filled_in
            }
            _ => rule.regex()?,
        };
        let earlier = self.searches.get(&&raw const *regex).copied();
        if rule.window.is_none() {
            // As in syntect, a search holds for the rest of the line unless the pattern varies.
            let holds = |search: &Search| match rule.refers_back {
                true => search.from == from,
                false => search.start.is_none_or(|start| start >= from),
            };
            return self.end_of_search(regex, earlier.filter(holds), from, place);
        }
        if earlier.is_some() {
            return None;
        }
        let groups = Some(&mut self.groups.0);
        match regex.match_with_param(self.line, place, SearchOptions::SEARCH_OPTION_NONE, groups, MatchParam::default())
        {
            Ok(length) => Some(place + length?),
            Err(_) => {
                self.searches.insert(regex, Search { from, start: None });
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
        let Some(text) = escaped.and_then(|digit| captures.get(digit.to_digit(10)? as usize)) else {
            filled.push(letter);
            filled.extend(escaped);
            continue;
        };
        for letter in text.chars() {
            filled.extend(r"\.+*?()|[]{}^$#&-~".contains(letter).then_some('\\'));
            filled.push(letter);
        }
    }
    filled
}
