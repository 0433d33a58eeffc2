//! Finds bare URLs and e-mail addresses in text, by GitHub's rules.

use std::ops::Range;
use std::sync::LazyLock;

use memchr::memmem::Finder;
use pulldown_cmark::{Event, Parser, Tag, TagEnd};

use super::Dialect;

/// False only if no text that is made of the Markdown `source` has a link without a colon or an at sign.
pub fn may_have_www(source: &str) -> bool {
    static STARTS: LazyLock<[Finder<'static>; 2]> = LazyLock::new(|| ["www", "&#"].map(Finder::new));
    STARTS.iter().any(|start| start.find(source.as_bytes()).is_some())
}

/// A quick test of whether [`find`] may find something, in a text that has no `www`.
#[inline]
pub fn has_sign(text: &str) -> bool {
    memchr::memchr2(b':', b'@', text.as_bytes()).is_some()
}

/// Where each link is, in order, and what its text lacks to be a URL.
pub fn find(text: &str) -> Vec<(Range<usize>, &'static str)> {
    static WWW: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new("www."));
    let bytes = text.as_bytes();
    let mut links: Vec<(Range<usize>, &str)> = Vec::new();
    if !has_sign(text) && WWW.find(bytes).is_none() {
        return links;
    }
    let mut at = 0;
    while let Some(distance) = memchr::memchr3(b':', b'@', b'w', &bytes[at..]) {
        at += distance;
        let free = links.last().map_or(0, |(last, _)| last.end);
        let link = match bytes[at] {
            b':' if text[at..].starts_with("://") => ["https", "http", "ftp"].into_iter().find_map(|scheme| {
                let start = at.checked_sub(scheme.len()).filter(|&start| start >= free)?;
                bytes[start..at]
                    .eq_ignore_ascii_case(scheme.as_bytes())
                    .then(|| url(text, start, at + 3))?
                    .map(|range| (range, ""))
            }),
            b'w' if text[at..].starts_with("www.") => url(text, at, at + 4).map(|range| (range, "http://")),
            b'@' => address(bytes, free, at).map(|range| (range, "mailto:")),
            _ => None,
        };
        at = link.as_ref().map_or(at + 1, |(range, _)| range.end);
        links.extend(link);
    }
    links
}

fn url(text: &str, start: usize, domain: usize) -> Option<Range<usize>> {
    let before = text[..start].chars().next_back();
    let starts_word = before.is_none_or(|before| !before.is_ascii_alphanumeric() && !"/.-@=".contains(before));
    if !starts_word || !text[domain..].starts_with(char::is_alphanumeric) {
        return None;
    }
    // Full-width punctuation ends a link too, since the scripts that use it put no space after.
    let ends = |character: char| character.is_whitespace() || "<>\"。，、；：！？（）「」“”".contains(character);
    let mut link = text[start..].split(ends).next()?;
    let count = |bracket: char| link.matches(bracket).count();
    let mut unopened = [count(')').saturating_sub(count('(')), count(']').saturating_sub(count('['))];
    while let Some(last) = link.chars().next_back() {
        match ")]".find(last) {
            Some(kind) if unopened[kind] > 0 => unopened[kind] -= 1,
            None if last == '_' => {
                let stem = link.trim_end_matches('_');
                if has_opening_run(stem, link.len() - stem.len()) {
                    break;
                }
                link = stem;
                continue;
            }
            None if "?!.,:;*~'’…".contains(last) => {}
            _ => break,
        }
        link = &link[..link.len() - last.len_utf8()];
    }
    Some(start..start + link.len())
}

/// Whether the last word of `stem` starts with `count` underscores, so that as many after it are part of a name such as
/// `__init__`.
fn has_opening_run(stem: &str, count: usize) -> bool {
    let word = stem.rsplit(|end: char| !end.is_alphanumeric() && end != '_').next().unwrap_or_default();
    word.len() - word.trim_start_matches('_').len() == count
}

fn address(text: &[u8], free: usize, at_sign: usize) -> Option<Range<usize>> {
    let in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b".-_+".contains(byte);
    let start = at_sign - text[free..at_sign].iter().rev().take_while(in_name).count();
    let after = &text[at_sign + 1..];
    let domain = &after[..after.iter().take_while(|byte| in_name(byte) && **byte != b'+').count()];
    let domain = &domain[..domain.iter().rposition(|&byte| byte != b'.')? + 1];
    let top_level = &domain[domain.iter().rposition(|&byte| byte == b'.')? + 1..];
    let end = at_sign + 1 + domain.len();
    // `crate@1.2` is a version, and `git@host.org:repo` a place to clone.
    let is_address = start < at_sign
        && top_level.iter().all(u8::is_ascii_alphabetic)
        && !text[..start].ends_with(b"/")
        && !matches!(text[end..], [b':', next, ..] if !next.is_ascii_whitespace());
    is_address.then_some(start..end)
}

pub fn is_emphasis(event: &Event<'_>) -> bool {
    matches!(
        event,
        Event::Start(Tag::Emphasis | Tag::Strong | Tag::Strikethrough)
            | Event::End(TagEnd::Emphasis | TagEnd::Strong | TagEnd::Strikethrough)
    )
}

/// `source` with backslashes in those bare links of which the parser takes a part for emphasis or punctuation. `None`
/// if there are no such links.
pub fn protect(source: &str, dialect: Dialect) -> Option<String> {
    let is_at_risk = |link: &str| {
        link.contains(['_', '*', '~'])
            || (dialect.smart_punctuation && ["--", "...", "'"].iter().any(|mark| link.contains(mark)))
    };
    // Brackets, code and the end of a table cell are not the link's, even with no space before them.
    let own = |(link, _): (Range<usize>, _)| {
        link.start..source[link.clone()].find(['[', ']', '`', '|']).map_or(link.end, |length| link.start + length)
    };
    let links: Vec<_> = find(source).into_iter().map(own).filter(|link| is_at_risk(&source[link.clone()])).collect();
    links.first()?;
    let link_at = |at: usize| {
        let index = links.partition_point(|link| link.end <= at);
        links.get(index).filter(|link| link.start <= at).map(|_| index)
    };
    let (mut is_bare, mut is_cut, mut depth) = (vec![false; links.len()], vec![false; links.len()], 0);
    for (event, range) in Parser::new_ext(source, dialect.options()).into_offset_iter() {
        let cut_at = match &event {
            Event::Start(Tag::Link { .. } | Tag::Image { .. } | Tag::CodeBlock(_)) => {
                depth += 1;
                None
            }
            Event::End(TagEnd::Link | TagEnd::Image | TagEnd::CodeBlock) => {
                depth -= 1;
                None
            }
            Event::Text(text) if depth == 0 => {
                let starting = |at: usize| links.partition_point(|link| link.start < at);
                is_bare[starting(range.start)..starting(range.end)].fill(true);
                (**text != source[range.clone()]).then_some(range.start)
            }
            Event::Start(_) if is_emphasis(&event) => Some(range.start),
            // Stars that close around a link are meant so, whatever follows them.
            Event::End(_) if is_emphasis(&event) && source[..range.end].ends_with('_') => Some(range.end - 1),
            _ => None,
        };
        cut_at.and_then(link_at).inspect(|&index| is_cut[index] = true);
    }
    let (mut protected, mut copied) = (String::new(), 0);
    for (_, link) in links.iter().enumerate().filter(|(index, _)| is_bare[*index] && is_cut[*index]) {
        protected.push_str(&source[copied..link.start]);
        for character in source[link.clone()].chars() {
            protected.extend(("_*~-.'".contains(character) && !protected.ends_with('\\')).then_some('\\'));
            protected.push(character);
        }
        copied = link.end;
    }
    (copied > 0).then(|| protected + &source[copied..])
}
