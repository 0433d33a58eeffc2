//! Quickening: when a program is linked, its stack code is translated to register code, which is faster to run.
//!
//! The depth of the stack at each instruction is known, so each slot and each place on the stack is a register. An
//! [`Op`] names its operands and its result, and `x = a + (b * 2)` takes two of them for six instructions.
//!
//! The stack code stays the definition. At an *entry*, the registers are exactly the stack that it would have. The ops
//! from one entry to the next are a *run*, and only the last op of a run may change what was there at its entry. So an
//! op that meets an error, or any case that it does not handle, just gives up: the plain instructions do the whole run
//! again, and report what there is to report. Stored bytecode never holds an op.

mod branches;
mod calls;
mod forms;
mod layout;
mod op;
mod translator;

use std::sync::Arc;

use crate::machine::Threaded;
pub(crate) use op::{Fallback, Op, Register, Site, Use};
pub(crate) use translator::translate;

/// How many registers an op can name. Whatever a function does further up its stack is left to the plain instructions.
pub(crate) const REGISTERS: usize = 1024;

/// The most text that fits in an op.
pub(crate) const SHORT_TEXT: usize = 14;

/// Out of range for any list of ops.
pub(crate) const NO_OP: u32 = u32::MAX;

/// The register code of a module. An empty one leaves everything to the plain instructions.
#[derive(Default)]
pub(crate) struct Quick {
    pub ops: Arc<[Threaded]>,
    /// For each op, the entry of its run.
    pub origins: Vec<Origin>,
    /// For each instruction, the op that carries on from there, or [`NO_OP`].
    entries: Vec<u32>,
    /// One for each function.
    callables: Vec<Callable>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Origin {
    pub instruction: u32,
    /// The registers that are in use there.
    pub height: u32,
}

/// What a call needs to know of a function. A closure has a copy, which spares each call a chain of loads.
#[derive(Clone, Copy)]
pub(crate) struct Callable {
    /// Its first op.
    pub op: u32,
    pub parameters: u16,
    pub slots: u16,
}

/// For a function that no op can call: it has too many registers, or its module has no ops.
impl Default for Callable {
    fn default() -> Callable {
        Callable { op: NO_OP, parameters: 0, slots: 0 }
    }
}

impl Quick {
    #[inline]
    pub fn callable(&self, function: u32) -> Callable {
        self.callables.get(function as usize).copied().unwrap_or_default()
    }

    /// The op that carries on from this instruction, or [`NO_OP`] if it is no entry.
    #[inline(always)]
    pub fn entry(&self, instruction: u32) -> u32 {
        self.entries.get(instruction as usize).copied().unwrap_or(NO_OP)
    }
}
