//! Splits Plet source into tokens, switching between text mode and command mode.

use super::token::{Keyword, Tag, Token};
use crate::{Problem, Span, Syntax};

/// What a `}` would close. The file's own command mode lies below them all.
#[derive(Clone, Copy)]
enum Opening {
    /// Inside an object, a `}` enters text mode only while a `do` block is open.
    Object {
        open_blocks: u32,
    },
    Quote {
        start: usize,
    },
}

pub struct Lexed {
    /// Ends with [`Tag::End`].
    pub tokens: Vec<Token>,
    /// A string or comment that swallowed the rest of the file.
    pub unclosed: Option<Problem>,
}

struct Lexer<'a> {
    source: &'a [u8],
    at: usize,
    tokens: Vec<Token>,
    openings: Vec<Opening>,
    starts_line: bool,
}

type Step = Result<(), Problem>;

pub fn lex(source: &[u8], syntax: Syntax) -> Lexed {
    let mut lexer = Lexer::new(source);
    let mut outcome = if syntax.is_template() { lexer.text() } else { Ok(()) };
    while outcome.is_ok() && lexer.at < source.len() {
        outcome = lexer.command_token();
    }
    let open_quote = lexer.openings.iter().find_map(|opening| match *opening {
        Opening::Quote { start } => Some(unclosed(start, 1, "string", "\"")),
        Opening::Object { .. } => None,
    });
    let end = source.trim_ascii_end().len();
    lexer.tokens.push(Token { tag: Tag::End, span: Span::new(end, end), starts_line: false });
    Lexed { tokens: lexer.tokens, unclosed: outcome.err().or(open_quote) }
}

/// How many bytes the object that `source` starts with takes; `None` if it is never closed.
pub fn object_length(source: &[u8]) -> Option<usize> {
    let mut lexer = Lexer::new(source);
    while lexer.at < source.len() {
        lexer.command_token().ok()?;
        if lexer.openings.is_empty() && !lexer.tokens.is_empty() {
            return Some(lexer.at);
        }
    }
    None
}

fn unclosed(start: usize, length: usize, what: &str, closer: &str) -> Problem {
    Problem::error(Span::new(start, start + length), format!("this {what} is never closed"))
        .with_hint(format!("end it with {closer}"))
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte >= 0x80
}

impl<'a> Lexer<'a> {
    fn new(source: &'a [u8]) -> Lexer<'a> {
        let at = if source.starts_with(b"\xef\xbb\xbf") { 3 } else { 0 };
        Lexer { source, at, tokens: Vec::new(), openings: Vec::new(), starts_line: false }
    }

    fn rest(&self) -> &'a [u8] {
        &self.source[self.at..]
    }

    fn push(&mut self, tag: Tag, length: usize) {
        let span = Span::new(self.at, self.at + length);
        self.tokens.push(Token { tag, span, starts_line: std::mem::take(&mut self.starts_line) });
        self.at += length;
    }

    fn comment(&mut self) -> Step {
        let length = memchr::memmem::find(&self.rest()[2..], b"#}");
        self.at += length.ok_or_else(|| unclosed(self.at, 2, "comment", "#}"))? + 4;
        Ok(())
    }

    /// Reads template text up to the next command.
    fn text(&mut self) -> Step {
        loop {
            self.starts_line = false;
            self.push(Tag::Text, memchr::memchr(b'{', self.rest()).unwrap_or(self.rest().len()));
            if !self.rest().starts_with(b"{#") {
                let trims = self.rest().starts_with(b"{~");
                if let Some(Token { span, .. }) = self.tokens.last_mut().filter(|_| trims) {
                    span.end = span.start + span.text(self.source).trim_ascii_end().len() as u32;
                }
                self.at = self.source.len().min(self.at + 1 + usize::from(trims));
                return Ok(());
            }
            self.comment()?;
        }
    }

    /// The distance to the first of `stops` that no backslash hides, at or after `from`.
    fn unescaped(&self, mut from: usize, stops: [u8; 2]) -> Option<usize> {
        loop {
            from += memchr::memchr3(b'\\', stops[0], stops[1], self.rest().get(from..)?)?;
            if self.rest()[from] != b'\\' {
                return Some(from);
            }
            from += 2;
        }
    }

    /// Reads the text of the string opened at `start`, up to its end or its next command.
    fn quoted_text(&mut self, start: usize) -> Step {
        loop {
            let length = self.unescaped(0, [b'{', b'"']).ok_or_else(|| unclosed(start, 1, "string", "\""))?;
            self.starts_line = false;
            self.push(Tag::QuotedText, length);
            match self.rest() {
                [b'{', b'#', ..] => self.comment()?,
                [b'{', ..] => {
                    self.at += 1;
                    return Ok(());
                }
                _ => {
                    self.openings.pop();
                    self.push(Tag::QuoteEnd, 1);
                    return Ok(());
                }
            }
        }
    }

    fn command_token(&mut self) -> Step {
        let (rest, start) = (self.rest(), self.at);
        match rest {
            [b' ' | b'\t', ..] => self.at += 1,
            [b'\n' | b'\r', ..] => {
                self.starts_line = true;
                self.at += 1;
            }
            [b'{', b'#', ..] => self.comment()?,
            [b'#', ..] => self.at += memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
            [b'{', ..] => {
                self.openings.push(Opening::Object { open_blocks: 0 });
                self.push(Tag::OpenBrace, 1);
            }
            [b'}', ..] => self.closing_brace()?,
            [b'~', b'}', after @ ..] if self.is_before_text() => {
                self.at = self.source.len() - after.trim_ascii_start().len();
                self.text()?;
            }
            [b'"', b'"', b'"', body @ ..] => {
                let length = memchr::memmem::find(body, b"\"\"\"");
                self.push(Tag::Verbatim, length.ok_or_else(|| unclosed(start, 3, "string", "\"\"\""))? + 6);
            }
            [b'"', ..] => {
                self.openings.push(Opening::Quote { start });
                self.push(Tag::QuoteStart, 1);
                self.quoted_text(start)?;
            }
            [b'\'', ..] => {
                let end = self.unescaped(1, [b'\''; 2]).ok_or_else(|| unclosed(start, 1, "string", "'"))?;
                self.push(Tag::String, end + 1);
            }
            [b'0'..=b'9', ..] => self.number(),
            [first, ..] if is_name_byte(*first) => self.word(),
            _ => {
                let (tag, length) = punctuation(rest);
                self.push(tag, length);
            }
        }
        Ok(())
    }

    /// Whether a `}` here would go back to the text of the template.
    fn is_before_text(&self) -> bool {
        !matches!(self.openings.last(), Some(Opening::Object { open_blocks: 0 }))
            && !self.openings.iter().any(|opening| matches!(opening, Opening::Quote { .. }))
    }

    fn closing_brace(&mut self) -> Step {
        if let Some(Opening::Object { open_blocks: 0 }) = self.openings.last() {
            self.openings.pop();
            self.push(Tag::CloseBrace, 1);
            return Ok(());
        }
        self.at += 1;
        let quote = self.openings.iter().rev().find_map(|opening| match *opening {
            Opening::Quote { start } => Some(start),
            Opening::Object { .. } => None,
        });
        match quote {
            Some(start) => self.quoted_text(start),
            None => self.text(),
        }
    }

    fn number(&mut self) {
        let rest = self.rest();
        let digits = |from: usize| rest.iter().skip(from).take_while(|byte| byte.is_ascii_digit()).count();
        let whole = digits(0);
        let mut length = whole;
        if rest.get(length) == Some(&b'.') && digits(length + 1) > 0 {
            length += 1 + digits(length + 1);
        }
        if matches!(rest.get(length), Some(b'e' | b'E')) {
            let exponent = length + 1 + usize::from(matches!(rest.get(length + 1), Some(b'+' | b'-')));
            if digits(exponent) > 0 {
                length = exponent + digits(exponent);
            }
        }
        self.push(if length == whole { Tag::Int } else { Tag::Float }, length);
    }

    fn word(&mut self) {
        let rest = self.rest();
        let (word, after) = rest.split_at(rest.iter().take_while(|&&byte| is_name_byte(byte)).count());
        let previous = self.tokens.last().map(|token| token.tag);
        let is_key =
            matches!(previous, Some(Tag::OpenBrace | Tag::Comma)) && after.trim_ascii_start().starts_with(b":");
        let is_property = previous == Some(Tag::Dot) && !self.starts_line;
        let keyword = Keyword::named(word).filter(|_| !is_key && !is_property);
        if let (Some(Keyword::Do), Some(Opening::Object { open_blocks })) = (keyword, self.openings.last_mut()) {
            let closes = previous == Some(Tag::Keyword(Keyword::End));
            *open_blocks = if closes { open_blocks.saturating_sub(1) } else { *open_blocks + 1 };
        }
        self.push(keyword.map_or(Tag::Name, Tag::Keyword), word.len());
    }
}

fn punctuation(text: &[u8]) -> (Tag, usize) {
    match text {
        [b'=', b'>', ..] => (Tag::Arrow, 2),
        [b'=', b'=', ..] => (Tag::Equal, 2),
        [b'!', b'=', ..] => (Tag::NotEqual, 2),
        [b'<', b'=', ..] => (Tag::LessOrEqual, 2),
        [b'>', b'=', ..] => (Tag::GreaterOrEqual, 2),
        [b'+', b'=', ..] => (Tag::PlusAssign, 2),
        [b'-', b'=', ..] => (Tag::MinusAssign, 2),
        [b'*', b'=', ..] => (Tag::StarAssign, 2),
        [b'/', b'=', ..] => (Tag::SlashAssign, 2),
        [b'&', b'&', ..] | [b'|', b'|', ..] => (Tag::Stray, 2),
        [b'(', ..] => (Tag::OpenParen, 1),
        [b')', ..] => (Tag::CloseParen, 1),
        [b'[', ..] => (Tag::OpenBracket, 1),
        [b']', ..] => (Tag::CloseBracket, 1),
        [b'.', ..] => (Tag::Dot, 1),
        [b',', ..] => (Tag::Comma, 1),
        [b':', ..] => (Tag::Colon, 1),
        [b'?', ..] => (Tag::Question, 1),
        [b'|', ..] => (Tag::Pipe, 1),
        [b'=', ..] => (Tag::Assign, 1),
        [b'<', ..] => (Tag::Less, 1),
        [b'>', ..] => (Tag::Greater, 1),
        [b'+', ..] => (Tag::Plus, 1),
        [b'-', ..] => (Tag::Minus, 1),
        [b'*', ..] => (Tag::Star, 1),
        [b'/', ..] => (Tag::Slash, 1),
        [b'%', ..] => (Tag::Percent, 1),
        _ => (Tag::Stray, 1),
    }
}
