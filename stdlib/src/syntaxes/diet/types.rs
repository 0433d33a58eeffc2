//! Converts between types, and answers the questions that D asks of them as it compiles.

use plet_vm::{Array, Error, ErrorKind, Keys, Result, Symbol, Value, Vm};

use super::dispatch::{any_member, by_name, host_variable, is_function, own_member, spelling};
use super::operators::as_number;
use super::output::MARKUP_IN_CALLBACK;
use super::print::printed;
use super::{boxes, phobos};
use crate::base::native::{Rest, natives};

#[derive(Clone, Copy, PartialEq)]
pub enum Class<'a> {
    Bool,
    Integer {
        bits: u32,
        is_signed: bool,
    },
    Float,
    Character,
    Text,
    Array(&'a str),
    Map,
    Json,
    /// Only the host knows it.
    Other,
}

natives!(
    fn cast(vm: &mut Vm, kind: Symbol, value: Value) -> Result<Value> {
        let (name, value) = (spelling(kind), if value == Value::Nil { value } else { boxes::followed(vm, value)? });
        match (class(&name), value) {
            (Class::Bool, _) => Ok(vm.heap.is_truthy(value).into()),
            (Class::Integer { bits, is_signed }, _) => {
                let (whole, spare) = (whole_number(vm, value).ok_or_else(|| cannot(vm, value, &name))?, 64 - bits);
                Ok(Value::Int(if is_signed {
                    whole << spare >> spare
                } else {
                    ((whole << spare) as u64 >> spare) as i64
                }))
            }
            (Class::Float, Value::String(_)) | (Class::Text, Value::Int(_) | Value::Float(_)) => {
                Err(cannot(vm, value, &name))
            }
            (Class::Array(_) | Class::Map | Class::Other, Value::Nil) => Ok(value),
            (Class::Array(item), Value::Array(_)) if class(item) == Class::Other => Ok(value),
            _ => convert(vm, &name, value),
        }
    }

    fn whole(vm: &mut Vm, float: Value) -> Result<Value> {
        convert(vm, "long", float)
    }

    fn integer(vm: &mut Vm, value: Value) -> Result<Value> {
        Ok(as_integer(vm, value).map_or(value, Value::Int))
    }

    /// An array of characters, as a `string` holds it.
    fn string(vm: &mut Vm, array: Array) -> Result<Value> {
        let items = vm.heap.items(array);
        match items.iter().all(|&item| fits(vm, Class::Character, item)) {
            true => phobos::run(vm, "join", &[array.into()]),
            false => Ok(array.into()),
        }
    }

    fn character(vm: &mut Vm, code: Value) -> Result<Value> {
        convert(vm, "dchar", code)
    }

    /// `typeof(value).init`
    fn init(vm: &mut Vm, value: Value) -> Result<Value> {
        Ok(initial(vm, class_of(value)))
    }

    /// The member of `Json.Type` that `value` has.
    fn json_type(vm: &mut Vm, value: Value) -> Result<Value> {
        let name = match boxes::followed(vm, value)? {
            Value::Nil => "null_",
            Value::True | Value::False => "bool_",
            Value::Int(_) => "int_",
            Value::Float(_) => "float_",
            Value::Array(_) => "array",
            Value::Object(_) => "object",
            _ => "string",
        };
        Ok(vm.heap.string(name))
    }

    /// This and the next two give an array that holds a value, or is empty if there is none.
    fn probe_host(vm: &mut Vm, name: Symbol) -> Result<Array> {
        host_variable(vm, name).map(|found| vm.heap.array(found))
    }

    fn probe(vm: &mut Vm, start: Array, members: Rest) -> Result<Array> {
        let mut found = vm.heap.item(start, 0);
        for member in members.0 {
            let (Some(subject), Value::Symbol(name)) = (found, member) else { break };
            let subject = boxes::followed(vm, subject)?;
            found = match own_member(vm, subject, name)? {
                Some(own) => Some(own),
                None => unless_failed(any_member(vm, name, subject))?.flatten(),
            };
        }
        Ok(vm.heap.array(found))
    }

    fn attempt(vm: &mut Vm, expression: Value) -> Result<Array> {
        // Markup could be written outside this trial.
        let found = unless_failed(vm.call(expression, &[]).or_else(|mut error| {
            let is_markup = error.diagnostics_mut().iter().any(|fault| fault.message == MARKUP_IN_CALLBACK);
            if is_markup { Ok(Value::Nil) } else { Err(error) }
        }))?;
        Ok(vm.heap.array(found))
    }

    /// `is(typeof(x) == T)` or, if not `is_exact`, `is(typeof(x) : T)`.
    fn has_type(vm: &mut Vm, probed: Array, kind: Symbol, is_exact: bool) -> Result<bool> {
        let (Some(value), name) = (vm.heap.item(probed, 0), spelling(kind)) else { return Ok(false) };
        match (class(&name), class_of(value)) {
            (Class::Other | Class::Json, _) => {
                Err(Error::new(format!("the data does not tell whether a value is a `{name}`")))
            }
            (Class::Float, Class::Integer { .. }) => Ok(!is_exact),
            _ => Ok(fits(vm, class(&name), value)),
        }
    }
);

fn unless_failed<T>(result: Result<T>) -> Result<Option<T>> {
    result
        .map(Some)
        .or_else(|error| if error.is_fatal() || error.kind() == ErrorKind::Host { Err(error) } else { Ok(None) })
}

pub fn class(name: &str) -> Class<'_> {
    let integer = |bits| Class::Integer { bits, is_signed: !name.starts_with('u') && name != "size_t" };
    match name {
        "bool" => Class::Bool,
        "byte" | "ubyte" => integer(8),
        "short" | "ushort" => integer(16),
        "int" | "uint" => integer(32),
        "long" | "ulong" | "size_t" | "ptrdiff_t" => integer(64),
        "float" | "double" | "real" => Class::Float,
        "char" | "wchar" | "dchar" => Class::Character,
        "string" | "wstring" | "dstring" => Class::Text,
        "Json" | "JSONValue" => Class::Json,
        _ if name.ends_with("[key]") => Class::Map,
        _ => name.strip_suffix("[]").map_or(Class::Other, Class::Array),
    }
}

pub fn is_basic(name: &str) -> bool {
    class(name.split('[').next().unwrap_or(name)) != Class::Other
}

fn class_of(value: Value) -> Class<'static> {
    match value {
        Value::True | Value::False => Class::Bool,
        Value::Int(_) => class("long"),
        Value::Float(_) => Class::Float,
        Value::String(_) | Value::Symbol(_) => Class::Text,
        Value::Array(_) => Class::Array(""),
        Value::Object(_) => Class::Map,
        _ => Class::Other,
    }
}

/// Whether `value` is of this class, as far as a value can tell.
pub fn fits(vm: &mut Vm, class: Class<'_>, value: Value) -> bool {
    match (class, value) {
        (Class::Json | Class::Other, _) => !is_function(value),
        (Class::Character, Value::String(text)) => String::from_utf8_lossy(vm.heap.bytes(text)).chars().count() == 1,
        _ => std::mem::discriminant(&class) == std::mem::discriminant(&class_of(value)),
    }
}

pub fn initial(vm: &mut Vm, class: Class<'_>) -> Value {
    match class {
        Class::Bool => Value::False,
        Class::Integer { .. } => Value::Int(0),
        Class::Float => 0.0.into(),
        Class::Character | Class::Text => vm.heap.string(""),
        Class::Array(_) => vm.heap.array([]).into(),
        Class::Map => vm.heap.empty_object(Keys::Strings, 0).into(),
        Class::Json | Class::Other => Value::Nil,
    }
}

fn cannot(vm: &mut Vm, value: Value, name: &str) -> Error {
    let shown = if matches!(value, Value::Array(_) | Value::Object(_)) { None } else { printed(vm, value, 1).ok() };
    let shown = shown
        .map_or_else(|| format!("a value of type {}", value.type_name()), |text| String::from_utf8_lossy(&text).into());
    Error::new(format!("cannot convert {shown} to `{name}`"))
}

/// What may stand for an integer without a cast. Unlike in D a whole double may, so that `ceil` can give a count.
pub fn as_integer(vm: &Vm, value: Value) -> Option<i64> {
    match value {
        Value::String(_) => None,
        Value::Float(float) if float.get().fract() != 0.0 => None,
        _ => whole_number(vm, value),
    }
}

/// A number without its fraction, or the code of a character.
fn whole_number(vm: &Vm, value: Value) -> Option<i64> {
    match as_number(vm, value) {
        Value::Int(int) => Some(int),
        Value::Float(float) => Some(float.get().trunc()).filter(|whole| whole.abs() < 9e18).map(|whole| whole as i64),
        Value::String(text) => {
            str::from_utf8(vm.heap.bytes(text)).ok()?.parse::<char>().ok().map(|letter| letter as i64)
        }
        _ => None,
    }
}

/// `to!name(value)`
pub fn convert(vm: &mut Vm, name: &str, value: Value) -> Result<Value> {
    let text = if let Value::String(text) = value { str::from_utf8(vm.heap.bytes(text)).ok() } else { None };
    let converted = match (class(name), text) {
        (Class::Text, _) if matches!(value, Value::String(_)) => Some(value),
        (Class::Text, _) => return printed(vm, value, 0).map(|text| vm.heap.string(text)),
        (Class::Bool, Some(text)) => text.to_lowercase().parse::<bool>().ok().map(Value::from),
        (Class::Bool, None) => whole_number(vm, value).filter(|bit| (0..=1).contains(bit)).map(|bit| (bit == 1).into()),
        (Class::Integer { bits, is_signed }, _) => {
            let range = if is_signed { -1i128 << (bits - 1)..1 << (bits - 1) } else { 0..1 << bits };
            let whole = text.map_or_else(|| whole_number(vm, value), |text| text.parse().ok());
            whole.filter(|&whole| range.contains(&whole.into())).map(Value::Int)
        }
        (Class::Float, Some(text)) => text.parse::<f64>().ok().map(Value::from),
        (Class::Float, None) => as_number(vm, value).as_float().map(Value::from),
        (Class::Character, _) => {
            let letter = whole_number(vm, value).and_then(|code| char::from_u32(code.try_into().ok()?));
            letter.map(|letter| vm.heap.string(letter.to_string()))
        }
        (Class::Array(item), _) if let Value::Array(array) = value => {
            let items = vm.heap.items(array).into_iter().map(|own| convert(vm, item, own).map(|own| vm.keep(own)));
            let items = items.collect::<Result<Vec<Value>>>()?;
            Some(vm.heap.array(items).into())
        }
        (Class::Array(_), _) => None,
        (Class::Map, _) => Some(value).filter(|value| matches!(value, Value::Object(_))),
        (Class::Json, _) => Some(value),
        (Class::Other, _) => return by_host(vm, name, value),
    };
    converted.ok_or_else(|| cannot(vm, value, name))
}

/// Only the host can tell whether an object is of one of its types.
fn by_host(vm: &mut Vm, name: &str, value: Value) -> Result<Value> {
    let function = vm.heap.symbol(name.as_bytes());
    if host_variable(vm, function)?.is_some_and(is_function) {
        return by_name(vm, function, &[], &[value]);
    }
    phobos::cast_date(vm, name, value)?.ok_or_else(|| {
        Error::new(format!("only the host can convert a value to `{name}`"))
            .with_hint(format!("give the template a function `{name}` that returns the value, or nil if it is not one"))
    })
}
