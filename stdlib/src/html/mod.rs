//! HTML without a parser: escaping, the packed form of a tree, and writing one out.

pub mod contexts;
pub mod escape;
pub mod namespace;
mod raw_text;
pub mod serialize;
pub mod tree;
