//! The register instructions. `to` is where the result goes, and `a`, `b` and `c` are the operands in order.

use std::num::NonZeroU32;

use plet_compiler::bytecode::{Opcode, Orderings};

use super::{REGISTERS, SHORT_TEXT};
use crate::{Symbol, Value};

/// A slot or a place on the stack, counted from the frame's base.
///
/// It is kept as a distance in bytes, so that one mask both finds the value and proves that it is in bounds.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Register(u16);

impl Register {
    pub(super) fn new(index: usize) -> Register {
        debug_assert!(index < REGISTERS);
        Register((index * size_of::<Value>()) as u16)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0) / size_of::<Value>() % REGISTERS
    }
}

/// Where a call stands. Its result takes the place of its first argument.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub first: Register,
    pub count: u8,
    pub result: Use,
    /// The instruction after the call.
    pub next: u32,
}

/// What the instruction after a call does with its result.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Use {
    Kept,
    /// By exactly one op.
    Written,
    Dropped,
}

/// What a name means if no variable has it.
#[derive(Clone, Copy)]
pub(crate) enum Fallback {
    Error,
    Nil,
    Native(u16),
}

/// A `name` that is a number is one of the module's names. An op with a `native` stands for a call of that native by
/// its `name`, and gives up if a variable has taken the name.
#[derive(Clone, Copy)]
#[rustfmt::skip]
pub(crate) enum Op {
    /// Always gives up.
    Plain,
    Move { to: Register, a: Register },
    Nil { to: Register },
    Bool { to: Register, holds: bool },
    Int { to: Register, int: i64 },
    Float { to: Register, float: f64 },
    Symbol { to: Register, name: Symbol },
    String { to: Register, index: u32 },
    Array { to: Register, first: Register, count: u16 },
    Record { to: Register, first: Register, shape: u32 },
    Closure { to: Register, function: u32 },
    Lift { first: Register, count: u16 },

    Outer { to: Register, depth: u8, slot: u16, name: u32 },
    /// `slot` is the function's own slot of this name.
    Name { to: Register, slot: Option<Register>, name: u32, fallback: Fallback },

    /// `guess` is the position where the field is looked for first.
    Field { to: Register, a: Register, guess: u8, name: Symbol, is_optional: bool },
    SetField { a: Register, b: Register, guess: u8, name: Symbol },
    Index { to: Register, a: Register, b: Register, is_optional: bool },
    IndexInt { to: Register, a: Register, int: i64, is_optional: bool },
    SetIndex { a: Register, b: Register, c: Register },

    Calculate { operator: Opcode, to: Register, a: Register, b: Register },
    CalculateInt { operator: Opcode, to: Register, a: Register, int: i64 },
    CalculateFloat { operator: Opcode, to: Register, a: Register, float: f64 },
    Negate { to: Register, a: Register },
    Not { to: Register, a: Register },
    Compare { to: Register, a: Register, b: Register, accepted: Orderings },

    Jump { target: u32 },
    /// A jump backwards, which counts as a step.
    Repeat { target: u32 },
    /// Like each `If` op, jumps if its test comes out as `when`.
    IfTruthy { a: Register, when: bool, target: u32 },
    IfType { a: Register, types: u32, when: bool, target: u32 },
    IfLess { a: Register, b: Register, when: bool, target: u32 },
    IfLessInt { a: Register, int: i64, when: bool, target: u32 },
    IfLessFloat { a: Register, float: f64, when: bool, target: u32 },
    IfGreaterInt { a: Register, int: i64, when: bool, target: u32 },
    IfGreaterFloat { a: Register, float: f64, when: bool, target: u32 },
    IfEqual { a: Register, b: Register, when: bool, target: u32 },
    IfEqualInt { a: Register, int: i64, when: bool, target: u32 },
    /// Tests `a % divisor == int`.
    IfRemainder { a: Register, divisor: NonZeroU32, int: i32, when: bool, target: u32 },
    IfEqualString { a: Register, index: u32, len: u32, when: bool, target: u32 },

    ForStart { state: Register },
    /// Stores a loop's next item and goes to `body`, or else goes to `exit`. It counts as `steps` steps. Any loop
    /// may be over a range, but one that `is_counted` most likely is.
    Next { to: Register, state: Register, steps: u8, is_counted: bool, body: u32, exit: u32 },
    ForKey { to: Register, state: Register },
    ForEnd { state: Register },

    Call { callee: Register, site: Site },
    /// `Outer` for the parent's slot, and `Call`.
    CallOuter { slot: u16, name: u32, site: Site },
    CallNative { native: u16, name: u32, site: Site },
    Length { native: u16, name: u32, to: Register, a: Register },
    Push { native: u16, name: u32, to: Register, a: Register, b: Register },
    Pop { native: u16, name: u32, to: Register, a: Register },
    /// A call of `range` with the `count` arguments that lie where its state will, and `ForStart`.
    ForRange { native: u16, name: u32, state: Register, count: u8 },
    Return { a: Register },
    Leave { a: Register },
    ReturnText,

    Text { index: u32 },
    ShortText { len: u8, bytes: [u8; SHORT_TEXT] },
    /// If it `is_checked`, an array or object is left to `step`, which may warn.
    Write { a: Register, is_checked: bool },
    /// Writes an int and jumps. Anything else is left to the ops that follow.
    WriteIfInt { a: Register, target: u32 },
    /// Writes a string through a native's filter and jumps. Anything else is left to the ops that follow.
    WriteFiltered { native: u16, a: Register, target: u32 },
    /// Likewise for an escape, which takes an int too.
    WriteEscaped { number: u8, native: u16, a: Register, target: u32 },
    Mark { to: Register },
    Cut { to: Register, a: Register },
}

const _: () = assert!(size_of::<Op>() == 16);

impl Op {
    /// Replaces each place that it may jump to.
    pub(super) fn retarget(&mut self, moved: impl Fn(u32) -> u32) {
        match self {
            Op::Next { body, exit, .. } => (*body, *exit) = (moved(*body), moved(*exit)),
            Op::Jump { target }
            | Op::Repeat { target }
            | Op::IfTruthy { target, .. }
            | Op::IfType { target, .. }
            | Op::IfLess { target, .. }
            | Op::IfLessInt { target, .. }
            | Op::IfLessFloat { target, .. }
            | Op::IfGreaterInt { target, .. }
            | Op::IfGreaterFloat { target, .. }
            | Op::IfEqual { target, .. }
            | Op::IfEqualInt { target, .. }
            | Op::IfRemainder { target, .. }
            | Op::IfEqualString { target, .. }
            | Op::WriteIfInt { target, .. }
            | Op::WriteEscaped { target, .. }
            | Op::WriteFiltered { target, .. } => *target = moved(*target),
            _ => {}
        }
    }
}
