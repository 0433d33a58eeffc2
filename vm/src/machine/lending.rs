//! Freezing a heap, for good or for a moment.
//!
//! Only reads of a frozen heap are recorded. To learn what a callback reads while a script is still running, the
//! script's heap is frozen for the length of the call, and another VM *stands in* for this one and makes the call.

use std::sync::Arc;

use super::Vm;
use crate::Value;
use crate::heap::{Frozen, ScopeId};
use crate::observe::Query;

impl Vm {
    fn take_frozen(&mut self, prefix: &[u8], callers: Vec<ScopeId>) -> Frozen {
        Frozen {
            cells: std::mem::take(&mut self.heap.local),
            modules: self.modules.iter().map(|loaded| loaded.module.clone()).collect(),
            library: self.library,
            shadowed: self.shadowed,
            prefix: prefix.to_vec(),
            callers,
            globals: self.globals,
        }
    }

    /// Makes the heap shareable. Handles keep their meaning. The VM must not itself rest on a frozen heap. `scope` is
    /// that of the file which has finished, and is what a stand-in takes for its caller's.
    pub fn freeze(mut self, prefix: &[u8], scope: ScopeId) -> Frozen {
        self.take_frozen(prefix, vec![scope])
    }

    /// Freezes the heap while `borrow` runs, which must let go of it. The VM must not itself rest on a frozen heap.
    pub fn lend<T>(&mut self, prefix: &[u8], borrow: impl FnOnce(&Arc<Frozen>) -> T) -> T {
        // The variables of running calls are on the stack, which stays here, so their scopes get copies.
        let mut callers = Vec::with_capacity(self.frames.len());
        for index in 0..self.frames.len() {
            let (frame, id) = (self.frames[index], self.scope_of_frame(index));
            let count = self.module_of(frame.code).slot_names(frame.code.function).len();
            let scope = self.heap.local.scopes.at_mut(id.index());
            scope.slots.extend(self.stack.values(frame.base as usize..frame.base as usize + count));
            scope.base = None;
            callers.push(id);
        }
        let frozen = Arc::new(self.take_frozen(prefix, callers));
        let result = borrow(&frozen);
        let Frozen { cells, callers, .. } = Arc::into_inner(frozen).expect("the heap was lent, and not given back");
        self.heap.local = cells;
        for (frame, id) in self.frames.iter().zip(callers) {
            let scope = self.heap.local.scopes.at_mut(id.index());
            scope.slots.clear();
            scope.base = Some(frame.base);
        }
        result
    }

    /// Has code see the variables of the calls that were running when the heap was frozen, as if they had called it.
    /// Call it once recording has started.
    pub fn stand_in(&mut self) {
        self.heap.observe(Value::Nil, Query::Globals);
        self.heap.observe(Value::Nil, Query::Caller);
        self.globals = Some(self.heap.new_scope(self.heap.frozen.globals).0);
        self.caller = self.heap.frozen.callers.last().copied();
    }
}
