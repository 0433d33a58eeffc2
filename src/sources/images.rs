//! Measures and resizes images, and caches both by content.
//!
//! Copies are kept in a folder of their own, under keys that do not depend on the program, so they survive an upgrade.
//! The ordinary cache holds the digest and size of each, so a build with nothing to do never opens one.

use std::io;
use std::sync::{Arc, Mutex, OnceLock};

use bincode::{Decode, Encode};
use foldhash::{HashMap, HashSet};
use plet_compiler::codec;
use plet_stdlib::base::{AbsPath, Name};
use plet_stdlib::site::host::{ImageInfo, Resize};
use plet_vm::Digest;

use super::{Identified, Sources};
use crate::cache::{Key, Topic};
use crate::imaging::{self, Original, Store};
use crate::system::lock;

const FOLDER: &Name = Name::new(".plet-cache/images");

/// The copies of one build.
#[derive(Default)]
pub struct Copies {
    store: OnceLock<Store>,
    /// The keys of those that were asked for in any way.
    used: Mutex<HashSet<Digest>>,
    /// By key, those that no store took.
    unstored: Mutex<HashMap<Digest, Vec<u8>>>,
    /// A lock for each original, so that a thread waits for the copies that another is making.
    turns: Mutex<HashMap<Digest, Arc<Mutex<()>>>>,
}

/// What is known of a copy without reading it.
#[derive(Clone, Copy, Encode, Decode)]
struct Summary {
    digest: Digest,
    size: u64,
}

impl Copies {
    /// The key of a copy, which now counts as used.
    fn key(&self, file: &Identified, resize: Resize) -> Digest {
        let key = Digest::of_value(&(imaging::VERSION, file.digest, resize));
        lock(&self.used).insert(key);
        key
    }

    fn get(&self, key: Digest) -> Option<Vec<u8>> {
        let unstored = lock(&self.unstored).get(&key).cloned();
        unstored.or_else(|| self.store.get()?.get(key))
    }

    fn put(&self, key: Digest, bytes: &[u8]) {
        if !self.store.get().is_some_and(|store| store.put(key, bytes)) {
            lock(&self.unstored).insert(key, bytes.to_vec());
        }
    }

    fn turn(&self, file: &Identified) -> Arc<Mutex<()>> {
        lock(&self.turns).entry(file.digest).or_default().clone()
    }
}

impl Sources {
    /// Lets copies be read from the cache folder, and written to it if it allows. Otherwise they stay in memory.
    pub fn use_stored_images(&self) {
        self.copies.store.get_or_init(|| Store::new(self.root.clone(), FOLDER));
    }

    /// For the end of a complete build: removes the stored copies that it did not ask for.
    pub fn drop_unused_images(&self) {
        let used = lock(&self.copies.used);
        self.copies.store.get().into_iter().for_each(|store| store.retain(|key| used.contains(&key)));
    }

    pub fn image_info(&self, path: &AbsPath) -> io::Result<Option<ImageInfo>> {
        self.info_of(path, &mut self.identify(path)?)
    }

    fn info_of(&self, path: &AbsPath, file: &mut Identified) -> io::Result<Option<ImageInfo>> {
        let key = Key::new(Topic::ImageInfo, "", file.digest);
        if let Some(info) = self.cache.get(key).and_then(|bytes| codec::decode(&bytes)) {
            return Ok(info);
        }
        let info = imaging::measure(&self.bytes_of(path, file)?)?;
        self.cache.put(key, &codec::encode(&info));
        Ok(info)
    }

    /// Makes those of these copies that are not cached, from one decoding, on the calling thread. Any number of threads
    /// may call it at once. A fault is left for [`Sources::resized`] to meet again and report.
    pub fn prepare_resized(&self, path: &AbsPath, resizes: &[Resize]) {
        let _ = self.identify(path).and_then(|mut file| self.prepare(path, &mut file, resizes));
    }

    /// The same, but it gives the first fault.
    pub fn try_copies(&self, path: &AbsPath, resizes: &[Resize]) -> io::Result<()> {
        let mut file = self.identify(path)?;
        self.prepare(path, &mut file, resizes)?;
        let unmade = resizes.iter().find(|&&resize| self.resized_digest(&file, resize).is_none());
        unmade.map_or(Ok(()), |&resize| self.resized(path, &mut file, resize).map(drop))
    }

    fn prepare(&self, path: &AbsPath, file: &mut Identified, resizes: &[Resize]) -> io::Result<()> {
        let turn = self.copies.turn(file);
        let _turn = lock(&turn);
        let wanted = resizes.iter().map(|&resize| (self.copies.key(file, resize), resize));
        let mut missing: Vec<(Digest, Resize)> = wanted.filter(|&(key, _)| self.summary(key).is_none()).collect();
        missing.sort_unstable();
        missing.dedup();
        if !missing.is_empty() {
            let bytes = self.bytes_of(path, file)?;
            let original = Original::decode(&bytes)?;
            missing.into_iter().for_each(|(key, resize)| _ = self.make(&original, key, resize));
        }
        Ok(())
    }

    /// The digest of a copy that has been made before. It decodes nothing.
    pub fn resized_digest(&self, file: &Identified, resize: Resize) -> Option<Digest> {
        self.summary(self.copies.key(file, resize)).map(|summary| summary.digest)
    }

    /// The bytes of one copy, which is made if need be.
    pub fn resized(&self, path: &AbsPath, file: &mut Identified, resize: Resize) -> io::Result<Vec<u8>> {
        let (key, turn) = (self.copies.key(file, resize), self.copies.turn(file));
        let _turn = lock(&turn);
        match self.copies.get(key) {
            Some(bytes) => Ok(bytes),
            None => self.make(&Original::decode(&self.bytes_of(path, file)?)?, key, resize),
        }
    }

    /// Makes only those copies whose weight is in doubt. One that cannot be made counts as lighter, so that it is
    /// published and its fault is reported.
    pub fn are_lighter(&self, path: &AbsPath, resizes: &[Resize]) -> Vec<bool> {
        let weigh = || {
            let mut file = self.identify(path).ok()?;
            let (format, size) = (self.info_of(path, &mut file).ok()??.format, file.status.size);
            let is_sure = |resize: Resize| imaging::is_surely_lighter(format, size, resize);
            if !resizes.iter().copied().all(is_sure) {
                // The image is decoded now in any case, so the others are made too.
                self.prepare(path, &mut file, resizes).ok()?;
            }
            let is_lighter = |&resize: &Resize| {
                is_sure(resize) || self.summary(self.copies.key(&file, resize)).is_none_or(|copy| copy.size < size)
            };
            Some(resizes.iter().map(is_lighter).collect())
        };
        weigh().unwrap_or_else(|| vec![true; resizes.len()])
    }

    fn make(&self, original: &Original<'_>, key: Digest, resize: Resize) -> io::Result<Vec<u8>> {
        let bytes = original.copy(resize)?;
        self.copies.put(key, &bytes);
        self.summarise(key, &bytes);
        Ok(bytes)
    }

    fn summary(&self, key: Digest) -> Option<Summary> {
        let known = self.cache.get(Key::new(Topic::ResizedImage, "", key)).and_then(|bytes| codec::decode(&bytes));
        known.or_else(|| Some(self.summarise(key, &self.copies.get(key)?)))
    }

    fn summarise(&self, key: Digest, bytes: &[u8]) -> Summary {
        let summary = Summary { digest: Digest::of(bytes), size: bytes.len() as u64 };
        self.cache.put(Key::new(Topic::ResizedImage, "", key), &codec::encode(&summary));
        summary
    }
}
