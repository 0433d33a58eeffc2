//! The packed form of an HTML tree: its tokens in document order, in one run of bytes.
//!
//! Every transformation is a pass from one such run to the next, with no recursion and no allocation for each node.
//! A token is a byte for its kind and then its parts, each with its length first.

use std::sync::LazyLock;

use bincode::{Decode, Encode};
use memchr::memmem::Finder;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    /// Attributes follow, then children, and always a `Close`.
    Open {
        tag: &'a [u8],
        self_closing: bool,
    },
    /// `source` is set on a link that is yet to be resolved: it is the file that the link was written in.
    Attribute {
        name: &'a [u8],
        value: &'a [u8],
        source: &'a [u8],
    },
    Close,
    Text(&'a [u8]),
    Comment(&'a [u8]),
    /// Unparsed HTML inside Markdown. It never reaches a script.
    Raw(&'a [u8]),
    /// The nodes from here on were written in this content file. Links that replace them resolve from there.
    File(&'a [u8]),
}

#[derive(Clone, Debug, Default, PartialEq, Encode, Decode)]
pub struct Tree(Vec<u8>);

/// In place of a length byte: four bytes of length follow.
const LONG: u8 = u8::MAX;

impl Tree {
    pub fn with_room_for(bytes: usize) -> Tree {
        Tree(Vec::with_capacity(bytes + bytes / 16 + 64))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    #[inline]
    pub fn tokens(&self) -> Tokens<'_> {
        Tokens(&self.0)
    }

    #[inline(always)]
    fn part(&mut self, part: &[u8]) {
        match u8::try_from(part.len()) {
            Ok(length) if length != LONG => self.0.push(length),
            _ => {
                self.0.push(LONG);
                self.0.extend_from_slice(&(part.len() as u32).to_le_bytes());
            }
        }
        self.0.extend_from_slice(part);
    }

    #[inline(always)]
    pub fn push(&mut self, token: Token<'_>) {
        let (kind, parts): (u8, &[&[u8]]) = match token {
            Token::Open { tag, self_closing } => (self_closing.into(), &[tag]),
            Token::Attribute { name, value, source } => (2, &[name, value, source]),
            Token::Close => (3, &[]),
            Token::Text(text) => (4, &[text]),
            Token::Comment(text) => (5, &[text]),
            Token::Raw(html) => (6, &[html]),
            Token::File(name) => (7, &[name]),
        };
        self.0.push(kind);
        parts.iter().for_each(|part| self.part(part));
    }

    #[inline]
    pub fn open(&mut self, tag: &str) -> &mut Tree {
        self.push(Token::Open { tag: tag.as_bytes(), self_closing: is_void(tag.as_bytes()) });
        self
    }

    pub fn attribute(&mut self, name: &str, value: impl AsRef<[u8]>) -> &mut Tree {
        self.push(Token::Attribute { name: name.as_bytes(), value: value.as_ref(), source: b"" });
        self
    }

    #[inline]
    pub fn text(&mut self, text: impl AsRef<[u8]>) -> &mut Tree {
        self.push(Token::Text(text.as_ref()));
        self
    }

    #[inline]
    pub fn close(&mut self) -> &mut Tree {
        self.push(Token::Close);
        self
    }

    pub fn append(&mut self, other: &Tree) {
        self.0.extend_from_slice(&other.0);
    }

    /// Puts `other` where this tree ended when it had `offset` bytes.
    pub fn insert(&mut self, offset: usize, other: &Tree) {
        self.0.splice(offset..offset, other.0.iter().copied());
    }

    /// This tree, marked as that of the content file `name`.
    pub fn written_in(mut self, name: &str) -> Tree {
        let mut mark = Tree::default();
        mark.push(Token::File(name.as_bytes()));
        self.insert(0, &mark);
        self
    }

    /// Copies this tree to `out` as the editor is read to its end, with whatever changes are made on the way.
    pub fn edit<'a, 'o>(&'a self, out: &'o mut Tree) -> Editor<'a, 'o> {
        Editor { rest: self.tokens(), uncopied: &self.0, latest: &self.0, out }
    }

    /// False only if no element has an `id`. It searches the bytes, which is quicker than reading the tokens.
    pub fn may_have_ids(&self) -> bool {
        static NAME: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new(b"\x02\x02id"));
        NAME.find(&self.0).is_some()
    }

    /// This tree less its first element named `tag`.
    pub fn without_first(&self, tag: &[u8]) -> Tree {
        let mut tokens = self.tokens();
        let mut rest = tokens.0;
        while let Some(token) = tokens.next() {
            if matches!(token, Token::Open { tag: found, .. } if found == tag) {
                tokens.inside().for_each(drop);
                return Tree([&self.0[..self.0.len() - rest.len()], tokens.0].concat());
            }
            rest = tokens.0;
        }
        self.clone()
    }

    /// This tree with its comments as raw HTML, so that writing it keeps them.
    pub fn with_comments_as_text(&self) -> Tree {
        let mut out = Tree::with_room_for(self.0.len());
        for token in self.tokens() {
            match token {
                Token::Comment(text) => out.push(Token::Raw(&written_comment(text))),
                _ => out.push(token),
            }
        }
        out
    }
}

impl<'a> Extend<Token<'a>> for Tree {
    fn extend<I: IntoIterator<Item = Token<'a>>>(&mut self, tokens: I) {
        tokens.into_iter().for_each(|token| self.push(token));
    }
}

/// A comment as HTML. A `>` that would end it early is escaped.
fn written_comment(text: &[u8]) -> Vec<u8> {
    let mut html = b"<!--".to_vec();
    for &byte in text {
        match byte {
            b'>' if html.ends_with(b"--") || (html.ends_with(b"--!") && html.len() > 5) => html.extend(b"&gt;"),
            _ => html.push(byte),
        }
    }
    html.extend(b"-->");
    html
}

pub fn text_of<'a>(tokens: impl Iterator<Item = Token<'a>>) -> Vec<u8> {
    let mut text = Vec::new();
    for token in tokens {
        if let Token::Text(part) = token {
            text.extend_from_slice(part);
        }
    }
    text
}

#[inline]
pub fn is_void(tag: &[u8]) -> bool {
    matches!(tag, b"area" | b"base" | b"br" | b"col" | b"embed" | b"hr" | b"img" | b"input" | b"link" | b"meta")
        || matches!(tag, b"source" | b"track" | b"wbr" | b"param" | b"keygen" | b"basefont" | b"bgsound" | b"frame")
}

#[derive(Clone)]
pub struct Tokens<'a>(&'a [u8]);

impl<'a> Tokens<'a> {
    #[inline(always)]
    fn part(&mut self) -> Option<&'a [u8]> {
        let length = match *self.0.split_off_first()? {
            LONG => u32::from_le_bytes(self.0.split_off(..4)?.try_into().ok()?) as usize,
            short => short.into(),
        };
        self.0.split_off(..length)
    }

    /// What is left of the element that was just opened. Its `Close` is taken too, but not given.
    pub fn inside(&mut self) -> impl Iterator<Item = Token<'a>> {
        let mut depth = 1;
        self.take_while(move |token| {
            depth += i32::from(matches!(token, Token::Open { .. })) - i32::from(matches!(token, Token::Close));
            depth > 0
        })
    }

    /// The names and values of the attributes that come next, which stay untaken.
    pub fn attributes(&self) -> impl Iterator<Item = (&'a [u8], &'a [u8])> + use<'a> {
        self.clone().map_while(|token| match token {
            Token::Attribute { name, value, .. } => Some((name, value)),
            _ => None,
        })
    }

    pub fn attribute(&self, name: &[u8]) -> Option<&'a [u8]> {
        self.attributes().find(|(found, _)| *found == name).map(|(_, value)| value)
    }

    /// Takes the next token if it is an attribute.
    #[inline(always)]
    pub fn next_attribute(&mut self) -> Option<Token<'a>> {
        if self.0.first() == Some(&2) { self.next() } else { None }
    }

    /// Takes the attributes that come next.
    pub fn take_attributes(&mut self) -> impl Iterator<Item = Token<'a>> {
        let count = self.attributes().count();
        self.take(count)
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Token<'a>> {
        Some(match *self.0.split_off_first()? {
            kind @ (0 | 1) => Token::Open { tag: self.part()?, self_closing: kind == 1 },
            2 => Token::Attribute { name: self.part()?, value: self.part()?, source: self.part()? },
            3 => Token::Close,
            4 => Token::Text(self.part()?),
            5 => Token::Comment(self.part()?),
            6 => Token::Raw(self.part()?),
            _ => Token::File(self.part()?),
        })
    }
}

/// Unchanged tokens are copied in runs, not one by one.
pub struct Editor<'a, 'o> {
    pub rest: Tokens<'a>,
    /// The tree from the first token not yet copied, and from the latest one read.
    uncopied: &'a [u8],
    latest: &'a [u8],
    out: &'o mut Tree,
}

impl Editor<'_, '_> {
    /// Drops the latest token, and gives the tree to write its replacement to.
    pub fn replace(&mut self) -> &mut Tree {
        self.out.0.extend_from_slice(&self.uncopied[..self.uncopied.len() - self.latest.len()]);
        (self.uncopied, self.latest) = (self.rest.0, self.rest.0);
        self.out
    }
}

impl<'a> Iterator for Editor<'a, '_> {
    type Item = Token<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Token<'a>> {
        self.latest = self.rest.0;
        self.rest.next().or_else(|| {
            self.replace();
            None
        })
    }
}
