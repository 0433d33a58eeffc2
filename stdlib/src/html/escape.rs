//! Escapes text for HTML.

use plet_vm::{Marking, Result, Str, Value, Vm};

use crate::base::native::{Marked, natives};

natives!(
    /// The text of a value with `& < > " '` escaped. Without [`AUTO_ESCAPE`](escaping.md), nothing else is.
    ///
    ///     {'Tea & <cake>' | h}
    ///     => Tea &amp; &lt;cake&gt;
    fn h(vm: &mut Vm, value: Value) -> Result<Marked> {
        if let Value::Int(_) = value {
            return vm.write(value).map(|()| Marked(Marking::Markup));
        }
        vm.check_printed(value);
        let text = vm.text(value)?;
        vm.reserve(text.len())?;
        attribute(&mut vm.out, vm.heap.bytes(text));
        Ok(Marked(if text.marking() == Marking::UrlPart { Marking::UrlPart } else { Marking::Markup }))
    }

    /// The text of a value, which [`AUTO_ESCAPE`](escaping.md) will leave as it is wherever it is written.
    ///
    ///     {AUTO_ESCAPE = true}{'<b>'} {raw('<b>')}
    ///     => &lt;b&gt; <b>
    fn raw(vm: &mut Vm, value: Value) -> Result<Str> {
        vm.check_printed(value);
        Ok(vm.text(value)?.marked(Marking::Raw))
    }
);

#[inline]
fn entity(byte: u8) -> Option<&'static [u8]> {
    Some(match byte {
        b'&' => b"&amp;",
        b'<' => b"&lt;",
        b'>' => b"&gt;",
        b'"' => b"&quot;",
        b'\'' => b"&#39;",
        _ => return None,
    })
}

/// Cuts markup into runs of text, tags and character references. Only the last two start with `<` or `&`.
pub fn pieces(mut markup: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = match markup.first()? {
            b'<' => memchr::memchr(b'>', markup).map_or(markup.len(), |end| end + 1),
            b'&' => {
                let name = markup[1..].iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'#').count();
                if markup.get(name + 1) == Some(&b';') { name + 2 } else { 1 }
            }
            _ => memchr::memchr2(b'<', b'&', markup).unwrap_or(markup.len()),
        };
        markup.split_off(..length)
    })
}

/// Markup without its tags, and with the references that `h` writes undone.
pub fn text_of_markup(markup: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(markup.len());
    for piece in pieces(markup).filter(|piece| !piece.starts_with(b"<")) {
        match b"&<>\"'".iter().find(|&&byte| entity(byte) == Some(piece)) {
            Some(&byte) => text.push(byte),
            None => text.extend_from_slice(piece),
        }
    }
    text
}

/// Whether the running file escapes, and `text` is markup. Functions for text must then spare its tags and references.
pub fn is_known_markup(vm: &Vm, text: Str) -> bool {
    text.marking() == Marking::Markup && vm.escapes()
}

/// `text` itself, or if it is known to be markup, what a reader sees of it.
pub fn as_plain(vm: &mut Vm, text: Str) -> Str {
    if is_known_markup(vm, text) { vm.heap.adopt(text_of_markup(vm.heap.bytes(text))) } else { text }
}

#[inline]
fn escape_at(out: &mut Vec<u8>, text: &[u8], positions: impl Iterator<Item = usize>) {
    let mut start = 0;
    for at in positions {
        out.extend_from_slice(&text[start..at]);
        out.extend_from_slice(entity(text[at]).unwrap_or_default());
        start = at + 1;
    }
    out.extend_from_slice(&text[start..]);
}

/// Escapes `& < >`, which is enough between tags.
pub fn text(out: &mut Vec<u8>, text: &[u8]) {
    // Starting a search costs more than a look at each byte of a short text, and highlighted code is all short texts.
    if text.len() < 16 && !text.iter().any(|byte| matches!(byte, b'&' | b'<' | b'>')) {
        return out.extend_from_slice(text);
    }
    escape_at(out, text, memchr::memchr3_iter(b'&', b'<', b'>', text));
}

/// The high bit of each byte of `word` that has an entity.
#[inline(always)]
fn special_bytes(word: u64) -> u64 {
    let each = |byte: u8| u64::from_le_bytes([byte; 8]);
    let differs = |word: u64, byte: u8| ((word & each(0x7f)) ^ each(byte)) + each(0x7f);
    // `&` and `'` differ in one bit, and so do `<` and `>`.
    !(word | (differs(word | each(1), b'\'') & differs(word | each(2), b'>') & differs(word, b'"'))) & each(0x80)
}

/// Up to 8 bytes as one word, with zeros after them. The reads overlap, which spares a loop.
#[inline(always)]
fn word_of(bytes: &[u8]) -> u64 {
    match (bytes.first_chunk(), bytes.last_chunk()) {
        (Some(&first), Some(&last)) => {
            u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last)) << (8 * (bytes.len() - 4))
        }
        _ => bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// Escapes both kinds of quote as well, which is enough anywhere. It skips 16 plain bytes at once, by a test that the
/// compiler turns into vector instructions, and goes through the others by words of 8.
#[inline]
pub fn attribute(out: &mut Vec<u8>, text: &[u8]) {
    let is_special = |byte: u8| (byte | 1 == b'\'') | (byte | 2 == b'>') | (byte == b'"');
    let is_plain = |block: &[u8; 16]| !block.iter().fold(false, |found, &byte| found | is_special(byte));
    let (mut start, mut rest) = (0, text);
    while !rest.is_empty() {
        if let Some((_, after)) = rest.split_first_chunk().filter(|(block, _)| is_plain(block)) {
            rest = after;
            continue;
        }
        let offset = text.len() - rest.len();
        let (word, after) = rest
            .split_first_chunk()
            .map_or_else(|| (word_of(rest), &[][..]), |(word, after)| (u64::from_le_bytes(*word), after));
        let mut found = special_bytes(word);
        while found != 0 {
            let at = offset + found.trailing_zeros() as usize / 8;
            out.extend_from_slice(&text[start..at]);
            out.extend_from_slice(entity(text[at]).unwrap_or_default());
            (start, found) = (at + 1, found & (found - 1));
        }
        rest = after;
    }
    out.extend_from_slice(&text[start..]);
}

#[cfg(test)]
mod tests {
    #[test]
    fn exactly_five_bytes_change_wherever_they_stand() {
        for byte in 0..=255 {
            for (before, after) in (0..35).flat_map(|before| [0, 1, 3, 6, 20].map(|after| (before, after))) {
                let (head, tail) = (vec![b'a'; before], vec![b'z'; after]);
                let mut out = Vec::new();
                super::attribute(&mut out, &[&head[..], &[byte], &tail].concat());
                assert_eq!(out, [&head[..], super::entity(byte).unwrap_or(&[byte]), &tail].concat());
            }
        }
    }
}
