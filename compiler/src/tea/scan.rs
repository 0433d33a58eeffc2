//! The tokens of a statement. A fault is the number of its warning, and its offset.

use crate::ir::Kind;

pub type Scanned<T> = Result<T, (usize, usize)>;

const LONGEST_NAME: usize = 64;
const FIRST_LOW_SURROGATE: u16 = 0xdc00;

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub text: &'a [u8],
    pub at: usize,
}

impl<'a> Cursor<'a> {
    pub fn rest(&self) -> &'a [u8] {
        self.text.get(self.at..).unwrap_or_default()
    }

    pub fn peek(&self) -> Option<u8> {
        self.rest().first().copied()
    }

    pub fn take_while(&mut self, belongs: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let taken = &rest[..rest.iter().take_while(|&&byte| belongs(byte)).count()];
        self.at += taken.len();
        taken
    }

    pub fn skip_space(&mut self) {
        self.take_while(|byte| byte.is_ascii_whitespace());
    }

    /// Takes `token` and the space after it, if it comes next.
    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.rest().starts_with(token.as_bytes());
        if is_next {
            self.at += token.len();
            self.skip_space();
        }
        is_next
    }

    pub fn is_at_end(&self) -> bool {
        matches!(self.peek(), None | Some(b'#'))
    }

    /// A name, or several with dots between them. The space after it stays, since a call has none there.
    pub fn name(&mut self) -> Scanned<&'a [u8]> {
        let (start, name) = (self.at, self.take_while(is_name_byte));
        let mut at = start;
        for part in name.split(|&byte| byte == b'.') {
            match part {
                [] if at > start && at == self.text.len() => return Err((258, at)),
                _ if !part.first().is_some_and(u8::is_ascii_alphabetic) => return Err((256, at)),
                [.., b'-' | b'_'] => return Err((258, at + part.len())),
                _ => at += part.len() + 1,
            }
        }
        if name.len() > LONGEST_NAME { Err((259, start + LONGEST_NAME)) } else { Ok(name) }
    }

    pub fn number(&mut self) -> Scanned<Kind> {
        let (start, is_digit) = (self.at, |byte: u8| byte.is_ascii_digit() || byte == b'_');
        self.at += usize::from(self.peek() == Some(b'-'));
        if !self.peek().is_some_and(|byte| byte.is_ascii_digit()) {
            return Err((26, start));
        }
        self.take_while(is_digit);
        let is_float = self.peek() == Some(b'.');
        self.at += usize::from(is_float);
        self.take_while(is_digit);
        let digits = String::from_utf8_lossy(&self.text[start..self.at]).replace('_', "");
        let float = || digits.parse().ok().filter(|float: &f64| float.is_finite()).map(Kind::Float);
        if is_float { float() } else { digits.parse().ok().map(Kind::Int) }.ok_or((27, start))
    }

    pub fn string(&mut self) -> Scanned<Vec<u8>> {
        if let Some(rest) = self.rest().strip_prefix(b"\"\"\"") {
            let body = rest.strip_prefix(b"\n").or(rest.strip_prefix(b"\r\n")).ok_or((185, self.at + 3))?;
            let body = body.trim_ascii_end().strip_suffix(b"\"\"\"").ok_or((188, self.text.len()))?;
            self.at = self.text.len();
            return Ok(body.into());
        }
        let mut value = Vec::new();
        self.at += 1;
        loop {
            let start = self.at;
            let plain = self.take_while(|byte| !matches!(byte, b'"' | b'\\' | ..b' '));
            value.extend(str::from_utf8(plain).map_err(|error| (148, start + error.valid_up_to()))?.bytes());
            self.at += 1;
            match self.text.get(self.at - 1) {
                Some(b'"') => return Ok(value),
                Some(b'\\') => value.extend(self.escape()?.encode_utf8(&mut [0; 4]).bytes()),
                Some(0) | None => return Err((139, self.at - 1)),
                Some(_) => return Err((138, self.at - 1)),
            }
        }
    }

    fn escape(&mut self) -> Scanned<char> {
        let letter = b"\"\\/bfnrtu".iter().position(|&letter| Some(letter) == self.peek()).ok_or((137, self.at))?;
        if let Some(&plain) = b"\"\\/\x08\x0c\n\r\t".get(letter) {
            self.at += 1;
            return Ok(plain.into());
        }
        let (start, first) = (self.at, self.code_unit()?);
        match char::from_u32(first.into()) {
            Some(letter) => return Ok(letter),
            None if first >= FIRST_LOW_SURROGATE => return Err((140, start)),
            None if !matches!(self.rest(), [b'\\', b'u', _, _, _, _, ..]) => return Err((136, self.at)),
            None => self.at += 1,
        }
        let (start, second) = (self.at, self.code_unit()?);
        char::decode_utf16([first, second]).next().and_then(Result::ok).ok_or((146, start))
    }

    /// A `u` and four hexadecimal digits.
    fn code_unit(&mut self) -> Scanned<u16> {
        let digits = self.rest().get(1..5).ok_or((134, self.at))?;
        let unit = digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16));
        unit.ok_or((134, self.at)).inspect(|_| self.at += 5)
    }

    /// Passes over a value that is not run, and the space after it. Inside brackets, only their balance matters.
    pub fn skip_value(&mut self) -> Scanned<()> {
        match self.peek() {
            Some(b'"') => self.skip_string()?,
            Some(b'(' | b'[') => self.skip_brackets()?,
            Some(first) if first != b'-' && !first.is_ascii_alphanumeric() => return Err((211, self.at)),
            _ => {
                self.take_while(is_name_byte);
                match self.peek() {
                    Some(b'(' | b'[') => self.skip_brackets()?,
                    Some(b',' | b')' | b']' | b' ' | b'\t') => {}
                    Some(_) => return Err((210, self.at)),
                    None => return Err((208, self.at)),
                }
            }
        }
        self.skip_space();
        Ok(())
    }

    fn skip_string(&mut self) -> Scanned<()> {
        self.at += 1;
        while let Some(byte) = self.peek() {
            self.at += if byte == b'\\' { 2 } else { 1 };
            if byte == b'"' {
                return Ok(());
            }
        }
        Err((208, self.text.len()))
    }

    /// Only brackets of the opening kind are counted.
    fn skip_brackets(&mut self) -> Scanned<()> {
        let (opener, closer, number) = if self.peek() == Some(b'(') { (b'(', b')', 203) } else { (b'[', b']', 209) };
        let mut depth = 0;
        while let Some(byte) = self.peek() {
            if byte == b'"' {
                self.skip_string()?;
                continue;
            }
            self.at += 1;
            depth += isize::from(byte == opener) - isize::from(byte == closer);
            if depth == 0 {
                return Ok(());
            }
        }
        Err((number, self.text.len()))
    }
}

/// Whether `text` is one whole dot name.
pub fn is_name(text: &[u8]) -> bool {
    Cursor { text, at: 0 }.name().is_ok_and(|name| name.len() == text.len())
}

pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.')
}

pub fn without_ending(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line)
}
