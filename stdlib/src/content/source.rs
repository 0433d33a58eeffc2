//! Parses a content file as far as that can be done without running any code, so that the result can be cached.
//!
//! The head is what every build needs of every file. The body is large, and is loaded only for pages that show it.

use bincode::{Decode, Encode};
use plet_compiler::{Problem, Span, Syntax, codec};
use xxhash_rust::xxh3::xxh3_64;

use super::headings;
use crate::data::{Data, Format};
use crate::html::math;
use crate::html::serialize::{Style, serialize};
use crate::html::transforms::MORE;
use crate::html::tree::{Token, Tree};
use crate::html::{escape, markdown, parse};
use crate::text;

/// How a body becomes HTML when the script has no handler of its own for it.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub enum Markup {
    Markdown,
    Html,
    Text,
}

impl Markup {
    pub fn of(path: &str) -> Markup {
        let is = |name: &str| crate::paths::split_extension(path).1.eq_ignore_ascii_case(name);
        match (is("md") || is("markdown"), is("txt")) {
            (true, _) => Markup::Markdown,
            (_, true) => Markup::Text,
            _ => Markup::Html,
        }
    }
}

#[derive(Clone, Debug, Encode, Decode)]
pub(super) enum FrontMatter {
    None,
    /// Bytecode, as it is stored.
    Plet(Vec<u8>),
    Data(Data),
    /// With as much of the file as it takes to show the problems.
    Invalid(String, Vec<Problem>),
}

/// What is known of a body without loading it.
#[derive(Clone, Debug, Default, Encode, Decode)]
pub(super) struct Summary {
    pub title: Option<Vec<u8>>,
    pub read_more: bool,
    pub has_includes: bool,
    pub fault: Option<String>,
}

#[derive(Clone, Debug, Encode, Decode)]
pub struct Head {
    pub(super) front_matter: FrontMatter,
    pub(super) is_legacy: bool,
    pub(super) summary: Summary,
    pub(super) digests: Digests,
}

#[derive(Clone, Copy, Debug, Default, Encode, Decode)]
pub(super) struct Digests {
    pub body: u64,
    pub outline: u64,
}

#[derive(Clone, Debug, Default, Encode, Decode)]
pub struct Body {
    pub(super) tree: Tree,
    /// The HTML that the tree was parsed from; `None` if it came straight from Markdown.
    html: Option<Vec<u8>>,
}

impl Head {
    /// Covers all that a script learns of the file without reading `content`, `html` or `toc`.
    pub fn digest(&self) -> u64 {
        xxh3_64(&codec::encode(&(&self.front_matter, self.is_legacy, &self.summary)))
    }
}

impl Body {
    pub(super) fn from_html(html: Vec<u8>) -> Result<Body, String> {
        Ok(Body { tree: parse::parse(&String::from_utf8_lossy(&html))?, html: Some(html) })
    }

    fn new(text: &str, markup: Markup) -> Result<Body, String> {
        let body = Body::unmarked(text, markup)?;
        let marked = matches!(markup, Markup::Markdown).then(|| math::render_marked(text)).flatten();
        let Some(marked) = marked else { return Ok(body) };
        let written = |tree: &Tree| {
            let mut html = Vec::new();
            serialize(&mut html, tree, Style::Markdown);
            html
        };
        let tree = match marked.needs_parsing {
            true => Body::from_html(written(&marked.tree.with_comments_as_text()))?.tree,
            false => marked.tree,
        };
        // The marks must not show on a page without `math`, as they could in a bare URL.
        Ok(if written(&tree) == written(&body.tree) { Body { html: Some(body.content()), tree } } else { body })
    }

    fn unmarked(text: &str, markup: Markup) -> Result<Body, String> {
        let mut html = Vec::new();
        match markup {
            Markup::Markdown => match markdown::render(text) {
                rendered if rendered.needs_parsing => _ = serialize(&mut html, &rendered.tree, Style::Markdown),
                rendered => return Ok(Body { tree: rendered.tree, html: None }),
            },
            Markup::Html => html.extend_from_slice(text.as_bytes()),
            Markup::Text => escape::attribute(&mut html, text.as_bytes()),
        }
        Body::from_html(html)
    }

    pub(super) fn content(&self) -> Vec<u8> {
        self.html.clone().unwrap_or_else(|| {
            let mut html = Vec::new();
            serialize(&mut html, &self.tree, Style::Markdown);
            html
        })
    }

    /// The same `content` with another tree.
    pub(super) fn with_tree(&self, tree: Tree) -> Body {
        Body { tree, html: Some(self.content()) }
    }

    pub(super) fn summarise(&self) -> (Summary, Digests) {
        let mut summary = Summary { title: self.tree.text_of_first(b"h1"), ..Summary::default() };
        // Only HTML has comments.
        for token in self.html.iter().flat_map(|_| self.tree.tokens()) {
            summary.read_more |= token == MORE;
            summary.has_includes |= included_path(token).is_some();
        }
        let body = xxh3_64(self.tree.bytes()) ^ self.html.as_deref().map_or(0, |html| xxh3_64(html).rotate_left(1));
        (summary, Digests { body, outline: headings::outline_digest(&self.tree) })
    }
}

pub(super) fn included_path(token: Token<'_>) -> Option<&[u8]> {
    let Token::Comment(comment) = token else { return None };
    comment.strip_prefix(b"include:").map(<[u8]>::trim_ascii)
}

/// Never fails: a fault is kept in the head, and reported when a script asks for the file.
pub fn parse(bytes: &[u8], markup: Markup) -> (Head, Body) {
    let decoded = text::decode(bytes);
    // A listing may well hold pictures and archives. They have a name and a path, and no text.
    let is_binary = markup == Markup::Html && memchr::memchr(0, decoded.text.as_bytes()).is_some();
    let (front_matter, text) = split(if is_binary { "" } else { &decoded.text });
    let (body, fault) =
        Body::new(text, markup).map_or_else(|fault| (Body::default(), Some(fault)), |body| (body, None));
    let (summary, digests) = body.summarise();
    (
        Head {
            front_matter,
            is_legacy: decoded.is_legacy && !is_binary,
            summary: Summary { fault, ..summary },
            digests,
        },
        body,
    )
}

/// The front matter of a file, and the body after it.
pub(super) fn split(text: &str) -> (FrontMatter, &str) {
    let start = text.len() - text.trim_start().len();
    if text[start..].starts_with('{') && !text[start..].starts_with("{#") {
        // If it is never closed, compiling all of the file will say why.
        let end = plet_compiler::object_length(&text.as_bytes()[start..]).map_or(text.len(), |length| start + length);
        let front_matter = match plet_compiler::compile(&text.as_bytes()[..end], Syntax::Expression) {
            Ok(program) => FrontMatter::Plet(program.to_bytes()),
            Err(problems) => FrontMatter::Invalid(text[..end].into(), problems),
        };
        return (front_matter, &text[end..]);
    }
    let mut lines = text[start..].split_inclusive('\n');
    let opening = lines.next().unwrap_or_default();
    let (fence, format) = match opening.trim_end() {
        fence @ "---" => (fence, Format::Yaml),
        fence @ "+++" => (fence, Format::Toml),
        _ => return (FrontMatter::None, text),
    };
    let invalid = |problem: Problem| {
        let at = text.floor_char_boundary(problem.span.start as usize);
        let line_end = text[at..].find('\n').map_or(text.len(), |length| at + length);
        (FrontMatter::Invalid(text[..line_end].into(), vec![problem]), "")
    };
    // In Markdown, `---` may also be a rule. It opens front matter if a key follows.
    let first =
        lines.clone().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or_default();
    let has_key = first.split_once(':').is_some_and(|(key, _)| !key.contains(' '));
    let is_certain = format == Format::Toml || has_key;

    let inner_start = start + opening.len();
    let is_closing = |line: &str| line.trim_end() == fence || (format == Format::Yaml && line.trim_end() == "...");
    let inner_end = inner_start + lines.take_while(|line| !is_closing(line)).map(str::len).sum::<usize>();
    let Some(closing) = text[inner_end..].split_inclusive('\n').next() else {
        let unclosed = Problem::error(
            Span::new(start, start + 3),
            format!("this front matter is never closed: expected a line `{fence}`"),
        );
        return if is_certain { invalid(unclosed) } else { (FrontMatter::None, text) };
    };
    let body = &text[inner_end + closing.len()..];
    match format.parse(&text[inner_start..inner_end]) {
        Ok(data @ Data::Object(_)) => (FrontMatter::Data(data), body),
        Ok(Data::Nil) => (FrontMatter::None, body),
        Ok(_) if is_certain => invalid(
            Problem::error(Span::new(inner_start, inner_start), "front matter must be keys with values")
                .with_hint("put a space after each colon"),
        ),
        Ok(_) => (FrontMatter::None, text),
        Err(problem) => {
            let span = Span::new(inner_start + problem.span.start as usize, inner_start + problem.span.end as usize);
            invalid(Problem { span, ..problem })
        }
    }
}
