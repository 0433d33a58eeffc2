//! Writes the tokens out again, with new white space between them.
//!
//! A bracket or block indents what it holds by one step from the line that opens it, and its closer lines up with that
//! line. So `map(post => do` indents once and not twice. In a template, a command takes its margin from the line of text
//! that it starts in.

use super::gaps::{self, Gap, Piece};
use crate::plet::nesting::{Construct, Effect, Nesting, ends_operand};
use crate::plet::token::{Keyword, Tag, Token};

const STEP: &[u8] = b"  ";

type Indent = Vec<u8>;

fn deeper(indent: &[u8]) -> Indent {
    [indent, STEP].concat()
}

/// The indents of the file, or of one open construct.
#[derive(Clone, Default)]
struct Level {
    /// Of its closer, and of an `else`.
    own: Indent,
    /// Of what it holds.
    inner: Indent,
    /// Of a `}` that starts a line, once a command has started in a line of text.
    brace: Option<Indent>,
    /// In a bracket: its current item has started a line, so the item's further lines go deeper.
    item_starts_line: bool,
}

struct Layout<'a> {
    source: &'a [u8],
    tokens: &'a [Token],
    /// The kind that the code last had, so that a file keeps its own.
    line_break: &'static [u8],
    nesting: Nesting,
    file: Level,
    /// One for each of the constructs in `nesting`.
    levels: Vec<Level>,
    /// Of the line that is being written.
    indent: Indent,
    line_starts_in_text: bool,
    /// The last token was a `-` that negates.
    is_after_sign: bool,
    out: Vec<u8>,
}

/// `tokens` must be those of `source`, which must parse.
pub fn lay_out(source: &[u8], tokens: &[Token]) -> Vec<u8> {
    let mut layout = Layout {
        source,
        tokens,
        line_break: line_break_in(source),
        nesting: Nesting::default(),
        file: Level::default(),
        levels: Vec::new(),
        indent: Indent::new(),
        line_starts_in_text: false,
        is_after_sign: false,
        out: Vec::with_capacity(source.len()),
    };
    let mut at = 0;
    while at < tokens.len() {
        at = layout.token(at) + 1;
    }
    layout.out
}

impl Layout<'_> {
    fn level(&mut self) -> &mut Level {
        self.levels.last_mut().unwrap_or(&mut self.file)
    }

    /// Writes the token `at` and the gap before it, and gives the last token written: a string is written whole.
    fn token(&mut self, at: usize) -> usize {
        let (source, token, previous) = (self.source, self.tokens[at], at.checked_sub(1).map(|at| self.tokens[at]));
        let from = previous.map_or(0, |previous| previous.span.end as usize);
        let to = if token.tag == Tag::End { source.len() } else { token.span.start as usize };
        let (between, previous) = (&source[from..to], previous.map(|previous| previous.tag));
        let gap = gaps::read(between, previous);
        if gap.breaks_line() {
            self.line_break = line_break_in(&between[gap.opening.len()..]);
        }
        let lines_count = !matches!(self.nesting.innermost(), Some(Construct::Bracket(_) | Construct::InlineIf));
        let follows_operand = at > 0 && ends_operand(self.tokens, at - 1) && !(token.starts_line && lines_count);

        let effect = if token.tag == Tag::QuoteStart { Effect::None } else { self.nesting.step(self.tokens, at) };
        if previous == Some(Tag::Text) && matches!(token.tag, Tag::Text | Tag::End) {
            self.text(between);
        } else {
            self.gap(&gap, at, effect, follows_operand);
        }
        self.follow(effect);
        self.is_after_sign = token.tag == Tag::Minus && !follows_operand;

        let last = if token.tag == Tag::QuoteStart { end_of_string(self.tokens, at) } else { at };
        match token.span.to(self.tokens[last].span).text(source) {
            text if token.tag == Tag::Text => self.text(text),
            code => self.out.extend_from_slice(code),
        }
        last
    }

    /// Copies text of the template, and notes the indent of the line that it ends in.
    fn text(&mut self, text: &[u8]) {
        if let Some(end) = memchr::memrchr2(b'\n', b'\r', text) {
            self.note_line_of_text(&text[end + 1..]);
        }
        self.out.extend_from_slice(text);
    }

    fn note_line_of_text(&mut self, line: &[u8]) {
        self.indent = line.iter().copied().take_while(|byte| b" \t".contains(byte)).collect();
        self.line_starts_in_text = true;
    }

    fn gap(&mut self, gap: &Gap<'_>, at: usize, effect: Effect, follows_operand: bool) {
        let (tag, is_first) = (self.tokens[at].tag, at == 0);
        if is_first && tag == Tag::Text && gap.closing.is_empty() {
            self.note_line_of_text(&self.source[gap.opening.len()..]);
        }
        self.text(gap.opening);
        let opens_command = !gap.opening.is_empty() && !is_first;
        if opens_command && self.line_starts_in_text {
            let margin = self.indent.clone();
            // Code under a `{` with no text before it, as at the top of a template, reads like a script.
            let before = self.out.iter().rev().find(|byte| !b"{~".contains(byte));
            let is_at_edge = margin.is_empty() && before.is_none_or(|last| b"\n\r}".contains(last));
            self.level().inner = if gap.breaks_line() && !is_at_edge { deeper(&margin) } else { margin.clone() };
            self.level().brace = Some(margin);
        }
        let token_indent = self.indent_of(at, effect, gap.breaks_line());
        let has_comments = self.comments(gap, at, effect, &token_indent);

        let is_blank = |piece: &&Piece<'_>| matches!(piece, Piece::Space(_) | Piece::LineBreak);
        let breaks = gap.pieces.iter().rev().take_while(is_blank).filter(|piece| **piece == Piece::LineBreak).count();
        let has_trimming_brace = gap.opening.ends_with(b"~") || gap.closing.starts_with(b"~");
        let is_spaced = match tag {
            _ if has_comments => tag != Tag::Text || !gap.space_before(gap.pieces.len()).is_empty(),
            _ if is_first => false,
            Tag::Text => has_trimming_brace && !gap.pieces.is_empty(),
            _ if opens_command => has_trimming_brace && !gap.pieces.is_empty(),
            _ => self.needs_space(at, follows_operand),
        };
        // At the very start, this would no longer be a part of a name.
        let would_be_mark = self.out.is_empty()
            && !gap.pieces.is_empty()
            && self.tokens[at].span.text(self.source).starts_with(gaps::BYTE_ORDER_MARK);
        match tag {
            _ if would_be_mark => self.out.extend_from_slice(self.line_break),
            _ if is_first && !has_comments => {}
            Tag::End => self.out.extend_from_slice(self.line_break),
            _ if breaks > 0 => self.start_line(breaks, &token_indent),
            _ => self.out.extend(is_spaced.then_some(b' ')),
        }
        self.text(gap.closing);
    }

    /// Writes the comments of a gap, and tells whether there were any.
    fn comments(&mut self, gap: &Gap<'_>, at: usize, effect: Effect, token_indent: &[u8]) -> bool {
        let (mut breaks, mut has_any) = (0, false);
        for (index, piece) in gap.pieces.iter().enumerate() {
            let (Piece::LineComment(comment) | Piece::BlockComment(comment)) = *piece else {
                breaks += usize::from(*piece == Piece::LineBreak);
                continue;
            };
            let space = gap.space_before(index);
            if at == 0 && !has_any {
                // Nothing comes before the first comment of a script.
            } else if breaks > 0 && space.is_empty() && (comment.starts_with(b"#  ") || comment.starts_with(b"#\t")) {
                // Code that has been commented out has its indent after the `#`.
                self.start_line(breaks, b"");
            } else if breaks > 0 {
                // Before `else` or `case`, a comment may belong to either branch. Its author's indent tells which.
                let is_with_token = match effect {
                    _ if self.tokens[at].tag != Tag::Text && !gap.pieces[index..].contains(&Piece::LineBreak) => true,
                    Effect::Divides | Effect::StartsCase => space == gap.last_indent(),
                    Effect::Closes(_) => false,
                    _ => self.tokens[at].tag != Tag::Text,
                };
                let indent = if is_with_token { token_indent.to_vec() } else { self.level().inner.clone() };
                self.start_line(breaks, &indent);
            } else {
                // Comments at the ends of lines are often lined up.
                let is_kept = matches!(piece, Piece::LineComment(_)) && !space.is_empty();
                self.out.extend_from_slice(if is_kept { space } else { b" " });
            }
            self.out.extend_from_slice(comment);
            (breaks, has_any) = (0, true);
        }
        has_any
    }

    /// Several empty lines become one.
    fn start_line(&mut self, breaks: usize, indent: &[u8]) {
        self.out.extend(self.line_break.repeat(breaks.min(2)));
        self.out.extend_from_slice(indent);
        (self.indent, self.line_starts_in_text) = (indent.to_vec(), false);
    }

    /// The indent that the token `at` has if it starts a line.
    fn indent_of(&mut self, at: usize, effect: Effect, starts_line: bool) -> Indent {
        let (tag, previous) = (self.tokens[at].tag, at.checked_sub(1).map(|at| self.tokens[at].tag));
        let level = self.level();
        match (effect, tag) {
            (_, Tag::Text) => level.brace.as_ref().unwrap_or(&level.inner).clone(),
            // That of an `if` with `then`.
            (Effect::Closes(_), Tag::Keyword(Keyword::Else)) => level.inner.clone(),
            (Effect::Closes(_) | Effect::Divides, _) => level.own.clone(),
            (Effect::StartsCase, _) => deeper(&level.own),
            _ if matches!(previous, Some(Tag::OpenParen | Tag::OpenBracket | Tag::OpenBrace | Tag::Comma)) => {
                level.item_starts_line = starts_line;
                level.inner.clone()
            }
            _ if level.item_starts_line => deeper(&level.inner),
            _ => level.inner.clone(),
        }
    }

    /// Opens and closes levels as `nesting` has.
    fn follow(&mut self, effect: Effect) {
        match effect {
            Effect::Opens => {
                let (own, brace) = (self.indent.clone(), self.level().brace.clone());
                self.levels.push(Level { inner: deeper(&own), own, brace, item_starts_line: false });
            }
            Effect::Closes(count) => self.levels.truncate(self.levels.len().saturating_sub(count)),
            Effect::Divides | Effect::StartsCase => self.level().inner = deeper(&self.indent),
            Effect::None => {}
        }
    }

    fn needs_space(&self, at: usize, follows_operand: bool) -> bool {
        match (self.tokens[at - 1].tag, self.tokens[at].tag) {
            (Tag::OpenParen | Tag::OpenBracket | Tag::OpenBrace | Tag::Dot, _) => false,
            (_, Tag::CloseParen | Tag::CloseBracket | Tag::CloseBrace | Tag::Comma | Tag::Colon | Tag::Question) => {
                false
            }
            (_, Tag::OpenParen | Tag::OpenBracket | Tag::Dot) if follows_operand => false,
            _ => !self.is_after_sign,
        }
    }
}

fn line_break_in(text: &[u8]) -> &'static [u8] {
    if memchr::memchr(b'\n', text).is_some_and(|first| text[..first].ends_with(b"\r")) { b"\r\n" } else { b"\n" }
}

/// The token that ends the string in double quotes which starts at the token `start`.
fn end_of_string(tokens: &[Token], start: usize) -> usize {
    let mut depth = 0;
    let is_end = |token: &Token| {
        depth += i32::from(token.tag == Tag::QuoteStart) - i32::from(token.tag == Tag::QuoteEnd);
        depth == 0
    };
    tokens[start..].iter().position(is_end).map_or(start, |length| start + length)
}
