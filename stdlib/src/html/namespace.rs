//! Tells HTML from the SVG and MathML inside it. Trees keep no namespaces, so an element has the one that a parser
//! would give it where it stands: `<style>` has raw text in HTML, and text with escapes in SVG.

use super::tree::Tokens;

#[derive(Clone, Copy, PartialEq)]
pub enum Namespace {
    Html,
    Svg,
    MathMl,
}

/// How a parser reads the children of an element.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    Html,
    Svg,
    MathMl,
    /// In `mtext` and its like: as HTML, but for two names.
    MathText,
    /// In an `annotation-xml` that does not say it is HTML: as MathML, but for `svg`.
    Annotation,
}

impl Context {
    #[inline]
    pub fn namespace_of(self, tag: &[u8]) -> Namespace {
        match (self, tag) {
            (Context::Svg, _) | (Context::Html | Context::MathText | Context::Annotation, b"svg") => Namespace::Svg,
            (Context::MathMl | Context::Annotation, _)
            | (Context::MathText, b"mglyph" | b"malignmark")
            | (_, b"math") => Namespace::MathMl,
            _ => Namespace::Html,
        }
    }

    /// That of the element `tag`, whose attributes come next in `rest`.
    #[inline]
    pub fn inside(namespace: Namespace, tag: &[u8], rest: &Tokens<'_>) -> Context {
        let is_html = |encoding: &[u8]| {
            encoding.eq_ignore_ascii_case(b"text/html") || encoding.eq_ignore_ascii_case(b"application/xhtml+xml")
        };
        match (namespace, tag) {
            (Namespace::Html, _) | (Namespace::Svg, b"foreignObject" | b"desc" | b"title") => Context::Html,
            (Namespace::Svg, _) => Context::Svg,
            (_, b"mi" | b"mo" | b"mn" | b"ms" | b"mtext") => Context::MathText,
            (_, b"annotation-xml") if rest.attribute(b"encoding").is_some_and(is_html) => Context::Html,
            (_, b"annotation-xml") => Context::Annotation,
            _ => Context::MathMl,
        }
    }
}
