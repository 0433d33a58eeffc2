//! Turns source text into verified bytecode. Does no I/O.
//!
//! A front end (`plet`) lowers text to the tree in `ir`. Then `fold` computes constants, `emit` resolves names to
//! slots and writes instructions, and `verify` checks them. A [`Program`] exists only once it has been verified.

pub mod bytecode;
pub mod codec;
mod diagnostic;
mod disasm;
mod emit;
mod fold;
mod ir;
mod plet;
mod program;
mod verify;

pub use diagnostic::{Diagnostic, Location, Problem, Severity, Span, Step};
pub use disasm::disassemble;
pub use plet::object_length;
pub use program::{Function, LoadError, Number, Program};

/// The longest source that compiles. It keeps every offset and operand in range.
pub const MAX_SOURCE_BYTES: usize = 256 << 20;

/// How a source text is to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Syntax {
    /// Plet that starts in command mode.
    Script,
    /// Plet that starts in text mode.
    Template,
    /// One Plet expression: front matter, or a `.tson` file.
    Expression,
}

/// Compiles `source`, or gives every syntax error found in it.
pub fn compile(source: &[u8], syntax: Syntax) -> Result<Program, Vec<Problem>> {
    translate(source, syntax, true)
}

/// Like [`compile`] without the optimiser, so that tests can hold one against the other.
pub fn compile_unoptimised(source: &[u8], syntax: Syntax) -> Result<Program, Vec<Problem>> {
    translate(source, syntax, false)
}

fn translate(source: &[u8], syntax: Syntax, optimise: bool) -> Result<Program, Vec<Problem>> {
    if source.len() > MAX_SOURCE_BYTES {
        let message = format!("the file is larger than {} MiB", MAX_SOURCE_BYTES >> 20);
        return Err(vec![Problem::error(Span::default(), message)]);
    }
    let (mut tree, warnings) = plet::parse(source, syntax)?;
    if optimise {
        fold::fold(&mut tree);
    }
    let mut parts = emit::emit(&tree, optimise).map_err(|problem| vec![problem])?;
    parts.source = source.to_vec();
    parts.warnings = warnings;
    Program::verified(parts).map_err(|error| vec![Problem::error(Span::default(), format!("compiler bug: {error}"))])
}
