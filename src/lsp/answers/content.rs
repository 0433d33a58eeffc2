//! Links in content: their paths, and the headings that they lead to.

use std::ops::Range;
use std::rc::Rc;

use gen_lsp_types::{CompletionItem, CompletionItemKind, CompletionList, Location, TextEdit};
use percent_encoding::percent_decode_str;
use plet_stdlib::language::urls::has_scheme;
use plet_stdlib::site::source::editor::{Heading, headings};

use super::Asked;
use super::completion::{in_order, item};
use super::paths::{self, Spelling};
use crate::lsp::documents::Document;
use crate::lsp::workspace::Kind;

/// What the target of a link comes after.
const OPENERS: [&str; 8] = ["](", "](<", "]: ", "href=\"", "href='", "src=\"", "src='", "<!--include:"];

/// The target that the cursor is in, if it names a source.
fn target(asked: &Asked<'_>) -> Option<Range<usize>> {
    let (text, line) = (&asked.document.text, asked.document.line_span(asked.document.line_at(asked.offset)));
    let before = text.get(line.start..asked.offset)?;
    let start = line.start + OPENERS.iter().filter_map(|opener| Some(before.rfind(opener)? + opener.len())).max()?;
    // Between angle brackets or quotes, a target may have spaces.
    let closer = match text[..start].chars().next_back() {
        Some('<') => Some('>'),
        opener => opener.filter(|opener| "\"'".contains(*opener)),
    };
    let ends_target = |letter: char| match closer {
        Some(closer) => letter == closer,
        None => letter.is_whitespace() || ")>\"".contains(letter),
    };
    let end = text[start..line.end].find(ends_target).map_or(line.end, |length| start + length);
    let is_relative = !text[start..end].starts_with('/') && !has_scheme(&text.as_bytes()[start..end]);
    (is_relative && asked.offset <= end).then_some(start..end)
}

/// The file that the path of a link names. An empty one names the document itself.
fn linked(asked: &Asked<'_>, path: &str) -> Option<Rc<Document>> {
    let path = percent_decode_str(path.split('?').next()?).decode_utf8_lossy();
    if path.is_empty() {
        Some(asked.document.clone())
    } else {
        asked.workspace.file(&asked.document.path.parent().join(&path))
    }
}

pub fn headings_of(asked: &Asked<'_>, document: &Document) -> Vec<Heading> {
    if let Kind::Content(markup) = asked.workspace.kind(document) {
        headings(&document.text, markup)
    } else {
        Vec::new()
    }
}

pub fn completion(asked: &Asked<'_>) -> Option<CompletionList> {
    let start = target(asked)?.start;
    let Some((path, begun)) = asked.document.text[start..asked.offset].split_once('#') else {
        return paths::entries(asked, start, Spelling::Link);
    };
    let range = asked.document.range(&(asked.offset - begun.len()..asked.offset));
    let to_item = |Heading { id, title, .. }| {
        let text_edit = Some(TextEdit { range, new_text: paths::link_text(id.as_ref()?) }.into());
        Some(CompletionItem { text_edit, ..item(&id?, CompletionItemKind::Reference, title) })
    };
    Some(in_order(headings_of(asked, &*linked(asked, path)?).into_iter().filter_map(to_item).collect()))
}

pub fn definition(asked: &Asked<'_>) -> Option<Location> {
    let link = asked.document.text[target(asked)?].trim_end_matches("--");
    let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
    let (file, anchor) = (linked(asked, path)?, percent_decode_str(anchor).decode_utf8_lossy());
    let heading = headings_of(asked, &file).into_iter().find(|heading| heading.id.as_deref() == Some(&anchor));
    Some(file.location(&heading.and_then(|heading| heading.line).map_or(0..0, |line| file.line_span(line))))
}
