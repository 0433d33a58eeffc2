//! The run-time rules of StaticTea. Compiled code calls the natives of `expressions`, `statements` and `blocks`.
//!
//! A [`Console`] makes a run behave as the `statictea` command. Without one, as in a site, the result is the template's
//! text and a warning is an error like any other.

pub(crate) mod blocks;
mod environment;
pub(crate) mod expressions;
mod functions;
mod json;
mod printing;
mod prompt;
pub(crate) mod statements;
mod values;
mod variables;
mod warnings;

use std::rc::Rc;

pub use environment::{Arguments, Environment};
pub use functions::{Overload, builtin_overloads};
pub use warnings::message;

/// The version of StaticTea that is followed.
pub const VERSION: &str = "0.1.5";

#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Result,
    Stdout,
    Stderr,
}

/// The console that the VM was given as its extension, if any.
fn console(vm: &plet_vm::Vm) -> Option<Rc<dyn Console>> {
    crate::base::extension(&vm.heap)
}

pub trait Console {
    fn write(&self, stream: Stream, bytes: &[u8]);

    fn log(&self, file: &str, line: usize, text: &[u8]);

    /// `text` has no final line break.
    fn warn(&self, file: &str, line: usize, text: &str);

    /// Whether the result is to be the template itself, with its `replace` blocks brought up to date.
    fn is_updating(&self) -> bool;
}
