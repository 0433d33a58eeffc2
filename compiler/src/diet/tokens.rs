//! The tokens of the subset of D.

use super::Parsed;
use crate::{Problem, Span};

/// Longer ones first.
const MARKS: &[&str] = &[
    ">>>=", "...", "<<=", ">>=", ">>>", "^^=", "..", "++", "--", "+=", "-=", "*=", "/=", "%=", "~=", "==", "!=", "<=",
    ">=", "&&", "||", "=>", "<<", ">>", "^^", "&=", "|=", "^=", "(", ")", "[", "]", "{", "}", ".", ",", ";", ":", "?",
    "!", "=", "<", ">", "+", "-", "*", "/", "%", "~", "$", "&", "|", "^", "@", "#",
];

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    Word(&'a str),
    Mark(&'static str),
    Int(i64),
    Float(f64),
    /// A string, or a character, which is a string of one.
    Text(Vec<u8>),
    /// Lines of markup between lines of code, by their number.
    Markup(usize),
    End,
}

/// How code is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    Plain,
    /// Inside a string, with a backslash before each quote and backslash.
    Quoted,
}

pub fn outside_subset(what: &str, span: Span) -> Problem {
    Problem::error(span, format!("{what} is outside the subset of D that plet supports"))
}

/// The text that the escape at the start of `text` stands for, and its length.
pub fn escape_sequence(text: &[u8]) -> Option<(Vec<u8>, usize)> {
    let hex = |digits: usize| {
        text.get(2..2 + digits)?.iter().try_fold(0, |code, &digit| Some(code << 4 | (digit as char).to_digit(16)?))
    };
    let character = |digits: usize| Some((char::from_u32(hex(digits)?)?.to_string().into_bytes(), 2 + digits));
    match *text.get(1)? {
        b'x' => Some((vec![hex(2)? as u8], 4)),
        b'u' => character(4),
        b'U' => character(8),
        letter => b"ntr0abfv\\\"'?"
            .iter()
            .position(|&known| known == letter)
            .map(|index| (vec![b"\n\t\r\0\x07\x08\x0c\x0b\\\"'?"[index]], 2)),
    }
}

/// The length of the string or character literal that `text` starts with.
fn length_of_literal(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    while *text.get(at)? != text[0] {
        at += if text[at] == b'\\' && text[0] != b'`' { 2 } else { 1 };
    }
    Some(at + 1)
}

/// The distance to the first of `enders` that is in no brackets and no literal.
pub fn length_of_code(text: &[u8], enders: &[u8]) -> Option<usize> {
    let (mut at, mut depth) = (0, 0u32);
    loop {
        match *text.get(at)? {
            byte if depth == 0 && enders.contains(&byte) => return Some(at),
            b'"' | b'\'' | b'`' => at += length_of_literal(&text[at..])? - 1,
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        at += 1;
    }
}

/// The tokens of `span`.
pub fn tokens(source: &[u8], span: Span, spelling: Spelling) -> Parsed<Vec<(Token<'_>, Span)>> {
    let (written, start) = (span.text(source), span.start as usize);
    if spelling == Spelling::Plain {
        return scan(source, written, |at| start + at);
    }
    let (mut text, mut offsets, mut at) = (Vec::new(), Vec::new(), 0);
    while at < written.len() {
        offsets.push(start + at);
        at += usize::from(matches!(written[at..], [b'\\', b'\\' | b'"' | b'\'', ..]));
        text.push(written[at]);
        at += 1;
    }
    scan(source, &text, |at| offsets.get(at).copied().unwrap_or(span.end as usize))
}

/// `offset` tells where a byte of `text` is in `source`.
fn scan<'a>(source: &'a [u8], text: &[u8], offset: impl Fn(usize) -> usize) -> Parsed<Vec<(Token<'a>, Span)>> {
    let (mut rest, mut tokens) = (text, Vec::new());
    loop {
        rest = rest.trim_ascii_start();
        let start = text.len() - rest.len();
        let at = |length: usize| Span::new(offset(start), offset(start + length));
        let unclosed = |what: &str| Problem::error(at(1), format!("this {what} is not closed on its line"));
        let word =
            rest.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_' || **byte >= 0x80).count();
        let (token, length) = match rest {
            [] => return Ok(tokens),
            [b'/', b'/' | b'*' | b'+', ..] => {
                rest = &rest[length_of_comment(rest).ok_or_else(|| unclosed("comment"))?..];
                continue;
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                number(rest).ok_or_else(|| outside_subset("this number", at(word)))?
            }
            [b'"' | b'\'' | b'`', ..] => {
                let length =
                    length_of_literal(rest).ok_or_else(|| Problem::error(at(1), "this string is never closed"))?;
                (Token::Text(literal(&rest[..length]).map_err(|fault| Problem::error(at(length), fault))?), length)
            }
            [b'r', b'"', raw @ ..] => {
                let length = memchr::memchr(b'"', raw).ok_or_else(|| unclosed("string"))?;
                (Token::Text(raw[..length].into()), length + 3)
            }
            [b'q', b'{', code @ ..] => {
                let length = length_of_code(code, b"}").ok_or_else(|| unclosed("string"))?;
                (Token::Text(code[..length].into()), length + 3)
            }
            _ if word > 0 => {
                let name = str::from_utf8(at(word).text(source)).map_err(|_| outside_subset("this name", at(word)))?;
                (Token::Word(name), word)
            }
            _ => {
                let mark = MARKS.iter().copied().find(|mark| rest.starts_with(mark.as_bytes()));
                mark.map(|mark| (Token::Mark(mark), mark.len()))
                    .ok_or_else(|| outside_subset("this character", at(1)))?
            }
        };
        tokens.push((token, at(length)));
        rest = &rest[length..];
    }
}

/// Only `/+ +/` nests.
fn length_of_comment(text: &[u8]) -> Option<usize> {
    let (mark, mut depth, mut at) = (text[1], 1, 2);
    if mark == b'/' {
        return Some(memchr::memchr(b'\n', text).unwrap_or(text.len()));
    }
    while depth > 0 {
        let change = match *text.get(at..at + 2)? {
            [first, b'/'] if first == mark => -1,
            [b'/', b'+'] if mark == b'+' => 1,
            _ => 0,
        };
        depth += change;
        at += if change == 0 { 1 } else { 2 };
    }
    Some(at)
}

fn literal(quoted: &[u8]) -> Result<Vec<u8>, &'static str> {
    let (mut rest, mut text) = (&quoted[1..quoted.len() - 1], Vec::new());
    while let Some(&byte) = rest.first() {
        let (decoded, length) = if byte == b'\\' && quoted[0] != b'`' {
            escape_sequence(rest).ok_or("invalid escape sequence")?
        } else {
            (vec![byte], 1)
        };
        text.extend(decoded);
        rest = &rest[length..];
    }
    if quoted[0] == b'\'' && String::from_utf8_lossy(&text).chars().count() != 1 {
        return Err("single quotes hold one character; a string takes double quotes");
    }
    Ok(text)
}

fn number(text: &[u8]) -> Option<(Token<'static>, usize)> {
    let is_hex = matches!(text, [b'0', b'x' | b'X', ..]);
    // In `1..5` and `1.max` the dot is no part of the number.
    let continues = |at: usize| match text[at] {
        b'.' => {
            !is_hex
                && !text[..at].contains(&b'.')
                && text.get(at + 1).is_none_or(|next| *next != b'.' && *next != b'_' && !next.is_ascii_alphabetic())
        }
        b'+' | b'-' => !is_hex && matches!(text[at - 1], b'e' | b'E'),
        byte => byte.is_ascii_alphanumeric() || byte == b'_',
    };
    let length = (0..text.len()).take_while(|&at| continues(at)).count();
    let digits = String::from_utf8_lossy(&text[..length]).replace('_', "");
    let token = match digits.trim_end_matches(['L', 'u', 'U']) {
        digits if is_hex => Token::Int(u64::from_str_radix(digits.get(2..)?, 16).ok()? as i64),
        digits if let Some(bits) = digits.strip_prefix("0b") => Token::Int(u64::from_str_radix(bits, 2).ok()? as i64),
        digits if digits.contains(['.', 'e', 'E', 'f', 'F']) => {
            Token::Float(digits.trim_end_matches(['f', 'F']).parse().ok().filter(|float: &f64| float.is_finite())?)
        }
        digits => Token::Int(digits.parse().ok()?),
    };
    Some((token, length))
}
