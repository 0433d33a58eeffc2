//! The ops that compare, and those that jump on a test.

use std::cmp::Ordering;

use super::dispatch::Flow;
use crate::heap::Heap;
use crate::machine::Vm;
use crate::quick::Op;
use crate::{Value, compare_numbers};

handlers! {
    leaf fn jump(_, here, Op::Jump { target }) { Some(Flow::Jump(target)) }

    leaf fn not(_, here, Op::Not { to, a }) else not_any { here.put(to, !is_plainly_truthy(here.at(a))?) }
    nested fn not_any(vm, here, Op::Not { to, a }) { here.put(to, !vm.heap.is_truthy(here.at(a).assigned()?)) }

    leaf fn if_truthy(_, here, Op::IfTruthy { a, when, target }) else if_any_truthy {
        branch(is_plainly_truthy(here.at(a))?, when, target)
    }

    nested fn if_any_truthy(vm, here, Op::IfTruthy { a, when, target }) {
        branch(vm.heap.is_truthy(here.at(a).assigned()?), when, target)
    }

    leaf fn if_type(_, here, Op::IfType { a, types, when, target }) {
        branch(here.at(a).assigned()?.has_type(types), when, target)
    }

    leaf fn compare_ints(_, here, Op::Compare { to, a, b, accepted }) else compare {
        let (Value::Int(a), Value::Int(b)) = (here.at(a), here.at(b)) else { return None };
        here.put(to, accepted.holds(a.cmp(&b)))
    }

    nested fn compare(vm, here, Op::Compare { to, a, b, accepted }) {
        here.put(to, match accepted.as_equality() {
            Some(wanted) => is_equal(&mut vm.heap, here.at(a), here.at(b))? == wanted,
            None => accepted.holds(order(&vm.heap, here.at(a), here.at(b))?),
        })
    }

    leaf fn if_less(_, here, Op::IfLess { a, b, when, target }) else if_float_less {
        let Value::Int(a) = here.at(a) else { return None };
        let Value::Int(b) = here.at(b) else { return None };
        branch(a < b, when, target)
    }

    leaf fn if_float_less(_, here, Op::IfLess { a, b, when, target }) else if_any_less {
        branch(is_less(exact_float(here.at(a))?, exact_float(here.at(b))?)?, when, target)
    }

    leaf fn if_less_than_int(_, here, Op::IfLessInt { a, int, when, target }) else if_float_beyond_int {
        let Value::Int(a) = here.at(a) else { return None };
        branch(a < int, when, target)
    }

    leaf fn if_greater_than_int(_, here, Op::IfGreaterInt { a, int, when, target }) else if_float_beyond_int {
        let Value::Int(a) = here.at(a) else { return None };
        branch(a > int, when, target)
    }

    leaf fn if_float_beyond_int(
        _, here, op @ (Op::IfLessInt { a, int, when, target } | Op::IfGreaterInt { a, int, when, target })
    ) else if_any_less {
        let (a, b) = (exact_float(here.at(a))?, exact_float(int.into())?);
        branch(if matches!(op, Op::IfLessInt { .. }) { is_less(a, b) } else { is_less(b, a) }?, when, target)
    }

    leaf fn if_less_than_float(_, here, Op::IfLessFloat { a, float, when, target }) else if_any_less {
        branch(is_less(exact_float(here.at(a))?, float)?, when, target)
    }

    leaf fn if_greater_than_float(_, here, Op::IfGreaterFloat { a, float, when, target }) else if_any_less {
        branch(is_less(float, exact_float(here.at(a))?)?, when, target)
    }

    nested fn if_any_less(vm, here, op) {
        let (a, b, when, target) = match op {
            Op::IfLess { a, b, when, target } => (here.at(a), here.at(b), when, target),
            Op::IfLessInt { a, int, when, target } => (here.at(a), int.into(), when, target),
            Op::IfLessFloat { a, float, when, target } => (here.at(a), float.into(), when, target),
            Op::IfGreaterInt { a, int, when, target } => (int.into(), here.at(a), when, target),
            Op::IfGreaterFloat { a, float, when, target } => (float.into(), here.at(a), when, target),
            _ => return None,
        };
        branch(order(&vm.heap, a, b)?.is_lt(), when, target)
    }

    leaf fn if_equal(_, here, Op::IfEqual { a, b, when, target }) else if_any_equal {
        match (here.at(a), here.at(b)) {
            (Value::Int(a), Value::Int(b)) => branch(a == b, when, target),
            (Value::Symbol(a), Value::Symbol(b)) => branch(a == b, when, target),
            _ => None,
        }
    }

    leaf fn if_equal_to_int(_, here, Op::IfEqualInt { a, int, when, target }) else if_any_equal {
        let Value::Int(a) = here.at(a) else { return None };
        branch(a == int, when, target)
    }

    nested fn if_any_equal(vm, here, op) {
        let (a, b, when, target) = match op {
            Op::IfEqual { a, b, when, target } => (here.at(a), here.at(b), when, target),
            Op::IfEqualInt { a, int, when, target } => (here.at(a), int.into(), when, target),
            _ => return None,
        };
        branch(is_equal(&mut vm.heap, a, b)?, when, target)
    }

    leaf fn if_remainder(_, here, Op::IfRemainder { a, divisor, int, when, target }) {
        let Value::Int(a) = here.at(a) else { return None };
        branch(a % i64::from(divisor.get()) == i64::from(int), when, target)
    }

    /// Most strings are told from the constant by their length.
    leaf fn if_equal_to_string(_, here, Op::IfEqualString { a, len, when, target, .. }) else if_spelt_alike {
        let Value::String(text) = here.at(a) else { return None };
        if text.len() == len as usize { None } else { branch(false, when, target) }
    }

    nested fn if_spelt_alike(vm, here, Op::IfEqualString { a, index, when, target, .. }) {
        let (loaded, index) = (here.run.loaded(), index as usize);
        let constant = || loaded.module.program.string(index);
        let is_equal = match here.at(a).assigned()? {
            Value::String(text) => {
                loaded.strings[index].get() == (vm.heap.epoch, text) || vm.heap.bytes(text) == constant()
            }
            // That is left to `step`, which warns.
            Value::Symbol(name) if name.is_spelt(constant()) => return None,
            _ => false,
        };
        branch(is_equal, when, target)
    }
}

#[inline(always)]
fn branch(test: bool, when: bool, target: u32) -> Option<Flow> {
    Some(if test == when { Flow::Jump(target) } else { Flow::Next })
}

/// `None` where it takes the heap to tell, and for rare types.
#[inline(always)]
fn is_plainly_truthy(value: Value) -> Option<bool> {
    if matches!(value, Value::Nil | Value::False | Value::True) {
        return Some(matches!(value, Value::True));
    }
    match value {
        Value::Int(int) => Some(int != 0),
        Value::String(text) => Some(!text.is_empty()),
        _ => None,
    }
}

/// A number as a float, if it surely loses nothing by that.
#[inline(always)]
fn exact_float(value: Value) -> Option<f64> {
    if let Value::Float(float) = value {
        return Some(float.get());
    }
    std::hint::cold_path();
    let Value::Int(int) = value else { return None };
    i32::try_from(int).ok().map(f64::from)
}

#[inline(always)]
fn is_less(a: f64, b: f64) -> Option<bool> {
    (!a.is_nan() && !b.is_nan()).then_some(a < b)
}

#[inline(always)]
fn order(heap: &Heap, a: Value, b: Value) -> Option<Ordering> {
    match (a, b) {
        (Value::String(a), Value::String(b)) => Some(heap.bytes(a).cmp(heap.bytes(b))),
        (Value::Time(a), Value::Time(b)) => Some(a.cmp(&b)),
        _ => compare_numbers(a, b),
    }
}

#[inline(always)]
fn is_equal(heap: &mut Heap, a: Value, b: Value) -> Option<bool> {
    if heap.are_spelt_alike(a, b) {
        return None;
    }
    heap.equal_at_once(a.assigned()?, b.assigned()?).or_else(|| heap.equal(a, b).ok())
}
