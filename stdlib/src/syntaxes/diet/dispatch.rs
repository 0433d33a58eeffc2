//! Finds what a name means when a call or a member is reached.
//!
//! The order is: a member of the subject, a function of the host, one of D's library, and one of Plet's.

use plet_vm::{Array, Error, ErrorKind, Result, Symbol, Value, Vm};

use super::print::printed;
use super::{boxes, collections, phobos, types};
use crate::base::native::{Rest, natives};
use crate::syntaxes::lookup;

/// These have always been D's, whatever the host has.
const NEVER_THE_HOSTS: [&str; 7] = ["min", "max", "to", "toUpper", "toLower", "join", "format"];

/// What `x.name` may call for an object or null. Any other name is more likely a field that is missing.
const OF_OBJECTS: &str = "byKey byKeyValue byPair byValue dup empty get isNull keys length serializeToJson \
    serializeToJsonString toString values";

natives!(
    fn call(vm: &mut Vm, name: Symbol, templates: Option<Array>, arguments: Rest) -> Result<Value> {
        let templates = templates.map(|templates| vm.heap.items(templates)).unwrap_or_default();
        by_name(vm, name, &templates, &arguments.0)
    }

    fn method(vm: &mut Vm, name: Symbol, templates: Option<Array>, subject: Value, arguments: Rest) -> Result<Value> {
        let templates = templates.map(|templates| vm.heap.items(templates)).unwrap_or_default();
        let subject = boxes::followed(vm, subject)?;
        match own_member(vm, subject, name)? {
            Some(function) if is_function(function) => call_host(vm, name, function, &templates, &arguments.0),
            // So a data file can stand in for a method without arguments.
            Some(value) if arguments.0.is_empty() && templates.is_empty() => Ok(value),
            _ => {
                let all = [&[subject], &arguments.0[..]].concat();
                found(vm, name, &templates, &all)?.ok_or_else(|| no_member(vm, subject, name))
            }
        }
    }

    fn member(vm: &mut Vm, name: Symbol, subject: Value) -> Result<Value> {
        let subject = boxes::followed(vm, subject)?;
        any_member(vm, name, subject)?.ok_or_else(|| no_member(vm, subject, name))
    }

    /// Whether `subject.name` is no call of a free function.
    fn has_member(vm: &mut Vm, name: Symbol, subject: Value) -> Result<bool> {
        let subject = boxes::followed(vm, subject)?;
        Ok(name.is_spelt(b"length")
            || own_member(vm, subject, name)?.is_some()
            || phobos::is_of_date(vm, subject, name)?)
    }

    /// A member that is a function. D calls it, if it needs no arguments.
    fn property(vm: &mut Vm, function: Value) -> Result<Value> {
        if vm.parameters(function).is_some_and(|counts| *counts.start() == 0) {
            vm.call(function, &[])
        } else {
            Ok(function)
        }
    }

    /// Likewise for a variable. A built-in is not called, since the author probably meant a variable that is missing.
    fn named(vm: &mut Vm, function: Value) -> Result<Value> {
        if matches!(function, Value::Closure(_)) { property(vm, function) } else { Ok(function) }
    }

    /// Likewise for a variable that is a condition.
    fn tested(vm: &mut Vm, function: Value) -> Result<Value> {
        match named(vm, function)? {
            Value::Native(_) => {
                Err(Error::new("this is a function, and not a condition")
                    .with_hint("is a variable of this name missing?"))
            }
            value => Ok(value),
        }
    }

    /// Whether a call left out the argument at `index`. A call through a variable gives no `count`.
    fn is_omitted(_vm: &mut Vm, argument: Value, count: Option<usize>, index: usize) -> Result<bool> {
        Ok(count.map_or(argument == Value::Nil, |count| count <= index))
    }

    fn constant(vm: &mut Vm, name: Symbol) -> Result<Value> {
        host_variable(vm, name)?.map_or_else(|| phobos::constant(vm, name), Ok)
    }

    fn version(vm: &mut Vm, name: String) -> Result<bool> {
        let set: Option<Array> = crate::base::native::setting(vm, plet_vm::symbol!("DIET_VERSIONS"))?;
        let set = set.map(|set| vm.heap.items(set)).unwrap_or_default();
        Ok(name == "all"
            || set.iter().any(|&own| matches!(own, Value::String(own) if vm.heap.bytes(own) == name.as_bytes())))
    }

    fn throw(vm: &mut Vm, what: String, details: Rest) -> Result<()> {
        let details = details.0.into_iter().map(|detail| printed(vm, detail, 0)).collect::<Result<Vec<_>>>()?;
        let colon = if details.is_empty() { "" } else { ": " };
        Err(Error::new(format!("{what}{colon}{}", String::from_utf8_lossy(&details.join(&b", "[..])))))
    }

    fn no_case(vm: &mut Vm, subject: Value) -> Result<()> {
        throw(vm, "this `final switch` has no case for".into(), Rest(vec![subject]))
    }
);

pub fn is_function(value: Value) -> bool {
    matches!(value, Value::Closure(_) | Value::Native(_))
}

pub fn spelling(name: Symbol) -> String {
    String::from_utf8_lossy(&name.spelling()).into_owned()
}

/// A variable that the template can see, other than a built-in.
pub fn host_variable(vm: &mut Vm, name: Symbol) -> Result<Option<Value>> {
    let scope = vm.current_scope();
    vm.variable(scope, name)
}

pub fn own_member(vm: &mut Vm, subject: Value, name: Symbol) -> Result<Option<Value>> {
    if matches!(subject, Value::Object(_)) { lookup(vm, subject, name.into()) } else { Ok(None) }
}

/// `subject.name`, without brackets.
pub fn any_member(vm: &mut Vm, name: Symbol, subject: Value) -> Result<Option<Value>> {
    if let Some(own) = own_member(vm, subject, name)? {
        return Ok(Some(own));
    }
    if name.is_spelt(b"length") {
        return collections::length(vm, subject).map(|length| Some(length.into()));
    }
    let is_record =
        matches!(subject, Value::Object(_) | Value::Nil | Value::False) && boxes::date(vm, subject).is_none();
    if is_record && !OF_OBJECTS.split_ascii_whitespace().any(|known| name.is_spelt(known.as_bytes())) {
        let function = host_variable(vm, name)?.filter(|&function| is_function(function));
        return function.map(|function| call_host(vm, name, function, &[], &[subject])).transpose();
    }
    found(vm, name, &[], &[subject])
}

fn undefined(message: String) -> Error {
    Error::new(message).with_kind(ErrorKind::Undefined)
}

fn no_member(vm: &mut Vm, subject: Value, name: Symbol) -> Error {
    let Value::Object(object) = subject else {
        return undefined(format!(
            "a value of type {} has no property `{name}`, and there is no such function",
            subject.type_name()
        ));
    };
    let keys: Vec<Vec<u8>> = vm.heap.keys(object).into_iter().filter_map(|key| printed(vm, key, 0).ok()).collect();
    undefined(format!("undefined object property: {name}")).suggesting(&name.spelling(), keys)
}

/// Template arguments follow the others, and a type is its name. Basic types are left out, as values carry their own.
pub fn call_host(
    vm: &mut Vm,
    name: Symbol,
    function: Value,
    templates: &[Value],
    arguments: &[Value],
) -> Result<Value> {
    let mut all = arguments.to_vec();
    for &template in templates {
        match template {
            Value::Symbol(kind) if types::is_basic(&spelling(kind)) => {}
            Value::Symbol(kind) => all.push(vm.heap.string(kind.spelling())),
            value => all.push(value),
        }
    }
    match vm.parameters(function) {
        Some(counts) if matches!(function, Value::Native(_)) && all.len() > *counts.end() => {
            Err(Error::new(format!("{name} takes at most {} arguments, but got {}", counts.end(), all.len())))
        }
        _ => vm.call(function, &all),
    }
}

/// The result of the function `name`; `None` if there is none.
fn found(vm: &mut Vm, name: Symbol, templates: &[Value], arguments: &[Value]) -> Result<Option<Value>> {
    let written = spelling(name);
    if !NEVER_THE_HOSTS.contains(&&*written)
        && let Some(function) = host_variable(vm, name)?.filter(|&function| is_function(function))
    {
        return call_host(vm, name, function, templates, arguments).map(Some);
    }
    let builtin = vm.library().get(name).filter(|_| templates.is_empty() && !written.contains('.'));
    // Plet passes a function as an argument, where D has a template argument.
    let is_in_plets_style = builtin.is_some() && arguments.iter().any(|&argument| is_function(argument));
    match (phobos::find(&written, templates.len(), arguments.len()).filter(|_| !is_in_plets_style), builtin) {
        (Some(function), _) => function.call(vm, &written, templates, arguments).map(Some),
        (None, Some(builtin)) => call_host(vm, name, builtin, &[], arguments).map(Some),
        (None, None) if phobos::has(&written) => Err(phobos::misused(&written, templates.len(), arguments.len())),
        (None, None) => Ok(None),
    }
}

pub fn by_name(vm: &mut Vm, name: Symbol, templates: &[Value], arguments: &[Value]) -> Result<Value> {
    found(vm, name, templates, arguments)?.ok_or_else(|| {
        let error = undefined(format!("undefined function: {name}"));
        let scope = vm.current_scope();
        let names = vm
            .visible_names(scope)
            .into_iter()
            .map(spelling)
            .filter(|name| !name.contains('#'))
            .chain(phobos::names().map(String::from));
        error.with_hint("the host must supply it").suggesting(&name.spelling(), names)
    })
}
