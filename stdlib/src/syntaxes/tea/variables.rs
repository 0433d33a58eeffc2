//! Reading and assigning variables by their dot names.

use plet_vm::{Keys, Result, Symbol, Value, Vm, symbol};

use super::environment::{Context, Environment, Slot};
use super::functions::{self, Function};
use super::values::{self, List, Type, member};
use super::warnings::warning;

pub const OUTPUTS: [&str; 5] = ["result", "stdout", "stderr", "log", "skip"];

fn shown(name: &[u8]) -> String {
    String::from_utf8_lossy(name).into()
}

/// The dictionary that a name starts in, if it says, and the rest of the name.
pub(super) fn split(name: &[u8], at: usize) -> Result<Option<(Slot, &[u8])>> {
    let ([letter, b'.', rest @ ..] | [letter, rest @ ..]) = name else { return Ok(None) };
    let slot = match letter {
        _ if name.get(1).is_some_and(|&next| next != b'.') => return Ok(None),
        b'l' => Slot::Locals,
        b's' => Slot::Server,
        b'o' => Slot::Shared,
        b'g' => Slot::Globals,
        b't' => Slot::Tea,
        b'u' => Slot::User,
        b'f' => Slot::Builtins,
        b'h'..=b'r' => return Err(warning(101, "", at)),
        _ => return Ok(None),
    };
    Ok(Some((slot, rest)))
}

/// Follows `path` from a dictionary. An error is a warning's number, with the part that it is about.
fn descend<'a>(vm: &mut Vm, mut value: Value, path: &'a [u8]) -> Result<std::result::Result<Value, (usize, &'a [u8])>> {
    for part in path.split(|&byte| byte == b'.').filter(|_| !path.is_empty()) {
        match member(vm, value, part)? {
            Some(inner) => value = inner,
            None => return Ok(Err((if matches!(value, Value::Object(_)) { 36 } else { 103 }, part))),
        }
    }
    Ok(Ok(value))
}

impl Environment {
    pub(super) fn read(self, vm: &mut Vm, name: &[u8], at: usize) -> Result<Value> {
        let prefixed = split(name, at)?;
        let (slot, path) = prefixed.unwrap_or((Slot::Locals, name));
        if slot == Slot::Builtins && self.get(vm, slot) == Value::Nil {
            let builtins = functions::dictionary(vm);
            self.set(vm, slot, builtins);
        }
        let start = self.get(vm, slot);
        descend(vm, start, path)?.or_else(|(number, part)| match (prefixed, name) {
            (Some(_), _) => Err(warning(number, shown(part), at)),
            (_, b"true" | b"false") => Ok((name == b"true").into()),
            _ => Err(warning(205, shown(name), at)),
        })
    }

    pub(super) fn assign(self, vm: &mut Vm, name: &[u8], value: Value, appends: bool, at: usize) -> Result<()> {
        let refuse = |number: usize| Err(warning(number, "", at));
        let (slot, path) = split(name, at)?.unwrap_or((Slot::Locals, name));
        let is_in_function = self.is_in(vm, Context::Function);
        match (slot, path) {
            (Slot::Server, _) => return refuse(38),
            (Slot::Builtins, _) => return refuse(204),
            (Slot::Shared, _) if self.is_in(vm, Context::Template) => return refuse(182),
            (Slot::Globals, _) if is_in_function || self.is_in(vm, Context::CodeFile) => return refuse(186),
            (_, []) => return refuse(95),
            (Slot::Tea, _) => return self.assign_setting(vm, path, value, appends, at),
            (Slot::User, _) if !matches!(Function::of(vm, value), Some(Function::User(_))) => return refuse(269),
            (Slot::Locals, b"true" | b"false") => return refuse(194),
            _ => {}
        }
        let (outer, key) = memchr::memrchr(b'.', path).map_or((&b""[..], path), |dot| (&path[..dot], &path[dot + 1..]));
        let start = self.get(vm, slot);
        let parent = descend(vm, start, outer)?.map_err(|(number, part)| warning(number, shown(part), at))?;
        let Value::Object(dict) = parent else { return refuse(103) };
        match (member(vm, parent, key)?, appends) {
            (Some(old), true) => match List::of(vm, old) {
                Some(List { array, can_grow: true }) => vm.heap.items_mut(array, 1).push_back(value),
                Some(_) => return refuse(262),
                None => return Err(warning(130, Type::of(vm, old).name(), at)),
            },
            (Some(_), false) => return refuse(95),
            _ if vm.heap.key_kind(dict) != Keys::Strings || (is_in_function && slot == Slot::User) => {
                return refuse(if appends { 263 } else { 261 });
            }
            (None, _) => {
                let (key, value) = (vm.heap.string(key), if appends { List::growing(vm, [value]) } else { value });
                vm.heap.set(dict, key, value)?;
            }
        }
        Ok(())
    }

    fn assign_setting(self, vm: &mut Vm, name: &[u8], value: Value, appends: bool, at: usize) -> Result<()> {
        let count = if let Value::Int(count) = value { count } else { -1 };
        let first = name.split(|&byte| byte == b'.').next().unwrap_or(name);
        let (is_valid, number) = match name {
            _ if matches!(first, b"args" | b"row" | b"version") => return Err(warning(39, shown(first), at)),
            b"content" => (matches!(value, Value::String(_)), 43),
            b"output" => (OUTPUTS.iter().any(|output| output.as_bytes() == values::bytes(vm, value)), 41),
            b"maxLines" => (count > 1, 42),
            b"maxRepeat" => (count >= self.count(vm, symbol!("repeat"), 1), 67),
            b"repeat" => ((0..=self.count(vm, symbol!("maxRepeat"), 100)).contains(&count), 44),
            _ => return Err(warning(40, shown(name), at)),
        };
        let name = Symbol::new(name);
        match self.get(vm, Slot::Tea) {
            _ if self.setting(vm, name).is_some() => Err(warning(129, "", at)),
            _ if is_valid && appends => Err(warning(131, "", at)),
            Value::Object(tea) if is_valid => {
                vm.heap.set_field(tea, name, value);
                Ok(())
            }
            _ => Err(warning(number, "", at)),
        }
    }
}
