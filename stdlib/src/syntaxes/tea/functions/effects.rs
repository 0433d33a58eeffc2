//! The built-ins that reach outside their arguments: to the console, the caller's variables, or a callback.

use plet_compiler::tea::is_name_byte;
use plet_vm::{Error, Result, Value};

use super::{Call, Function, Type, choose, run};
use crate::syntaxes::tea::environment::Slot;
use crate::syntaxes::tea::values::List;
use crate::syntaxes::tea::warnings::Fault;
use crate::syntaxes::tea::{Stream, blocks, printing};

pub fn echo(call: &mut Call<'_>) -> Result<Value> {
    let line = call.text(0) + "\n";
    blocks::emit(call.vm, Stream::Stdout, line.as_bytes());
    Ok(call.value(0))
}

pub fn log(call: &mut Call<'_>) -> Result<Value> {
    let (text, line) = (call.text(0), call.environment.number(call.vm, Slot::Line));
    blocks::log(call.vm, call.environment, line, text.as_bytes());
    Ok(call.value(0))
}

pub fn warn(call: &mut Call<'_>) -> Result<Value> {
    Err(Error::signal(Fault::Custom(call.text(0))))
}

pub fn misplaced(call: &mut Call<'_>) -> Result<Value> {
    Err(call.fault(0, 225, ""))
}

pub fn details(call: &mut Call<'_>) -> Result<Value> {
    Ok(Function::of(call.vm, call.arguments[0]).map_or(Value::Nil, |function| function.details(call.vm)))
}

pub fn format(call: &mut Call<'_>) -> Result<Value> {
    let (text, mut out, at) = (call.text(0), Vec::new(), call.offset(0));
    let mut rest = text.as_bytes();
    while let Some(brace) = memchr::memchr(b'{', rest) {
        out.extend_from_slice(&rest[..brace]);
        let after = &rest[brace + 1..];
        let (name, next) = after.split_at(after.iter().take_while(|&&byte| is_name_byte(byte)).count());
        match (after.first(), next.first()) {
            (Some(b'{'), _) => out.push(b'{'),
            (Some(first), _) if !first.is_ascii_alphabetic() => return Err(call.fault(0, 190, "")),
            (_, Some(b'}')) => {
                call.environment.read(call.vm, name, at).and_then(|value| printing::block(call.vm, value, &mut out))?
            }
            (_, next) => return Err(call.fault(0, if next.is_some() { 191 } else { 192 }, "")),
        }
        rest = &next[1..];
    }
    call.give([&out[..], rest].concat())
}

pub fn each(call: &mut Call<'_>) -> Result<Value> {
    let (Some(list), Some(callback)) = (List::of(call.vm, call.arguments[0]), Function::of(call.vm, call.arguments[2]))
    else {
        return Ok(Value::False);
    };
    let (signature, has_state) = (callback.signature(call.vm)?, call.optional(3).is_some());
    match signature.parameters[..] {
        [] | [_] | [_, _] | [_, _, _, _, _, ..] => return Err(call.fault(2, 249, "")),
        [first, ..] if first != Type::Int => return Err(call.fault(2, 250, first.name())),
        [_, _, _] if has_state => return Err(call.fault(3, 252, "")),
        [_, _, _, _] if !has_state && !signature.is_optional => return Err(call.fault(2, 254, "")),
        _ if signature.result != Type::Bool => return Err(call.fault(2, 248, signature.result.name())),
        _ => {}
    }
    let offsets = call.offsets;
    call.vm.keep(offsets);
    for index in 0..list.len(call.vm) as i64 {
        let item = list.get(call.vm, index)?.unwrap_or(Value::Nil);
        let arguments = Vec::from_iter([Value::Int(index), item, call.value(1)].into_iter().chain(call.optional(3)));
        let mut inner = Call { vm: call.vm, environment: call.environment, arguments: &arguments, offsets };
        if choose(&mut inner, [callback].into_iter()).and_then(|callback| run(&mut inner, callback))? == Value::True {
            return Ok(Value::True);
        }
    }
    Ok(Value::False)
}
