//! The natives that run statements and recover from their warnings.

use plet_vm::{Array, Error, Result, Str, Symbol, Value, Vm, symbol};

use super::environment::{Context, Environment, Slot};
use super::functions::Function;
use super::values::{self, frozen_dict};
use super::warnings::{Fault, message, warning};
use crate::base::native::natives;

natives!(
    /// The environment of the file that calls it.
    fn start(vm: &mut Vm, given: Option<Environment>) -> Result<Value> {
        let environment = given.map_or_else(|| Environment::for_page(vm), Ok)?;
        let file = vm.current_module().map(|module| module.name().to_owned()).unwrap_or_default();
        let file = vm.heap.string(file);
        environment.set(vm, Slot::File, file);
        Ok(environment.into())
    }

    /// Says which statement is running.
    fn enter(vm: &mut Vm, environment: Environment, line: usize, text: Value) -> Result<()> {
        environment.set(vm, Slot::Line, line);
        environment.set(vm, Slot::Statement, text);
        Ok(())
    }

    /// Runs a statement outside a function, and tells whether its command or file is over.
    fn attempt(vm: &mut Vm, environment: Environment, line: usize, text: Value, code: Value) -> Result<bool> {
        enter(vm, environment, line, text)?;
        vm.call(code, &[environment.into()]).and_then(|_| is_over(vm, environment)).or_else(|error| {
            environment.set(vm, Slot::Result, Value::Nil);
            environment.report(vm, error).map(|()| false)
        })
    }

    /// A warning that belongs to no statement.
    fn complain(vm: &mut Vm, environment: Environment, number: usize, line: usize) -> Result<()> {
        environment.warn(vm, line, message(number, ""), None)
    }

    /// Nil is what an `if` with nothing to give gives.
    fn assign(
        vm: &mut Vm,
        environment: Environment,
        target: Value,
        value: Option<Value>,
        appends: bool,
        at: usize,
    ) -> Result<()> {
        match (target, value) {
            (_, None) => Ok(()),
            (_, Some(value)) if environment.get(vm, Slot::Query) != Value::Nil => leave(vm, environment, value),
            (Value::Symbol(name), Some(value)) => environment.assign(vm, &name.spelling(), value, appends, at),
            (_, Some(value)) => environment.assign(vm, values::text(vm, target).as_bytes(), value, appends, at),
        }
    }

    /// The dot name that `name[key]` stands for as a target.
    fn key(vm: &mut Vm, name: Symbol, key: Str) -> Result<Value> {
        Ok(vm.heap.string([&*name.spelling(), b".", vm.heap.bytes(key)].concat()))
    }

    /// The key that a variable holds.
    fn key_variable(vm: &mut Vm, environment: Environment, name: Symbol, at: usize) -> Result<Value> {
        let key = environment.read(vm, &name.spelling(), at).or_else(|error| instead(error, warning(36, name, at)))?;
        checked_key(vm, key, 266, at)
    }

    /// The key that a call or a subscript gives. StaticTea has only w264 for these, so every fault is that.
    fn computed_key(vm: &mut Vm, environment: Environment, code: Value, at: usize) -> Result<Value> {
        let key = vm.call(code, &[environment.into()]).or_else(|error| instead(error, warning(264, "", at)))?;
        checked_key(vm, key, 264, at)
    }

    /// `return`. It takes effect once its statement has run without a warning.
    fn leave(vm: &mut Vm, environment: Environment, value: Value) -> Result<()> {
        environment.set(vm, Slot::Result, value);
        Ok(())
    }

    fn returned(vm: &mut Vm, environment: Environment) -> Result<bool> {
        Ok(environment.get(vm, Slot::Result) != Value::Nil)
    }

    /// A user function. `details` are its name, doc comment, line, number of lines and statements.
    fn define(
        vm: &mut Vm,
        environment: Environment,
        code: Value,
        signature: Array,
        details: crate::base::native::Rest,
    ) -> Result<Value> {
        let (&[optional, names, types, result], &[name, doc, line, lines, statements]) =
            (&vm.heap.items(signature)[..], &details.0[..])
        else {
            return Err(warning(225, "", 0));
        };
        let signature = [
            ("optional", optional),
            ("name", name),
            ("paramNames", names),
            ("paramTypes", types),
            ("returnType", result),
        ];
        let details = [
            ("builtIn", Value::False),
            ("signature", frozen_dict(vm, signature)),
            ("docComment", doc),
            ("filename", environment.get(vm, Slot::File)),
            ("lineNum", line),
            ("numLines", lines),
            ("statements", statements),
        ];
        let details = frozen_dict(vm, details);
        Ok(Function::user(vm, code, details))
    }
);

/// Raises `other` in place of a numbered warning.
fn instead(error: Error, other: Error) -> Result<Value> {
    match error.into_signal()? {
        Fault::Numbered(..) => Err(other),
        fault => Err(Error::signal(fault)),
    }
}

/// `key`, which must hold a dot name. It raises `number` if it is no string.
fn checked_key(vm: &Vm, key: Value, number: usize, at: usize) -> Result<Value> {
    match key {
        Value::String(text) if plet_compiler::tea::is_name(vm.heap.bytes(text)) => Ok(key),
        Value::String(_) => Err(warning(265, "", at)),
        _ => Err(warning(number, "", at)),
    }
}

fn is_over(vm: &mut Vm, environment: Environment) -> Result<bool> {
    let (result, is_template) = (environment.get(vm, Slot::Result), environment.is_in(vm, Context::Template));
    match &*values::text(vm, result) {
        _ if result == Value::Nil => Ok(is_template && environment.count(vm, symbol!("repeat"), 1) == 0),
        _ if environment.get(vm, Slot::Query) != Value::Nil => Ok(true),
        "skip" if environment.is_in(vm, Context::CodeFile) => Err(warning(187, "", 0)),
        "skip" | "stop" => Ok(true),
        _ => Err(warning(177, "", 0)),
    }
}
