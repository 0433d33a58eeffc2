//! The run-time rules of WL.

use plet_compiler::bytecode::Opcode;
use plet_vm::{Array, Error, Object, Result, Value, Vm, compare_numbers};

use super::{descend, item, map_of, numbers, set_item, without_symbol, wrapping};
use crate::base::native::{Rest, Written, natives};

natives!(
    fn text(vm: &mut Vm, value: Value) -> Result<Written> {
        write(vm, value, 0).map(|()| Written)
    }

    fn condition(_vm: &mut Vm, value: Value) -> Result<Value> {
        Err(Error::new(format!("a condition must be true or false, not of type {}", value.type_name())))
    }

    /// A host variable that turned out to be a symbol, or only the name of a built-in.
    fn host(vm: &mut Vm, value: Value) -> Result<Value> {
        Ok(if let Value::Native(_) = value { Value::Nil } else { without_symbol(vm, value) })
    }

    /// What a loop over something other than an array goes through.
    fn items(vm: &mut Vm, value: Value) -> Result<Array> {
        let Value::Object(map) = value else { return Err(not_a_collection("for", value)) };
        let keys: Vec<Value> = vm.heap.keys(map).into_iter().map(|key| without_symbol(vm, key)).collect();
        Ok(vm.heap.array(keys))
    }

    fn len(vm: &mut Vm, value: Value) -> Result<usize> {
        match value {
            Value::Array(array) => Ok(vm.heap.array_len(array)),
            Value::Object(map) => Ok(vm.heap.object_len(map)),
            _ => Err(not_a_collection("len", value)),
        }
    }

    fn map(vm: &mut Vm, entries: Rest) -> Result<Object> {
        map_of(vm, &entries.0)
    }

    fn index(vm: &mut Vm, collection: Value, key: Value) -> Result<Value> {
        item(vm, collection, key)
    }

    fn set(vm: &mut Vm, collection: Value, key: Value, value: Value) -> Result<Value> {
        set_item(vm, collection, key, value)
    }

    fn append(vm: &mut Vm, target: Value, value: Value) -> Result<Value> {
        let Value::Array(array) = target else {
            return Err(Error::new(format!("`<<` appends to an array, not to a value of type {}", target.type_name())));
        };
        vm.heap.items_mut(array, 1).push_back(value);
        Ok(target)
    }

    /// Adds what a host function gave to a procedure's outputs, unless it gave nothing.
    fn add_result(vm: &mut Vm, outputs: Value, value: Value) -> Result<Value> {
        if value == Value::Nil { Ok(outputs) } else { append(vm, outputs, value) }
    }

    /// A procedure's outputs as one value.
    fn result(vm: &mut Vm, outputs: Array) -> Result<Option<Value>> {
        Ok(if vm.heap.array_len(outputs) > 1 { Some(outputs.into()) } else { vm.heap.item(outputs, 0) })
    }

    fn escape(vm: &mut Vm, value: Value) -> Result<Value> {
        escaped(vm, value, 0)
    }

    fn negate(_vm: &mut Vm, value: Value) -> Result<Value> {
        wrapping(Opcode::Multiply, value, Value::Int(-1))
    }

    fn add(_vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        wrapping(Opcode::Add, a, b)
    }

    fn subtract(_vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        wrapping(Opcode::Subtract, a, b)
    }

    fn multiply(_vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        wrapping(Opcode::Multiply, a, b)
    }

    fn divide(_vm: &mut Vm, a: Value, b: Value) -> Result<f64> {
        dividing(a, b).map(|(a, b)| a / b)
    }

    fn remainder(_vm: &mut Vm, a: Value, b: Value) -> Result<Value> {
        dividing(a, b).and_then(|_| wrapping(Opcode::Remainder, a, b))
    }

    fn less(_vm: &mut Vm, a: Value, b: Value) -> Result<bool> {
        numbers(a, b).map(|_| compare_numbers(a, b).is_some_and(|order| order.is_lt()))
    }

    fn greater(vm: &mut Vm, a: Value, b: Value) -> Result<bool> {
        numbers(a, b).and_then(|_| less(vm, b, a))
    }
);

fn not_a_collection(word: &str, value: Value) -> Error {
    Error::new(format!("`{word}` takes an array or a map, not a value of type {}", value.type_name()))
}

fn dividing(a: Value, b: Value) -> Result<(f64, f64)> {
    Some(numbers(a, b)?).filter(|&(_, divisor)| divisor != 0.0).ok_or_else(|| Error::new("division by zero"))
}

fn write(vm: &mut Vm, value: Value, depth: usize) -> Result<()> {
    match value {
        Value::False => vm.out.extend_from_slice(b"false"),
        Value::Float(float) => vm.out.extend_from_slice(format!("{:.2}", float.get()).to_lowercase().as_bytes()),
        Value::Object(_) => vm.out.extend_from_slice(b"<map>"),
        Value::Array(array) => {
            vm.heap.items(array).into_iter().try_for_each(|item| write(vm, item, descend(vm, depth)?))?
        }
        _ => vm.write(value)?,
    }
    Ok(())
}

fn escaped(vm: &mut Vm, value: Value, depth: usize) -> Result<Value> {
    match without_symbol(vm, value) {
        Value::String(text) => {
            let start = vm.out.len();
            for (index, part) in vm.heap.bytes(text).split(|&byte| byte == b'\'').enumerate() {
                vm.out.extend_from_slice(if index > 0 { b"&#x27;" } else { b"" });
                crate::html::escape::attribute(&mut vm.out, part);
            }
            Ok(vm.cut(start).into())
        }
        Value::Array(array) => {
            let items = vm
                .heap
                .items(array)
                .into_iter()
                .map(|item| escaped(vm, item, descend(vm, depth)?))
                .collect::<Result<Vec<_>>>()?;
            Ok(vm.heap.array(items).into())
        }
        _ => Ok(value),
    }
}
