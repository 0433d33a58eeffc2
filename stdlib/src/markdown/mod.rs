//! Renders Markdown, through pulldown-cmark, straight to a packed tree.
//!
//! The markup and its line breaks are those of Plet 0.1, so that sites come out the same.

mod autolink;
mod dialect;

use foldhash::HashMap;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use plet_vm::{Result, Str, Vm};
use pulldown_cmark::{Alignment, CodeBlockKind, CowStr, Event, LinkType, Options, Parser, Tag, TagEnd};

use crate::base::native::{Written, natives};
use crate::base::slug;
use crate::html::serialize::{Style, serialize};
use crate::html::tree::{Token, Tree};
pub use dialect::Dialect;

natives!(
    /// Markdown as HTML: CommonMark, with GitHub's tables, strikethrough, task lists, bare links, footnotes and alerts.
    ///
    ///     {markdown('~~Hot~~ *warm*') | trim}
    ///     => <p><del>Hot</del> <em>warm</em></p>
    fn markdown(vm: &mut Vm, source: Str) -> Result<Written> {
        vm.reserve(8 * source.len())?;
        let rendered = render(&String::from_utf8_lossy(vm.heap.bytes(source)));
        serialize(&mut vm.out, &rendered.tree, Style::Markdown);
        Ok(Written)
    }
);

#[derive(Default)]
pub struct Rendered {
    pub tree: Tree,
    /// The tree holds raw HTML or nested links, so only parsing its text gives the tree that a browser would see.
    pub needs_parsing: bool,
}

#[derive(Default)]
struct Renderer {
    out: Rendered,
    /// Text not yet written. The parser gives it in pieces, and a bare URL may span several.
    text: String,
    open_links: u32,
    is_in_code: bool,
    alignments: Vec<Alignment>,
    cell: usize,
    is_in_table_head: bool,
    has_table_body: bool,
    /// Where the attributes of the latest list item go.
    item_start: usize,
    footnotes: Vec<Footnote>,
    footnote_numbers: HashMap<String, usize>,
    /// The footnotes being defined, each with the tree that it interrupts.
    interrupted: Vec<(usize, Tree)>,
    cited: usize,
}

#[derive(Default)]
struct Footnote {
    id: String,
    /// From 1, in the order that they are first cited.
    number: Option<usize>,
    body: Tree,
}

pub const EXTENSIONS: Options = Options::ENABLE_TABLES
    .union(Options::ENABLE_STRIKETHROUGH)
    .union(Options::ENABLE_TASKLISTS)
    .union(Options::ENABLE_FOOTNOTES)
    .union(Options::ENABLE_GFM);

pub fn render(source: &str) -> Rendered {
    render_events(Parser::new_ext(source, EXTENSIONS), source.len())
}

/// `size` is that of their source. An `InlineMath` event, which the parser never gives here, stands for a comment.
pub fn render_events<'a>(mut events: impl Iterator<Item = Event<'a>>, size: usize) -> Rendered {
    let mut renderer = Renderer::default();
    renderer.out.tree = Tree::with_room_for(size + size / 8);
    while let Some(event) = events.next() {
        match event {
            Event::Text(text) => renderer.text.push_str(&text),
            Event::SoftBreak => renderer.text.push('\n'),
            Event::Start(Tag::Image { dest_url, title, .. }) => {
                renderer.flush_text();
                let tree = renderer.out.tree.open("img").attribute("src", encode_url(&dest_url));
                with_title(tree.attribute("alt", alternative_text(&mut events)), &title).close();
            }
            event => {
                renderer.flush_text();
                renderer.markup(event);
            }
        }
    }
    renderer.write_footnotes();
    renderer.out
}

fn encode_url(url: &str) -> String {
    #[rustfmt::skip]
    const UNSAFE: &AsciiSet = &CONTROLS
        .add(b' ').add(b'"').add(b'\'').add(b'<').add(b'>').add(b'[').add(b']').add(b'\\').add(b'^').add(b'`')
        .add(b'{').add(b'|').add(b'}');
    utf8_percent_encode(url, UNSAFE).collect()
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
    fn flush_text(&mut self) {
        if self.text.is_empty() {
            return;
        }
        let (tree, mut start) = (&mut self.out.tree, 0);
        let links = if self.open_links == 0 && !self.is_in_code { autolink::find(&self.text) } else { Vec::new() };
        for (range, scheme) in links {
            let link = &self.text[range.clone()];
            tree.text(&self.text[start..range.start]);
            tree.open("a").attribute("href", encode_url(&[scheme, link].concat())).text(link).close();
            start = range.end;
        }
        tree.text(&self.text[start..]);
        self.text.clear();
    }

    fn markup(&mut self, event: Event<'_>) {
        let tree = &mut self.out.tree;
        match event {
            Event::Start(tag) => self.start(tag),
            Event::End(tag) => self.end(tag),
            Event::Code(code) => _ = tree.open("code").text(&*code).close(),
            Event::InlineMath(mark) => tree.push(Token::Comment(mark.as_bytes())),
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
                marker.attribute("class", "task-list-item").open("input").attribute("type", "checkbox");
                marker.attribute("class", "task-list-item-checkbox").attribute("disabled", "");
                if is_done { marker.attribute("checked", "") } else { &mut marker }.close();
                tree.insert(self.item_start, &marker);
            }
            Event::FootnoteReference(label) => self.cite(label),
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
                self.item_start = tree.open("li").bytes().len();
                tree
            }
            Tag::Link { link_type, dest_url, title, .. } => {
                self.out.needs_parsing |= self.open_links > 0;
                self.open_links += 1;
                let scheme = if link_type == LinkType::Email { "mailto:" } else { "" };
                with_title(tree.open("a").attribute("href", scheme.to_owned() + &encode_url(&dest_url)), &title)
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
                let interrupted = std::mem::take(tree);
                let footnote = self.footnote(&label);
                self.interrupted.push((footnote, interrupted));
                &mut self.out.tree
            }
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
            TagEnd::FootnoteDefinition => {
                if let Some((footnote, resumed)) = self.interrupted.pop() {
                    self.footnotes[footnote].body.append(&std::mem::replace(&mut self.out.tree, resumed));
                }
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

    fn footnote(&mut self, label: &str) -> usize {
        let (label, unused) = (label.to_lowercase(), self.footnotes.len());
        *self.footnote_numbers.entry(label).or_insert_with_key(|label| {
            let id = Some(slug(label.as_bytes())).filter(|id| id == label).unwrap_or_else(|| format!("_{unused}"));
            self.footnotes.push(Footnote { id, ..Footnote::default() });
            unused
        })
    }

    fn cite(&mut self, label: CowStr<'_>) {
        self.out.needs_parsing |= self.open_links > 0;
        let footnote = self.footnote(&label);
        let Footnote { id, number, .. } = &mut self.footnotes[footnote];
        let link = self
            .out
            .tree
            .open("sup")
            .attribute("class", "footnote-ref")
            .open("a")
            .attribute("href", format!("#fn-{id}"));
        let number = *number.get_or_insert_with(|| {
            link.attribute("id", format!("fnref-{id}"));
            self.cited += 1;
            self.cited
        });
        link.text(number.to_string()).close().close();
    }

    fn write_footnotes(&mut self) {
        if self.footnotes.is_empty() {
            return;
        }
        self.footnotes.sort_by_key(|footnote| footnote.number.unwrap_or(usize::MAX));
        let tree = self.out.tree.open("section").attribute("class", "footnotes").text("\n").open("ol").text("\n");
        for Footnote { id, number, body } in &self.footnotes {
            tree.open("li").attribute("id", format!("fn-{id}")).text("\n").append(body);
            if number.is_some() {
                tree.open("a").attribute("href", format!("#fnref-{id}")).attribute("class", "footnote-backref");
                tree.text("↩").close().text("\n");
            }
            tree.close().text("\n");
        }
        tree.close().text("\n").close().text("\n");
    }
}
