//! Scopes and closures.
//!
//! A call's variables live on the stack, and it gets a scope only when something must refer to them: a closure, an
//! embedded file, an import. The scope points at the stack while the call runs and takes a copy when it returns.

use std::num::NonZeroU32;

use super::slab::Cell;
use super::{CELL_BYTES, Entry, Frozen, Heap, Table, strings};
use crate::quick::Callable;
use crate::value::Closure;
use crate::{Object, Symbol, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(NonZeroU32);

impl ScopeId {
    #[inline]
    pub(crate) fn new(index: u32) -> ScopeId {
        ScopeId(NonZeroU32::MIN.saturating_add(index))
    }

    #[inline]
    pub(crate) fn index(self) -> u32 {
        self.0.get() - 1
    }

    /// For a comparison in one instruction.
    #[inline(always)]
    pub(crate) fn bits(scope: Option<ScopeId>) -> u32 {
        scope.map_or(0, |scope| scope.0.get())
    }
}

/// A function of one of the VM's modules.
#[derive(Clone, Copy, Default)]
pub(crate) struct Code {
    pub module: u32,
    pub function: u32,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct ClosureCell {
    pub code: Code,
    pub callable: Callable,
    pub scope: Option<ScopeId>,
}

impl Cell for ClosureCell {
    fn renew(&mut self) {}
}

#[derive(Default)]
pub(crate) struct Scope {
    /// The function that names the slots; `None` if there are no slots.
    pub code: Option<Code>,
    /// Where the slots are on the stack, while the call runs.
    pub base: Option<u32>,
    pub slots: Vec<Value>,
    /// Variables that the code has no slot for.
    pub added: Table,
    /// A frozen object whose fields are variables too. It is not copied, so only what is read is observed.
    pub data: Option<Object>,
    pub parent: Option<ScopeId>,
}

impl Cell for Scope {
    fn renew(&mut self) {
        self.slots.renew();
        self.added.renew();
        (self.code, self.base, self.data, self.parent) = (None, None, None, None);
    }
}

impl Heap {
    pub(crate) fn new_scope(&mut self, parent: Option<ScopeId>) -> (ScopeId, &mut Scope) {
        self.charge(4 * CELL_BYTES);
        let (number, scope) = self.local.scopes.allocate();
        scope.parent = parent;
        (ScopeId::new(number), scope)
    }

    pub(crate) fn add_variable(&mut self, scope: ScopeId, name: Symbol, value: Value) {
        let added = &mut self.local.scopes.at_mut(scope.index()).added;
        match added.find_symbol(name) {
            Some(position) => added.entries[position].value = value,
            None => added.append(Entry { key: name.into(), value }, None, strings!(self)),
        }
        self.charge(size_of::<Entry>());
    }

    pub(crate) fn new_closure(&mut self, code: Code, callable: Callable, scope: ScopeId) -> Value {
        self.charge(CELL_BYTES);
        let (number, cell) = self.local.closures.allocate();
        *cell = ClosureCell { code, callable, scope: Some(scope) };
        Value::Closure(Closure::new(number))
    }

    /// A closure that is about to be called.
    #[inline(always)]
    pub(crate) fn callee(&mut self, closure: Closure) -> ClosureCell {
        match self.local.closures.get(closure.index()) {
            Some(&cell) => cell,
            None => *self.frozen_callee(closure),
        }
    }

    #[cold]
    fn frozen_callee(&mut self, closure: Closure) -> &ClosureCell {
        self.observe(Value::Closure(closure), crate::observe::Query::Code);
        self.frozen.cells.closures.at(closure.index())
    }
}

impl Frozen {
    fn own_variable(&self, scope: &Scope, name: Symbol) -> Option<Value> {
        let slot = scope.code.and_then(|code| self.modules[code.module as usize].slot_named(code.function, name));
        slot.and_then(|slot| scope.slots.get(slot)?.assigned()).or_else(|| scope.added.field(name))
    }

    /// Looks `name` up from a frozen scope outwards.
    pub(crate) fn lookup(&self, innermost: Option<ScopeId>, name: Symbol) -> Option<Value> {
        let scope = |id: Option<ScopeId>| self.cells.scopes.get(id?.index());
        let mut scopes = std::iter::successors(scope(innermost), |inner| scope(inner.parent));
        scopes.find_map(|scope| self.own_variable(scope, name))
    }

    /// Looks `name` up in the calls that were running, innermost first.
    pub(crate) fn setting(&self, name: Symbol) -> Option<Value> {
        self.callers.iter().rev().find_map(|id| self.own_variable(self.cells.scopes.at(id.index()), name))
    }
}
