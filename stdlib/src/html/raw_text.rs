//! Keeps text inside an element that has no escapes, such as a `script`.

use memchr::{memchr, memchr_iter, memchr2_iter, memmem};

#[inline]
pub fn is_raw(tag: &[u8]) -> bool {
    matches!(tag, b"script" | b"style" | b"xmp" | b"iframe" | b"noembed" | b"noframes")
}

/// Whether `text` starts with `opening`, which is `<` or `</`, and then all of the tag name `name`.
fn starts_tag(text: &[u8], opening: &[u8], name: &[u8]) -> bool {
    let Some((found, [next, ..])) = text.strip_prefix(opening).and_then(|text| text.split_at_checked(name.len()))
    else {
        return false;
    };
    found.eq_ignore_ascii_case(name) && b"\t\n\x0c\r />".contains(next)
}

/// Whether a parser would end a script just after `text`. Between `<!--` and `-->`, each `<script>` makes it pass over
/// the next `</script>`.
fn is_whole_script(text: &[u8]) -> bool {
    let (mut is_in_comment, mut is_nested) = (false, false);
    for at in memchr2_iter(b'<', b'>', text) {
        let rest = &text[at..];
        if text[..=at].ends_with(b"-->") {
            (is_in_comment, is_nested) = (false, false);
        } else if starts_tag(rest, b"</", b"script") && !std::mem::take(&mut is_nested) {
            return false;
        }
        is_in_comment |= rest.starts_with(b"<!--");
        is_nested |= is_in_comment && starts_tag(rest, b"<", b"script");
    }
    !is_nested
}

/// Changes `out[start..]`, the text of the element `tag`, if it would end that or one of its `ancestors`, or hide the
/// end tag. In a script or a style the changes are escapes of that language, and so mean the same.
#[inline(never)]
pub fn confine<'a>(out: &mut Vec<u8>, start: usize, tag: &'a [u8], ancestors: impl Iterator<Item = &'a [u8]>) {
    if memchr(b'<', &out[start..]).is_none() {
        return;
    }
    let text = out.split_off(start);
    let is_sound = tag == b"script" && is_whole_script(&text);
    // A browser reads all that is inside these as text, up to the first end tag.
    let ends_early = |tag: &&[u8]| is_raw(tag) || matches!(*tag, b"noscript" | b"textarea" | b"title");
    let endable: Vec<&[u8]> = ancestors.filter(ends_early).chain((!is_sound).then_some(tag)).collect();
    let last_closed = memmem::rfind(&text, b"-->").unwrap_or(0);
    let unclosed = memmem::find(&text[last_closed..], b"<!--").map(|at| last_closed + at);
    let unclosed = unclosed.filter(|_| tag == b"script" && !is_sound);
    let mut copied = 0;
    for at in memchr_iter(b'<', &text) {
        let rest = &text[at..];
        let (replaced, escape): (usize, &[u8]) = if endable.iter().any(|name| starts_tag(rest, b"</", name)) {
            (1, if matches!(tag, b"script" | b"style") { b"<\\" } else { b"&lt;" })
        } else if unclosed.is_some_and(|comment| comment < at) && starts_tag(rest, b"<", b"script") {
            (2, if rest[1] == b's' { b"<\\u0073" } else { b"<\\u0053" })
        } else {
            continue;
        };
        out.extend_from_slice(&text[copied..at]);
        out.extend_from_slice(escape);
        copied = at + replaced;
    }
    out.extend_from_slice(&text[copied..]);
}
