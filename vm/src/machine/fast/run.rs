//! What handlers know of the running frame, beyond its registers.

use std::cell::Cell;

use super::dispatch::{Threaded, WINDOW, Window};
use crate::heap::ScopeId;
use crate::machine::modules::SHELF;
use crate::machine::{Frame, Loaded};
use crate::{Error, Value};

pub(super) struct Run<'a> {
    pub stack: &'a [Cell<Value>],
    /// The shelf of modules that the run began on, as it was then.
    modules: &'a [Loaded],
    /// The frames that are not this run's.
    pub floor: usize,
    /// How long the output may be after a native.
    pub pause_at: usize,

    module: Cell<u32>,
    loaded: Cell<&'a Loaded>,
    ops: Cell<&'a [Threaded]>,

    /// The scope that the running function was made in.
    pub parent: Cell<Option<ScopeId>>,
    /// The slots of that scope, once they are known to be on the stack.
    pub outer: Cell<&'a [Cell<Value>]>,

    /// The op that a chain has stopped at.
    pub position: Cell<u32>,
    pub failure: Cell<Option<Error>>,
}

impl<'a> Run<'a> {
    #[inline(always)]
    pub fn new(
        stack: &'a [Cell<Value>],
        modules: &'a [Loaded],
        frame: &Frame,
        floor: usize,
        pause_at: usize,
    ) -> Run<'a> {
        let loaded = &modules[frame.code.module as usize % SHELF];
        Run {
            stack,
            modules,
            floor,
            pause_at,
            module: frame.code.module.into(),
            loaded: loaded.into(),
            ops: Cell::new(&loaded.ops),
            parent: frame.parent.into(),
            outer: Cell::new(&[]),
            position: 0.into(),
            failure: None.into(),
        }
    }

    #[inline(always)]
    pub fn has(&self, stack: &[Cell<Value>]) -> bool {
        self.stack.as_ptr() == stack.as_ptr()
    }

    #[inline(always)]
    pub fn module(&self) -> u32 {
        self.module.get()
    }

    #[inline(always)]
    pub fn loaded(&self) -> &'a Loaded {
        self.loaded.get()
    }

    /// The `length` ops from `first` on, of which all but the last may run.
    #[inline(always)]
    pub fn chain(&self, first: u32, length: usize) -> Option<&'a [Threaded]> {
        self.ops.get().get(first as usize..first as usize + length)
    }

    #[inline(always)]
    pub fn position_of(&self, threaded: &Threaded) -> u32 {
        ((std::ptr::from_ref(threaded).addr() - self.ops.get().as_ptr().addr()) / size_of::<Threaded>()) as u32
    }

    /// The registers of a frame at `base`, if the stack has room for them.
    #[inline(always)]
    pub fn window(&self, base: u32) -> Option<&'a Window> {
        self.stack.get(base as usize..base as usize + WINDOW)?.first_chunk()
    }

    /// Goes over to a frame, and gives its registers. `None`, with nothing changed, if this run cannot reach it.
    #[inline(always)]
    pub fn switch(&self, module: u32, base: u32, parent: Option<ScopeId>) -> Option<&'a Window> {
        let registers = self.window(base)?;
        if module != self.module.get() {
            // The number of a module on another shelf keeps a high bit.
            let loaded = self.modules.get(module as usize ^ (self.module.get() as usize / SHELF * SHELF))?;
            self.module.set(module);
            self.loaded.set(loaded);
            self.ops.set(&loaded.ops);
        }
        if ScopeId::bits(parent) != ScopeId::bits(self.parent.get()) {
            self.parent.set(parent);
            self.forget_outer();
        }
        Some(registers)
    }

    /// For when a scope may have ended, or have been given variables.
    #[inline(always)]
    pub fn forget_outer(&self) {
        self.outer.set(&[]);
    }
}
