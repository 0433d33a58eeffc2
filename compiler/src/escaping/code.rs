//! Follows JavaScript and CSS just far enough to tell code from strings and comments.

/// After these words a slash starts a regular expression, and is no division.
const BEFORE_OPERANDS: &str = "await case delete do else in instanceof new of return throw typeof void yield";
/// Longer than any word that matters, so that a loop has only so many states.
const LONGEST_WORD: usize = 11;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mode {
    #[default]
    Code,
    /// After a slash in code, which may yet start a comment.
    Slash,
    /// With its quote.
    String(u8),
    /// After `$` in a template literal.
    Dollar,
    LineComment,
    Comment {
        is_after_star: bool,
    },
    Pattern {
        is_in_class: bool,
    },
    /// Inside `url(` with no quotes.
    Address,
}

#[derive(Clone, Default, PartialEq)]
pub struct Code {
    pub mode: Mode,
    pub is_after_backslash: bool,
    word: Vec<u8>,
    is_after_operand: bool,
    /// A word here is the name of a property, and no keyword.
    is_after_dot: bool,
    is_before_condition: bool,
    /// The brackets that are open since an `if`, `for` or `while`. A statement follows the last, and not an operator.
    condition_depth: u8,
    /// For each open `${`, the braces that are open inside it.
    substitutions: Vec<u32>,
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

impl Code {
    /// The mode that a value here would be in.
    pub fn mode_of_value(&self, is_script: bool) -> Mode {
        match self.mode {
            Mode::Slash if is_script && !self.is_after_operand => Mode::Pattern { is_in_class: false },
            Mode::Slash => Mode::Code,
            Mode::Dollar => Mode::String(b'`'),
            Mode::Comment { .. } => Mode::Comment { is_after_star: false },
            mode => mode,
        }
    }

    pub fn take_value(&mut self, is_script: bool) {
        self.mode = self.mode_of_value(is_script);
        self.word.clear();
        self.is_after_operand |= self.mode == Mode::Code;
    }

    /// Deals with what the two languages have in common. False if the byte is left to the caller.
    fn take_shared(&mut self, byte: u8) -> bool {
        self.mode = match (self.mode, byte) {
            _ if std::mem::take(&mut self.is_after_backslash) => self.mode,
            (Mode::Comment { is_after_star: true }, b'/') => Mode::Code,
            (Mode::Comment { .. }, _) => Mode::Comment { is_after_star: byte == b'*' },
            (Mode::Slash, b'*') => Mode::Comment { is_after_star: false },
            (Mode::String(_) | Mode::Pattern { .. } | Mode::Address, b'\\') => {
                self.is_after_backslash = true;
                self.mode
            }
            (Mode::String(quote), _) if byte == quote || (byte == b'\n' && quote != b'`') => {
                self.is_after_operand = true;
                Mode::Code
            }
            (Mode::String(b'`'), b'$') => Mode::Dollar,
            (Mode::String(_), _) => self.mode,
            _ => return false,
        };
        true
    }

    fn extend_word(&mut self, byte: u8) {
        self.word.extend((self.word.len() < LONGEST_WORD).then_some(byte));
    }

    pub fn take_script(&mut self, byte: u8) {
        if self.take_shared(byte) {
            return;
        }
        match (self.mode, byte) {
            (Mode::Slash, b'/') => self.mode = Mode::LineComment,
            (Mode::Dollar, b'{') => {
                self.substitutions.push(0);
                (self.mode, self.is_after_operand) = (Mode::Code, false);
            }
            (Mode::Slash | Mode::Dollar, _) => {
                (self.mode, self.is_after_operand) = (self.mode_of_value(true), false);
                self.take_script(byte);
            }
            (Mode::LineComment | Mode::Pattern { .. }, b'\n' | b'\r') => self.mode = Mode::Code,
            (Mode::Pattern { .. }, b'[' | b']') => self.mode = Mode::Pattern { is_in_class: byte == b'[' },
            (Mode::Pattern { is_in_class: false }, b'/') => (self.mode, self.is_after_operand) = (Mode::Code, true),
            (Mode::Code, _) if is_word_byte(byte) => {
                self.extend_word(byte);
                let is_any =
                    |words: &str| !self.is_after_dot && words.split(' ').any(|word| word.as_bytes() == self.word);
                (self.is_after_operand, self.is_before_condition) = (!is_any(BEFORE_OPERANDS), is_any("if for while"));
            }
            (Mode::Code, _) => self.take_punctuation(byte),
            _ => {}
        }
    }

    fn take_punctuation(&mut self, byte: u8) {
        // In `i++ / 2`, the first `+` is remembered as the word, so that the second can put the operand back.
        let is_postfix = self.word == [byte];
        self.is_after_dot = byte == b'.' || (self.is_after_dot && self.word.is_empty() && byte.is_ascii_whitespace());
        self.word.clear();
        if byte.is_ascii_whitespace() {
            return;
        }
        let starts_condition = std::mem::take(&mut self.is_before_condition);
        let ends_condition = byte == b')' && self.condition_depth == 1;
        match (byte, self.substitutions.last_mut()) {
            (b'(', _) if starts_condition || self.condition_depth > 0 => {
                self.condition_depth = self.condition_depth.saturating_add(1);
            }
            (b')', _) => self.condition_depth = self.condition_depth.saturating_sub(1),
            (b'/', _) => return self.mode = Mode::Slash,
            (b'"' | b'\'' | b'`', _) => self.mode = Mode::String(byte),
            (b'+' | b'-', _) if self.is_after_operand => self.word.push(byte),
            (b'{', Some(open)) => *open += 1,
            (b'}', Some(0)) => {
                self.substitutions.pop();
                self.mode = Mode::String(b'`');
            }
            (b'}', Some(open)) => *open -= 1,
            _ => {}
        }
        self.is_after_operand = is_postfix || (matches!(byte, b')' | b']') && !ends_condition);
    }

    pub fn take_style(&mut self, byte: u8) {
        if self.take_shared(byte) {
            return;
        }
        let is_after_url = self.word == b"url";
        match byte.is_ascii_alphabetic() {
            true => self.extend_word(byte.to_ascii_lowercase()),
            false => self.word.clear(),
        }
        self.mode = match (self.mode, byte) {
            (_, b'"' | b'\'') => Mode::String(byte),
            (Mode::Address, b')') => Mode::Code,
            (Mode::Address, _) => Mode::Address,
            (_, b'/') => Mode::Slash,
            (_, b'(') if is_after_url => Mode::Address,
            _ => {
                self.is_after_backslash = byte == b'\\';
                Mode::Code
            }
        };
    }
}
