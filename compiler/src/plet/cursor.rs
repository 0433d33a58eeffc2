//! Tells an editor what is being written at the end of a text: in which call, and what it would take to close it.

use super::lexer::lex;
use super::nesting::{Construct, Nesting, ends_operand};
use super::token::{Keyword, Tag, Token};
use crate::{Span, Syntax};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// Template text, or a comment.
    Prose,
    Code,
    /// In a string with no commands so far, whose text starts here.
    String {
        start: usize,
    },
}

/// A call whose arguments have not ended.
#[derive(Clone, Copy)]
pub struct OpenCall {
    /// The name of the function.
    pub callee: Span,
    /// Counted from 0. A piped value is the first.
    pub argument: usize,
}

pub struct Cursor {
    pub mode: Mode,
    pub call: Option<OpenCall>,
    /// In a string that comes straight after `name =` or `name:`, that name.
    pub assigned: Option<Span>,
    /// In code, the text that closes all that is open.
    pub closers: String,
}

/// The state at the end of `before`.
pub fn cursor(before: &[u8], syntax: Syntax) -> Cursor {
    // A letter at the end makes a token in code, and shows which token is cut short elsewhere.
    let source = [before, b" x"].concat();
    let lexed = lex(&source, syntax);
    let mut tokens = &lexed.tokens[..lexed.tokens.len() - 1];
    let is_code = tokens.last().is_some_and(|last| last.tag == Tag::Name && last.span.end as usize == source.len());
    let mode = match lexed.unclosed.map(|problem| (problem.span.text(&source), problem.span.end as usize)) {
        _ if is_code => Mode::Code,
        Some((b"'" | b"\"", start)) if !before[start.min(before.len())..].iter().any(|byte| b"{\n".contains(byte)) => {
            Mode::String { start }
        }
        _ => Mode::Prose,
    };
    if let [earlier @ .., last] = tokens
        && (is_code || last.tag == Tag::QuoteStart)
    {
        tokens = earlier;
    }
    let mut nesting = Nesting::default();
    (0..tokens.len()).for_each(|at| _ = nesting.step(tokens, at));
    let assigned = match tokens {
        [.., name, Token { tag: Tag::Assign | Tag::Colon, .. }] if name.tag == Tag::Name => Some(name.span),
        _ => None,
    };
    let closers = nesting.open.iter().rev().map(|open| closer(open.construct)).collect();
    Cursor { mode, call: open_call(tokens, &nesting), assigned, closers }
}

fn closer(construct: Construct) -> String {
    match construct {
        Construct::Bracket(Tag::CloseParen) => ")".into(),
        Construct::Bracket(Tag::CloseBracket) => "]".into(),
        Construct::Bracket(Tag::CloseBrace) => "}".into(),
        Construct::Bracket(_) => "}\"".into(),
        Construct::InlineIf => " else nil".into(),
        Construct::Block(block) => format!("\nend {}", block.spelling()),
    }
}

/// The innermost, unless a `do` block has started since.
fn open_call(tokens: &[Token], nesting: &Nesting) -> Option<OpenCall> {
    let outwards = nesting.open.iter().rev().take_while(|open| open.construct != Construct::Block(Keyword::Do));
    outwards.filter(|open| open.construct == Construct::Bracket(Tag::CloseParen)).find_map(|open| {
        let name = open.opener.checked_sub(1).filter(|&at| ends_operand(tokens, at) && tokens[at].tag == Tag::Name)?;
        let is_piped = name > 0 && tokens[name - 1].tag == Tag::Pipe;
        Some(OpenCall { callee: tokens[name].span, argument: open.commas + usize::from(is_piped) })
    })
}
