//! Arithmetic, comparison, and conversion to numbers.

use plet_vm::{Result, Value};

use super::strings::lower_case;
use super::{Call, values};

fn arithmetic(call: &Call<'_>, on_ints: fn(i64, i64) -> Option<i64>, sign: f64) -> Result<Value> {
    let result = match (call.value(0), call.value(1)) {
        (Value::Float(a), Value::Float(b)) => {
            Some(a.get() + sign * b.get()).filter(|sum| sum.is_finite()).map(Value::from)
        }
        _ => on_ints(call.int(0), call.int(1)).map(Value::Int),
    };
    result.ok_or_else(|| call.fault(0, 72, ""))
}

pub fn add(call: &mut Call<'_>) -> Result<Value> {
    arithmetic(call, i64::checked_add, 1.0)
}

pub fn subtract(call: &mut Call<'_>) -> Result<Value> {
    arithmetic(call, i64::checked_sub, -1.0)
}

pub fn compare(call: &mut Call<'_>) -> Result<Value> {
    Ok(Value::Int(match call.value(2) {
        Value::True => lower_case(&call.text(0)).cmp(&lower_case(&call.text(1))),
        _ => values::order(call.vm, call.value(0), call.value(1)),
    } as i64))
}

pub fn compare_versions(call: &mut Call<'_>) -> Result<Value> {
    let number = |part: &str| part.parse::<u16>().ok().filter(|_| part.len() <= 3 && !part.starts_with('+'));
    let version = |index: usize| {
        let parts: Option<Vec<u16>> = call.text(index).split('.').map(number).collect();
        parts.filter(|parts| parts.len() == 3).ok_or_else(|| call.fault(index, 79, ""))
    };
    Ok(Value::Int(version(0)?.cmp(&version(1)?) as i64))
}

/// The first argument, or the number that it starts with. An error is the number of a warning.
fn number(call: &Call<'_>) -> std::result::Result<Value, usize> {
    let Value::String(_) = call.value(0) else { return Ok(call.value(0)) };
    let text = call.text(0);
    let digits_end =
        |from: usize| from + text[from..].bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'_').count();
    let has_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let mut end =
        digits_end(Some(usize::from(text.starts_with('-'))).filter(|&start| has_digit(start)).ok_or(26usize)?);
    if !text[end..].starts_with('.') {
        return text[..end].replace('_', "").parse().map(Value::Int).or(Err(27));
    }
    end = digits_end(end + 1);
    if text[end..].starts_with(['e', 'E']) {
        let digits = end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']));
        end = if has_digit(digits) { digits_end(digits) } else { end };
    }
    text[..end].replace('_', "").parse::<f64>().ok().filter(|float| float.is_finite()).map(Value::from).ok_or(27)
}

pub fn float(call: &mut Call<'_>) -> Result<Value> {
    match number(call) {
        Ok(number) => Ok(number.as_float().unwrap_or_default().into()),
        Err(number) => call.optional(1).ok_or_else(|| call.fault(0, number, "")),
    }
}

pub fn int(call: &mut Call<'_>) -> Result<Value> {
    let float = match number(call) {
        Ok(Value::Float(float)) => float.get(),
        Ok(int) => return Ok(int),
        Err(number) => return call.optional(2).ok_or_else(|| call.fault(0, number, "")),
    };
    let whole = [f64::round, f64::floor, f64::ceil, f64::trunc]
        [call.word(1, &["round", "floor", "ceiling", "truncate"], 82)?](float);
    let fits = (i64::MIN as f64..i64::MAX as f64).contains(&whole);
    if fits { Ok(Value::Int(whole as i64)) } else { Err(call.fault(0, 27, "")) }
}
