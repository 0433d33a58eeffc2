//! From `std.algorithm.searching` and `std.algorithm.comparison`.

use plet_vm::{Result, Value};

use super::{ANY, Call, Function, plain, template};
use crate::syntaxes::diet::operators;

pub static FUNCTIONS: &[Function] = &[
    template("any canFind", 1..=1, 1..=1, |call| Ok(first_that(call, true)?.is_some().into())),
    plain("any", 1..=1, |call| Ok(first_that(call, true)?.is_some().into())),
    template("all", 0..=1, 1..=1, |call| Ok(first_that(call, false)?.is_none().into())),
    template("canFind startsWith endsWith", 0..=1, 2..=ANY, has_needle),
    template("startsWith endsWith", 1..=1, 1..=1, end_holds),
    template("find until countUntil", 0..=1, 1..=2, find),
    template("count", 0..=1, 1..=2, count),
    plain("indexOf lastIndexOf", 2..=3, index_of),
    template("among", 0..=ANY, 1..=ANY, among),
    plain("predSwitch", 3..=ANY, pred_switch),
    template("equal", 0..=1, 2..=2, equal),
];

fn first_that(call: &mut Call<'_>, wanted: bool) -> Result<Option<usize>> {
    for (index, item) in call.items(0)?.into_iter().enumerate() {
        if call.holds(item)? == wanted {
            return Ok(Some(index));
        }
    }
    Ok(None)
}

fn end_holds(call: &mut Call<'_>) -> Result<Value> {
    let items = call.items(0)?;
    let end = if call.name == "startsWith" { items.first() } else { items.last() };
    end.map_or(Ok(false), |&item| call.holds(item)).map(Value::from)
}

/// The items to look for in a row. A needle is one item, unless it is a range of the haystack's kind.
fn needle(call: &mut Call<'_>, haystack: &[Value], index: usize) -> Result<Vec<Value>> {
    let is_range = match call.value(index) {
        Value::Array(_) => !matches!(haystack.first(), Some(Value::Array(_))),
        _ => call.is_text(0) || (call.value(0) == Value::Nil && call.is_text(index)),
    };
    if is_range { call.items(index) } else { Ok(vec![call.value(index)]) }
}

fn is_at(call: &mut Call<'_>, haystack: &[Value], at: usize, needle: &[Value]) -> Result<bool> {
    let Some(part) = haystack.get(at..at + needle.len()) else { return Ok(false) };
    for (&item, &wanted) in part.iter().zip(needle) {
        if !call.alike(item, wanted)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn position(call: &mut Call<'_>, haystack: &[Value], needle: &[Value]) -> Result<Option<usize>> {
    for at in 0..=haystack.len() {
        if is_at(call, haystack, at, needle)? {
            return Ok(Some(at));
        }
    }
    Ok(None)
}

/// Where the needle at `index` is, if it is where the function looks, and its length.
fn located(call: &mut Call<'_>, index: usize) -> Result<Option<(usize, usize)>> {
    if call.is_text(0) && call.templates.is_empty() {
        let (text, part) = (call.text(0)?, call.text(index)?);
        let at = match call.name {
            "startsWith" => text.starts_with(&part).then_some(0),
            "endsWith" => text.ends_with(&part).then_some(0),
            _ => text.find(&part).map(|at| text[..at].chars().count()),
        };
        return Ok(at.map(|at| (at, part.len())));
    }
    let haystack = call.items(0)?;
    let needle = needle(call, &haystack, index)?;
    let at = match call.name {
        "startsWith" => is_at(call, &haystack, 0, &needle)?.then_some(0),
        "endsWith" => is_at(call, &haystack, haystack.len().saturating_sub(needle.len()), &needle)?.then_some(0),
        _ => position(call, &haystack, &needle)?,
    };
    Ok(at.map(|at| (at, needle.len())))
}

/// With several needles it gives the number of the one that is found first and is the shortest, or 0.
fn has_needle(call: &mut Call<'_>) -> Result<Value> {
    let found = (1..call.arguments.len()).map(|index| Ok(located(call, index)?.map(|place| (place, index))));
    let best = found.collect::<Result<Vec<_>>>()?.into_iter().flatten().min();
    Ok(if call.has(2) { best.map_or(0, |(_, index)| index).into() } else { best.is_some().into() })
}

fn find(call: &mut Call<'_>) -> Result<Value> {
    let at = if call.has(1) { located(call, 1)?.map(|(at, _)| at) } else { first_that(call, true)? };
    if call.name == "countUntil" {
        return Ok(at.map_or(Value::Int(-1), Value::from));
    }
    let mut before = call.items(0)?;
    let rest = before.split_off(at.unwrap_or(usize::MAX).min(before.len()));
    call.range(if call.name == "find" { rest } else { before })
}

fn count(call: &mut Call<'_>) -> Result<Value> {
    let (items, mut total, mut at) = (call.items(0)?, 0usize, 0);
    let needle = call.has(1).then(|| needle(call, &items, 1)).transpose()?;
    if needle.as_ref().is_some_and(Vec::is_empty) {
        return Err(call.error("the needle is empty"));
    }
    while let Some(&item) = items.get(at) {
        let is_counted = match &needle {
            Some(needle) => is_at(call, &items, at, needle)?,
            None => call.templates.is_empty() || call.holds(item)?,
        };
        total += usize::from(is_counted);
        at += needle.as_ref().filter(|_| is_counted).map_or(1, Vec::len);
    }
    Ok(total.into())
}

/// It counts bytes. A third argument is where to start, or `No.caseSensitive`.
fn index_of(call: &mut Call<'_>) -> Result<Value> {
    let (mut text, mut part) = (call.text(0)?, call.text(1)?);
    if call.value(2) == Value::False {
        (text, part) = (text.to_ascii_lowercase(), part.to_ascii_lowercase());
    }
    let limit = matches!(call.value(2), Value::Int(_)).then(|| call.count(2)).transpose()?;
    let (text, part) = (text.as_bytes(), part.as_bytes());
    let at = match (call.name, limit.unwrap_or(0)) {
        ("indexOf", start) => text.get(start..).and_then(|rest| memchr::memmem::find(rest, part)).map(|at| at + start),
        _ => text.get(..limit.unwrap_or(text.len())).and_then(|start| memchr::memmem::rfind(start, part)),
    };
    Ok(at.map_or(Value::Int(-1), Value::from))
}

fn among(call: &mut Call<'_>) -> Result<Value> {
    for (index, &choice) in call.templates.iter().chain(&call.arguments[1..]).enumerate() {
        if crate::syntaxes::diet::dispatch::is_function(choice) {
            return Err(call.expected("values", choice));
        }
        if operators::equal(call.vm, call.arguments[0], choice)? {
            return Ok((index + 1).into());
        }
    }
    Ok(Value::Int(0))
}

/// After the subject come pairs of a case and its result, and perhaps a default.
fn pred_switch(call: &mut Call<'_>) -> Result<Value> {
    let (cases, default) = call.arguments[1..].as_chunks::<2>();
    for &[case, result] in cases {
        if operators::equal(call.vm, call.arguments[0], case)? {
            return Ok(result);
        }
    }
    default.first().copied().ok_or_else(|| call.error("no case matches"))
}

fn equal(call: &mut Call<'_>) -> Result<Value> {
    let (a, b) = (call.items(0)?, call.items(1)?);
    Ok((a.len() == b.len() && is_at(call, &a, 0, &b)?).into())
}
