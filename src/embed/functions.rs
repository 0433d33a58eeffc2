//! Rust closures as functions of a template.

use plet_vm::{Arguments, Value, Vm};
use serde::de::DeserializeOwned;

/// Fails outwardly with what is wrong with the call, and inwardly if the result cannot be converted.
pub type Erased = dyn Fn(&mut Vm, Arguments) -> Result<plet_vm::Result<Value>, String> + Send + Sync;

/// A closure of up to six deserialisable arguments. `A` is their types, as a tuple.
pub trait HostFunction<A>: Send + Sync + 'static {
    type Output;

    #[doc(hidden)]
    fn call_with(&self, vm: &mut Vm, arguments: Arguments) -> Result<Self::Output, String>;
}

/// Goes by way of JSON, so an argument is whatever `json` would show of it.
fn argument<T: DeserializeOwned>(vm: &mut Vm, arguments: Arguments, index: usize) -> Result<T, String> {
    let (value, start) = (vm.argument(arguments, index).unwrap_or(Value::Nil), vm.out.len());
    let written = plet_stdlib::language::json::write_json(vm, value)
        .map_err(|error| error.into_diagnostics().swap_remove(0).message);
    let parsed = written.and_then(|()| {
        let message =
            |error: serde_json::Error| error.to_string().split(" at line ").next().unwrap_or_default().to_owned();
        serde_json::from_slice(&vm.out[start..]).map_err(message)
    });
    vm.out.truncate(start);
    parsed.map_err(|fault| format!("argument {}: {fault}", index + 1))
}

macro_rules! host_functions {
    ($($count:literal: ($($kind:ident $index:literal),*);)*) => {$(
        impl<Function, R, $($kind: DeserializeOwned),*> HostFunction<($($kind,)*)> for Function
        where
            Function: Fn($($kind),*) -> R + Send + Sync + 'static,
        {
            type Output = R;

            fn call_with(&self, _vm: &mut Vm, arguments: Arguments) -> Result<R, String> {
                if arguments.count > $count {
                    return Err(format!("it takes {} arguments, but got {}", $count, arguments.count));
                }
                Ok(self($(argument::<$kind>(_vm, arguments, $index)?),*))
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
