//! What a run learned from a frozen heap, and whether another heap would tell it the same.
//!
//! A trace is a list of questions, each about an array, object or function reached earlier, with a digest of the
//! answer. Those are numbered in the order that they were first reached, and an answer that is one of them is given by
//! its number. So a trace holds no handles, fits any later heap, and notices when two names stop sharing one object.
//!
//! Invariant: if a [`Replayer`] agrees with a trace, running the same code on that heap reads the same values.

mod encoding;
mod explain;
mod record;

use foldhash::HashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::heap::{Frozen, Key, ScopeId, Table};
use crate::{Symbol, Value};
pub use explain::{Difference, explain};
pub(crate) use record::Recorder;
pub use record::Replayer;

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Query<'a> {
    /// The nth value that the run was given. This and the next two have no subject.
    Root(usize),
    Prefix,
    /// Whether a variable in some scope may shadow this native.
    IsShadowed(usize),

    Size,
    IsEmpty,
    /// An array's item, or the value of an object's entry.
    Item(usize),
    Field(Symbol),
    IntKey(i64),
    TextKey(&'a [u8]),
    PrefixedKey(&'a [u8]),
    /// All of an object's keys, in order.
    Keys,
    /// All of its keys and values.
    Entries,
    /// The natives that its keys would shadow as variables.
    Shadows,

    /// A closure's code, and which scope it was made in.
    Code,
    /// A variable, as seen from a scope.
    Variable(Symbol),
    /// What a deferred value is, or will be.
    Content,
}

/// Something that questions can be asked about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Subject {
    Value(Value),
    Scope(ScopeId),
}

/// One word is quicker to hash than the three that deriving would give.
impl std::hash::Hash for Subject {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u64(match *self {
            Subject::Value(Value::Array(array)) => u64::from(array.index()) << 2,
            Subject::Value(Value::Object(object)) => u64::from(object.index()) << 2 | 1,
            Subject::Value(Value::Closure(closure)) => u64::from(closure.index()) << 2 | 2,
            Subject::Value(Value::Deferred(pending)) => u64::from(pending.index()) << 2 | 3,
            Subject::Scope(scope) => !u64::from(scope.index()),
            Subject::Value(_) => 0,
        });
    }
}

/// Numbers subjects as they are reached. Number 0 is for questions without one.
#[derive(Default)]
struct Numbering {
    subjects: Vec<Subject>,
    numbers: HashMap<Subject, u32>,
}

fn mix(seed: u64, value: u64) -> u64 {
    xxh3_64_with_seed(&value.to_le_bytes(), seed)
}

/// Digests below this stand for themselves, and are stored in few bytes.
const SMALL: u64 = 1 << 28;
const ABSENT: u64 = 0;

impl Numbering {
    fn clear(&mut self) {
        self.subjects.clear();
        self.numbers.clear();
        self.number(Subject::Value(Value::Nil));
    }

    #[inline]
    fn number(&mut self, subject: Subject) -> u64 {
        let number = self.numbers.entry(subject).or_insert_with(|| {
            self.subjects.push(subject);
            self.subjects.len() as u32 - 1
        });
        u64::from(*number)
    }

    /// Tells values apart as far as that can be done without asking more about them.
    #[inline]
    fn digest(&mut self, frozen: &Frozen, value: Option<Value>) -> u64 {
        let Some(value) = value else { return ABSENT };
        let kind = match value {
            Value::Unassigned => return ABSENT,
            Value::Nil => return 8,
            Value::False => return 16,
            Value::True => return 24,
            Value::Int(int @ 0..0x100_0000) => return (int as u64) << 3 | 1,
            Value::Int(int) => return mix(1, int as u64),
            Value::Float(float) => return mix(2, float.get().to_bits()),
            Value::Time(time) => return mix(3, time as u64),
            Value::Symbol(name) => return mix(4, name.digest()),
            Value::Native(id) => return mix(5, id.index().into()),
            Value::String(text) => return xxh3_64(frozen.strings().get(text)),
            Value::Array(_) => 2,
            Value::Object(object) => [3, 4, 7][frozen.cells.objects.at(object.index()).keys as usize],
            Value::Closure(_) => 5,
            Value::Deferred(_) => 6,
        };
        self.number(Subject::Value(value)) << 3 | kind
    }

    /// Answers a question. Recording and replaying both come here, so they cannot disagree.
    #[inline]
    fn answer(&mut self, frozen: &Frozen, roots: &[Value], subject: Subject, query: Query<'_>) -> Option<u64> {
        let cells = &frozen.cells;
        Some(match (subject, query) {
            (_, Query::Root(index)) => self.digest(frozen, roots.get(index).copied()),
            (_, Query::Prefix) => xxh3_64(&frozen.prefix),
            (_, Query::IsShadowed(id)) => frozen.shadowed.contains(crate::value::NativeId::new(id as u32)).into(),
            (Subject::Value(Value::Object(object)), _) => {
                self.about_object(frozen, cells.objects.at(object.index()), query)?
            }
            (Subject::Value(Value::Array(array)), _) => match (cells.arrays.at(array.index()), query) {
                (items, Query::Size) => items.len() as u64,
                (items, Query::IsEmpty) => items.is_empty().into(),
                (items, Query::Item(index)) => self.digest(frozen, items.get(index).copied()),
                _ => return None,
            },
            (Subject::Value(Value::Closure(closure)), Query::Code) => {
                let closure = cells.closures.at(closure.index());
                let code = frozen.modules[closure.code.module as usize].function_digest(closure.code.function);
                mix(code, self.number(Subject::Scope(closure.scope?)))
            }
            (Subject::Value(Value::Deferred(pending)), Query::Content) => {
                let cell = cells.deferred.at(pending.index());
                cell.source
                    .as_ref()
                    .map_or_else(|| self.digest(frozen, Some(cell.value)), |source| source.digest(cell.part).bits())
            }
            (Subject::Scope(scope), Query::Variable(name)) => self.digest(frozen, frozen.lookup(Some(scope), name)),
            _ => return None,
        })
    }

    #[inline]
    fn about_object(&mut self, frozen: &Frozen, table: &Table, query: Query<'_>) -> Option<u64> {
        let find = |key: Key<'_>| table.find(key, frozen.strings());
        let position = match query {
            Query::Field(name) => table.find_name(name, frozen.strings()),
            Query::IntKey(int) => find(Key::Plain(Value::Int(int))),
            Query::TextKey(text) => find(Key::Text(text)),
            Query::PrefixedKey(rest) => find(Key::Text(&[&frozen.prefix, rest].concat())),
            Query::Item(position) => Some(position),
            Query::Size => return Some(table.len() as u64),
            Query::IsEmpty => return Some((table.len() == 0).into()),
            Query::Keys | Query::Entries => {
                let taken = if query == Query::Keys { 1 } else { 2 };
                let values = table.entries.iter().flat_map(|entry| [entry.key, entry.value].into_iter().take(taken));
                return Some(values.fold(0, |digest, value| mix(digest, self.digest(frozen, Some(value)))));
            }
            Query::Shadows => {
                let shadowed = frozen.library.shadowed_by(table.symbols().map(|(name, _)| name));
                return Some(shadowed.iter().fold(0, |digest, id| mix(digest, id.index().into())));
            }
            _ => return None,
        };
        Some(self.digest(frozen, position.and_then(|position| table.entries.get(position)).map(|entry| entry.value)))
    }
}
