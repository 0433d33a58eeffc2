//! The parts of ops that need more than the heap: a module's constants, variables, and the output.

use plet_compiler::bytecode::{Opcode, Types};

use super::values::{UNCHECKED_TEXT, ready};
use crate::Value;
use crate::heap::{Code, Heap, ScopeId};
use crate::machine::{Loaded, Vm};
use crate::quick::Fallback;
use crate::value::NativeId;

/// The running call whose slots were last read from a function inside it. It holds until a scope ends or a native runs.
pub(super) struct Nearest {
    scope: Option<ScopeId>,
    base: u32,
}

impl Nearest {
    pub const UNKNOWN: Nearest = Nearest { scope: None, base: u32::MAX };

    /// A slot of the scope `depth` steps out from `scope`, unless its name has to be looked up.
    #[inline(always)]
    pub fn slot(
        &mut self,
        heap: &Heap,
        stack: &[Value],
        mut scope: Option<ScopeId>,
        depth: u8,
        slot: u16,
        has_dynamic_locals: &bool,
    ) -> Option<Value> {
        for _ in 0..depth {
            scope = heap.local.scopes.get(scope?.index())?.parent;
        }
        if scope != self.scope {
            let cell = heap.local.scopes.get(scope?.index()).filter(|_| !has_dynamic_locals)?;
            let Some(base) = cell.base else { return cell.slots.get(usize::from(slot))?.assigned() };
            *self = Nearest { scope, base };
        }
        stack.get((self.base as usize).checked_add(slot.into())?)?.assigned()
    }
}

const TEXTLESS: u32 = Types::ARRAY | Types::OBJECT | Types::CLOSURE | Types::NATIVE;

impl Loaded {
    /// Whether `value` equals the string constant `index`, which is `len` bytes long.
    #[inline(always)]
    pub(super) fn is_string(&self, heap: &Heap, value: Value, index: u32, len: u32) -> Option<bool> {
        let Value::String(text) = value else { return self.is_not_string(value, index as usize) };
        Some(text.len() == len as usize && self.has_bytes(heap, text, index as usize))
    }

    /// A symbol of the same spelling is left to `step`, which warns.
    #[inline(never)]
    fn is_not_string(&self, value: Value, index: usize) -> Option<bool> {
        let is_alike =
            matches!(value.assigned()?, Value::Symbol(name) if name.is_spelt(self.module.program.string(index)));
        (!is_alike).then_some(false)
    }

    #[inline(never)]
    fn has_bytes(&self, heap: &Heap, text: crate::Str, index: usize) -> bool {
        self.strings[index].get() == (heap.epoch, text) || heap.bytes(text) == self.module.program.string(index)
    }

    #[inline(never)]
    pub(super) fn record(&self, heap: &mut Heap, shape: u32, values: &[Value]) -> Value {
        heap.record(self.module.program.shape(shape as usize), &self.module.symbols, values).into()
    }

    #[inline(never)]
    pub(super) fn write_text(&self, out: &mut Vec<u8>, index: u32) -> Option<()> {
        let text = self.module.program.string(index as usize);
        (text.len() <= UNCHECKED_TEXT).then(|| out.extend_from_slice(text))
    }
}

impl Vm {
    #[inline(always)]
    pub(super) fn named(&mut self, loaded: &Loaded, name: u32, fallback: &Fallback) -> Option<Value> {
        match (self.remembered(loaded, name), *fallback) {
            (Some(value), _) => ready(value),
            (None, Fallback::Error) => None,
            (None, Fallback::Nil) => Some(Value::Nil),
            (None, Fallback::Native(id)) => Some(Value::Native(NativeId::new(id.into()))),
        }
    }

    #[inline(never)]
    pub(super) fn closure(&mut self, code: Code) -> Value {
        let scope = self.current_scope();
        self.heap.new_closure(code, scope)
    }

    /// Moves the output after `mark` into a string, unless there is much of it.
    #[inline(never)]
    pub(super) fn cut_short(&mut self, mark: usize) -> Option<Value> {
        let mark = mark.max(self.frames.last()?.text_start);
        (self.out.len().checked_sub(mark)? <= UNCHECKED_TEXT).then(|| self.cut(mark).into())
    }

    /// `+` on anything but two numbers.
    #[inline(never)]
    pub(super) fn join(&mut self, a: Value, b: Value) -> Option<Value> {
        match (a, b) {
            // The text of a time depends on settings, and finding those is more than an op may do.
            (Value::Unassigned | Value::Time(_), _) | (_, Value::Unassigned | Value::Time(_)) => None,
            // A warning needs its place.
            (Value::String(_), other) | (other, Value::String(_)) if other.has_type(TEXTLESS) => None,
            _ => self.arithmetic(Opcode::Add, a, b).ok(),
        }
    }
}
