//! Definitions and references.

use gen_lsp_types::{Location, ReferenceContext};

use super::{Asked, content, paths};
use crate::lsp::analysis::outline::{Outline, Role, touches};
use crate::lsp::analysis::ties::{Ties, Use};
use crate::lsp::documents::is_name;
use crate::lsp::workspace::Kind;

/// The uses of the name at the cursor, and where that name starts.
fn ties(asked: &Asked<'_>) -> Option<(Ties, usize)> {
    let word = asked.document.word_at(asked.offset);
    let name = Some(&asked.document.text[word.clone()]).filter(|name| is_name(name) && asked.syntax().is_some())?;
    Some((Ties::of(asked.workspace, asked.document, name), word.start))
}

fn location(found: &Use) -> Location {
    found.document.location(&found.span)
}

pub fn definitions(asked: &Asked<'_>) -> Option<Vec<Location>> {
    let Kind::Code(syntax) = asked.kind else { return content::definition(asked).map(|location| vec![location]) };
    let (document, tree) = (asked.document, asked.tree(&asked.document.text, syntax));
    let outline = Outline::new(&tree, &document.text);
    let Some(mention) = outline.mention_at(asked.offset) else {
        let (_, path) = outline.strings.iter().find(|(span, _)| touches(span, asked.offset))?;
        return Some(vec![paths::find(asked, path)?.location(&(0..0))]);
    };
    if let [item] = outline.definitions(mention.name, mention.scope, asked.offset)[..]
        && matches!((item.role, mention.role.object()), (Role::Item(_), None))
    {
        return Some(vec![document.location(&item.span)]);
    }
    let (ties, start) = ties(asked)?;
    let mut found = ties.definitions(ties.at(start)?);
    // A built-in is not defined by a key of the same name in some page's data.
    found.retain(|found| found.parameters.is_some() || !is_builtin_call(asked, mention.name, start));
    Some(found.into_iter().map(location).collect())
}

fn is_builtin_call(asked: &Asked<'_>, name: &str, start: usize) -> bool {
    let (before, after) = asked.document.text.split_at(start);
    let is_called =
        after.strip_prefix(name).is_some_and(|rest| rest.starts_with('(')) || before.trim_end().ends_with('|');
    is_called && super::library::topic(name).is_some()
}

pub fn references(asked: &Asked<'_>, context: ReferenceContext) -> Option<Vec<Location>> {
    let (ties, start) = ties(asked)?;
    let own = ties.at(start)?;
    let declarations = if context.include_declaration { Vec::new() } else { ties.definitions(own) };
    let is_kept = |found: &&Use| !declarations.iter().any(|declaration| std::ptr::eq(*declaration, *found));
    Some(ties.references(own).into_iter().filter(is_kept).map(location).collect())
}
