//! YAML, with anchors and `<<` merges. Like PyYAML and Hugo, it lets brackets and quotes go on at any indentation.

use std::borrow::Cow;

use foldhash::HashMap;
use granit_parser::{Event, Marker, Parser, ScalarStyle, ScanError, StrInput};
use plet_compiler::{Problem, Span};

use super::{Data, MAX_DEPTH, TextKeys, yaml_flat, yaml_mend, yaml_scalar};

/// How much anchors and aliases may add to a document. A few lines of them can otherwise fill any memory.
const MAX_ALIASED_BYTES: usize = 64 << 20;
/// Each fault that is mended means reading the text again.
const MAX_REREAD_BYTES: usize = 16 << 20;

pub fn parse(text: &str, text_keys: TextKeys) -> Result<Data, Problem> {
    yaml_flat::parse(text, text_keys).map_or_else(|| parse_in_full(text, text_keys), Ok)
}

/// As Ruby and Python do, this takes the last value of a repeated key.
pub fn parse_leniently(text: &str, text_keys: TextKeys) -> Result<Data, Problem> {
    read(text, text_keys, RepeatedKey::LastWins)
}

pub(super) fn parse_in_full(text: &str, text_keys: TextKeys) -> Result<Data, Problem> {
    read(text, text_keys, RepeatedKey::IsError)
}

#[derive(Clone, Copy, PartialEq)]
enum RepeatedKey {
    IsError,
    LastWins,
}

fn read(text: &str, text_keys: TextKeys, repeated_key: RepeatedKey) -> Result<Data, Problem> {
    let (mut source, mut reread) = (Cow::Borrowed(text), 0);
    loop {
        let options = granit_parser::options! { bom_inside_document_as_content: true };
        let mut reader = Reader {
            text,
            text_keys,
            repeated_key,
            events: Parser::new_from_str_with_options(&source, options),
            is_mended: reread > 0,
            syntax_error: None,
            at: Marker::default(),
            anchors: HashMap::default(),
            aliased: 0,
        };
        let document = reader.document();
        let error = reader.syntax_error.take().filter(|_| reread < MAX_REREAD_BYTES);
        let Some(mended) = error.and_then(|error| yaml_mend::mended(&source, &error)) else { return document };
        drop(reader);
        reread += mended.len();
        source = mended.into();
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Expected {
    Anything,
    /// The value of one of the [`TextKeys`].
    Text,
}

struct Reader<'a> {
    /// As it was written.
    text: &'a str,
    text_keys: TextKeys,
    repeated_key: RepeatedKey,
    events: Parser<'a, StrInput<'a>>,
    is_mended: bool,
    syntax_error: Option<ScanError>,
    /// Where the last event began.
    at: Marker,
    anchors: HashMap<usize, Data>,
    aliased: usize,
}

impl<'a> Reader<'a> {
    fn document(&mut self) -> Result<Data, Problem> {
        let mut document = Data::Nil;
        loop {
            match self.next()? {
                Event::StreamEnd { .. } => return Ok(document),
                event if !event.is_node() => {}
                event => match self.node(event, 0, Expected::Anything)? {
                    Data::Nil => {}
                    _ if document != Data::Nil => return Err(self.invalid("the file holds more than one document")),
                    data => document = data,
                },
            }
        }
    }

    fn invalid(&self, fault: &str) -> Problem {
        let line_start: usize =
            self.text.split_inclusive('\n').take(self.at.line().saturating_sub(1)).map(str::len).sum();
        let at = line_start + self.text[line_start..].chars().take(self.at.col()).map(char::len_utf8).sum::<usize>();
        Problem::error(Span::new(at, at), format!("invalid YAML: {fault}"))
    }

    fn next(&mut self) -> Result<Event<'a>, Problem> {
        match self.events.next_event() {
            None => Ok(Event::stream_end()),
            Some(Ok((mut event, span))) => {
                match &mut event {
                    Event::Scalar { value, style: ScalarStyle::Plain { implicit: true, .. }, .. } => *value = "".into(),
                    Event::Scalar { value, .. } if self.is_mended => *value = yaml_mend::restored(value),
                    _ => {}
                }
                self.at = span.start;
                Ok(event)
            }
            Some(Err(error)) => {
                self.at = *error.marker();
                let problem = self.invalid(&error.info());
                self.syntax_error = Some(error);
                Err(problem)
            }
        }
    }

    fn node(&mut self, event: Event<'a>, depth: usize, expected: Expected) -> Result<Data, Problem> {
        if depth > MAX_DEPTH {
            return Err(self.too_deep());
        }
        let (anchor, data) = match event {
            Event::Scalar { value, style, anchor_id, tag, .. } => {
                let data = match (expected, style, &tag) {
                    (Expected::Text, ScalarStyle::Plain { .. }, None) => Ok(yaml_scalar::as_written(&value)),
                    _ => yaml_scalar::resolve(&value, style, tag.as_deref()),
                };
                let data = data.map_err(|fault| self.invalid(&format!("{value}: {fault}")))?;
                (anchor_id, data)
            }
            Event::SequenceStart { anchor_id, .. } => (anchor_id, self.sequence(depth + 1, expected)?),
            Event::MappingStart { anchor_id, .. } => (anchor_id, self.mapping(depth + 1)?),
            Event::Alias { anchor_id, .. } => {
                let data = self.anchors.get(&anchor_id).cloned();
                let data = data.ok_or_else(|| self.invalid("an alias is inside the value that it stands for"))?;
                return self.count_copy(&data, depth).map(|()| data);
            }
            _ => return Err(self.invalid("a value is missing")),
        };
        if anchor != 0 {
            self.count_copy(&data, depth)?;
            self.anchors.insert(anchor, data.clone());
        }
        Ok(data)
    }

    fn too_deep(&self) -> Problem {
        self.invalid(&format!("values are nested more than {MAX_DEPTH} levels deep"))
    }

    fn count_copy(&mut self, data: &Data, depth: usize) -> Result<(), Problem> {
        self.aliased += size_of::<Data>();
        match data {
            _ if depth > MAX_DEPTH => return Err(self.too_deep()),
            Data::Text(text) => self.aliased += text.len(),
            Data::Array(items) => items.iter().try_for_each(|item| self.count_copy(item, depth + 1))?,
            Data::Object(entries) => entries.iter().try_for_each(|(key, value)| {
                self.aliased += size_of::<String>() + key.len();
                self.count_copy(value, depth + 1)
            })?,
            _ => {}
        }
        if self.aliased > MAX_ALIASED_BYTES {
            return Err(self.invalid(&format!("aliases expand to more than {} MiB", MAX_ALIASED_BYTES >> 20)));
        }
        Ok(())
    }

    fn sequence(&mut self, depth: usize, expected: Expected) -> Result<Data, Problem> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd { .. } => return Ok(Data::Array(items)),
                event => items.push(self.node(event, depth, expected)?),
            }
        }
    }

    /// A key is always text, as it was written.
    fn key(&mut self, event: Event<'a>, depth: usize) -> Result<String, Problem> {
        if let Event::Scalar { value, anchor_id: 0, .. } = event {
            return Ok(value.into_owned());
        }
        let (at, written) = (self.at, event.scalar().map(|(text, _)| text.to_owned()));
        match (written, self.node(event, depth, Expected::Text)?) {
            (Some(key), _) | (_, Data::Text(key)) => Ok(key),
            (_, Data::Int(key)) => Ok(key.to_string()),
            (_, Data::Float(key)) => Ok(key.to_string()),
            (_, Data::Bool(key)) => Ok(key.to_string()),
            _ => {
                self.at = at;
                Err(self.invalid("a key must be text").with_hint("put a value that starts with { or [ in quotes"))
            }
        }
    }

    fn mapping(&mut self, depth: usize) -> Result<Data, Problem> {
        let (mut entries, mut merged, mut seen) = (Vec::new(), Vec::new(), HashMap::default());
        loop {
            let event = self.next()?;
            if let Event::MappingEnd { .. } = event {
                break;
            }
            let is_merge = matches!(event.scalar(), Some(("<<", ScalarStyle::Plain { .. })));
            let key = self.key(event, depth)?;
            let place = if is_merge { entries.len() } else { *seen.entry(key.clone()).or_insert(entries.len()) };
            if place < entries.len() && self.repeated_key == RepeatedKey::IsError {
                return Err(self.invalid(&format!("the key `{key}` is repeated")));
            }
            let event = self.next()?;
            let expected =
                if depth == 1 && self.text_keys.contains(&&*key) { Expected::Text } else { Expected::Anything };
            match self.node(event, depth, expected)? {
                Data::Array(sources) if is_merge => merged.extend(sources),
                source if is_merge => merged.push(source),
                value if place < entries.len() => entries[place] = (key, value),
                value => entries.push((key, value)),
            }
        }
        if merged.is_empty() {
            return Ok(Data::Object(entries));
        }
        let mut inherited = Vec::new();
        for source in merged {
            let Data::Object(source) = source else { return Err(self.invalid("`<<` takes mappings")) };
            inherited.extend(source.into_iter().filter(|(key, _)| seen.insert(key.clone(), 0).is_none()));
        }
        inherited.append(&mut entries);
        Ok(Data::Object(inherited))
    }
}
