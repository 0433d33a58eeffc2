//! Shows a value to a person: as Plet would write it, on several lines if it is long, and cut short if it is huge.

use plet_vm::{Result, Value, Vm};

use crate::base::native::display;

const WIDTH: usize = 100;
const DEEPEST: usize = 4;
const MOST_ITEMS: usize = 50;
/// Of a string inside a collection, in characters.
const LONGEST_STRING: usize = 200;

pub fn inspect(vm: &mut Vm, value: Value) -> Result<String> {
    show(vm, value, &mut Vec::new())
}

fn show(vm: &mut Vm, value: Value, outer: &mut Vec<Value>) -> Result<String> {
    let (open, close, entries): (_, _, Vec<(Option<Value>, Value)>) = match value {
        Value::Array(array) => ('[', ']', vm.heap.items(array).into_iter().map(|item| (None, item)).collect()),
        Value::Object(object) => {
            ('{', '}', vm.heap.raw_entries(object).into_iter().map(|(key, value)| (Some(key), value)).collect())
        }
        Value::Nil => return Ok("nil".into()),
        Value::False => return Ok("false".into()),
        // Computing the body of every post, only to show a list of them, would bury all else.
        Value::Deferred(_) if outer.len() > 1 => return Ok("…".into()),
        Value::Deferred(_) => return vm.heap.force(value).and_then(|value| show(vm, value, outer)),
        Value::Closure(_) | Value::Native(_) => return Ok("<function>".into()),
        Value::String(_) => {
            return Ok(quoted(&display(vm, value)?, if outer.is_empty() { usize::MAX } else { LONGEST_STRING }));
        }
        Value::Symbol(_) | Value::Time(_) => {
            return Ok(format!("{}({})", value.type_name(), quoted(&display(vm, value)?, usize::MAX)));
        }
        Value::Float(float) => return Ok(format!("{:?}", float.get())),
        _ => return display(vm, value),
    };
    if !entries.is_empty() && (outer.contains(&value) || outer.len() == DEEPEST) {
        return Ok(format!("{open}…{close}"));
    }
    outer.push(value);
    let mut parts = Vec::new();
    for &(key, item) in entries.iter().take(MOST_ITEMS) {
        let key = match key {
            Some(Value::Symbol(name)) => format!("{name}: "),
            Some(key) => show(vm, key, outer)? + ": ",
            None => String::new(),
        };
        parts.push(key + &show(vm, item, outer)?);
    }
    outer.pop();
    parts.extend((entries.len() > MOST_ITEMS).then(|| format!("… {} more", entries.len() - MOST_ITEMS)));
    let line = parts.join(", ");
    Ok(match line.len() + 2 * outer.len() <= WIDTH && !line.contains('\n') {
        true => format!("{open}{line}{close}"),
        false => format!("{open}\n  {},\n{close}", parts.join(",\n").replace('\n', "\n  ")),
    })
}

fn quoted(text: &str, longest: usize) -> String {
    let shown: String = text.chars().take(longest).collect();
    let escaped = shown.replace('\\', "\\\\").replace('\'', "\\'").replace('\n', "\\n").replace('\t', "\\t");
    format!("'{escaped}{}'", if shown.len() < text.len() { "…" } else { "" })
}
