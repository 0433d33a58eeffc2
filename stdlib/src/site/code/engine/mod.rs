//! Runs Sublime Text grammars over code, and gives each run of text its scopes.
//!
//! syntect reads the grammars, and its own parser gives the same scopes. But that parser searches the rest of the line
//! with every pattern of a context, and a context can have hundreds. This one walks the line, and at each place tries
//! only the few patterns whose `Window` fits the characters there. Most patterns are never even compiled.
//!
//! Whatever is shared between blocks is derived from the grammars alone, so order and threads cannot show.

mod grammar;
mod matcher;
mod parser;
mod pattern;
mod window;

pub(super) use grammar::{Grammar, Library};
pub(super) use parser::parse;

#[cfg(test)]
mod tests;
