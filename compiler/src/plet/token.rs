//! The tokens of Plet.

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    If,
    Then,
    Else,
    End,
    For,
    In,
    Switch,
    Case,
    Default,
    Do,
    And,
    Or,
    Not,
    Export,
    Return,
    Break,
    Continue,
}

impl Keyword {
    pub fn named(word: &[u8]) -> Option<Keyword> {
        Some(match word {
            b"if" => Keyword::If,
            b"then" => Keyword::Then,
            b"else" => Keyword::Else,
            b"end" => Keyword::End,
            b"for" => Keyword::For,
            b"in" => Keyword::In,
            b"switch" => Keyword::Switch,
            b"case" => Keyword::Case,
            b"default" => Keyword::Default,
            b"do" => Keyword::Do,
            b"and" => Keyword::And,
            b"or" => Keyword::Or,
            b"not" => Keyword::Not,
            b"export" => Keyword::Export,
            b"return" => Keyword::Return,
            b"break" => Keyword::Break,
            b"continue" => Keyword::Continue,
            _ => return None,
        })
    }

    pub fn spelling(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

/// What a token is. Its text is found through its span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    /// Text of a template, perhaps empty. It also separates statements.
    Text,
    /// The same between double quotes, where it has escapes.
    QuotedText,
    QuoteStart,
    QuoteEnd,
    /// In single quotes.
    String,
    Verbatim,
    Int,
    Float,
    Name,
    Keyword(Keyword),
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Dot,
    Comma,
    Colon,
    Question,
    Pipe,
    Arrow,
    Assign,
    PlusAssign,
    MinusAssign,
    StarAssign,
    SlashAssign,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Plus,
    Minus,
    Star,
    Slash,
    Percent,
    /// A character that Plet has no use for.
    Stray,
    /// Never made by the lexer: what the parser sees in place of a token that starts a new statement.
    LineBreak,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub tag: Tag,
    pub span: Span,
    /// Whether line breaks count depends on the grammar, so they are a flag here and not a token.
    pub starts_line: bool,
}
