//! Values that are computed when first read, such as the tree of a post that most pages never open.

use std::any::Any;
use std::sync::Arc;

use super::slab::Cell;
use super::{CELL_BYTES, Heap};
use crate::observe::Query;
use crate::value::{NativeId, Pending};
use crate::{Arguments, Digest, Result, Value};

/// The source of one or more deferred values, told apart by `part`.
pub trait Deferred: Any + Send + Sync {
    fn compute(&self, part: u8, heap: &mut Heap) -> Result<Value>;

    /// Changes whenever the computed value would, and is the same in every process.
    fn digest(&self, part: u8) -> Digest;

    /// All that it takes to make it again, for [`Frozen::from_bytes`](crate::Frozen::from_bytes).
    fn to_bytes(&self) -> Vec<u8>;

    /// The memory that it holds, which counts towards the next collection.
    fn bytes(&self) -> usize {
        0
    }
}

#[derive(Default)]
pub(crate) struct DeferredCell {
    /// `None` once `value` has been computed.
    pub source: Option<Arc<dyn Deferred>>,
    pub part: u8,
    pub value: Value,
}

impl Cell for DeferredCell {
    fn renew(&mut self) {
        *self = DeferredCell::default();
    }
}

impl Heap {
    /// A value to put into an object, and nowhere else.
    pub fn defer(&mut self, source: Arc<dyn Deferred>, part: u8) -> Value {
        Value::Deferred(Pending::new(self.new_deferred(source, part)))
    }

    fn new_deferred(&mut self, source: Arc<dyn Deferred>, part: u8) -> u32 {
        self.charge(CELL_BYTES + source.bytes());
        let (number, cell) = self.local.deferred.allocate();
        *cell = DeferredCell { source: Some(source), part, value: Value::Unassigned };
        number
    }

    /// A function of the host that keeps `source` alive, and finds it again with [`Heap::method_of`].
    pub fn method(&mut self, source: Arc<dyn Deferred>) -> Value {
        Value::Native(NativeId::bound_to(self.new_deferred(source, 0)))
    }

    /// The source of the function that is being called, if that was made by [`Heap::method`].
    pub fn method_of(&self, arguments: Arguments) -> Option<Arc<dyn Deferred>> {
        self.deferred_cell(arguments.callee.cell()?).source.clone()
    }

    fn deferred_cell(&self, number: u32) -> &DeferredCell {
        let cell = self.local.deferred.get(number).or_else(|| self.guests.deferred(number));
        cell.unwrap_or_else(|| self.frozen.cells.deferred.at(number))
    }

    /// The value, or else what computes it.
    fn state(&mut self, pending: Pending) -> Result<Value, (Arc<dyn Deferred>, u8)> {
        let subject = Value::Deferred(pending);
        if self.local.deferred.get(pending.index()).is_none() {
            if let Some(&value) = self.overlay.get(&subject) {
                return Ok(value);
            }
            self.observe(subject, Query::Content);
        }
        let cell = self.deferred_cell(pending.index());
        cell.source.clone().map_or(Ok(cell.value), |source| Err((source, cell.part)))
    }

    /// The source and part of `value`, if it is deferred and has not been computed.
    pub fn uncomputed(&mut self, value: Value) -> Option<(Arc<dyn Deferred>, u8)> {
        let Value::Deferred(pending) = value else { return None };
        self.state(pending).err()
    }

    /// Computes `value` if it is deferred. That happens once, so all readers get the same array or object.
    #[inline(always)]
    pub fn force(&mut self, value: Value) -> Result<Value> {
        match value {
            Value::Deferred(pending) => self.compute(pending),
            _ => Ok(value),
        }
    }

    fn compute(&mut self, pending: Pending) -> Result<Value> {
        self.state(pending).or_else(|(source, part)| {
            let value = source.compute(part, self)?;
            match self.local.deferred.get_mut(pending.index()) {
                Some(cell) => *cell = DeferredCell { source: None, part, value },
                None => drop(self.overlay.insert(Value::Deferred(pending), value)),
            }
            Ok(value)
        })
    }
}
