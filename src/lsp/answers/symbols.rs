//! The outline of a document: the variables and functions of code, or the headings of content.

use std::ops::Range;

use foldhash::HashSet;
use gen_lsp_types::{DocumentSymbol, SymbolKind};
use plet_compiler::ir::Kind as Node;

use super::{Asked, content};
use crate::lsp::analysis::outline::{FILE, Mention, Outline, range};
use crate::lsp::documents::Document;
use crate::lsp::preview::written;
use crate::lsp::workspace::Kind;

pub fn symbols(asked: &Asked<'_>) -> Vec<DocumentSymbol> {
    let Kind::Code(syntax) = asked.kind else { return headings(asked) };
    let tree = asked.tree(&asked.document.text, syntax);
    let outline = Outline::new(&tree, &asked.document.text);
    let mut listed = HashSet::default();
    let is_function =
        |mention: &Mention<'_>| mention.role.value().is_some_and(|value| matches!(value.kind, Node::Function { .. }));
    let mut flat = Vec::new();
    for mention in outline.mentions.iter().filter(|mention| mention.scope == FILE || is_function(mention)) {
        if mention.role.value().is_none() || mention.span.is_empty() || !listed.insert((mention.scope, mention.name)) {
            continue;
        }
        let kind = if is_function(mention) { SymbolKind::Function } else { SymbolKind::Variable };
        let value = mention.role.value().map_or(0..0, |value| range(value.span));
        let extent = mention.span.start..value.end.clamp(mention.span.end, asked.document.text.len());
        let detail = mention.role.parameters().map(|parameters| format!("({})", parameters.join(", ")));
        flat.push(DocumentSymbol {
            detail,
            ..symbol(asked.document, written(mention.name), kind, &mention.span, &extent)
        });
    }
    nested(flat)
}

fn headings(asked: &Asked<'_>) -> Vec<DocumentSymbol> {
    let (document, mut flat) = (asked.document, Vec::new());
    // From the last heading to the first: where the section at each level ends.
    let mut ends = [document.text.len(); 7];
    for heading in content::headings_of(asked, document).iter().rev() {
        let (Some(line), level) = (heading.line.map(|line| document.line_span(line)), heading.level as usize) else {
            continue;
        };
        let title = Some(heading.title.trim()).filter(|title| !title.is_empty()).unwrap_or("#");
        flat.push(symbol(document, title, SymbolKind::String, &line, &(line.start..ends[level].max(line.end))));
        ends[level..].fill(line.start);
    }
    nested(flat)
}

#[allow(deprecated, reason = "a struct must be given even its deprecated fields")]
fn symbol(
    document: &Document,
    name: &str,
    kind: SymbolKind,
    place: &Range<usize>,
    extent: &Range<usize>,
) -> DocumentSymbol {
    let (name, range, selection_range) = (name.into(), document.range(extent), document.range(place));
    DocumentSymbol { name, detail: None, kind, tags: None, deprecated: None, range, selection_range, children: None }
}

/// Puts each symbol inside the one whose range holds it.
fn nested(mut flat: Vec<DocumentSymbol>) -> Vec<DocumentSymbol> {
    flat.sort_by_key(|symbol| symbol.range.start);
    let mut top: Vec<DocumentSymbol> = Vec::new();
    for symbol in flat {
        let mut siblings = &mut top;
        while let Some(last) = siblings.len().checked_sub(1)
            && symbol.range.start < siblings[last].range.end
            && symbol.range.end <= siblings[last].range.end
        {
            siblings = siblings[last].children.get_or_insert_default();
        }
        siblings.push(symbol);
    }
    top
}
