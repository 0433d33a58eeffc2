//! The tokens of a statement. A fault is the number of its warning, and its offset.

use crate::ir::Kind;

pub type Scanned<T> = Result<T, (usize, usize)>;

const LONGEST_NAME: usize = 64;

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
        let mut at = self.at;
        let name = self.take_while(is_name_byte);
        if name.len() > LONGEST_NAME {
            return Err((259, at + LONGEST_NAME));
        }
        for part in name.split(|&byte| byte == b'.') {
            match part {
                _ if !part.first().is_some_and(u8::is_ascii_alphabetic) => return Err((256, at)),
                [.., b'-' | b'_'] => return Err((258, at + part.len() - 1)),
                _ => at += part.len() + 1,
            }
        }
        Ok(name)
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
            let body = rest.strip_prefix(b"\n").or(rest.strip_prefix(b"\r\n"));
            let body = body.and_then(|body| body.trim_ascii_end().strip_suffix(b"\"\"\"")).ok_or((185, self.at + 3))?;
            self.at = self.text.len();
            return Ok(body.into());
        }
        let mut value = Vec::new();
        self.at += 1;
        loop {
            let start = self.at;
            let plain = self.take_while(|byte| !matches!(byte, b'"' | b'\\' | ..b' '));
            value.extend(str::from_utf8(plain).map_err(|error| (136, start + error.valid_up_to()))?.bytes());
            self.at += 1;
            match self.text.get(self.at - 1) {
                Some(b'"') => return Ok(value),
                Some(b'\\') => value.extend(self.escape()?.encode_utf8(&mut [0; 4]).bytes()),
                Some(_) => return Err((138, self.at - 1)),
                None => return Err((139, self.text.len())),
            }
        }
    }

    fn escape(&mut self) -> Scanned<char> {
        let letter = b"\"\\/bfnrtu".iter().position(|&letter| Some(letter) == self.peek()).ok_or((137, self.at))?;
        self.at += 1;
        if let Some(&plain) = b"\"\\/\x08\x0c\n\r\t".get(letter) {
            return Ok(plain.into());
        }
        let (start, mut units) = (self.at, vec![self.hexadecimal()?]);
        if (0xd800..0xdc00).contains(&units[0]) && self.rest().starts_with(b"\\u") {
            self.at += 2;
            units.push(self.hexadecimal()?);
        }
        char::decode_utf16(units).next().and_then(Result::ok).ok_or((135, start))
    }

    fn hexadecimal(&mut self) -> Scanned<u16> {
        let digits = self.rest().get(..4).ok_or((134, self.at))?;
        let unit = digits.iter().try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16));
        unit.ok_or((134, self.at)).inspect(|_| self.at += 4)
    }

    /// Passes over text that is not run, up to the first of `stops` outside all quotes and brackets.
    pub fn skip_to(&mut self, stops: &[u8]) -> Scanned<()> {
        let (mut depth, mut is_in_string) = (0usize, false);
        while let Some(byte) = self.peek() {
            match byte {
                b'"' => is_in_string = !is_in_string,
                b'\\' if is_in_string => self.at += 1,
                _ if is_in_string => {}
                _ if depth == 0 && stops.contains(&byte) => return Ok(()),
                b'(' | b'[' => depth += 1,
                b')' | b']' => depth = depth.checked_sub(1).ok_or((203, self.at))?,
                _ => {}
            }
            self.at += 1;
        }
        Err((if is_in_string { 139 } else { 203 }, self.text.len()))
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
