//! Digests: 64 bits of XXH3 that stand for some bytes. They guard against accidents, not against an attacker.

use std::fmt;

use bincode::{Decode, Encode};
use plet_compiler::codec;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

/// The same for the same bytes, in every process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub struct Digest(u64);

impl Digest {
    /// Stands for "nothing", which no real digest is likely to.
    pub const NONE: Digest = Digest(0);

    #[inline]
    pub fn of(bytes: impl AsRef<[u8]>) -> Digest {
        Digest(xxh3_64(bytes.as_ref()))
    }

    pub fn of_value(value: &impl Encode) -> Digest {
        Digest::of(codec::encode(value))
    }

    /// A digest of what this one covers, and then of `bytes`.
    #[inline]
    pub fn and(self, bytes: impl AsRef<[u8]>) -> Digest {
        Digest(xxh3_64_with_seed(bytes.as_ref(), self.0))
    }

    /// For a stored digest, and for a number that is small enough to stand for itself.
    #[inline]
    pub const fn from_bits(bits: u64) -> Digest {
        Digest(bits)
    }

    #[inline]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub const fn to_bytes(self) -> [u8; 8] {
        self.0.to_le_bytes()
    }

    /// Reads what `Display` wrote.
    pub fn parse(text: &str) -> Option<Digest> {
        u64::from_str_radix(text, 16).ok().map(Digest)
    }
}

/// Sixteen hexadecimal digits.
impl fmt::Display for Digest {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:016x}", self.0)
    }
}
