//! YAML 1.2 with its core schema, plus dates and `<<` merges.

use foldhash::{HashMap, HashSet};
use plet_compiler::{Problem, Span};
use saphyr_parser::{Event, Marker, Parser, ScalarStyle, StrInput};

use super::{Data, MAX_DEPTH};
use crate::datetime;

/// How much anchors and aliases may add to a document. A few lines of them can otherwise fill any memory.
const MAX_ALIASED_BYTES: usize = 64 << 20;

pub fn parse(text: &str) -> Result<Data, Problem> {
    let events = Parser::new_from_str(text);
    let mut reader = Reader { text, events, at: Marker::default(), anchors: HashMap::default(), aliased: 0 };
    let mut document = Data::Nil;
    loop {
        match reader.next()? {
            Event::StreamEnd => return Ok(document),
            Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd | Event::Nothing => {}
            event => match reader.node(event, 0)? {
                Data::Nil => {}
                _ if document != Data::Nil => return Err(reader.invalid("the file holds more than one document")),
                data => document = data,
            },
        }
    }
}

struct Reader<'a> {
    text: &'a str,
    events: Parser<'a, StrInput<'a>>,
    /// Where the last event began.
    at: Marker,
    anchors: HashMap<usize, Data>,
    aliased: usize,
}

impl<'a> Reader<'a> {
    fn invalid(&self, fault: &str) -> Problem {
        let line_start: usize =
            self.text.split_inclusive('\n').take(self.at.line().saturating_sub(1)).map(str::len).sum();
        let at = line_start + self.text[line_start..].chars().take(self.at.col()).map(char::len_utf8).sum::<usize>();
        Problem::error(Span::new(at, at), format!("invalid YAML: {fault}"))
    }

    fn next(&mut self) -> Result<Event<'a>, Problem> {
        match self.events.next_event() {
            None => Ok(Event::StreamEnd),
            Some(Ok((event, span))) => {
                self.at = span.start;
                Ok(event)
            }
            Some(Err(error)) => {
                self.at = *error.marker();
                Err(self.invalid(error.info()))
            }
        }
    }

    fn node(&mut self, event: Event<'a>, depth: usize) -> Result<Data, Problem> {
        if depth > MAX_DEPTH {
            return Err(self.too_deep());
        }
        let (anchor, data) = match event {
            Event::Scalar(text, ScalarStyle::Plain, anchor, tag)
                if tag.as_ref().is_none_or(|tag| tag.suffix != "str") =>
            {
                (anchor, plain_scalar(&text).map_err(|fault| self.invalid(&format!("{text}: {fault}")))?)
            }
            Event::Scalar(text, _, anchor, _) => (anchor, Data::Text(text.into_owned())),
            Event::SequenceStart(anchor, _) => (anchor, self.sequence(depth + 1)?),
            Event::MappingStart(anchor, _) => (anchor, self.mapping(depth + 1)?),
            Event::Alias(anchor) => {
                let data = self.anchors.get(&anchor).cloned();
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

    fn sequence(&mut self, depth: usize) -> Result<Data, Problem> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                Event::SequenceEnd => return Ok(Data::Array(items)),
                event => items.push(self.node(event, depth)?),
            }
        }
    }

    fn mapping(&mut self, depth: usize) -> Result<Data, Problem> {
        let (mut entries, mut merged, mut seen) = (Vec::new(), Vec::new(), HashSet::default());
        loop {
            let (key, is_merge) = match self.next()? {
                Event::MappingEnd => break,
                Event::Scalar(key, style, ..) => (key.to_string(), key == "<<" && style == ScalarStyle::Plain),
                _ => {
                    return Err(self
                        .invalid("a key must be text")
                        .with_hint("put a value that starts with { or [ in quotes"));
                }
            };
            if !is_merge && !seen.insert(key.clone()) {
                return Err(self.invalid(&format!("the key `{key}` is repeated")));
            }
            let event = self.next()?;
            match self.node(event, depth)? {
                Data::Array(sources) if is_merge => merged.extend(sources),
                source if is_merge => merged.push(source),
                value => entries.push((key, value)),
            }
        }
        let mut inherited = Vec::new();
        for source in merged {
            let Data::Object(source) = source else { return Err(self.invalid("`<<` takes mappings")) };
            inherited.extend(source.into_iter().filter(|(key, _)| seen.insert(key.clone())));
        }
        inherited.append(&mut entries);
        Ok(Data::Object(inherited))
    }
}

fn plain_scalar(text: &str) -> Result<Data, &'static str> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let radix = |prefix: &str, radix: u32| i64::from_str_radix(text.strip_prefix(prefix)?, radix).ok();
    Ok(match text {
        "" | "~" | "null" | "Null" | "NULL" => Data::Nil,
        "true" | "True" | "TRUE" => Data::Bool(true),
        "false" | "False" | "FALSE" => Data::Bool(false),
        ".nan" | ".NaN" | ".NAN" => Data::Float(f64::NAN),
        _ if matches!(unsigned, ".inf" | ".Inf" | ".INF") => {
            Data::Float(if text.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY })
        }
        _ if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.') => Data::Text(text.into()),
        _ if is_shaped_like_a_date(text) => match datetime::parse(text) {
            Ok(reading) => Data::Time(reading),
            Err(fault) if text.len() <= 10 => return Err(fault),
            // Such as the title "2021-04-11 release notes".
            Err(_) => Data::Text(text.into()),
        },
        _ => {
            let int = text.parse().ok().or_else(|| radix("0x", 16)).or_else(|| radix("0o", 8)).map(Data::Int);
            let float = || text.parse::<f64>().ok().filter(|float| float.is_finite()).map(Data::Float);
            int.or_else(float).unwrap_or_else(|| Data::Text(text.into()))
        }
    })
}

fn is_shaped_like_a_date(text: &str) -> bool {
    let date = text.split([' ', 'T', 't']).next().unwrap_or_default();
    let digits =
        date.split('-').map(|part| if part.bytes().all(|byte| byte.is_ascii_digit()) { part.len() } else { 0 });
    matches!(digits.collect::<Vec<_>>()[..], [4, 1 | 2, 1 | 2])
}
