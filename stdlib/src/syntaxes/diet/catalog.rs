//! Reads gettext's `.po` files.

use std::collections::BTreeMap;

use plet_compiler::{Diagnostic, Problem, Span};

/// The forms of each translation, by its key. As in gettext, a context stands before the key with U+0004 between
/// them, and the empty key has the header.
pub type Catalog = BTreeMap<String, Vec<String>>;

#[derive(Default)]
struct Entry {
    context: Option<String>,
    id: Option<String>,
    plural: Option<String>,
    forms: Vec<String>,
    is_fuzzy: bool,
}

pub fn key_of(context: &str, id: &str) -> String {
    format!("{context}\u{4}{id}")
}

impl Entry {
    /// Like gettext, it leaves out what is fuzzy or not translated yet.
    fn add_to(self, catalog: &mut Catalog) {
        let Some(id) = self.id else { return };
        if self.forms.iter().all(|form| !form.is_empty()) && (!self.is_fuzzy || id.is_empty()) {
            catalog.insert(self.context.map_or_else(|| id.clone(), |context| key_of(&context, &id)), self.forms);
        }
    }

    /// Starts the text that follows `keyword`.
    fn start(&mut self, keyword: &str) -> Result<(), String> {
        let (has_id, has_forms) = (self.id.is_some(), !self.forms.is_empty());
        match keyword {
            "msgctxt" if !has_id && self.context.is_none() => self.context = Some(String::new()),
            "msgid" if !has_id => self.id = Some(String::new()),
            "msgid_plural" if has_id && !has_forms => self.plural = Some(String::new()),
            "msgstr" if has_id && !has_forms => self.forms.push(String::new()),
            // vibe.d has a plain `msgstr` before the numbered ones.
            "msgstr[0]" if self.plural.is_some() && self.forms.len() == 1 => self.forms[0].clear(),
            _ if has_id && keyword == format!("msgstr[{}]", self.forms.len()) => self.forms.push(String::new()),
            _ => return Err(format!("`{keyword}` cannot stand here")),
        }
        Ok(())
    }

    fn last_text(&mut self) -> Option<&mut String> {
        self.forms.last_mut().or(self.plural.as_mut()).or(self.id.as_mut()).or(self.context.as_mut())
    }

    fn read(&mut self, line: &str, catalog: &mut Catalog) -> Result<(), String> {
        let (keyword, mut rest) = line.split_at(line.find(['"', '#']).unwrap_or(line.len()));
        let (keyword, is_comment) = (keyword.trim(), line.starts_with('#'));
        if !self.forms.is_empty() && (line.starts_with("#,") || matches!(keyword, "msgctxt" | "msgid")) {
            std::mem::take(self).add_to(catalog);
        }
        if is_comment || line.is_empty() {
            // The flags of an obsolete entry are not those of the next.
            self.is_fuzzy = (self.is_fuzzy || (line.starts_with("#,") && line.contains("fuzzy")))
                && (self.id.is_some() || !line.starts_with("#~"));
            return Ok(());
        }
        if !keyword.is_empty() {
            self.start(keyword)?;
        }
        let text = self.last_text().ok_or("expected `msgid`")?;
        while !rest.is_empty() && !rest.starts_with('#') {
            rest = unquote(rest, text)?.trim_start();
        }
        Ok(())
    }
}

/// Adds the string that `quoted` starts with to `text`, and gives what follows it.
fn unquote<'a>(quoted: &'a str, text: &mut String) -> Result<&'a str, String> {
    let mut letters = quoted.strip_prefix('"').ok_or("expected a string in double quotes")?.chars();
    loop {
        text.push(match letters.next().ok_or("this string is never closed")? {
            '"' => return Ok(letters.as_str()),
            '\\' => match letters.next().and_then(|letter| "ntrabfv\\\"'?".find(letter)) {
                Some(index) => char::from(b"\n\t\r\x07\x08\x0c\x0b\\\"'?"[index]),
                None => return Err("invalid escape sequence".into()),
            },
            letter => letter,
        });
    }
}

/// Adds the translations in the file `name` to `catalog`.
pub fn read_catalog(name: &str, bytes: &[u8], catalog: &mut Catalog) -> Result<(), Box<Diagnostic>> {
    let bytes = crate::base::text::code(bytes);
    let fault = |span: Span, message: String| Box::new(Problem::error(span, message).locate(name, &bytes));
    let text = str::from_utf8(&bytes).map_err(|error| {
        fault(Span::new(error.valid_up_to(), error.valid_up_to() + 1), "a `.po` file must be in UTF-8".into())
    })?;
    let (mut entry, mut start, mut last) = (Entry::default(), 0, Span::default());
    for line in text.split_inclusive(['\n', '\r']) {
        if !line.trim().is_empty() {
            last = Span::new(start, start + line.trim_end().len());
            entry.read(line.trim(), catalog).map_err(|message| fault(last, message))?;
        }
        start += line.len();
    }
    if entry.forms.is_empty() && entry.last_text().is_some() {
        return Err(fault(last, "this entry has no `msgstr`".into()));
    }
    entry.add_to(catalog);
    Ok(())
}
