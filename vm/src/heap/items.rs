//! The storage of an array. Both ends grow and shrink in constant time, and unlike a ring's its items lie in one piece.

use std::ops::{Deref, DerefMut};

use super::slab::Cell;
use crate::Value;

/// The room that is left before the first item, however few there are.
const LEAST_GAP: usize = 4;

#[derive(Default)]
pub struct Items {
    places: Vec<Value>,
    /// How many of them lie before the first item.
    gap: usize,
}

impl Items {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.places.len() - self.gap
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<&Value> {
        self.places.get(index.checked_add(self.gap)?)
    }

    #[inline(always)]
    pub fn get_mut(&mut self, index: usize) -> Option<&mut Value> {
        self.places.get_mut(index.checked_add(self.gap)?)
    }

    #[inline]
    pub fn reserve_exact(&mut self, more: usize) {
        self.places.reserve_exact(more);
    }

    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.places.len() == self.places.capacity()
    }

    #[inline(always)]
    pub fn push_back(&mut self, item: Value) {
        self.places.push(item);
    }

    #[inline]
    pub fn extend(&mut self, items: impl IntoIterator<Item = Value>) {
        self.places.extend(items);
    }

    #[inline(always)]
    pub fn pop_back(&mut self) -> Option<Value> {
        self.pop_back_if(|_| true)
    }

    #[inline(always)]
    pub fn pop_back_if(&mut self, is_wanted: impl FnOnce(&mut Value) -> bool) -> Option<Value> {
        if self.is_empty() { None } else { self.places.pop_if(is_wanted) }
    }

    pub fn push_front(&mut self, item: Value) {
        if self.gap == 0 {
            self.gap = LEAST_GAP + self.places.len() / 2;
            self.places.splice(..0, std::iter::repeat_n(Value::Nil, self.gap));
        }
        self.gap -= 1;
        self.places[self.gap] = item;
    }

    pub fn pop_front(&mut self) -> Option<Value> {
        let item = *self.get(0)?;
        self.gap += 1;
        if self.gap > 2 * LEAST_GAP + self.len() {
            self.places.drain(..std::mem::take(&mut self.gap));
        }
        Some(item)
    }
}

impl Deref for Items {
    type Target = [Value];

    #[inline(always)]
    fn deref(&self) -> &[Value] {
        &self.places[self.gap..]
    }
}

impl DerefMut for Items {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Value] {
        &mut self.places[self.gap..]
    }
}

impl From<Vec<Value>> for Items {
    fn from(places: Vec<Value>) -> Items {
        Items { places, gap: 0 }
    }
}

impl Cell for Items {
    #[inline]
    fn renew(&mut self) {
        self.places.renew();
        self.gap = 0;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    #[test]
    fn it_acts_as_a_deque_in_bounded_room() {
        let (mut items, mut deque, mut most) = (Items::default(), VecDeque::new(), 0);
        for round in 0..50_000u64 {
            // Each stretch of rounds leans another way.
            let (item, dice) = (Value::Int(round as i64), round.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 61);
            match if dice < 4 { dice } else { round / 500 % 4 } {
                0 => _ = (items.push_back(item), deque.push_back(item)),
                1 => assert_eq!(items.pop_front(), deque.pop_front()),
                2 => _ = (items.push_front(item), deque.push_front(item)),
                _ => assert_eq!(items.pop_back(), deque.pop_back()),
            }
            assert!(items.iter().eq(&deque) && items.get(usize::MAX).is_none());
            most = deque.len().max(most);
            assert!(items.places.len() <= 2 * most + 2 * LEAST_GAP);
        }
    }
}
