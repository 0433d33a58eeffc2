//! How one op leads to the next.
//!
//! Each op has a *handler*: a function that does its work, and ends by calling the handler of the next op. The
//! optimiser makes a jump of that call. So every handler has a jump of its own for the processor to predict, and the
//! compiler sees each alone, where one large `match` would have them share code and registers.
//!
//! Rust does not promise such a jump. A handler is therefore given only as many ops as may still run, and the chain of
//! calls returns when those are used up.

use std::cell::Cell;

use plet_compiler::bytecode::LOOP_STATE;

use super::run::Run;
use crate::Value;
use crate::machine::Vm;
use crate::quick::{Op, REGISTERS, Register};

/// The most handlers that call each other in a row. Without optimisation, each takes native stack.
pub(super) const LONGEST_CHAIN: usize = if cfg!(debug_assertions) { 24 } else { 256 };

/// The part of the stack that a frame's ops can reach with no check of bounds.
pub(super) type Window = [Cell<Value>; WINDOW];
pub(super) const WINDOW: usize = REGISTERS + LOOP_STATE;

/// It does the first of the ops. The run comes last: Windows passes that argument on the stack, where it must not change.
pub(super) type Handler = for<'a> fn(&mut Vm, &'a Window, &'a [Threaded], &Run<'a>) -> Stop;

#[derive(Clone, Copy)]
pub(crate) struct Threaded {
    pub(super) handler: Handler,
    pub(super) op: Op,
}

/// Why a chain of handlers has returned. It is as wide as a target, so that a [`Flow`] is a pair of registers.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(super) enum Stop {
    /// The frame is up to date, and there is no more for ops to do. The run may have a failure.
    Left,
    /// The innermost frame goes on at the run's position.
    At,
    /// The innermost frame goes on from its `pc`.
    Returned,
}

/// Where to go once an op's work is done.
#[derive(Clone, Copy)]
pub(super) enum Flow {
    Next,
    Jump(u32),
    Stop(Stop),
}

/// What the work of an op is given, besides the VM.
pub(super) struct Here<'a, 'r> {
    pub registers: &'a Window,
    pub threaded: &'a Threaded,
    pub run: &'r Run<'a>,
}

impl<'a> Here<'a, '_> {
    #[inline(always)]
    pub fn at(&self, register: Register) -> Value {
        self.registers[register.index()].get()
    }

    /// Stores the op's result.
    #[inline(always)]
    pub fn put(&self, register: Register, value: impl Into<Value>) -> Option<Flow> {
        self.registers[register.index()].set(value.into());
        Some(Flow::Next)
    }

    /// The registers from `first` up.
    #[inline(always)]
    pub fn row(&self, first: Register) -> &'a [Cell<Value>] {
        &self.registers[first.index()..]
    }

    #[inline(always)]
    pub fn position(&self) -> u32 {
        self.run.position_of(self.threaded)
    }
}

/// The body of every handler. If `work` gives `None`, it must have changed nothing, and the op goes to `otherwise`.
#[inline(always)]
pub(super) fn handle<'a>(
    vm: &mut Vm,
    registers: &'a Window,
    ops: &'a [Threaded],
    run: &Run<'a>,
    otherwise: Handler,
    work: impl FnOnce(&mut Vm, &mut Here<'a, '_>) -> Option<Flow>,
) -> Stop {
    let [threaded, next, ..] = ops else { return rest(vm, registers, ops, run) };
    let mut here = Here { registers, threaded, run };
    match work(vm, &mut here) {
        Some(Flow::Next) => (next.handler)(vm, registers, &ops[1..], run),
        Some(Flow::Jump(target)) => match run.chain(target, ops.len() - 1) {
            Some(ops @ [first, ..]) => (first.handler)(vm, here.registers, ops, run),
            _ => no_such_op(),
        },
        Some(Flow::Stop(stop)) => stop,
        None => {
            std::hint::cold_path();
            otherwise(vm, registers, ops, run)
        }
    }
}

/// Ends a chain that has used up its ops.
#[cold]
#[inline(never)]
fn rest<'a>(_: &mut Vm, _: &'a Window, ops: &'a [Threaded], run: &Run<'a>) -> Stop {
    run.position.set(run.position_of(&ops[0]));
    // If the optimiser knew the result, it would have every handler wait for this call and then give it.
    std::hint::black_box(Stop::At)
}

#[cold]
#[inline(never)]
fn no_such_op() -> Stop {
    debug_assert!(false, "the translator makes an entry of every target");
    std::hint::black_box(Stop::Left)
}

/// Leaves the op's whole run to the plain instructions.
#[inline(never)]
pub(super) fn give_up<'a>(vm: &mut Vm, _: &'a Window, ops: &'a [Threaded], run: &Run<'a>) -> Stop {
    vm.back_to_entry(run, run.position_of(&ops[0]));
    std::hint::black_box(Stop::Left)
}

impl Vm {
    /// Brings the frame to the start of the run that has the op at `position`.
    #[inline]
    pub(super) fn back_to_entry(&mut self, run: &Run<'_>, position: u32) {
        let origin = run.loaded().module.quick.origins[position as usize];
        if let Some(frame) = self.frames.last_mut() {
            (self.top, frame.pc) = ((frame.base + origin.height) as usize, origin.instruction);
        }
    }
}

/// Declares handlers. Each names the op that it takes, and after `else` the handler for the cases that it does not.
///
/// A `leaf` calls no function, so it need not save a register. Any other work is `nested`, and goes in a function of its
/// own: a value that is passed by its address would keep the call of the next handler from becoming a jump.
macro_rules! handlers {
    ($(
        $(#[$doc:meta])*
        $kind:ident fn $name:ident $(<const $generic:ident: $type:ty>)? ($vm:pat, $here:ident, $op:pat)
        $(else $otherwise:path)? $work:block
    )*) => {$(
        $(#[$doc])*
        #[inline(never)]
        pub(super) fn $name<'a, $(const $generic: $type)?>(
            vm: &mut Vm,
            registers: &'a super::dispatch::Window,
            ops: &'a [super::dispatch::Threaded],
            run: &super::run::Run<'a>,
        ) -> super::dispatch::Stop {
            let otherwise = handlers!(@otherwise $($otherwise)?);
            super::dispatch::handle(vm, registers, ops, run, otherwise, handlers!(@$kind $vm, $here, $op, $work))
        }
    )*};
    (@otherwise) => { super::dispatch::give_up };
    (@otherwise $handler:path) => { $handler };
    (@leaf $vm:pat, $here:ident, $op:pat, $work:block) => {
        #[inline(always)]
        |$vm, $here| match $here.threaded.op {
            $op => $work,
            #[allow(unreachable_patterns, reason = "a handler may take any op")]
            _ => None,
        }
    };
    (@nested $vm:pat, $here:ident, $op:pat, $work:block) => {{
        #[inline(never)]
        fn work<'a>(
            $vm: &mut Vm,
            registers: &'a super::dispatch::Window,
            threaded: &'a super::dispatch::Threaded,
            run: &super::run::Run<'a>,
        ) -> Option<super::dispatch::Flow> {
            let $here = &super::dispatch::Here { registers, threaded, run };
            match $here.threaded.op {
                $op => $work,
                #[allow(unreachable_patterns, reason = "a handler may take any op")]
                _ => None,
            }
        }
        |vm, here| work(vm, here.registers, here.threaded, here.run)
    }};
}
