//! Reads code that may be half written: its `outline` of names, `guesses` at its values, and the `ties` between files.

pub mod guesses;
pub mod outline;
pub mod ties;

use plet_compiler::ir::{Expr, Kind};
use plet_compiler::{Span, Syntax, editor};

use super::documents::Document;
use super::workspace::Workspace;

/// The tree of `text`, which is the document's or stands in for it. It is empty if nothing parses.
pub fn tree(workspace: &Workspace, document: &Document, text: &str, syntax: Syntax) -> Expr {
    let tree = editor::tree(&document.path, text.as_bytes(), syntax, &mut |path| workspace.load(path));
    tree.unwrap_or_else(|| Expr::new(Kind::Nil, Span::default()))
}
