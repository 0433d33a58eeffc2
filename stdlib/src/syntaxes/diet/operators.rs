//! D's operators, where they differ from the VM's instructions.

use std::cmp::Ordering;

use plet_compiler::bytecode::Opcode;
use plet_vm::{Error, Result, Str, Value, Vm, compare_numbers};

use super::{boxes, phobos};
use crate::base::native::natives;
use crate::syntaxes::{descend, lookup, numbers, without_symbol, wrapping};

natives!(
    fn add(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        arithmetic(vm, Opcode::Add, a, b)
    }

    fn subtract(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        arithmetic(vm, Opcode::Subtract, a, b)
    }

    fn multiply(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        arithmetic(vm, Opcode::Multiply, a, b)
    }

    fn divide(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        arithmetic(vm, Opcode::Divide, a, b)
    }

    fn remainder(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        arithmetic(vm, Opcode::Remainder, a, b)
    }

    pub fn concatenate(vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        let (depth_a, depth_b) = (array_depth(vm, a), array_depth(vm, b));
        let mut wrapped = |value: Value| Value::Array(vm.heap.array([value]));
        let (a, b) = match (a, b) {
            (Value::Nil, other) | (other @ (Value::String(_) | Value::Array(_)), Value::Nil) => return Ok(other),
            (Value::String(_) | Value::Symbol(_), Value::String(_) | Value::Symbol(_)) => (vm.text(a)?.into(), b),
            // Of two arrays, the shallower is an item for the other. An empty one could be of any depth.
            (Value::Array(_), Value::Array(_)) if depth_a == depth_b || depth_a.min(depth_b) == 0 => (a, b),
            (Value::Array(_), _) if depth_a >= depth_b => (a, wrapped(b)),
            (_, Value::Array(_)) => (wrapped(a), b),
            _ => {
                let error =
                    Error::new(format!("`~` joins strings or arrays, not {} and {}", a.type_name(), b.type_name()));
                return Err(error.with_hint("`to!string` makes a string of a number"));
            }
        };
        vm.arithmetic(Opcode::Add, a, b)
    }

    pub fn has_key(vm: &mut Vm, key: Value, map: Value) -> Result<bool> {
        match map {
            Value::Nil => Ok(false),
            Value::Object(_) => Ok(lookup(vm, map, key)?.is_some()),
            _ => Err(Error::new(format!("`in` takes an associative array, not a value of type {}", map.type_name()))),
        }
    }

    /// The right side of `~=` as an array to append, where the left is declared with `rank` pairs of brackets.
    fn ranked(vm: &mut Vm, value: Value, rank: usize) -> Result<Value> {
        let is_empty = matches!(value, Value::Array(array) if !vm.heap.has_items(array));
        Ok(if is_empty || array_depth(vm, value) >= rank { value } else { vm.heap.array([value]).into() })
    }

    pub fn append(vm: &mut Vm, old: Value, items: Value) -> Result<Value> {
        if old == Value::Nil { Ok(items) } else { vm.arithmetic(Opcode::Add, old, items) }
    }

    pub fn power(vm: &mut Vm, base: Value, exponent: Value) -> Result<Value> {
        match (as_number(vm, base), as_number(vm, exponent)) {
            (Value::Int(base), Value::Int(exponent)) => match u32::try_from(exponent) {
                Ok(exponent) => Ok(base.wrapping_pow(exponent).into()),
                Err(_) => Err(Error::new(format!("an integer cannot be raised to the power of {exponent}"))),
            },
            (base, exponent) => numbers(base, exponent).map(|(base, exponent)| base.powf(exponent).into()),
        }
    }

    fn bits(vm: &mut Vm, operator: Str, a: Value, b: Value) -> Result<Value> {
        let (Value::Int(left), Value::Int(right)) = (as_number(vm, a), as_number(vm, b)) else {
            return Err(Error::new(format!(
                "this operator takes integers, not {} and {}",
                a.type_name(),
                b.type_name()
            )));
        };
        let result = match vm.heap.bytes(operator) {
            b"&" => left & right,
            b"|" => left | right,
            b"^" => left ^ right,
            _ if !(0..64).contains(&right) => return Err(Error::new(format!("cannot shift by {right} bits"))),
            b"<<" => left << right,
            b">>" => left >> right,
            _ => (left as u64 >> right) as i64,
        };
        let are_bools = [a, b].iter().all(|side| matches!(side, Value::True | Value::False));
        Ok(if are_bools && operator.len() == 1 { (result != 0).into() } else { result.into() })
    }

    pub fn equal(vm: &mut Vm, a: Value, b: Value) -> Result<bool> {
        let [a, b] = [a, b].map(|side| if boxes::pointer(vm, side).is_some() { Value::True } else { side });
        match (a, b) {
            // An empty string or array is taken for a null one.
            (Value::Nil, other @ (Value::String(_) | Value::Array(_) | Value::Object(_)))
            | (other @ (Value::String(_) | Value::Array(_) | Value::Object(_)), Value::Nil) => {
                Ok(!vm.heap.is_truthy(other))
            }
            (Value::Int(_), other @ (Value::True | Value::False | Value::Symbol(_))) => Ok(a == as_number(vm, other)),
            (other @ (Value::True | Value::False | Value::Symbol(_)), Value::Int(_)) => Ok(b == as_number(vm, other)),
            _ => {
                let (a, b) = (without_symbol(vm, a), without_symbol(vm, b));
                vm.heap.equal(a, b)
            }
        }
    }

    fn is(vm: &mut Vm, a: Value, b: Value) -> Result<bool> {
        match (a, b) {
            (Value::Object(_), Value::Object(_)) | (Value::Array(_), Value::Array(_)) => Ok(a == b),
            // An `in` that finds nothing gives false.
            (Value::False, Value::Nil) | (Value::Nil, Value::False) => Ok(true),
            _ => equal(vm, a, b),
        }
    }
);

/// The order of `<`, which for arrays and tuples is that of their items.
pub fn order(vm: &mut Vm, a: Value, b: Value, depth: usize) -> Result<Option<Ordering>> {
    let (a, b) = (without_symbol(vm, a), without_symbol(vm, b));
    match (a, b) {
        (Value::String(a), Value::String(b)) => return Ok(Some(vm.heap.bytes(a).cmp(vm.heap.bytes(b)))),
        (Value::Time(a), Value::Time(b)) => return Ok(Some(a.cmp(&b))),
        _ => {}
    }
    let (Some(left), Some(right)) = (boxes::parts(vm, a)?, boxes::parts(vm, b)?) else {
        let (a, b) = (as_number(vm, a), as_number(vm, b));
        return numbers(a, b).map(|_| compare_numbers(a, b));
    };
    for (&a, &b) in left.iter().zip(&right) {
        match order(vm, a, b, descend(vm, depth)?)? {
            Some(Ordering::Equal) => {}
            other => return Ok(other),
        }
    }
    Ok(Some(left.len().cmp(&right.len())))
}

/// In D, bools, characters and months are numbers too.
pub fn as_number(vm: &Vm, value: Value) -> Value {
    match value {
        Value::True | Value::False => Value::Int((value == Value::True).into()),
        Value::String(text) if let [byte] = vm.heap.bytes(text) => Value::Int((*byte).into()),
        Value::Symbol(name) => phobos::number_of_enum(&name.spelling()).map_or(value, Value::Int),
        _ => value,
    }
}

pub fn arithmetic(vm: &Vm, operator: Opcode, a: Value, b: Value) -> Result<Value> {
    // Two strings of one letter are far more often a mistaken `~` than two characters.
    match (operator, a, b) {
        (Opcode::Add, Value::String(_), Value::String(_)) => {
            Err(Error::new("`+` takes numbers").with_hint("`~` joins strings"))
        }
        _ => wrapping(operator, as_number(vm, a), as_number(vm, b)),
    }
}

/// How many arrays lie around the first item of `value`; 0 if it is empty, or no array.
fn array_depth(vm: &mut Vm, value: Value) -> usize {
    let first_item = |value: &Value| if let Value::Array(array) = *value { vm.heap.item(array, 0) } else { None };
    std::iter::successors(Some(value), first_item).skip(1).take(16).count()
}
