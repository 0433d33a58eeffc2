//! Deep equality, and the hash that agrees with it. Both cope with cycles and with any depth.

use foldhash::HashSet;

use super::{Heap, Key, strings};
use crate::{Error, Result, Value};

/// Keys that hold objects, whose keys hold objects in turn, are the one thing compared by recursion.
const MAX_KEY_NESTING: u32 = 64;
/// How far down a hash looks.
const HASHED_LEVELS: u32 = 2;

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

    pub fn equal(&mut self, a: Value, b: Value) -> Result<bool> {
        if let Some(equal) = self.equal_at_once(a, b) {
            return Ok(equal);
        }
        // A pair met again is taken to be equal: if it is not, its first visit will say so.
        let mut met = HashSet::default();
        let mut pending = vec![(a, b)];
        while let Some(pair) = pending.pop() {
            let children = match pair {
                (Value::Array(a), Value::Array(b)) if self.array_len(a) == self.array_len(b) => {
                    self.items(a).into_iter().zip(self.items(b)).collect()
                }
                (Value::Object(a), Value::Object(b)) if self.object_len(a) == self.object_len(b) => {
                    let mut children = Vec::new();
                    for (key, value) in self.raw_entries(a) {
                        let Some(other) = self.raw_get(b, key)? else { return Ok(false) };
                        children.push((value, other));
                    }
                    children
                }
                (Value::Deferred(_), _) | (_, Value::Deferred(_)) => vec![(self.force(pair.0)?, self.force(pair.1)?)],
                _ => return Ok(false),
            };
            for (a, b) in children {
                // Deferred values wait their turn, since a plain field usually settles the question first.
                let is_deferred = a != b && (matches!(a, Value::Deferred(_)) || matches!(b, Value::Deferred(_)));
                match self.equal_at_once(a, b).filter(|_| !is_deferred) {
                    Some(true) => {}
                    Some(false) => return Ok(false),
                    None => pending.extend(met.insert((a, b)).then_some((a, b))),
                }
            }
        }
        Ok(true)
    }

    pub(super) fn keys_equal(&mut self, a: Value, b: Value) -> Result<bool> {
        if self.key_nesting == MAX_KEY_NESTING {
            return Err(Error::fatal(format!("keys are nested in keys more than {MAX_KEY_NESTING} levels deep")));
        }
        self.key_nesting += 1;
        let equal = self.equal(a, b);
        self.key_nesting -= 1;
        equal
    }

    pub(super) fn hash(&mut self, value: Value) -> Result<u32> {
        self.hash_levels(value, HASHED_LEVELS)
    }

    fn hash_levels(&mut self, value: Value, levels: u32) -> Result<u32> {
        let mix = |hash: u32| hash.wrapping_mul(0x9e37_79b1).rotate_left(15);
        match value {
            Value::Array(array) if levels > 0 => self
                .items(array)
                .into_iter()
                .try_fold(1, |hash, item| Ok(mix(hash ^ self.hash_levels(item, levels - 1)?))),
            // Keys are left out: a data object equals one with string keys.
            Value::Object(object) if levels > 0 => self
                .entries(object)?
                .into_iter()
                .try_fold(2, |hash: u32, entry| Ok(hash.wrapping_add(mix(self.hash_levels(entry.1, levels - 1)?)))),
            _ => Ok(Key::of(value, strings!(self)).map_or(0, Key::hash)),
        }
    }
}
