//! The inner loop, which runs register code.
//!
//! Invariant: an op either does all that its instructions would do, or changes nothing and gives up, so that `step` can
//! do its run again. Only a call of a native can fail, collect garbage or grow the stack. So that is done here, with the
//! frame's `pc` and the VM's `top` up to date, and all else is done by the handlers (see `dispatch`), which leave those
//! behind.

#[macro_use]
mod dispatch;
mod access;
mod arithmetic;
mod branches;
mod calls;
mod choice;
mod loops;
mod making;
mod natives;
mod output;
mod run;

use super::Vm;
use crate::Result;
pub(crate) use choice::thread;
pub(crate) use dispatch::Threaded;
use dispatch::{Stop, WINDOW};
use natives::Then;
use run::Run;

impl Vm {
    /// Runs the innermost frame from the op `entry`, until an instruction needs `step`, until only `floor` frames are
    /// left, or until a native returns with the output `pause_at` bytes long.
    #[inline(never)]
    pub(super) fn run_fast(&mut self, mut entry: u32, floor: usize, pause_at: usize) -> Result<()> {
        // Each round lasts until the stack has moved, or a module that is new to it is needed.
        'round: while let Some(frame) = self.frames.last() {
            self.stack.ensure(frame.base as usize + WINDOW);
            let (stack, modules) = (self.stack.clone(), self.modules.clone());
            let run = Run::new(&stack, &modules, frame, floor);
            let mut registers = run.window(frame.base);
            while let Some(window) = registers {
                let Some(ops @ [first, ..]) = run.chain(entry, dispatch::LONGEST_CHAIN) else { break 'round };
                let stop = (first.handler)(self, window, ops, &run);
                let then = match stop {
                    Stop::Native => self.call_native_op(&run, pause_at)?,
                    Stop::Returned => Then::Resume,
                    Stop::At => Then::Stay,
                    Stop::Left => break 'round,
                };
                let Some(frame) = self.frames.last().filter(|_| self.frames.len() > floor) else { break 'round };
                entry = match then {
                    Then::Next => run.position.get() + 1,
                    Then::Stay => run.position.get(),
                    Then::Resume => self.module_of(frame.code).quick.entry(frame.pc),
                    Then::Pause => break 'round,
                };
                run.forget_outer();
                registers = run.switch(frame.code.module, frame.base, frame.parent);
                registers = registers.filter(|_| self.stack.is_shared_with(&stack));
            }
        }
        Ok(())
    }

    /// The allowance that would be left after `steps` more, unless the limits must be looked at first.
    #[inline(always)]
    fn allowance_after(&self, steps: i64) -> Option<i64> {
        let left = self.meter.allowance - steps;
        ((left | self.heap.headroom as i64) >= 0).then_some(left)
    }
}
