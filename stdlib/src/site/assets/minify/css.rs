//! CSS without its comments and needless white space, over the tokens of cssparser.

use cssparser::{Parser, ParserInput, Token};
use plet_vm::{Error, Result};

use crate::base::{Host, cached};

/// The recursion is ours and is counted, so CSS needs no child process.
const MAX_DEPTH: usize = 500;
/// Shorter text is minified sooner than it is found in the cache.
const SHORTEST_CACHED: usize = 1024;

pub fn css(host: &dyn Host, text: &str) -> Result<String> {
    let minify = || {
        let mut writer = Writer { text, out: String::with_capacity(text.len()), depth: 0, is_cut_short: false };
        writer.block(&mut Parser::new(&mut ParserInput::new(text)), Bracket::Curly)?;
        Ok(writer.out)
    };
    if text.len() < SHORTEST_CACHED { minify() } else { cached(host, &["css", text], minify) }
}

#[derive(Clone, Copy, PartialEq)]
enum Bracket {
    Curly = b'}' as isize,
    Square = b']' as isize,
    Round = b')' as isize,
}

struct Writer<'a> {
    text: &'a str,
    out: String,
    depth: usize,
    /// The text ends inside a string, an address or a comment, which would take in any closing bracket.
    is_cut_short: bool,
}

impl Writer<'_> {
    fn block(&mut self, parser: &mut Parser<'_, '_>, bracket: Bracket) -> Result<()> {
        let (mut has_gap, mut needs_no_gap) = (false, true);
        loop {
            let start = parser.position();
            let Ok(token) = parser.next_including_whitespace_and_comments().cloned() else { return Ok(()) };
            let opened = match token {
                Token::WhiteSpace(_) => {
                    has_gap = true;
                    continue;
                }
                // One with no space around it may be all that keeps two tokens apart.
                Token::Comment(text) if !text.starts_with('!') => {
                    self.out.push_str(if has_gap || needs_no_gap { "" } else { "/**/" });
                    continue;
                }
                Token::CurlyBracketBlock => Some(Bracket::Curly),
                Token::SquareBracketBlock => Some(Bracket::Square),
                Token::Function(_) | Token::ParenthesisBlock => Some(Bracket::Round),
                _ => None,
            };
            let is_separator = matches!(token, Token::CurlyBracketBlock | Token::Semicolon | Token::Comma)
                || (bracket == Bracket::Curly && matches!(token, Token::Delim('>' | '~' | '!')));
            // `--empty: ;` needs its space.
            if std::mem::take(&mut has_gap)
                && (!(needs_no_gap || is_separator) || (self.out.ends_with(':') && token == Token::Semicolon))
            {
                self.out.push(' ');
            }
            let written = parser.slice_from(start);
            self.out.push_str(written);
            needs_no_gap = is_separator || token == Token::Colon;
            // Only a line break ends these. Browsers skip the declaration, and read on from there.
            if matches!(token, Token::BadString(_) | Token::Delim('\\')) {
                self.out.push('\n');
                needs_no_gap = true;
            }
            if parser.position().byte_index() == self.text.len() {
                let is_text = matches!(token, Token::QuotedString(_) | Token::UnquotedUrl(_) | Token::BadUrl(_));
                self.is_cut_short = is_text || matches!(token, Token::Comment(_)) || written.ends_with('\\');
            }
            if let Some(bracket) = opened {
                self.nested(parser, bracket)?;
            }
        }
    }

    fn nested(&mut self, parser: &mut Parser<'_, '_>, bracket: Bracket) -> Result<()> {
        if self.depth == MAX_DEPTH {
            return Err(Error::new(format!("minify: brackets are nested more than {MAX_DEPTH} levels deep")));
        }
        self.depth += 1;
        let mut outcome = Ok(());
        let _ = parser.parse_nested_block(|inner| {
            outcome = self.block(inner, bracket);
            Ok::<_, cssparser::ParseError<'_, ()>>(())
        });
        self.depth -= 1;
        if !self.is_cut_short {
            if bracket == Bracket::Curly && self.out.ends_with(';') && !self.out.ends_with("\\;") {
                self.out.pop();
            }
            self.out.push(char::from(bracket as u8));
        }
        outcome
    }
}
