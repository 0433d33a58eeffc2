//! The `blobs` file: large values end to end. It is only ever added to, or replaced whole, so a reader that has it open
//! is never disturbed.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use bincode::{Decode, Encode};
use plet_compiler::codec;
use plet_stdlib::base::Name;
use plet_vm::Digest;

use super::Key;
use crate::system::disk::{Root, Status};
use crate::system::platform;

const FILE: &Name = Name::new(".plet-cache/blobs");

#[derive(Clone, Copy, Encode, Decode)]
pub struct Locator {
    offset: u64,
    length: u64,
    checksum: Digest,
}

pub struct Pack {
    file: File,
    end: AtomicU64,
    is_writable: AtomicBool,
}

/// Keys with their encoded locators.
type Moved = Vec<(Key, Vec<u8>)>;

impl Pack {
    /// With `is_orphaned`, nothing refers to what the file holds, and it is started afresh.
    pub fn open(root: &Root, is_writable: bool, is_orphaned: bool) -> io::Result<Pack> {
        let afresh = || root.replace(FILE, |_| Ok(())).map(|(file, ())| file);
        let file = match (is_writable, is_orphaned) {
            (false, _) => root.reader(FILE),
            (true, true) => afresh(),
            (true, false) => root.updater(FILE).or_else(|_| afresh()),
        }?;
        Ok(Pack { end: Status::of(&file)?.size.into(), file, is_writable: is_writable.into() })
    }

    /// Stops adding to the file, which is safe only under the build's lock.
    pub fn seal(&self) {
        self.is_writable.store(false, Relaxed);
    }

    pub fn read(&self, key: Key, Locator { offset, length, checksum }: Locator) -> Option<Vec<u8>> {
        let mut bytes = (offset.checked_add(length)? <= self.end.load(Relaxed)).then(|| vec![0; length as usize])?;
        platform::read_at(&self.file, &mut bytes, offset).ok()?;
        (key.0.and(&bytes) == checksum).then_some(bytes)
    }

    pub fn append(&self, key: Key, bytes: &[u8]) -> Option<Locator> {
        let length = self.is_writable.load(Relaxed).then_some(bytes.len() as u64)?;
        let offset = self.end.fetch_add(length, Relaxed);
        platform::write_at(&self.file, bytes, offset).ok()?;
        Some(Locator { offset, length, checksum: key.0.and(bytes) })
    }

    /// Rewrites the file with only `live` once a quarter of it is dead, and then gives their new places.
    pub fn compact(&self, root: &Root, live: &[(Key, Locator)]) -> io::Result<Option<Moved>> {
        let (size, needed) = (self.end.load(Relaxed), live.iter().map(|(_, locator)| locator.length).sum::<u64>());
        if size.saturating_sub(needed) <= size / 4 {
            return Ok(None);
        }
        let (_, moved) = root.replace(FILE, |file| {
            let (mut writer, mut offset, mut moved) = (BufWriter::with_capacity(1 << 20, file), 0, Vec::new());
            for &(key, locator) in live {
                let Some(bytes) = self.read(key, locator) else { continue };
                writer.write_all(&bytes)?;
                moved.push((key, codec::encode(&Locator { offset, ..locator })));
                offset += locator.length;
            }
            writer.flush().map(|()| moved)
        })?;
        Ok(Some(moved))
    }
}
