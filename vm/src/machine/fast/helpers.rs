//! The parts of ops that need more of the VM than its heap: variables, calls and joining.

use plet_compiler::bytecode::Opcode;

use super::WINDOW;
use super::values::ready;
use crate::heap::{ClosureCell, Heap, ScopeId};
use crate::machine::{Frame, Loaded, Vm};
use crate::quick::{Callable, Fallback};
use crate::value::NativeId;
use crate::{Outcome, Result, Value};

impl Loaded {
    /// Whether `value` equals the string constant `index`, which is `len` bytes long.
    #[inline(always)]
    pub(super) fn is_string(&self, heap: &Heap, value: Value, index: u32, len: u32) -> Option<bool> {
        let Value::String(text) = value else { return value.assigned().map(|_| false) };
        let is_same = || self.strings[index as usize].get() == (heap.epoch, text);
        Some(
            text.len() == len as usize && (is_same() || heap.bytes(text) == self.module.program.string(index as usize)),
        )
    }
}

impl Vm {
    /// A slot of an enclosing call, unless its name has to be looked up.
    #[inline(always)]
    pub(super) fn outer_slot(&self, mut scope: Option<ScopeId>, depth: u8, slot: u16) -> Option<Value> {
        if self.has_dynamic_locals {
            return None;
        }
        for _ in 0..depth {
            scope = self.heap.local.scopes.get(scope?.index())?.parent;
        }
        self.slot_of(scope?, slot.into())
    }

    #[inline(always)]
    pub(super) fn named(&mut self, loaded: &Loaded, name: u32, fallback: Fallback) -> Option<Value> {
        match (self.remembered(loaded, name), fallback) {
            (Some(value), _) => ready(value),
            (None, Fallback::Error) => None,
            (None, Fallback::Nil) => Some(Value::Nil),
            (None, Fallback::Native(id)) => Some(Value::Native(NativeId::new(id.into()))),
        }
    }

    /// Whether a name that some variable has, somewhere, means its native here.
    #[cold]
    #[inline(never)]
    pub(super) fn is_still_native(&mut self, loaded: &Loaded, name: u32, id: NativeId) -> bool {
        self.remembered(loaded, name).is_none_or(|value| value == Value::Native(id))
    }

    /// `+` on anything but two numbers.
    #[inline(never)]
    pub(super) fn join(&mut self, a: Value, b: Value) -> Option<Value> {
        match (a, b) {
            // The text of a time depends on settings, and finding those is more than an op may do.
            (Value::Unassigned | Value::Time(_), _) | (_, Value::Unassigned | Value::Time(_)) => None,
            _ => self.arithmetic(Opcode::Add, a, b).ok(),
        }
    }

    /// Starts a call whose `count` arguments are on the stack from `start`, as one step. The caller goes on at `next`.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        closure: ClosureCell,
        callable: Callable,
        start: usize,
        count: u8,
        next: u32,
    ) -> Option<()> {
        let registers = self.stack.get_mut(start..)?.first_chunk_mut::<WINDOW>()?;
        if self.frames.len() >= self.limits.depth {
            return None;
        }
        self.frames.last_mut()?.pc = next;
        let mut slot = u32::from(count).min(callable.parameters);
        while slot < callable.slots {
            registers[slot as usize] = if slot < callable.parameters { Value::Nil } else { Value::Unassigned };
            slot += 1;
        }
        self.meter.allowance -= 1;
        let (code, parent, text_start) = (closure.code, closure.scope, self.out.len());
        self.frames.push(Frame { code, pc: 0, base: start as u32, text_start, parent, scope: None });
        Some(())
    }

    /// Like [`Vm::enter`], and leaves the new frame ready for the inner loop to start over with.
    #[inline(always)]
    pub(super) fn call_other_module(&mut self, closure: ClosureCell, start: usize, count: u8, next: u32) -> Option<()> {
        let quick = &self.module_of(closure.code).quick;
        let callable = *quick.callables.get(closure.code.function as usize)?;
        let origin = *quick.origins.get(callable.op as usize)?;
        self.enter(closure, callable, start, count, next)?;
        self.top = start + origin.height as usize;
        self.set_pc(origin.instruction as usize);
        Some(())
    }

    /// Calls a native as the instruction before `next` does. Tells whether that left a value at `start`, and no more.
    #[inline(always)]
    pub(super) fn call_native_at(
        &mut self,
        loaded: &Loaded,
        id: NativeId,
        start: usize,
        count: u8,
        next: u32,
    ) -> Result<bool> {
        let (count, text_start) = (usize::from(count), self.out.len());
        self.top = start + count;
        self.set_pc(next as usize);
        let result = match self.tick().and_then(|()| self.invoke(id, start, count)) {
            Ok(Outcome::Value(value)) => {
                self.top = start;
                self.push(value);
                return Ok(true);
            }
            Ok(outcome) => self.deliver(outcome, start, text_start),
            Err(error) => Err(error),
        };
        // The plain instruction would have had the callee on the stack too.
        result.or_else(|error| self.recover(error, loaded, next as usize - 1, start + count + 1)).map(|()| false)
    }
}
