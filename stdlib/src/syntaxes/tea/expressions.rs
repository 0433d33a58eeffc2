//! The natives that give values. Each `at` is the offset in the statement that a warning points to.

use plet_vm::{Result, Str, Symbol, Value, Vm};

use super::environment::Environment;
use super::functions::{self, Call};
use super::values::{self, List, Type};
use super::variables;
use super::warnings::warning;
use crate::base::native::{Rest, natives};

natives!(
    fn fail(_vm: &mut Vm, number: usize, at: usize, detail: Option<usize>) -> Result<()> {
        Err(warning(number, detail.unwrap_or_default(), at))
    }

    fn read(vm: &mut Vm, environment: Environment, name: Symbol, at: usize) -> Result<Value> {
        environment.read(vm, &name.spelling(), at)
    }

    fn list(vm: &mut Vm, items: Rest) -> Result<Value> {
        Ok(List::growing(vm, items.0))
    }

    fn container(vm: &mut Vm, value: Value, at: usize) -> Result<Value> {
        match Type::of(vm, value) {
            Type::List | Type::Dict => Ok(value),
            other => Err(warning(217, other.name(), at)),
        }
    }

    fn index(vm: &mut Vm, container: Value, index: Value, at: usize) -> Result<Value> {
        match (List::of(vm, container), index) {
            (Some(list), Value::Int(index)) => list.get(vm, index)?.ok_or_else(|| warning(219, index, at)),
            (Some(_), _) => Err(warning(218, "", at)),
            (None, Value::String(_)) => {
                let key = values::text(vm, index);
                values::member(vm, container, key.as_bytes())?.ok_or_else(|| warning(221, key, at))
            }
            (None, _) => Err(warning(220, "", at)),
        }
    }

    /// What a name stands for in a call; or, for the plain name of a built-in, the number of its first overload.
    fn callee(vm: &mut Vm, environment: Environment, name: Symbol, at: usize) -> Result<Value> {
        if variables::split(&name.spelling(), at)?.is_none() {
            return functions::number_of(&name.spelling()).map(Value::from).ok_or_else(|| warning(224, name, at));
        }
        // A number would pass for a built-in, and nil is no function either.
        environment
            .read(vm, &name.spelling(), at)
            .map(|callee| if let Value::Int(_) = callee { Value::Nil } else { callee })
    }

    /// `offsets` holds four bytes for each argument.
    fn call(vm: &mut Vm, environment: Environment, callee: Value, offsets: Str, arguments: Rest) -> Result<Value> {
        functions::call(&mut Call { vm, environment, arguments: &arguments.0, offsets }, callee)
    }

    /// `value`, which must be a bool.
    fn test(vm: &mut Vm, value: Value, number: usize, at: usize) -> Result<Value> {
        match Type::of(vm, value) {
            Type::Bool => Ok(value),
            other => Err(warning(number, other.name(), at)),
        }
    }

    fn comparable(_vm: &mut Vm, value: Value, at: usize) -> Result<Value> {
        if matches!(value, Value::Int(_) | Value::Float(_) | Value::String(_)) {
            Ok(value)
        } else {
            Err(warning(200, "", at))
        }
    }

    fn compare(vm: &mut Vm, left: Value, right: Value, operator: Symbol, at: usize) -> Result<bool> {
        if Type::of(vm, left) != Type::of(vm, right) {
            return Err(warning(201, "", at));
        }
        let order = values::order(vm, left, right);
        Ok(match operator.name() {
            b"==" => order.is_eq(),
            b"!=" => order.is_ne(),
            b"<" => order.is_lt(),
            b"<=" => order.is_le(),
            b">" => order.is_gt(),
            _ => order.is_ge(),
        })
    }

    /// The first argument of `case`.
    fn subject(vm: &mut Vm, value: Value, at: usize) -> Result<Value> {
        match Type::of(vm, value) {
            Type::Int | Type::String => Ok(value),
            other => Err(warning(276, other.name(), at)),
        }
    }

    fn matches(vm: &mut Vm, subject: Value, condition: Value, at: usize) -> Result<bool> {
        let is_comparable = Type::of(vm, subject) == Type::of(vm, condition);
        if is_comparable { Ok(values::order(vm, subject, condition).is_eq()) } else { Err(warning(126, "", at)) }
    }

    /// The value that follows `subject` in a list of pairs.
    pub(super) fn search(vm: &mut Vm, subject: Value, pairs: Value, at: usize) -> Result<Option<Value>> {
        let (kind, pairs) = (Type::of(vm, pairs), values::items(vm, pairs)?);
        let (whole, []) = pairs.as_chunks::<2>() else { return Err(warning(127, pairs.len(), at)) };
        for &[condition, value] in whole {
            if matches(vm, subject, condition, at)? {
                return Ok(Some(value));
            }
        }
        if kind == Type::List { Ok(None) } else { Err(warning(246, kind.name(), at)) }
    }
);
