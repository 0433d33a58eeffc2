//! The answers to an editor's requests.

mod chains;
mod completion;
mod content;
mod hover;
mod library;
mod navigation;
mod paths;
mod symbols;
mod tea;

use std::rc::Rc;

use gen_lsp_types::{MarkupContent, MarkupKind, TextEdit};
use plet_compiler::Syntax;
use plet_compiler::ir::Expr;

use super::analysis::guesses::Guesser;
use super::analysis::outline::Outline;
use super::documents::Document;
use super::workspace::{Kind, Workspace};
pub use completion::completion;
pub use hover::{hover, signature};
pub use navigation::{definitions, references};
pub use symbols::symbols;

/// What a request is about.
pub struct Asked<'a> {
    pub workspace: &'a Workspace,
    pub document: &'a Rc<Document>,
    pub kind: Kind,
    /// Of the cursor.
    pub offset: usize,
}

impl<'a> Asked<'a> {
    fn syntax(&self) -> Option<Syntax> {
        if let Kind::Code(syntax) = self.kind { Some(syntax) } else { None }
    }

    fn tree(&self, text: &str, syntax: Syntax) -> Expr {
        super::analysis::tree(self.workspace, self.document, text, syntax)
    }

    fn guesser(&self, outline: &'a Outline<'a>) -> Guesser<'a> {
        Guesser::new(outline, self.workspace.knowledge(&self.document.path), &self.document.path)
    }
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

/// A block of code, with a fence that nothing in it can close.
fn fenced(code: &str, language: &str) -> String {
    let longest = code.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{code}\n{fence}")
}

/// One edit for each run of changed lines, so that the editor keeps its cursor and its marks. A text that does not compile
/// gets none.
pub fn formatting(asked: &Asked<'_>) -> Option<Vec<TextEdit>> {
    let old = asked.document;
    let formatted = plet_compiler::format(old.text.as_bytes(), asked.syntax()?).ok()?;
    let new = old.with_text(String::from_utf8(formatted).ok()?, 0);
    // Formatting changes only white space, and never joins or splits a line. So the lines with text in them pair up.
    let filled = |document: &Document| {
        let lines = (0..document.line_count()).filter(|&line| !document.line(line).trim_ascii().is_empty());
        let ends: Vec<usize> = lines.map(|line| document.line_span(line).end).collect();
        [vec![0], ends, vec![document.text.len()]].concat()
    };
    let (old_ends, new_ends) = (filled(old), filled(&new));
    if old_ends.len() != new_ends.len() {
        return Some(vec![TextEdit { range: old.range(&(0..old.text.len())), new_text: new.text }]);
    }
    let edit = |(from, to): (&[usize], &[usize])| {
        let (before, after) = (&old.text[from[0]..from[1]], &new.text[to[0]..to[1]]);
        let line_break = ["\r\n", "\n"].into_iter().find(|end| before.starts_with(end) && after.starts_with(end));
        let kept = line_break.map_or(0, str::len);
        (before != after)
            .then(|| TextEdit { range: old.range(&(from[0] + kept..from[1])), new_text: after[kept..].into() })
    };
    Some(old_ends.windows(2).zip(new_ends.windows(2)).filter_map(edit).collect())
}
