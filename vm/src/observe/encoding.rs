//! The bytes of a trace.
//!
//! An observation is a byte for the kind of question, the subject's number, the question's argument if it has one,
//! and the answer's digest. Numbers are LEB128. A name is spelt out once, and given by number after that.

use foldhash::HashMap;

use super::{Query, SMALL};
use crate::Symbol;

/// Set in the first byte when the digest takes eight bytes.
const WIDE: u8 = 0x80;

pub(super) struct Observation<'a> {
    pub subject: u32,
    pub query: Query<'a>,
    pub digest: u64,
}

enum Argument<'a> {
    None,
    Number(u64),
    Name(Symbol),
    Text(&'a [u8]),
}

fn parts(query: Query<'_>) -> (u8, Argument<'_>) {
    match query {
        Query::Root(index) => (0, Argument::Number(index as u64)),
        Query::Prefix => (1, Argument::None),
        Query::IsShadowed(id) => (2, Argument::Number(id as u64)),
        Query::Size => (3, Argument::None),
        Query::IsEmpty => (4, Argument::None),
        Query::Item(index) => (5, Argument::Number(index as u64)),
        Query::Field(name) => (6, Argument::Name(name)),
        Query::IntKey(int) => (7, Argument::Number(int as u64)),
        Query::TextKey(text) => (8, Argument::Text(text)),
        Query::PrefixedKey(text) => (9, Argument::Text(text)),
        Query::Keys => (10, Argument::None),
        Query::Entries => (11, Argument::None),
        Query::Shadows => (12, Argument::None),
        Query::Code => (13, Argument::None),
        Query::Variable(name) => (14, Argument::Name(name)),
        Query::Content => (15, Argument::None),
    }
}

/// Tells questions about one subject apart.
#[inline]
pub(super) fn identity(query: Query<'_>) -> (u8, u64) {
    match parts(query) {
        (kind, Argument::None) => (kind, 0),
        (kind, Argument::Number(number)) => (kind, number),
        (kind, Argument::Name(name)) => (kind, name.digest()),
        (kind, Argument::Text(text)) => (kind, xxhash_rust::xxh3::xxh3_64(text)),
    }
}

#[derive(Default)]
pub(super) struct Writer {
    pub bytes: Vec<u8>,
    names: HashMap<Symbol, u64>,
}

impl Writer {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.names.clear();
    }

    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    fn text(&mut self, text: &[u8]) {
        self.number(text.len() as u64);
        self.bytes.extend_from_slice(text);
    }

    pub fn write(&mut self, Observation { subject, query, digest }: Observation<'_>) {
        let (kind, argument) = parts(query);
        self.bytes.push(if digest < SMALL { kind } else { kind | WIDE });
        self.number(subject.into());
        match argument {
            Argument::None => {}
            Argument::Number(number) => self.number(number),
            Argument::Text(text) => self.text(text),
            Argument::Name(name) => {
                let unused = self.names.len() as u64;
                let number = *self.names.entry(name).or_insert(unused);
                self.number(number);
                if number == unused {
                    self.text(name.name());
                }
            }
        }
        if digest < SMALL { self.number(digest) } else { self.bytes.extend_from_slice(&digest.to_le_bytes()) }
    }
}

pub(super) struct Reader<'a, 'n> {
    pub rest: &'a [u8],
    pub names: &'n mut Vec<Symbol>,
}

impl<'a> Reader<'a, '_> {
    #[inline(always)]
    fn number(&mut self) -> Option<u64> {
        if let [byte @ ..0x80, rest @ ..] = self.rest {
            self.rest = rest;
            return Some((*byte).into());
        }
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = *self.rest.split_off_first()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    fn text(&mut self) -> Option<&'a [u8]> {
        let length = self.number()? as usize;
        self.rest.split_off(..length)
    }

    #[inline]
    fn name(&mut self) -> Option<Symbol> {
        let number = self.number()? as usize;
        if number == self.names.len() {
            let name = Symbol::new(self.text()?);
            self.names.push(name);
        }
        self.names.get(number).copied()
    }

    /// `None` if the bytes are not an observation.
    #[inline(always)]
    pub fn read(&mut self) -> Option<Observation<'a>> {
        let first = *self.rest.split_off_first()?;
        let subject = self.number()? as u32;
        let query = match first & !WIDE {
            0 => Query::Root(self.number()? as usize),
            1 => Query::Prefix,
            2 => Query::IsShadowed(self.number()? as usize),
            3 => Query::Size,
            4 => Query::IsEmpty,
            5 => Query::Item(self.number()? as usize),
            6 => Query::Field(self.name()?),
            7 => Query::IntKey(self.number()? as i64),
            8 => Query::TextKey(self.text()?),
            9 => Query::PrefixedKey(self.text()?),
            10 => Query::Keys,
            11 => Query::Entries,
            12 => Query::Shadows,
            13 => Query::Code,
            14 => Query::Variable(self.name()?),
            15 => Query::Content,
            _ => return None,
        };
        let digest = match first & WIDE {
            0 => self.number()?,
            _ => u64::from_le_bytes(self.rest.split_off(..8)?.try_into().ok()?),
        };
        Some(Observation { subject, query, digest })
    }
}
