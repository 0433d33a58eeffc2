//! The ops that read variables outside the frame, and read and write the parts of arrays and objects.
//!
//! An operand may be a slot that is still unassigned, which is never a case for an op.

use super::dispatch::{Flow, Here};
use super::run::Run;
use crate::heap::{Heap, ScopeId};
use crate::machine::Vm;
use crate::quick::{Fallback, Op};
use crate::value::NativeId;
use crate::{Str, Value};

handlers! {
    leaf fn parent_slot(_, here, Op::Outer { to, slot, .. }) else outer_slot {
        here.put(to, here.run.outer.get().get(usize::from(slot))?.get().assigned()?)
    }

    leaf fn outer_slot(vm, here, Op::Outer { to, depth, slot, .. }) else outer_name {
        here.put(to, vm.outer_slot(here.run, depth, slot)?)
    }

    nested fn outer_name(vm, here, Op::Outer { to, name, .. }) {
        here.put(to, ready(vm.remembered(here.run.loaded(), name)?)?)
    }

    leaf fn name(vm, here, Op::Name { to, slot, name, .. }) else new_name {
        let own = slot.and_then(|slot| here.at(slot).assigned());
        here.put(to, own.or_else(|| vm.recalled(here.run.loaded(), name)?.and_then(ready))?)
    }

    nested fn new_name(vm, here, Op::Name { to, name, fallback, .. }) {
        here.put(to, match (vm.remembered(here.run.loaded(), name), fallback) {
            (Some(value), _) => ready(value)?,
            (None, Fallback::Error) => return None,
            (None, Fallback::Nil) => Value::Nil,
            (None, Fallback::Native(id)) => Value::Native(NativeId::new(id.into())),
        })
    }

    leaf fn field(vm, here, Op::Field { ref to, a, guess, name, .. }) else shared_field {
        let Value::Object(object) = here.at(a) else { return None };
        let value = ready(vm.heap.local.objects.get(object.index())?.field_at(guess.into(), name)?)?;
        here.put(*to, value)
    }

    leaf fn shared_field(vm, here, Op::Field { ref to, a, name, .. }) else nearby_field {
        let Value::Object(object) = here.at(a) else { return None };
        let value = ready(vm.heap.shared_field_at_a_glance(object, name)?)?;
        here.put(*to, value)
    }

    leaf fn nearby_field(vm, here, Op::Field { ref to, a, name, .. }) else any_field {
        let Value::Object(object) = here.at(a) else { return None };
        let value = ready(vm.heap.field_at_a_glance(object, name)?)?;
        here.put(*to, value)
    }

    nested fn any_field(vm, here, Op::Field { to, a, name, is_optional, .. }) {
        let found = match here.at(a).assigned()? {
            Value::Object(object) => vm.heap.searched_field(object, name),
            _ => None,
        };
        here.put(to, ready(found.or(is_optional.then_some(Value::Nil))?)?)
    }

    leaf fn set_field(vm, here, Op::SetField { a, ref b, guess, name }) else set_any_field {
        let Value::Object(object) = here.at(a) else { return None };
        let entries = &mut vm.heap.local.objects.get_mut(object.index())?.entries;
        let entry = entries.get_mut(usize::from(guess)).filter(|entry| entry.is_named(name))?;
        entry.value = here.at(*b).assigned()?;
        Some(Flow::Next)
    }

    nested fn set_any_field(vm, here, Op::SetField { a, b, name, .. }) {
        let Value::Object(object) = here.at(a) else { return None };
        vm.heap.set_field(object, name, here.at(b).assigned()?);
        Some(Flow::Next)
    }

    leaf fn item(vm, here, Op::Index { to, a, b, .. }) else direct_entry {
        let Value::Int(index) = here.at(b) else { return None };
        here.put(to, local_item(&vm.heap, here.at(a), index)?)
    }

    /// Of an object with dense int keys.
    leaf fn direct_entry(vm, here, Op::Index { to, a, b, .. }) else any_item {
        let Value::Object(object) = here.at(a) else { return None };
        let Value::Int(key) = here.at(b) else { return None };
        let table = vm.heap.local.objects.get(object.index())?;
        let Some(position) = table.find_direct(key)? else { return here.put(to, Value::Nil) };
        here.put(to, ready(table.entries.get(position)?.value)?)
    }

    leaf fn item_at_int(vm, here, Op::IndexInt { to, a, int, .. }) else any_item {
        here.put(to, local_item(&vm.heap, here.at(a), int)?)
    }

    nested fn any_item(vm, here, Op::Index { to, a, is_optional, .. } | Op::IndexInt { to, a, is_optional, .. }) {
        let (heap, key) = (&mut vm.heap, key(here)?);
        let found = match (here.at(a), key) {
            (Value::String(text), Value::Int(index)) => byte(heap, text, index),
            (Value::Object(object), _) => match heap.raw_get(object, key).ok()? {
                Some(value) => Some(ready(value)?),
                None if heap.has_as_symbol(object, key) => return None,
                None => Some(Value::Nil),
            },
            (Value::Array(array), Value::Int(index)) => heap.item(array, index as usize),
            (Value::Nil, _) => None,
            _ => return None,
        };
        here.put(to, found.or(is_optional.then_some(Value::Nil))?)
    }

    leaf fn set_item(vm, here, Op::SetIndex { a, ref b, ref c }) else set_any_item {
        let Value::Array(array) = here.at(a) else { return None };
        let items = vm.heap.local.arrays.get_mut(array.index())?;
        let Value::Int(index) = here.at(*b) else { return None };
        let place = items.get_mut(index as usize)?;
        *place = here.at(*c).assigned()?;
        Some(Flow::Next)
    }

    nested fn set_any_item(vm, here, Op::SetIndex { a, b, c }) {
        let value = here.at(c).assigned()?;
        match (here.at(a), here.at(b).assigned()?) {
            (Value::Array(array), Value::Int(index)) => *vm.heap.items_mut(array, 0).get_mut(index as usize)? = value,
            (Value::Object(object), key) => vm.heap.set(object, key, value).ok()?,
            _ => return None,
        }
        Some(Flow::Next)
    }
}

/// A deferred value is computed by `step`, since that can fail.
#[inline(always)]
pub(super) fn ready(value: Value) -> Option<Value> {
    (!matches!(value, Value::Deferred(_))).then_some(value)
}

#[inline(always)]
fn key(here: &Here<'_, '_>) -> Option<Value> {
    match here.threaded.op {
        Op::Index { b, .. } => here.at(b).assigned(),
        Op::IndexInt { int, .. } => Some(int.into()),
        _ => None,
    }
}

#[inline(always)]
fn local_item(heap: &Heap, subject: Value, index: i64) -> Option<Value> {
    let Value::Array(array) = subject else { return None };
    // The test keeps the copy in two halves. One wide load would have to wait for the two stores that wrote the item.
    heap.local.arrays.get(array.index())?.get(index as usize)?.assigned()
}

#[inline(always)]
pub(super) fn byte(heap: &Heap, text: Str, index: i64) -> Option<Value> {
    heap.bytes(text).get(index as usize).map(|&byte| Value::Int(byte.into()))
}

impl Vm {
    /// A slot of the scope `depth` steps out from the running function's, unless its name has to be looked up.
    #[inline(always)]
    pub(super) fn outer_slot(&self, run: &Run<'_>, depth: u8, slot: u16) -> Option<Value> {
        let scope = |id: Option<ScopeId>| self.heap.local.scopes.get(id?.index());
        let mut outer = scope(run.parent.get()).filter(|_| !self.has_dynamic_locals)?;
        for _ in 0..depth {
            outer = scope(outer.parent)?;
        }
        let Some(base) = outer.base else { return outer.slots.get(usize::from(slot))?.assigned() };
        let slots = run.stack.get(base as usize..)?;
        if depth == 0 {
            run.outer.set(slots);
        }
        slots.get(usize::from(slot))?.get().assigned()
    }
}
