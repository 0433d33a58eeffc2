//! The usual cases of arithmetic, comparison and access. `None` stands for every other case, errors included.
//!
//! An operand may be a slot that is still unassigned, which is never a usual case.

use std::cmp::Ordering;

use plet_compiler::bytecode::{LOOP_STATE, Opcode, Orderings};

use crate::heap::Heap;
use crate::{Symbol, Value, compare_numbers, write_float, write_int};

/// Longer text is left to `step`, which checks it against the memory limit.
pub(super) const UNCHECKED_TEXT: usize = 4096;

#[inline(always)]
pub(super) fn calculate(operator: Opcode, a: Value, b: Value) -> Option<Value> {
    let (x, y) = match (a, b) {
        (Value::Int(a), Value::Int(b)) => return operator.on_ints(a, b).map(Value::Int),
        (Value::Float(a), Value::Float(b)) => (a.get(), b.get()),
        (Value::Int(a), Value::Float(b)) => (a as f64, b.get()),
        (Value::Float(a), Value::Int(b)) => (a.get(), b as f64),
        _ => return None,
    };
    let result = match operator {
        Opcode::Add => x + y,
        Opcode::Subtract => x - y,
        Opcode::Multiply => x * y,
        Opcode::Divide => x / y,
        _ => return None,
    };
    // A division by zero is not finite either.
    result.is_finite().then(|| result.into())
}

#[inline(always)]
pub(super) fn negate(value: Value) -> Option<Value> {
    match value {
        Value::Int(int) => int.checked_neg().map(Value::Int),
        Value::Float(float) => Some((-float.get()).into()),
        _ => None,
    }
}

#[inline(always)]
pub(super) fn is_less(heap: &Heap, a: Value, b: Value) -> Option<bool> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a < b),
        (Value::Float(a), Value::Float(b)) if !a.get().is_nan() && !b.get().is_nan() => Some(a.get() < b.get()),
        _ => order(heap, a, b).map(Ordering::is_lt),
    }
}

#[inline(never)]
fn order(heap: &Heap, a: Value, b: Value) -> Option<Ordering> {
    match (a, b) {
        (Value::String(a), Value::String(b)) => Some(heap.bytes(a).cmp(heap.bytes(b))),
        (Value::Time(a), Value::Time(b)) => Some(a.cmp(&b)),
        _ => compare_numbers(a, b),
    }
}

#[inline(always)]
pub(super) fn is_equal(heap: &mut Heap, a: Value, b: Value) -> Option<bool> {
    #[inline(never)]
    fn otherwise(heap: &mut Heap, a: Value, b: Value) -> Option<bool> {
        heap.equal_at_once(a.assigned()?, b.assigned()?).or_else(|| heap.equal(a, b).ok())
    }
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a == b),
        _ => otherwise(heap, a, b),
    }
}

#[inline(always)]
pub(super) fn compare(heap: &mut Heap, accepted: Orderings, a: Value, b: Value) -> Option<bool> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(accepted.holds(a.cmp(&b))),
        _ if let Some(wanted) = accepted.as_equality() => Some(is_equal(heap, a, b)? == wanted),
        _ => Some(accepted.holds(order(heap, a, b)?)),
    }
}

#[inline(always)]
pub(super) fn is_truthy(heap: &mut Heap, value: Value) -> Option<bool> {
    #[inline(never)]
    fn otherwise(heap: &mut Heap, value: Value) -> Option<bool> {
        Some(heap.is_truthy(value.assigned()?))
    }
    match value {
        Value::True => Some(true),
        Value::Nil | Value::False => Some(false),
        _ => otherwise(heap, value),
    }
}

#[inline(always)]
pub(super) fn ready(value: Value) -> Option<Value> {
    (!matches!(value, Value::Deferred(_))).then_some(value)
}

#[inline(always)]
pub(super) fn optional_field(heap: &mut Heap, subject: Value, name: Symbol, guess: u8) -> Option<Value> {
    match subject.assigned()? {
        Value::Object(object) => ready(heap.guessed_field(object, name, guess).unwrap_or(Value::Nil)),
        _ => Some(Value::Nil),
    }
}

#[inline(always)]
pub(super) fn index(heap: &mut Heap, subject: Value, key: Value, is_optional: bool) -> Option<Value> {
    #[inline(never)]
    fn otherwise(heap: &mut Heap, subject: Value, key: Value, is_optional: bool) -> Option<Value> {
        match (subject, key.assigned()?) {
            (Value::Object(object), _) => ready(heap.raw_get(object, key).ok()?.unwrap_or(Value::Nil)),
            (Value::Nil, _) if is_optional => Some(Value::Nil),
            _ => None,
        }
    }
    let found = match (subject, key) {
        (Value::Array(array), Value::Int(index)) => heap.item(array, index as usize),
        (Value::String(text), Value::Int(index)) => {
            heap.bytes(text).get(index as usize).map(|&byte| Value::Int(byte.into()))
        }
        _ => return otherwise(heap, subject, key, is_optional),
    };
    found.or(is_optional.then_some(Value::Nil))
}

#[inline(always)]
pub(super) fn set_index(heap: &mut Heap, subject: Value, key: Value, value: Value) -> Option<()> {
    let value = value.assigned()?;
    match (subject, key) {
        (Value::Array(array), Value::Int(index)) => *heap.items_mut(array, 0).get_mut(index as usize)? = value,
        (Value::Object(object), _) => heap.set(object, key.assigned()?, value).ok()?,
        _ => return None,
    }
    Some(())
}

#[inline(always)]
pub(super) fn length(heap: &mut Heap, value: Value) -> Option<usize> {
    match value {
        Value::Array(array) => Some(heap.array_len(array)),
        Value::String(text) => Some(text.len()),
        Value::Object(object) => Some(heap.object_len(object)),
        _ => None,
    }
}

/// Moves a loop over a string or an object on. Gives `Some(None)` at its end.
#[inline(never)]
pub(super) fn next_part(heap: &mut Heap, state: &mut [Value; LOOP_STATE]) -> Option<Option<Value>> {
    let [source, Value::Int(position), key, _] = state else { return None };
    let item = match *source {
        Value::String(text) => heap.bytes(text).get(*position as usize).map(|&byte| Value::Int(byte.into())),
        Value::Object(object) => {
            let Some((found, next_key)) = heap.next_key(object, *position as usize) else { return Some(None) };
            let value = ready(heap.raw_value_at(object, found))?;
            (*position, *key) = (found as i64, next_key);
            Some(value)
        }
        _ => return None,
    };
    *position += i64::from(item.is_some());
    Some(item)
}

#[inline(always)]
pub(super) fn write(out: &mut Vec<u8>, heap: &Heap, value: Value) -> Option<()> {
    #[inline(never)]
    fn otherwise(out: &mut Vec<u8>, value: Value) -> Option<()> {
        match value {
            Value::Nil | Value::False | Value::Array(_) | Value::Object(_) => {}
            Value::Float(float) => write_float(out, float.get()),
            Value::True => out.extend_from_slice(b"true"),
            Value::Symbol(name) => out.extend_from_slice(name.name()),
            _ => return None,
        }
        Some(())
    }
    match value {
        Value::Int(int) => write_int(out, int),
        Value::String(text) if text.len() <= UNCHECKED_TEXT => out.extend_from_slice(heap.bytes(text)),
        _ => otherwise(out, value)?,
    }
    Some(())
}
