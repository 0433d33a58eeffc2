//! Reads the info string of a code fence, in the spellings of MkDocs, Hugo, Zola, mdBook, Docusaurus, VitePress and
//! Pandoc.

use super::attributes::{self, Attributes, is_name};

#[derive(Default)]
struct Info {
    language: String,
    title: Option<String>,
    lines: Vec<String>,
    is_numbered: Option<bool>,
    first_number: Option<u32>,
    flags: Vec<String>,
    others: Attributes,
}

/// The language, which may be empty, and the attributes for the `pre` element.
pub(super) fn read(text: &str) -> (String, Attributes) {
    let (mut info, mut rest) = (Info::default(), text);
    let is_gap = |character: char| character.is_whitespace() || ",{}".contains(character);
    loop {
        rest = rest.trim_start_matches(|character| is_gap(character) || character == ':');
        if rest.is_empty() {
            return info.finish();
        }
        if let Some((title, after)) = rest.strip_prefix('[').and_then(|inside| inside.rsplit_once(']')) {
            (info.title, rest) = (Some(title.into()), after);
            continue;
        }
        let (word, after) = rest.split_at(rest.find(|end| is_gap(end) || "=:".contains(end)).unwrap_or(rest.len()));
        let is_first = text[..text.len() - rest.len()].trim_matches(['{', ' ']).is_empty();
        rest = match after.trim_start().strip_prefix('=').map(str::trim_start) {
            Some(written) => {
                let array = written.strip_prefix('[').and_then(|inside| inside.split_once(']'));
                let read = array.map(|(items, after)| (items.into(), after));
                let (value, after) = read.or_else(|| attributes::value(written, is_gap)).unwrap_or_default();
                info.pair(&word.to_ascii_lowercase(), value);
                after
            }
            None if is_first && !word.starts_with('#') && !is_range(word) => {
                info.language = word.trim_start_matches('.').into();
                after
            }
            None => {
                info.word(word);
                after
            }
        };
    }
}

/// Such as `3` or `3-5`.
fn is_range(word: &str) -> bool {
    word.splitn(2, '-').all(|number| !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit()))
}

impl Info {
    fn word(&mut self, word: &str) {
        match word.to_ascii_lowercase().trim_start_matches('.') {
            "linenos" | "linenums" | "showlinenumbers" | "line-numbers" | "numberlines" | "number-lines" => {
                self.is_numbered = Some(true);
            }
            "no-line-numbers" => self.is_numbered = Some(false),
            _ if is_range(word) => self.lines.push(word.into()),
            _ if word.starts_with('.') && self.language.is_empty() => self.language = word[1..].into(),
            _ if word.starts_with(['.', '#']) => _ = attributes::selectors(word, &mut self.others),
            _ => self.flags.push(word.into()),
        }
    }

    fn pair(&mut self, name: &str, value: String) {
        let number = value.split_whitespace().next().and_then(|first| first.parse().ok());
        match name {
            "title" | "name" | "filename" => self.title = Some(value),
            "hl_lines" | "highlight" | "mark" => {
                let ranges = value.split([' ', ',', '"', '\'']).filter(|range| is_range(range));
                self.lines.extend(ranges.map(String::from));
            }
            "linenos" => self.is_numbered = Some(value != "false"),
            "linenums" | "showlinenumbers" | "line-numbers" => {
                (self.is_numbered, self.first_number) = (Some(value != "false"), number);
            }
            "linenostart" | "startfrom" => self.first_number = number,
            "id" | "class" => self.others.set(name, &value),
            _ if is_name(name) => self.others.set(&format!("data-{}", name.trim_start_matches("data-")), &value),
            _ => {}
        }
    }

    fn finish(self) -> (String, Attributes) {
        let joined = |words: Vec<String>| (!words.is_empty()).then(|| words.join(" "));
        let first_number = (self.is_numbered == Some(true)).then(|| self.first_number.unwrap_or(1).to_string());
        let mut attributes = self.others;
        for (name, value) in [
            ("data-title", self.title),
            ("data-lines", joined(self.lines)),
            ("data-line-numbers", first_number),
            ("data-flags", joined(self.flags)),
        ] {
            value.inspect(|value| attributes.set(name, value));
        }
        (self.language, attributes)
    }
}
