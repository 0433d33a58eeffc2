//! Associative arrays, tuples, `Nullable` and `Appender`.

use plet_vm::{Keys, Result, Value, symbol};

use super::{ANY, Call, Function, plain, template};
use crate::syntaxes::diet::types::{self, Class};
use crate::syntaxes::diet::{boxes, operators};
use crate::syntaxes::{lookup, set_item, stored_key, without_symbol};

pub static FUNCTIONS: &[Function] = &[
    plain("keys byKey values byValue byKeyValue byPair", 1..=1, listed),
    plain("get", 1..=3, get),
    plain("require", 3..=3, require),
    template("remove", 0..=1, 1..=2, remove),
    plain("assocArray", 1..=1, assoc_array),
    template("tuple", 0..=ANY, 1..=ANY, tuple),
    plain("isNull", 1..=1, |call| Ok((call.value(0) == Value::Nil).into())),
    plain("nullable", 1..=1, |call| Ok(call.value(0))),
    template("appender", 1..=1, 0..=0, appender),
    plain("put", 2..=2, put),
];

fn listed(call: &mut Call<'_>) -> Result<Value> {
    let entries = match call.value(0) {
        Value::Nil => Vec::new(),
        Value::Object(map) if matches!(call.name, "keys" | "byKey") => {
            call.vm.heap.keys(map).into_iter().map(|key| (key, Value::Nil)).collect()
        }
        Value::Object(map) => call.vm.heap.entries(map)?,
        Value::Array(_) if call.name == "byValue" => return Ok(call.value(0)),
        other => return Err(call.expected("an associative array", other)),
    };
    let items = entries.into_iter().map(|(key, value)| match (call.name, without_symbol(call.vm, key)) {
        ("keys" | "byKey", key) => Ok(key),
        ("values" | "byValue", _) => Ok(value),
        (_, key) => call.tuple(&[key, value], &["key", "value"]),
    });
    items.collect::<Result<Vec<Value>>>().and_then(|items| call.array(items))
}

/// `map.get(key, default)`, or the `get` and `get(default)` of a `Nullable`.
fn get(call: &mut Call<'_>) -> Result<Value> {
    match *call.arguments {
        [Value::Nil] => Err(call.error("the value is null")),
        [Value::Nil, .., default] => Ok(default),
        [map @ Value::Object(_), key, ..] if !matches!(key, Value::Object(_)) => {
            Ok(lookup(call.vm, map, key)?.unwrap_or(call.value(2)))
        }
        [value] | [value, _] => Ok(value),
        _ => Err(call.expected("an associative array", call.value(0))),
    }
}

fn require(call: &mut Call<'_>) -> Result<Value> {
    let [map, key, new] = [0, 1, 2].map(|index| call.value(index));
    lookup(call.vm, map, key)?.map_or_else(|| set_item(call.vm, map, key, new), Ok)
}

/// From an associative array it removes a key. From an array it gives what is left without an index, or without the
/// items that pass a test.
fn remove(call: &mut Call<'_>) -> Result<Value> {
    if let [Value::Object(map), key] = *call.arguments {
        return stored_key(call.vm, map, key).and_then(|key| call.vm.heap.remove(map, key)).map(Value::from);
    }
    let (items, mut kept) = (call.items(0)?, Vec::new());
    let index = call.templates.is_empty().then(|| call.count(1)).transpose()?;
    if index.is_some_and(|index| index >= items.len()) {
        return Err(call.error("the index is out of range"));
    }
    for (at, item) in items.into_iter().enumerate() {
        kept.extend((!index.map_or_else(|| call.holds(item), |index| Ok(index == at))?).then_some(item));
    }
    call.range(kept)
}

fn assoc_array(call: &mut Call<'_>) -> Result<Value> {
    let map = call.vm.heap.empty_object(Keys::Strings, 0);
    for pair in call.items(0)? {
        match boxes::tuple_parts(call.vm, pair)?.as_deref() {
            Some(&[key, value]) => call.vm.heap.set(map, key, value)?,
            _ => return Err(call.expected("tuples of two", pair)),
        }
    }
    Ok(map.into())
}

fn tuple(call: &mut Call<'_>) -> Result<Value> {
    let names = call.templates.iter().filter(|name| matches!(name, Value::String(_))).map(|&name| call.text_of(name));
    let names = names.collect::<Result<Vec<String>>>()?;
    call.tuple(call.arguments, &names.iter().map(String::as_str).collect::<Vec<_>>())
}

fn appender(call: &mut Call<'_>) -> Result<Value> {
    let kind = call.kind()?;
    let empty = match types::class(&kind) {
        class @ (Class::Text | Class::Array(_)) => types::initial(call.vm, class),
        _ => return Err(call.error(format!("`{kind}` is no array"))),
    };
    Ok(call.vm.heap.object([(symbol!("data"), empty)]).into())
}

fn put(call: &mut Call<'_>) -> Result<Value> {
    let (appender, key) = (call.value(0), symbol!("data").into());
    let old = lookup(call.vm, appender, key)?.ok_or_else(|| call.expected("an appender", appender))?;
    let new = operators::concatenate(call.vm, old, call.arguments[1])?;
    set_item(call.vm, appender, key, new).map(|_| Value::Nil)
}
