//! Sorting, and the one order that all values have.

use std::cmp::Ordering;
use std::sync::LazyLock;

use icu_collator::CollatorBorrowed;
use plet_vm::{Array, Error, Result, Value, Vm, compare_numbers};

use super::collections::kept_items;
use crate::base::native::{Function, Remaining, natives};

const MAX_KEY_DEPTH: usize = 100;

natives!(
    /// A new array in ascending order. Strings follow the Unicode root collation, whatever the locale, and arrays
    /// compare item by item. Mixed types go nil, bool, number, symbol, string, array, object, time. All sorts are
    /// stable.
    ///
    ///     {json(sort(['b', 'É', 'a', 2]))}
    ///     => [2,"a","b","É"]
    fn sort(vm: &mut Vm, array: Array) -> Result<Array> {
        let items = vm.heap.items(array);
        sorted(vm, &items, &items, false)
    }

    /// A new array in ascending order of `f(item)`, which is called once for each.
    ///
    ///     {json(['ccc', 'a', 'bb'] | sort_by(length))}
    ///     => ["a","bb","ccc"]
    fn sort_by(vm: &mut Vm, array: Array, f: Function) -> Result<Array> {
        sorted_by(vm, array, f, false)
    }

    /// A new array in descending order of `f(item)`. Items with equal keys keep their order.
    ///
    ///     {json([{n: 1}, {n: 2}] | sort_by_desc(.n))}
    ///     => [{"n":2},{"n":1}]
    fn sort_by_desc(vm: &mut Vm, array: Array, f: Function) -> Result<Array> {
        sorted_by(vm, array, f, true)
    }

    /// A new array, in which `a` follows `b` where `comparator(a, b)` is above zero.
    ///
    ///     {json([1, 3, 2] | sort_with((a, b) => b - a))}
    ///     => [3,2,1]
    fn sort_with(vm: &mut Vm, array: Array, comparator: Function) -> Result<Array> {
        let mut items = kept_items(vm, array);
        merge_sort(&mut items, &mut Vec::new(), &mut |a, b| {
            let result = vm.call(comparator.0, &[a, b])?;
            let wrong =
                || Error::new(format!("sort_with: `comparator` must give a number, not {}", result.type_name()));
            Ok(result.as_float().ok_or_else(wrong)? > 0.0)
        })?;
        Ok(vm.heap.array(items))
    }

    /// The least of the arguments, or of the items of a single array, in the order of `sort`. Nil for an empty array.
    ///
    ///     {min(3, 1)} {min([4, 2])}
    ///     => 1 2
    fn min(vm: &mut Vm, value: Value, others: Remaining) -> Result<Option<Value>> {
        extreme(vm, value, others, Ordering::Less)
    }

    /// The greatest of the arguments, or of the items of a single array.
    ///
    ///     {max(3, 1)} {max([4, 7])}
    ///     => 3 7
    fn max(vm: &mut Vm, value: Value, others: Remaining) -> Result<Option<Value>> {
        extreme(vm, value, others, Ordering::Greater)
    }
);

/// The variants are in the order of their types.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Nil,
    Bool(bool),
    Number(NumberKey),
    Symbol(Vec<u8>),
    String(Vec<u8>),
    Array(Vec<Key>),
    Object,
    Time(i64),
    Function,
}

struct NumberKey(Value);

impl Ord for NumberKey {
    fn cmp(&self, other: &NumberKey) -> Ordering {
        let is_nan = |key: &NumberKey| key.0.as_float().is_some_and(f64::is_nan);
        compare_numbers(self.0, other.0).unwrap_or_else(|| is_nan(self).cmp(&is_nan(other)))
    }
}

impl PartialOrd for NumberKey {
    fn partial_cmp(&self, other: &NumberKey) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for NumberKey {
    fn eq(&self, other: &NumberKey) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for NumberKey {}

/// Makes keys, and counts their size since they are not on the heap.
#[derive(Default)]
struct Keys {
    bytes: usize,
}

impl Keys {
    fn of(&mut self, vm: &mut Vm, value: Value, depth: usize) -> Result<Key> {
        self.bytes += size_of::<Key>();
        vm.reserve(self.bytes)?;
        Ok(match value {
            Value::False | Value::True => Key::Bool(value == Value::True),
            Value::Int(_) | Value::Float(_) => Key::Number(NumberKey(value)),
            Value::Symbol(name) => Key::Symbol(self.collated(&name.spelling())),
            Value::String(text) => Key::String(self.collated(vm.heap.bytes(text))),
            Value::Array(_) if depth == MAX_KEY_DEPTH => {
                return Err(Error::new(format!("cannot order arrays nested more than {MAX_KEY_DEPTH} levels deep")));
            }
            Value::Array(array) => Key::Array(
                vm.heap.items(array).into_iter().map(|item| self.of(vm, item, depth + 1)).collect::<Result<_>>()?,
            ),
            Value::Object(_) => Key::Object,
            Value::Time(time) => Key::Time(time),
            Value::Closure(_) | Value::Native(_) => Key::Function,
            _ => Key::Nil,
        })
    }

    fn collated(&mut self, text: &[u8]) -> Vec<u8> {
        static ROOT: LazyLock<Option<CollatorBorrowed<'static>>> =
            LazyLock::new(|| CollatorBorrowed::try_new(Default::default(), Default::default()).ok());
        // The root collation is compiled in, so it is always there.
        let Some(collator) = &*ROOT else { return text.to_vec() };
        let mut key = Vec::new();
        let Ok(()) = collator.write_sort_key_utf8_to(text, &mut key);
        self.bytes += key.len();
        key
    }
}

fn sorted_by(vm: &mut Vm, array: Array, f: Function, descending: bool) -> Result<Array> {
    let items = kept_items(vm, array);
    let keys: Result<Vec<Value>> = items.iter().map(|&item| vm.call(f.0, &[item]).map(|key| vm.keep(key))).collect();
    sorted(vm, &items, &keys?, descending)
}

fn sorted(vm: &mut Vm, items: &[Value], keys: &[Value], descending: bool) -> Result<Array> {
    // All ints or all times is the usual case, and needs no `Key`.
    let plain = keys.iter().enumerate().map(|(index, &key)| match (key, keys[0]) {
        (Value::Int(int), Value::Int(_)) | (Value::Time(int), Value::Time(_)) => {
            Some((if descending { !int } else { int }, index))
        }
        _ => None,
    });
    if let Some(mut order) = plain.collect::<Option<Vec<(i64, usize)>>>() {
        order.sort_by_key(|&(key, _)| key);
        return Ok(vm.heap.array(order.into_iter().map(|(_, index)| items[index])));
    }
    let mut maker = Keys::default();
    let keyed = keys.iter().zip(items).map(|(&key, &item)| Ok((maker.of(vm, key, 0)?, item)));
    let mut keyed = keyed.collect::<Result<Vec<(Key, Value)>>>()?;
    keyed.sort_by(|a, b| if descending { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) });
    Ok(vm.heap.array(keyed.into_iter().map(|(_, item)| item)))
}

/// The standard sorts may panic on an inconsistent comparator, and cannot stop at an error.
pub fn merge_sort<T: Copy>(
    items: &mut [T],
    spare: &mut Vec<T>,
    follows: &mut impl FnMut(T, T) -> Result<bool>,
) -> Result<()> {
    let middle = items.len() / 2;
    if middle == 0 {
        return Ok(());
    }
    merge_sort(&mut items[..middle], spare, follows)?;
    merge_sort(&mut items[middle..], spare, follows)?;
    items[..middle].clone_into(spare);
    let mut right = middle;
    for (taken, &left) in spare.iter().enumerate() {
        while right < items.len() && follows(left, items[right])? {
            items[taken + right - middle] = items[right];
            right += 1;
        }
        items[taken + right - middle] = left;
    }
    Ok(())
}

fn extreme(vm: &mut Vm, first: Value, others: Remaining, wanted: Ordering) -> Result<Option<Value>> {
    let better = |best, other| Some(if compare_numbers(other, best)? == wanted { other } else { best });
    if let Some(number) = first.as_float().and_then(|_| others.values(vm).try_fold(first, better)) {
        return Ok(Some(number));
    }
    let values = match (first, others.values(vm).count()) {
        (Value::Array(array), 0) => vm.heap.items(array),
        _ => [first].into_iter().chain(others.values(vm)).collect(),
    };
    let mut best: Option<(Key, Value)> = None;
    for value in values {
        let key = Keys::default().of(vm, value, 0)?;
        if best.as_ref().is_none_or(|(so_far, _)| key.cmp(so_far) == wanted) {
            best = Some((key, value));
        }
    }
    Ok(best.map(|(_, value)| value))
}
