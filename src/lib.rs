//! A static site generator and template language.
//!
//! [`site`] builds a site, and [`cli`] is the `plet` command.

mod cache;
pub mod cli;
mod disk;
mod outputs;
mod parallel;
pub mod site;
mod sources;

pub use plet_compiler::{Diagnostic, Location, Severity, Step};
