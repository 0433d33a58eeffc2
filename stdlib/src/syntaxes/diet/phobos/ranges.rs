//! From `std.range`, `std.array` and `std.algorithm.iteration`.

use plet_compiler::bytecode::Opcode;
use plet_vm::{Result, Value};

use super::{ANY, Call, Function, plain, template};
use crate::syntaxes::diet::{collections, operators};

pub static FUNCTIONS: &[Function] = &[
    plain("length", 1..=1, |call| collections::length(call.vm, call.arguments[0]).map(Value::from)),
    plain("empty", 1..=1, |call| Ok((collections::length(call.vm, call.arguments[0])? == 0).into())),
    plain("walkLength", 1..=1, |call| Ok(call.items(0)?.len().into())),
    plain("front back", 1..=1, end),
    plain("array dup idup save", 1..=1, copy),
    plain("release byDchar toUTF8", 1..=1, |call| Ok(call.value(0))),
    plain("retro", 1..=1, |call| call.items(0).and_then(|items| call.range(items.into_iter().rev()))),
    plain("take takeExactly drop dropExactly dropBack tail", 2..=2, part),
    plain("takeOne dropOne dropBackOne", 1..=1, part),
    plain("stride", 2..=2, stride),
    plain("chunks", 2..=2, chunks),
    plain("padLeft padRight", 3..=3, pad),
    plain("chain", 1..=ANY, chain),
    plain("only", 0..=ANY, |call| call.array(call.arguments.iter().copied())),
    template("AliasSeq", 0..=ANY, 0..=0, |call| call.array(call.templates.iter().copied())),
    plain("repeat replicate", 2..=2, repeat),
    plain("iota", 1..=3, iota),
    plain("enumerate", 1..=2, enumerate),
    plain("zip lockstep", 2..=ANY, zip),
    template("map", 1..=1, 1..=1, map),
    template("filter", 1..=1, 1..=1, filter),
    template("uniq group chunkBy", 0..=1, 1..=1, runs),
    template("fold reduce", 1..=1, 1..=2, fold),
    plain("sum", 1..=2, sum),
];

fn end(call: &mut Call<'_>) -> Result<Value> {
    let items = call.items(0)?;
    if call.name == "front" { items.first() } else { items.last() }
        .copied()
        .ok_or_else(|| call.error("the range is empty"))
}

fn copy(call: &mut Call<'_>) -> Result<Value> {
    match call.value(0) {
        text @ Value::String(_) => Ok(text),
        Value::Object(map) if call.name == "dup" => {
            let empty = call.vm.heap.empty_object(call.vm.heap.key_kind(map), 0);
            call.vm.arithmetic(Opcode::Add, empty.into(), map.into())
        }
        _ => call.items(0).and_then(|items| call.array(items)),
    }
}

fn part(call: &mut Call<'_>) -> Result<Value> {
    let (items, wanted) = (call.items(0)?, if call.has(1) { call.count(1)? } else { 1 });
    if wanted > items.len() && matches!(call.name, "takeExactly" | "dropExactly" | "dropOne" | "dropBackOne") {
        return Err(call.error("the range is too short"));
    }
    let count = wanted.min(items.len());
    let part = match call.name {
        "tail" => &items[items.len() - count..],
        name if name.starts_with("take") => &items[..count],
        name if name.starts_with("dropBack") => &items[..items.len() - count],
        _ => &items[count..],
    };
    call.range(part.to_vec())
}

fn step(call: &Call<'_>) -> Result<usize> {
    Some(call.count(1)?).filter(|&step| step > 0).ok_or_else(|| call.error("the size cannot be 0"))
}

fn stride(call: &mut Call<'_>) -> Result<Value> {
    let (items, step) = (call.items(0)?, step(call)?);
    call.range(items.into_iter().step_by(step))
}

fn chunks(call: &mut Call<'_>) -> Result<Value> {
    let (items, size) = (call.items(0)?, step(call)?);
    let chunks = items.chunks(size).map(|chunk| call.range(chunk.to_vec())).collect::<Result<Vec<Value>>>()?;
    call.array(chunks)
}

fn copies(call: &Call<'_>, items: &[Value], count: usize) -> Result<Vec<Value>> {
    call.vm.reserve(count.saturating_mul(size_of_val(items)))?;
    Ok(items.repeat(count))
}

fn pad(call: &mut Call<'_>) -> Result<Value> {
    let items = call.items(0)?;
    let padding = copies(call, &[call.value(1)], call.count(2)?.saturating_sub(items.len()))?;
    call.range(if call.name == "padLeft" { [padding, items] } else { [items, padding] }.concat())
}

fn all_items(call: &mut Call<'_>) -> Result<Vec<Vec<Value>>> {
    (0..call.arguments.len()).map(|index| call.items(index)).collect()
}

fn chain(call: &mut Call<'_>) -> Result<Value> {
    all_items(call).and_then(|ranges| call.range(ranges.concat()))
}

fn repeat(call: &mut Call<'_>) -> Result<Value> {
    let items = if call.name == "repeat" { vec![call.value(0)] } else { call.items(0)? };
    copies(call, &items, call.count(1)?).and_then(|all| call.range(all))
}

fn iota(call: &mut Call<'_>) -> Result<Value> {
    let (start, end) = if call.has(1) { (call.value(0), call.float(1)?) } else { (Value::Int(0), call.float(0)?) };
    let step = if call.has(2) { call.value(2) } else { Value::Int(1) };
    let (from, by) = start
        .as_float()
        .zip(step.as_float())
        .filter(|(_, by)| *by != 0.0)
        .ok_or_else(|| call.error("expected numbers, and a step that is not 0"))?;
    let count = ((end - from) / by).ceil() as usize;
    call.vm.reserve(count.saturating_mul(size_of::<Value>()))?;
    call.array((0..count).map(|index| match (start, step) {
        (Value::Int(start), Value::Int(step)) => start.wrapping_add(step.wrapping_mul(index as i64)).into(),
        _ => (from + by * index as f64).into(),
    }))
}

fn enumerate(call: &mut Call<'_>) -> Result<Value> {
    let (items, start) = (call.items(0)?, if call.has(1) { call.int(1)? } else { 0 });
    let pairs = (0..)
        .zip(items)
        .map(|(index, item)| call.tuple(&[start.wrapping_add(index).into(), item], &["index", "value"]));
    pairs.collect::<Result<Vec<Value>>>().and_then(|pairs| call.array(pairs))
}

fn zip(call: &mut Call<'_>) -> Result<Value> {
    let ranges = all_items(call)?;
    let rows =
        (0..).map_while(|index| ranges.iter().map(|range| range.get(index).copied()).collect::<Option<Vec<Value>>>());
    rows.map(|row| call.tuple(&row, &[])).collect::<Result<Vec<Value>>>().and_then(|rows| call.array(rows))
}

fn map(call: &mut Call<'_>) -> Result<Value> {
    let results = call.items(0)?.into_iter().map(|item| call.mapped(item)).collect::<Result<Vec<Value>>>()?;
    call.range(results)
}

fn filter(call: &mut Call<'_>) -> Result<Value> {
    let kept =
        call.items(0)?.into_iter().filter_map(|item| call.holds(item).map(|holds| holds.then_some(item)).transpose());
    kept.collect::<Result<Vec<Value>>>().and_then(|kept| call.range(kept))
}

/// Those that work on runs of neighbours that are alike. `chunkBy` may have a function of one item, which gives a key.
fn runs(call: &mut Call<'_>) -> Result<Value> {
    let counts = call.templates.first().and_then(|&function| call.vm.parameters(function));
    let has_keys = call.name == "chunkBy" && counts.is_some_and(|counts| *counts.end() == 1);
    let mut runs: Vec<(Value, Vec<Value>)> = Vec::new();
    for item in call.items(0)? {
        let key = if has_keys { call.mapped(item)? } else { item };
        match runs.last_mut() {
            Some((first, run))
                if if has_keys { operators::equal(call.vm, *first, key)? } else { call.alike(*first, key)? } =>
            {
                run.push(item)
            }
            _ => runs.push((key, vec![item])),
        }
    }
    let results = runs.into_iter().map(|(key, run)| match call.name {
        "uniq" => Ok(key),
        "group" => call.tuple(&[key, run.len().into()], &[]),
        _ if has_keys => call.range(run).and_then(|run| call.tuple(&[key, run], &[])),
        _ => call.range(run),
    });
    let results = results.collect::<Result<Vec<Value>>>()?;
    if call.name == "uniq" { call.range(results) } else { call.array(results) }
}

/// `reduce` takes its seed first, and `fold` last.
fn fold(call: &mut Call<'_>) -> Result<Value> {
    let range = usize::from(call.name == "reduce" && call.has(1));
    let mut items = call.items(range)?.into_iter();
    let seed = if call.has(1) { Some(call.value(1 - range)) } else { items.next() };
    items.try_fold(seed.ok_or_else(|| call.error("the range is empty"))?, |total, item| {
        call.apply(call.templates[0], &[total, item])
    })
}

fn sum(call: &mut Call<'_>) -> Result<Value> {
    let seed = if call.has(1) { call.value(1) } else { Value::Int(0) };
    call.items(0)?.into_iter().try_fold(seed, |total, item| operators::arithmetic(call.vm, Opcode::Add, total, item))
}
