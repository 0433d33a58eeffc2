//! From vibe.d and `std.uri`: `Json`, which is any value here, and the encodings of HTML and URLs.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use plet_compiler::diet_entity;
use plet_vm::{Keys, Result, Symbol, Value, Vm, symbol};

use super::dates::{DAYS, MONTHS, write_date};
use super::{Call, Function, plain, template};
use crate::language::json::write_json;
use crate::syntaxes::diet::types::{self, Class};
use crate::syntaxes::diet::{boxes, dispatch, output};

const UNRESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
const COMPONENT: &AsciiSet = &UNRESERVED.remove(b'!').remove(b'*').remove(b'\'').remove(b'(').remove(b')');

/// The members of `Json.Type` and `JSONType`, with what `diet.json_type` gives for each.
const JSON_TYPES: [(&str, &str); 9] = [
    ("undefined", "null_"),
    ("null_", "null_"),
    ("bool_", "bool_"),
    ("int_", "int_"),
    ("integer", "int_"),
    ("float_", "float_"),
    ("string", "string"),
    ("array", "array"),
    ("object", "object"),
];

pub static FUNCTIONS: &[Function] = &[
    plain("Json JSONValue serializeToJson", 1..=1, |call| Ok(call.value(0))),
    plain("serializeToJsonString", 1..=1, json_text),
    plain("parseJsonString parseJSON", 1..=1, |call| {
        dispatch::by_name(call.vm, symbol!("parse_json"), &[], call.arguments)
    }),
    template("get", 1..=1, 1..=1, get),
    template("get", 1..=1, 2..=3, get_by_key),
    template("opt", 1..=1, 1..=2, opt),
    plain("toString", 1..=1, to_string),
    plain("urlEncode encodeComponent formEncode", 1..=1, url_encode),
    plain("urlDecode decodeComponent", 1..=1, |call| {
        call.text(0).and_then(|text| call.string(Vec::from_iter(percent_decode_str(&text))))
    }),
    plain("htmlEscape htmlEscapeMin htmlAttribEscape", 1..=1, html_escape),
    plain("filterMarkdown", 1..=1, markdown),
];

/// The value of a name such as `Json` or `Month`.
pub fn constant(vm: &mut Vm, name: Symbol) -> Result<Value> {
    let members = |vm: &mut Vm, names: &[&str]| {
        vm.heap.object(names.iter().map(|name| (Symbol::new(name), Symbol::new(name).into())))
    };
    let json_types = |vm: &mut Vm| {
        let types = JSON_TYPES.map(|(name, own)| (Symbol::new(name), vm.heap.string(own)));
        Value::from(vm.heap.object(types))
    };
    Ok(match &*name.spelling() {
        b"PI" => std::f64::consts::PI.into(),
        b"Month" => members(vm, &MONTHS).into(),
        b"DayOfWeek" => members(vm, &DAYS).into(),
        b"SwapStrategy" => members(vm, &["stable", "unstable"]).into(),
        b"Yes" | b"No" => vm.heap.object([(symbol!("caseSensitive"), (name.is_spelt(b"Yes")).into())]).into(),
        b"JSONType" => json_types(vm),
        b"Json" => {
            let members = [
                (symbol!("Type"), json_types(vm)),
                (symbol!("undefined"), Value::Nil),
                (symbol!("init"), Value::Nil),
                (symbol!("emptyArray"), vm.heap.array([]).into()),
                (symbol!("emptyObject"), vm.heap.empty_object(Keys::Strings, 0).into()),
            ];
            vm.heap.object(members).into()
        }
        // `Clock` has only functions.
        _ => name.into(),
    })
}

/// The text that `write` adds to the output.
fn captured(call: &mut Call<'_>, write: impl FnOnce(&mut Vm, Value) -> Result<()>) -> Result<Value> {
    let start = call.vm.out.len();
    write(call.vm, call.arguments[0])?;
    Ok(call.vm.cut(start).into())
}

fn json_text(call: &mut Call<'_>) -> Result<Value> {
    captured(call, write_json)
}

/// `value` as one of the type `kind`, if it is one. JSON does not tell whole doubles from integers.
fn checked(call: &mut Call<'_>, kind: &str, value: Value) -> Option<Value> {
    match (types::class(kind), value) {
        (Class::Float, Value::Int(int)) => Some((int as f64).into()),
        (Class::Text, Value::Time(_)) => call.vm.text(value).ok().map(Value::from),
        (class, _) => types::fits(call.vm, class, value).then_some(value),
    }
}

fn get(call: &mut Call<'_>) -> Result<Value> {
    let (kind, value) = (call.kind()?, call.value(0));
    checked(call, &kind, value).ok_or_else(|| call.expected(&format!("`{kind}`"), value))
}

/// As a session has it.
fn get_by_key(call: &mut Call<'_>) -> Result<Value> {
    let kind = call.kind()?;
    match crate::syntaxes::lookup(call.vm, call.arguments[0], call.arguments[1])? {
        Some(value) => checked(call, &kind, value).ok_or_else(|| call.expected(&format!("`{kind}`"), value)),
        None if call.has(2) => Ok(call.value(2)),
        None => Ok(types::initial(call.vm, types::class(&kind))),
    }
}

fn opt(call: &mut Call<'_>) -> Result<Value> {
    let kind = call.kind()?;
    let found = checked(call, &kind, call.value(0)).filter(|&value| value != Value::Nil);
    Ok(found.or(call.arguments.get(1).copied()).unwrap_or_else(|| types::initial(call.vm, types::class(&kind))))
}

fn to_string(call: &mut Call<'_>) -> Result<Value> {
    match call.value(0) {
        value if matches!(value, Value::Time(_)) || boxes::date(call.vm, value).is_some() => captured(call, write_date),
        // In D only a `Json` of these kinds has the method.
        Value::Array(_) => json_text(call),
        Value::Object(_) | Value::Nil => Err(call
            .error("only the host knows the text of this value")
            .with_hint("`serializeToJsonString` gives it as JSON")),
        value => types::convert(call.vm, "string", value),
    }
}

fn url_encode(call: &mut Call<'_>) -> Result<Value> {
    let text = call.text(0)?;
    let encoded =
        utf8_percent_encode(&text, if call.name == "encodeComponent" { COMPONENT } else { UNRESERVED }).to_string();
    call.string(if call.name == "formEncode" { encoded.replace("%20", "+") } else { encoded })
}

fn html_escape(call: &mut Call<'_>) -> Result<Value> {
    let (text, is_in_attribute) = (call.text(0)?, call.name == "htmlAttribEscape");
    let bytes = text.as_bytes().iter().flat_map(|byte| match diet_entity(*byte, is_in_attribute) {
        Some(entity) if !byte.is_ascii_whitespace() => entity,
        _ => std::slice::from_ref(byte),
    });
    call.string(bytes.copied().collect::<Vec<u8>>())
}

fn markdown(call: &mut Call<'_>) -> Result<Value> {
    let text = call.text(0)?;
    captured(call, |vm, _| {
        let text = vm.heap.new_str(text.as_bytes());
        output::markdown(vm, text).map(drop)
    })
}
