//! Parses a content file as far as that can be done without running any code, so that the result can be cached.
//!
//! The head is what every build needs of every file. The body is large, and is loaded only for pages that show it.

pub mod editor;
mod file;
mod front_matter;
pub(crate) mod headings;

use bincode::{Decode, Encode};
use plet_vm::Digest;

use super::tex::readings::{self, Joined};
use super::tex::{find, marks};
use super::trees::parse;
use super::trees::transforms::MORE;
use crate::base::{paths, text};
use crate::html::escape;
use crate::html::serialize::in_markdown_style;
use crate::html::tree::{Token, Tree};
use crate::markdown::{self, Dialect};
pub use file::{ContentFile, ContentHost, Converted, Origin, Reader, Use, Version};
pub(crate) use front_matter::{FrontMatter, salvage, split};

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
        Ok(Body::parsed(html)?.with_marks())
    }

    fn parsed(html: Vec<u8>) -> Result<Body, String> {
        Ok(Body { tree: parse::parse(&String::from_utf8_lossy(&html))?, html: Some(html) })
    }

    /// Marks the formulas in text that came as HTML, so that an error in one can name the file.
    fn with_marks(self) -> Body {
        match self.html.as_deref().is_some_and(may_have_formulas) {
            true => Body { tree: marks::with_marks(&self.tree), ..self },
            false => self,
        }
    }

    pub(crate) fn new(text: &str, markup: Markup) -> Result<Body, String> {
        let mut html = Vec::new();
        match markup {
            Markup::Markdown(dialect) => return Body::from_markdown(text, dialect),
            Markup::Html => html.extend_from_slice(text.as_bytes()),
            Markup::Text => escape::attribute(&mut html, text.as_bytes()),
        }
        Body::from_html(html)
    }

    fn from_markdown(text: &str, dialect: Dialect) -> Result<Body, String> {
        let source = markdown::prepare(text, dialect);
        let rendered = markdown::render_prepared(&source, dialect);
        let mut body = Body { tree: rendered.tree, html: None };
        if rendered.needs_parsing {
            body = Body::parsed(body.content())?;
        }
        let may_have_any =
            may_have_formulas(source.as_bytes()) || (dialect.tex_brackets && find::has_brackets(&source));
        let joined = may_have_any.then(|| readings::join(&source, dialect, &body.tree));
        let body = match joined.flatten() {
            Some(Joined::Marked(tree)) => body.with_tree(tree),
            Some(Joined::Mended(tree)) => Body { tree: tree.clone(), html: None }.with_tree(tree),
            None => body,
        };
        Ok(if rendered.needs_parsing { body.with_marks() } else { body })
    }

    pub(crate) fn content(&self) -> Vec<u8> {
        self.html.clone().unwrap_or_else(|| in_markdown_style(&self.tree))
    }

    /// The same `content` with another tree.
    pub(crate) fn with_tree(&self, tree: Tree) -> Body {
        Body { tree, html: Some(self.content()) }
    }

    pub(crate) fn summarise(&self) -> (Summary, Digests) {
        let mut summary = Summary { title: headings::title(&self.tree), ..Summary::default() };
        // Only HTML has comments.
        for token in self.html.iter().flat_map(|_| self.tree.tokens()) {
            summary.read_more |= token == MORE;
            summary.has_includes |= included_path(token).is_some();
        }
        let body = self.html.iter().fold(Digest::of(self.tree.bytes()), Digest::and);
        (summary, Digests { body, outline: headings::outline_digest(&self.tree) })
    }
}

fn may_have_formulas(text: &[u8]) -> bool {
    memchr::memchr_iter(b'$', text).nth(1).is_some()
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
