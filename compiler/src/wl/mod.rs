//! The front end for WL. `parse` and `markup` read it, and `lower` resolves its names. Its run-time rules are the
//! natives whose names start with `wl.`.

mod lower;
mod markup;
mod parse;
mod syntax;

use crate::Problem;
use crate::ir::Expr;
use crate::source::Files;

pub fn parse(files: &mut Files<'_>) -> Result<Expr, Problem> {
    let file = files.own();
    let span = file.span(0, file.text.len());
    lower::lower(parse::Parser::new(files, file).file()?, span)
}
