//! What one build remembers for the next: values by key.
//!
//! `state` holds the small values and is read whole. `blobs` holds the large ones, which are read one at a time. A
//! value that a build neither reads nor stores is dead, and a file is written anew once enough of it is.
//!
//! Invariant: the cache is only a speed-up. Every value is checksummed, a miss is never an error, and all of it is
//! discarded when the program that wrote it is not this one.

mod annex;
mod pack;
mod snapshot;

use std::io::{self, Write};
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use indexmap::IndexMap;
use plet_compiler::codec;
use plet_stdlib::base::{FileKind, Name};
use plet_vm::Digest;

use crate::system::disk::Root;
use crate::system::lock;
pub use annex::{Annex, Edition};
use pack::{Locator, Pack};
pub use snapshot::{Saved, Snapshot, program_digest};

pub const FOLDER: &Name = Name::new(".plet-cache");
const GITIGNORE: (&Name, &[u8]) = (Name::new(".plet-cache/.gitignore"), b"*\n");

/// What a value is. It is part of the key.
#[derive(Clone, Copy)]
pub enum Topic {
    /// The digest of a file with a certain stamp.
    FileDigest,
    Program,
    ContentHead,
    ContentBody,
    ImageInfo,
    ResizedImage,
    CommandOutput,
    JobRecord,
    ObserverRecord,
    /// What a costly built-in made of some input.
    Result,
    /// Text that is published as an asset.
    Generated,
    /// What a handler or shortcodes made of a content file, with all that they read.
    Conversion,
    /// That body itself. Only code can make it again, so it is kept in `state`, where it is known to be whole.
    ConvertedBody,
    /// Inputs that many jobs share.
    InputGroup,
    /// The output folder of the last build.
    OutputFolder,
    /// The plan that the facts are about.
    PlanOfFacts,
    Annex,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key(pub Digest);

impl Key {
    pub fn new(topic: Topic, name: impl AsRef<[u8]>, digest: Digest) -> Key {
        Key(digest.and([topic as u8]).and(name))
    }
}

pub enum Bytes<'a> {
    Saved(&'a [u8]),
    Fresh(Arc<[u8]>),
}

impl Deref for Bytes<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Bytes::Saved(bytes) => bytes,
            Bytes::Fresh(bytes) => bytes,
        }
    }
}

/// A value, and whether it is only the [`Locator`] of a large one.
type Stored<B> = (B, bool);
type Fresh = IndexMap<Key, Stored<Arc<[u8]>>, foldhash::fast::RandomState>;

#[derive(Default)]
pub struct Cache {
    saved: Arc<Snapshot>,
    /// For each saved value, whether it is still wanted.
    used: Vec<AtomicBool>,
    /// In order of arrival, so that the next build reads the file much as it is laid out.
    fresh: Mutex<Fresh>,
    has_fresh: AtomicBool,
    pack: Option<Pack>,
    /// The large values that the pack did not take, as it takes none once it is saved.
    unpacked: Mutex<Vec<Key>>,
}

/// Makes the cache folder, or says why it cannot be written to.
pub fn prepare_folder(root: &Root) -> io::Result<()> {
    let made = root.make_folder(FOLDER);
    if root.link_status(FOLDER).ok().and_then(|status| status.kind) != Some(FileKind::Folder) {
        return Err(made
            .err()
            .filter(|error| error.kind() != io::ErrorKind::AlreadyExists)
            .unwrap_or(io::Error::other("it is not a folder")));
    }
    root.check_writable(FOLDER)?;
    let (path, rule) = GITIGNORE;
    if root.hash(path).ok() != Some(Digest::of(rule)) {
        root.replace(path, |file| file.write_all(rule))?;
    }
    Ok(())
}

impl Cache {
    pub fn open(root: &Root, saved: Arc<Snapshot>, is_writable: bool) -> Cache {
        let pack = Pack::open(root, is_writable, saved.len() == 0).ok();
        Cache { used: (0..saved.len()).map(|_| AtomicBool::new(false)).collect(), saved, pack, ..Cache::default() }
    }

    fn find(&self, key: Key) -> Option<Stored<Bytes<'_>>> {
        let fresh = self.has_fresh.load(Relaxed).then(|| lock(&self.fresh).get(&key).cloned()).flatten();
        fresh.map(|(bytes, is_large)| (Bytes::Fresh(bytes), is_large)).or_else(|| {
            let number = self.saved.number_of(key)?;
            self.used[number].store(true, Relaxed);
            let (_, (bytes, is_large)) = self.saved.entry(number);
            Some((Bytes::Saved(bytes), is_large))
        })
    }

    fn insert(&self, key: Key, bytes: &[u8], is_large: bool) {
        let stored = (bytes.into(), is_large);
        lock(&self.fresh).insert(key, stored);
        self.has_fresh.store(true, Relaxed);
    }

    /// Keeps a value for the next build without reading it, and tells whether it is there.
    pub fn keep(&self, key: Key) -> bool {
        self.find(key).is_some()
    }

    pub fn get(&self, key: Key) -> Option<Bytes<'_>> {
        self.find(key).filter(|(_, is_large)| !is_large).map(|(bytes, _)| bytes)
    }

    pub fn put(&self, key: Key, bytes: &[u8]) {
        if self.get(key).as_deref() != Some(bytes) {
            self.insert(key, bytes, false);
        }
    }

    pub fn get_large(&self, key: Key) -> Option<Vec<u8>> {
        match self.find(key)? {
            (locator, true) => self.pack.as_ref()?.read(key, codec::decode(&locator)?),
            (bytes, false) => Some(bytes.to_vec()),
        }
    }

    pub fn put_large(&self, key: Key, bytes: &[u8]) {
        match self.pack.as_ref().and_then(|pack| pack.append(key, bytes)) {
            Some(locator) => self.insert(key, &codec::encode(&locator), true),
            None => {
                self.insert(key, bytes, false);
                lock(&self.unpacked).push(key);
            }
        }
    }

    /// Takes over the large values that came to `earlier` too late to be saved.
    #[cfg(feature = "cli")]
    pub fn adopt_unsaved(&self, earlier: &Cache) {
        let keys = std::mem::take(&mut *lock(&earlier.unpacked));
        for key in keys.into_iter().filter(|_| self.pack.is_some()) {
            earlier.get(key).into_iter().for_each(|bytes| self.put_large(key, &bytes));
        }
    }

    /// Writes the values that were used, or with `keep_all` every value. Nothing is added to the files after this.
    pub fn save(&self, root: &Root, keep_all: bool) -> io::Result<Saved> {
        self.pack.iter().for_each(Pack::seal);
        let fresh = lock(&self.fresh);
        let is_wanted = |&(number, (key, _)): &(usize, (Key, Stored<&[u8]>))| {
            (self.used[number].load(Relaxed) || keep_all && self.saved.number_of(key) == Some(number))
                && !fresh.contains_key(&key)
        };
        let old = (0..self.saved.len())
            .map(|number| (number, self.saved.entry(number)))
            .filter(is_wanted)
            .map(|(_, entry)| entry);
        let mut entries: Vec<(Key, Stored<&[u8]>)> = old.collect();
        let kept = entries.len();
        entries.extend(fresh.iter().map(|(key, (bytes, is_large))| (*key, (&bytes[..], *is_large))));
        let is_changed = kept < self.saved.len() || !fresh.is_empty();

        let large = entries.iter().filter(|(_, (_, is_large))| *is_large);
        let large = large.filter_map(|(key, (bytes, _))| Some((*key, codec::decode::<Locator>(bytes)?)));
        let moved =
            self.pack.as_ref().filter(|_| is_changed).map(|pack| pack.compact(root, &large.collect::<Vec<_>>()));
        match moved.transpose()?.flatten() {
            None if self.saved.is_worth_keeping(root, &entries[..kept]) => {
                Snapshot::append(&self.saved, root, &entries[kept..])
            }
            None => Snapshot::replace(root, &entries),
            Some(moved) => {
                entries.retain(|(_, (_, is_large))| !is_large);
                Snapshot::replace(
                    root,
                    &[entries, moved.iter().map(|(key, locator)| (*key, (&locator[..], true))).collect()].concat(),
                )
            }
        }
    }
}
