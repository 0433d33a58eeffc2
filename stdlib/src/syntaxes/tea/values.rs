//! StaticTea's values on the VM's heap.
//!
//! Plain arrays and objects, which is what Plet and JSON give, are frozen lists and dictionaries. A dictionary that can
//! grow has string keys. A list that can, and a function, is an array that starts with a mark.

use std::cmp::Ordering;

use plet_vm::{Array, Keys, Object, Result, Symbol, Value, Vm, symbol};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    String,
    Int,
    Float,
    Dict,
    List,
    Bool,
    Func,
    Any,
}

impl Type {
    pub fn name(self) -> &'static str {
        ["string", "int", "float", "dict", "list", "bool", "func", "any"][self as usize]
    }

    pub fn named(name: &[u8]) -> Type {
        let all = [Type::String, Type::Int, Type::Float, Type::Dict, Type::List, Type::Bool, Type::Func];
        all.into_iter().find(|kind| kind.name().as_bytes() == name).unwrap_or(Type::Any)
    }

    pub fn of(vm: &mut Vm, value: Value) -> Type {
        match value {
            Value::Int(_) => Type::Int,
            Value::Float(_) => Type::Float,
            Value::True | Value::False => Type::Bool,
            Value::Object(_) => Type::Dict,
            Value::Array(array) if vm.heap.item(array, 0) == Some(symbol!("tea.func").into()) => Type::Func,
            Value::Array(_) => Type::List,
            _ => Type::String,
        }
    }
}

/// What one of Plet's values is here.
fn adopted(vm: &mut Vm, value: Value) -> Result<Value> {
    match value {
        Value::Nil => Ok(Value::Int(0)),
        Value::Symbol(_) | Value::Time(_) | Value::Closure(_) | Value::Native(_) => vm.text(value).map(Value::String),
        _ => Ok(value),
    }
}

/// Empty unless `value` is a string.
pub fn bytes(vm: &Vm, value: Value) -> &[u8] {
    if let Value::String(text) = value { vm.heap.bytes(text) } else { b"" }
}

pub fn text(vm: &Vm, value: Value) -> String {
    String::from_utf8_lossy(bytes(vm, value)).into()
}

/// Values of other types, or of two types, tie.
pub fn order(vm: &Vm, a: Value, b: Value) -> Ordering {
    plet_vm::compare_numbers(a, b).unwrap_or_else(|| bytes(vm, a).cmp(bytes(vm, b)))
}

#[derive(Clone, Copy)]
pub struct List {
    pub array: Array,
    pub can_grow: bool,
}

impl List {
    pub fn of(vm: &mut Vm, value: Value) -> Option<List> {
        let Value::Array(array) = value else { return None };
        let first = vm.heap.item(array, 0);
        (first != Some(symbol!("tea.func").into()))
            .then(|| List { array, can_grow: first == Some(symbol!("tea.list").into()) })
    }

    pub fn growing(vm: &mut Vm, items: impl IntoIterator<Item = Value>) -> Value {
        vm.heap.array([symbol!("tea.list").into()].into_iter().chain(items)).into()
    }

    pub fn len(self, vm: &mut Vm) -> usize {
        vm.heap.array_len(self.array) - usize::from(self.can_grow)
    }

    /// A negative index counts from the end.
    pub fn get(self, vm: &mut Vm, index: i64) -> Result<Option<Value>> {
        let index = usize::try_from(if index < 0 { index + self.len(vm) as i64 } else { index }).ok();
        let item = index.and_then(|index| vm.heap.item(self.array, index + usize::from(self.can_grow)));
        item.map(|item| adopted(vm, item)).transpose()
    }
}

/// None, unless `value` is a list.
pub fn items(vm: &mut Vm, value: Value) -> Result<Vec<Value>> {
    let Some(list) = List::of(vm, value) else { return Ok(Vec::new()) };
    vm.heap.items(list.array).into_iter().skip(list.can_grow.into()).map(|item| adopted(vm, item)).collect()
}

pub fn strings<T: AsRef<[u8]>>(vm: &mut Vm, texts: impl IntoIterator<Item = T>) -> Value {
    let items: Vec<Value> = texts.into_iter().map(|text| vm.heap.string(text)).collect();
    vm.heap.array(items).into()
}

pub fn growing_dict(vm: &mut Vm) -> Object {
    vm.heap.empty_object(Keys::Strings, 0)
}

pub fn frozen_dict<'a>(vm: &mut Vm, fields: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    vm.heap.object(fields.into_iter().map(|(name, value)| (Symbol::new(name), value))).into()
}

/// `None` too if `dict` is none.
pub fn member(vm: &mut Vm, dict: Value, key: &[u8]) -> Result<Option<Value>> {
    let Value::Object(dict) = dict else { return Ok(None) };
    let found = match vm.heap.get_under_prefix(dict, key)? {
        None if vm.heap.key_kind(dict) == Keys::Distinct => {
            let name = vm.heap.symbol(key);
            vm.heap.field(dict, name)?
        }
        found => found,
    };
    found.map(|value| adopted(vm, value)).transpose()
}

/// Keys as strings, with their values.
pub fn entries(vm: &mut Vm, dict: Value) -> Result<Vec<(Value, Value)>> {
    let Value::Object(dict) = dict else { return Ok(Vec::new()) };
    vm.heap.entries(dict)?.into_iter().map(|(key, value)| Ok((vm.text(key)?.into(), adopted(vm, value)?))).collect()
}
