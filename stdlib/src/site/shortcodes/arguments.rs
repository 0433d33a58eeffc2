//! Reads the name and the arguments inside a shortcode's delimiters.

use super::margin;
use super::scan::Spelling;
use crate::data::Data;

/// Lists may hold lists, this deep.
const DEEPEST: usize = 16;

#[derive(Default)]
pub struct Arguments {
    pub positional: Vec<Data>,
    pub named: Vec<(String, Data)>,
}

impl Arguments {
    pub fn is_empty(&self) -> bool {
        self.positional.is_empty() && self.named.is_empty()
    }
}

#[derive(Clone)]
pub struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Cursor<'a> {
        Cursor(text)
    }

    pub fn rest(&self) -> &'a str {
        self.0
    }

    pub fn skip(&mut self, length: usize) -> &'a str {
        let (skipped, rest) = self.0.split_at(length);
        self.0 = rest;
        skipped
    }

    pub fn skip_space(&mut self) {
        self.0 = self.0.trim_start();
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.0.strip_prefix(text).map(|rest| self.0 = rest).is_some()
    }

    /// Like [`Cursor::eat`], after any white space.
    pub fn eat_spaced(&mut self, text: &str) -> bool {
        self.0.trim_start().strip_prefix(text).map(|rest| self.0 = rest).is_some()
    }

    /// A name such as `youtube`, `new-in` or `media/clip`.
    pub fn name(&mut self) -> Option<&'a str> {
        self.skip_space();
        let is_part = |character: char| character.is_alphanumeric() || "_-./".contains(character);
        let name =
            self.0[..self.0.find(|character| !is_part(character)).unwrap_or(self.0.len())].trim_end_matches(['/', '-']);
        name.starts_with(|first: char| first.is_alphanumeric() || first == '_').then(|| self.skip(name.len()))
    }

    /// The arguments up to the first of `endings`, and which that was.
    pub fn arguments<'e>(&mut self, spelling: Spelling, endings: &[&'e str]) -> Option<(Arguments, &'e str)> {
        let mut arguments = Arguments::default();
        loop {
            self.skip_separators(spelling);
            if let Some(ending) = endings.iter().find(|ending| self.eat(ending)) {
                return Some((arguments, ending));
            }
            match self.key(spelling) {
                Some(key) => arguments.named.push((key.into(), self.value(spelling, endings, 0)?)),
                None => arguments.positional.push(self.value(spelling, endings, 0)?),
            }
        }
    }

    fn skip_separators(&mut self, spelling: Spelling) {
        let has_commas = matches!(spelling, Spelling::Zola | Spelling::Liquid);
        let is_separator = |character: char| character.is_whitespace() || (has_commas && character == ',');
        while let Some(separator) = self.0.chars().next().filter(|&first| is_separator(first)) {
            self.skip(separator.len_utf8());
            while let Some(rest) = (separator == '\n').then(|| margin::without_mark(self.0)).flatten() {
                self.0 = rest;
            }
        }
    }

    /// The `key=` of a named argument, or Liquid's `key: `.
    fn key(&mut self, spelling: Spelling) -> Option<&'a str> {
        let mut ahead = self.clone();
        let key = ahead.name().filter(|key| !key.contains(['.', '/']))?;
        let is_key = match spelling {
            Spelling::Liquid if ahead.eat(": ") => true,
            _ => ahead.eat_spaced("=") && !ahead.0.starts_with('='),
        };
        is_key.then(|| {
            *self = Cursor(ahead.0.trim_start());
            key
        })
    }

    fn value(&mut self, spelling: Spelling, endings: &[&str], depth: usize) -> Option<Data> {
        let quotes: &[char] = match spelling {
            Spelling::HugoHtml | Spelling::HugoMarkdown => &['"', '`'],
            Spelling::Zola => &['"', '\'', '`'],
            Spelling::Liquid => &['"', '\''],
            Spelling::MdBook => &['"'],
        };
        if let Some(quote) = self.0.chars().next().filter(|first| quotes.contains(first)) {
            // Zola has no escapes, and neither have backticks.
            return self.quoted(quote, spelling != Spelling::Zola && quote != '`').map(Data::Text);
        }
        if spelling == Spelling::Zola && depth < DEEPEST && self.eat("[") {
            let mut items = Vec::new();
            loop {
                self.skip_separators(spelling);
                if self.eat("]") {
                    return Some(Data::Array(items));
                }
                items.push(self.value(spelling, &["]"], depth + 1)?);
            }
        }
        let word = self.bare_word(spelling, endings)?;
        match (spelling, typed(word)) {
            (Spelling::Zola, None) if matches!(word, "True" | "False") => Some(Data::Bool(word == "True")),
            (Spelling::Zola, None) => word.parse().ok().map(Data::Float),
            (Spelling::MdBook, _) | (_, None) => Some(Data::Text(word.into())),
            (_, typed) => typed,
        }
    }

    fn quoted(&mut self, quote: char, has_escapes: bool) -> Option<String> {
        let (mut text, mut characters) = (String::new(), self.0[1..].chars());
        loop {
            match characters.next()? {
                '\\' if has_escapes && characters.as_str().starts_with(quote) => text.extend(characters.next()),
                character if character == quote => break,
                character => text.push(character),
            }
        }
        self.0 = characters.as_str();
        Some(text)
    }

    /// `None` if it is empty, or runs into the start of another tag: then this one has lost its end.
    fn bare_word(&mut self, spelling: Spelling, endings: &[&str]) -> Option<&'a str> {
        let has_commas = matches!(spelling, Spelling::Zola | Spelling::Liquid);
        for (at, character) in self.0.char_indices() {
            let rest = &self.0[at..];
            // A Liquid tag may hold `{{ variables }}`.
            if rest.starts_with("{%") || (rest.starts_with("{{") && spelling != Spelling::Liquid) {
                return None;
            }
            if character.is_whitespace()
                || (has_commas && character == ',')
                || endings.iter().any(|end| rest.starts_with(end))
            {
                return Some(self.skip(at)).filter(|word| !word.is_empty());
            }
        }
        None
    }
}

/// A word that is a truth value, or a number that prints as it was written. So `007` and `1.10` stay text.
fn typed(word: &str) -> Option<Data> {
    let int = word.parse::<i64>().ok().filter(|int| int.to_string() == word).map(Data::Int);
    let float =
        || word.parse::<f64>().ok().filter(|float| word.contains('.') && word.len() <= 7 && float.to_string() == word);
    word.parse().ok().map(Data::Bool).or(int).or_else(|| float().map(Data::Float))
}
