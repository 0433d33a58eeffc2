//! From `std.math` and `std.conv`.

use plet_vm::{Result, Value};

use super::{Call, Function, plain, run, template};
use crate::syntaxes::diet::{operators, types};

pub static FUNCTIONS: &[Function] = &[
    template("to", 1..=1, 1..=1, |call| call.kind().and_then(|kind| types::convert(call.vm, &kind, call.arguments[0]))),
    template("to", 1..=1, 2..=2, in_radix),
    template("roundTo", 1..=1, 1..=1, |call| call.kind().and_then(|kind| rounded(call, &kind))),
    plain("lround", 1..=1, |call| rounded(call, "long")),
    plain("round floor ceil trunc sqrt exp log log2 log10 sin cos fabs", 1..=1, of_float),
    plain("abs", 1..=1, |call| {
        if let Value::Int(int) = call.value(0) { Ok(int.wrapping_abs().into()) } else { of_float(call) }
    }),
    plain("isNaN", 1..=1, |call| Ok(call.float(0)?.is_nan().into())),
    plain("pow", 2..=2, |call| operators::power(call.vm, call.arguments[0], call.arguments[1])),
    plain("clamp", 3..=3, clamp),
];

fn of_float(call: &mut Call<'_>) -> Result<Value> {
    let function = match call.name {
        "round" => f64::round,
        "floor" => f64::floor,
        "ceil" => f64::ceil,
        "trunc" => f64::trunc,
        "sqrt" => f64::sqrt,
        "exp" => f64::exp,
        "log" => f64::ln,
        "log2" => f64::log2,
        "log10" => f64::log10,
        "sin" => f64::sin,
        "cos" => f64::cos,
        _ => f64::abs,
    };
    Ok(function(call.float(0)?).into())
}

fn rounded(call: &mut Call<'_>, kind: &str) -> Result<Value> {
    let whole = call.float(0)?.round();
    types::convert(call.vm, kind, whole.into())
}

fn clamp(call: &mut Call<'_>) -> Result<Value> {
    let capped = run(call.vm, "min", &[call.arguments[0], call.arguments[2]])?;
    run(call.vm, "max", &[capped, call.arguments[1]])
}

fn in_radix(call: &mut Call<'_>) -> Result<Value> {
    let (kind, radix) = (call.kind()?, call.count(1)?);
    if !(2..=36).contains(&radix) {
        return Err(call.error("a radix must be from 2 to 36"));
    }
    if call.is_text(0) {
        let int = i64::from_str_radix(&call.text(0)?, radix as u32).map_err(|error| call.error(error))?;
        return types::convert(call.vm, &kind, int.into());
    }
    let rests = std::iter::successors(Some(call.count(0)?), |rest| Some(rest / radix).filter(|&rest| rest > 0));
    let digits: Vec<char> = rests.filter_map(|rest| char::from_digit((rest % radix) as u32, radix as u32)).collect();
    call.string(digits.iter().rev().collect::<String>().to_uppercase())
}
