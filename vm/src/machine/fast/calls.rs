//! Calls that ops make.

use std::ops::Range;

use super::WINDOW;
use crate::heap::ClosureCell;
use crate::library::Shortcut;
use crate::machine::{Frame, Loaded, Vm};
use crate::quick::{Callable, NO_OP, Site, Use};
use crate::value::NativeId;
use crate::{Outcome, Result, Str, Value};

/// Without optimisation the inner loop takes 24 KiB of native stack. Deeper than this, a debug build leaves the loop
/// before it calls a native, so that the limit on nesting is reached before the end of a thread's 2 MiB.
const MOST_NESTED_LOOPS: u32 = 16;

/// How the inner loop goes on after a call.
pub(super) enum Then {
    Next,
    /// From the innermost frame's `pc`.
    Resume,
    /// Not at all for now; the frame is up to date.
    Pause,
    GiveUp,
}

impl Vm {
    #[inline(always)]
    fn may_step(&self) -> bool {
        ((self.meter.allowance - 1) | self.heap.headroom as i64) >= 0
    }

    #[inline(always)]
    pub(super) fn callable(&self, closure: ClosureCell) -> Option<Callable> {
        self.modules
            .get(closure.code.module as usize)?
            .module
            .quick
            .callables
            .get(closure.code.function as usize)
            .copied()
    }

    /// Starts a call whose arguments are on the stack from `start`, as one step.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        closure: ClosureCell,
        callable: Callable,
        start: usize,
        site: &Site,
        returns_to: u32,
    ) -> Option<()> {
        // If the call is given up, so is the run, and that sets `pc` again.
        self.frames.last_mut()?.pc = site.next;
        let (code, parent, base, text_start) = (closure.code, closure.scope, start as u32, self.out.len());
        let frame = Frame { code, pc: 0, base, text_start, parent, scope: None, returns_to, result: site.result };
        self.start_frame(frame, callable, site.count.into())
    }

    /// Starts a call from a native, whose `count` arguments lie above `top`. Gives its first op.
    #[inline(always)]
    pub(in crate::machine) fn enter_callback(&mut self, closure: ClosureCell, count: usize) -> Option<u32> {
        let (code, parent, base, text_start) = (closure.code, closure.scope, self.top as u32, self.out.len());
        let frame = Frame { code, pc: 0, base, text_start, parent, scope: None, returns_to: NO_OP, result: Use::Kept };
        let callable = self.callable(closure)?;
        self.start_frame(frame, callable, count).map(|()| callable.op)
    }

    #[inline(always)]
    fn start_frame(&mut self, frame: Frame, callable: Callable, count: usize) -> Option<()> {
        let depth = self.frames.len();
        if callable.op == NO_OP || !self.may_step() || depth >= self.limits.depth {
            return None;
        }
        let registers = self.stack.get_mut(frame.base as usize..frame.base as usize + WINDOW)?;
        // Growing is left to `step`, so that this makes no call.
        if self.frames.len() == self.frames.capacity() {
            return None;
        }
        self.frames.push(frame);
        self.meter.allowance -= 1;
        if count.min(callable.parameters as usize) < callable.slots as usize {
            clear_slots(registers, count, callable.parameters as usize..callable.slots as usize);
        }
        Some(())
    }

    /// Calls a native by its name, unless a variable has taken that.
    #[inline(never)]
    pub(super) fn call_named(
        &mut self,
        loaded: &Loaded,
        native: u16,
        name: u32,
        start: usize,
        site: &Site,
        pause_at: usize,
    ) -> Result<Then> {
        let id = NativeId::new(native.into());
        if self.means_native(loaded, id, name) {
            self.call_at(loaded, id, start, site, pause_at)
        } else {
            Ok(Then::GiveUp)
        }
    }

    #[inline(never)]
    pub(super) fn call_value(
        &mut self,
        loaded: &Loaded,
        id: NativeId,
        start: usize,
        site: &Site,
        pause_at: usize,
    ) -> Result<Then> {
        // The callee lies above `top`, so a collection here would free a method's cell.
        if id.cell().is_some() && !self.may_step() {
            return Ok(Then::GiveUp);
        }
        self.call_at(loaded, id, start, site, pause_at)
    }

    #[inline(always)]
    fn call_at(&mut self, loaded: &Loaded, id: NativeId, start: usize, site: &Site, pause_at: usize) -> Result<Then> {
        if cfg!(debug_assertions) && self.nesting > MOST_NESTED_LOOPS {
            return Ok(Then::GiveUp);
        }
        let (count, text_start) = (usize::from(site.count), self.out.len());
        self.top = start + count;
        self.set_pc(site.next as usize);
        let result = match self.tick().and_then(|()| self.invoke(id, start, count)) {
            Ok(Outcome::Value(value)) => {
                (self.stack[start], self.top) = (value, start + 1);
                return Ok(if self.out.len() >= pause_at { Then::Pause } else { Then::Next });
            }
            Ok(outcome) => self.deliver(outcome, start, text_start),
            Err(error) => Err(error),
        };
        // The plain instruction would have had the callee on the stack too.
        result.or_else(|error| self.recover(error, loaded, site.next as usize - 1, start + count + 1))?;
        Ok(if self.out.len() >= pause_at { Then::Pause } else { Then::Resume })
    }

    /// Whether the module's name number `name` means its native here.
    #[inline(always)]
    fn means_native(&mut self, loaded: &Loaded, id: NativeId, name: u32) -> bool {
        if self.shadowed.contains(id) {
            return self.remembered(loaded, name).is_none_or(|value| value == Value::Native(id));
        }
        self.assumed.insert(id);
        true
    }

    /// Like [`Vm::means_native`], for a native with a shortcut. If no variable has its name, nobody need ask again.
    #[cold]
    #[inline(never)]
    pub(super) fn try_trusting(&mut self, loaded: &Loaded, native: u16, name: u32) -> bool {
        let id = NativeId::new(native.into());
        if let Some(shortcut) = self.library.shortcut(id).filter(|_| !self.shadowed.contains(id)) {
            self.names.trust(shortcut);
        }
        self.means_native(loaded, id, name)
    }

    /// Does what a call of the native and a `Write` would, if that is simple. Tells whether it was.
    #[inline(never)]
    pub(super) fn write_filtered(&mut self, native: u16, text: Str) -> bool {
        let id = NativeId::new(native.into());
        let Some(Shortcut::Filter(filter)) = self.library.shortcut(id) else { return false };
        let is_simple = self.may_step() && !self.shadowed.contains(id) && text.len() <= super::values::UNCHECKED_TEXT;
        let is_done = is_simple && filter(&mut self.out, self.heap.bytes(text), text.marking());
        if is_done {
            self.assumed.insert(id);
            self.meter.allowance -= 1;
        }
        is_done
    }

    /// Like [`Vm::write_filtered`], for an escape.
    #[inline(never)]
    pub(super) fn write_escaped(&mut self, native: u16, value: Value) -> bool {
        let id = NativeId::new(native.into());
        let Some(shortcut @ Shortcut::Escape(filter, _)) = self.library.shortcut(id) else { return false };
        if !self.names.trusts(shortcut) {
            if self.shadowed.contains(id) {
                return false;
            }
            self.assumed.insert(id);
            self.names.trust(shortcut);
        }
        let Value::String(text) = value else { return false };
        if !self.may_step() || text.len() > super::values::UNCHECKED_TEXT {
            return false;
        }
        match self.heap.guests.escaped_in_others(text).filter(|_| text.is_plain()) {
            Some(escaped) => escaped.write(&mut self.out),
            None => _ = filter(&mut self.out, self.heap.bytes(text), text.marking()),
        }
        self.meter.allowance -= 1;
        true
    }
}

/// Makes missing arguments nil, and the slots that are no parameters unassigned.
#[inline(never)]
fn clear_slots(registers: &mut [Value], count: usize, others: Range<usize>) {
    if count < others.start {
        registers[count..others.start].fill(Value::Nil);
    }
    registers[others].fill(Value::Unassigned);
}
