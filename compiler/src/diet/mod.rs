//! The front end for Diet templates.
//!
//! `lines` reads a file's indentation and `tags` each line, into a tree. `compose` resolves includes and blocks.
//! `markup` lowers the tree, fixing its white space as it goes, and hands the D in it to `statements` and
//! `expressions`. The run-time rules are the natives whose names start with `diet.`.

mod compose;
mod expressions;
mod lines;
mod markup;
mod statements;
mod tags;
mod tokens;
mod tree;

pub use markup::entity;

use crate::Problem;
use crate::ir::Expr;
use crate::source::Files;

type Parsed<T> = Result<T, Problem>;

pub fn parse(files: &mut Files<'_>) -> Parsed<Expr> {
    let nodes = compose::compose(files)?;
    markup::lower(&nodes, files.source.bytes())
}
