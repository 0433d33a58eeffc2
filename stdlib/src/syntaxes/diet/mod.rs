//! The run-time rules of Diet's subset of D. A character is a string of one.

mod format;

use plet_compiler::bytecode::Opcode;
use plet_compiler::diet_entity;
use plet_vm::{Array, Error, Object, Result, Steps, Str, Value, Vm, compare_numbers};

use self::format::{write, write_formatted};
use super::{descend, item, lookup, map_of, out_of_range, set_item, wrapping};
use crate::base::native::{Marked, Rest, Written, display, natives, written};

natives!(
    fn text(vm: &mut Vm, value: Value) -> Result<Written> {
        write(vm, value, 0).map(|()| Written)
    }

    fn escape(vm: &mut Vm, value: Value) -> Result<Written> {
        write_escaped(vm, value, false)
    }

    fn escape_attribute(vm: &mut Vm, value: Value) -> Result<Written> {
        write_escaped(vm, value, true)
    }

    /// A whole attribute whose value is code. `bare` is what stands for true.
    fn attribute(vm: &mut Vm, name: Str, value: Value, bare: Value) -> Result<Written> {
        match value {
            Value::Nil | Value::False => Ok(Written),
            Value::True => vm.write(bare).map(|()| Written),
            _ => {
                vm.out.extend([b" ", vm.heap.bytes(name), b"=\""].concat());
                write_escaped(vm, value, true)?;
                written(vm, "\"")
            }
        }
    }

    /// One of several classes, escaped; nil if it is left out.
    fn class(vm: &mut Vm, value: Value) -> Result<Option<Str>> {
        let start = vm.out.len();
        (value != Value::False).then(|| write_escaped(vm, value, true).map(|_| vm.cut(start))).transpose()
    }

    fn classes(vm: &mut Vm, parts: Rest) -> Result<Written> {
        let start = vm.out.len();
        for part in parts.0.into_iter().filter(|&part| part != Value::Nil) {
            written(vm, if vm.out.len() == start { " class=\"" } else { " " })?;
            vm.write(part)?;
        }
        written(vm, if vm.out.len() == start { "" } else { "\"" })
    }

    fn markdown(vm: &mut Vm, text: Str) -> Result<Written> {
        let mut html = String::new();
        pulldown_cmark::html::push_html(
            &mut html,
            pulldown_cmark::Parser::new(&String::from_utf8_lossy(vm.heap.bytes(text))),
        );
        written(vm, html.strip_suffix('\n').unwrap_or(&html))
    }

    fn htmlescape(vm: &mut Vm, text: Str) -> Result<Written> {
        crate::html::escape::text(&mut vm.out, vm.heap.bytes(text));
        Ok(Written)
    }

    fn add(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        arithmetic(vm, Opcode::Add, a, b)
    }

    fn subtract(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        arithmetic(vm, Opcode::Subtract, a, b)
    }

    fn multiply(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        arithmetic(vm, Opcode::Multiply, a, b)
    }

    fn divide(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        arithmetic(vm, Opcode::Divide, a, b)
    }

    fn remainder(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        arithmetic(vm, Opcode::Remainder, a, b)
    }

    fn concatenate(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        let (depth_a, depth_b) = (array_depth(vm, a), array_depth(vm, b));
        let mut wrapped = |value: Value| Value::Array(vm.heap.array([value]));
        let (a, b) = match (a, b) {
            (Value::Nil, other) | (other @ (Value::String(_) | Value::Array(_)), Value::Nil) => return Ok(other),
            (Value::String(_) | Value::Symbol(_), Value::String(_) | Value::Symbol(_)) => (vm.text(a)?.into(), b),
            // Of two arrays, the shallower is an item for the other. An empty one could be of any depth.
            (Value::Array(_), Value::Array(_)) if depth_a == depth_b || depth_a.min(depth_b) == 0 => (a, b),
            (Value::Array(_), _) if depth_a >= depth_b => (a, wrapped(b)),
            (_, Value::Array(_)) => (wrapped(a), b),
            _ => {
                let error =
                    Error::new(format!("`~` joins strings or arrays, not {} and {}", a.type_name(), b.type_name()));
                return Err(error.with_hint("`to!string` makes a string of a number"));
            }
        };
        vm.arithmetic(Opcode::Add, a, b)
    }

    fn has_key(vm: &mut Vm, key: Value, map: Value) -> Result<bool> {
        match map {
            Value::Nil => Ok(false),
            Value::Object(_) => Ok(lookup(vm, map, key)?.is_some()),
            _ => Err(Error::new(format!("`in` takes an associative array, not a value of type {}", map.type_name()))),
        }
    }

    fn map(vm: &mut Vm, entries: Rest) -> Result<Object> {
        map_of(vm, &entries.0)
    }

    fn index(vm: &mut Vm, collection: Value, key: Value) -> Result<Value> {
        match (collection, key) {
            (Value::String(text), Value::Int(index)) => {
                let byte = *vm.heap.bytes(text).get(index as usize).ok_or_else(|| out_of_range(index, text.len()))?;
                Ok(vm.heap.string([byte]))
            }
            _ => item(vm, collection, key),
        }
    }

    fn slice(vm: &mut Vm, sequence: Value, start: i64, end: i64) -> Result<Value> {
        let length = length(vm, sequence)?;
        if start < 0 || start > end || end as usize > length {
            return Err(Error::new(format!("the slice {start} .. {end} is out of range for a length of {length}")));
        }
        let sequence = <crate::base::native::Sequence as crate::base::native::Parameter>::convert(vm, sequence);
        Ok(crate::language::collections::slice(
            vm,
            sequence.ok_or_else(|| Error::new("only an array or a string can be sliced"))?,
            start as usize,
            end as usize,
        )?
        .0)
    }

    /// What an item is before it is assigned; nil for a new key.
    fn old_item(vm: &mut Vm, collection: Value, key: Value) -> Result<Option<Value>> {
        lookup(vm, collection, key)
    }

    /// The left side of a compound assignment, where a new key starts from nothing.
    fn or_zero(vm: &mut Vm, old: Value, operator: Str) -> Result<Value> {
        Ok(if old == Value::Nil && vm.heap.bytes(operator) != b"~" { Value::Int(0) } else { old })
    }

    /// The value to assign in place of `old`: what held a double goes on holding one.
    fn like(_vm: &mut Vm, old: Value, new: Value) -> Result<Value> {
        Ok(if let (Value::Float(_), Value::Int(int)) = (old, new) { (int as f64).into() } else { new })
    }

    fn set(vm: &mut Vm, collection: Value, key: Value, value: Value) -> Result<Value> {
        set_item(vm, collection, key, value)
    }

    fn double(vm: &mut Vm, value: Value) -> Result<Value> {
        doubled(vm, value, 0)
    }

    fn length(vm: &mut Vm, value: Value) -> Result<usize> {
        match value {
            Value::Nil => Ok(0),
            Value::String(text) => Ok(text.len()),
            Value::Array(array) => Ok(vm.heap.array_len(array)),
            Value::Object(map) => Ok(vm.heap.object_len(map)),
            _ => Err(Error::new(format!("a value of type {} has no length", value.type_name()))),
        }
    }

    fn range(_vm: &mut Vm, start: i64, end: i64) -> Result<Steps> {
        Ok(Steps { start, step: 1, count: end.saturating_sub(start).max(0) })
    }

    /// What a loop over something other than an array goes through.
    fn items(vm: &mut Vm, value: Value) -> Result<Array> {
        if !matches!(value, Value::Nil | Value::String(_)) {
            return Err(Error::new(format!("`foreach` cannot go through a value of type {}", value.type_name())));
        }
        let count = length(vm, value)?;
        vm.reserve(64 * count)?;
        let characters = (0..count).map(|at| index(vm, value, at.into())).collect::<Result<Vec<_>>>()?;
        Ok(vm.heap.array(characters))
    }

    fn key_or_call(vm: &mut Vm, subject: Value, key: Value, function: Value) -> Result<Value> {
        if let Value::Object(_) = subject { item(vm, subject, key) } else { vm.call(function, &[subject]) }
    }

    fn min(vm: &mut Vm, first: Value, second: Value, others: Rest) -> Result<Value> {
        extreme(vm, first, &[&[second], &others.0[..]].concat(), std::cmp::Ordering::Less)
    }

    fn max(vm: &mut Vm, first: Value, second: Value, others: Rest) -> Result<Value> {
        extreme(vm, first, &[&[second], &others.0[..]].concat(), std::cmp::Ordering::Greater)
    }

    fn int(vm: &mut Vm, value: Value) -> Result<i64> {
        let converted = match value {
            Value::String(_) => display(vm, value)?.parse().ok(),
            Value::Float(float) => {
                Value::from(float.get().trunc()).as_float().filter(|whole| whole.abs() < 9e18).map(|whole| whole as i64)
            }
            _ => {
                if let Value::Int(int) = as_number(vm, value) {
                    Some(int)
                } else {
                    None
                }
            }
        };
        converted.map_or_else(|| Err(Error::new(format!("to!int cannot convert {:?}", display(vm, value)?))), Ok)
    }

    fn toupper(vm: &mut Vm, text: Str) -> Result<Marked> {
        crate::language::strings::upper(vm, text)
    }

    fn tolower(vm: &mut Vm, text: Str) -> Result<Marked> {
        crate::language::strings::lower(vm, text)
    }

    fn join(vm: &mut Vm, array: Array, separator: Option<Str>) -> Result<Written> {
        for (index, item) in vm.heap.items(array).into_iter().enumerate() {
            vm.write(separator.filter(|_| index > 0).map_or(Value::Nil, Value::String))?;
            write(vm, item, 0)?;
        }
        Ok(Written)
    }

    fn format(vm: &mut Vm, pattern: String, values: Rest) -> Result<Written> {
        write_formatted(vm, &pattern, &values.0).map(|()| Written)
    }
);

fn write_escaped(vm: &mut Vm, value: Value, is_in_attribute: bool) -> Result<Written> {
    let start = vm.out.len();
    write(vm, value, 0)?;
    if vm.out[start..].iter().any(|&byte| diet_entity(byte, is_in_attribute).is_some()) {
        for byte in vm.out.split_off(start) {
            vm.out.extend_from_slice(diet_entity(byte, is_in_attribute).unwrap_or(&[byte]));
        }
    }
    Ok(Written)
}

/// In D, bools and characters are numbers too.
pub(super) fn as_number(vm: &Vm, value: Value) -> Value {
    match value {
        Value::True | Value::False => Value::Int((value == Value::True).into()),
        Value::String(text) if let [byte] = vm.heap.bytes(text) => Value::Int((*byte).into()),
        _ => value,
    }
}

fn arithmetic(vm: &Vm, operator: Opcode, a: Value, b: Value) -> Result<Value> {
    // Two strings of one letter are far more often a mistaken `~` than two characters.
    match (operator, a, b) {
        (Opcode::Add, Value::String(_), Value::String(_)) => {
            Err(Error::new("`+` takes numbers").with_hint("`~` joins strings"))
        }
        _ => wrapping(operator, as_number(vm, a), as_number(vm, b)),
    }
}

/// How many arrays lie around the first item of `value`; 0 if it is empty, or no array.
fn array_depth(vm: &mut Vm, value: Value) -> usize {
    let first_item = |value: &Value| if let Value::Array(array) = *value { vm.heap.item(array, 0) } else { None };
    std::iter::successors(Some(value), first_item).skip(1).take(16).count()
}

fn doubled(vm: &mut Vm, value: Value, depth: usize) -> Result<Value> {
    let members = match value {
        Value::Int(int) => return Ok((int as f64).into()),
        Value::Array(array) => (0..).map(Value::Int).zip(vm.heap.items(array)).collect(),
        Value::Object(map) => vm.heap.entries(map)?,
        _ => Vec::new(),
    };
    for (key, member) in members {
        let converted = doubled(vm, member, descend(vm, depth)?)?;
        set_item(vm, value, key, converted)?;
    }
    Ok(value)
}

fn extreme(vm: &mut Vm, first: Value, others: &[Value], wanted: std::cmp::Ordering) -> Result<Value> {
    others.iter().try_fold(first, |best, &value| {
        let order = match (value, best) {
            (Value::String(a), Value::String(b)) => Some(vm.heap.bytes(a).cmp(vm.heap.bytes(b))),
            _ => super::numbers(value, best).map(|_| compare_numbers(value, best))?,
        };
        let (chosen, other) = if order == Some(wanted) { (value, best) } else { (best, value) };
        like(vm, other, chosen)
    })
}
