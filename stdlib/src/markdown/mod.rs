//! Renders Markdown, through pulldown-cmark, straight to a packed tree.
//!
//! `admonitions` rewrites the source, `extensions` the parser's events, and `writer` makes the tree. With no extension
//! on, the events go straight to the writer.

mod admonitions;
mod attributes;
mod autolink;
mod dialect;
mod extensions;
mod fence;
pub mod footnotes;
pub mod ids;
mod placement;
mod writer;

use std::borrow::Cow;

use plet_vm::{Marking, Object, Result, Str, Vm};
use pulldown_cmark::Parser;

use crate::base::native::{Marked, natives};
use crate::html::serialize::{Style, serialize};
pub use dialect::{Dialect, IdStyle};
pub use writer::Rendered;

natives!(
    /// Markdown as HTML: CommonMark, with GitHub's tables, strikethrough, task lists, bare links, footnotes and alerts.
    /// The `MARKDOWN` setting turns on [more](markdown.md), and `options` overrides any of its keys.
    ///
    ///     {markdown('~~Hot~~ *warm*') | trim}
    ///     {markdown('# Tea :tea:', {emoji: true, ids: 'mkdocs'}) | trim}
    ///     => <p><del>Hot</del> <em>warm</em></p>
    ///     => <h1 id="tea">Tea 🍵</h1>
    fn markdown(vm: &mut Vm, source: Str, options: Option<Object>) -> Result<Marked> {
        vm.reserve(8 * source.len())?;
        let dialect = Dialect::of_setting(vm)?.with(vm, options, "markdown")?;
        let mut tree = render(&String::from_utf8_lossy(vm.heap.bytes(source)), dialect).tree;
        if dialect.ids != IdStyle::Plet {
            tree = ids::with_ids(&tree, dialect.ids);
        }
        serialize(&mut vm.out, &tree, Style::Markdown);
        Ok(Marked(Marking::Markup))
    }
);

pub fn render(source: &str, dialect: Dialect) -> Rendered {
    render_prepared(&prepare(source, dialect), dialect)
}

/// The source as the parser must get it.
pub fn prepare(source: &str, dialect: Dialect) -> Cow<'_, str> {
    let source: Cow<'_, str> = match memchr::memchr(0, source.as_bytes()) {
        Some(_) => source.replace('\0', "\u{fffd}").into(),
        None => source.into(),
    };
    dialect.admonitions.then(|| admonitions::expand(&source, dialect)).flatten().map_or(source, Cow::Owned)
}

pub fn render_prepared(source: &str, dialect: Dialect) -> Rendered {
    let once = |source: &str| match dialect.attributes || dialect.wiki_links || dialect.emoji {
        true => writer::from_pieces(extensions::pieces(source, dialect), source),
        false => writer::from_events(Parser::new_ext(source, dialect.options()), source),
    };
    let rendered = once(source);
    let is_in_doubt = rendered.may_have_cut_link || dialect.smart_punctuation;
    is_in_doubt.then(|| autolink::protect(source, dialect)).flatten().map_or(rendered, |source| once(&source))
}
