//! Finds the attribute lists in a document, and decides which element each is for.
//!
//! A list is read from the source and not from the parser's text, where its quotes may have been curled and its
//! underscores taken for emphasis.

use std::ops::Range;

use pulldown_cmark::{Event, Tag, TagEnd};

use super::attributes::{self, Attributes, List};
use super::extensions::Piece;

type Located<'a> = (Event<'a>, Range<usize>);

/// An element, by the index of the piece that starts it.
#[derive(Clone)]
struct Element {
    piece: usize,
    range: Range<usize>,
}

struct Open {
    element: Element,
    kind: TagEnd,
    /// The sibling before it.
    previous: Option<Element>,
}

#[derive(Default)]
struct Placer<'a> {
    source: &'a str,
    /// The events yet to be read, the next one last.
    pending: Vec<Located<'a>>,
    pieces: Vec<Piece<'a>>,
    open: Vec<Open>,
    /// The latest element to end, unless another has started since.
    closed: Option<Element>,
    /// For the next block.
    waiting: Attributes,
}

pub(super) fn place<'a>(source: &'a str, mut events: Vec<Located<'a>>) -> Vec<Piece<'a>> {
    events.reverse();
    let mut placer = Placer { source, pending: events, ..Placer::default() };
    while let Some((event, range)) = placer.pending.pop() {
        let element = Element { piece: placer.pieces.len(), range: range.clone() };
        match &event {
            Event::Text(text) if text.contains('{') && **text == source[range.clone()] && placer.is_in_prose() => {
                placer.text(range);
                continue;
            }
            Event::Start(tag) => placer.open.push(Open { element, kind: tag.to_end(), previous: placer.closed.take() }),
            Event::End(_) => placer.closed = placer.open.pop().map(|open| open.element),
            Event::Code(_) | Event::Rule => placer.closed = Some(element),
            _ => {}
        }
        placer.pieces.push(Piece::Event(event, std::mem::take(&mut placer.waiting)));
    }
    placer.pieces
}

fn is_inline(event: &Event<'_>) -> bool {
    let kind = match event {
        Event::Start(tag) => tag.to_end(),
        Event::End(kind) => *kind,
        other => return !matches!(other, Event::Rule | Event::Html(_)),
    };
    matches!(kind, TagEnd::Emphasis | TagEnd::Strong | TagEnd::Strikethrough | TagEnd::Link | TagEnd::Image)
}

impl<'a> Placer<'a> {
    fn is_in_prose(&self) -> bool {
        self.open.last().is_some_and(|open| !matches!(open.kind, TagEnd::CodeBlock | TagEnd::Image))
    }

    fn push_text(&mut self, text: &'a str) {
        self.pieces.extend((!text.is_empty()).then(|| Piece::from(Event::Text(text.into()))));
    }

    fn last_event(&self) -> Option<&Event<'a>> {
        self.pieces.last().and_then(Piece::event)
    }

    /// What stands on the line before `at`.
    fn margin(&self, at: usize) -> &'a str {
        &self.source[self.source[..at].rfind('\n').map_or(0, |end| end + 1)..at]
    }

    /// Takes text up to and with its first list, and leaves the rest pending.
    fn text(&mut self, range: Range<usize>) {
        let source = self.source;
        let found = source[range.clone()].match_indices('{').find_map(|(offset, _)| {
            let at = range.start + offset;
            attributes::list(&source[at..]).filter(|_| !source[..at].ends_with(['\\', '{'])).map(|list| (at, list))
        });
        let Some((start, list)) = found else { return self.push_text(&source[range]) };
        let end = start + list.length;
        self.push_text(&source[range.start..start]);
        self.pending.push((Event::Text(source[start + 1..range.end].into()), start + 1..range.end));

        let is_inside = |(event, range): &&Located<'_>| is_inline(event) && range.start > start && range.end <= end;
        let after = self.pending.len() - self.pending.iter().rev().take_while(is_inside).count();
        let mut inside = self.pending.split_off(after);
        // The next event may be text that begins in the list. Markup that begins there means that it is no list.
        let straddling = self.pending.pop_if(|(event, range)| {
            matches!(event, Event::Text(_) | Event::Start(_) | Event::Code(_)) && range.start < end
        });
        match &straddling {
            Some((Event::Text(_), range)) => {
                self.pending.push((Event::Text(source[end..range.end].into()), end..range.end));
            }
            Some(other) => self.pending.push(other.clone()),
            None => {}
        }
        if !matches!(straddling, None | Some((Event::Text(_), _))) || self.attach(&list, start).is_none() {
            if let Some(event) = straddling {
                self.pending.pop();
                self.pending.push(event);
            }
            self.pending.append(&mut inside);
            self.push_text("{");
        }
    }

    /// Gives the list at `start` to its element. `None` if it has none, and is plain text.
    fn attach(&mut self, list: &List, start: usize) -> Option<()> {
        let parent = self.open.last().map(|open| (open.element.piece, open.kind))?;
        let next = self.pending.last().map(|(event, _)| event)?;
        let ends_block = !is_inline(next);
        let ends_line = ends_block || matches!(next, Event::SoftBreak | Event::HardBreak);
        let touched = self.closed.as_ref().filter(|closed| closed.range.end == start).map(|closed| closed.piece);
        if let Some(piece) = touched.filter(|_| self.last_event().is_some_and(is_inline)) {
            let is_image = self.last_event() == Some(&Event::End(TagEnd::Image));
            let is_link = is_image || self.last_event() == Some(&Event::End(TagEnd::Link));
            let names_heading = matches!(parent.1, TagEnd::Heading(_))
                && ends_block
                && !is_image
                && list.attributes.get("id").is_some();
            return (is_link || !list.is_bare).then(|| self.give(if names_heading { parent.0 } else { piece }, list));
        }
        if list.is_bare {
            return None;
        }
        let margin = self.margin(start);
        if ends_line && margin.trim_matches([' ', '\t', '>']).is_empty() && !matches!(parent.1, TagEnd::Heading(_)) {
            return self.attach_line(list, start);
        }
        match parent.1 {
            TagEnd::Heading(_) | TagEnd::TableCell | TagEnd::DefinitionListTitle if ends_block => {}
            TagEnd::Paragraph | TagEnd::Item if ends_line && list.is_unmistakable && margin.ends_with(' ') => {}
            // kramdown's `* {:.done} Tea`.
            TagEnd::Paragraph | TagEnd::Item
                if self.source[start..].starts_with("{:") && matches!(self.last_event(), Some(Event::Start(_))) => {}
            _ => return None,
        }
        if let Some(Piece::Event(Event::Text(text), _)) = self.pieces.last_mut() {
            let unclosed = text.trim_end().trim_end_matches('#');
            let is_closed = matches!(parent.1, TagEnd::Heading(_)) && unclosed.ends_with(' ');
            *text = String::from(if is_closed { unclosed.trim_end() } else { text.trim_end() }).into();
        }
        self.give(parent.0, list);
        Some(())
    }

    /// A list on a line of its own is for the block above it, or else for the one below.
    fn attach_line(&mut self, list: &List, start: usize) -> Option<()> {
        let innermost = self.open.len() - 1;
        let Open { element, kind, previous } = &self.open[innermost];
        match self.last_event()? {
            // The parser has taken the line for more of a paragraph. Its indent tells which block it is under.
            Event::SoftBreak | Event::HardBreak => {
                let column = self.margin(start).len();
                let is_above = |open: &Open| {
                    open.kind != TagEnd::FootnoteDefinition && self.margin(open.element.range.start).len() >= column
                };
                let depth = self.open.iter().position(is_above).unwrap_or(innermost);
                self.pieces.pop();
                if list.attributes.get("toc").is_some() && matches!(self.open[depth].kind, TagEnd::List(_)) {
                    self.discard(depth);
                    self.pieces.push(Event::Html("<!--toc-->\n".into()).into());
                } else {
                    self.give(self.open[depth].element.piece, list);
                }
            }
            Event::Start(Tag::TableCell) if self.open.get(innermost.checked_sub(1)?)?.kind == TagEnd::TableRow => {
                self.discard(innermost - 1);
                self.give(self.open.last()?.element.piece, list);
            }
            Event::Start(_) if *kind == TagEnd::Paragraph => {
                let touches = |previous: &&Element| {
                    let end = self.source[..previous.range.end].trim_end().len();
                    self.source.get(end..start).is_some_and(|gap| gap.matches('\n').count() < 2)
                };
                let above = previous.as_ref().filter(touches).map(|previous| previous.piece);
                let (own, previous) = (element.piece, previous.as_ref().map(|previous| previous.piece));
                if self.pending.pop_if(|(event, _)| matches!(event, Event::SoftBreak | Event::HardBreak)).is_some() {
                    self.give(above.unwrap_or(own), list);
                    return Some(());
                }
                let below = self.pending.iter().rev().nth(1);
                let has_below = matches!(below, Some((Event::Start(_) | Event::Rule, _)));
                if above.is_none() && !(list.is_unmistakable && (has_below || previous.is_some())) {
                    return None;
                }
                self.discard(innermost);
                match above.or(previous.filter(|_| !has_below)) {
                    Some(piece) => self.give(piece, list),
                    None => self.waiting.add(&list.attributes),
                }
            }
            // In a tight list, text has no paragraph around it.
            Event::End(_) | Event::Rule => self.give(self.closed.as_ref()?.piece, list),
            _ => return None,
        }
        Some(())
    }

    /// Drops the element that is open at `depth`, with all that is in it.
    fn discard(&mut self, depth: usize) {
        let mut unclosed = self.open.len() - depth;
        if let Some(open) = self.open.drain(depth..).next() {
            if let Some(Piece::Event(_, attributes)) = self.pieces.drain(open.element.piece..).next() {
                self.waiting = attributes;
            }
            self.closed = open.previous;
        }
        while unclosed > 0 {
            match self.pending.pop() {
                Some((Event::Start(_), _)) => unclosed += 1,
                Some((Event::End(_), _)) | None => unclosed -= 1,
                _ => {}
            }
        }
    }

    fn give(&mut self, piece: usize, list: &List) {
        if let Some(Piece::Event(_, attributes)) = self.pieces.get_mut(piece) {
            attributes.add(&list.attributes);
            if list.attributes.get("class").is_some_and(|classes| classes.split(' ').any(|class| class == "no_toc")) {
                attributes.set("data-toc-ignore", "");
            }
        }
    }
}
