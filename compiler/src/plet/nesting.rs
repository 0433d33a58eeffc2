//! Follows which brackets and blocks are open, from the tokens alone. Unlike the parser, it takes any text.

use super::token::{Keyword, Tag, Token};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Construct {
    /// With the token that closes it. A string in double quotes counts too.
    Bracket(Tag),
    Block(Keyword),
    /// An `if` between its `then` and its `else`.
    InlineIf,
}

/// What a token does to the constructs that are open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    None,
    Opens,
    /// Closes this many of the innermost. Only faulty code closes more than one.
    Closes(usize),
    /// The `else` of a block.
    Divides,
    /// `case` or `default`.
    StartsCase,
}

#[derive(Clone, Copy)]
pub struct Open {
    pub construct: Construct,
    /// The number of the token that opened it.
    pub opener: usize,
    /// How many commas it has had.
    pub commas: usize,
}

#[derive(Default)]
pub struct Nesting {
    /// Outermost first.
    pub open: Vec<Open>,
    last_effect: Option<Effect>,
}

/// How far out a closer looks for its opener, so that faulty code takes linear time too.
const FARTHEST: usize = 256;

impl Nesting {
    pub fn innermost(&self) -> Option<Construct> {
        self.open.last().map(|open| open.construct)
    }

    /// Takes in the token with the number `at`. Call it for each in turn.
    pub fn step(&mut self, tokens: &[Token], at: usize) -> Effect {
        let token = tokens[at];
        let follows_block_else = self.last_effect == Some(Effect::Divides) && !token.starts_line;
        let effect = match token.tag {
            Tag::OpenParen => self.enter(Construct::Bracket(Tag::CloseParen), at),
            Tag::OpenBracket => self.enter(Construct::Bracket(Tag::CloseBracket), at),
            Tag::OpenBrace => self.enter(Construct::Bracket(Tag::CloseBrace), at),
            Tag::QuoteStart => self.enter(Construct::Bracket(Tag::QuoteEnd), at),
            Tag::CloseParen | Tag::CloseBracket | Tag::CloseBrace | Tag::QuoteEnd => {
                self.leave(Construct::Bracket(token.tag))
            }
            Tag::Comma => {
                self.open.last_mut().into_iter().for_each(|open| open.commas += 1);
                Effect::None
            }
            Tag::Text => self.leave_command(),
            Tag::Keyword(_) if names_ended_block(tokens, at) => Effect::None,
            Tag::Keyword(Keyword::If) if follows_block_else => Effect::None,
            Tag::Keyword(block @ (Keyword::If | Keyword::For | Keyword::Switch | Keyword::Do)) => {
                self.enter(Construct::Block(block), at)
            }
            Tag::Keyword(Keyword::Then) => {
                let condition = self.open.last_mut().filter(|open| open.construct == Construct::Block(Keyword::If));
                condition.into_iter().for_each(|open| open.construct = Construct::InlineIf);
                Effect::None
            }
            Tag::Keyword(Keyword::Else) if self.innermost() == Some(Construct::InlineIf) => {
                self.leave(Construct::InlineIf)
            }
            Tag::Keyword(Keyword::Else) => Effect::Divides,
            Tag::Keyword(Keyword::Case | Keyword::Default) => Effect::StartsCase,
            Tag::Keyword(Keyword::End) => match tokens.get(at + 1).map(|next| next.tag) {
                Some(Tag::Keyword(block)) => self.leave(Construct::Block(block)),
                _ => Effect::None,
            },
            _ => Effect::None,
        };
        *self.last_effect.insert(effect)
    }

    fn enter(&mut self, construct: Construct, opener: usize) -> Effect {
        self.open.push(Open { construct, opener, commas: 0 });
        Effect::Opens
    }

    fn leave(&mut self, construct: Construct) -> Effect {
        let depth = self.open.iter().rev().take(FARTHEST).position(|open| open.construct == construct);
        self.close(depth.map_or(0, |depth| depth + 1))
    }

    /// Text stands only in blocks, so whatever has been opened since the innermost one was left unfinished.
    fn leave_command(&mut self) -> Effect {
        self.close(self.open.iter().rev().take_while(|open| !matches!(open.construct, Construct::Block(_))).count())
    }

    fn close(&mut self, count: usize) -> Effect {
        self.open.truncate(self.open.len() - count);
        if count == 0 { Effect::None } else { Effect::Closes(count) }
    }
}

/// Whether this is the second word of `end if` or its like.
fn names_ended_block(tokens: &[Token], at: usize) -> bool {
    at > 0 && tokens[at - 1].tag == Tag::Keyword(Keyword::End)
}

/// Whether an operand ends with the token `at`. Then a `(` after it is a call, and a `-` a subtraction.
pub fn ends_operand(tokens: &[Token], at: usize) -> bool {
    match tokens[at].tag {
        Tag::Name | Tag::Int | Tag::Float | Tag::String | Tag::Verbatim | Tag::QuoteEnd | Tag::Question => true,
        Tag::CloseParen | Tag::CloseBracket | Tag::CloseBrace => true,
        Tag::Keyword(_) => names_ended_block(tokens, at),
        _ => false,
    }
}
