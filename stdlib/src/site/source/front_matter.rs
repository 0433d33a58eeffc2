//! Finds the front matter of a content file, and parses or compiles it.

use bincode::{Decode, Encode};
use plet_compiler::{Problem, Span, Syntax};

use crate::data::formats::{TextKeys, toml, yaml};
use crate::data::{Data, json};

/// `title: 1.10` and `slug: 2024-03-01` mean just those characters.
const TEXT_KEYS: TextKeys = &["title", "subtitle", "name", "slug", "description", "summary", "tags", "categories"];
/// How shortcodes, template tags, attribute lists and comments start. No object starts so.
const NOT_OBJECTS: [&str; 5] = ["{{", "{%", "{#", "{:", "{/*"];

#[derive(Clone, Debug, Encode, Decode)]
pub(crate) enum FrontMatter {
    None,
    /// Bytecode, as it is stored.
    Plet(Vec<u8>),
    Data(Data),
    /// With as much of the file as it takes to show the problems.
    Invalid(String, Vec<Problem>),
}

/// The JSON object that `text` starts with, and its length. An empty one is left to Plet.
fn json_object(text: &str) -> Option<(Data, usize)> {
    text[1..].trim_start().starts_with('"').then(|| json::parse_start(text))?
}

/// The front matter of a file, and the body after it. Invalid front matter with no clear end is part of the body.
pub(crate) fn split(text: &str) -> (FrontMatter, &str) {
    let start = text.len() - text.trim_start().len();
    if text[start..].starts_with('{') && !NOT_OBJECTS.iter().any(|opening| text[start..].starts_with(opening)) {
        if let Some((data, length)) = json_object(&text[start..]) {
            return (FrontMatter::Data(data), &text[start + length..]);
        }
        // If it is never closed, compiling all of the file will say why.
        let end = plet_compiler::object_length(&text.as_bytes()[start..]).map_or(text.len(), |length| start + length);
        let front_matter = match plet_compiler::compile(&text.as_bytes()[..end], Syntax::Expression) {
            Ok(program) => FrontMatter::Plet(program.to_bytes()),
            Err(problems) => return (FrontMatter::Invalid(text[..end].into(), problems), text),
        };
        return (front_matter, &text[end..]);
    }
    let mut lines = text[start..].split_inclusive('\n');
    let opening = lines.next().unwrap_or_default();
    let fence @ ("---" | "+++") = opening.trim_end() else { return (FrontMatter::None, text) };
    let parse = if fence == "---" { yaml::parse } else { toml::parse };
    let invalid = |problem: Problem, body| {
        let at = text.floor_char_boundary(problem.span.start as usize);
        let line_end = text[at..].find('\n').map_or(text.len(), |length| at + length);
        (FrontMatter::Invalid(text[..line_end].into(), vec![problem]), body)
    };
    // In Markdown, `---` may also be a rule. It opens front matter if a key follows.
    let first =
        lines.clone().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or_default();
    let has_key = first.split_once(':').is_some_and(|(key, _)| !key.contains(' '));
    let is_certain = fence == "+++" || has_key;

    let inner_start = start + opening.len();
    let is_closing = |line: &str| line.trim_end() == fence || (fence == "---" && line.trim_end() == "...");
    let inner_end = inner_start + lines.take_while(|line| !is_closing(line)).map(str::len).sum::<usize>();
    let Some(closing) = text[inner_end..].split_inclusive('\n').next() else {
        let unclosed = Problem::error(
            Span::new(start, start + 3),
            format!("this front matter is never closed: expected a line `{fence}`"),
        );
        return if is_certain { invalid(unclosed, text) } else { (FrontMatter::None, text) };
    };
    let body = &text[inner_end + closing.len()..];
    match parse(&text[inner_start..inner_end], TEXT_KEYS) {
        Ok(data @ Data::Object(_)) => (FrontMatter::Data(data), body),
        Ok(Data::Nil) => (FrontMatter::None, body),
        Ok(_) if is_certain => invalid(
            Problem::error(Span::new(inner_start, inner_start), "front matter must be keys with values")
                .with_hint("put a space after each colon"),
            body,
        ),
        Ok(_) => (FrontMatter::None, text),
        Err(problem) => {
            let span = Span::new(inner_start + problem.span.start as usize, inner_start + problem.span.end as usize);
            invalid(Problem { span, ..problem }, body)
        }
    }
}

/// What can be read of the invalid front matter of a file: all of it if a key is only repeated, or else each key that is
/// valid by itself. So a stray colon in a title does not cost a page its `published: false`.
pub(crate) fn salvage(text: &str) -> Data {
    let front = text[..text.len() - split(text).1.len()].trim();
    let yaml = front.strip_prefix("---").and_then(|rest| rest.rsplit_once('\n')).map(|(inside, _)| inside);
    // If it is never closed, it most likely ends with its paragraph.
    let yaml = yaml.or_else(|| text.trim_start().strip_prefix("---")?.split("\n\n").next()).unwrap_or_default();
    let entries = |yaml: &str| match yaml::parse_leniently(yaml, TEXT_KEYS) {
        Ok(Data::Object(entries)) => Some(entries),
        _ => None,
    };
    Data::Object(entries(yaml).unwrap_or_else(|| {
        let lines = yaml.match_indices('\n').map(|(at, _)| at + 1);
        let starts: Vec<usize> =
            lines.filter(|&at| yaml[at..].starts_with(char::is_alphabetic)).chain([yaml.len()]).collect();
        let blocks = starts.windows(2).map(|bounds| &yaml[bounds[0]..bounds[1]]);
        blocks.flat_map(|block| entries(block).or_else(|| entries(block.lines().next()?))).flatten().collect()
    }))
}
