//! The run-time rules of the other syntaxes and of escaping, as natives that the compiler calls. Each has a dot in its name, so no
//! script can reach or shadow one.

pub mod diet;
pub(crate) mod escaping;
pub(crate) mod liquid;
pub mod tea;
mod wl;

use plet_compiler::bytecode::Opcode;
use plet_vm::{Error, Keys, Object, Result, Value, Vm};

use crate::base::native::Group;

/// Each with the prefix of its names, as in `wl.add`.
pub(crate) static GROUPS: &[Group] = &[
    ("wl", wl::BUILTINS),
    ("liquid", liquid::rules::BUILTINS),
    ("diet", diet::collections::BUILTINS),
    ("diet", diet::dispatch::BUILTINS),
    ("diet", diet::operators::BUILTINS),
    ("diet", diet::output::BUILTINS),
    ("diet", diet::translations::BUILTINS),
    ("diet", diet::types::BUILTINS),
    ("escape", escaping::BUILTINS),
    ("tea", tea::expressions::BUILTINS),
    ("tea", tea::statements::BUILTINS),
    ("tea", tea::blocks::BUILTINS),
];

/// How deep a value may be nested and still be printed. One that contains itself gets there at once.
const MAX_DEPTH: usize = 1000;

fn descend(vm: &Vm, depth: usize) -> Result<usize> {
    vm.reserve(0)?;
    if depth == MAX_DEPTH {
        Err(Error::new(format!("this value contains itself, or is more than {MAX_DEPTH} levels deep")))
    } else {
        Ok(depth + 1)
    }
}

/// A map from keys and values in turn.
fn map_of(vm: &mut Vm, entries: &[Value]) -> Result<Object> {
    let map = vm.heap.empty_object(Keys::Strings, entries.len() / 2);
    entries.as_chunks::<2>().0.iter().try_for_each(|&[key, value]| vm.heap.set(map, key, value)).map(|()| map)
}

/// These languages have no symbols, so they see the keys of Plet's objects as strings.
fn without_symbol(vm: &mut Vm, value: Value) -> Value {
    if let Value::Symbol(name) = value { vm.heap.string(name.spelling()) } else { value }
}

/// The key under which `map` has `key`, be that a string or a symbol; `key` itself if it has neither.
fn stored_key(vm: &mut Vm, map: Object, key: Value) -> Result<Value> {
    let other = match key {
        Value::String(_) | Value::Symbol(_)
            if vm.heap.key_kind(map) != Keys::Distinct || vm.heap.contains_key(map, key)? =>
        {
            return Ok(key);
        }
        Value::String(text) => vm.heap.symbol_of(text).into(),
        _ => without_symbol(vm, key),
    };
    Ok(if vm.heap.contains_key(map, other)? { other } else { key })
}

/// An item of an array, which must be there, or of a map.
fn lookup(vm: &mut Vm, collection: Value, key: Value) -> Result<Option<Value>> {
    match (collection, key) {
        (Value::Object(map), _) => stored_key(vm, map, key).and_then(|key| vm.heap.get(map, key)),
        (Value::Array(array), Value::Int(index)) => match vm.heap.item(array, index as usize) {
            None => Err(out_of_range(index, vm.heap.array_len(array))),
            item => Ok(item),
        },
        _ => Err(Error::new(format!(
            "a value of type {} cannot be indexed by one of type {}",
            collection.type_name(),
            key.type_name()
        ))),
    }
}

fn out_of_range(index: i64, length: usize) -> Error {
    Error::new(format!("index {index} is out of range for a length of {length}"))
}

fn item(vm: &mut Vm, collection: Value, key: Value) -> Result<Value> {
    match lookup(vm, collection, key)? {
        Some(item) => Ok(item),
        None => Err(Error::new(format!("there is no key {:?}", crate::base::native::display(vm, key)?))),
    }
}

fn set_item(vm: &mut Vm, collection: Value, key: Value, value: Value) -> Result<Value> {
    lookup(vm, collection, key)?;
    match (collection, key) {
        (Value::Array(array), Value::Int(index)) => vm.heap.items_mut(array, 0)[index as usize] = value,
        (Value::Object(map), _) => stored_key(vm, map, key).and_then(|key| vm.heap.set(map, key, value))?,
        _ => {}
    }
    Ok(value)
}

/// Arithmetic as in C, where integers wrap. Dividing one by zero is an error.
fn wrapping(operator: Opcode, a: Value, b: Value) -> Result<Value> {
    if let (Value::Int(a), Value::Int(b)) = (a, b) {
        return Ok(Value::Int(match operator {
            Opcode::Add => a.wrapping_add(b),
            Opcode::Subtract => a.wrapping_sub(b),
            Opcode::Multiply => a.wrapping_mul(b),
            _ if b == 0 => return Err(Error::new("division by zero")),
            Opcode::Divide => a.wrapping_div(b),
            _ => a.wrapping_rem(b),
        }));
    }
    let (a, b) = numbers(a, b)?;
    Ok(Value::from(match operator {
        Opcode::Add => a + b,
        Opcode::Subtract => a - b,
        Opcode::Multiply => a * b,
        Opcode::Divide => a / b,
        _ => a % b,
    }))
}

fn numbers(a: Value, b: Value) -> Result<(f64, f64)> {
    a.as_float()
        .zip(b.as_float())
        .ok_or_else(|| Error::new(format!("this operator takes numbers, not {} and {}", a.type_name(), b.type_name())))
}
