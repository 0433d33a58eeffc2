//! The `state` file: small values end to end, in frames.
//!
//! A frame is a checksum of the rest of it, its whole length, the stamp and digest of the program that wrote it, and
//! its values. Each value has its key, and its length with a bit that marks the locator of a large one. A build that
//! changes little adds a frame, whose values win over earlier ones. One that was cut short fails its checksum and is
//! ignored.

use std::io::{self, Read, Write};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use plet_stdlib::base::Name;
use plet_vm::Digest;

use super::{Key, Stored};
use crate::system::disk::{self, Root, Stamp, Status};
use crate::system::platform::{self, program_file};

const FILE: &Name = Name::new(".plet-cache/state");
const FRAME_HEADER: usize = 32;
const ENTRY_HEADER: usize = 16;

#[derive(Clone, Copy)]
struct Entry {
    key: Key,
    piece: u32,
    is_large: bool,
    start: usize,
    length: usize,
}

#[derive(Clone, Default)]
pub struct Snapshot {
    /// The file, in the pieces that it was read or written in.
    pieces: Vec<Arc<Vec<u8>>>,
    entries: Vec<Entry>,
    numbers: HashMap<Key, u32>,
    /// Of the file, if a frame can be added to it.
    stamp: Option<Stamp>,
}

/// What a build has left in the file. It is indexed only if another build in this process wants it.
pub struct Saved {
    before: Arc<Snapshot>,
    added: Vec<u8>,
    stamp: Option<Stamp>,
}

fn word(bytes: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn digest_at(bytes: &[u8], at: usize) -> Option<Digest> {
    word(bytes, at).map(Digest::from_bits)
}

fn program_stamp() -> Stamp {
    program_file().and_then(|file| Status::of(&file)).map_or(Stamp::NONE, |status| status.stamp)
}

static PROGRAM_DIGEST: OnceLock<Digest> = OnceLock::new();

/// Tells this build of plet from any other, which its version number alone would not.
pub fn program_digest() -> Digest {
    *PROGRAM_DIGEST.get_or_init(|| {
        let hashed = program_file().and_then(|mut file| disk::copy_hashing(&mut file, &mut io::sink()));
        hashed.unwrap_or_else(|_| Digest::of(env!("CARGO_PKG_VERSION").as_bytes()))
    })
}

fn frame(entries: &[(Key, Stored<&[u8]>)]) -> Vec<u8> {
    let size = FRAME_HEADER + size_of_entries(entries);
    let mut bytes = Vec::with_capacity(size);
    bytes.extend(
        [0, size as u64, program_stamp().0.bits(), program_digest().bits()].map(u64::to_le_bytes).as_flattened(),
    );
    for &(key, (value, is_large)) in entries {
        bytes.extend(
            [key.0.bits(), (value.len() as u64) << 1 | u64::from(is_large)].map(u64::to_le_bytes).as_flattened(),
        );
        bytes.extend_from_slice(value);
    }
    let checksum = Digest::of(&bytes[8..]);
    bytes[..8].copy_from_slice(&checksum.to_bytes());
    bytes
}

fn size_of_entries(entries: &[(Key, Stored<&[u8]>)]) -> usize {
    entries.iter().map(|(_, (value, _))| ENTRY_HEADER + value.len()).sum()
}

impl Snapshot {
    /// What the file holds now: `remembered` if the file has not changed since. It is empty if the file is missing,
    /// damaged or another program's.
    pub fn current(root: &Root, remembered: Option<Saved>) -> Arc<Snapshot> {
        let stamp = root.status(FILE).ok().filter(|status| status.kind.is_some()).map(|status| status.stamp);
        let (mut snapshot, piece) = match remembered.filter(|saved| saved.stamp == stamp) {
            Some(Saved { before, added, .. }) if added.is_empty() => return before,
            Some(Saved { before, added, .. }) => (Arc::unwrap_or_clone(before), added),
            None => {
                let mut bytes = Vec::new();
                let _ = stamp.map(|_| root.reader(FILE).and_then(|mut file| file.read_to_end(&mut bytes)));
                (Snapshot::default(), bytes)
            }
        };
        let known = snapshot.entries.len();
        let is_whole = snapshot.index(&piece).is_some();
        snapshot.numbers.extend(snapshot.entries[known..].iter().map(|entry| entry.key).zip(known as u32..));
        snapshot.pieces.push(Arc::new(piece));
        Arc::new(Snapshot { stamp: stamp.filter(|_| is_whole), ..snapshot })
    }

    /// Adds the entries of the frames in `piece`. `None` if the file needs writing anew.
    fn index(&mut self, piece: &[u8]) -> Option<()> {
        let (own_stamp, mut is_own, mut start) = (program_stamp(), true, 0);
        while start < piece.len() {
            let length = usize::try_from(word(piece, start + 8)?).ok().filter(|&length| length >= FRAME_HEADER)?;
            let frame =
                piece[start..].get(..length).filter(|frame| digest_at(frame, 0) == Some(Digest::of(&frame[8..])))?;
            let (stamp, digest) = (Stamp(digest_at(frame, 16)?), digest_at(frame, 24)?);
            is_own &= stamp != Stamp::NONE && stamp == own_stamp;
            if is_own {
                PROGRAM_DIGEST.get_or_init(|| digest);
            }
            let mut at = (digest == program_digest()).then_some(FRAME_HEADER)?;
            while at < length {
                let (key, size, value) = (Key(digest_at(frame, at)?), word(frame, at + 8)?, at + ENTRY_HEADER);
                at = value.checked_add((size >> 1) as usize).filter(|&end| end <= length)?;
                let (piece, is_large) = (self.pieces.len() as u32, size & 1 == 1);
                self.entries.push(Entry { key, piece, is_large, start: start + value, length: at - value });
            }
            start += length;
        }
        is_own.then_some(())
    }

    fn size(&self) -> usize {
        self.pieces.iter().map(|piece| piece.len()).sum()
    }

    /// Whether the file is as it was read, and all but an eighth of it is `wanted`.
    pub fn is_worth_keeping(&self, root: &Root, wanted: &[(Key, Stored<&[u8]>)]) -> bool {
        let is_unchanged = self.stamp.is_some() && self.stamp == root.status(FILE).ok().map(|status| status.stamp);
        is_unchanged && FRAME_HEADER + size_of_entries(wanted) >= self.size() - self.size() / 8
    }

    pub fn append(before: &Arc<Snapshot>, root: &Root, entries: &[(Key, Stored<&[u8]>)]) -> io::Result<Saved> {
        if entries.is_empty() {
            return Ok(Saved { before: before.clone(), added: Vec::new(), stamp: before.stamp });
        }
        let (file, added) = (root.updater(FILE)?, frame(entries));
        platform::write_at(&file, &added, before.size() as u64)?;
        Ok(Saved { before: before.clone(), added, stamp: Some(Status::of(&file)?.stamp) })
    }

    pub fn replace(root: &Root, entries: &[(Key, Stored<&[u8]>)]) -> io::Result<Saved> {
        let added = frame(entries);
        let (file, ()) = root.replace(FILE, |file| file.write_all(&added))?;
        Ok(Saved { before: Arc::default(), added, stamp: Some(Status::of(&file)?.stamp) })
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn number_of(&self, key: Key) -> Option<usize> {
        self.numbers.get(&key).map(|&number| number as usize)
    }

    pub fn entry(&self, number: usize) -> (Key, Stored<&[u8]>) {
        let Entry { key, piece, is_large, start, length } = self.entries[number];
        (key, (&self.pieces[piece as usize][start..][..length], is_large))
    }
}
