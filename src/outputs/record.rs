//! The record of the files that plet wrote. Unlike the cache it cannot be made again, so it outlives upgrades and
//! keeps what it can of a damaged file.
//!
//! The file is the line `plet outputs 1`, then frames: a 32-bit length, the XXH3 of the payload, and the payload, which
//! is entries. An entry is its path's 32-bit length, the path from the source root, four 64-bit digests as in
//! [`Output`], and 1 for an asset or else 0. Numbers are little-endian. A later entry for a path replaces an earlier
//! one. An empty frame ends a whole record; frames after it are a running build's claims on the files that it is about
//! to write.

use plet_stdlib::base::{Name, NameBuf};
use plet_vm::Digest;

use crate::system::disk::Stamp;

/// A folder that is `chosen` for one build has a record of its own, so that builds to other folders leave it alone.
pub fn file_for(chosen: Option<NameBuf>) -> NameBuf {
    let suffix =
        chosen.filter(|folder| folder.as_str() != "dist").map(|folder| format!("-{}", Digest::of(folder.as_str())));
    NameBuf::new(format!(".plet-cache/outputs{}", suffix.unwrap_or_default()))
}
const HEADER: &[u8] = b"plet outputs 1\n";
/// Damage costs at most the entries from its frame on.
const ENTRIES_PER_FRAME: usize = 64;

/// The default is a claim: plet may have written anything there.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Output {
    /// The file's stamp when `content` was true of it; none if that was too recent to trust.
    pub stamp: Stamp,
    /// The digest of the file as the build left it.
    pub content: Digest,
    /// The digest of what plet wrote, before any observer changed it.
    pub made: Digest,
    /// The digest of what the observers depended on; none if there were none.
    pub observed: Digest,
    /// A page linked to it. Such files are known to be stale only once every page is done.
    pub is_asset: bool,
}

pub fn frame(entries: &[(&Name, Output)], out: &mut Vec<u8>) {
    let start = out.len() + 12;
    out.resize(start, 0);
    for (path, output) in entries {
        out.extend((path.len() as u32).to_le_bytes());
        out.extend_from_slice(path.as_bytes());
        out.extend([output.stamp.0, output.content, output.made, output.observed].map(Digest::to_bytes).as_flattened());
        out.push(output.is_asset.into());
    }
    let (length, checksum) = ((out.len() - start) as u32, Digest::of(&out[start..]));
    out[start - 12..start - 8].copy_from_slice(&length.to_le_bytes());
    out[start - 8..start].copy_from_slice(&checksum.to_bytes());
}

pub fn encode(entries: &[(&Name, Output)]) -> Vec<u8> {
    let mut bytes = HEADER.to_vec();
    entries.chunks(ENTRIES_PER_FRAME).chain([&[][..]]).for_each(|entries| frame(entries, &mut bytes));
    bytes
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

/// Gives each entry that can be read to `found`, and tells whether the record is whole and has no claims.
pub fn decode<'a>(bytes: &'a [u8], mut found: impl FnMut(&'a Name, Output)) -> bool {
    let mut read = || {
        let (mut rest, mut is_ended) = (bytes.strip_prefix(HEADER)?, false);
        while !rest.is_empty() {
            let (length, checksum) = (u32::from_le_bytes(take(&mut rest)?), u64::from_le_bytes(take(&mut rest)?));
            let mut payload =
                rest.split_off(..length as usize).filter(|payload| Digest::of(payload).bits() == checksum)?;
            is_ended = payload.is_empty();
            while !payload.is_empty() {
                let length = u32::from_le_bytes(take(&mut payload)?) as usize;
                let path = str::from_utf8(payload.split_off(..length)?).ok()?;
                let mut digest = || take(&mut payload).map(u64::from_le_bytes).map(Digest::from_bits);
                let (stamp, content, made, observed) = (Stamp(digest()?), digest()?, digest()?, digest()?);
                found(Name::new(path), Output { stamp, content, made, observed, is_asset: take(&mut payload)? == [1] });
            }
        }
        Some(is_ended)
    };
    read() == Some(true)
}
