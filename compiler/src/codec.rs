//! The one place that knows how stored data is encoded.
//!
//! Integers have a fixed width, which decodes fastest. Decoding refuses to allocate past a limit, so a damaged length
//! cannot exhaust memory.

use bincode::config::{self, Config};
use bincode::{BorrowDecode, Decode, Encode};

const DECODE_LIMIT: usize = 1 << 30;

fn settings() -> impl Config {
    config::standard().with_fixed_int_encoding().with_limit::<DECODE_LIMIT>()
}

pub fn encode(value: &impl Encode) -> Vec<u8> {
    // Encoding fails only for writers that can, and for types that we never store.
    bincode::encode_to_vec(value, settings()).unwrap_or_default()
}

/// `None` unless `bytes` is exactly one `T`.
pub fn decode<T: Decode<()>>(bytes: &[u8]) -> Option<T> {
    let (value, used) = bincode::decode_from_slice(bytes, settings()).ok()?;
    (used == bytes.len()).then_some(value)
}

/// Like [`decode`], for values that borrow from `bytes`.
pub fn decode_borrowed<'a, T: BorrowDecode<'a, ()>>(bytes: &'a [u8]) -> Option<T> {
    decode_start(bytes).and_then(|(value, rest)| rest.is_empty().then_some(value))
}

/// The `T` that `bytes` start with, and the rest of them.
pub fn decode_start<'a, T: BorrowDecode<'a, ()>>(bytes: &'a [u8]) -> Option<(T, &'a [u8])> {
    let (value, used) = bincode::borrow_decode_from_slice(bytes, settings()).ok()?;
    Some((value, bytes.get(used..)?))
}
