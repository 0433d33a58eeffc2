//! Reads and writes the parts of arrays, strings and associative arrays, and loops over them.

use plet_vm::{Array, Error, Keys, Object, Result, Steps, Str, Symbol, Value, Vm};

use super::{boxes, operators, phobos, types};
use crate::base::native::{Parameter, Rest, Sequence, natives};
use crate::syntaxes::{descend, item, lookup, map_of, out_of_range, set_item};

natives!(
    fn map(vm: &mut Vm, entries: Rest) -> Result<Object> {
        map_of(vm, &entries.0)
    }

    pub fn index(vm: &mut Vm, collection: Value, key: Value) -> Result<Value> {
        let key = position(vm, collection, key);
        match (collection, key) {
            (Value::String(text), Value::Int(index)) => {
                let byte = *vm.heap.bytes(text).get(index as usize).ok_or_else(|| out_of_range(index, text.len()))?;
                Ok(vm.heap.string([byte]))
            }
            _ => item(vm, collection, key),
        }
    }

    pub fn slice(vm: &mut Vm, sequence: Value, start: Value, end: Value) -> Result<Value> {
        let ((start, end), length) = (bounds(vm, start, end)?, length(vm, sequence)?);
        if start < 0 || start > end || end as usize > length {
            return Err(Error::new(format!("the slice {start} .. {end} is out of range for a length of {length}")));
        }
        if sequence == Value::Nil {
            return Ok(sequence);
        }
        let sequence = Sequence::convert(vm, sequence);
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
        lookup(vm, collection, position(vm, collection, key))
    }

    /// The left side of a compound assignment, where a new key starts from nothing.
    fn or_zero(vm: &mut Vm, old: Value, operator: Str) -> Result<Value> {
        Ok(if old == Value::Nil && vm.heap.bytes(operator) != b"~" { Value::Int(0) } else { old })
    }

    /// The value to assign in place of `old`: what held a double goes on holding one.
    pub fn like(_vm: &mut Vm, old: Value, new: Value) -> Result<Value> {
        Ok(if let (Value::Float(_), Value::Int(int)) = (old, new) { (int as f64).into() } else { new })
    }

    fn set(vm: &mut Vm, collection: Value, key: Value, value: Value) -> Result<Value> {
        set_item(vm, collection, position(vm, collection, key), value)
    }

    fn double(vm: &mut Vm, value: Value) -> Result<Value> {
        doubled(vm, value, 0)
    }

    pub fn length(vm: &mut Vm, value: Value) -> Result<usize> {
        match value {
            Value::Nil => Ok(0),
            Value::String(text) => Ok(text.len()),
            Value::Symbol(name) => Ok(name.spelling().len()),
            Value::Array(array) => Ok(vm.heap.array_len(array)),
            Value::Object(map) => Ok(vm.heap.object_len(map)),
            _ => Err(Error::new(format!("a value of type {} has no length", value.type_name()))),
        }
    }

    /// Characters count as their codes, which a `char` variable turns back.
    fn range(vm: &mut Vm, start: Value, end: Value) -> Result<Steps> {
        let (start, end) = bounds(vm, operators::as_number(vm, start), operators::as_number(vm, end))?;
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

    fn range_down(vm: &mut Vm, start: Value, end: Value) -> Result<Steps> {
        let Steps { start, count, .. } = range(vm, start, end)?;
        Ok(Steps { start: start.saturating_add(count - 1), step: -1, count })
    }

    /// Each key with its item. With `decodes`, a string gives its characters and not its bytes.
    fn pairs(vm: &mut Vm, source: Value, is_reversed: bool, decodes: bool) -> Result<Array> {
        let mut pairs: Vec<(Value, Value)> = match source {
            Value::Object(map) => vm.heap.entries(map)?,
            Value::Array(array) => (0..).map(Value::Int).zip(vm.heap.items(array)).collect(),
            Value::String(text) if decodes => {
                let mut end = 0;
                let characters = phobos::characters(vm, text)?.into_iter();
                characters
                    .map(|character| {
                        end += character.len();
                        ((end - character.len()).into(), character.into())
                    })
                    .collect()
            }
            _ => return items(vm, source).and_then(|items| pairs(vm, items.into(), is_reversed, decodes)),
        };
        if is_reversed {
            pairs.reverse();
        }
        vm.reserve(128 * pairs.len())?;
        let pairs: Vec<Value> = pairs.into_iter().map(|pair| vm.heap.array(<[Value; 2]>::from(pair)).into()).collect();
        Ok(vm.heap.array(pairs))
    }

    /// What one of the `count` variables of a loop over tuples gets. One variable too many takes the key.
    fn spread(vm: &mut Vm, key: Value, item: Value, position: usize, count: usize) -> Result<Value> {
        let mut parts = boxes::tuple_parts(vm, item)?.unwrap_or_else(|| vec![item]);
        if parts.len() + 1 == count {
            parts.insert(0, key);
        }
        let wrong = || Error::new(format!("this loop has {count} variables, but its item has {} parts", parts.len()));
        parts.get(position).copied().filter(|_| parts.len() == count).ok_or_else(wrong)
    }

    /// An array of `count` copies of `item`.
    fn filled(vm: &mut Vm, count: usize, item: Value) -> Result<Array> {
        vm.reserve(count.saturating_mul(size_of::<Value>()))?;
        let copies = (0..count).map(|_| copied(vm, item, 0)).collect::<Result<Vec<Value>>>()?;
        Ok(vm.heap.array(copies))
    }

    /// The arguments for a last parameter such as `string[] words...`, which may also be given as one array.
    fn variadic(vm: &mut Vm, arguments: Rest) -> Result<Array> {
        Ok(if let [Value::Array(array)] = arguments.0[..] { array } else { vm.heap.array(arguments.0) })
    }

    /// `sequence` after `popFront` or `popBack`.
    fn popped(vm: &mut Vm, name: Symbol, sequence: Value) -> Result<Value> {
        let is_front = name.is_spelt(b"popFront");
        let taken = match sequence {
            Value::String(text) => {
                let characters = phobos::characters(vm, text)?;
                if is_front { characters.first() } else { characters.last() }.map_or(1, |character| character.len())
            }
            _ => 1,
        } as i64;
        let length = length(vm, sequence)? as i64;
        let (start, end) = if is_front { (taken, length) } else { (0, length - taken) };
        slice(vm, sequence, start.into(), end.into())
    }

    /// `sequence` after its length is set. The `filler` is nil unless the type of the items is declared.
    fn resized(vm: &mut Vm, sequence: Value, wanted: usize, filler: Value) -> Result<Value> {
        match wanted.saturating_sub(length(vm, sequence)?) {
            0 => slice(vm, sequence, Value::Int(0), wanted.into()),
            _ if filler == Value::Nil => {
                Err(Error::new("only an array that is declared with a basic type can grow so"))
            }
            missing => filled(vm, missing, filler).and_then(|more| operators::append(vm, sequence, more.into())),
        }
    }

    /// The associative array under `key`, which is made if there is none.
    fn required(vm: &mut Vm, map: Value, key: Value) -> Result<Value> {
        lookup(vm, map, key)?.map(Ok).unwrap_or_else(|| {
            let new = vm.heap.empty_object(Keys::Strings, 0);
            set_item(vm, map, key, new.into())
        })
    }

    /// An item of a `Json`; nil if there is no such key.
    fn json_item(vm: &mut Vm, json: Value, key: Value) -> Result<Option<Value>> {
        if json == Value::Nil { Ok(None) } else { lookup(vm, json, key) }
    }

    /// What `key in map` gives where it is kept: a pointer, or false.
    fn pointer(vm: &mut Vm, key: Value, map: Value) -> Result<Value> {
        Ok(if operators::has_key(vm, key, map)? { boxes::new_pointer(vm, map, key) } else { Value::False })
    }

    /// `*pointer`. The host's data has no pointers, so any other value stands for itself.
    fn pointed(vm: &mut Vm, pointer: Value) -> Result<Value> {
        match pointer {
            Value::Nil | Value::False => Err(Error::new("this is null")),
            _ => boxes::followed(vm, pointer),
        }
    }

    /// The associative array that a pointer points into, for `part` 0, and otherwise its key.
    fn pointer_part(vm: &mut Vm, pointer: Value, part: usize) -> Result<Value> {
        let (map, key) =
            boxes::pointer(vm, pointer).ok_or_else(|| Error::new("only the result of `in` can be assigned through"))?;
        Ok(if part == 0 { map } else { key })
    }
);

/// `key` as an integer, if it is one into an array or a string.
fn position(vm: &Vm, collection: Value, key: Value) -> Value {
    match collection {
        Value::Array(_) | Value::String(_) => types::as_integer(vm, key).map_or(key, Value::Int),
        _ => key,
    }
}

fn bounds(vm: &Vm, start: Value, end: Value) -> Result<(i64, i64)> {
    types::as_integer(vm, start)
        .zip(types::as_integer(vm, end))
        .ok_or_else(|| Error::new(format!("`..` takes integers, not {} and {}", start.type_name(), end.type_name())))
}

fn copied(vm: &mut Vm, value: Value, depth: usize) -> Result<Value> {
    vm.reserve(64)?;
    Ok(match value {
        Value::Array(array) => {
            let items = vm.heap.items(array).into_iter().map(|item| copied(vm, item, descend(vm, depth)?));
            let items = items.collect::<Result<Vec<Value>>>()?;
            vm.heap.array(items).into()
        }
        Value::Object(_) => vm.heap.empty_object(Keys::Strings, 0).into(),
        _ => value,
    })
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
