//! The run-time rules of Diet's subset of D. A character is a string of one, a range is an array, and a type is a symbol.

mod boxes;
mod catalog;
pub(super) mod collections;
pub(super) mod dispatch;
mod format;
pub(super) mod operators;
pub(super) mod output;
mod phobos;
mod plurals;
mod print;
pub(super) mod translations;
pub(super) mod types;

pub use catalog::{Catalog, read_catalog};
pub use output::filter_function;
