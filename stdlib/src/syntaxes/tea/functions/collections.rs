//! Lists, dictionaries and truth.

use plet_vm::{Result, Value};

use super::strings::lower_case;
use super::{Call, Type};
use crate::syntaxes::tea::values::{List, member};
use crate::syntaxes::tea::{expressions, values};

pub fn first(call: &mut Call<'_>) -> Result<Value> {
    Ok(call.value(0))
}

pub fn negate(call: &mut Call<'_>) -> Result<Value> {
    Ok((call.value(0) == Value::False).into())
}

pub fn truth(call: &mut Call<'_>) -> Result<Value> {
    Ok(match Type::of(call.vm, call.value(0)) {
        Type::Func => false,
        Type::List => length(call)? != Value::Int(0),
        _ => call.vm.heap.is_truthy(call.value(0)),
    }
    .into())
}

/// `if`, `case` and `list` get here only through a variable. Called by name, they are compiled in place.
pub fn either(call: &mut Call<'_>) -> Result<Value> {
    let otherwise = call.optional(2).ok_or_else(|| call.fault(1, 267, ""))?;
    Ok(if call.value(0) == Value::True { call.value(1) } else { otherwise })
}

pub fn case(call: &mut Call<'_>) -> Result<Value> {
    let (subject, pairs, at) = (call.value(0), call.value(1), call.offset(1));
    expressions::search(call.vm, subject, pairs, at)?.or(call.optional(2)).ok_or_else(|| call.fault(2, 94, ""))
}

pub fn list(call: &mut Call<'_>) -> Result<Value> {
    Ok(List::growing(call.vm, call.arguments.iter().copied()))
}

pub fn dict(call: &mut Call<'_>) -> Result<Value> {
    let (items, dict) = (call.items(0)?, values::growing_dict(call.vm));
    let (pairs, []) = items.as_chunks::<2>() else { return Err(call.fault(0, 155, "")) };
    for &[key, value] in pairs {
        if matches!(key, Value::String(_)) {
            call.vm.heap.set(dict, key, value)?
        } else {
            return Err(call.fault(0, 156, ""));
        }
    }
    Ok(dict.into())
}

pub fn exists(call: &mut Call<'_>) -> Result<Value> {
    let (dict, key) = (call.value(0), call.text(1));
    Ok(member(call.vm, dict, key.as_bytes())?.is_some().into())
}

pub fn get(call: &mut Call<'_>) -> Result<Value> {
    let (container, key, index) = (call.value(0), call.text(1), call.int(1));
    match List::of(call.vm, container) {
        Some(list) => list.get(call.vm, index)?.or(call.optional(2)).ok_or_else(|| call.fault(1, 54, index)),
        None => member(call.vm, container, key.as_bytes())?.or(call.optional(2)).ok_or_else(|| call.fault(1, 56, key)),
    }
}

pub fn keys(call: &mut Call<'_>) -> Result<Value> {
    let Value::Object(dict) = call.value(0) else { return Ok(Value::Nil) };
    let keys = call
        .vm
        .heap
        .keys(dict)
        .into_iter()
        .map(|key| call.vm.text(key).map(Value::String))
        .collect::<Result<Vec<_>>>()?;
    Ok(call.vm.heap.array(keys).into())
}

pub fn values(call: &mut Call<'_>) -> Result<Value> {
    let entries = values::entries(call.vm, call.arguments[0])?;
    Ok(call.vm.heap.array(entries.into_iter().map(|(_, value)| value)).into())
}

pub fn length(call: &mut Call<'_>) -> Result<Value> {
    Ok(match call.value(0) {
        Value::Object(dict) => call.vm.heap.object_len(dict),
        list if let Some(list) = List::of(call.vm, list) => list.len(call.vm),
        _ => call.text(0).chars().count(),
    }
    .into())
}

pub fn sort(call: &mut Call<'_>) -> Result<Value> {
    let items = call.items(0)?;
    let Some(kind) = items.first().map(|&first| Type::of(call.vm, first)) else {
        return Ok(call.vm.heap.array([]).into());
    };
    let is_descending = call.word(1, &["ascending", "descending"], 105)? == 1;
    let ignores_case = call.word(2, &["sensitive", "insensitive"], 110)? == 1;
    let (field, index, mut keyed, mut key_kind) = (call.text(3), call.int(3), Vec::new(), None);
    for item in items {
        let (key, missing, mixed) = match kind {
            _ if Type::of(call.vm, item) != kind => (None, 63, 63),
            Type::Dict => (member(call.vm, item, field.as_bytes())?, 112, 113),
            Type::List if let Some(list) = List::of(call.vm, item) => (list.get(call.vm, index)?, 114, 115),
            _ => (Some(item), 63, 63),
        };
        let key = key.ok_or_else(|| call.fault(0, missing, ""))?;
        let own = Type::of(call.vm, key);
        if *key_kind.get_or_insert(own) != own {
            return Err(call.fault(0, mixed, ""));
        }
        keyed.push((
            if ignores_case && own == Type::String { call.give(lower_case(&values::text(call.vm, key)))? } else { key },
            item,
        ));
    }
    let order = |a: Value, b: Value| match (a, b) {
        // Plet's data may hold a NaN, which a sort must still find a place for. Adding zero makes -0 tie with 0.
        (Value::Float(a), Value::Float(b)) => (a.get() + 0.0).total_cmp(&(b.get() + 0.0)),
        _ => values::order(call.vm, a, b),
    };
    keyed.sort_by(|&(a, _), &(b, _)| if is_descending { order(b, a) } else { order(a, b) });
    Ok(call.vm.heap.array(keyed.into_iter().map(|(_, item)| item)).into())
}
