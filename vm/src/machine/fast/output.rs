//! The ops that write to the output, and cut text from it.

use super::dispatch::Flow;
use crate::library::Shortcut;
use crate::machine::Vm;
use crate::quick::Op;
use crate::text::{usually, write_padded, write_small_int};
use crate::value::NativeId;
use crate::{Value, write_float, write_int};

/// Longer text is left to `step`, which checks it against the memory limit.
const UNCHECKED_TEXT: usize = 4096;

handlers! {
    nested fn text(vm, here, Op::Text { index }) {
        let text = here.run.loaded().module.program.string(index as usize);
        (text.len() <= UNCHECKED_TEXT).then(|| vm.out.extend_from_slice(text)).map(|()| Flow::Next)
    }

    leaf fn short_text(vm, here, Op::ShortText { len, ref bytes }) else short_text_growing {
        write_padded(&mut vm.out, bytes, len.into()).map(|()| Flow::Next)
    }

    nested fn short_text_growing(vm, here, Op::ShortText { len, ref bytes }) {
        vm.out.reserve(bytes.len());
        write_padded(&mut vm.out, bytes, len.into()).map(|()| Flow::Next)
    }

    leaf fn write(vm, here, Op::Write { a, .. }) else write_any {
        match here.at(a) {
            Value::Int(int) => write_small_int(&mut vm.out, int).map(|()| Flow::Next),
            Value::Nil => Some(Flow::Next),
            _ => None,
        }
    }

    nested fn write_any(vm, here, Op::Write { a, is_checked }) {
        let out = &mut vm.out;
        match here.at(a) {
            Value::String(text) if text.len() <= UNCHECKED_TEXT => out.extend_from_slice(vm.heap.bytes(text)),
            Value::Int(int) => write_int(out, int),
            Value::False => {}
            Value::Array(_) | Value::Object(_) if !is_checked => {}
            Value::Float(float) => write_float(out, float.get()),
            Value::True => out.extend_from_slice(b"true"),
            Value::Symbol(name) => out.extend_from_slice(&name.spelling()),
            _ => return None,
        }
        Some(Flow::Next)
    }

    leaf fn write_if_int(vm, here, Op::WriteIfInt { a, target }) else write_if_any_int {
        let Value::Int(int) = here.at(a) else { return Some(Flow::Next) };
        write_small_int(&mut vm.out, int).map(|()| Flow::Jump(target))
    }

    nested fn write_if_any_int(vm, here, Op::WriteIfInt { a, target }) {
        let Value::Int(int) = here.at(a) else { return Some(Flow::Next) };
        write_int(&mut vm.out, int);
        Some(Flow::Jump(target))
    }

    /// Does what a call of the native and a `Write` would, if that is simple.
    nested fn write_filtered(vm, here, Op::WriteFiltered { native, a, target }) {
        let id = NativeId::new(native.into());
        if let (Value::String(text), Some(Shortcut::Filter(filter))) = (here.at(a), vm.library.shortcut(id))
            && let Some(left) = vm.allowance_after(1)
            && !vm.shadowed.contains(id)
            && text.len() <= UNCHECKED_TEXT
            && filter(&mut vm.out, vm.heap.bytes(text), text.marking())
        {
            vm.assumed.insert(id);
            vm.meter.allowance = left;
            return Some(Flow::Jump(target));
        }
        Some(Flow::Next)
    }

    /// A short string whose escaped form is at hand.
    leaf fn write_escaped(vm, here, Op::WriteEscaped { number, a, ref target, .. }) else write_escaped_int {
        let text = usually(if let Value::String(text) = here.at(a) { Some(text) } else { None })?;
        usually(vm.allowance_after(1).filter(|_| text.is_plain() & vm.names.trusts_escape(number)))?;
        usually(vm.heap.guests.escaped(text))?.write_if_short(&mut vm.out)?;
        vm.meter.allowance -= 1;
        Some(Flow::Jump(*target))
    }

    leaf fn write_escaped_int(vm, here, Op::WriteEscaped { number, a, ref target, .. }) else write_any_escaped {
        let Value::Int(int) = here.at(a) else { return None };
        usually(vm.allowance_after(1).filter(|_| vm.names.trusts_escape(number)))?;
        write_small_int(&mut vm.out, int)?;
        vm.meter.allowance -= 1;
        Some(Flow::Jump(*target))
    }

    nested fn write_any_escaped(vm, here, Op::WriteEscaped { native, a, target, .. }) {
        let id = NativeId::new(native.into());
        let (Some(shortcut @ Shortcut::Escape(filter, _)), Some(left)) = (vm.library.shortcut(id), vm.allowance_after(1))
        else {
            return Some(Flow::Next);
        };
        if !vm.names.trusts(shortcut) {
            if vm.shadowed.contains(id) {
                return Some(Flow::Next);
            }
            vm.assumed.insert(id);
            vm.names.trust(shortcut);
        }
        match here.at(a) {
            Value::Int(int) => write_int(&mut vm.out, int),
            Value::String(text) if text.len() <= UNCHECKED_TEXT => {
                let guests = &vm.heap.guests;
                match guests.escaped(text).or_else(|| guests.escaped_in_others(text)).filter(|_| text.is_plain()) {
                    Some(escaped) => escaped.write(&mut vm.out),
                    None => _ = filter(&mut vm.out, vm.heap.bytes(text), text.marking()),
                }
            }
            _ => return Some(Flow::Next),
        }
        vm.meter.allowance = left;
        Some(Flow::Jump(target))
    }

    leaf fn mark(vm, here, Op::Mark { to }) { here.put(to, vm.out.len()) }

    /// Moves the output after a mark into a string, unless there is much of it.
    nested fn cut(vm, here, Op::Cut { to, a }) {
        let Value::Int(mark) = here.at(a) else { return None };
        let mark = (mark as usize).max(vm.frames.last()?.text_start);
        here.put(to, (vm.out.len().checked_sub(mark)? <= UNCHECKED_TEXT).then(|| vm.cut(mark))?)
    }
}
