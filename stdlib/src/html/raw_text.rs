//! Keeps text inside an element that has no escapes, such as a `script`.

use memchr::memmem;

#[inline]
pub fn is_raw(tag: &[u8]) -> bool {
    matches!(tag, b"script" | b"style" | b"xmp" | b"iframe" | b"noembed" | b"noframes")
}

fn starts_with_name(text: &[u8], name: &[u8]) -> bool {
    text.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name))
}

/// Changes `out[start..]`, the text of the element `tag`, so that it neither ends that or one of its `ancestors`, nor
/// hides the end tag. In a script or a style the changes are escapes of that language, and so mean the same.
pub fn confine<'a>(out: &mut Vec<u8>, start: usize, tag: &'a [u8], ancestors: impl Iterator<Item = &'a [u8]>) {
    if memchr::memchr(b'<', &out[start..]).is_none() {
        return;
    }
    // A browser reads all that is inside these as text, up to the first end tag.
    let ends_early = |tag: &&[u8]| is_raw(tag) || matches!(*tag, b"noscript" | b"textarea" | b"title");
    let endable: Vec<&[u8]> = ancestors.filter(ends_early).chain([tag]).collect();
    let is_code = matches!(tag, b"script" | b"style");
    let text = out.split_off(start);
    // From a `<!--` that is never closed, `<script` makes a parser pass over the next `</script>`.
    let last_closed = memmem::rfind(&text, b"-->").map_or(0, |at| at + 3);
    let unclosed = memmem::find(&text[last_closed..], b"<!--").filter(|_| tag == b"script").map(|at| last_closed + at);
    let mut copied = 0;
    for at in memchr::memchr_iter(b'<', &text) {
        let after = &text[at + 1..];
        let is_end_of = |name: &&[u8]| {
            let is_whole = || after.get(1 + name.len()).is_some_and(|next| b"\t\n\x0c\r />".contains(next));
            after.starts_with(b"/") && starts_with_name(&after[1..], name) && (is_code || is_whole())
        };
        let (replaced, escape): (usize, &[u8]) = if endable.iter().any(is_end_of) {
            (1, if is_code { b"<\\" } else { b"&lt;" })
        } else if unclosed.is_some_and(|comment| comment < at) && starts_with_name(after, b"script") {
            (2, if after[0] == b's' { b"<\\u0073" } else { b"<\\u0053" })
        } else {
            continue;
        };
        out.extend_from_slice(&text[copied..at]);
        out.extend_from_slice(escape);
        copied = at + replaced;
    }
    out.extend_from_slice(&text[copied..]);
}
