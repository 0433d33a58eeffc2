//! The front end for Diet templates.
//!
//! `lines` reads a file's indentation and `tags` each line, into a tree. `compose` resolves includes and blocks.
//! `markup` lowers the tree, fixing its white space as it goes, and hands the D in it to `parser`, whose grammar is in
//! the files from `statements` down to `atoms`. The run-time rules are the natives whose names start with `diet.`.

mod assignments;
mod atoms;
mod attributes;
mod calls;
mod compose;
mod declarations;
mod exceptions;
mod expressions;
mod functions;
mod lines;
mod loops;
mod markup;
mod messages;
mod names;
mod parser;
mod statements;
mod switches;
mod tags;
mod tokens;
mod tree;
mod types;

pub use markup::entity;
pub use messages::fill_translation;

use crate::Problem;
use crate::ir::Expr;
use crate::source::Files;

type Parsed<T> = Result<T, Problem>;

pub fn parse(files: &mut Files<'_>) -> Parsed<Expr> {
    let nodes = compose::compose(files)?;
    markup::lower(&nodes, files.source.bytes())
}
