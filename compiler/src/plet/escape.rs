//! Decodes the backslash escapes of string literals.

use crate::{Problem, Span};

pub fn unescape(source: &[u8], span: Span) -> Result<Vec<u8>, Problem> {
    let text = span.text(source);
    let mut decoded = Vec::with_capacity(text.len());
    let mut at = 0;
    while let Some(plain) = memchr::memchr(b'\\', &text[at..]) {
        decoded.extend_from_slice(&text[at..at + plain]);
        at += plain;
        at += escape(&text[at..], &mut decoded).map_err(|hint| {
            let start = span.start as usize + at;
            Problem::error(Span::new(start, start + 2), "invalid escape sequence").with_hint(hint)
        })?;
    }
    decoded.extend_from_slice(&text[at..]);
    Ok(decoded)
}

/// Decodes the escape that `text` starts with, and gives its length.
fn escape(text: &[u8], decoded: &mut Vec<u8>) -> Result<usize, &'static str> {
    let byte = match text.get(1) {
        Some(&byte @ (b'"' | b'\'' | b'\\' | b'/' | b'{' | b'}')) => byte,
        Some(b'b') => 0x08,
        Some(b'f') => 0x0c,
        Some(b'n') => b'\n',
        Some(b'r') => b'\r',
        Some(b't') => b'\t',
        Some(b'x') => {
            decoded.push(hex(text, 2, 2).ok_or("\\x takes two hexadecimal digits")? as u8);
            return Ok(4);
        }
        Some(b'u' | b'U') => {
            let (code, length) = code_point(text)?;
            let character = char::from_u32(code).ok_or("this is not a Unicode character")?;
            decoded.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            return Ok(length);
        }
        _ => return Err("write \\\\ for a backslash"),
    };
    decoded.push(byte);
    Ok(2)
}

fn code_point(text: &[u8]) -> Result<(u32, usize), &'static str> {
    if text[1] == b'U' {
        return Ok((hex(text, 2, 8).ok_or("\\U takes eight hexadecimal digits")?, 10));
    }
    let first = hex(text, 2, 4).ok_or("\\u takes four hexadecimal digits")?;
    match (first, hex(text, 8, 4).filter(|_| &text[6..8] == b"\\u")) {
        (0xd800..=0xdbff, Some(low @ 0xdc00..=0xdfff)) => Ok((0x10000 + ((first - 0xd800) << 10) + (low - 0xdc00), 12)),
        _ => Ok((first, 6)),
    }
}

fn hex(text: &[u8], from: usize, digits: usize) -> Option<u32> {
    text.get(from..from + digits)?.iter().try_fold(0, |value, &digit| Some(value << 4 | (digit as char).to_digit(16)?))
}
