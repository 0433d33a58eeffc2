//! The usual cases of arithmetic, comparison and access. `None` stands for every other case, errors included.
//!
//! An operand may be a slot that is still unassigned, which is never a usual case. A later operand comes as
//! a function, so that it is not read before it is needed.

use std::cmp::Ordering;
use std::hint::cold_path;

use plet_compiler::bytecode::{LOOP_STATE, Opcode, Orderings};

use crate::heap::Heap;
use crate::quick::SHORT_TEXT;
use crate::{Str, Symbol, Value, compare_numbers, write_float};

/// Longer text is left to `step`, which checks it against the memory limit.
pub(super) const UNCHECKED_TEXT: usize = 4096;

#[inline(always)]
pub(super) fn calculate(operator: Opcode, a: Value, b: impl Fn() -> Value) -> Option<Value> {
    let (x, y) = match a {
        Value::Int(a) => match b() {
            Value::Int(b) => return operator.on_ints(a, b).map(Value::Int),
            Value::Float(b) => {
                cold_path();
                (a as f64, b.get())
            }
            _ => return None,
        },
        Value::Float(a) => match b() {
            Value::Float(b) => (a.get(), b.get()),
            Value::Int(b) => {
                cold_path();
                (a.get(), b as f64)
            }
            _ => return None,
        },
        _ => return None,
    };
    let result = match operator {
        Opcode::Add => x + y,
        Opcode::Subtract => x - y,
        Opcode::Multiply => x * y,
        Opcode::Divide => x / y,
        _ => return None,
    };
    // This is `is_finite` in fewer instructions. A division by zero is not finite either.
    (!(result * 0.0).is_nan()).then(|| result.into())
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
pub(super) fn is_less(heap: &Heap, a: Value, b: impl Fn() -> Value) -> Option<bool> {
    let is_exact = |int: i64| i32::try_from(int).is_ok();
    let floats = |a: f64, b: f64| (!a.is_nan() && !b.is_nan()).then_some(a < b);
    match a {
        Value::Int(a) if let Value::Int(b) = b() => Some(a < b),
        Value::Float(a) if let Value::Float(b) = b() => floats(a.get(), b.get()),
        Value::Int(a)
            if let Value::Float(b) = b()
                && is_exact(a) =>
        {
            floats(a as f64, b.get())
        }
        Value::Float(a)
            if let Value::Int(b) = b()
                && is_exact(b) =>
        {
            floats(a.get(), b as f64)
        }
        _ => {
            cold_path();
            order(heap, a, b()).map(Ordering::is_lt)
        }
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
pub(super) fn is_equal(heap: &mut Heap, a: Value, b: impl Fn() -> Value) -> Option<bool> {
    #[inline(never)]
    fn otherwise(heap: &mut Heap, a: Value, b: Value) -> Option<bool> {
        if heap.are_spelt_alike(a, b) {
            return None;
        }
        heap.equal_at_once(a.assigned()?, b.assigned()?).or_else(|| heap.equal(a, b).ok())
    }
    if let Value::Int(a) = a
        && let Value::Int(b) = b()
    {
        return Some(a == b);
    }
    cold_path();
    otherwise(heap, a, b())
}

#[inline(always)]
pub(super) fn compare(heap: &mut Heap, accepted: Orderings, a: Value, b: impl Fn() -> Value) -> Option<bool> {
    #[inline(never)]
    fn otherwise(heap: &mut Heap, accepted: Orderings, a: Value, b: Value) -> Option<bool> {
        match accepted.as_equality() {
            Some(wanted) => Some(is_equal(heap, a, || b)? == wanted),
            None => Some(accepted.holds(order(heap, a, b)?)),
        }
    }
    if let Value::Int(a) = a
        && let Value::Int(b) = b()
    {
        return Some(accepted.holds(a.cmp(&b)));
    }
    cold_path();
    otherwise(heap, accepted, a, b())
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
        Value::Int(int) => Some(int != 0),
        _ => {
            cold_path();
            otherwise(heap, value)
        }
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
pub(super) fn index(heap: &mut Heap, subject: Value, key: impl Fn() -> Value, is_optional: &bool) -> Option<Value> {
    #[inline(never)]
    fn otherwise(heap: &mut Heap, subject: Value, key: Value, is_optional: bool) -> Option<Value> {
        let found = match (subject, key.assigned()?) {
            (Value::String(text), Value::Int(index)) => byte(heap, text, index),
            (Value::Object(object), _) => {
                let missing = |heap: &Heap| (!heap.has_as_symbol(object, key)).then_some(Value::Nil);
                return heap.raw_get(object, key).ok()?.map_or_else(|| missing(heap), ready);
            }
            (Value::Array(array), Value::Int(index)) => heap.item(array, index as usize),
            (Value::Nil, _) => None,
            _ => return None,
        };
        found.or(is_optional.then_some(Value::Nil))
    }
    if let Value::Array(array) = subject
        && let Value::Int(index) = key()
        && let Some(&item) = heap.local.arrays.get(array.index()).and_then(|items| items.get(index as usize))
    {
        return Some(item);
    }
    cold_path();
    otherwise(heap, subject, key(), *is_optional)
}

#[inline(always)]
fn byte(heap: &Heap, text: Str, index: i64) -> Option<Value> {
    heap.bytes(text).get(index as usize).map(|&byte| Value::Int(byte.into()))
}

#[inline(always)]
pub(super) fn set_index(
    heap: &mut Heap,
    subject: Value,
    key: impl Fn() -> Value,
    value: impl Fn() -> Value,
) -> Option<()> {
    #[inline(never)]
    fn otherwise(heap: &mut Heap, subject: Value, key: Value, value: Value) -> Option<()> {
        match (subject, key.assigned()?) {
            (Value::Array(array), Value::Int(index)) => *heap.items_mut(array, 0).get_mut(index as usize)? = value,
            (Value::Object(object), _) => heap.set(object, key, value).ok()?,
            _ => return None,
        }
        Some(())
    }
    if let Value::Array(array) = subject
        && let Value::Int(index) = key()
        && let Some(items) = heap.local.arrays.get_mut(array.index())
    {
        let place = items.get_mut(index as usize)?;
        return value().assigned().map(|value| *place = value);
    }
    cold_path();
    otherwise(heap, subject, key(), value().assigned()?)
}

/// Moves the first value to the end.
#[inline(never)]
pub(super) fn lift(row: &mut [Value]) {
    (1..row.len()).for_each(|index| row.swap(index - 1, index));
}

#[inline(always)]
pub(super) fn length(heap: &mut Heap, value: Value) -> Option<usize> {
    match value {
        Value::Array(array) => Some(heap.array_len(array)),
        Value::String(text) => Some(text.len()),
        Value::Object(object) => {
            cold_path();
            Some(heap.object_len(object))
        }
        _ => None,
    }
}

/// Moves a loop over a string, an object or a frozen array on. Gives an unassigned value at its end.
#[inline(never)]
pub(super) fn next_part(heap: &mut Heap, state: &mut [Value; LOOP_STATE]) -> Option<Value> {
    let [source, Value::Int(position), key, _] = state else { return None };
    let item = match *source {
        Value::Array(array) => heap.item(array, *position as usize),
        Value::String(text) => byte(heap, text, *position),
        Value::Object(object) => {
            let Some((found, next_key)) = heap.next_key(object, *position as usize) else {
                return Some(Value::Unassigned);
            };
            let value = ready(heap.raw_value_at(object, found))?;
            (*position, *key) = (found as i64, next_key);
            Some(value)
        }
        _ => return None,
    };
    *position += i64::from(item.is_some());
    Some(item.unwrap_or(Value::Unassigned))
}

/// Writes the first `len` of `bytes`. A copy of fixed size is two moves, where one of any size is a call.
#[inline(always)]
pub(super) fn write_short(out: &mut Vec<u8>, bytes: &[u8; SHORT_TEXT], len: &u8) {
    #[cold]
    #[inline(never)]
    fn growing(out: &mut Vec<u8>, bytes: &[u8; SHORT_TEXT], len: u8) {
        out.extend_from_slice(&bytes[..len.into()]);
    }
    if out.capacity() - out.len() < bytes.len() {
        return growing(out, bytes, *len);
    }
    let end = out.len() + usize::from(*len);
    out.extend_from_slice(bytes);
    out.truncate(end);
}

#[inline(never)]
pub(super) fn write_int(out: &mut Vec<u8>, int: i64) {
    crate::write_int(out, int);
}

/// Writes an int, or a string whose escaped form is at hand. Tells whether it was one of those.
#[inline(always)]
pub(super) fn write_escaped(out: &mut Vec<u8>, heap: &Heap, value: Value) -> bool {
    match value {
        Value::Int(int) => write_int(out, int),
        Value::String(text)
            if text.is_plain()
                && let Some(escaped) = heap.guests.escaped(text) =>
        {
            escaped.write(out)
        }
        _ => return false,
    }
    true
}

#[inline(always)]
pub(super) fn write(out: &mut Vec<u8>, heap: &Heap, value: Value, is_checked: &bool) -> Option<()> {
    #[inline(never)]
    fn otherwise(out: &mut Vec<u8>, heap: &Heap, value: Value, is_checked: &bool) -> Option<()> {
        match value {
            Value::String(text) if text.len() <= UNCHECKED_TEXT => out.extend_from_slice(heap.bytes(text)),
            Value::Nil | Value::False => {}
            Value::Array(_) | Value::Object(_) if !is_checked => {}
            Value::Float(float) => write_float(out, float.get()),
            Value::True => out.extend_from_slice(b"true"),
            Value::Symbol(name) => out.extend_from_slice(&name.spelling()),
            _ => return None,
        }
        Some(())
    }
    let Value::Int(int) = value else { return otherwise(out, heap, value, is_checked) };
    write_int(out, int);
    Some(())
}
