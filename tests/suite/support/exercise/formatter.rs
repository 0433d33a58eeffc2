//! The formatter takes all that compiles, changes only white space, keeps the bytecode, and is done after one run.

use plet_compiler::{Program, Syntax, compile, format};

/// All of a program but its positions. This is a second opinion: the formatter compares unoptimised code.
fn meaning(program: &Program) -> impl PartialEq {
    let code: Vec<u32> = (0..program.instruction_count()).map(|at| program.instruction(at).0).collect();
    let strings: Vec<_> = (0..program.string_count()).map(|index| program.string(index).to_vec()).collect();
    let names: Vec<_> = (0..program.name_count()).map(|index| program.name(index).to_vec()).collect();
    (code, strings, names)
}

fn visible(text: &[u8]) -> impl Iterator<Item = &u8> {
    text.iter().filter(|byte| !byte.is_ascii_whitespace())
}

/// Tells whether the text compiles.
pub fn check(text: &[u8], syntax: Syntax) -> bool {
    let shown = text.escape_ascii();
    let Ok(before) = compile(text, syntax) else {
        assert!(format(text, syntax).is_err(), "a faulty {syntax:?} was formatted: {shown}");
        return false;
    };
    let once = format(text, syntax).unwrap_or_else(|_| panic!("a {syntax:?} was refused: {shown}"));
    let is_same = compile(&once, syntax).is_ok_and(|after| meaning(&before) == meaning(&after));
    assert!(is_same && visible(text).eq(visible(&once)), "a {syntax:?} was changed: {shown}");
    assert!(format(&once, syntax).is_ok_and(|twice| twice == once), "a {syntax:?} needs a second run: {shown}");
    true
}
