//! How D prints values.

use plet_vm::{Error, Result, Value, Vm};

use super::{boxes, phobos};
use crate::syntaxes::descend;

/// Inside a collection, where `depth` is above 0, strings are quoted.
pub fn write(vm: &mut Vm, value: Value, depth: usize) -> Result<()> {
    let members: Vec<(Option<Value>, Value)> = match value {
        Value::Array(array) => vm.heap.items(array).into_iter().map(|item| (None, item)).collect(),
        _ if boxes::pointer(vm, value).is_some() => return vm.write(Value::True),
        _ if let Some(date) = boxes::date(vm, value) => return phobos::write_date(vm, date),
        Value::Object(map) => vm.heap.entries(map)?.into_iter().map(|(key, value)| (Some(key), value)).collect(),
        Value::Closure(_) | Value::Native(_) => {
            return Err(Error::new("this is a function, which cannot be printed")
                .with_hint("is a variable of this name missing?"));
        }
        Value::String(_) | Value::Symbol(_) if depth > 0 => {
            let text = vm.text(value)?;
            let quoted = vm.heap.bytes(text).iter().flat_map(|byte| match byte {
                b'"' => b"\\\"",
                b'\\' => b"\\\\",
                b'\n' => b"\\n",
                b'\r' => b"\\r",
                b'\t' => b"\\t",
                _ => std::slice::from_ref(byte),
            });
            vm.out.extend([b'"'].iter().chain(quoted).chain(b"\""));
            return Ok(());
        }
        Value::Nil | Value::False => {
            vm.out.extend_from_slice(if value == Value::False {
                b"false"
            } else if depth > 0 {
                b"null"
            } else {
                b""
            });
            return Ok(());
        }
        _ => return vm.write(value),
    };
    vm.out.push(b'[');
    for (index, (key, value)) in members.into_iter().enumerate() {
        vm.out.extend_from_slice(if index > 0 { b", " } else { b"" });
        if let Some(key) = key {
            write(vm, key, descend(vm, depth)?)?;
            vm.out.push(b':');
        }
        write(vm, value, descend(vm, depth)?)?;
    }
    vm.out.push(b']');
    Ok(())
}

/// What [`write`] would write.
pub fn printed(vm: &mut Vm, value: Value, depth: usize) -> Result<Vec<u8>> {
    let start = vm.out.len();
    let result = write(vm, value, depth);
    let text = vm.out.split_off(start);
    result.map(|()| text)
}
