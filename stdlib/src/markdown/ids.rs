//! Makes the ids of headings, by Plet's rules or by those that other tools' links rely on.

use foldhash::HashMap;
use icu_normalizer::DecomposingNormalizerBorrowed;
use icu_properties::CodePointMapData;
use icu_properties::props::{GeneralCategory, GeneralCategoryGroup};

use super::IdStyle;
use super::footnotes::is_mark;
use crate::base::{ascii, slug};
use crate::html::tree::{Token, Tokens, Tree};

/// On an element around an emoji: the name that it was written by.
pub(super) const EMOJI_NAME: &str = "data-emoji";

impl IdStyle {
    pub(super) fn counts_emoji_names(self) -> bool {
        matches!(self, IdStyle::GitHub | IdStyle::Hugo | IdStyle::HugoAscii | IdStyle::Blackfriday)
    }

    /// The id for a heading's text, if no other heading has it.
    pub fn id_for(self, text: &[u8]) -> String {
        let (id, if_empty) = match self {
            IdStyle::Plet => (slug(text), "section"),
            IdStyle::GitHub => (github(&String::from_utf8_lossy(text)), "heading"),
            IdStyle::MkDocs => (mkdocs(&String::from_utf8_lossy(text)), ""),
            IdStyle::Hugo => (hugo(&String::from_utf8_lossy(text)), "heading"),
            IdStyle::HugoAscii => (hugo_ascii(&String::from_utf8_lossy(text)), "heading"),
            IdStyle::Blackfriday => (hyphenated(&String::from_utf8_lossy(text)), "heading"),
            IdStyle::Zola => (hyphenated(&ascii(&String::from_utf8_lossy(text))), "section"),
            IdStyle::ZolaSafe => (String::from_utf8_lossy(text).replace([' ', '\t', '\n'], "_"), "section"),
        };
        if id.is_empty() { if_empty.into() } else { id }
    }
}

/// Each space becomes a hyphen, and all that is neither part of a word nor a hyphen goes.
fn github(text: &str) -> String {
    const WORD: GeneralCategoryGroup = GeneralCategoryGroup::Mark
        .union(GeneralCategoryGroup::DecimalNumber)
        .union(GeneralCategoryGroup::ConnectorPunctuation);
    let kept = |character: char| match character {
        ' ' | '-' => Some('-'),
        _ if character.is_alphabetic() => Some(character),
        _ => WORD.contains(CodePointMapData::<GeneralCategory>::new().get(character)).then_some(character),
    };
    text.trim_ascii().to_lowercase().chars().filter_map(kept).collect()
}

fn is_in(group: GeneralCategoryGroup, character: char) -> bool {
    group.contains(CodePointMapData::<GeneralCategory>::new().get(character))
}

/// Like GitHub's, but the vowel signs of Indic scripts and other marks go too.
fn hugo(text: &str) -> String {
    const WORD: GeneralCategoryGroup = GeneralCategoryGroup::Letter.union(GeneralCategoryGroup::DecimalNumber);
    let kept = |character: char| match character {
        ' ' | '-' => Some('-'),
        _ if character == '_' || is_in(WORD, character) => character.to_lowercase().next(),
        _ => None,
    };
    text.trim().chars().filter_map(kept).collect()
}

fn hugo_ascii(text: &str) -> String {
    let mut id = hugo(&DecomposingNormalizerBorrowed::new_nfd().normalize(text));
    id.retain(|character| character.is_ascii());
    id
}

/// The runs of letters and numbers, in lower case, with a hyphen between them.
fn hyphenated(text: &str) -> String {
    const WORD: GeneralCategoryGroup = GeneralCategoryGroup::Letter.union(GeneralCategoryGroup::Number);
    let words = text.split(|character| !is_in(WORD, character)).filter(|word| !word.is_empty());
    let lower = |word: &str| word.chars().filter_map(|character| character.to_lowercase().next()).collect();
    words.map(lower).collect::<Vec<String>>().join("-")
}

/// Letters lose their accents, all else outside ASCII goes, and a run of spaces and hyphens becomes one hyphen.
fn mkdocs(text: &str) -> String {
    let mut kept = DecomposingNormalizerBorrowed::new_nfkd().normalize(text).into_owned();
    kept.retain(|character| character.is_ascii_alphanumeric() || "_- \t\n".contains(character));
    let mut id = String::new();
    for character in kept.trim().chars() {
        match character {
            '-' | ' ' | '\t' | '\n' => id.extend((!id.ends_with('-')).then_some('-')),
            _ => id.push(character.to_ascii_lowercase()),
        }
    }
    id
}

/// The text of the heading that has just been opened, less footnote marks.
pub fn heading_text(rest: &Tokens<'_>) -> Vec<u8> {
    text_with(rest, |_| None)
}

/// The text that its id is made from. There, an emoji may count as its name, and an image as its description.
pub fn id_text(rest: &Tokens<'_>, style: IdStyle) -> Vec<u8> {
    let counts_images = !matches!(style, IdStyle::Plet | IdStyle::GitHub | IdStyle::MkDocs);
    text_with(rest, |element| {
        element.attribute(EMOJI_NAME.as_bytes()).or_else(|| element.attribute(b"alt").filter(|_| counts_images))
    })
}

fn text_with<'a>(rest: &Tokens<'a>, stand_in: impl Fn(&Tokens<'a>) -> Option<&'a [u8]>) -> Vec<u8> {
    let (mut tokens, mut text, mut depth) = (rest.clone(), Vec::new(), 0);
    while let Some(token) = tokens.next() {
        match token {
            Token::Text(part) => text.extend_from_slice(part),
            Token::Open { .. } if is_mark(token, &tokens) => tokens.inside().for_each(drop),
            Token::Open { .. } if let Some(name) = stand_in(&tokens) => {
                text.extend_from_slice(name);
                tokens.inside().for_each(drop);
            }
            Token::Open { .. } => depth += 1,
            Token::Close if depth == 0 => break,
            Token::Close => depth -= 1,
            _ => {}
        }
    }
    text
}

/// The ids in use in one document.
pub struct Ids {
    style: IdStyle,
    /// Each id, with the last suffix tried on it.
    taken: HashMap<Vec<u8>, u64>,
}

impl Ids {
    pub fn of(tree: &Tree, style: IdStyle) -> Ids {
        let mut taken = HashMap::default();
        for token in tree.may_have_ids().then(|| tree.tokens()).into_iter().flatten() {
            if let Token::Attribute { name: b"id", value, .. } = token {
                taken.insert(value.into(), 0);
            }
        }
        if style == IdStyle::MkDocs {
            taken.insert(Vec::new(), 0);
        }
        Ids { style, taken }
    }

    /// `wanted` if it is free, and else the first free one of `wanted-1`, `wanted-2` and so on. MkDocs writes `_1`, and
    /// counts on from a number that is there already.
    pub fn claim(&mut self, wanted: Vec<u8>) -> Vec<u8> {
        let mut id = wanted.clone();
        while let (true, Some(tried)) = (self.taken.contains_key(&id), self.taken.get_mut(&wanted)) {
            *tried += 1;
            id = match self.style {
                IdStyle::MkDocs => {
                    let (stem, number) = numbered(&wanted).unwrap_or((&wanted, 0));
                    [stem, format!("_{}", u64::from(number) + *tried).as_bytes()].concat()
                }
                _ => [&wanted, format!("-{tried}").as_bytes()].concat(),
            };
        }
        self.taken.insert(id.clone(), 0);
        id
    }
}

/// The parts of an id such as `step_2`.
fn numbered(id: &[u8]) -> Option<(&[u8], u32)> {
    let at = memchr::memrchr(b'_', id)?;
    Some((&id[..at], str::from_utf8(&id[at + 1..]).ok()?.parse().ok()?))
}

/// `tree` with an id on every heading.
pub(super) fn with_ids(tree: &Tree, style: IdStyle) -> Tree {
    let (mut ids, mut out) = (Ids::of(tree, style), Tree::with_room_for(tree.bytes().len()));
    let mut editor = tree.edit(&mut out);
    while let Some(token) = editor.next() {
        if matches!(token, Token::Open { tag: [b'h', b'1'..=b'6'], .. }) && editor.rest.attribute(b"id").is_none() {
            let id = ids.claim(style.id_for(&id_text(&editor.rest, style)).into_bytes());
            let out = editor.replace();
            out.push(token);
            out.attribute("id", id);
        }
    }
    out
}
