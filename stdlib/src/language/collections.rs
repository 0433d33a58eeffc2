//! Functions on arrays and objects.

use plet_vm::{Array, Error, Keys, Object, Result, Shortcut, Steps, Value, Vm};

use super::strings;
use crate::base::native::{Collection, Container, Function, Sequence, natives};

/// The natives whose usual case the VM does itself. It must agree with what they do.
pub(crate) const SHORTCUTS: &[(&str, Shortcut)] =
    &[("length", Shortcut::Length), ("push", Shortcut::Push), ("pop", Shortcut::Pop), ("range", Shortcut::Range)];

natives!(
    /// The number of items, entries or bytes.
    ///
    ///     {length([1, 2])} {length('æ')}
    ///     => 2 2
    fn length(vm: &mut Vm, collection: Container) -> Result<usize> {
        Ok(match collection.0 {
            Value::Array(array) => vm.heap.array_len(array),
            Value::Object(object) => vm.heap.object_len(object),
            text => vm.text(text)?.len(),
        })
    }

    /// The integers from `start` up to, but without, `end`. With one argument they start at 0. A loop over a call of
    /// `range` makes no array.
    ///
    ///     {json([range(3), range(5, 0, -2)])}
    ///     => [[0,1,2],[5,3,1]]
    fn range(_vm: &mut Vm, start: i64, end: Option<i64>, step: Option<i64>) -> Result<Steps> {
        let ((start, end), step) = (end.map_or((0, start), |end| (start, end)), step.unwrap_or(1));
        if step == 0 {
            return Err(Error::new("range: the step cannot be zero"));
        }
        let is_empty = if step > 0 { end <= start } else { end >= start };
        let count = if is_empty { 0 } else { end.abs_diff(start).div_ceil(step.unsigned_abs()) };
        Ok(Steps { start, step, count: count.try_into().unwrap_or(i64::MAX) })
    }

    /// An object's keys, in the order that they were added.
    ///
    ///     {json(keys({b: 1, a: 2}))}
    ///     => ["b","a"]
    fn keys(vm: &mut Vm, object: Object) -> Result<Array> {
        let keys = vm.heap.keys(object);
        Ok(vm.heap.array(keys))
    }

    /// An object's values, in the order of their keys.
    ///
    ///     {json(values({b: 1, a: 2}))}
    ///     => [1,2]
    fn values(vm: &mut Vm, object: Object) -> Result<Array> {
        let entries = vm.heap.entries(object)?;
        Ok(vm.heap.array(entries.into_iter().map(|(_, value)| value)))
    }

    /// The results of `f(value, index or key)` for each member. An object gives an object with the same keys.
    ///
    ///     {json([5, 6] | map((n, i) => n + i))}
    ///     => [5,7]
    fn map(vm: &mut Vm, collection: Collection, f: Function) -> Result<Collection> {
        rebuild(vm, collection, f, |_, key, _, result| Some((key, result)))
    }

    /// An object with each key replaced by `f(key)`.
    ///
    ///     {json({a: 1} | map_keys(upper))}
    ///     => {"A":1}
    fn map_keys(vm: &mut Vm, object: Object, f: Function) -> Result<Object> {
        let mapped = vm.heap.empty_object(Keys::Distinct, 0);
        vm.keep(mapped);
        for (key, value) in kept_entries(vm, object)? {
            let key = vm.call_back(f.0, &[key, value], 1)?;
            vm.heap.set(mapped, key, value)?;
        }
        Ok(mapped)
    }

    /// Like `map`, for an `f` that gives arrays, which are joined into one.
    ///
    ///     {json([1, 2] | flat_map(n => [n, n * 10]))}
    ///     => [1,10,2,20]
    fn flat_map(vm: &mut Vm, collection: Collection, f: Function) -> Result<Array> {
        let joined = vm.heap.array([]);
        vm.keep(joined);
        for_each(vm, collection, f, |vm, _, _, result| match result {
            Value::Array(part) => push_all(vm, joined, part).map(|_| ()),
            _ => Err(Error::new(format!("flat_map: `f` must give an array, not {}", result.type_name()))),
        })?;
        Ok(joined)
    }

    /// The members for which `predicate(value, index or key)` is truthy.
    ///
    ///     {json([1, 2, 3] | filter(n => n % 2))}
    ///     => [1,3]
    fn filter(vm: &mut Vm, collection: Collection, predicate: Function) -> Result<Collection> {
        rebuild(vm, collection, predicate, |vm, key, value, result| vm.heap.is_truthy(result).then_some((key, value)))
    }

    /// The members for which `predicate(value, index or key)` is falsy.
    ///
    ///     {json([{n: 1}, {n: 2, draft: true}] | exclude(.draft?))}
    ///     => [{"n":1}]
    fn exclude(vm: &mut Vm, collection: Collection, predicate: Function) -> Result<Collection> {
        rebuild(vm, collection, predicate, |vm, key, value, result| {
            (!vm.heap.is_truthy(result)).then_some((key, value))
        })
    }

    /// Folds an array from the left: `f(so_far, item)`, beginning with `start`.
    ///
    ///     {[1, 2, 3] | reduce((sum, n) => sum + n, 0)}
    ///     => 6
    fn reduce(vm: &mut Vm, array: Array, f: Function, start: Value) -> Result<Value> {
        kept_items(vm, array).into_iter().try_fold(start, |so_far, item| vm.call(f.0, &[so_far, item]))
    }

    /// Arrays of the items for which `f` gives the same value, in the order that those values first appear.
    ///
    ///     {json(['ab', 'c', 'de'] | group_by(length))}
    ///     => [["ab","de"],["c"]]
    fn group_by(vm: &mut Vm, array: Array, f: Function) -> Result<Array> {
        let groups = vm.heap.empty_object(Keys::Distinct, 0);
        vm.keep(groups);
        for_each(vm, Collection(array.into()), f, |vm, _, item, key| match vm.heap.get(groups, key)? {
            Some(Value::Array(group)) => push(vm, group, item).map(|_| ()),
            _ => {
                let group = vm.heap.array([item]);
                vm.heap.set(groups, key, group.into())
            }
        })?;
        values(vm, groups)
    }

    /// The items without repeats. The first of each stays.
    ///
    ///     {json(unique([1, 2, 1]))}
    ///     => [1,2]
    fn unique(vm: &mut Vm, array: Array) -> Result<Array> {
        let seen = vm.heap.empty_object(Keys::Distinct, 0);
        for item in vm.heap.items(array) {
            if !vm.heap.contains_key(seen, item)? {
                vm.heap.set(seen, item, item)?;
            }
        }
        values(vm, seen)
    }

    /// The items, or the characters, in reverse order.
    ///
    ///     {json(reverse([1, 2]))}
    ///     => [2,1]
    fn reverse(vm: &mut Vm, sequence: Sequence) -> Result<Sequence> {
        if let Value::Array(array) = sequence.0 {
            let items = vm.heap.items(array);
            return Ok(Sequence(vm.heap.array(items.into_iter().rev()).into()));
        }
        let text = vm.text(sequence.0)?;
        let mut reversed = vec![0; text.len()];
        strings::characters(vm.heap.bytes(text)).fold(text.len(), |end, character| {
            reversed[end - character.len()..end].copy_from_slice(character);
            end - character.len()
        });
        Ok(Sequence(vm.heap.adopt(reversed).into()))
    }

    /// The first `n` items or bytes, or all if there are fewer.
    ///
    ///     {take('hello', 2)} {json(take([1], 5))}
    ///     => he [1]
    fn take(vm: &mut Vm, sequence: Sequence, n: i64) -> Result<Sequence> {
        slice(vm, sequence, 0, n.max(0) as usize)
    }

    /// All but the first `n` items or bytes.
    ///
    ///     {'hello' | drop(3)}
    ///     => lo
    fn drop(vm: &mut Vm, sequence: Sequence, n: i64) -> Result<Sequence> {
        slice(vm, sequence, n.max(0) as usize, usize::MAX)
    }

    /// Adds an item at the end, and gives the array.
    ///
    ///     {json([1] | push(2))}
    ///     => [1,2]
    fn push(vm: &mut Vm, array: Array, item: Value) -> Result<Array> {
        vm.heap.push(array, item);
        Ok(array)
    }

    /// Adds several items at the end, and gives the array.
    ///
    ///     {json([1] | push_all([2, 3]))}
    ///     => [1,2,3]
    fn push_all(vm: &mut Vm, array: Array, items: Array) -> Result<Array> {
        let items = vm.heap.items(items);
        vm.reserve(size_of_val(&items[..]))?;
        vm.heap.items_mut(array, items.len()).extend(items);
        Ok(array)
    }

    /// Removes the last item and gives it; nil if there is none.
    ///
    ///     {pop([1, 2])}
    ///     => 2
    fn pop(vm: &mut Vm, array: Array) -> Result<Option<Value>> {
        Ok(vm.heap.items_mut(array, 0).pop_back())
    }

    /// Adds an item at the start, and gives the array.
    ///
    ///     {json([2] | unshift(1))}
    ///     => [1,2]
    fn unshift(vm: &mut Vm, array: Array, item: Value) -> Result<Array> {
        vm.heap.items_mut(array, 1).push_front(item);
        Ok(array)
    }

    /// Removes the first item and gives it; nil if there is none.
    ///
    ///     {shift([1, 2])}
    ///     => 1
    fn shift(vm: &mut Vm, array: Array) -> Result<Option<Value>> {
        Ok(vm.heap.items_mut(array, 0).pop_front())
    }

    /// Whether an array has this item, an object this key, or a string this text.
    ///
    ///     {json([contains([1], 1), contains({a: 1}, symbol('b')), contains('abc', 'bc')])}
    ///     => [true,false,true]
    fn contains(vm: &mut Vm, collection: Container, member: Value) -> Result<bool> {
        match (collection.0, member) {
            (Value::Object(object), _) => {
                let is_there = vm.heap.contains_key(object, member)?;
                (!is_there).then(|| vm.check_missing_key(object, member));
                Ok(is_there)
            }
            (Value::Array(array), _) => Ok(position(vm, array, member)?.is_some()),
            (text, Value::String(_) | Value::Symbol(_)) => {
                let (text, part) = (vm.text(text)?, vm.text(member)?);
                Ok(memchr::memmem::find(vm.heap.bytes(text), vm.heap.bytes(part)).is_some())
            }
            _ => Err(Error::new(format!("contains: a string can contain only a string, not {}", member.type_name()))),
        }
    }

    /// Removes a key from an object, and tells whether it was there.
    ///
    ///     {o = {a: 1, b: 2}}{delete(o, symbol('a'))} {json(o)}
    ///     => true {"b":2}
    fn delete(vm: &mut Vm, object: Object, key: Value) -> Result<bool> {
        let was_there = vm.heap.remove(object, key)?;
        (!was_there).then(|| vm.check_missing_key(object, key));
        Ok(was_there)
    }
);

/// Where `member` first is in `array`.
pub fn position(vm: &mut Vm, array: Array, member: Value) -> Result<Option<usize>> {
    let (mut index, mut alike) = (0, None);
    while let Some(item) = vm.heap.item(array, index) {
        if vm.heap.equal(item, member)? {
            return Ok(Some(index));
        }
        alike = alike.or(vm.heap.are_spelt_alike(item, member).then_some(item));
        index += 1;
    }
    alike.into_iter().for_each(|item| vm.check_compared(item, member));
    Ok(None)
}

/// The items as they are now, safe from a callback that changes the array.
pub fn kept_items(vm: &mut Vm, array: Array) -> Vec<Value> {
    let items = vm.heap.items(array);
    vm.keep_all(&items);
    items
}

fn kept_entries(vm: &mut Vm, object: Object) -> Result<Vec<(Value, Value)>> {
    let entries = vm.heap.entries(object)?;
    entries.iter().for_each(|&(key, value)| vm.keep_all(&[key, value]));
    Ok(entries)
}

/// Calls `f` on each member, and `visit` with the member's key, its value and the result.
#[inline]
fn for_each(
    vm: &mut Vm,
    collection: Collection,
    f: Function,
    mut visit: impl FnMut(&mut Vm, Value, Value, Value) -> Result<()>,
) -> Result<()> {
    let mut member = |vm: &mut Vm, (key, value): (Value, Value)| {
        let result = vm.call_back(f.0, &[value, key], 1)?;
        visit(vm, key, value, result)
    };
    match collection.0 {
        Value::Array(array) => (0..).map(Value::Int).zip(kept_items(vm, array)).try_for_each(|entry| member(vm, entry)),
        Value::Object(object) => kept_entries(vm, object)?.into_iter().try_for_each(|entry| member(vm, entry)),
        _ => Ok(()),
    }
}

/// A collection of the same kind, with the entry that `choose` gives for each member and the result of `f` on it.
#[inline]
fn rebuild(
    vm: &mut Vm,
    collection: Collection,
    f: Function,
    choose: impl Fn(&mut Vm, Value, Value, Value) -> Option<(Value, Value)>,
) -> Result<Collection> {
    let built = match collection.0 {
        Value::Object(object) => Value::Object(vm.heap.empty_object(vm.heap.key_kind(object), 0)),
        _ => Value::Array(vm.heap.array([])),
    };
    vm.keep(built);
    for_each(vm, collection, f, |vm, key, value, result| match (choose(vm, key, value, result), built) {
        (Some((_, value)), Value::Array(array)) => push(vm, array, value).map(|_| ()),
        (Some((key, value)), Value::Object(object)) => vm.heap.set(object, key, value),
        _ => Ok(()),
    })?;
    Ok(Collection(built))
}

/// Reads no more of an array than it gives, so a page that shows five posts depends on five.
pub fn slice(vm: &mut Vm, sequence: Sequence, start: usize, end: usize) -> Result<Sequence> {
    if let Value::Array(array) = sequence.0 {
        let items: Vec<Value> = (start..end).map_while(|index| vm.heap.item(array, index)).collect();
        return Ok(Sequence(vm.heap.array(items).into()));
    }
    let text = vm.text(sequence.0)?;
    if [start, end].into_iter().any(|at| is_inside_character(vm.heap.bytes(text), at)) {
        let mend = "lengths and places count bytes; `first(text, n)`, `last` and `truncate` count characters";
        vm.warn_of_mistake("this cuts a character in half", mend);
    }
    Ok(Sequence(vm.heap.substring(text, start.min(text.len())..end.min(text.len())).into()))
}

fn is_inside_character(text: &[u8], at: usize) -> bool {
    text.get(at).is_some_and(|byte| byte & 0xc0 == 0x80) && str::from_utf8(text).is_ok()
}
