//! Cuts a page at its headings, so that a search can lead to the place of a match.

use crate::html::tree::{Token, Tree};
use crate::site::trees::prose::{Purpose, prose_of_tree};

#[derive(Default)]
pub struct Section {
    /// That of its heading. The text before the first heading has none.
    pub id: String,
    pub heading: String,
    pub text: String,
}

/// A heading with no id cannot be linked to, so it stays in the text. One at the top that repeats the `title` is dropped.
pub fn sections(tree: &Tree, title: &str) -> Vec<Section> {
    let (mut sections, mut current, mut text) = (Vec::new(), Section::default(), Tree::default());
    let mut tokens = tree.tokens();
    while let Some(token) = tokens.next() {
        match token {
            Token::Open { tag: [b'h', b'1'..=b'6'], .. } => {
                let id = String::from_utf8_lossy(tokens.attribute(b"id").unwrap_or_default()).into_owned();
                let mut inside = Tree::default();
                inside.extend(tokens.inside());
                let heading = prose_of_tree(&inside, Purpose::Search);
                if sections.is_empty() && heading == title {
                    continue;
                }
                if id.is_empty() {
                    text.open("p").text(heading).close();
                    continue;
                }
                current.text = prose_of_tree(&std::mem::take(&mut text), Purpose::Search);
                sections.push(std::mem::replace(&mut current, Section { id, heading, text: String::new() }));
            }
            Token::Open { .. } if tokens.attribute(b"data-search-ignore").is_some() => tokens.inside().for_each(drop),
            // A heading may lie inside an element. Its end is then a stray one in the next section, and does no harm.
            _ => text.push(token),
        }
    }
    current.text = prose_of_tree(&text, Purpose::Search);
    sections.push(current);
    sections
}
