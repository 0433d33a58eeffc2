//! Reads a selector. It may ask only about the tree, so there is no `:hover` and no `::before`.

use std::fmt;

use cssparser::{ParseErrorKind, ParserInput, ToCss};
use precomputed_hash::PrecomputedHash;
use selectors::SelectorList;
use selectors::parser::{NonTSPseudoClass, ParseRelative, Parser, PseudoElement, SelectorImpl, SelectorParseErrorKind};

use crate::site::guard::check_brackets;

#[derive(Clone, Debug)]
pub struct Grammar;

/// A name or a value in a selector.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Word(pub Box<str>);

/// A state or a pseudo-element, of which there are none.
#[derive(Clone, PartialEq, Eq)]
pub enum Never {}

pub fn parse(selector: &str) -> Result<SelectorList<Grammar>, String> {
    check_brackets(selector)?;
    let mut input = ParserInput::new(selector);
    SelectorList::parse(&Grammar, &mut cssparser::Parser::new(&mut input), ParseRelative::No).map_err(|error| {
        match error.kind {
            ParseErrorKind::Basic(_) => "it is incomplete or has a stray character".into(),
            ParseErrorKind::Custom(_) => "it is malformed, or has an unknown pseudo-class".into(),
        }
    })
}

impl SelectorImpl for Grammar {
    type ExtraMatchingData<'a> = ();
    type AttrValue = Word;
    type Identifier = Word;
    type LocalName = Word;
    type NamespaceUrl = Word;
    type NamespacePrefix = Word;
    type BorrowedNamespaceUrl = Word;
    type BorrowedLocalName = Word;
    type NonTSPseudoClass = Never;
    type PseudoElement = Never;
}

impl<'i> Parser<'i> for Grammar {
    type Impl = Grammar;
    type Error = SelectorParseErrorKind<'i>;

    fn parse_is_and_where(&self) -> bool {
        true
    }

    fn parse_has(&self) -> bool {
        true
    }
}

impl From<&str> for Word {
    fn from(text: &str) -> Word {
        Word(text.into())
    }
}

impl AsRef<str> for Word {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl ToCss for Word {
    fn to_css<W: fmt::Write>(&self, out: &mut W) -> fmt::Result {
        out.write_str(&self.0)
    }
}

/// Only a Bloom filter would ask, and matching is given none.
impl PrecomputedHash for Word {
    fn precomputed_hash(&self) -> u32 {
        0
    }
}

impl ToCss for Never {
    fn to_css<W: fmt::Write>(&self, _: &mut W) -> fmt::Result {
        match *self {}
    }
}

impl NonTSPseudoClass for Never {
    type Impl = Grammar;

    fn is_active_or_hover(&self) -> bool {
        match *self {}
    }

    fn is_user_action_state(&self) -> bool {
        match *self {}
    }
}

impl PseudoElement for Never {
    type Impl = Grammar;
}
