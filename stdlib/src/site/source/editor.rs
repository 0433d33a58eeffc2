//! What an editor needs to know of a content file that is being written.

use plet_compiler::Diagnostic;
use pulldown_cmark::{Event, Parser, Tag};

use super::{Body, FrontMatter, Markup, headings, split};
use crate::base::{Name, text};
use crate::data::Data;
use crate::html::tree::Token;
use crate::markdown::Dialect;
use crate::markdown::ids::heading_text;

/// The faults in the syntax of a file's front matter, as a build words them.
pub fn front_matter_faults(name: &str, written: &str) -> Vec<Diagnostic> {
    match split(&text::decode(written.as_bytes()).text).0 {
        FrontMatter::Invalid(source, problems) => {
            problems.iter().map(|problem| problem.locate(name, source.as_bytes())).collect()
        }
        _ => Vec::new(),
    }
}

pub struct Heading {
    pub level: u8,
    pub title: String,
    pub id: Option<String>,
    /// Counted from 0. It is known only for a heading in Markdown's own syntax.
    pub line: Option<usize>,
}

/// The headings of a file, with the ids that a build gives them unless code has a say in that.
pub fn headings(written: &str, markup: Markup) -> Vec<Heading> {
    let whole = text::decode(written.as_bytes()).text;
    let (front_matter, body) = split(&whole);
    let keys = if let FrontMatter::Data(Data::Object(keys)) = front_matter { keys } else { Vec::new() };
    let key = |name: &str| keys.iter().rfind(|(key, _)| key == name).map(|(_, value)| value);
    let options = headings::Options {
        dialect: if let Markup::Markdown(dialect) = markup { dialect } else { Dialect::default() },
        toc_depth: if let Some(Data::Int(depth)) = key("toc_depth") { *depth } else { 6 },
        numbered_headings: 0,
        nested_id_sep: if let Some(Data::Text(separator)) = key("nested_id_sep") {
            Some(separator.clone())
        } else {
            None
        },
    };
    let tree = headings::finish(&Body::new(body, markup).unwrap_or_default().tree, &options, Name::new(""));
    let line_breaks: Vec<usize> = memchr::memchr_iter(b'\n', whole.as_bytes()).collect();
    let mut places = Parser::new_ext(body, options.dialect.options())
        .into_offset_iter()
        .filter_map(|(event, range)| match event {
            Event::Start(Tag::Heading { level, .. }) => Some((level as u8, range)),
            _ => None,
        })
        .peekable();

    let (mut tokens, mut found) = (tree.tokens(), Vec::new());
    while let Some(token) = tokens.next() {
        let Token::Open { tag: &[b'h', digit @ b'1'..=b'6'], .. } = token else { continue };
        let (level, title) = (digit - b'0', String::from_utf8_lossy(&heading_text(&tokens)).into_owned());
        let id = tokens.attribute(b"id").map(|id| String::from_utf8_lossy(id).into_owned());
        // A tree keeps no positions, and may have more headings than the Markdown: those written in HTML.
        let word = title.split(|letter: char| !letter.is_alphanumeric()).find(|word| !word.is_empty()).unwrap_or("");
        let place = places.next_if(|(own, range)| *own == level && body[range.clone()].contains(word));
        let offset = place.map(|(_, range)| whole.len() - body.len() + range.start);
        found.push(Heading { level, title, id, line: offset.map(|at| line_breaks.partition_point(|&end| end < at)) });
    }
    found
}
