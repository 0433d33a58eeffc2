//! Numbers footnotes, writes their marks and their list, and finds them again in a tree.

use foldhash::{HashMap, HashSet};
use icu_casemap::CaseMapper;

use crate::base::slug;
use crate::html::tree::{Token, Tokens, Tree};

#[derive(Default)]
pub(super) struct Footnotes {
    notes: Vec<Note>,
    /// By label, with its case folded as the parser folds it.
    indices: HashMap<String, usize>,
    /// The notes being defined, each with the tree that it interrupts.
    interrupted: Vec<(usize, Tree)>,
    cited: usize,
}

#[derive(Default)]
struct Note {
    id: String,
    /// From 1, in the order that they are first cited.
    number: Option<usize>,
    body: Tree,
}

impl Footnotes {
    fn index(&mut self, label: &str) -> usize {
        let unused = self.notes.len();
        *self.indices.entry(CaseMapper::new().fold_string(label).into_owned()).or_insert_with(|| {
            let id = Some(slug(label.as_bytes())).filter(|id| *id == label.to_lowercase());
            self.notes.push(Note { id: id.unwrap_or_else(|| format!("_{unused}")), ..Note::default() });
            unused
        })
    }

    /// What is written to `tree` from now until [`Footnotes::end_note`] is the note's body.
    pub fn start_note(&mut self, label: &str, tree: &mut Tree) {
        let index = self.index(label);
        self.interrupted.push((index, std::mem::take(tree)));
    }

    pub fn end_note(&mut self, tree: &mut Tree) {
        if let Some((index, resumed)) = self.interrupted.pop() {
            self.notes[index].body.append(&std::mem::replace(tree, resumed));
        }
    }

    pub fn cite(&mut self, label: &str, tree: &mut Tree) {
        let index = self.index(label);
        let Note { id, number, .. } = &mut self.notes[index];
        let link = tree.open("sup").attribute("class", "footnote-ref").open("a").attribute("href", format!("#fn-{id}"));
        let number = *number.get_or_insert_with(|| {
            link.attribute("id", format!("fnref-{id}"));
            self.cited += 1;
            self.cited
        });
        link.text(number.to_string()).close().close();
    }

    /// Ends `tree` with the notes that it cites.
    pub fn write(mut self, tree: &mut Tree) {
        if self.cited == 0 {
            return;
        }
        self.notes.retain(|note| note.number.is_some());
        self.notes.sort_by_key(|note| note.number);
        let mut items = Vec::new();
        for Note { id, body, .. } in &self.notes {
            let mut item = Tree::default();
            item.attribute("id", format!("fn-{id}")).text("\n").append(body);
            item.open("a").attribute("href", format!("#fnref-{id}")).attribute("class", "footnote-backref");
            item.text("↩").close().text("\n");
            items.push(item);
        }
        write_cited(tree, &items);
    }
}

/// Whether `token` opens the raised number that cites a note. `rest` follows the token.
pub fn is_mark(token: Token<'_>, rest: &Tokens<'_>) -> bool {
    matches!(token, Token::Open { tag: b"sup", .. }) && rest.attribute(b"class") == Some(b"footnote-ref")
}

/// The ids of the notes that `tree` cites.
fn citations(tree: &Tree) -> Vec<Vec<u8>> {
    let (mut tokens, mut ids) = (tree.tokens(), Vec::new());
    while let Some(token) = tokens.next() {
        if is_mark(token, &tokens) {
            ids.extend(tokens.inside().filter_map(|token| match token {
                Token::Attribute { name: b"href", value: [b'#', id @ ..], .. } => Some(id.to_vec()),
                _ => None,
            }));
        }
    }
    ids
}

/// Ends `tree` with a list of the `items` that it cites, itself or through other notes. Each is the inside of an `li`.
fn write_cited(tree: &mut Tree, items: &[Tree]) {
    let ids = items.iter().enumerate().filter_map(|(index, item)| Some((item.tokens().attribute(b"id")?, index)));
    let indices: HashMap<&[u8], usize> = ids.rev().collect();
    let (mut pending, mut cited) = (citations(tree), HashSet::default());
    while let Some(id) = pending.pop() {
        if let Some(&index) = indices.get(&id[..])
            && cited.insert(index)
        {
            pending.extend(citations(&items[index]));
        }
    }
    if cited.is_empty() {
        return;
    }
    tree.open("section").attribute("class", "footnotes").text("\n").open("ol").text("\n");
    let mut next = 0;
    for (index, item) in items.iter().enumerate().filter(|(index, _)| cited.contains(index)) {
        tree.open("li");
        // After a gap, a browser would show another number than the mark has.
        if index != next && item.tokens().attribute(b"value").is_none() {
            tree.attribute("value", (index + 1).to_string());
        }
        tree.append(item);
        tree.close().text("\n");
        next = index + 1;
    }
    tree.close().text("\n").close().text("\n");
}

/// Ends `summary` with the notes that it cites. They are listed in `rest`, the part of the document that was cut off.
pub fn keep_cited(summary: &mut Tree, mut rest: Tokens<'_>) {
    // With nothing cut off, the summary has its notes already.
    if rest.clone().next().is_none() || citations(summary).is_empty() {
        return;
    }
    let mut items = Vec::new();
    while let Some(token) = rest.next() {
        if matches!(token, Token::Open { tag: b"li", .. })
            && rest.attribute(b"id").is_some_and(|id| id.starts_with(b"fn-"))
        {
            let mut item = Tree::default();
            item.extend(rest.inside());
            items.push(item);
        }
    }
    write_cited(summary, &items);
}
