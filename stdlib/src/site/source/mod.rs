//! Parses a content file as far as that can be done without running any code, so that the result can be cached.
//!
//! The head is what every build needs of every file. The body is large, and is loaded only for pages that show it.

mod file;
mod front_matter;
pub(crate) mod headings;

use bincode::{Decode, Encode};
use plet_vm::Digest;

use super::tex;
use super::trees::parse;
use super::trees::transforms::MORE;
use crate::base::{paths, text};
use crate::html::escape;
use crate::html::serialize::{Style, serialize};
use crate::html::tree::{Token, Tree};
use crate::markdown::{self, Dialect};
pub use file::{ContentFile, ContentHost, Converted, Origin, Reader, Use, Version};
pub(crate) use front_matter::{FrontMatter, split};

/// How a body becomes HTML when the script has no handler of its own for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Encode, Decode)]
pub enum Markup {
    Markdown(Dialect),
    Html,
    Text,
}

impl Markup {
    pub fn of(path: &str, dialect: Dialect) -> Markup {
        let is = |name: &str| paths::split_extension(path).1.eq_ignore_ascii_case(name);
        match (is("md") || is("markdown"), is("txt")) {
            (true, _) => Markup::Markdown(dialect),
            (_, true) => Markup::Text,
            _ => Markup::Html,
        }
    }
}

/// What is known of a body without loading it.
#[derive(Clone, Debug, Default, Encode, Decode)]
pub(crate) struct Summary {
    pub title: Option<Vec<u8>>,
    pub read_more: bool,
    pub has_includes: bool,
    pub may_have_shortcodes: bool,
    pub fault: Option<String>,
}

#[derive(Clone, Debug, Encode, Decode)]
pub struct Head {
    pub(crate) front_matter: FrontMatter,
    pub(crate) is_legacy: bool,
    pub(crate) summary: Summary,
    pub(crate) digests: Digests,
}

#[derive(Clone, Copy, Debug, Default, Encode, Decode)]
pub(crate) struct Digests {
    pub body: Digest,
    pub outline: Digest,
}

#[derive(Clone, Debug, Default, Encode, Decode)]
pub struct Body {
    pub(crate) tree: Tree,
    /// The HTML that the tree was parsed from; `None` if it came straight from Markdown.
    html: Option<Vec<u8>>,
}

impl Head {
    /// Covers all that a script learns of the file without reading `content`, `html` or `toc`.
    pub fn digest(&self) -> Digest {
        Digest::of_value(&(&self.front_matter, self.is_legacy, &self.summary))
    }
}

impl Body {
    pub(crate) fn from_html(html: Vec<u8>) -> Result<Body, String> {
        Ok(Body { tree: parse::parse(&String::from_utf8_lossy(&html))?, html: Some(html) })
    }

    pub(crate) fn new(text: &str, markup: Markup) -> Result<Body, String> {
        let body = Body::unmarked(text, markup)?;
        let marked = matches!(markup, Markup::Markdown(_)).then(|| tex::render_marked(text)).flatten();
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
            Markup::Markdown(_) => match markdown::render(text) {
                rendered if rendered.needs_parsing => _ = serialize(&mut html, &rendered.tree, Style::Markdown),
                rendered => return Ok(Body { tree: rendered.tree, html: None }),
            },
            Markup::Html => html.extend_from_slice(text.as_bytes()),
            Markup::Text => escape::attribute(&mut html, text.as_bytes()),
        }
        Body::from_html(html)
    }

    pub(crate) fn content(&self) -> Vec<u8> {
        self.html.clone().unwrap_or_else(|| {
            let mut html = Vec::new();
            serialize(&mut html, &self.tree, Style::Markdown);
            html
        })
    }

    /// The same `content` with another tree.
    pub(crate) fn with_tree(&self, tree: Tree) -> Body {
        Body { tree, html: Some(self.content()) }
    }

    pub(crate) fn summarise(&self) -> (Summary, Digests) {
        let mut summary = Summary { title: self.tree.text_of_first(b"h1"), ..Summary::default() };
        // Only HTML has comments.
        for token in self.html.iter().flat_map(|_| self.tree.tokens()) {
            summary.read_more |= token == MORE;
            summary.has_includes |= included_path(token).is_some();
        }
        let body = self.html.iter().fold(Digest::of(self.tree.bytes()), Digest::and);
        (summary, Digests { body, outline: headings::outline_digest(&self.tree) })
    }
}

pub(crate) fn included_path(token: Token<'_>) -> Option<&[u8]> {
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
    let may_have_shortcodes = markup != Markup::Text && (text.contains("{{") || text.contains("{%"));
    (
        Head {
            front_matter,
            is_legacy: decoded.is_legacy && !is_binary,
            summary: Summary { fault, may_have_shortcodes, ..summary },
            digests,
        },
        body,
    )
}
