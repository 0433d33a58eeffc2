//! Finds bare URLs and e-mail addresses in text, by GitHub's rules.

use std::ops::Range;
use std::sync::LazyLock;

use memchr::memmem::Finder;

/// Where each link is, in order, and what its text lacks to be a URL.
pub fn find(text: &str) -> Vec<(Range<usize>, &'static str)> {
    static WWW: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new("www."));
    let bytes = text.as_bytes();
    let mut links: Vec<(Range<usize>, &str)> = Vec::new();
    if memchr::memchr2(b':', b'@', bytes).is_none() && WWW.find(bytes).is_none() {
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
    let ends = |character: char| character.is_whitespace() || "<>\"。，、；：！？（）「」".contains(character);
    let mut link = text[start..].split(ends).next()?;
    let count = |bracket: char| link.matches(bracket).count();
    let mut unopened = [count(')').saturating_sub(count('(')), count(']').saturating_sub(count('['))];
    while let Some(last) = link.chars().next_back() {
        match ")]".find(last) {
            Some(kind) if unopened[kind] > 0 => unopened[kind] -= 1,
            None if "?!.,:;*_~'".contains(last) => {}
            _ => break,
        }
        link = &link[..link.len() - 1];
    }
    Some(start..start + link.len())
}

fn address(text: &[u8], free: usize, at_sign: usize) -> Option<Range<usize>> {
    let in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b".-_+".contains(byte);
    let start = at_sign - text[free..at_sign].iter().rev().take_while(in_name).count();
    let after = &text[at_sign + 1..];
    let domain = &after[..after.iter().take_while(in_name).count()];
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
