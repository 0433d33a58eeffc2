//! Conversions to numbers, and rounding.

use plet_vm::{Error, Result, Value, Vm};

use crate::base::native::{Number, natives};

natives!(
    /// A number without its fraction, the integer that a string spells, 1 or 0 for a bool, or a time as Unix time.
    ///
    ///     {int('12')} {int(-2.9)}
    ///     => 12 -2
    fn int(vm: &mut Vm, value: Value) -> Result<i64> {
        whole(to_number(vm, "int", value)?, f64::trunc)
    }

    /// A number, or the number that a string spells, as a float.
    ///
    ///     {float('1.5')} {float(7) / 2}
    ///     => 1.5 3.5
    fn float(vm: &mut Vm, value: Value) -> Result<f64> {
        Ok(to_number(vm, "float", value)?.as_float().unwrap_or_default())
    }

    /// The nearest integer or, with `digits`, the nearest number with that many decimals. Halves go away from zero.
    ///
    ///     {round(2.5)} {round(1.256, 2)} {round(1250, -2)}
    ///     => 3 1.26 1300
    fn round(_vm: &mut Vm, x: Number, digits: Option<i64>) -> Result<Number> {
        let (value, digits) = (x.0.as_float().unwrap_or_default(), digits.unwrap_or(0).clamp(-308, 308) as i32);
        let scale = if digits == 0 { 1.0 } else { 10f64.powi(digits.abs()) };
        Ok(Number(match (x.0, digits) {
            (Value::Int(_), 0..) => x.0,
            (_, 0) => whole(x.0, f64::round)?.into(),
            (_, ..0) => whole(((value / scale).round() * scale).into(), f64::round)?.into(),
            _ => Some((value * scale).round() / scale).filter(|rounded| rounded.is_finite()).unwrap_or(value).into(),
        }))
    }

    /// The greatest integer that is not above `x`.
    ///
    ///     {floor(-1.5)}
    ///     => -2
    fn floor(_vm: &mut Vm, x: Number) -> Result<i64> {
        whole(x.0, f64::floor)
    }

    /// The least integer that is not below `x`.
    ///
    ///     {ceil(1.2)}
    ///     => 2
    fn ceil(_vm: &mut Vm, x: Number) -> Result<i64> {
        whole(x.0, f64::ceil)
    }

    /// The number without its sign.
    ///
    ///     {abs(-2)}
    ///     => 2
    fn abs(_vm: &mut Vm, x: Number) -> Result<Number> {
        Ok(Number(match x.0 {
            Value::Int(int) => int.checked_abs().ok_or_else(|| Error::new("integer overflow"))?.into(),
            other => other.as_float().unwrap_or_default().abs().into(),
        }))
    }
);

fn to_number(vm: &mut Vm, function: &str, value: Value) -> Result<Value> {
    match value {
        Value::Int(_) | Value::Float(_) => Ok(value),
        Value::Time(seconds) => Ok(Value::Int(seconds)),
        Value::True | Value::False => Ok(Value::Int((value == Value::True).into())),
        Value::String(_) | Value::Symbol(_) => {
            let text = vm.text(value)?;
            let text = String::from_utf8_lossy(vm.heap.bytes(text));
            let float = || text.trim().parse::<f64>().ok().filter(|float| float.is_finite()).map(Value::from);
            let number = text.trim().parse().ok().map(Value::Int).or_else(float);
            number.ok_or_else(|| Error::new(format!("{function}: {text:?} is not a number")))
        }
        _ => Err(Error::new(format!("{function}: a value of type {} is not a number", value.type_name()))),
    }
}

#[inline]
fn whole(number: Value, round: impl Fn(f64) -> f64) -> Result<i64> {
    let rounded = match number {
        Value::Float(float) => Value::from(round(float.get())),
        _ => number,
    };
    match rounded {
        Value::Float(float) => float.as_int(),
        Value::Int(int) => Some(int),
        _ => None,
    }
    .ok_or_else(|| Error::new("integer overflow"))
}
