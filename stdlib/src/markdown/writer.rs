//! Turns the parser's events straight into a packed tree.
//!
//! The markup and its line breaks are those of Plet 0.1, so that sites come out the same.

use std::borrow::Cow;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use pulldown_cmark::{Alignment, CodeBlockKind, Event, LinkType, Tag, TagEnd};

use super::autolink;
use super::extensions::Piece;
use super::footnotes::Footnotes;
use crate::html::tree::{Token, Tree};

#[derive(Default)]
pub struct Rendered {
    pub tree: Tree,
    /// The tree holds raw HTML or nested links, so only parsing its text gives the tree that a browser would see.
    pub needs_parsing: bool,
    /// Emphasis starts or ends right at a bare link, and so may have taken some of it.
    pub(super) may_have_cut_link: bool,
}

#[derive(Default)]
struct Renderer {
    out: Rendered,
    /// Text not yet written. The parser gives it in pieces, and a bare URL may span several.
    text: String,
    open_links: u32,
    may_have_www: bool,
    is_in_code: bool,
    alignments: Vec<Alignment>,
    cell: usize,
    is_in_table_head: bool,
    has_table_body: bool,
    item: Item,
    footnotes: Footnotes,
}

/// The latest list item, which may turn out to be a task.
#[derive(Default)]
struct Item {
    /// Where its attributes end.
    start: usize,
    has_class: bool,
}

pub(super) fn from_events<'a>(mut events: impl Iterator<Item = Event<'a>>, source: &str) -> Rendered {
    let mut renderer = Renderer::new(source);
    while let Some(event) = events.next() {
        renderer.event(event, &mut events);
    }
    renderer.finish()
}

pub(super) fn from_pieces(pieces: Vec<Piece<'_>>, source: &str) -> Rendered {
    let (mut renderer, mut pieces) = (Renderer::new(source), pieces.into_iter());
    while let Some(piece) = pieces.next() {
        let mut rest = pieces.by_ref().filter_map(|piece| piece.event().cloned());
        match piece {
            Piece::Markup(markup) => {
                renderer.flush_text();
                renderer.out.tree.append(&markup);
            }
            Piece::Event(event, attributes)
                if attributes.is_empty() || matches!(event, Event::Start(Tag::FootnoteDefinition(_))) =>
            {
                renderer.event(event, &mut rest);
            }
            Piece::Event(event, attributes) => {
                renderer.flush_text();
                let (before, is_item) = (std::mem::take(&mut renderer.out.tree), event == Event::Start(Tag::Item));
                renderer.event(event, &mut rest);
                let markup = std::mem::replace(&mut renderer.out.tree, before);
                attributes.write_on(&markup, &mut renderer.out.tree);
                if is_item {
                    renderer.item =
                        Item { start: renderer.out.tree.bytes().len(), has_class: attributes.get("class").is_some() };
                }
            }
        }
    }
    renderer.finish()
}

fn encode_url(url: &str) -> Cow<'_, str> {
    #[rustfmt::skip]
    const UNSAFE: &AsciiSet = &CONTROLS
        .add(b' ').add(b'"').add(b'\'').add(b'<').add(b'>').add(b'[').add(b']').add(b'\\').add(b'^').add(b'`')
        .add(b'{').add(b'|').add(b'}');
    utf8_percent_encode(url, UNSAFE).into()
}

fn with_title<'a>(tree: &'a mut Tree, title: &str) -> &'a mut Tree {
    if title.is_empty() { tree } else { tree.attribute("title", title) }
}

/// The text up to the end of the image that has just started.
fn alternative_text<'a>(events: &mut impl Iterator<Item = Event<'a>>) -> String {
    let (mut text, mut depth) = (String::new(), 0);
    for event in events {
        match event {
            Event::Start(_) => depth += 1,
            Event::End(_) if depth == 0 => break,
            Event::End(_) => depth -= 1,
            Event::Text(part) | Event::Code(part) | Event::InlineHtml(part) => text.push_str(&part),
            Event::SoftBreak | Event::HardBreak => text.push(' '),
            _ => {}
        }
    }
    text
}

impl Renderer {
    fn new(source: &str) -> Renderer {
        let out = Rendered { tree: Tree::with_room_for(source.len() + source.len() / 8), ..Rendered::default() };
        Renderer { out, may_have_www: autolink::may_have_www(source), ..Renderer::default() }
    }

    fn finish(mut self) -> Rendered {
        self.footnotes.write(&mut self.out.tree);
        self.out
    }

    /// An image takes its text from `rest`.
    #[inline(always)]
    fn event<'a>(&mut self, event: Event<'a>, rest: &mut impl Iterator<Item = Event<'a>>) {
        match event {
            Event::Text(text) => self.text.push_str(&text),
            Event::SoftBreak => self.text.push('\n'),
            Event::Start(Tag::Image { dest_url, title, .. }) => {
                self.flush_text();
                let tree = self.out.tree.open("img").attribute("src", &*encode_url(&dest_url));
                with_title(tree.attribute("alt", alternative_text(rest)), &title).close();
            }
            event => {
                if self.flush_text() {
                    self.out.may_have_cut_link |= autolink::is_emphasis(&event);
                }
                self.markup(event);
            }
        }
    }

    /// Tells whether the last word of the text had a bare link.
    fn flush_text(&mut self) -> bool {
        if self.text.is_empty() {
            return false;
        }
        let (tree, mut start) = (&mut self.out.tree, 0);
        let may_link =
            self.open_links == 0 && !self.is_in_code && (self.may_have_www || autolink::has_sign(&self.text));
        let links = if may_link { autolink::find(&self.text) } else { Vec::new() };
        for (range, scheme) in links {
            let link = &self.text[range.clone()];
            tree.text(&self.text[start..range.start]);
            tree.open("a").attribute("href", &*encode_url(&[scheme, link].concat())).text(link).close();
            start = range.end;
        }
        tree.text(&self.text[start..]);
        let ends_in_link = start > 0 && !self.text[start..].contains(char::is_whitespace);
        self.text.clear();
        ends_in_link
    }

    fn markup(&mut self, event: Event<'_>) {
        let tree = &mut self.out.tree;
        match event {
            Event::Start(tag) => self.start(tag),
            Event::End(tag) => self.end(tag),
            Event::Code(code) => _ = tree.open("code").text(&*code).close(),
            Event::HardBreak => _ = tree.open("br").close().text("\n"),
            Event::Rule => _ = tree.open("hr").close().text("\n"),
            Event::Html(html) => self.raw(&html),
            Event::InlineHtml(html) => {
                self.raw(&html);
                match html.to_ascii_lowercase().split([' ', '\n', '\t', '>']).next() {
                    Some("<a" | "<code") => self.open_links += 1,
                    Some("</a" | "</code") => self.open_links = self.open_links.saturating_sub(1),
                    _ => {}
                }
            }
            Event::TaskListMarker(is_done) => {
                let mut marker = Tree::default();
                if !self.item.has_class {
                    marker.attribute("class", "task-list-item");
                }
                marker.open("input").attribute("type", "checkbox");
                marker.attribute("class", "task-list-item-checkbox").attribute("disabled", "");
                if is_done { marker.attribute("checked", "") } else { &mut marker }.close();
                tree.insert(self.item.start, &marker);
            }
            Event::FootnoteReference(label) => {
                self.out.needs_parsing |= self.open_links > 0;
                self.footnotes.cite(&label, tree);
            }
            _ => {}
        }
    }

    fn raw(&mut self, html: &str) {
        self.out.tree.push(Token::Raw(html.as_bytes()));
        self.out.needs_parsing = true;
    }

    fn start(&mut self, tag: Tag<'_>) {
        let tree = &mut self.out.tree;
        match tag {
            Tag::Paragraph => tree.open("p"),
            Tag::Heading { level, .. } => tree.open(["h1", "h2", "h3", "h4", "h5", "h6"][level as usize - 1]),
            Tag::Emphasis => tree.open("em"),
            Tag::Strong => tree.open("strong"),
            Tag::Strikethrough => tree.open("del"),
            Tag::BlockQuote(None) => tree.open("blockquote").text("\n"),
            Tag::BlockQuote(Some(alert)) => {
                let title = format!("{alert:?}");
                tree.open("blockquote")
                    .attribute("class", format!("markdown-alert markdown-alert-{}", title.to_lowercase()));
                tree.text("\n").open("p").attribute("class", "markdown-alert-title").text(title).close().text("\n")
            }
            Tag::CodeBlock(kind) => {
                self.is_in_code = true;
                let info = if let CodeBlockKind::Fenced(info) = &kind { info } else { "" };
                match (tree.open("pre").open("code"), info.split_whitespace().next()) {
                    (code, Some(language)) => code.attribute("class", format!("language-{language}")),
                    (code, None) => code,
                }
            }
            Tag::List(None) => tree.open("ul").text("\n"),
            Tag::List(Some(1)) => tree.open("ol").text("\n"),
            Tag::List(Some(start)) => tree.open("ol").attribute("start", start.to_string()).text("\n"),
            Tag::Item => {
                self.item = Item { start: tree.open("li").bytes().len(), has_class: false };
                tree
            }
            Tag::Link { link_type, dest_url, title, .. } => {
                self.out.needs_parsing |= self.open_links > 0;
                self.open_links += 1;
                let scheme = if link_type == LinkType::Email { "mailto:" } else { "" };
                with_title(tree.open("a").attribute("href", [scheme, &encode_url(&dest_url)].concat()), &title)
            }
            Tag::Table(alignments) => {
                (self.alignments, self.has_table_body) = (alignments, false);
                tree.open("table").text("\n")
            }
            Tag::TableHead | Tag::TableRow => {
                (self.cell, self.is_in_table_head) = (0, tag == Tag::TableHead);
                if self.is_in_table_head || !std::mem::replace(&mut self.has_table_body, true) {
                    tree.open(if self.is_in_table_head { "thead" } else { "tbody" }).text("\n");
                }
                tree.open("tr").text("\n")
            }
            Tag::TableCell => {
                self.cell += 1;
                match (tree.open(if self.is_in_table_head { "th" } else { "td" }), self.alignments.get(self.cell - 1)) {
                    (cell, None | Some(Alignment::None)) => cell,
                    (cell, Some(side)) => cell.attribute("align", format!("{side:?}").to_lowercase()),
                }
            }
            Tag::FootnoteDefinition(label) => {
                self.footnotes.start_note(&label, tree);
                tree
            }
            Tag::DefinitionList => tree.open("dl").text("\n"),
            Tag::DefinitionListTitle => tree.open("dt"),
            Tag::DefinitionListDefinition => tree.open("dd"),
            _ => tree,
        };
    }

    fn end(&mut self, tag: TagEnd) {
        let (inline, blocks) = match tag {
            TagEnd::Emphasis | TagEnd::Strong | TagEnd::Strikethrough => (1, 0),
            TagEnd::Link => {
                self.open_links = self.open_links.saturating_sub(1);
                (1, 0)
            }
            TagEnd::CodeBlock => {
                self.is_in_code = false;
                (1, 1)
            }
            TagEnd::TableHead => (0, 2),
            TagEnd::Table => (0, 1 + usize::from(self.has_table_body)),
            TagEnd::Paragraph | TagEnd::Heading(_) | TagEnd::BlockQuote(_) | TagEnd::List(_) | TagEnd::Item => (0, 1),
            TagEnd::TableRow | TagEnd::TableCell => (0, 1),
            TagEnd::DefinitionList | TagEnd::DefinitionListTitle | TagEnd::DefinitionListDefinition => (0, 1),
            TagEnd::FootnoteDefinition => {
                self.footnotes.end_note(&mut self.out.tree);
                (0, 0)
            }
            _ => (0, 0),
        };
        (0..inline).for_each(|_| _ = self.out.tree.close());
        (0..blocks).for_each(|_| _ = self.out.tree.close().text("\n"));
        if blocks > 0 {
            // A raw `<a>` that is never closed must not stop bare links for the rest of the file.
            self.open_links = 0;
        }
    }
}
