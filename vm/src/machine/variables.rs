//! Finding variables by name, for all that slots alone cannot settle.
//!
//! A name means the innermost scope where it has been assigned by now, and last of all a native.

use std::sync::Arc;

use super::{Frame, Vm};
use crate::heap::{Scope, ScopeId};
use crate::observe::{Query, Subject};
use crate::{Error, Object, Result, Shared, Symbol, Value};

impl Vm {
    /// A variable of one running call, with no look further out.
    #[inline(always)]
    fn in_frame(&mut self, frame: Frame, name: Symbol) -> Option<Value> {
        let slot = self.module_of(frame.code).slot_named(frame.code.function, name);
        slot.and_then(|slot| self.stack[frame.base as usize + slot].get().assigned())
            .or_else(|| self.added(frame.scope?, name))
    }

    /// A variable of a local scope that has no slot there.
    #[inline(always)]
    pub(super) fn added(&mut self, scope: ScopeId, name: Symbol) -> Option<Value> {
        let scope = self.heap.local.scopes.at(scope.index());
        let data = scope.data;
        scope.added.field(name).or_else(|| self.heap.original_field(data?, name))
    }

    /// A variable of one local scope, with no look further out.
    fn in_scope(&mut self, id: ScopeId, name: Symbol) -> Option<Value> {
        let scope = self.heap.local.scopes.at(id.index());
        let slot = scope.code.and_then(|code| self.module_of(code).slot_named(code.function, name));
        slot.and_then(|slot| self.slot_of(scope, slot)).or_else(|| self.added(id, name))
    }

    /// `None` if the slot is unassigned.
    #[inline(always)]
    pub(super) fn slot_of(&self, scope: &Scope, slot: usize) -> Option<Value> {
        match scope.base {
            Some(base) => self.stack.get(base as usize + slot)?.get().assigned(),
            None => scope.slots.get(slot)?.assigned(),
        }
    }

    /// `None` if the scope has no such slot, or is frozen.
    fn set_slot(&mut self, scope: ScopeId, slot: usize, value: Value) -> Option<()> {
        let scope = self.heap.local.scopes.get_mut(scope.index())?;
        match scope.base {
            Some(base) => self.stack.get(base as usize + slot)?.set(value),
            None => *scope.slots.get_mut(slot)? = value,
        }
        Some(())
    }

    pub(super) fn outwards(&mut self, mut next: Option<ScopeId>, name: Symbol) -> Option<Value> {
        while let Some(id) = next {
            let Some(scope) = self.heap.local.scopes.get(id.index()) else {
                if let Some(recorder) = &mut self.heap.recorder {
                    recorder.observe(&self.heap.frozen, Subject::of_scope(id), Query::Variable(name));
                }
                return self.heap.frozen.lookup(next, name);
            };
            next = scope.parent;
            if let Some(value) = self.in_scope(id, name) {
                return Some(value);
            }
        }
        None
    }

    pub(super) fn lexical(&mut self, name: Symbol) -> Option<Value> {
        let Some(&frame) = self.frames.last() else { return self.outwards(self.caller, name) };
        self.in_frame(frame, name).or_else(|| self.outwards(frame.parent, name))
    }

    fn forced(&mut self, found: Option<Value>) -> Result<Option<Value>> {
        found.map(|value| self.heap.force(value)).transpose()
    }

    /// What `name` means to the running code.
    pub(super) fn lookup(&mut self, name: Symbol) -> Result<Option<Value>> {
        let found = self.lexical(name).or_else(|| self.library.get(name));
        self.forced(found)
    }

    /// What `name?` gives.
    pub(super) fn optional(&mut self, name: Symbol, is_called: impl FnOnce() -> bool) -> Result<Value> {
        let library = self.library;
        let native = || library.get_original(name).or_else(|| library.get(name).filter(|_| is_called()));
        let found = self.lexical(name).or_else(native);
        Ok(self.forced(found)?.unwrap_or(Value::Nil))
    }

    /// A variable as seen from `scope`.
    pub fn variable(&mut self, scope: ScopeId, name: Symbol) -> Result<Option<Value>> {
        let found = self.outwards(Some(scope), name);
        self.forced(found)
    }

    /// A variable that tells natives how to behave. It is sought in the running calls and then in the globals before
    /// the scopes around the code, so a function made elsewhere still works for the file that calls it.
    pub fn setting(&mut self, name: Symbol) -> Result<Option<Value>> {
        let found = (0..self.frames.len()).rev().find_map(|index| self.in_frame(self.frames[index], name));
        let found = found.or_else(|| {
            self.caller?;
            self.heap.observe(Value::Nil, Query::Setting(name));
            self.heap.frozen.setting(name)
        });
        let found = found.or_else(|| self.outwards(self.globals, name)).or_else(|| self.around_calls(name));
        self.forced(found)
    }

    /// Like [`Vm::lexical`], for a name that neither a running call nor the globals have.
    fn around_calls(&mut self, name: Symbol) -> Option<Value> {
        let mut next = self.frames.last().map_or(self.caller, |frame| frame.parent);
        while let Some(Scope { base: Some(_), parent, .. }) = self.heap.local.scopes.get(next?.index()) {
            next = *parent;
        }
        if next == self.globals { None } else { self.outwards(next, name) }
    }

    /// The scope of the running call, made now if it has none yet.
    #[inline]
    pub fn current_scope(&mut self) -> ScopeId {
        match self.frames.len().checked_sub(1) {
            Some(innermost) => self.scope_of_frame(innermost),
            None => self.caller.unwrap_or_else(|| self.globals()),
        }
    }

    #[inline]
    pub(super) fn scope_of_frame(&mut self, index: usize) -> ScopeId {
        let frame = &mut self.frames[index];
        *frame.scope.get_or_insert_with(|| {
            let (id, scope) = self.heap.new_scope(frame.parent);
            (scope.code, scope.base) = (Some(frame.code), Some(frame.base));
            id
        })
    }

    /// The scope around every file that has no other.
    pub fn globals(&mut self) -> ScopeId {
        *self.globals.get_or_insert_with(|| self.heap.new_scope(None).0)
    }

    /// Makes the fields of a frozen object the global variables. Its names must have been variables of the VM that
    /// froze it, which has noted the natives that they shadow.
    pub fn set_frozen_globals(&mut self, variables: Object) {
        let globals = self.globals();
        self.names.forget();
        self.heap.local.scopes.at_mut(globals.index()).data = Some(variables);
    }

    /// Likewise for a shared object, whose keys must be symbols.
    pub fn set_shared_globals(&mut self, shared: &Arc<Shared>) {
        let Value::Object(variables) = self.heap.admit(shared) else { return };
        self.shadowed.add_all(&shared.shadows);
        self.set_frozen_globals(variables);
    }

    /// Assigns a variable in a scope of this VM's own.
    pub fn define(&mut self, id: ScopeId, name: Symbol, value: Value) {
        let Some(&Scope { code, .. }) = self.heap.local.scopes.get(id.index()) else { return };
        let slot = code.and_then(|code| self.module_of(code).slot_named(code.function, name));
        // Slots are read without a check for deferred values, so those go with the added variables.
        let own = if matches!(value, Value::Deferred(_)) { Value::Unassigned } else { value };
        if slot.and_then(|slot| self.set_slot(id, slot, own)).is_some() && own == value {
            return;
        }
        self.has_dynamic_locals |= code.is_some_and(|code| code.function != 0);
        self.library.id(name).into_iter().for_each(|id| self.shadowed.insert(id));
        self.names.forget();
        self.heap.add_variable(id, name, value);
    }

    pub(super) fn store_outer(&mut self, frame: Frame, (depth, slot): (usize, usize), value: Value) -> Result<()> {
        let id = (0..depth).fold(frame.parent, |id, _| self.heap.local.scopes.get(id?.index())?.parent);
        id.and_then(|id| self.set_slot(id, slot, value))
            .ok_or_else(|| Error::new("this variable belongs to a file that has finished"))
    }

    /// The variables that `scope` itself holds, other than those of its data.
    pub(super) fn own_variables(&self, id: ScopeId) -> Vec<(Symbol, Value)> {
        let scope =
            self.heap.local.scopes.get(id.index()).unwrap_or_else(|| self.heap.frozen.cells.scopes.at(id.index()));
        let names = scope.code.into_iter().flat_map(|code| self.module_of(code).slot_names(code.function));
        let assigned = names.enumerate().filter_map(|(slot, name)| Some((name, self.slot_of(scope, slot)?)));
        scope.added.symbols().chain(assigned).collect()
    }

    /// The variables of the running call and of this VM's scopes around it, some perhaps deferred. Of two with one
    /// name, only the inner is given.
    pub fn visible_variables(&mut self) -> Vec<(Symbol, Value)> {
        let (mut variables, mut next) = (Vec::new(), Some(self.current_scope()));
        while let Some((id, scope)) = next.and_then(|id| Some((id, self.heap.local.scopes.get(id.index())?))) {
            let data = scope.data;
            next = scope.parent;
            variables.extend(self.own_variables(id));
            for (key, value) in data.map(|data| self.heap.raw_entries(data)).unwrap_or_default() {
                variables.extend(if let Value::Symbol(name) = key { Some((name, value)) } else { None });
            }
        }
        let mut seen = foldhash::HashSet::default();
        variables.retain(|&(name, _)| seen.insert(name));
        variables
    }

    /// Every name that `scope` can see, natives included. This is for hints, and is not observed.
    pub fn visible_names(&self, scope: ScopeId) -> Vec<Symbol> {
        let mut names: Vec<Symbol> = self.library.names().filter(|name| !name.name().contains(&b'.')).collect();
        let (mut next, frozen) = (Some(scope), &self.heap.frozen.cells);
        while let Some(id) = next {
            let scope = self.heap.local.scopes.get(id.index()).unwrap_or_else(|| frozen.scopes.at(id.index()));
            let data = scope.data.map(|data| self.heap.original(data));
            let variables = self.own_variables(id).into_iter().chain(data.into_iter().flat_map(|data| data.symbols()));
            names.extend(variables.map(|(name, _)| name));
            next = scope.parent;
        }
        names
    }

    pub(super) fn require(&mut self, name: Symbol) -> Result<Value> {
        self.lookup(name)?.ok_or_else(|| self.undefined_variable(name))
    }
}
