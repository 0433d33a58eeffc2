//! The inner loop, which runs register code.
//!
//! Invariant: an op either does all that its instructions would do, or changes nothing and gives up, so that `step` can
//! do its run again. Only a call of a native can fail, collect garbage or grow the stack, and it first brings the frame's
//! `pc` and the VM's `top` up to date; the other ops leave those behind.
//!
//! `dispatch` says how ops follow each other, and `choice` which handler each has.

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
use run::Run;

impl Vm {
    /// Runs the innermost frame from the op `entry`, until an instruction needs `step`, until only `floor` frames are
    /// left, or until a native returns with the output `pause_at` bytes long.
    #[inline(never)]
    pub(super) fn run_fast(&mut self, mut entry: u32, floor: usize, pause_at: usize) -> Result<()> {
        // Each round lasts until the stack has moved, or a module that its shelf lacks is needed.
        'round: while let Some(frame) = self.frames.last() {
            self.stack.ensure(frame.base as usize + WINDOW);
            let (stack, modules) = (self.stack.clone(), self.modules.shelf_of(frame.code.module));
            let run = Run::new(&stack, &modules, frame, floor, pause_at);
            let mut registers = run.window(frame.base);
            while let Some(window) = registers {
                let Some(ops @ [first, ..]) = run.chain(entry, dispatch::LONGEST_CHAIN) else { break 'round };
                let stop = (first.handler)(self, window, ops, &run);
                let (Stop::At | Stop::Returned, Some([.., frame])) = (stop, self.frames.get(floor..)) else {
                    return run.failure.take().map_or(Ok(()), Err);
                };
                entry = match stop {
                    Stop::At => run.position.get(),
                    _ => self.module_of(frame.code).quick.entry(frame.pc),
                };
                run.forget_outer();
                registers = run.switch(frame.code.module, frame.base, frame.parent).filter(|_| run.has(&self.stack));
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
