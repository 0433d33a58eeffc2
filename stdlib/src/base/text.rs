//! Decodes files as people save them. All content, data and code comes through here.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The UTF-16 that `bytes` is in, going by its byte-order mark or else by the zero half of each ASCII character.
fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return (encoding != UTF_8).then_some(encoding);
    }
    let sample = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let fits = |low: usize| {
        let ascii = sample.iter().filter(|unit| unit[1 - low] == 0 && is_text(unit[low])).count();
        bytes.len().is_multiple_of(2) && 2 * ascii > sample.len() && !sample.contains(&[0, 0])
    };
    memchr::memchr(0, sample.as_flattened())?;
    fits(0).then_some(UTF_16LE).or_else(|| fits(1).then_some(UTF_16BE))
}

/// Code in UTF-16 becomes UTF-8. Anything else passes through as bytes, less a byte-order mark.
pub fn code(bytes: &[u8]) -> Cow<'_, [u8]> {
    match utf16(bytes) {
        Some(encoding) => encoding.decode_with_bom_removal(bytes).0.into_owned().into_bytes().into(),
        None => bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).into(),
    }
}

pub struct Decoded<'a> {
    /// Its lines end in LF.
    pub text: Cow<'a, str>,
    /// It was not valid UTF-8, and was read as Windows-1252.
    pub is_legacy: bool,
}

/// Decodes content or data.
pub fn decode(bytes: &[u8]) -> Decoded<'_> {
    let (mut text, is_legacy) = match utf16(bytes) {
        Some(encoding) => (encoding.decode_with_bom_removal(bytes).0, false),
        None => {
            let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
            match UTF_8.decode_without_bom_handling_and_without_replacement(bytes) {
                Some(text) => (text, false),
                None => (WINDOWS_1252.decode_without_bom_handling(bytes).0, true),
            }
        }
    };
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    Decoded { text, is_legacy }
}

pub fn legacy_warning(name: &str) -> plet_compiler::Diagnostic {
    plet_compiler::Diagnostic::warning(format!("{name} is not valid UTF-8, so it was read as Windows-1252"))
        .with_hint("save it as UTF-8")
}
