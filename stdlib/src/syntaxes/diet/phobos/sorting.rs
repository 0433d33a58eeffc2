//! From `std.algorithm.sorting` and `std.algorithm.mutation`. As in D, `sort` and `reverse` change their array.

use std::cmp::Ordering;

use plet_vm::{Result, Value};

use super::{ANY, Call, Function, plain, template};
use crate::language::sorting::merge_sort;
use crate::syntaxes::diet::{collections, operators};

pub static FUNCTIONS: &[Function] = &[
    template("sort", 0..=2, 1..=1, |call| sort(call, None, call.templates.first().copied())),
    template("schwartzSort", 1..=3, 1..=1, |call| sort(call, Some(call.templates[0]), call.templates.get(1).copied())),
    template("multiSort", 1..=ANY, 1..=1, multi_sort),
    plain("reverse", 1..=1, |call| call.items(0).and_then(|items| in_place(call, items.into_iter().rev().collect()))),
    plain("min max", 2..=ANY, extreme),
    template("minElement maxElement", 0..=1, 1..=2, extreme_element),
];

fn in_place(call: &mut Call<'_>, items: Vec<Value>) -> Result<Value> {
    let Value::Array(array) = call.value(0) else { return call.range(items) };
    call.vm.heap.items_mut(array, 0).iter_mut().zip(items).for_each(|(place, item)| *place = item);
    Ok(array.into())
}

fn sort(call: &mut Call<'_>, key: Option<Value>, less: Option<Value>) -> Result<Value> {
    let keyed =
        call.items(0)?.into_iter().map(|item| Ok((key.map_or(Ok(item), |key| call.apply(key, &[item]))?, item)));
    let mut sorted = keyed.collect::<Result<Vec<_>>>()?;
    merge_sort(&mut sorted, &mut Vec::new(), &mut |(b, _), (a, _)| match less {
        Some(less) => call.apply(less, &[a, b]).map(|result| call.vm.heap.is_truthy(result)),
        None => Ok(operators::order(call.vm, a, b, 0)? == Some(Ordering::Less)),
    })?;
    in_place(call, sorted.into_iter().map(|(_, item)| item).collect())
}

/// Each sort is stable, so the first order, which is applied last, counts most.
fn multi_sort(call: &mut Call<'_>) -> Result<Value> {
    let is_strategy =
        |order: &Value| matches!(order, Value::Symbol(name) if matches!(name.name(), b"stable" | b"unstable"));
    let mut orders = call.templates.iter().rev().filter(|order| !is_strategy(order));
    orders.try_fold(call.value(0), |_, &less| sort(call, None, Some(less)))
}

fn is_better(call: &mut Call<'_>, value: Value, best: Value) -> Result<bool> {
    let wanted = if call.name.starts_with("min") { Ordering::Less } else { Ordering::Greater };
    Ok(operators::order(call.vm, value, best, 0)? == Some(wanted))
}

fn extreme(call: &mut Call<'_>) -> Result<Value> {
    call.arguments[1..].iter().try_fold(call.value(0), |best, &value| {
        let (chosen, other) = if is_better(call, value, best)? { (value, best) } else { (best, value) };
        collections::like(call.vm, other, chosen)
    })
}

fn extreme_element(call: &mut Call<'_>) -> Result<Value> {
    let mut best: Option<(Value, Value)> = None;
    for item in call.arguments[1..].iter().copied().chain(call.items(0)?) {
        let key = call.mapped(item)?;
        if best.map_or(Ok(true), |(best, _)| is_better(call, key, best))? {
            best = Some((key, item));
        }
    }
    best.map(|(_, item)| item).ok_or_else(|| call.error("the range is empty"))
}
