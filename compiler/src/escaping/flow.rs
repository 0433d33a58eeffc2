//! Finds the context of each value that a block writes, along every way through its branches and loops.

use foldhash::HashMap;

use super::content::Context;
use super::markup::{Language, State};
use super::{Origin, Origins, is_call_of, writes_nothing};
use crate::ir::{Expr, Kind, Loop};
use crate::{Problem, Span};

const MOST_STATES: usize = 64;
/// For one outermost loop, with those in it.
const MOST_ROUNDS: u32 = 1000;

/// What a block does with one of its parts.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It is written as it stands.
    Text,
    /// Its own parts are written.
    Container,
    Value(Context),
}

/// The states that the markup may be in. It is empty where nothing leads.
type States = Vec<State>;

#[derive(Default)]
struct OpenLoop {
    continued: States,
    broken: States,
}

pub struct Flow<'a> {
    origins: &'a Origins,
    pub roles: HashMap<Span, Role>,
    loops: Vec<OpenLoop>,
    rounds: u32,
}

fn merge(states: &mut States, more: States) {
    for state in more {
        if !states.contains(&state) {
            states.push(state);
        }
    }
}

fn changed(states: States, change: impl Fn(&mut State)) -> States {
    let mut states = states;
    states.iter_mut().for_each(change);
    let mut distinct = Vec::with_capacity(states.len());
    merge(&mut distinct, states);
    distinct
}

fn too_tangled(span: Span) -> Problem {
    Problem::error(span, "the markup here can be read in too many ways to escape values in it")
        .with_hint("close in each branch and loop the tags and quotes that it opens")
}

impl<'a> Flow<'a> {
    /// Follows a block that starts in plain text, and must end there too.
    pub fn of(block: &Expr, origins: &'a Origins, language: Language) -> Result<Flow<'a>, Problem> {
        let mut flow = Flow { origins, roles: HashMap::default(), loops: Vec::new(), rounds: 0 };
        let states = flow.inside(block, vec![State::new(language)])?;
        // Two `if`s on one condition may open and close an element, so one way that ends well is enough.
        match states.iter().map(State::unfinished).collect::<Option<Vec<String>>>().as_deref() {
            Some([open, ..]) => {
                let end = Span { start: block.span.end.saturating_sub(1).max(block.span.start), ..block.span };
                let problem = Problem::error(end, format!("this text ends inside {open}, so it cannot be markup"));
                Err(problem.with_hint("close it in the same template or block, or write `&lt;` for a less-than sign"))
            }
            _ => Ok(flow),
        }
    }

    fn part(&mut self, part: &Expr, states: States) -> Result<States, Problem> {
        if states.len() > MOST_STATES {
            return Err(too_tangled(part.span));
        }
        // Text has no place among attributes, so a string there is a piece of the tag.
        let is_in = |context| !states.is_empty() && states.iter().all(|state| state.context() == Ok(context));
        let (is_in_tag, is_in_style) = (is_in(Context::Tag), is_in(Context::Style) || is_in(Context::StyleAttribute));
        let is_braces = |text: &[u8]| text.iter().all(|byte| byte.is_ascii_whitespace() || b"{}".contains(byte));
        match (&part.kind, self.origins.get(&part.span)) {
            (Kind::String(text), origin)
                if is_in_tag
                    || (is_in_style && !text.iter().any(|byte| b"\"'<&".contains(byte)))
                    || matches!(origin, Some(Origin::Text | Origin::Verbatim | Origin::QuotedText))
                    || (is_braces(text) && !text.trim_ascii().is_empty()) =>
            {
                self.roles.insert(part.span, Role::Text);
                Ok(changed(states, |state| state.take_text(text)))
            }
            (Kind::Block(_), Some(Origin::Quotes)) if !is_in_tag => self.value(part, states),
            (Kind::And(_, written), _) if is_in_tag || is_in_style => {
                self.roles.insert(part.span, Role::Container);
                let mut after = self.part(written, states.clone())?;
                merge(&mut after, states);
                Ok(after)
            }
            (Kind::Block(_), Some(Origin::Quotes)) => {
                self.roles.insert(part.span, Role::Container);
                self.inside(part, states)
            }
            (Kind::Block(_) | Kind::Choice { .. } | Kind::For(_), _) => self.inside(part, states),
            (Kind::Break(levels) | Kind::Continue(levels), _) => {
                if let Some(open) = self.loops.iter_mut().nth_back(levels.saturating_sub(1)) {
                    merge(if let Kind::Break(_) = part.kind { &mut open.broken } else { &mut open.continued }, states);
                }
                Ok(States::new())
            }
            (Kind::Return(_), _) => Ok(States::new()),
            _ if writes_nothing(part) => Ok(states),
            _ => self.value(part, states),
        }
    }

    fn inside(&mut self, container: &Expr, states: States) -> Result<States, Problem> {
        match &container.kind {
            Kind::Block(parts) => parts.iter().try_fold(states, |states, part| self.part(part, states)),
            Kind::For(each) => self.each_round(each, states, container.span),
            Kind::Choice { branches, otherwise, .. } => {
                let mut after = if otherwise.is_none() { states.clone() } else { States::new() };
                for body in branches.iter().map(|(_, body)| body).chain(otherwise.as_deref()) {
                    merge(&mut after, self.part(body, states.clone())?);
                }
                Ok(after)
            }
            _ => Ok(states),
        }
    }

    /// Goes round until a round starts in no new state.
    fn each_round(&mut self, each: &Loop, before: States, span: Span) -> Result<States, Problem> {
        let (mut starts, mut after) = (before.clone(), States::new());
        self.rounds = if self.loops.is_empty() { 0 } else { self.rounds };
        loop {
            self.loops.push(OpenLoop::default());
            let (mut ends, known) = (self.part(&each.body, starts.clone())?, starts.len());
            let open = self.loops.pop().unwrap_or_default();
            merge(&mut ends, open.continued);
            merge(&mut after, [open.broken, ends.clone()].concat());
            merge(&mut starts, ends);
            if starts.len() == known {
                break;
            }
            self.rounds += 1;
            if self.rounds > MOST_ROUNDS {
                return Err(too_tangled(span));
            }
        }
        let without_rounds = each.otherwise.iter().try_fold(before, |states, body| self.part(body, states))?;
        merge(&mut after, without_rounds);
        Ok(after)
    }

    fn value(&mut self, value: &Expr, states: States) -> Result<States, Problem> {
        let contexts = states.iter().map(State::context).collect::<Result<Vec<Context>, _>>();
        let common = contexts.map(|contexts| match contexts.split_first() {
            Some((first, others)) => others.iter().try_fold(*first, |common, &other| common.common(other)),
            None => Some(Context::Text),
        });
        let context = match common {
            Ok(Some(context)) => context,
            _ if is_call_of(value, "raw") => Context::Raw,
            Ok(None) => {
                let problem =
                    Problem::error(value.span, "where this value stands depends on a branch or a loop before it");
                return Err(problem.with_hint("close in each branch and loop the tags and quotes that it opens"));
            }
            Err(hazard) => {
                let problem = Problem::error(value.span, format!("a value cannot be made safe {}", hazard.place));
                return Err(problem.with_hint(hazard.mend));
            }
        };
        self.roles.insert(value.span, Role::Value(context));
        Ok(changed(states, State::take_value))
    }
}
