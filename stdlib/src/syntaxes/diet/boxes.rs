//! The values of D that the VM lacks, as objects.
//!
//! A tuple has the keys 0, 1 and so on, and then any names. The others have a key with a `*`, which no member has.

use plet_vm::{Keys, Result, Symbol, Value, Vm, symbol};

use crate::syntaxes::item;

fn marked(vm: &mut Vm, value: Value, mark: Symbol) -> Option<Value> {
    match value {
        Value::Object(object) if vm.heap.key_kind(object) == Keys::Distinct => vm.heap.raw_field(object, mark),
        _ => None,
    }
}

pub fn new_pointer(vm: &mut Vm, map: Value, key: Value) -> Value {
    vm.heap.object([(symbol!("*map"), map), (symbol!("*key"), key)]).into()
}

/// The associative array and the key, if `value` is a result of `in`.
pub fn pointer(vm: &mut Vm, value: Value) -> Option<(Value, Value)> {
    Some((marked(vm, value, symbol!("*map"))?, marked(vm, value, symbol!("*key"))?))
}

/// What `value` points at, or else itself.
pub fn followed(vm: &mut Vm, value: Value) -> Result<Value> {
    pointer(vm, value).map_or(Ok(value), |(map, key)| item(vm, map, key))
}

pub fn new_date(vm: &mut Vm, iso: &str) -> Value {
    let text = vm.heap.string(iso);
    vm.heap.object([(symbol!("*date"), text)]).into()
}

/// Its ISO text, if `value` is a `Date` or a `DateTime`.
pub fn date(vm: &mut Vm, value: Value) -> Option<Value> {
    marked(vm, value, symbol!("*date"))
}

pub fn new_regex(vm: &mut Vm, pattern: &str, flags: &str) -> Value {
    let fields = [(symbol!("*regex"), vm.heap.string(pattern)), (symbol!("*flags"), vm.heap.string(flags))];
    vm.heap.object(fields).into()
}

/// The pattern and the flags.
pub fn regex(vm: &mut Vm, value: Value) -> Option<(Value, Value)> {
    Some((marked(vm, value, symbol!("*regex"))?, marked(vm, value, symbol!("*flags"))?))
}

pub fn new_tuple(vm: &mut Vm, parts: &[Value], names: &[&str]) -> Result<Value> {
    vm.reserve(128 * parts.len())?;
    let tuple = vm.heap.empty_object(Keys::Strings, parts.len() + names.len());
    for (index, &part) in parts.iter().enumerate() {
        vm.heap.set(tuple, index.into(), part)?;
    }
    for (name, &part) in names.iter().zip(parts) {
        let name = vm.heap.string(name);
        vm.heap.set(tuple, name, part)?;
    }
    Ok(tuple.into())
}

pub fn tuple_parts(vm: &mut Vm, value: Value) -> Result<Option<Vec<Value>>> {
    let (Value::Object(tuple), mut parts) = (value, Vec::new()) else { return Ok(None) };
    while let Some(part) = vm.heap.get(tuple, parts.len().into())? {
        parts.push(part);
    }
    Ok(Some(parts).filter(|parts| !parts.is_empty()))
}

/// The items of an array or a tuple.
pub fn parts(vm: &mut Vm, value: Value) -> Result<Option<Vec<Value>>> {
    if let Value::Array(array) = value { Ok(Some(vm.heap.items(array))) } else { tuple_parts(vm, value) }
}
