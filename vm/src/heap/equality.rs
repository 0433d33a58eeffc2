//! Deep equality, and the hash that agrees with it. Both cope with cycles and with any depth.

use foldhash::HashSet;

use super::{Heap, Key, strings};
use crate::{Error, Object, Result, Symbol, Value, symbol};

/// Keys that hold objects, whose keys hold objects in turn, are the one thing compared by recursion.
const MAX_KEY_NESTING: u32 = 64;
/// A deferred value may give an object that holds new ones, without end.
const MAX_DEFERRED_NESTING: u32 = 128;
/// How far down a hash looks.
const HASHED_LEVELS: u32 = 2;
/// A content object starts with the three fields that name its file.
const TELLING_FIELDS: usize = 3;

impl Heap {
    /// Compares what needs no look inside an array or object; `None` for a pair that does.
    #[inline]
    pub(crate) fn equal_at_once(&self, a: Value, b: Value) -> Option<bool> {
        Some(match (a, b) {
            (Value::String(a), Value::String(b)) => a.len() == b.len() && self.bytes(a) == self.bytes(b),
            (Value::Float(a), Value::Float(b)) => a.get() == b.get(),
            (Value::Int(int), Value::Float(float)) | (Value::Float(float), Value::Int(int)) => {
                float.as_int() == Some(int)
            }
            (Value::Array(_), Value::Array(_)) | (Value::Object(_), Value::Object(_)) if a != b => return None,
            _ => a == b,
        })
    }

    /// Whether one is a symbol, and the other a string of its name.
    #[inline]
    pub fn are_spelt_alike(&self, a: Value, b: Value) -> bool {
        matches!((a, b), (Value::Symbol(name), Value::String(text)) | (Value::String(text), Value::Symbol(name))
            if name.is_spelt(self.bytes(text)))
    }

    pub fn equal(&mut self, a: Value, b: Value) -> Result<bool> {
        if let Some(equal) = self.equal_at_once(a, b) {
            return Ok(equal);
        }
        if self.differ_in_a_field(a, b) {
            return Ok(false);
        }
        // A pair met again is taken to be equal: if it is not, its first visit will say so.
        let mut met = HashSet::default();
        // Each pair comes with the number of deferred values that lead to it.
        let mut pending = vec![((a, b), 0)];
        // Arrays and objects that were deferred wait for all else, so that a difference beside them is found first.
        let mut computed = Vec::new();
        while let Some((pair, nesting)) = pending.pop().or_else(|| computed.pop()) {
            let children = match pair {
                (Value::Array(a), Value::Array(b)) if self.array_len(a) == self.array_len(b) => {
                    self.items(a).into_iter().zip(self.items(b)).collect()
                }
                (a, b) if self.differ_in_a_field(a, b) => return Ok(false),
                (Value::Object(a), Value::Object(b)) if self.object_len(a) == self.object_len(b) => {
                    let mut children = Vec::new();
                    for (key, value) in self.raw_entries(a) {
                        let Some(other) = self.raw_get(b, key)? else { return Ok(false) };
                        children.push((value, other));
                    }
                    children
                }
                (a @ Value::Deferred(_), b @ Value::Deferred(_)) if self.will_be_equal(a, b) => Vec::new(),
                (Value::Deferred(_), _) | (_, Value::Deferred(_)) if nesting == MAX_DEFERRED_NESTING => {
                    let message = format!("lazy fields cannot be compared more than {nesting} levels deep");
                    return Err(Error::limit(message).with_hint("compare a field that tells the objects apart"));
                }
                (a @ Value::Deferred(_), b) | (a, b @ Value::Deferred(_)) => {
                    let (a, b) = (self.force(a)?, self.force(b)?);
                    match self.equal_at_once(a, b) {
                        Some(true) => {}
                        Some(false) => return Ok(false),
                        None => computed.extend(met.insert((a, b)).then_some(((a, b), nesting + 1))),
                    }
                    continue;
                }
                _ => return Ok(false),
            };
            for (a, b) in children {
                // Deferred values wait their turn, since a plain field usually settles the question first.
                let is_deferred = a != b && (matches!(a, Value::Deferred(_)) || matches!(b, Value::Deferred(_)));
                match self.equal_at_once(a, b).filter(|_| !is_deferred) {
                    Some(true) => {}
                    Some(false) => return Ok(false),
                    None => pending.extend(met.insert((a, b)).then_some(((a, b), nesting))),
                }
            }
        }
        Ok(true)
    }

    /// Whether one of the first few fields shows two objects to differ. Only that field is observed, so a page that
    /// compares posts depends on nothing else of them.
    fn differ_in_a_field(&mut self, a: Value, b: Value) -> bool {
        let (Value::Object(a), Value::Object(b)) = (a, b) else { return false };
        let (own, other) = (self.table(a), self.table(b));
        let mut differing = own.entries.iter().take(TELLING_FIELDS).filter_map(|entry| {
            let Value::Symbol(name) = entry.key else { return None };
            let is_plain = |value: &Value| !matches!(value, Value::Deferred(_));
            let (own, other) = (Some(entry.value).filter(is_plain)?, other.field(name).filter(is_plain)?);
            (self.equal_at_once(own, other) == Some(false)).then_some((name, own))
        });
        let Some(first) = differing.next() else { return false };
        // An absolute path would do, but it changes when the site moves.
        let is_portable = |&(_, value): &(Symbol, Value)| !matches!(value, Value::String(text) if self.bytes(text).starts_with(&self.frozen.prefix));
        let (name, _) = Some(first).filter(is_portable).or_else(|| differing.find(is_portable)).unwrap_or(first);
        // Reading them observes them.
        self.raw_field(a, name) != self.raw_field(b, name)
    }

    /// Whether two deferred values are sure to be equal, without computing them.
    fn will_be_equal(&mut self, a: Value, b: Value) -> bool {
        let [a, b] = [a, b].map(|value| self.uncomputed(value).map(|(source, part)| source.digest(part)));
        a.is_some() && a == b
    }

    pub(super) fn keys_equal(&mut self, a: Value, b: Value) -> Result<bool> {
        if self.key_nesting == MAX_KEY_NESTING {
            return Err(Error::limit(format!("keys are nested in keys more than {MAX_KEY_NESTING} levels deep")));
        }
        self.key_nesting += 1;
        let equal = self.equal(a, b);
        self.key_nesting -= 1;
        equal
    }

    pub(super) fn hash(&mut self, value: Value) -> Result<u32> {
        self.hash_levels(value, HASHED_LEVELS)
    }

    /// For a content object, the fields that name its file. They make a good hash, and need no body to be loaded.
    fn names_of_content(&mut self, object: Object) -> Result<Option<[Value; 2]>> {
        let mut field = |name: Symbol| -> Result<Option<Value>> {
            match self.raw_field(object, name) {
                // An object with string keys can equal a data object, and so must hash alike.
                None => self.get_under_prefix(object, name.name()),
                found => Ok(found),
            }
        };
        let Some(folder) = field(symbol!("relative_path"))? else { return Ok(None) };
        let (Some(name), Some(_)) = (field(symbol!("name"))?, field(symbol!("html"))?) else { return Ok(None) };
        Ok(Some([self.force(folder)?, self.force(name)?]))
    }

    fn hash_levels(&mut self, value: Value, levels: u32) -> Result<u32> {
        let mix = |hash: u32| hash.wrapping_mul(0x9e37_79b1).rotate_left(15);
        match value {
            Value::Array(array) if levels > 0 => self
                .items(array)
                .into_iter()
                .try_fold(1, |hash, item| Ok(mix(hash ^ self.hash_levels(item, levels - 1)?))),
            Value::Object(object)
                if levels > 0
                    && let Some(fields) = self.names_of_content(object)? =>
            {
                fields.into_iter().try_fold(3, |hash, field| Ok(mix(hash ^ self.hash_levels(field, 0)?)))
            }
            // Keys are left out: a data object equals one with string keys.
            Value::Object(object) if levels > 0 => self
                .entries(object)?
                .into_iter()
                .try_fold(2, |hash: u32, entry| Ok(hash.wrapping_add(mix(self.hash_levels(entry.1, levels - 1)?)))),
            _ => Ok(Key::of(value, strings!(self)).map_or(0, Key::hash)),
        }
    }
}
