//! Paths in code and in links: completing them, and finding the files that they name.

use std::rc::Rc;

use gen_lsp_types::{CompletionItem, CompletionItemKind as ItemKind, CompletionList, TextEdit};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use plet_compiler::editor::Cursor;

use super::Asked;
use super::completion::{in_order, item};
use crate::lsp::documents::Document;
use crate::lsp::listings::Entry;

/// Of a folder with more, the editor asks again as the author types.
const MOST_ENTRIES: usize = 200;
const ENCODED_IN_LINKS: &AsciiSet =
    &CONTROLS.add(b' ').add(b'(').add(b')').add(b'<').add(b'>').add(b'"').add(b'#').add(b'?').add(b'%').add(b'\\');

/// Where a path is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    String,
    Link,
}

/// Which argument of a built-in is the path of a source.
fn path_argument(function: &[u8]) -> Option<usize> {
    match function {
        b"import" | b"embed" | b"read" | b"file_exists" | b"read_content" | b"list_content" | b"list_files" => Some(0),
        b"add_static" | b"add_reverse" | b"asset_link" | b"fingerprint" | b"image" | b"image_info" | b"sass" => Some(0),
        b"add_page" | b"add_task" => Some(1),
        b"paginate" => Some(3),
        _ => None,
    }
}

/// Completes the string whose text starts at `start`, if it is a path.
pub fn in_string(asked: &Asked<'_>, cursor: &Cursor, start: usize) -> Option<CompletionList> {
    let text = asked.document.text.as_bytes();
    let is_path = match cursor.assigned {
        Some(name) => name.text(text) == b"LAYOUT",
        None => cursor.call.is_some_and(|call| path_argument(call.callee.text(text)) == Some(call.argument)),
    };
    is_path.then(|| entries(asked, start, Spelling::String))?
}

/// What the path that runs from `start` to the cursor may go on with.
pub fn entries(asked: &Asked<'_>, start: usize, spelling: Spelling) -> Option<CompletionList> {
    let (document, typed) = (asked.document, asked.document.text.get(start..asked.offset)?);
    let (folder, begun) = typed.split_at(typed.rfind('/').map_or(0, |slash| slash + 1));
    let decoded = |text: &str| match spelling {
        Spelling::Link => percent_decode_str(text).decode_utf8_lossy().into_owned(),
        Spelling::String => text.to_owned(),
    };
    let (folder, wanted) = (document.path.parent().join(&decoded(folder)), decoded(begun).to_lowercase());
    let all = asked.workspace.listings.of(&folder)?;
    let shown = || all.iter().filter(|entry| !entry.name.starts_with('.') || begun.starts_with('.'));
    let starts_so = |entry: &&Entry| entry.lower_case.starts_with(&wanted);
    let others = shown().filter(|entry| !starts_so(entry) && entry.lower_case.contains(&wanted));
    let found: Vec<&Entry> = shown().filter(starts_so).chain(others).take(MOST_ENTRIES + 1).collect();
    let range = document.range(&(asked.offset - begun.len()..asked.offset));
    let to_item = |Entry { name, is_folder, .. }: &Entry| {
        let (kind, slash) = if *is_folder { (ItemKind::Folder, "/") } else { (ItemKind::File, "") };
        let new_text = match spelling {
            Spelling::Link => link_text(name),
            Spelling::String => string_text(name, &document.text[..start]),
        };
        let text_edit = Some(TextEdit { range, new_text: new_text + slash }.into());
        CompletionItem { text_edit, ..item(&format!("{name}{slash}"), kind, String::new()) }
    };
    let items = found.iter().copied().take(MOST_ENTRIES).map(to_item).collect();
    Some(CompletionList { is_incomplete: found.len() > MOST_ENTRIES, ..in_order(items) })
}

/// Letters outside ASCII may stand in a link as they are.
pub fn link_text(name: &str) -> String {
    let encoded = |piece: &str| {
        if piece.is_ascii() { utf8_percent_encode(piece, ENCODED_IN_LINKS).to_string() } else { piece.into() }
    };
    name.split_inclusive(|_| true).map(encoded).collect()
}

/// `before` ends with the quote that opens the string.
pub fn string_text(name: &str, before: &str) -> String {
    let special: &[char] = if before.ends_with('"') { &['\\', '"', '{', '}'] } else { &['\\', '\''] };
    name.chars().flat_map(|letter| special.contains(&letter).then_some('\\').into_iter().chain([letter])).collect()
}

/// The file that a string in the document names. A theme may look for it from a folder further up, so those are tried too.
pub fn find(asked: &Asked<'_>, path: &str) -> Option<Rc<Document>> {
    let (own, root) = (asked.document.path.parent(), asked.workspace.root(&asked.document.path));
    let above = |folder: &&plet_stdlib::base::AbsPath| root.is_some_and(|root| root.holds(folder) && root != *folder);
    let mut folders =
        std::iter::successors(Some(own), |folder| Some(*folder).filter(above).map(|folder| folder.parent()));
    folders.find_map(|folder| asked.workspace.file(&folder.join(path)))
}
