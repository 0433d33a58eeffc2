//! Functions that pick from arrays and strings, or put arrays in another shape.

use plet_compiler::bytecode::Opcode;
use plet_vm::{Array, Error, Object, Result, Value, Vm};
use unicode_segmentation::UnicodeSegmentation;

use super::collections::{self, kept_items};
use crate::base::native::{Function, Parameter, Rest, Sequence, natives};

const DEEPEST: usize = 1000;

natives!(
    /// The first item or character, or nil if there is none. With `n`, the first `n` of them.
    ///
    ///     {first([4, 5])} {first('æble', 2)}
    ///     => 4 æb
    fn first(vm: &mut Vm, sequence: Sequence, n: Option<i64>) -> Result<Option<Value>> {
        let (text, count) = match (sequence.0, n.map(|n| n.max(0) as usize)) {
            (Value::Array(array), None) => return Ok(vm.heap.item(array, 0)),
            (Value::String(text), count) => (text, count),
            (_, count) => return Ok(Some(collections::slice(vm, sequence, 0, count.unwrap_or(1))?.0)),
        };
        let end = bytes_of_characters(vm.heap.bytes(text), count.unwrap_or(1), End::First);
        Ok(Some(collections::slice(vm, sequence, 0, end)?.0).filter(|_| end > 0 || n.is_some()))
    }

    /// The last item or character, or nil if there is none. With `n`, the last `n` of them.
    ///
    ///     {last([4, 5])} {json(last([4, 5, 6], 2))}
    ///     => 5 [5,6]
    fn last(vm: &mut Vm, sequence: Sequence, n: Option<i64>) -> Result<Option<Value>> {
        let (length, count) = (length(vm, sequence), n.map_or(1, |n| n.max(0) as usize));
        let kept = match sequence.0 {
            _ if n.is_none() && length == 0 => return Ok(None),
            Value::Array(array) if n.is_none() => return Ok(vm.heap.item(array, length - 1)),
            Value::String(text) => bytes_of_characters(vm.heap.bytes(text), count, End::Last),
            _ => count,
        };
        Ok(Some(collections::slice(vm, sequence, length.saturating_sub(kept), length)?.0))
    }

    /// The items or bytes from `start` up to, but without, `end`. A negative place counts from the end.
    ///
    ///     {json(slice([1, 2, 3, 4], 1, -1))} {slice('teapot', -3)}
    ///     => [2,3] pot
    fn slice(vm: &mut Vm, sequence: Sequence, start: i64, end: Option<i64>) -> Result<Sequence> {
        let mut place = |place: i64| match usize::try_from(place) {
            Ok(place) => place,
            Err(_) => length(vm, sequence).saturating_sub(place.unsigned_abs() as usize),
        };
        let (start, end) = (place(start), end.map_or(usize::MAX, place));
        collections::slice(vm, sequence, start, end.max(start))
    }

    /// The sum of the items, or of what `f` gives for each.
    ///
    ///     {sum([1, 2.5])} {[{n: 2}, {n: 3}] | sum(.n)}
    ///     => 3.5 5
    fn sum(vm: &mut Vm, array: Array, f: Option<Function>) -> Result<Value> {
        kept_items(vm, array).into_iter().try_fold(Value::Int(0), |total, item| match through(vm, f, item)? {
            number @ (Value::Int(_) | Value::Float(_)) => vm.arithmetic(Opcode::Add, total, number),
            other => Err(Error::new(format!("sum: a value of type {} is not a number", other.type_name()))),
        })
    }

    /// Whether some item, or what `predicate` gives for it, is truthy.
    ///
    ///     {[1, 5] | any(n => n > 3)}
    ///     => true
    fn any(vm: &mut Vm, array: Array, predicate: Option<Function>) -> Result<bool> {
        Ok(first_that_is(vm, true, array, predicate)?.is_some())
    }

    /// Whether every item, or what `predicate` gives for it, is truthy.
    ///
    ///     {json([all([1, 0]), all([])])}
    ///     => [false,true]
    fn all(vm: &mut Vm, array: Array, predicate: Option<Function>) -> Result<bool> {
        Ok(first_that_is(vm, false, array, predicate)?.is_none())
    }

    /// The first item for which `predicate` is truthy, or nil.
    ///
    ///     {[1, 4, 6] | find(n => n % 2 == 0)}
    ///     => 4
    fn find(vm: &mut Vm, array: Array, predicate: Function) -> Result<Option<Value>> {
        first_that_is(vm, true, array, Some(predicate))
    }

    /// The index of the first such item, or the byte where such text starts. It is nil if there is none, so compare it
    /// with nil: 0 is falsy too.
    ///
    ///     {json([index_of(['a', 'b'], 'b'), index_of('teapot', 'pot'), index_of([], 1)])}
    ///     => [1,3,null]
    fn index_of(vm: &mut Vm, sequence: Sequence, member: Value) -> Result<Option<usize>> {
        match (sequence.0, member) {
            (Value::Array(array), _) => collections::position(vm, array, member),
            (text, Value::String(_) | Value::Symbol(_)) => {
                let (text, part) = (vm.text(text)?, vm.text(member)?);
                Ok(memchr::memmem::find(vm.heap.bytes(text), vm.heap.bytes(part)))
            }
            _ => Err(Error::new(format!("index_of: a string can contain only a string, not {}", member.type_name()))),
        }
    }

    /// The items in arrays of `size`. The last may be shorter.
    ///
    ///     {json(chunk([1, 2, 3], 2))}
    ///     => [[1,2],[3]]
    fn chunk(vm: &mut Vm, array: Array, size: i64) -> Result<Array> {
        let wrong = || Error::new(format!("chunk: `size` must be at least 1, not {size}"));
        let size = usize::try_from(size).ok().filter(|&size| size > 0).ok_or_else(wrong)?;
        let items = vm.heap.items(array);
        arrays(vm, items.chunks(size).map(<[Value]>::to_vec))
    }

    /// An array of the first items of the arrays, one of the second, and so on to the end of the shortest.
    ///
    ///     {json(zip([1, 2, 3], ['a', 'b']))}
    ///     => [[1,"a"],[2,"b"]]
    fn zip(vm: &mut Vm, array: Array, others: Rest) -> Result<Array> {
        let mut columns = vec![vm.heap.items(array)];
        for other in others.0 {
            let wrong = || Error::new(format!("zip: each argument must be an array, not {}", other.type_name()));
            let other = Array::convert(vm, other).ok_or_else(wrong)?;
            columns.push(vm.heap.items(other));
        }
        arrays(vm, (0..).map_while(|index| columns.iter().map(|column| column.get(index).copied()).collect()))
    }

    /// The items, with those that are arrays replaced by their own items, to any depth or else to `depth`.
    ///
    ///     {json(flatten([1, [2, [3]]]))} {json(flatten([1, [2, [3]]], 1))}
    ///     => [1,2,3] [1,2,[3]]
    fn flatten(vm: &mut Vm, array: Array, depth: Option<usize>) -> Result<Array> {
        let (flat, mut open) = (vm.heap.array([]), vec![vm.heap.items(array).into_iter()]);
        let mut entered = 0;
        while let Some(items) = open.last_mut() {
            match items.next() {
                None => drop(open.pop()),
                Some(Value::Array(_)) if open.len() > DEEPEST => {
                    return Err(Error::new(format!(
                        "flatten: the array contains itself, or is over {DEEPEST} levels deep"
                    )));
                }
                Some(Value::Array(inner)) if depth.is_none_or(|depth| open.len() <= depth) => {
                    // An array that is shared many times over may take time without giving an item.
                    entered += size_of::<Value>();
                    vm.reserve(entered)?;
                    open.push(vm.heap.items(inner).into_iter());
                }
                Some(item) => {
                    vm.heap.push(flat, item);
                    vm.reserve(0)?;
                }
            }
        }
        Ok(flat)
    }

    /// An array `[key, value]` for each entry of an object.
    ///
    ///     {json(entries({b: 1, a: 2}))}
    ///     => [["b",1],["a",2]]
    fn entries(vm: &mut Vm, object: Object) -> Result<Array> {
        let entries = vm.heap.entries(object)?;
        arrays(vm, entries.into_iter().map(|(key, value)| vec![key, value]))
    }
);

fn length(vm: &mut Vm, sequence: Sequence) -> usize {
    match sequence.0 {
        Value::Array(array) => vm.heap.array_len(array),
        Value::String(text) => text.len(),
        _ => 0,
    }
}

#[derive(Clone, Copy)]
pub enum End {
    First,
    Last,
}

/// How many bytes `count` characters take at one end of `text`. In text that is not UTF-8, each byte is one.
pub fn bytes_of_characters(text: &[u8], count: usize, end: End) -> usize {
    match (str::from_utf8(text), end) {
        (Ok(text), End::First) => text.graphemes(true).take(count).map(str::len).sum(),
        (Ok(text), End::Last) => text.graphemes(true).rev().take(count).map(str::len).sum(),
        (Err(_), _) => count.min(text.len()),
    }
}

fn through(vm: &mut Vm, f: Option<Function>, item: Value) -> Result<Value> {
    f.map_or(Ok(item), |f| vm.call_back(f.0, &[item], 1))
}

/// Reads no further than it must, so a page depends only on the items before the one that it finds.
fn first_that_is(vm: &mut Vm, wanted: bool, array: Array, predicate: Option<Function>) -> Result<Option<Value>> {
    let mut index = 0;
    while let Some(item) = vm.heap.item(array, index) {
        vm.keep(item);
        let result = predicate.map_or(Ok(item), |f| vm.call_back(f.0, &[item, index.into()], 1))?;
        if vm.heap.is_truthy(result) == wanted {
            return Ok(Some(item));
        }
        index += 1;
    }
    Ok(None)
}

fn arrays(vm: &mut Vm, rows: impl Iterator<Item = Vec<Value>>) -> Result<Array> {
    let outer = vm.heap.array([]);
    for row in rows {
        let row = vm.heap.array(row);
        vm.heap.push(outer, row.into());
        vm.reserve(0)?;
    }
    Ok(outer)
}
