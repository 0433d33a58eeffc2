//! A folder of copies, one file each, named by a key. It outlives the program that wrote it.
//!
//! A file is the copy and then a checksum of it and its key. One that is missing or damaged is only a miss.

use std::io::{Read, Write};
use std::sync::{Arc, OnceLock};

use plet_stdlib::base::{FileKind, Name, NameBuf};
use plet_vm::Digest;

use crate::system::disk::Root;

pub struct Store {
    root: Arc<Root>,
    folder: &'static Name,
    /// Whether the folder could be made, once there is something to put in it.
    is_made: OnceLock<bool>,
}

impl Store {
    pub fn new(root: Arc<Root>, folder: &'static Name) -> Store {
        Store { root, folder, is_made: OnceLock::new() }
    }

    fn name_of(&self, file: impl std::fmt::Display) -> NameBuf {
        NameBuf::new(format!("{}/{file}", self.folder))
    }

    /// A symbolic link is not: nothing is written or removed through one.
    fn is(&self, name: &Name, kind: FileKind) -> bool {
        self.root.link_status(name).is_ok_and(|status| status.kind == Some(kind))
    }

    fn exists(&self) -> bool {
        self.is(self.folder.parent(), FileKind::Folder) && self.is(self.folder, FileKind::Folder)
    }

    pub fn get(&self, key: Digest) -> Option<Vec<u8>> {
        let (name, mut bytes) = (Some(self.name_of(key)).filter(|name| self.is(name, FileKind::File))?, Vec::new());
        self.root.reader(&name).ok()?.read_to_end(&mut bytes).ok()?;
        let checksum = bytes.split_off(bytes.len().checked_sub(size_of::<Digest>())?);
        (checksum == key.and(&bytes).to_bytes()).then_some(bytes)
    }

    /// Tells whether the copy was written.
    pub fn put(&self, key: Digest, bytes: &[u8]) -> bool {
        let make = || {
            if self.is(self.folder.parent(), FileKind::Folder) {
                let _ = self.root.make_folder(self.folder);
            }
            self.exists()
        };
        let parts = [bytes, &key.and(bytes).to_bytes()];
        *self.is_made.get_or_init(make)
            && self
                .root
                .replace(&self.name_of(key), |file| parts.iter().try_for_each(|part| file.write_all(part)))
                .is_ok()
    }

    /// Removes the copies that are not wanted, and any that were left half written. Other files stay.
    pub fn retain(&self, is_wanted: impl Fn(Digest) -> bool) {
        if !self.exists() {
            return;
        }
        let key = |text: &str| Digest::parse(text).filter(|key| key.to_string() == text);
        for entry in std::fs::read_dir(self.root.path.join(self.folder).as_std()).into_iter().flatten().flatten() {
            let Ok(file) = entry.file_name().into_string() else { continue };
            if key(&file).is_some_and(|key| !is_wanted(key)) || file.strip_prefix(".plet-").and_then(key).is_some() {
                let _ = self.root.remove_file(&self.name_of(file));
            }
        }
        let _ = self.root.remove_empty_folder(self.folder);
    }
}
