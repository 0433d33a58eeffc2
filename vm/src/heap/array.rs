//! Arrays: reading them, local or frozen, and changing them.

use std::cell::Cell;

use super::{CELL_BYTES, Heap, Items};
use crate::observe::Query;
use crate::{Array, Value};

impl Heap {
    pub fn array(&mut self, items: impl IntoIterator<Item = Value>) -> Array {
        let (number, cell) = self.local.arrays.allocate();
        cell.extend(items);
        let bytes = CELL_BYTES + cell.len() * size_of::<Value>();
        self.charge(bytes);
        Array::new(number)
    }

    /// Like [`Heap::array`], and faster for a few items.
    #[inline]
    pub(crate) fn array_of(&mut self, items: &[Cell<Value>]) -> Array {
        self.charge(CELL_BYTES + size_of_val(items));
        let (number, cell) = self.local.arrays.allocate();
        cell.reserve_exact(items.len());
        cell.extend(items.iter().map(Cell::get));
        Array::new(number)
    }

    /// The items of `array`. `query` says what the caller is about to learn from them.
    #[inline(always)]
    fn read_array(&mut self, array: Array, query: Query<'_>) -> &Items {
        if self.local.arrays.get(array.index()).is_some() {
            return self.local.arrays.at(array.index());
        }
        self.read_frozen_array(array, query)
    }

    #[cold]
    #[inline(never)]
    fn read_frozen_array(&mut self, array: Array, query: Query<'_>) -> &Items {
        if let Some(&Value::Array(copy)) = self.overlay.get(&array.into()) {
            return self.local.arrays.at(copy.index());
        }
        self.observe(array, query);
        self.guests.array(array).unwrap_or_else(|| self.frozen.cells.arrays.at(array.index()))
    }

    #[inline]
    pub fn array_len(&mut self, array: Array) -> usize {
        self.read_array(array, Query::Size).len()
    }

    #[inline]
    pub fn has_items(&mut self, array: Array) -> bool {
        !self.read_array(array, Query::IsEmpty).is_empty()
    }

    #[inline(always)]
    pub fn item(&mut self, array: Array, index: usize) -> Option<Value> {
        self.read_array(array, Query::Item(index)).get(index).copied()
    }

    pub fn items(&mut self, array: Array) -> Vec<Value> {
        match self.local.arrays.get(array.index()) {
            Some(items) => items.to_vec(),
            None => (0..).map_while(|index| self.item(array, index)).collect(),
        }
    }

    /// The items of `array`, to change. `added` is how many the caller means to add.
    #[inline(always)]
    pub fn items_mut(&mut self, array: Array, added: usize) -> &mut Items {
        self.charge(added * size_of::<Value>());
        let own = if self.local.arrays.get(array.index()).is_some() { array } else { self.thaw_array(array) };
        self.local.arrays.at_mut(own.index())
    }

    /// Adds an item at the end.
    #[inline(always)]
    pub fn push(&mut self, array: Array, item: Value) {
        #[cold]
        #[inline(never)]
        fn growing(heap: &mut Heap, array: Array, item: Value) {
            heap.items_mut(array, 1).push_back(item);
        }
        self.push_within_capacity(array, item).unwrap_or_else(|| growing(self, array, item));
    }

    /// Like [`Heap::push`], if the array is local and has room.
    #[inline(always)]
    pub(crate) fn push_within_capacity(&mut self, array: Array, item: Value) -> Option<()> {
        let items = self.local.arrays.get_mut(array.index())?;
        (!items.is_full()).then(|| items.push_back(item))?;
        self.charge(size_of::<Value>());
        Some(())
    }

    #[cold]
    #[inline(never)]
    fn thaw_array(&mut self, array: Array) -> Array {
        if let Some(&Value::Array(copy)) = self.overlay.get(&array.into()) {
            return copy;
        }
        let items = self.items(array);
        let copy = self.array(items);
        self.overlay.insert(array.into(), copy.into());
        copy
    }
}
