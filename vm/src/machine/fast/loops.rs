//! The ops of loops. A loop's state is its source, its position, and two values that depend on the kind of source.

use std::cell::Cell;

use plet_compiler::bytecode::LOOP_STATE;

use super::access::{byte, ready};
use super::dispatch::{Flow, Here};
use crate::Value;
use crate::machine::Vm;
use crate::machine::access::loop_key;
use crate::quick::{Op, Register};

handlers! {
    leaf fn repeat(vm, here, Op::Repeat { target }) {
        vm.meter.allowance = vm.allowance_after(1)?;
        Some(Flow::Jump(target))
    }

    leaf fn start(_, here, Op::ForStart { state }) {
        let source @ (Value::Array(_) | Value::Object(_) | Value::String(_)) = here.at(state) else { return None };
        here.start_loop(state, [source, Value::Int(0), Value::Nil, Value::Nil])
    }

    leaf fn next_int(vm, here, Op::Next { ref to, state, ref steps, ref body, .. }) else next_part {
        let [start, place, count, step] = here.loop_state(state);
        let position = int(place).filter(|_| int(start).is_some())?;
        if position >= int(count)? {
            return None;
        }
        let item = position.wrapping_mul(int(step)?).wrapping_add(int(start)?);
        vm.meter.allowance = vm.allowance_after((*steps).into())?;
        place.set(Value::Int(position + 1));
        here.put(*to, item);
        Some(Flow::Jump(*body))
    }

    leaf fn next_item(vm, here, Op::Next { ref to, state, ref steps, ref body, .. }) else next_shared_item {
        let [source, place, ..] = here.loop_state(state);
        let Value::Array(array) = source.get() else { return None };
        let (items, position) = (vm.heap.local.arrays.get(array.index())?, int(place)?);
        let item = items.get(position as usize)?.assigned()?;
        vm.meter.allowance = vm.allowance_after((*steps).into())?;
        place.set(Value::Int(position + 1));
        here.put(*to, item);
        Some(Flow::Jump(*body))
    }

    /// It also ends a loop over a local array.
    leaf fn next_shared_item(vm, here, Op::Next { ref to, state, ref steps, ref body, ref exit, .. }) else next_int {
        let [source, place, ..] = here.loop_state(state);
        let Value::Array(array) = source.get() else { return None };
        let (items, position) = (vm.heap.unobserved_items(array)?, int(place)?);
        let Some(item) = items.get(position as usize) else {
            vm.meter.allowance = vm.allowance_after((*steps).into())?;
            return Some(Flow::Jump(*exit));
        };
        let item = item.assigned()?;
        vm.meter.allowance = vm.allowance_after((*steps).into())?;
        place.set(Value::Int(position + 1));
        here.put(*to, item);
        Some(Flow::Jump(*body))
    }

    /// Of a string, an object or a frozen array. It also ends a loop over a range.
    nested fn next_part(vm, here, Op::Next { to, state, steps, body, exit, .. }) {
        let (left, heap) = (vm.allowance_after(steps.into())?, &mut vm.heap);
        let [source, place, key_or_count, _] = here.loop_state(state);
        let Value::Int(mut position) = place.get() else { return None };
        let item = match source.get() {
            Value::Array(array) => heap.item(array, position as usize),
            Value::Int(_) if position >= int(key_or_count)? => None,
            Value::String(text) => byte(heap, text, position),
            Value::Object(object) => match heap.next_key(object, position as usize) {
                Some((found, next_key)) => {
                    let value = ready(heap.raw_value_at(object, found))?;
                    position = found as i64;
                    key_or_count.set(next_key);
                    Some(value)
                }
                None => None,
            },
            _ => return None,
        };
        vm.meter.allowance = left;
        let Some(item) = item else { return Some(Flow::Jump(exit)) };
        place.set(Value::Int(position + 1));
        here.put(to, item);
        Some(Flow::Jump(body))
    }

    leaf fn key(_, here, Op::ForKey { to, state }) { here.put(to, loop_key(here.loop_state(state))) }

    leaf fn end(_, here, Op::ForEnd { state }) {
        here.put(state, matches!(here.loop_state(state)[1].get(), Value::Int(1..)))
    }
}

#[inline(always)]
pub(super) fn int(place: &Cell<Value>) -> Option<i64> {
    if let Value::Int(int) = place.get() { Some(int) } else { None }
}

impl<'a> Here<'a, '_> {
    #[inline(always)]
    pub(super) fn loop_state(&self, first: Register) -> &'a [Cell<Value>; LOOP_STATE] {
        self.row(first).first_chunk().expect("a window is longer than its registers")
    }

    #[inline(always)]
    pub(super) fn start_loop(&self, first: Register, state: [Value; LOOP_STATE]) -> Option<Flow> {
        self.loop_state(first).iter().zip(state).for_each(|(place, value)| place.set(value));
        Some(Flow::Next)
    }
}
