//! HTML: escaping, Markdown, and trees with their transformations.

mod autolink;
pub mod escape;
#[cfg(feature = "site")]
pub(crate) mod highlight;
#[cfg(feature = "site")]
pub(crate) mod images;
#[cfg(feature = "site")]
pub mod links;
pub(crate) mod markdown;
#[cfg(feature = "site")]
pub(crate) mod math;
#[cfg(feature = "site")]
pub(crate) mod nodes;
#[cfg(feature = "site")]
pub(crate) mod parse;
#[cfg(feature = "site")]
pub(crate) mod prose;
#[cfg(feature = "site")]
pub(crate) mod responsive;
#[cfg(feature = "site")]
pub(crate) mod select;
pub(crate) mod serialize;
#[cfg(feature = "site")]
pub(crate) mod transforms;
pub(crate) mod tree;
