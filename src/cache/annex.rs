//! Values that have a file each, since they are large, are read whole, and change at other times than the rest.
//!
//! `state` holds the digest of each. So an annex counts only together with the `state` that it was saved with.

use std::io::{self, Read, Write};

use plet_stdlib::base::Name;
use plet_vm::Digest;

use super::{Cache, Key, Topic};
use crate::system::disk::{Root, Status};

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

impl Cache {
    /// Keeps an annex for the next build without reading it.
    pub fn keep_annex(&self, annex: Annex) {
        self.keep(annex.key());
    }

    pub fn get_annex(&self, root: &Root, annex: Annex) -> Option<Vec<u8>> {
        let digest = self.get(annex.key()).filter(|digest| !digest.is_empty())?;
        root.status(annex.file()).ok()?.kind?;
        let mut file = root.reader(annex.file()).ok()?;
        let mut bytes = Vec::with_capacity(Status::of(&file).ok()?.size as usize + 1);
        file.read_to_end(&mut bytes).ok()?;
        (Digest::of(&bytes).to_bytes() == *digest).then_some(bytes)
    }

    /// Call it only under the build's lock, and before [`Cache::save`].
    pub fn put_annex(&self, root: &Root, annex: Annex, bytes: &[u8]) -> io::Result<()> {
        self.put(annex.key(), &Digest::of(bytes).to_bytes());
        root.replace(annex.file(), |file| file.write_all(bytes)).map(drop)
    }

    pub fn remove_annex(&self, root: &Root, annex: Annex) {
        self.put(annex.key(), &[]);
        let _ = root.remove_file(annex.file());
    }
}
