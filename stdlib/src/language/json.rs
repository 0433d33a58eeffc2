//! Writes values as JSON.

use plet_vm::{Error, Marking, Result, Value, Vm, write_int};

use crate::base::native::{Marked, natives};
use crate::datetime;

const MAX_DEPTH: usize = 1000;

natives!(
    /// The value as JSON without spaces, safe inside a `script` element. Times are written in UTC, functions as
    /// `"(function)"`, and keys that are not strings in quotes. A value that contains itself is an error.
    ///
    ///     {json({tags: ['a'], at: time(0), html: '</p>'})}
    ///     => {"tags":["a"],"at":"1970-01-01T00:00:00Z","html":"<\/p>"}
    fn json(vm: &mut Vm, value: Value) -> Result<Marked> {
        write_json(vm, value).map(|()| Marked(Marking::Code))
    }

    /// The value of a JSON text. Its objects are like those of an imported data file.
    ///
    ///     {parse_json('{"cups": [1, 2]}').cups[1]}
    ///     => 2
    fn parse_json(vm: &mut Vm, text: String) -> Result<Value> {
        crate::data::JSON.value_of(vm, "parse_json", &text)
    }
);

/// Appends `value` to the output as JSON.
pub fn write_json(vm: &mut Vm, value: Value) -> Result<()> {
    write(vm, value, &mut Vec::new())
}

/// `open` holds the arrays and objects around `value`.
fn write(vm: &mut Vm, value: Value, open: &mut Vec<Value>) -> Result<()> {
    match value {
        Value::True => vm.out.extend_from_slice(b"true"),
        Value::False => vm.out.extend_from_slice(b"false"),
        Value::Int(int) => write_int(&mut vm.out, int),
        Value::Float(float) if float.get().is_finite() => {
            let is_plain = float.get() == 0.0 || (1e-6..1e21).contains(&float.get().abs());
            let text = if is_plain { format!("{}", float.get()) } else { format!("{:e}", float.get()) };
            vm.out.extend_from_slice(text.as_bytes());
        }
        Value::Time(time) => write_string(&mut vm.out, datetime::timestamp(time)?.to_string().as_bytes()),
        Value::Symbol(name) => write_string(&mut vm.out, &name.spelling()),
        Value::String(text) => write_string(&mut vm.out, vm.heap.bytes(text)),
        Value::Closure(_) | Value::Native(_) => write_string(&mut vm.out, b"(function)"),
        Value::Array(_) | Value::Object(_) => {
            if open.contains(&value) {
                return Err(Error::new("json: the value contains itself, and JSON cannot show a cycle"));
            }
            if open.len() == MAX_DEPTH {
                return Err(Error::new(format!("json: the value is nested more than {MAX_DEPTH} levels deep")));
            }
            open.push(value);
            write_members(vm, value, open)?;
            open.pop();
        }
        _ => vm.out.extend_from_slice(b"null"),
    }
    vm.reserve(0)
}

fn write_members(vm: &mut Vm, collection: Value, open: &mut Vec<Value>) -> Result<()> {
    let (members, brackets): (Vec<(Option<Value>, Value)>, _) = match collection {
        Value::Object(object) => {
            (vm.heap.entries(object)?.into_iter().map(|(key, value)| (Some(key), value)).collect(), b"{}")
        }
        Value::Array(array) => (vm.heap.items(array).into_iter().map(|item| (None, item)).collect(), b"[]"),
        _ => return Ok(()),
    };
    vm.out.push(brackets[0]);
    for (index, (key, value)) in members.into_iter().enumerate() {
        vm.out.extend((index > 0).then_some(b','));
        if let Some(key) = key {
            let start = vm.out.len();
            write(vm, key, open)?;
            if vm.out[start] != b'"' {
                let text = vm.out.split_off(start);
                write_string(&mut vm.out, &text);
            }
            vm.out.push(b':');
        }
        write(vm, value, open)?;
    }
    vm.out.push(brackets[1]);
    Ok(())
}

pub fn write_string(out: &mut Vec<u8>, text: &[u8]) {
    let text = String::from_utf8_lossy(text);
    let text = text.as_bytes();
    out.push(b'"');
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'"' | b'\\' => out.extend_from_slice(&[b'\\', byte]),
            b'/' if text[..at].ends_with(b"<") => out.extend_from_slice(b"\\/"),
            // After `<!--` and `<script`, a browser would miss the end of the element.
            b'<' if text[at..].starts_with(b"<!--") => out.extend_from_slice(b"\\u003c"),
            b'\n' => out.extend_from_slice(b"\\n"),
            b'\r' => out.extend_from_slice(b"\\r"),
            b'\t' => out.extend_from_slice(b"\\t"),
            0x08 => out.extend_from_slice(b"\\b"),
            0x0c => out.extend_from_slice(b"\\f"),
            ..0x20 => out.extend_from_slice(format!("\\u{byte:04x}").as_bytes()),
            _ => out.push(byte),
        }
    }
    out.push(b'"');
}
