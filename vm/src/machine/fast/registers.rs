//! A frame's registers, as a part of the stack.

use plet_compiler::bytecode::LOOP_STATE;

use crate::Value;
use crate::quick::{REGISTERS, Register};

/// The part of the stack that a frame's ops can reach with no check of bounds.
type Window = [Value; WINDOW];
pub(super) const WINDOW: usize = REGISTERS + LOOP_STATE;

/// The stack below a frame, and the frame's registers.
#[inline(always)]
pub(super) fn window(stack: &mut [Value], base: usize) -> (&[Value], &mut Window) {
    // The cast shows the compiler that the sum cannot overflow, which saves a test.
    let end = base as u32 as usize + WINDOW;
    let (below, registers) = stack[..end].split_last_chunk_mut().expect("the slice is at least a window long");
    (below, registers)
}

#[inline(always)]
pub(super) fn loop_state(registers: &mut Window, first: Register) -> &mut [Value; LOOP_STATE] {
    registers[first.index()..].first_chunk_mut().expect("a window is longer than its registers")
}
