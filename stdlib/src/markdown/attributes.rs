//! Reads attribute lists such as `{#id .class key="value"}`, and puts them on elements.

use crate::html::tree::{Token, Tree};

/// A list is sought at every `{`, so the search must end soon.
const LONGEST_LIST: usize = 2000;

#[derive(Clone, Debug, Default)]
pub(super) struct Attributes(Vec<(String, String)>);

pub(super) struct List {
    pub attributes: Attributes,
    /// In bytes, with the braces.
    pub length: usize,
    /// It starts with a colon, an id or a class, as braces in prose hardly do.
    pub is_unmistakable: bool,
    /// It has only plain words, like `{download}`, and no colon.
    pub is_bare: bool,
}

impl Attributes {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(found, _)| found == name).map(|(_, value)| value.as_str())
    }

    /// Classes add up. Any other attribute has the value that it was last given.
    pub fn set(&mut self, name: &str, value: &str) {
        match self.0.iter_mut().find(|(found, _)| found == name) {
            Some((_, classes)) if name == "class" => *classes = format!("{classes} {value}"),
            Some((_, old)) => *old = value.into(),
            None => self.0.push((name.into(), value.into())),
        }
    }

    pub fn add(&mut self, other: &Attributes) {
        other.0.iter().for_each(|(name, value)| self.set(name, value));
    }

    /// Copies `markup` to `out`, with these attributes on the element that it starts with.
    pub fn write_on(&self, markup: &Tree, out: &mut Tree) {
        let mut tokens = markup.tokens();
        let Some(open @ Token::Open { .. }) = tokens.next() else { return out.append(markup) };
        let mut all = Attributes::default();
        for (name, value) in tokens.attributes() {
            all.set(&String::from_utf8_lossy(name), &String::from_utf8_lossy(value));
        }
        all.add(self);
        out.push(open);
        all.0.iter().for_each(|(name, value)| _ = out.attribute(name, value));
        out.extend(tokens.skip_while(|token| matches!(token, Token::Attribute { .. })));
    }
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_:".contains(&byte))
}

/// The value that `text` starts with, and what follows it. Unless it is quoted, it stops where `ends` says.
pub(super) fn value(text: &str, ends: impl Fn(char) -> bool) -> Option<(String, &str)> {
    let Some(quote) = text.chars().next().filter(|first| matches!(first, '"' | '\'')) else {
        let (value, rest) = text.split_at(text.find(ends).unwrap_or(text.len()));
        return Some((value.into(), rest));
    };
    let (mut value, mut characters) = (String::new(), text[1..].chars());
    loop {
        match characters.next()? {
            '\\' if characters.as_str().starts_with(quote) => value.extend(characters.next()),
            character if character == quote => return Some((value, characters.as_str())),
            character => value.push(character),
        }
    }
}

/// The list that `text` starts with, if there is one. It must end on the same line.
pub(super) fn list(text: &str) -> Option<List> {
    text.get(1..)?.strip_prefix(|first: char| first.is_ascii_alphabetic() || " \t:#.".contains(first))?;
    let line = text[..text.floor_char_boundary(LONGEST_LIST)].lines().next()?;
    let inside = line.strip_prefix('{')?;
    let is_unmistakable = inside.trim_start().starts_with([':', '#', '.']);
    let (mut rest, mut is_bare) = inside.strip_prefix(':').map_or((inside, true), |rest| (rest, false));
    let mut attributes = Attributes::default();
    loop {
        rest = rest.trim_start_matches([' ', '\t', ',']);
        if let Some(after) = rest.strip_prefix('}') {
            let length = line.len() - after.len();
            return (!attributes.is_empty()).then_some(List { attributes, length, is_unmistakable, is_bare });
        }
        let (word, after) = rest.split_at(rest.find([' ', '\t', ',', '=', '}'])?);
        rest = after;
        if word.starts_with(['#', '.']) {
            selectors(word, &mut attributes)?;
            is_bare = false;
        } else if !is_name(word) {
            return None;
        } else if let Some(after) = rest.strip_prefix('=') {
            let (value, remaining) = value(after, |end| matches!(end, ' ' | '\t' | '}'))?;
            let value = if after.starts_with(['"', '\'']) { &value } else { value.trim_end_matches(',') };
            attributes.set(&word.to_ascii_lowercase(), value);
            (rest, is_bare) = (remaining, false);
        } else {
            attributes.set(&word.to_ascii_lowercase(), "");
            is_bare &= !word.starts_with("data-");
        }
    }
}

/// Reads `#id`, `.class`, or kramdown's `.one.two#id`. An id may have dots of its own, as in `#os.path`.
pub(super) fn selectors(word: &str, attributes: &mut Attributes) -> Option<()> {
    let (classes, id) = word.split_once('#').map_or((word, None), |(classes, id)| (classes, Some(id)));
    let classes = classes.split('.').skip(1).map(|class| ("class", class));
    for (name, value) in classes.chain(id.map(|id| ("id", id))) {
        if value.is_empty() || value.contains(['{', '"', '\'', '<', '>', '#', '`']) {
            return None;
        }
        attributes.set(name, value);
    }
    Some(())
}
