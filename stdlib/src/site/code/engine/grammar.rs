//! Grammars in the form that the parser walks. Each part is made when first needed, and shared by all threads.

use std::collections::HashMap;
use std::iter::repeat;
use std::sync::OnceLock;

use foldhash::HashSet;
use onig::{Regex, RegexOptions, Syntax};
use syntect::parsing::syntax_definition::{self as stored, ContextId, ContextReference, MatchOperation, Pattern};
use syntect::parsing::{ClearAmount, SyntaxSet};

use super::pattern::Node;
use super::window::{AHEAD, Window};
use crate::site::code::scopes::Scope;

/// Grammars that may refer to each other.
pub(in crate::site::code) struct Library {
    set: SyntaxSet,
    /// In lower case.
    by_name: HashMap<String, usize>,
    unpacked: Vec<OnceLock<Option<Unpacked>>>,
}

#[derive(Clone, Copy)]
pub(in crate::site::code) struct Grammar {
    pub(super) library: &'static Library,
    index: usize,
}

struct Unpacked {
    start: Link,
    contexts: Vec<(stored::Context, OnceLock<Box<Context>>)>,
}

/// Where a context is in its library.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Link {
    grammar: usize,
    context: usize,
}

pub(super) struct Context {
    /// For the whole of the context, with the matches that open and close it.
    pub outer_scopes: Vec<&'static Scope>,
    /// For what lies between those matches.
    pub inner_scopes: Vec<&'static Scope>,
    pub clears: Option<ClearAmount>,
    /// Its rules come before the context's own.
    pub prototype: Option<Link>,
    pub needs_captures: bool,
    items: Vec<Item>,
    table: OnceLock<Box<Table>>,
}

enum Item {
    Rule(Box<Rule>),
    Include(Link),
}

pub(super) struct Rule {
    pub source: &'static str,
    /// The pattern's `\1` is what was captured by the match that opened the context.
    pub refers_back: bool,
    /// `None` if the pattern cannot be tried one place at a time.
    pub window: Option<Window>,
    /// The length of every match, if the window says all there is to say of plain ASCII and no group is wanted.
    pub sure_length: Option<usize>,
    pub scopes: Vec<&'static Scope>,
    pub captures: Vec<(usize, Vec<&'static Scope>)>,
    pub action: Action,
    /// Empty unless the action opens contexts. `None` is one that the library lacks.
    pub opens: Vec<Option<Link>>,
    /// Rules that come first for as long as the last of those contexts is open.
    pub guard: Option<Link>,
    regex: OnceLock<Option<Regex>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    Stay,
    Push,
    Replace,
    Pop,
}

/// The rules of a context and of all that it includes, in order.
pub(super) struct Table {
    rules: Vec<&'static Rule>,
    by_symbol: [OnceLock<Box<[&'static Rule]>>; 128],
}

impl Library {
    pub fn new(set: SyntaxSet) -> Library {
        // An extension hides a name, and a later grammar an earlier one.
        let grammars = || set.syntaxes().iter().zip(0..);
        let names = grammars().map(|(grammar, index)| (&grammar.name, index));
        let extensions = grammars().flat_map(|(grammar, index)| grammar.file_extensions.iter().zip(repeat(index)));
        let by_name = names.chain(extensions).map(|(name, index)| (name.to_ascii_lowercase(), index)).collect();
        Library { by_name, unpacked: grammars().map(|_| OnceLock::new()).collect(), set }
    }

    /// By its name or a file extension, in lower case.
    pub fn find(&'static self, name: &str) -> Option<Grammar> {
        Some(Grammar { library: self, index: *self.by_name.get(name)? })
    }

    pub fn first(&'static self) -> Option<Grammar> {
        (!self.unpacked.is_empty()).then_some(Grammar { library: self, index: 0 })
    }

    fn unpacked(&self, index: usize) -> Option<&Unpacked> {
        let unpack = || {
            // syntect shows a grammar's contexts only in its serialised form.
            let syntax = serde_json::to_value(self.set.syntaxes().get(index)?).ok()?;
            let bytes = syntax["serialized_lazy_contexts"].as_array()?.iter();
            let bytes: Vec<u8> = bytes.map(|byte| Some(byte.as_u64()? as u8)).collect::<Option<_>>()?;
            let (names, contexts): (HashMap<String, ContextId>, Vec<stored::Context>) =
                syntect::dumps::from_reader(&bytes[..]).ok()?;
            let contexts = contexts.into_iter().map(|context| (context, OnceLock::new())).collect();
            Some(Unpacked { start: Link::of(*names.get("__start")?)?, contexts })
        };
        self.unpacked.get(index)?.get_or_init(unpack).as_ref()
    }

    pub(super) fn context(&'static self, link: Link) -> Option<&'static Context> {
        let (stored, context) = self.unpacked(link.grammar)?.contexts.get(link.context)?;
        Some(context.get_or_init(|| Context::new(stored).into()))
    }

    pub(super) fn table(&'static self, context: &'static Context) -> &'static Table {
        context.table.get_or_init(|| {
            let mut rules = Vec::new();
            self.gather(context, &mut HashSet::default(), &mut rules);
            Table { rules, by_symbol: [const { OnceLock::new() }; 128] }.into()
        })
    }

    fn gather(&'static self, context: &'static Context, seen: &mut HashSet<Link>, rules: &mut Vec<&'static Rule>) {
        for item in &context.items {
            match item {
                Item::Rule(rule) => rules.push(rule),
                // A second copy of a rule could never win over the first.
                Item::Include(link) => {
                    if let Some(included) = self.context(*link).filter(|_| seen.insert(*link)) {
                        self.gather(included, seen, rules);
                    }
                }
            }
        }
    }
}

impl Grammar {
    pub fn name(self) -> &'static str {
        self.library.set.syntaxes().get(self.index).map_or("", |syntax| &syntax.name)
    }

    pub(super) fn start(self) -> Option<&'static Context> {
        self.library.context(self.library.unpacked(self.index)?.start)
    }
}

impl Link {
    fn of(id: ContextId) -> Option<Link> {
        let id = serde_json::to_value(id).ok()?;
        Some(Link { grammar: id["syntax_index"].as_u64()? as usize, context: id["context_index"].as_u64()? as usize })
    }

    fn to(reference: &ContextReference) -> Option<Link> {
        Link::of(reference.id().ok()?)
    }
}

impl Context {
    fn new(stored: &'static stored::Context) -> Context {
        let item = |pattern: &'static Pattern| match pattern {
            Pattern::Match(rule) => Some(Item::Rule(Rule::new(rule).into())),
            Pattern::Include(reference) => Link::to(reference).map(Item::Include),
        };
        Context {
            outer_scopes: Scope::all_of(&stored.meta_scope),
            inner_scopes: Scope::all_of(&stored.meta_content_scope),
            clears: stored.clear_scopes,
            prototype: stored.prototype.and_then(Link::of),
            needs_captures: stored.uses_backrefs,
            items: stored.patterns.iter().filter_map(item).collect(),
            table: OnceLock::new(),
        }
    }
}

impl Rule {
    fn new(stored: &'static stored::MatchPattern) -> Rule {
        let (action, opens) = match &stored.operation {
            MatchOperation::None => (Action::Stay, &[][..]),
            MatchOperation::Pop => (Action::Pop, &[][..]),
            MatchOperation::Push(contexts) => (Action::Push, &contexts[..]),
            MatchOperation::Set(contexts) => (Action::Replace, &contexts[..]),
        };
        let source = stored.regex.regex_str();
        let outline = Node::parse(source);
        let length = outline.as_ref().and_then(Node::fixed_length);
        Rule {
            source,
            refers_back: stored.has_captures,
            window: outline.as_ref().map(Window::of),
            sure_length: length.filter(|&length| length < AHEAD && stored.captures.is_none()),
            scopes: Scope::all_of(&stored.scope),
            captures: stored.captures.iter().flatten().map(|(group, scopes)| (*group, Scope::all_of(scopes))).collect(),
            action,
            opens: opens.iter().map(Link::to).collect(),
            guard: stored.with_prototype.as_ref().and_then(Link::to),
            regex: OnceLock::new(),
        }
    }

    pub fn regex(&self) -> Option<&Regex> {
        self.regex.get_or_init(|| compile(self.source)).as_ref()
    }
}

pub(super) fn compile(source: &str) -> Option<Regex> {
    Regex::with_options(source, RegexOptions::REGEX_OPTION_CAPTURE_GROUP, Syntax::default()).ok()
}

impl Table {
    #[inline]
    pub fn starting_with(&self, symbol: u8) -> &[&'static Rule] {
        let fits = |rule: &&Rule| rule.window.as_ref().is_none_or(|window| window.may_start_with(symbol));
        self.by_symbol[usize::from(symbol)].get_or_init(|| self.rules.iter().copied().filter(fits).collect())
    }
}
