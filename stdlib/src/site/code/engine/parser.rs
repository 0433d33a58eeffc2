//! Follows a grammar through some code: keeps the open contexts, and the scopes that they and their rules give.

use std::cmp::Reverse;
use std::rc::Rc;

use syntect::parsing::ClearAmount;

use super::grammar::{Action, Context, Grammar, Library};
use super::matcher::{Bans, Captures, Found, Matcher, Next, Source};
use crate::site::code::scopes::{Runs, Scope};

/// No more contexts are opened than this.
const DEEPEST: usize = 100;
/// Steps at one place after which a grammar is taken to be going round in circles.
const MOST_STEPS_IN_PLACE: usize = 1000;

/// The runs of `text`, read as if `lead_in` came before it. `None` if the grammar is at fault.
pub(in crate::site::code) fn parse(grammar: Grammar, lead_in: &str, text: &str) -> Option<Runs> {
    let start = grammar.start()?;
    let mut parser = Parser {
        library: grammar.library,
        levels: vec![Level { context: start, guards: Vec::new(), captures: None }],
        guard_floors: Vec::new(),
        sources: Vec::new(),
        opened: Vec::new(),
        matcher: Matcher::default(),
        pen: Pen { scopes: start.inner_scopes.iter().copied().take(1).collect(), ..Pen::default() },
    };
    parser.list_sources()?;
    if !lead_in.is_empty() {
        parser.line(lead_in)?;
    }
    parser.pen.runs = Runs::with_room_for(text);
    text.split_inclusive('\n').try_for_each(|line| parser.line(line))?;
    Some(parser.pen.runs)
}

struct Level {
    context: &'static Context,
    guards: Vec<&'static Context>,
    captures: Option<Rc<Captures>>,
}

struct Parser<'a> {
    library: &'static Library,
    levels: Vec<Level>,
    /// Guards below the last of these levels are off, since a guard's own rule opened it.
    guard_floors: Vec<usize>,
    /// The rules in force, by priority.
    sources: Vec<Source>,
    /// The contexts that the present rule opens.
    opened: Vec<&'static Context>,
    matcher: Matcher<'a>,
    pen: Pen,
}

/// Moves along a line, and gives the text that it passes the present scopes.
#[derive(Default)]
struct Pen {
    runs: Runs,
    place: usize,
    scopes: Vec<&'static Scope>,
    cleared: Vec<Vec<&'static Scope>>,
    edges: Vec<Edge>,
}

/// Where a capture begins or ends. The order puts ends first, and outer captures before inner ones.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    place: usize,
    is_start: bool,
    length: Reverse<usize>,
    capture: usize,
}

impl<'a> Parser<'a> {
    fn line(&mut self, line: &'a str) -> Option<()> {
        self.matcher.begin(line);
        self.pen.place = 0;
        let (mut place, mut steps_in_place) = (0, 0);
        // The place and depth of the latest push that took no text.
        let mut empty_push = None;
        loop {
            let depth = self.levels.len();
            let bans = Bans { empty_pop: empty_push == Some((place, depth)), push: depth >= DEEPEST };
            match self.matcher.next(&self.sources, place, bans) {
                Next::Nothing => break,
                Next::Stuck => match line.get(place..)?.char_indices().nth(1) {
                    Some((width, _)) => place += width,
                    None => break,
                },
                Next::Rule(found) => {
                    if found.end == place && found.rule.action == Action::Push {
                        empty_push = Some((place, depth + 1));
                    }
                    steps_in_place = if found.end > place { 0 } else { steps_in_place + 1 };
                    if steps_in_place > MOST_STEPS_IN_PLACE {
                        return None;
                    }
                    place = found.end;
                    self.apply(&found)?;
                }
            }
        }
        self.pen.move_to(line.len());
        Some(())
    }

    fn apply(&mut self, found: &Found) -> Option<()> {
        let (rule, current) = (found.rule, self.levels.last()?.context);
        self.opened.clear();
        for &link in &rule.opens {
            self.opened.push(self.library.context(link?)?);
        }
        self.pen.before_match(found, current, &self.opened)?;
        self.pen.over_match(found, &self.matcher);
        self.pen.after_match(found, current, &self.opened)?;
        if rule.action == Action::Stay {
            return Some(());
        }
        if found.is_guard {
            self.guard_floors.push(self.levels.len());
        }
        // A context that replaces another keeps its guards.
        let mut guards = if rule.action == Action::Push { Vec::new() } else { self.levels.pop()?.guards };
        for (index, &context) in self.opened.iter().enumerate() {
            let mut guards = std::mem::take(&mut guards);
            if let Some(guard) = rule.guard.filter(|_| index + 1 == self.opened.len()) {
                guards.push(self.library.context(guard)?);
            }
            let needs_captures = context.needs_captures || guards.iter().any(|guard| guard.needs_captures);
            self.levels.push(Level { context, guards, captures: needs_captures.then(|| self.matcher.captures(found)) });
        }
        self.list_sources()
    }

    fn list_sources(&mut self) -> Option<()> {
        while self.guard_floors.pop_if(|floor| *floor >= self.levels.len()).is_some() {}
        let (library, top) = (self.library, self.levels.last()?);
        self.sources.clear();
        for level in self.levels.get(self.guard_floors.last().copied().unwrap_or(0)..)? {
            for guard in &level.guards {
                self.sources.push(Source {
                    table: library.table(guard),
                    captures: level.captures.clone(),
                    is_guard: true,
                });
            }
        }
        if let Some(prototype) = top.context.prototype {
            self.sources.push(Source {
                table: library.table(library.context(prototype)?),
                captures: None,
                is_guard: false,
            });
        }
        self.sources.push(Source {
            table: library.table(top.context),
            captures: top.captures.clone(),
            is_guard: false,
        });
        Some(())
    }
}

impl Pen {
    /// It never goes back, though a capture may reach past its match.
    fn move_to(&mut self, place: usize) {
        if place > self.place {
            self.runs.push(place - self.place, &self.scopes);
            self.place = place;
        }
    }

    fn push(&mut self, place: usize, scopes: &[&'static Scope]) {
        if !scopes.is_empty() {
            self.move_to(place);
            self.scopes.extend(scopes);
        }
    }

    fn pop(&mut self, place: usize, count: usize) {
        if count > 0 {
            self.move_to(place);
            self.scopes.truncate(self.scopes.len().saturating_sub(count));
        }
    }

    fn clear_for(&mut self, place: usize, context: &Context) {
        let kept = match context.clears {
            None => return,
            Some(ClearAmount::All) => 0,
            Some(ClearAmount::TopN(count)) => self.scopes.len().saturating_sub(count),
        };
        self.move_to(place);
        self.cleared.push(self.scopes.split_off(kept));
    }

    fn restore_for(&mut self, place: usize, context: &Context) -> Option<()> {
        if context.clears.is_some() {
            self.move_to(place);
            self.scopes.extend(self.cleared.pop()?);
        }
        Some(())
    }

    fn before_match(&mut self, found: &Found, current: &Context, opened: &[&Context]) -> Option<()> {
        let (action, place) = (found.rule.action, found.start);
        match action {
            Action::Pop => self.pop(place, current.inner_scopes.len()),
            Action::Replace => self.restore_for(place, current)?,
            Action::Stay | Action::Push => {}
        }
        for context in opened {
            if action == Action::Push {
                self.clear_for(place, context);
            }
            self.push(place, &context.outer_scopes);
        }
        Some(())
    }

    fn over_match(&mut self, found: &Found, matcher: &Matcher) {
        let rule = found.rule;
        self.push(found.start, &rule.scopes);
        let mut edges = std::mem::take(&mut self.edges);
        for (capture, (group, _)) in rule.captures.iter().enumerate() {
            if let Some((start, end)) = matcher.group(*group).filter(|(start, end)| start < end) {
                edges.push(Edge { place: start, is_start: true, length: Reverse(end - start), capture });
                edges.push(Edge { place: end, is_start: false, length: Reverse(0), capture });
            }
        }
        edges.sort_unstable();
        for edge in edges.drain(..) {
            let scopes = &rule.captures[edge.capture].1;
            if edge.is_start { self.push(edge.place, scopes) } else { self.pop(edge.place, scopes.len()) }
        }
        self.edges = edges;
        self.pop(found.end, rule.scopes.len());
    }

    fn after_match(&mut self, found: &Found, current: &Context, opened: &[&Context]) -> Option<()> {
        let (action, place) = (found.rule.action, found.end);
        if action == Action::Pop {
            self.pop(place, current.outer_scopes.len());
            return self.restore_for(place, current);
        }
        let replaces = action == Action::Replace;
        let closed = if replaces { current.outer_scopes.len() + current.inner_scopes.len() } else { 0 };
        let adds = |context: &&Context| !context.inner_scopes.is_empty() || replaces && context.clears.is_some();
        if closed > 0 || opened.iter().any(adds) {
            // Inner scopes go between the outer ones, so those are taken off and put back.
            self.pop(place, closed + opened.iter().map(|context| context.outer_scopes.len()).sum::<usize>());
            for context in opened {
                if replaces {
                    self.clear_for(place, context);
                }
                self.push(place, &context.outer_scopes);
                self.push(place, &context.inner_scopes);
            }
        }
        Some(())
    }
}
