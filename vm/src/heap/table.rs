//! The storage of an object: entries in insertion order, and a hash index once there are many.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::Strings;
use super::index::Index;
use super::slab::Cell;
use crate::{Symbol, Value};

/// Up to here, comparing keys one by one beats hashing.
pub(super) const FEW_ENTRIES: usize = 16;

/// A key that can be compared without reading other arrays or objects.
#[derive(Clone, Copy, PartialEq, Hash)]
pub(crate) enum Key<'a> {
    /// Compared by identity.
    Plain(Value),
    Text(&'a [u8]),
}

impl<'a> Key<'a> {
    /// `None` for an array or an object.
    #[inline]
    pub fn of(value: Value, strings: Strings<'a>) -> Option<Key<'a>> {
        match value {
            Value::String(text) => Some(Key::Text(strings.get(text))),
            Value::Array(_) | Value::Object(_) => None,
            Value::Float(float) => Some(Key::Plain(float.as_int().map_or(value, Value::Int))),
            _ => Some(Key::Plain(value)),
        }
    }

    #[inline]
    pub fn hash(self) -> u32 {
        match self {
            // Eight neighbours share a line of the processor's cache, and differ in the top bits that are tested first.
            Key::Plain(Value::Int(int)) => {
                (FixedState::default().hash_one(int >> 3) as u32) ^ ((int & 7) as u32 * (1 << 25 | 1))
            }
            Key::Plain(value) => FixedState::default().hash_one(value) as u32,
            Key::Text(text) => FixedState::default().hash_one(text) as u32,
        }
    }

    #[inline]
    fn matches(self, stored: Value, strings: Strings<'_>) -> bool {
        match (self, stored) {
            (Key::Text(text), Value::String(other)) => text.len() == other.len() && text == strings.get(other),
            (Key::Plain(value), _) => value == stored,
            _ => false,
        }
    }
}

/// A removed entry stays in place with an unassigned key, so that positions hold while a loop runs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Entry {
    pub key: Value,
    pub value: Value,
}

impl Entry {
    #[inline(always)]
    pub fn is_named(&self, name: Symbol) -> bool {
        matches!(self.key, Value::Symbol(key) if key == name)
    }
}

#[inline]
fn int_at(entries: &[Entry], position: usize) -> Option<i64> {
    if let Value::Int(int) = entries[position].key { Some(int) } else { None }
}

/// How an object treats a string and the symbol of the same spelling.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Eq, Ord)]
pub enum Keys {
    /// As different keys.
    #[default]
    Distinct,
    /// As one key, kept as a string. That spares interning, so it suits keys that a program meets without end.
    Strings,
    /// As one key, kept as a symbol, as in data files.
    Symbols,
}

#[derive(Clone, Default)]
pub(crate) struct Table {
    pub entries: Vec<Entry>,
    index: Option<Box<Index>>,
    removed: u32,
    pub keys: Keys,
}

impl Cell for Table {
    #[inline]
    fn renew(&mut self) {
        self.entries.renew();
        (self.index, self.removed, self.keys) = (None, 0, Keys::Distinct);
    }
}

impl Table {
    /// A table that will be frozen. No frozen table is searched by the hash of an array or object.
    #[inline]
    pub fn restored(entries: Vec<Entry>, keys: Keys, strings: Strings<'_>) -> Table {
        let live = || (0..).zip(&entries).filter(|(_, entry)| entry.key != Value::Unassigned);
        let index = (entries.len() > FEW_ENTRIES).then(|| {
            let mut index = Index::with_capacity(entries.len());
            for (position, entry) in live() {
                let hash = Key::of(entry.key, strings).unwrap_or(Key::Plain(entry.key)).hash();
                index.add(position, hash, |position| int_at(&entries, position));
            }
            Box::new(index)
        });
        Table { removed: (entries.len() - live().count()) as u32, entries, index, keys }
    }

    pub fn clear(&mut self) {
        self.renew();
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len() - self.removed as usize
    }

    pub fn bytes(&self) -> usize {
        let index = self.index.as_ref().map_or(0, |index| index.bytes());
        size_of::<Table>() + self.entries.capacity() * size_of::<Entry>() + index
    }

    pub fn symbols(&self) -> impl Iterator<Item = (Symbol, Value)> {
        self.entries.iter().filter_map(|entry| match entry.key {
            Value::Symbol(name) => Some((name, entry.value)),
            _ => None,
        })
    }

    #[inline(always)]
    pub fn find_symbol(&self, name: Symbol) -> Option<usize> {
        let is_it = |entry: &Entry| entry.is_named(name);
        match &self.index {
            None => self.entries.iter().position(is_it),
            Some(_) => self.probe(Key::Plain(Value::Symbol(name)).hash(), is_it),
        }
    }

    /// The field `name`, if it lies at `position`.
    #[inline(always)]
    pub fn field_at(&self, position: usize, name: Symbol) -> Option<Value> {
        self.entries.get(position).filter(|entry| entry.is_named(name)).map(|entry| entry.value)
    }

    /// Ints are often added in order, and then the first key tells where each of the others is.
    #[inline]
    pub fn find_int(&self, int: i64) -> Option<usize> {
        let is_it = |entry: &Entry| matches!(entry.key, Value::Int(key) if key == int);
        let guess = match (self.entries.first()?.key, self.entries.last()?.key) {
            (Value::Int(first), Value::Int(last)) if last.wrapping_sub(first) as usize == self.entries.len() - 1 => {
                int.wrapping_sub(first) as usize
            }
            _ => 0,
        };
        match &self.index {
            _ if self.entries.get(guess).is_some_and(is_it) => Some(guess),
            None => self.entries.iter().position(is_it),
            Some(index) => index.direct(int).unwrap_or_else(|| self.probe(Key::Plain(Value::Int(int)).hash(), is_it)),
        }
    }

    /// Like [`Table::find_int`], if the index has the answer without hashing.
    #[inline(always)]
    pub fn find_direct(&self, int: i64) -> Option<Option<usize>> {
        self.index.as_ref()?.direct(int)
    }

    #[inline(always)]
    pub fn field(&self, name: Symbol) -> Option<Value> {
        self.find_symbol(name).map(|position| self.entries[position].value)
    }

    /// Like [`Table::find_symbol`], whichever way the table keeps its keys.
    #[inline(always)]
    pub fn find_name(&self, name: Symbol, strings: Strings<'_>) -> Option<usize> {
        self.find_symbol(name).or_else(|| (self.keys == Keys::Strings).then(|| self.find_spelling(name, strings))?)
    }

    #[inline(never)]
    fn find_spelling(&self, name: Symbol, strings: Strings<'_>) -> Option<usize> {
        self.find(Key::Text(&name.spelling()), strings)
    }

    #[inline]
    pub fn find(&self, key: Key<'_>, strings: Strings<'_>) -> Option<usize> {
        let is_it = |entry: &Entry| key.matches(entry.key, strings);
        match (key, &self.index) {
            (Key::Text(text), _) if self.keys == Keys::Symbols => self.find_symbol(Symbol::existing(text)?),
            (Key::Plain(Value::Symbol(name)), _) if self.keys == Keys::Strings => self.find_spelling(name, strings),
            (_, None) => self.entries.iter().position(is_it),
            (Key::Plain(Value::Int(int)), _) => self.find_int(int),
            (_, Some(_)) => self.probe(key.hash(), is_it),
        }
    }

    /// Whether `text` is here as a symbol. A large table is taken to have one kind of key, which keeps misses cheap.
    #[inline]
    pub fn has_as_symbol(&self, text: &[u8]) -> bool {
        match (&self.index, self.entries.first()) {
            _ if self.keys != Keys::Distinct => false,
            (None, _) => self.symbols().any(|(name, _)| name.is_spelt(text)),
            (_, Some(Entry { key: Value::Symbol(_), .. })) => {
                Symbol::existing(text).is_some_and(|name| self.find_symbol(name).is_some())
            }
            _ => false,
        }
    }

    #[inline(never)]
    fn probe(&self, hash: u32, is_it: impl Fn(&Entry) -> bool) -> Option<usize> {
        self.index.as_ref()?.find(hash, |position| is_it(&self.entries[position]))
    }

    /// The positions where an array or object with this hash may be a key.
    pub fn candidates(&self, hash: u32) -> Vec<usize> {
        self.index.iter().flat_map(|index| index.candidates(hash)).collect()
    }

    /// Adds a key that is not there yet. An array or object comes with its hash.
    #[inline]
    pub fn append(&mut self, entry: Entry, hash: Option<u32>, strings: Strings<'_>) {
        if self.index.is_none() && hash.is_none() && self.entries.len() < FEW_ENTRIES {
            return self.entries.push(entry);
        }
        self.append_indexed(entry, hash, strings);
    }

    fn append_indexed(&mut self, entry: Entry, hash: Option<u32>, strings: Strings<'_>) {
        if self.removed as usize > self.len() {
            self.compact();
        }
        let add = |index: &mut Index, entries: &[Entry], position: usize, hash: Option<u32>| {
            let hash = hash.or_else(|| Key::of(entries[position].key, strings).map(Key::hash)).unwrap_or_default();
            index.add(position, hash, |position| int_at(entries, position));
        };
        let index = self.index.get_or_insert_with(|| {
            let mut index = Index::with_capacity(2 * FEW_ENTRIES);
            let live = (0..self.entries.len()).filter(|&position| self.entries[position].key != Value::Unassigned);
            live.for_each(|position| add(&mut index, &self.entries, position, None));
            Box::new(index)
        });
        self.entries.push(entry);
        add(index, &self.entries, self.entries.len() - 1, hash);
    }

    /// Removes an entry. `hash` is that of its key.
    pub fn remove(&mut self, position: usize, hash: u32) {
        self.index.iter_mut().for_each(|index| index.remove(position, hash, int_at(&self.entries, position)));
        self.entries[position] = Entry::default();
        self.removed += 1;
    }

    fn compact(&mut self) {
        let mut kept = 0;
        let moved = self.entries.iter().map(|entry| {
            entry.key.assigned()?;
            kept += 1;
            Some(kept - 1)
        });
        let moved: Vec<Option<u32>> = moved.collect();
        if let Some(index) = &mut self.index {
            index.renumber(&moved, |int| Key::Plain(Value::Int(int)).hash());
        }
        self.entries.retain(|entry| entry.key != Value::Unassigned);
        self.removed = 0;
    }
}
