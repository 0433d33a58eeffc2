//! The ops that calculate. Ints and floats have handlers apart, or a float would pass through an int's register.

use plet_compiler::bytecode::{Instruction, Opcode, Types};

use super::dispatch::{Flow, Here};
use crate::Value;
use crate::machine::Vm;
use crate::quick::{Op, Register};

const TEXTLESS: u32 = Types::ARRAY | Types::OBJECT | Types::CLOSURE | Types::NATIVE;

handlers! {
    leaf fn ints<const OPERATOR: u8>(_, here, Op::Calculate { to, a, b, .. }) else floats::<OPERATOR> {
        let Value::Int(a) = here.at(a) else { return None };
        let Value::Int(b) = here.at(b) else { return None };
        here.put(to, opcode(OPERATOR).on_ints(a, b)?)
    }

    leaf fn floats<const OPERATOR: u8>(_, here, Op::Calculate { to, a, b, .. }) else mixed::<OPERATOR> {
        let Value::Float(a) = here.at(a) else { return None };
        let Value::Float(b) = here.at(b) else { return None };
        put_float(here, to, OPERATOR, a.get(), b.get())
    }

    leaf fn mixed<const OPERATOR: u8>(_, here, Op::Calculate { to, a, b, .. }) else join {
        match (here.at(a), here.at(b)) {
            (Value::Float(a), Value::Int(b)) => put_float(here, to, OPERATOR, a.get(), b as f64),
            (Value::Int(a), Value::Float(b)) => put_float(here, to, OPERATOR, a as f64, b.get()),
            _ => None,
        }
    }

    leaf fn int_with_int<const OPERATOR: u8>(_, here, Op::CalculateInt { to, a, int, .. })
    else float_with_int::<OPERATOR> {
        let Value::Int(a) = here.at(a) else { return None };
        here.put(to, opcode(OPERATOR).on_ints(a, int)?)
    }

    leaf fn float_with_int<const OPERATOR: u8>(_, here, Op::CalculateInt { to, a, int, .. }) else join {
        let Value::Float(a) = here.at(a) else { return None };
        put_float(here, to, OPERATOR, a.get(), int as f64)
    }

    leaf fn with_float<const OPERATOR: u8>(_, here, Op::CalculateFloat { to, a, float, .. })
    else int_with_float::<OPERATOR> {
        let Value::Float(a) = here.at(a) else { return None };
        put_float(here, to, OPERATOR, a.get(), float)
    }

    leaf fn int_with_float<const OPERATOR: u8>(_, here, Op::CalculateFloat { to, a, float, .. }) else join {
        let Value::Int(a) = here.at(a) else { return None };
        put_float(here, to, OPERATOR, a as f64, float)
    }

    /// `+` on anything but two numbers.
    nested fn join(vm, here, op) {
        let (to, a, b) = match op {
            Op::Calculate { operator: Opcode::Add, to, a, b } => (to, here.at(a), here.at(b)),
            Op::CalculateInt { operator: Opcode::Add, to, a, int } => (to, here.at(a), int.into()),
            Op::CalculateFloat { operator: Opcode::Add, to, a, float } => (to, here.at(a), float.into()),
            _ => return None,
        };
        match (a, b) {
            // The text of a time depends on settings, and finding those is more than an op may do.
            (Value::Unassigned | Value::Time(_), _) | (_, Value::Unassigned | Value::Time(_)) => None,
            // A warning needs its place.
            (Value::String(_), other) | (other, Value::String(_)) if other.has_type(TEXTLESS) => None,
            _ => here.put(to, vm.arithmetic(Opcode::Add, a, b).ok()?),
        }
    }

    leaf fn negate(_, here, Op::Negate { to, a }) {
        match here.at(a) {
            Value::Int(int) => here.put(to, int.checked_neg()?),
            Value::Float(float) => here.put(to, -float.get()),
            _ => None,
        }
    }
}

#[inline(always)]
fn opcode(number: u8) -> Opcode {
    Instruction(number.into()).opcode()
}

#[inline(always)]
fn put_float(here: &Here<'_, '_>, to: Register, operator: u8, a: f64, b: f64) -> Option<Flow> {
    let result = match opcode(operator) {
        Opcode::Add => a + b,
        Opcode::Subtract => a - b,
        Opcode::Multiply => a * b,
        Opcode::Divide => a / b,
        _ => return None,
    };
    // This is `is_finite` in fewer instructions. A division by zero is not finite either.
    here.put(to, (!(result * 0.0).is_nan()).then_some(result)?)
}
