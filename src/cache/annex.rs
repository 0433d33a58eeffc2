//! Values that have a file each, since they are large, are read whole, and change at other times than the rest.
//!
//! `state` holds a number for each, which its checksum covers too. So an annex counts only together with the `state` that it was saved with.

use std::fs::File;
use std::io::{self, Read, Write};

use plet_compiler::codec;
use plet_stdlib::base::Name;
use plet_vm::Digest;
use xxhash_rust::xxh3::Xxh3;

use super::{Cache, Key, Topic};
use crate::system::disk::{self, Root, Status};

#[derive(Clone, Copy)]
pub enum Annex {
    /// What the script left, with its heap.
    Plan,
    /// What the pages read from that heap.
    Facts,
}

impl Annex {
    fn file(self) -> &'static Name {
        Name::new(match self {
            Annex::Plan => ".plet-cache/plan",
            Annex::Facts => ".plet-cache/facts",
        })
    }

    fn key(self) -> Key {
        Key::new(Topic::Annex, self.file(), Digest::NONE)
    }
}

/// An annex that is yet to be written.
pub struct Edition {
    annex: Annex,
    number: Digest,
}

impl Edition {
    /// Its value is the `parts`, end to end.
    pub fn write(&self, root: &Root, parts: &[&[u8]]) -> io::Result<()> {
        let checksum = checksum(self.number, parts);
        let write = |file: &mut File| parts.iter().chain([&&checksum[..]]).try_for_each(|part| file.write_all(part));
        root.replace(self.annex.file(), write).map(drop)
    }
}

fn checksum(edition: Digest, parts: &[&[u8]]) -> [u8; 8] {
    let mut hasher = Xxh3::with_seed(edition.bits());
    parts.iter().for_each(|part| hasher.update(part));
    hasher.digest().to_le_bytes()
}

impl Cache {
    /// Keeps an annex for the next build without reading it.
    pub fn keep_annex(&self, annex: Annex) {
        self.keep(annex.key());
    }

    pub fn get_annex(&self, root: &Root, annex: Annex) -> Option<Vec<u8>> {
        let edition = self.get(annex.key()).and_then(|edition| codec::decode::<Digest>(&edition))?;
        root.status(annex.file()).ok()?.kind?;
        let mut file = root.reader(annex.file()).ok()?;
        let mut bytes = Vec::with_capacity(Status::of(&file).ok()?.size as usize + 1);
        file.read_to_end(&mut bytes).ok()?;
        let (value, &stored) = bytes.split_last_chunk()?;
        let length = (checksum(edition, &[value]) == stored).then_some(value.len())?;
        bytes.truncate(length);
        Some(bytes)
    }

    /// Call it only under the build's lock, and before [`Cache::save`]. The file may be written while that runs.
    pub fn renew_annex(&self, annex: Annex) -> Edition {
        let number = disk::unique_digest();
        self.put(annex.key(), &codec::encode(&number));
        Edition { annex, number }
    }

    pub fn remove_annex(&self, root: &Root, annex: Annex) {
        self.put(annex.key(), &[]);
        let _ = root.remove_file(annex.file());
    }
}
