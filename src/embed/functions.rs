//! Rust closures as functions and methods of a template.

use plet_vm::{Arguments, ErrorKind, Value, Vm};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::arguments::from_value;
use super::error::fault;
use super::values::to_value;

/// Fails outwardly with what is wrong with the call, and inwardly if the result cannot be converted.
pub type Erased = dyn Fn(&mut Vm, Arguments) -> Result<plet_vm::Result<Value>, String> + Send + Sync;

/// A closure of up to six deserialisable arguments. `A` is their types, as a tuple.
pub trait HostFunction<A>: Send + Sync + 'static {
    type Output;

    #[doc(hidden)]
    fn call_with(&self, vm: &mut Vm, arguments: Arguments) -> Result<Self::Output, String>;
}

/// A closure that takes `&T`, and then what a [`HostFunction`] takes.
pub trait HostMethod<T, A>: Send + Sync + 'static {
    type Output;

    #[doc(hidden)]
    fn call_on(&self, state: &T, vm: &mut Vm, arguments: Arguments) -> Result<Self::Output, String>;
}

pub fn erase<R: Serialize>(
    function: impl Fn(&mut Vm, Arguments) -> Result<R, String> + Send + Sync + 'static,
) -> Box<Erased> {
    Box::new(move |vm, arguments| function(vm, arguments).map(|result| to_value(&mut vm.heap, &result)))
}

pub fn call(name: &str, function: &Erased, vm: &mut Vm, arguments: Arguments) -> plet_vm::Result<Value> {
    function(vm, arguments).map_err(|reason| fault(ErrorKind::Host, format!("{name}: {reason}")))?
}

fn check_count(arguments: Arguments, most: usize) -> Result<(), String> {
    if arguments.count > most {
        let noun = if most == 1 { "argument" } else { "arguments" };
        return Err(format!("it takes {most} {noun}, but got {}", arguments.count));
    }
    Ok(())
}

/// One that is left out is nil, which suits an `Option`.
fn argument<T: DeserializeOwned>(vm: &mut Vm, arguments: Arguments, index: usize) -> Result<T, String> {
    let given = vm.argument(arguments, index);
    from_value(&mut vm.heap, given.unwrap_or(Value::Nil)).map_err(|unfit| match given {
        Some(_) => format!("argument {}: {unfit}", index + 1),
        None => format!("argument {} is missing", index + 1),
    })
}

macro_rules! host_functions {
    ($($count:literal: ($($kind:ident $index:literal),*);)*) => {$(
        impl<Function, R, $($kind: DeserializeOwned),*> HostFunction<($($kind,)*)> for Function
        where
            Function: Fn($($kind),*) -> R + Send + Sync + 'static,
        {
            type Output = R;

            fn call_with(&self, _vm: &mut Vm, arguments: Arguments) -> Result<R, String> {
                check_count(arguments, $count)?;
                Ok(self($(argument::<$kind>(_vm, arguments, $index)?),*))
            }
        }

        impl<Method, T, R, $($kind: DeserializeOwned),*> HostMethod<T, ($($kind,)*)> for Method
        where
            Method: Fn(&T, $($kind),*) -> R + Send + Sync + 'static,
        {
            type Output = R;

            fn call_on(&self, state: &T, _vm: &mut Vm, arguments: Arguments) -> Result<R, String> {
                check_count(arguments, $count)?;
                Ok(self(state, $(argument::<$kind>(_vm, arguments, $index)?),*))
            }
        }
    )*};
}

host_functions! {
    0: ();
    1: (A 0);
    2: (A 0, B 1);
    3: (A 0, B 1, C 2);
    4: (A 0, B 1, C 2, D 3);
    5: (A 0, B 1, C 2, D 3, E 4);
    6: (A 0, B 1, C 2, D 3, E 4, F 5);
}
