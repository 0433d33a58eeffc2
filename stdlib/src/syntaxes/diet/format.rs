//! How D prints values, and its `format`.

use plet_vm::{Error, Result, Value, Vm};

use super::as_number;
use crate::syntaxes::descend;

/// Inside a collection, where `depth` is above 0, strings are quoted.
pub fn write(vm: &mut Vm, value: Value, depth: usize) -> Result<()> {
    let members: Vec<(Option<Value>, Value)> = match value {
        Value::Array(array) => vm.heap.items(array).into_iter().map(|item| (None, item)).collect(),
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

const MAX_WIDTH: usize = 10_000;

pub fn write_formatted(vm: &mut Vm, mut pattern: &str, values: &[Value]) -> Result<()> {
    let mut values = values.iter().copied();
    while let Some((text, after)) = pattern.split_once('%') {
        vm.out.extend_from_slice(text.as_bytes());
        let (options, rest) =
            after.split_at(after.find(|option: char| !"-.0123456789".contains(option)).unwrap_or(after.len()));
        let conversion = rest.chars().next().unwrap_or(' ');
        let unknown =
            || Error::new(format!("format: `%{options}{conversion}` is outside the subset of D that plet supports"));
        let sizes = options.trim_start_matches(['-', '0']);
        let flags = &options[..options.len() - sizes.len()];
        let size = |digits: &str| {
            if digits.is_empty() { Some(0) } else { digits.parse().ok().filter(|&size: &usize| size <= MAX_WIDTH) }
                .ok_or_else(unknown)
        };
        let (width, precision) =
            sizes.split_once('.').map_or((sizes, None), |(width, precision)| (width, Some(precision)));
        let (width, precision) = (size(width)?, precision.map(size).transpose()?);
        let (text, is_number) = match conversion {
            '%' => ("%".into(), false),
            's' | 'd' | 'f' | 'x' => {
                let value = values.next().ok_or_else(|| Error::new("format: there are too few values"))?;
                (converted(vm, conversion, precision, value)?, conversion != 's' || value.as_float().is_some())
            }
            _ => return Err(unknown()),
        };
        let padded = match text.split_at(usize::from(text.starts_with('-'))) {
            _ if flags.contains('-') => format!("{text:<width$}"),
            (sign, digits) if flags.contains('0') && is_number => {
                format!("{sign}{digits:0>0$}", width.saturating_sub(sign.len()))
            }
            _ => format!("{text:>width$}"),
        };
        vm.out.extend_from_slice(padded.as_bytes());
        pattern = &rest[1..];
    }
    vm.out.extend_from_slice(pattern.as_bytes());
    if values.next().is_some() { Err(Error::new("format: there are too many values")) } else { Ok(()) }
}

fn converted(vm: &mut Vm, conversion: char, precision: Option<usize>, value: Value) -> Result<String> {
    let digits = precision.unwrap_or(0);
    Ok(match (conversion, as_number(vm, value)) {
        ('d', Value::Int(int)) => format!("{}{:0digits$}", if int < 0 { "-" } else { "" }, int.unsigned_abs()),
        ('x', Value::Int(int)) => format!("{int:0digits$x}"),
        ('f', number) if let Some(float) = number.as_float() => {
            format!("{float:.*}", precision.unwrap_or(6)).to_lowercase()
        }
        ('s', _) => {
            let start = vm.out.len();
            write(vm, value, 0)?;
            let most = precision.filter(|_| matches!(value, Value::String(_))).unwrap_or(usize::MAX);
            String::from_utf8_lossy(&vm.out.split_off(start)).chars().take(most).collect()
        }
        _ => {
            return Err(Error::new(format!(
                "format: `%{conversion}` cannot show a value of type {}",
                value.type_name()
            )));
        }
    })
}
