//! Mark-and-sweep collection, which also frees cycles. Cells never move, and frozen ones are never visited.

use super::{CELL_BYTES, Cells, Heap, ScopeId, Table};
use crate::Value;
use crate::symbol::Lease;

/// Small enough that a heap of short-lived values stays in the processor's cache.
pub(super) const LEAST_HEADROOM: usize = 512 << 10;

macro_rules! each_slab {
    ($cells:expr, $method:ident) => {{
        let Cells { strings, arrays, objects, closures, scopes, deferred } = &mut $cells;
        [
            strings.$method(),
            arrays.$method(),
            objects.$method(),
            closures.$method(),
            scopes.$method(),
            deferred.$method(),
        ]
    }};
}

fn is_reference(value: &Value) -> bool {
    use Value::{Array, Closure, Deferred, Native, Object, String};
    matches!(value, String(_) | Array(_) | Object(_) | Closure(_) | Native(_) | Deferred(_))
}

fn push_entries(table: &Table, values: &mut Vec<Value>) -> usize {
    values.extend(table.entries.iter().flat_map(|entry| [entry.key, entry.value]).filter(is_reference));
    table.bytes()
}

impl Heap {
    /// Frees all that the roots cannot reach, and gives the bytes left. The next collection comes before `limit`.
    pub(crate) fn collect(&mut self, mut values: Vec<Value>, mut scopes: Vec<ScopeId>, limit: usize) -> usize {
        each_slab!(self.local, start_marking);
        let before = self.size();
        let roots = values.len() * size_of::<Value>();
        values.extend(self.overlay.values());
        let mut live = self.lease.as_ref().map_or(0, |lease| lease.bytes);
        loop {
            live += if let Some(value) = values.pop() {
                self.mark(value, &mut values, &mut scopes).map_or(0, |bytes| CELL_BYTES + bytes)
            } else if let Some(id) = scopes.pop() {
                self.local.scopes.mark(id.index()).map_or(0, |scope| {
                    values.extend(scope.slots.iter().copied().filter(is_reference));
                    scopes.extend(scope.parent);
                    2 * CELL_BYTES + size_of_val(&scope.slots[..]) + push_entries(&scope.added, &mut values)
                })
            } else {
                break;
            };
        }
        each_slab!(self.local, sweep);
        self.has_collected = true;
        self.epoch = self.epoch.wrapping_add(1).max(1);

        // Wait in proportion to the work just done, so that collecting costs a constant share of allocating.
        let swept = each_slab!(self.local, used).iter().sum::<usize>() * CELL_BYTES / 2;
        // A heap that is mostly alive is still being built, and the next collection would find little.
        let patience = if 3 * live > 2 * before { 3 } else { 1 };
        let headroom = (patience * live + roots).max(swept).min(limit.saturating_sub(live) / 2).max(LEAST_HEADROOM);
        (self.headroom, self.ceiling) = (headroom as isize, live + headroom);
        live
    }

    /// Marks one value and queues what it holds. Gives its size, unless it was marked before.
    #[inline]
    fn mark(&mut self, value: Value, values: &mut Vec<Value>, scopes: &mut Vec<ScopeId>) -> Option<usize> {
        let cells = &mut self.local;
        match value {
            Value::String(text) => cells.strings.mark(text.buffer()).map(|buffer| buffer.len()),
            Value::Array(array) => cells.arrays.mark(array.index()).map(|items| {
                values.extend(items.iter().copied().filter(is_reference));
                items.len() * size_of::<Value>()
            }),
            Value::Object(object) => cells.objects.mark(object.index()).map(|table| push_entries(table, values)),
            Value::Closure(closure) => cells.closures.mark(closure.index()).map(|cell| {
                scopes.extend(cell.scope);
                0
            }),
            Value::Deferred(pending) => cells.deferred.mark(pending.index()).map(|cell| {
                values.push(cell.value);
                cell.source.as_ref().map_or(0, |source| source.bytes())
            }),
            Value::Native(id) => cells.deferred.mark(id.cell()?).map(|_| 0),
            _ => None,
        }
    }

    /// Frees everything, and forgets all writes to the frozen heap.
    pub(crate) fn clear(&mut self) {
        each_slab!(self.local, clear);
        self.overlay.clear();
        self.guests.clear();
        self.lease.iter_mut().for_each(|lease| *lease = Lease::default());
        self.epoch = self.epoch.wrapping_add(1).max(1);
        (self.headroom, self.ceiling) = (LEAST_HEADROOM as isize, LEAST_HEADROOM);
    }
}
