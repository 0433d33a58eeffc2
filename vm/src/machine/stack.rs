//! The stack of values.
//!
//! Its places are cells behind a shared pointer. So the handlers of ops can hold a frame's registers and the whole VM
//! at once, in safe code.

use std::cell::Cell;
use std::ops::{Deref, Range};
use std::rc::Rc;

use crate::Value;

/// A clone shares its places, until one of the two grows.
#[derive(Clone, Default)]
pub(super) struct Stack(Rc<[Cell<Value>]>);

impl Deref for Stack {
    type Target = [Cell<Value>];

    #[inline(always)]
    fn deref(&self) -> &[Cell<Value>] {
        &self.0
    }
}

impl Stack {
    #[inline(always)]
    pub fn values(&self, range: Range<usize>) -> impl ExactSizeIterator<Item = Value> {
        self[range].iter().map(Cell::get)
    }

    #[inline(always)]
    pub fn ensure(&mut self, length: usize) {
        if self.len() < length {
            self.grow(length);
        }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, length: usize) {
        let fresh = std::iter::repeat_n(Cell::new(Value::Nil), length.max(2 * self.len()).max(64) - self.len());
        self.0 = self.iter().cloned().chain(fresh).collect();
    }
}

/// Moves the first value to the end.
#[inline]
pub(super) fn lift(row: &[Cell<Value>]) {
    let Some((first, last)) = row.first().map(Cell::get).zip(row.last()) else { return };
    row.windows(2).for_each(|pair| pair[0].set(pair[1].get()));
    last.set(first);
}
