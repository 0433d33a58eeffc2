//! Formats Plet: it sets the indentation of each line and the spaces between tokens. Line breaks stay where they are.
//!
//! Invariant: only white space in code changes, and the result compiles to the same bytecode. Both are checked on every
//! run, so a bug here gives an error and not a damaged file.

mod gaps;
mod layout;

use crate::program::Parts;
use crate::{MAX_SOURCE_BYTES, Problem, Span, Syntax, emit};

/// The formatted text, or the errors that keep `source` from compiling.
pub fn format(source: &[u8], syntax: Syntax) -> Result<Vec<u8>, Vec<Problem>> {
    let refused = |reason: &str| vec![Problem::error(Span::default(), reason)];
    if !syntax.is_plet() {
        return Err(refused("only Plet can be formatted"));
    }
    if source.len() > MAX_SOURCE_BYTES {
        return Err(refused("the file is too large to format"));
    }
    let before = bytecode(source, syntax)?;
    let formatted = layout::lay_out(source, &super::lexer::lex(source, syntax).tokens);
    let is_same = formatted == source
        || (visible(source).eq(visible(&formatted)) && bytecode(&formatted, syntax).is_ok_and(|after| after == before));
    if is_same { Ok(formatted) } else { Err(refused("formatter bug: the result would mean something else")) }
}

fn visible(text: &[u8]) -> impl Iterator<Item = &u8> {
    text.iter().filter(|byte| !byte.is_ascii_whitespace())
}

/// Unoptimised, so that it covers code that never runs, and without positions.
fn bytecode(source: &[u8], syntax: Syntax) -> Result<Parts, Vec<Problem>> {
    let file = super::parse(source, syntax)?;
    let mut parts = emit::emit(&file.tree, false).map_err(|problem| vec![problem])?;
    parts.spans.0.clear();
    parts.functions.iter_mut().for_each(|function| function.span = Span::default());
    Ok(parts)
}
