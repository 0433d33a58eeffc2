//! The ops that call closures and return from them.

use std::ops::Range;

use super::access::ready;
use super::dispatch::{Flow, Here, Stop, WINDOW, Window};
use crate::Value;
use crate::heap::ClosureCell;
use crate::machine::{Frame, Vm};
use crate::quick::{Callable, NO_OP, Op, Site, Use};

handlers! {
    leaf fn call(vm, here, Op::Call { callee, ref site }) else call_any { vm.call_local(here.at(callee), site, here) }

    leaf fn call_parent_slot(vm, here, Op::CallOuter { slot, ref site, .. }) else call_outer_slot {
        vm.call_local(here.run.outer.get().get(usize::from(slot))?.get(), site, here)
    }

    leaf fn call_outer_slot(vm, here, Op::CallOuter { slot, ref site, .. }) else call_any {
        vm.call_local(vm.outer_slot(here.run, 0, slot)?, site, here)
    }

    /// A native, a frozen closure, or whatever has to be found by its name.
    nested fn call_any(vm, here, op) {
        let run = here.run;
        let (callee, site) = match op {
            Op::Call { callee, ref site } => (here.at(callee), site),
            Op::CallOuter { slot, name, ref site } => {
                (vm.outer_slot(run, 0, slot).or_else(|| ready(vm.remembered(run.loaded(), name)?))?, site)
            }
            _ => return None,
        };
        match callee {
            // The callee lies above `top`, so a collection now would free a method's cell.
            Value::Native(id) if id.cell().is_none() || vm.allowance_after(1).is_some() => vm.call_at(run, id, site),
            Value::Closure(closure) => {
                let closure = vm.heap.callee(closure);
                let frame = vm.frame_for(closure, site, here.position())?;
                let registers = run.window(frame.base).filter(|_| vm.may_call(closure.callable))?;
                vm.start_frame(frame, closure.callable, registers, site.count.into());
                run.position.set(closure.callable.op);
                Some(Flow::Stop(Stop::At))
            }
            _ => None,
        }
    }

    leaf fn return_value(vm, here, Op::Return { a }) else return_from_scope {
        let (value, registers) = (here.at(a).assigned()?, here.registers);
        let [.., caller, frame @ Frame { scope: None, .. }] = vm.frames[..] else { return None };
        let flow = if frame.returns_to == NO_OP {
            vm.top = frame.base as usize + 1;
            Flow::Stop(Stop::Returned)
        } else {
            here.registers = here.run.switch(caller.code.module, caller.base, caller.parent)?;
            Flow::Jump(frame.returns_to)
        };
        vm.frames.pop();
        vm.out.truncate(frame.text_start);
        registers[0].set(value);
        Some(flow)
    }

    nested fn return_from_scope(vm, here, Op::Return { a }) {
        vm.return_value(here.at(a).assigned()?);
        Some(Flow::Stop(Stop::Returned))
    }

    nested fn leave(vm, here, Op::Leave { a }) {
        vm.return_leaving_text(here.at(a).assigned()?);
        Some(Flow::Stop(Stop::Returned))
    }

    leaf fn return_text(vm, here, Op::ReturnText) else return_any_text {
        let [.., caller, frame @ Frame { scope: None, result: Use::Written | Use::Dropped, .. }] = vm.frames[..] else {
            return None;
        };
        let registers = here.run.switch(caller.code.module, caller.base, caller.parent)?;
        std::mem::replace(&mut here.registers, registers)[0].set(Value::Nil);
        vm.frames.pop();
        if frame.result == Use::Dropped {
            vm.out.truncate(frame.text_start);
        }
        // Written text is in its place already, so the op that would write it is skipped.
        Some(Flow::Jump(frame.returns_to + u32::from(frame.result == Use::Written)))
    }

    nested fn return_any_text(vm, here, Op::ReturnText) {
        vm.return_text(here.run.floor);
        Some(Flow::Stop(Stop::Returned))
    }
}

impl Vm {
    /// Starts a call of a closure of this heap's own.
    #[inline(always)]
    fn call_local(&mut self, callee: Value, site: &Site, here: &mut Here<'_, '_>) -> Option<Flow> {
        let Value::Closure(closure) = callee else { return None };
        let closure = *self.heap.local.closures.get(closure.index())?;
        let callable = closure.callable;
        let frame = self.frame_for(closure, site, here.position()).filter(|_| self.may_call(callable))?;
        here.registers = here.run.switch(closure.code.module, frame.base, closure.scope)?;
        self.start_frame(frame, callable, here.registers, site.count.into());
        Some(Flow::Jump(callable.op))
    }

    /// The frame for a call that the op at `position` makes.
    #[inline(always)]
    fn frame_for(&mut self, closure: ClosureCell, site: &Site, position: u32) -> Option<Frame> {
        let caller = self.frames.last_mut()?;
        // If the call is given up, so is the run, and that sets `pc` again.
        caller.pc = site.next;
        let (code, parent, base) = (closure.code, closure.scope, caller.base + site.first.index() as u32);
        let (text_start, returns_to) = (self.out.len(), position + 1);
        Some(Frame { code, pc: 0, base, text_start, parent, scope: None, returns_to, result: site.result })
    }

    /// Starts a call from a native, whose `count` arguments lie above `top`. Gives its first op.
    #[inline(always)]
    pub(in crate::machine) fn enter_callback(&mut self, closure: ClosureCell, count: usize) -> Option<u32> {
        let (code, parent, base, text_start) = (closure.code, closure.scope, self.top as u32, self.out.len());
        let frame = Frame { code, pc: 0, base, text_start, parent, scope: None, returns_to: NO_OP, result: Use::Kept };
        let callable = Some(closure.callable).filter(|&callable| self.may_call(callable))?;
        clear_slots(self.stack.get(self.top..self.top + WINDOW)?.first_chunk()?, callable, count);
        self.meter.allowance -= 1;
        self.frames.push(frame);
        Some(callable.op)
    }

    /// Growing the list of frames is left to `step`, so that starting one calls no function.
    #[inline(always)]
    fn may_call(&self, callable: Callable) -> bool {
        let depth = self.frames.len();
        callable.op != NO_OP
            && self.allowance_after(1).is_some()
            && depth < self.limits.depth
            && depth != self.frames.capacity()
    }

    /// It counts as one step.
    #[inline(always)]
    fn start_frame(&mut self, frame: Frame, callable: Callable, registers: &Window, count: usize) {
        self.frames.push(frame);
        self.meter.allowance -= 1;
        clear_slots(registers, callable, count);
    }
}

/// Makes missing arguments nil, and the slots that are no parameters unassigned.
#[inline(always)]
fn clear_slots(registers: &Window, callable: Callable, count: usize) {
    // These stop at the window's end, which keeps the optimiser from unrolling loops that seldom have two rounds.
    let fill =
        |slots: Range<usize>, value| slots.map_while(|slot| registers.get(slot)).for_each(|slot| slot.set(value));
    fill(count..callable.parameters.into(), Value::Nil);
    fill(callable.parameters.into()..callable.slots.into(), Value::Unassigned);
}
