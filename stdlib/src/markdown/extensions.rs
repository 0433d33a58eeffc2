//! The extensions that change the parser's events: attributes, wiki links and emoji. Plain Markdown skips this step.

use pulldown_cmark::{CodeBlockKind, Event, LinkType, Parser, Tag, TagEnd};

use super::attributes::Attributes;
use super::ids::EMOJI_NAME;
use super::{Dialect, IdStyle, autolink, fence, placement};
use crate::base::paths;
use crate::html::tree::Tree;

pub(super) enum Piece<'a> {
    /// With the attributes for the element that it starts.
    Event(Event<'a>, Attributes),
    Markup(Tree),
}

impl<'a> From<Event<'a>> for Piece<'a> {
    fn from(event: Event<'a>) -> Piece<'a> {
        Piece::Event(event, Attributes::default())
    }
}

impl<'a> Piece<'a> {
    pub fn event(&self) -> Option<&Event<'a>> {
        if let Piece::Event(event, _) = self { Some(event) } else { None }
    }
}

pub(super) fn pieces(source: &str, dialect: Dialect) -> Vec<Piece<'_>> {
    let parser = Parser::new_ext(source, dialect.options());
    let mut pieces = match dialect.attributes && source.contains('{') {
        true => placement::place(source, parser.into_offset_iter().collect()),
        false => parser.map(Piece::from).collect(),
    };
    for piece in &mut pieces {
        let Piece::Event(Event::Start(tag), attributes) = piece else { continue };
        match tag {
            Tag::CodeBlock(CodeBlockKind::Fenced(info)) if dialect.attributes => {
                let (language, given) = fence::read(info);
                attributes.add(&given);
                *info = language.into();
            }
            Tag::Link { link_type: LinkType::WikiLink { .. }, dest_url, .. }
            | Tag::Image { link_type: LinkType::WikiLink { .. }, dest_url, .. } => {
                *dest_url = wiki_target(dest_url, dialect.ids).into();
            }
            _ => {}
        }
    }
    if dialect.emoji { with_emoji(pieces, dialect.ids) } else { pieces }
}

/// The relative link that `[[Green tea#How long]]` stands for: `Green tea.md#how-long`.
fn wiki_target(written: &str, ids: IdStyle) -> String {
    const FILES: &str = "md markdown html htm txt pdf png jpg jpeg gif svg webp avif mp3 mp4 ogg wav webm csv zip";
    // In a table, the bar before a link's text has a backslash.
    let written = written.trim_end_matches('\\').trim();
    if written.contains("://") {
        return written.into();
    }
    let (page, heading) = written.split_once('#').map_or((written, None), |(page, part)| (page.trim(), Some(part)));
    let mut link = page.replace('%', "%25").replace('?', "%3F").replace(':', "%3A");
    // A dot in a name such as `Node.js` or `Plet 0.2` starts no extension.
    let has_extension = FILES.split(' ').any(|known| known.eq_ignore_ascii_case(paths::split_extension(page).1));
    if !page.is_empty() && !page.ends_with('/') && !has_extension {
        link.push_str(".md");
    }
    link.extend(heading.map(|heading| format!("#{}", ids.id_for(heading.as_bytes()))));
    link
}

fn with_emoji(pieces: Vec<Piece<'_>>, ids: IdStyle) -> Vec<Piece<'_>> {
    let (mut out, mut text) = (Vec::with_capacity(pieces.len()), String::new());
    let (mut is_in_code, mut has_names) = (false, false);
    for piece in pieces {
        // The parser cuts text at underscores, which many names have.
        if let Some(Event::Text(part)) = piece.event().filter(|_| !is_in_code) {
            text.push_str(part);
            continue;
        }
        while let Some((start, end, emoji)) = first_emoji(&text) {
            out.push(Event::Text(text[..start].to_owned().into()).into());
            out.push(if has_names {
                let mut named = Tree::default();
                named.open("span").attribute(EMOJI_NAME, &text[start + 1..end - 1]).text(emoji).close();
                Piece::Markup(named)
            } else {
                Event::Text(emoji.into()).into()
            });
            text.drain(..end);
        }
        out.extend((!text.is_empty()).then(|| Event::Text(std::mem::take(&mut text).into()).into()));
        match piece.event() {
            Some(Event::Start(Tag::CodeBlock(_))) => is_in_code = true,
            Some(Event::InlineHtml(html)) if html.starts_with("<code") => is_in_code = true,
            Some(Event::InlineHtml(html)) if html.starts_with("</code") => is_in_code = false,
            Some(Event::End(TagEnd::CodeBlock | TagEnd::Paragraph)) => is_in_code = false,
            // GitHub and Hugo make a heading's id from the name.
            Some(Event::Start(Tag::Heading { .. })) => has_names = ids.counts_emoji_names(),
            Some(Event::End(TagEnd::Heading(_))) => has_names = false,
            _ => {}
        }
        out.push(piece);
    }
    out
}

/// Where the first `:name:` starts and ends, and its emoji. Those in `10:100:20`, `a::b::c` and URLs are not meant.
fn first_emoji(text: &str) -> Option<(usize, usize, &'static str)> {
    text.match_indices(':').find_map(|(start, _)| {
        let (name, _) = text[start + 1..].split_once(':')?;
        let emoji = emojis::get_by_shortcode(name)?;
        let (before, end) = (&text[..start], start + name.len() + 2);
        let word = before.rsplit(char::is_whitespace).next().unwrap_or_default();
        let is_meant = !before.ends_with(|last: char| last.is_ascii_digit() || last == ':')
            && !text[end..].starts_with(|next: char| next.is_ascii_digit())
            && autolink::find(word).is_empty();
        is_meant.then_some((start, end, emoji.as_str()))
    })
}
