//! Keeps track of markup through the functions that put strings together.

use plet_vm::{Marking, Str, Value, Vm};

/// Settles what the strings that are to be put together will be as one, and escapes those that must be for that.
///
/// Where markup meets plain text, a file that escapes gives markup. Any other gives plain text, and changes no byte.
pub fn harmonise<'a>(vm: &mut Vm, parts: impl IntoIterator<Item = &'a mut Str> + 'a) -> Marking {
    let mut parts: Vec<&mut Str> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    match parts.iter().try_fold(Marking::Literal, |whole, part| whole.joined(part.marking())) {
        Some(Marking::Literal) => Marking::Plain,
        Some(marking) => marking,
        None if !vm.escapes() => Marking::Plain,
        None => {
            parts.iter_mut().for_each(|part| **part = vm.as_markup(**part));
            Marking::Markup
        }
    }
}

pub fn marking_of(value: Value) -> Marking {
    if let Value::String(text) = value { text.marking() } else { Marking::Plain }
}
