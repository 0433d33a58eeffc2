//! The questions that can be asked of a frozen heap, and their answers.

use crate::heap::{Frozen, Key, ScopeId, Table};
use crate::value::NativeId;
use crate::{Digest, Symbol, Value};

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Query<'a> {
    /// Where the site is. This and the next four are about the heap as a whole.
    Prefix,
    /// Whether a variable in some scope may shadow this native.
    IsShadowed(usize),
    /// A variable of the calls that were running when the heap was frozen.
    Setting(Symbol),
    /// The scope of the innermost of those calls.
    Caller,
    Globals,

    Size,
    IsEmpty,
    /// An array's item, or the value of an object's entry.
    Item(usize),
    Field(Symbol),
    IntKey(i64),
    TextKey(&'a [u8]),
    PrefixedKey(&'a [u8]),
    /// All of an object's keys, in order. Of one that is a cell itself, only `KeyAt` says which.
    Keys,
    KeyAt(usize),
    /// The natives that its keys would shadow as variables.
    Shadows,
    /// Whether it lacks all of these fields, each given by the bytes of its name's digest.
    Lacks(&'a [u8]),

    /// A closure's code.
    Code,
    /// The scope that a closure was made in.
    ScopeOf,
    /// A variable, as seen from a scope.
    Variable(Symbol),
    /// What a deferred value is, or will be.
    Content,
}

impl<'a> Query<'a> {
    /// Its kind, and a number that tells it from others of that kind.
    #[inline(always)]
    pub fn identity(self) -> (u8, u64) {
        match self {
            Query::Prefix => (0, 0),
            Query::IsShadowed(id) => (1, id as u64),
            Query::Setting(name) => (2, name.digest()),
            Query::Caller => (3, 0),
            Query::Globals => (4, 0),
            Query::Size => (5, 0),
            Query::IsEmpty => (6, 0),
            Query::Item(index) => (7, index as u64),
            Query::Field(name) => (8, name.digest()),
            Query::IntKey(int) => (9, int as u64),
            Query::TextKey(text) => (10, Digest::of(text).bits()),
            Query::PrefixedKey(text) => (11, Digest::of(text).bits()),
            Query::Keys => (12, 0),
            Query::KeyAt(position) => (13, position as u64),
            Query::Shadows => (14, 0),
            Query::Code => (15, 0),
            Query::ScopeOf => (16, 0),
            Query::Variable(name) => (17, name.digest()),
            Query::Content => (18, 0),
            Query::Lacks(names) => (19, Digest::of(names).bits()),
        }
    }

    /// The name or key in it, if there is one.
    pub fn text(self) -> &'a [u8] {
        match self {
            Query::Setting(name) | Query::Field(name) | Query::Variable(name) => name.name(),
            Query::TextKey(text) | Query::PrefixedKey(text) | Query::Lacks(text) => text,
            _ => &[],
        }
    }

    /// Undoes [`Query::identity`] and [`Query::text`]. `name` gives the text as a symbol.
    #[inline]
    pub fn from_parts((kind, number): (u8, u64), text: &'a [u8], name: impl FnOnce() -> Symbol) -> Option<Query<'a>> {
        Some(match kind {
            0 => Query::Prefix,
            1 => Query::IsShadowed(number as usize),
            2 => Query::Setting(name()),
            3 => Query::Caller,
            4 => Query::Globals,
            5 => Query::Size,
            6 => Query::IsEmpty,
            7 => Query::Item(number as usize),
            8 => Query::Field(name()),
            9 => Query::IntKey(number as i64),
            10 => Query::TextKey(text),
            11 => Query::PrefixedKey(text),
            12 => Query::Keys,
            13 => Query::KeyAt(number as usize),
            14 => Query::Shadows,
            15 => Query::Code,
            16 => Query::ScopeOf,
            17 => Query::Variable(name()),
            18 => Query::Content,
            19 => Query::Lacks(text),
            _ => return None,
        })
    }
}

/// A query that owns its text. It is flat, so that making one takes no copy through the stack.
#[derive(Clone)]
pub(super) struct KeptQuery {
    pub identity: (u8, u64),
    name: Option<Symbol>,
    text: Box<[u8]>,
}

impl KeptQuery {
    #[inline(always)]
    pub fn new(query: Query<'_>, identity: (u8, u64)) -> KeptQuery {
        let (name, text) = match query {
            Query::Setting(name) | Query::Field(name) | Query::Variable(name) => (Some(name), Box::default()),
            Query::TextKey(text) | Query::PrefixedKey(text) | Query::Lacks(text) => (None, text.into()),
            _ => (None, Box::default()),
        };
        KeptQuery { identity, name, text }
    }

    #[inline]
    pub fn get(&self) -> Query<'_> {
        let name = || self.name.unwrap_or_else(|| Symbol::new(""));
        Query::from_parts(self.identity, &self.text, name).unwrap_or(Query::Prefix)
    }
}

/// A cell that questions can be asked about: its number, and in the low three bits its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Subject(pub(super) u32);

const ARRAY: u32 = 1;
const OBJECT: u32 = 2;
const CLOSURE: u32 = 3;
const DEFERRED: u32 = 4;
const SCOPE: u32 = 5;

impl Subject {
    /// The heap as a whole.
    pub const HEAP: Subject = Subject(0);
    /// Not a cell: it marks a fact that stands for a set of others.
    pub(super) const GROUP: Subject = Subject(6);
    /// Not a cell: it marks a fact that has stopped holding.
    pub(super) const GONE: Subject = Subject(7);
    /// A heap with more cells of one kind cannot be observed.
    pub(super) const MOST_CELLS: usize = 1 << 29;

    /// [`Subject::HEAP`] for a value that is not such a cell.
    #[inline(always)]
    pub fn of(value: Value) -> Subject {
        match value {
            Value::Array(array) => Subject(array.index() << 3 | ARRAY),
            Value::Object(object) => Subject(object.index() << 3 | OBJECT),
            Value::Closure(closure) => Subject(closure.index() << 3 | CLOSURE),
            Value::Deferred(pending) => Subject(pending.index() << 3 | DEFERRED),
            _ => Subject::HEAP,
        }
    }

    pub fn of_scope(scope: ScopeId) -> Subject {
        Subject(scope.index() << 3 | SCOPE)
    }

    #[inline]
    fn split(self) -> (u32, u32) {
        (self.0 & 7, self.0 >> 3)
    }

    #[inline]
    pub(super) fn table(self, frozen: &Frozen) -> Option<&Table> {
        let (kind, number) = self.split();
        frozen.cells.objects.get(number).filter(|_| kind == OBJECT)
    }

    pub(super) fn is_deferred(self) -> bool {
        self.split().0 == DEFERRED
    }

    /// The file that a content object stands for, from the source root.
    #[inline]
    pub(super) fn file(self, frozen: &Frozen) -> Option<&[u8]> {
        let first = self.table(frozen)?.entries.first()?;
        match (first.key, first.value) {
            (Value::Symbol(key), Value::String(path)) if key.name() == b"path" => {
                frozen.strings().get(path).strip_prefix(&frozen.prefix[..])
            }
            _ => None,
        }
    }
}

/// Either a digest of a plain value, or a cell with a *label*. Only cells with one label can be matched, which keeps a
/// post from being taken for its neighbour when another is put between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Answer(pub u64);

const IS_CELL: u64 = 1 << 63;

impl Answer {
    const ABSENT: Answer = Answer(0);

    fn plain(bits: u64) -> Answer {
        Answer(bits & !IS_CELL)
    }

    fn tagged(tag: u64, bits: u64) -> Answer {
        Answer::plain(Digest::from_bits(tag).and(bits.to_le_bytes()).bits())
    }

    #[inline]
    fn cell(frozen: &Frozen, subject: Subject) -> Answer {
        let keys = subject.table(frozen).map_or(0, |table| table.keys as u64);
        let file = subject.file(frozen).map_or(0, |file| Digest::of(file).bits());
        Answer(IS_CELL | (file << 5 | keys << 3 | u64::from(subject.split().0)) << 32 | u64::from(subject.0))
    }

    #[inline]
    pub fn of(frozen: &Frozen, value: Option<Value>) -> Answer {
        match value.unwrap_or_default() {
            Value::Unassigned => Answer::ABSENT,
            Value::Nil => Answer(1),
            Value::False => Answer(2),
            Value::True => Answer(3),
            Value::Int(int) => Answer::tagged(1, int as u64),
            Value::Float(float) => Answer::tagged(2, float.get().to_bits()),
            Value::Time(time) => Answer::tagged(3, time as u64),
            Value::Symbol(name) => Answer::tagged(4, name.digest()),
            Value::Native(id) => Answer::tagged(5, id.index().into()),
            Value::String(text) => Answer::plain(Digest::of(frozen.strings().get(text)).bits() ^ text.marking() as u64),
            cell => Answer::cell(frozen, Subject::of(cell)),
        }
    }

    fn of_scope(frozen: &Frozen, scope: Option<ScopeId>) -> Answer {
        scope.map_or(Answer::ABSENT, |scope| Answer::cell(frozen, Subject::of_scope(scope)))
    }

    #[inline]
    pub fn subject(self) -> Option<Subject> {
        (self.0 & IS_CELL != 0).then_some(Subject(self.0 as u32))
    }

    /// All of it but the number of its cell.
    #[inline]
    pub fn label(self) -> u64 {
        if self.subject().is_some() { self.0 & !u64::from(u32::MAX) } else { self.0 }
    }
}

/// Recording and checking both come here, so they cannot disagree. `None` if the question does not fit the subject.
#[inline]
pub(super) fn answer(frozen: &Frozen, subject: Subject, query: Query<'_>) -> Option<Answer> {
    let (cells, (kind, number)) = (&frozen.cells, subject.split());
    Some(match (kind, query) {
        (OBJECT, _) => about_object(frozen, cells.objects.get(number)?, query)?,
        (ARRAY, Query::Size) => Answer(cells.arrays.get(number)?.len() as u64),
        (ARRAY, Query::IsEmpty) => Answer(cells.arrays.get(number)?.is_empty().into()),
        (ARRAY, Query::Item(index)) => Answer::of(frozen, cells.arrays.get(number)?.get(index).copied()),
        (CLOSURE, Query::Code) => {
            let code = cells.closures.get(number)?.code;
            Answer::plain(frozen.modules[code.module as usize].function_digest(code.function))
        }
        (CLOSURE, Query::ScopeOf) => Answer::of_scope(frozen, cells.closures.get(number)?.scope),
        (DEFERRED, Query::Content) => {
            let cell = cells.deferred.get(number)?;
            let computed = || Answer::of(frozen, Some(cell.value));
            cell.source.as_ref().map_or_else(computed, |source| Answer::plain(source.digest(cell.part).bits()))
        }
        (SCOPE, Query::Variable(name)) => Answer::of(frozen, frozen.lookup(Some(ScopeId::new(number)), name)),
        (_, Query::Prefix) => Answer::plain(Digest::of(&frozen.prefix).bits()),
        (_, Query::IsShadowed(id)) => Answer(frozen.shadowed.contains(NativeId::new(id as u32)).into()),
        (_, Query::Setting(name)) => Answer::of(frozen, frozen.setting(name)),
        (_, Query::Caller) => Answer::of_scope(frozen, frozen.callers.last().copied()),
        (_, Query::Globals) => Answer::of_scope(frozen, frozen.globals),
        _ => return None,
    })
}

#[inline]
fn about_object(frozen: &Frozen, table: &Table, query: Query<'_>) -> Option<Answer> {
    let find = |key: Key<'_>| table.find(key, frozen.strings());
    let all = |parts: &mut dyn Iterator<Item = u64>| {
        Some(Answer::plain(parts.fold(Digest::NONE, |digest, part| digest.and(part.to_le_bytes())).bits()))
    };
    let position = match query {
        Query::Field(name) => table.find_name(name, frozen.strings()),
        Query::IntKey(int) => find(Key::Plain(Value::Int(int))),
        Query::TextKey(text) => match find(Key::Text(text)) {
            // That miss gives a warning.
            None if table.has_as_symbol(text) => return Some(Answer::tagged(6, 0)),
            found => found,
        },
        Query::PrefixedKey(rest) => find(Key::Text(&[&frozen.prefix, rest].concat())),
        Query::Item(position) => Some(position),
        Query::Size => return Some(Answer(table.len() as u64)),
        Query::IsEmpty => return Some(Answer((table.len() == 0).into())),
        Query::Keys => return all(&mut table.entries.iter().map(|entry| Answer::of(frozen, Some(entry.key)).label())),
        Query::KeyAt(position) => return Some(Answer::of(frozen, table.entries.get(position).map(|entry| entry.key))),
        Query::Shadows => {
            let shadowed = frozen.library.shadowed_by(table.symbols().map(|(name, _)| name));
            return all(&mut shadowed.iter().map(|id| id.index().into()));
        }
        Query::Lacks(names) => {
            let is_named = |name: Symbol| names.as_chunks().0.contains(&name.digest().to_le_bytes());
            return Some(Answer((!table.symbols().any(|(name, _)| is_named(name))).into()));
        }
        _ => return None,
    };
    Some(Answer::of(frozen, position.and_then(|position| table.entries.get(position)).map(|entry| entry.value)))
}
