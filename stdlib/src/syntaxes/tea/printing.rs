//! The forms in which a value becomes text.

use std::io::Write;

use plet_vm::{Result, Value, Vm};

use super::functions::Function;
use super::values::{self, Type};
use super::warnings::warning;

const MAX_DEPTH: usize = 500;

/// As in a block: JSON, but a string or a function stands bare.
pub fn block(vm: &mut Vm, value: Value, out: &mut Vec<u8>) -> Result<()> {
    let value = Function::of(vm, value).map_or(Ok(value), |function| function.name(vm))?;
    let Value::String(text) = value else { return json(vm, value, out, 0) };
    vm.reserve(out.len() + text.len())?;
    out.extend_from_slice(vm.heap.bytes(text));
    Ok(())
}

pub fn json(vm: &mut Vm, value: Value, out: &mut Vec<u8>, depth: usize) -> Result<()> {
    vm.reserve(out.len())?;
    let value = Function::of(vm, value).map_or(Ok(value), |function| function.name(vm))?;
    let (brackets, members): (_, Vec<(Option<Value>, Value)>) = match value {
        _ if depth == MAX_DEPTH => return Err(warning(300, "", 0)),
        Value::Array(_) => (b"[]", values::items(vm, value)?.into_iter().map(|item| (None, item)).collect()),
        Value::Object(_) => {
            (b"{}", values::entries(vm, value)?.into_iter().map(|(key, value)| (Some(key), value)).collect())
        }
        _ => {
            scalar(vm, value, out);
            return Ok(());
        }
    };
    out.push(brackets[0]);
    for (index, (key, value)) in members.into_iter().enumerate() {
        out.extend((index > 0).then_some(b','));
        if let Some(key) = key {
            scalar(vm, key, out);
            out.push(b':');
        }
        json(vm, value, out, depth + 1)?;
    }
    out.push(brackets[1]);
    Ok(())
}

fn scalar(vm: &Vm, value: Value, out: &mut Vec<u8>) {
    match value {
        Value::Int(int) => plet_vm::write_int(out, int),
        Value::Float(float) => out.extend(float_text(float.get()).bytes()),
        Value::True => out.extend_from_slice(b"true"),
        Value::False => out.extend_from_slice(b"false"),
        _ => {
            out.push(b'"');
            for &byte in values::bytes(vm, value) {
                match b"\"\\/\x08\x0c\n\r\t".iter().position(|&special| special == byte) {
                    Some(index) => out.extend([b'\\', b"\"\\/bfnrt"[index]]),
                    None if byte < b' ' => _ = write!(out, "\\u{byte:04X}"),
                    None => out.push(byte),
                }
            }
            out.push(b'"');
        }
    }
}

fn float_text(float: f64) -> String {
    match float.abs() {
        0.0 | 1e-7..1e17 if float.fract() == 0.0 => format!("{float}.0"),
        1e-7..1e17 => float.to_string(),
        1e17.. => format!("{float:e}").replace('e', "e+"),
        _ => format!("{float:e}"),
    }
}

/// A dictionary as lines of `a.b = JSON`, each with its line break.
pub fn dot_names(vm: &mut Vm, dict: Value, prefix: &[u8], out: &mut Vec<u8>, depth: usize) -> Result<()> {
    let entries = values::entries(vm, dict)?;
    if entries.is_empty() && !prefix.is_empty() {
        out.extend([prefix, b" = {}\n"].concat());
    }
    for (key, value) in entries {
        let name = [prefix, if prefix.is_empty() { b"" } else { b"." }, values::bytes(vm, key)].concat();
        if depth < MAX_DEPTH && Type::of(vm, value) == Type::Dict {
            dot_names(vm, value, &name, out, depth + 1)?;
        } else {
            out.extend([&name[..], b" = "].concat());
            json(vm, value, out, depth)?;
            out.push(b'\n');
        }
    }
    Ok(())
}

/// A list as lines of `0: JSON`.
pub fn vertical(vm: &mut Vm, list: Value, out: &mut Vec<u8>) -> Result<()> {
    for (index, item) in values::items(vm, list)?.into_iter().enumerate() {
        out.extend(format!("{index}: ").bytes());
        json(vm, item, out, 0)?;
        out.push(b'\n');
    }
    Ok(())
}
