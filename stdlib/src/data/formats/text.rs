//! YAML and TOML from and to strings.

use plet_vm::{Error, Object, Result, Value, Vm, symbol};

use super::{Data, LENIENT_YAML, MAX_DEPTH, TOML, YAML, write};
use crate::base::native::{Written, display, field, natives, written};
use crate::base::options::warn_of_unknown;
use crate::datetime::{self, Reading};

natives!(
    /// The value of a YAML text, as `import` would give it. With `lenient: true` in `options`, a key may be repeated,
    /// and has its last value.
    ///
    ///     {parse_yaml('cups: [1, 2]').cups[1]}
    ///     => 2
    fn parse_yaml(vm: &mut Vm, text: String, options: Option<Object>) -> Result<Value> {
        warn_of_unknown(vm, "parse_yaml", options, &["lenient"])?;
        let format = if field::<bool>(vm, options, symbol!("lenient"))? == Some(true) { LENIENT_YAML } else { YAML };
        format.value_of(vm, "parse_yaml", &text)
    }

    /// The value of a TOML text, as `import` would give it.
    ///
    ///     {parse_toml('cups = [1, 2]').cups[1]}
    ///     => 2
    fn parse_toml(vm: &mut Vm, text: String) -> Result<Value> {
        TOML.value_of(vm, "parse_toml", &text)
    }

    /// The value as YAML. Times are written in UTC.
    ///
    ///     {yaml({title: '1.10', tags: ['tea']}) | trim}
    ///     => title: "1.10"
    ///     => tags:
    ///     =>   - tea
    fn yaml(vm: &mut Vm, value: Value) -> Result<Written> {
        let data = data_of(vm, "yaml", value, 0, &mut 0)?;
        written(vm, write::yaml(&data))
    }

    /// An object as TOML, less the keys whose value is nil.
    ///
    ///     {toml({title: 'Tea', cups: [1, 2]}) | trim}
    ///     => title = "Tea"
    ///     => cups = [1, 2]
    fn toml(vm: &mut Vm, value: Value) -> Result<Written> {
        let data = data_of(vm, "toml", value, 0, &mut 0)?;
        written(vm, write::toml(&data).map_err(|fault| Error::new(format!("toml: {fault}")))?)
    }
);

/// `size` counts the bytes so far, since what is shared is written each time.
fn data_of(vm: &mut Vm, function: &str, value: Value, depth: usize, size: &mut usize) -> Result<Data> {
    if depth > MAX_DEPTH {
        return Err(Error::new(format!("{function}: the value contains itself, or is over {MAX_DEPTH} levels deep")));
    }
    *size += size_of::<Data>() + 2 * depth + if let Value::String(text) = value { 2 * text.len() } else { 0 };
    vm.reserve(*size)?;
    Ok(match value {
        Value::True | Value::False => Data::Bool(value == Value::True),
        Value::Int(int) => Data::Int(int),
        Value::Float(float) => Data::Float(float.get()),
        Value::Time(clock) => datetime::timestamp(clock).map(|_| Data::Time(Reading { clock, offset: Some(0) }))?,
        Value::String(_) | Value::Symbol(_) => Data::Text(display(vm, value)?),
        Value::Array(array) => {
            let items = vm.heap.items(array).into_iter().map(|item| data_of(vm, function, item, depth + 1, size));
            Data::Array(items.collect::<Result<_>>()?)
        }
        Value::Object(object) => {
            let (mut entries, mut names) = (Vec::new(), foldhash::HashSet::default());
            for (key, value) in vm.heap.entries(object)? {
                let name = display(vm, key)?;
                if !names.insert(name.clone()) {
                    return Err(Error::new(format!("{function}: an object has two keys that are written {name:?}")));
                }
                entries.push((name, data_of(vm, function, value, depth + 1, size)?));
            }
            Data::Object(entries)
        }
        Value::Closure(_) | Value::Native(_) => return Err(Error::new(format!("{function}: a function is not data"))),
        _ => Data::Nil,
    })
}
