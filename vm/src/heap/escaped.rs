//! The strings of shared data as they are written into markup. The data is rendered many times, and escaped once.

use super::Buffer;
use super::slab::Slab;
use crate::text::{usually, write_padded};

/// Longer strings are escaped when they are written, so that large texts are not held twice.
const LONGEST_KEPT: usize = 1024;
/// Strings up to this size are written padded.
const SHORT: usize = 32;

#[derive(Clone, Copy)]
struct Piece {
    start: u32,
    len: u32,
}

impl Piece {
    /// It lies past the end of any text.
    const MISSING: Piece = Piece { start: u32::MAX, len: u32::MAX };
}

pub(super) struct Escaped {
    /// Padded, so that [`SHORT`] bytes can be read from the start of any piece.
    text: Box<[u8]>,
    /// One for each string.
    pieces: Box<[Piece]>,
}

impl Escaped {
    pub fn of(strings: &Slab<Buffer>, escape: fn(&mut Vec<u8>, &[u8])) -> Escaped {
        let mut text = Vec::new();
        let add = |string: &Buffer| {
            let start = text.len();
            if string.len() > LONGEST_KEPT || start > i32::MAX as usize {
                return Piece::MISSING;
            }
            escape(&mut text, string);
            Piece { start: start as u32, len: (text.len() - start) as u32 }
        };
        let pieces = strings.all().map(add).collect();
        text.extend([0; SHORT]);
        Escaped { text: text.into(), pieces }
    }

    /// The string at `index`, if it is here.
    #[inline(always)]
    pub fn get(&self, index: u32) -> Option<Padded<'_>> {
        let Piece { start, len } = *self.pieces.get(index as usize)?;
        Some(Padded { text: self.text.get(start as usize..)?, len: len as usize })
    }
}

/// The first `len` bytes of `text`, which goes on after them.
pub(crate) struct Padded<'a> {
    text: &'a [u8],
    len: usize,
}

impl Padded<'_> {
    #[inline]
    pub fn write(self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.text[..self.len]);
    }

    /// Like [`Padded::write`], if that takes no call.
    #[inline(always)]
    pub fn write_if_short(self, out: &mut Vec<u8>) -> Option<()> {
        write_padded(out, usually(self.text.first_chunk::<SHORT>().filter(|_| self.len <= SHORT))?, self.len)
    }
}
