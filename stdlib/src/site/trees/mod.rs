//! HTML trees as scripts have them: parsing, nodes, prose and simple transformations.

#[cfg(test)]
mod agreement;
mod dom;
pub mod marks;
pub mod nodes;
pub mod parse;
pub mod prose;
pub mod transforms;
