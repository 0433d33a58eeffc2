//! Keeps other crates' parsers from bringing the process down.
//!
//! A [`Job`] runs in a child process, where no input can do harm. The functions here are the weaker guard, for code
//! that stays in this process.

mod job;

pub use job::{AnyJob, JOB_STACK, serve};
pub(crate) use job::{Files, Job, Process};

/// Runs another crate's parser on an author's text. Such parsers recurse freely, so it gets a stack of its own, of
/// which only what is used costs memory. A panic there becomes an error here.
fn guarded<T>(stack: usize, run: impl FnOnce() -> std::result::Result<T, String>) -> std::result::Result<T, String> {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| stacker::grow(stack, run)));
    outcome.unwrap_or_else(|_| Err("this input is not supported".into()))
}

/// Enough for a parser that recurses at every byte of `text`.
fn stack_for(text: impl AsRef<[u8]>) -> usize {
    text.as_ref().len().saturating_mul(STACK_PER_BYTE).clamp(LEAST_STACK, 1 << 30)
}

const STACK_PER_BYTE: usize = 4096;
const LEAST_STACK: usize = 16 << 20;
/// How deep brackets may nest in text for a parser that recurses with no limit of its own.
const MAX_BRACKETS: usize = 500;

/// Brackets in strings and comments count too, which the limit leaves room for.
pub(crate) fn check_brackets(text: &str) -> std::result::Result<(), String> {
    let mut depth = 0usize;
    for byte in text.bytes() {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_BRACKETS {
            return Err(format!("brackets are nested more than {MAX_BRACKETS} levels deep"));
        }
    }
    Ok(())
}
