//! The `state` file: small values end to end, under one checksum.
//!
//! It starts with that checksum, and the stamp and digest of the program that wrote it. Each value has its key, and its
//! length with a bit that marks the locator of a large one.

use std::io::{self, Read, Write};
use std::sync::OnceLock;

use foldhash::HashMap;
use xxhash_rust::xxh3::xxh3_64;

use super::{Key, Stored};
use crate::disk::{self, Root, Status};

const FILE: &str = ".plet-cache/state";
const HEADER: usize = 24;
const ENTRY_HEADER: usize = 16;

#[derive(Default)]
pub struct Snapshot {
    bytes: Vec<u8>,
    /// Each entry's key, where its value starts, and the word that holds its length.
    entries: Vec<(Key, usize, u64)>,
    numbers: HashMap<Key, u32>,
    /// Of the file, if it needs no rewriting.
    stamp: Option<u64>,
}

fn word(bytes: &[u8], at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// Linux keeps this name valid even when the program is replaced while it runs.
fn program_file() -> io::Result<std::fs::File> {
    std::fs::File::open("/proc/self/exe").or_else(|_| std::fs::File::open(std::env::current_exe()?))
}

fn program_stamp() -> u64 {
    program_file().and_then(|file| Status::of(&file)).map_or(0, |status| status.stamp)
}

static PROGRAM_DIGEST: OnceLock<u64> = OnceLock::new();

/// Tells this build of plet from any other, which its version number alone would not.
pub fn program_digest() -> u64 {
    *PROGRAM_DIGEST.get_or_init(|| {
        let hashed = program_file().and_then(|mut file| disk::copy_hashing(&mut file, &mut io::sink()));
        hashed.unwrap_or_else(|_| xxh3_64(env!("CARGO_PKG_VERSION").as_bytes()))
    })
}

impl Snapshot {
    /// An empty one if the file is missing, damaged or another program's.
    pub fn load(root: &Root) -> Snapshot {
        let read = || {
            let (mut file, mut bytes) = (root.reader(FILE).ok()?, Vec::new());
            let status = Status::of(&file).ok().filter(|status| status.kind.is_some())?;
            file.read_to_end(&mut bytes).ok()?;
            (word(&bytes, 0)? == xxh3_64(&bytes[8..])).then_some(())?;
            let (stamp, digest) = (word(&bytes, 8)?, word(&bytes, 16)?);
            let is_same_file = stamp != 0 && stamp == program_stamp();
            if is_same_file {
                PROGRAM_DIGEST.get_or_init(|| digest);
            }
            (digest == program_digest()).then(|| Snapshot::index(bytes, is_same_file.then_some(status.stamp)))?
        };
        read().unwrap_or_default()
    }

    fn index(bytes: Vec<u8>, stamp: Option<u64>) -> Option<Snapshot> {
        let (mut entries, mut at) = (Vec::new(), HEADER);
        while at < bytes.len() {
            let (key, length) = (Key(word(&bytes, at)?), word(&bytes, at + 8)?);
            entries.push((key, at + ENTRY_HEADER, length));
            at = (at + ENTRY_HEADER).checked_add((length >> 1) as usize).filter(|&end| end <= bytes.len())?;
        }
        let numbers = entries.iter().map(|&(key, ..)| key).zip(0..).collect();
        Some(Snapshot { bytes, entries, numbers, stamp })
    }

    pub fn save(root: &Root, entries: &[(Key, Stored<&[u8]>)]) -> io::Result<Snapshot> {
        let size: usize = entries.iter().map(|(_, (value, _))| ENTRY_HEADER + value.len()).sum();
        let mut bytes = Vec::with_capacity(HEADER + size);
        bytes.extend([0, program_stamp(), program_digest()].map(u64::to_le_bytes).as_flattened());
        for &(key, (value, is_large)) in entries {
            bytes.extend([key.0, (value.len() as u64) << 1 | u64::from(is_large)].map(u64::to_le_bytes).as_flattened());
            bytes.extend_from_slice(value);
        }
        let checksum = xxh3_64(&bytes[8..]);
        bytes[..8].copy_from_slice(&checksum.to_le_bytes());
        let (file, ()) = root.replace(FILE, |file| file.write_all(&bytes))?;
        Ok(Snapshot::index(bytes, Some(Status::of(&file)?.stamp)).unwrap_or_default())
    }

    /// Whether the file still holds just this.
    pub fn is_current(&self, root: &Root) -> bool {
        self.stamp.is_some() && self.stamp == root.status(FILE).ok().map(|status| status.stamp)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn number_of(&self, key: Key) -> Option<usize> {
        self.numbers.get(&key).map(|&number| number as usize)
    }

    pub fn entry(&self, number: usize) -> (Key, Stored<&[u8]>) {
        let (key, start, length) = self.entries[number];
        (key, (&self.bytes[start..][..(length >> 1) as usize], length & 1 == 1))
    }
}
