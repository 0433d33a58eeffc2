//! The files and folders that builds have looked at, and how they were then. A watcher asks which have changed since.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use foldhash::HashMap;
use plet_stdlib::base::{AbsPath, AbsPathBuf, FileKind};
use plet_vm::Digest;

use crate::cache;
use crate::sources::Witness;
use crate::system::disk::{self, Root, Stamp, Status};
use crate::system::lock;

/// A larger file is not hashed, however recently it changed.
const LARGEST_HASHED: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Seen {
    Nothing,
    /// With its digest, while its stamp is too recent to trust.
    File(Stamp, Option<Digest>),
    /// With the digest of the names in it, if it was listed. A swap file changes its stamp, but not that.
    Folder(Option<Digest>),
}

#[derive(Default)]
pub struct Probes {
    /// By absolute path, each with the round in which it was seen.
    seen: Mutex<HashMap<AbsPathBuf, (Seen, u64)>>,
    round: AtomicU64,
    is_building: AtomicBool,
    /// The latest build ran a command, so it may have read or written any file.
    pub ran_commands: AtomicBool,
    /// The output folder, where nothing counts.
    dist: Mutex<Option<AbsPathBuf>>,
}

/// Whether a name belongs to version control, the cache, or an editor at work.
pub fn is_scratch(name: &str) -> bool {
    let suffixes = ["~", ".swp", ".swo", ".swx", ".kate-swp", "___jb_tmp___", "___jb_old___"];
    matches!(name, ".git" | ".hg" | ".jj" | ".DS_Store" | "4913")
        || name == cache::FOLDER.as_str()
        || name.starts_with(".#")
        || (name.starts_with('#') && name.ends_with('#'))
        || suffixes.iter().any(|suffix| name.ends_with(suffix))
}

impl Probes {
    /// During a build, its first look at a file replaces what was seen before. Between builds, the earlier look stands.
    pub fn set_building(&self, is_building: bool) {
        self.round.fetch_add(is_building.into(), Relaxed);
        self.ran_commands.fetch_and(!is_building, Relaxed);
        self.is_building.store(is_building, Relaxed);
    }

    pub fn is_output(&self, path: &AbsPath) -> bool {
        lock(&self.dist).as_ref().is_some_and(|dist| dist.holds(path))
    }

    pub fn holds_output(&self, folder: &AbsPath) -> bool {
        lock(&self.dist).as_ref().is_some_and(|dist| folder.holds(dist))
    }

    fn is_new(&self, path: &AbsPath, is_enough: impl Fn(Seen) -> bool) -> bool {
        let is_old = |round: u64| self.is_building.load(Relaxed) && round != self.round.load(Relaxed);
        let known = lock(&self.seen).get(path).copied();
        known.is_none_or(|(seen, round)| is_old(round) || !is_enough(seen)) && !self.is_output(path)
    }

    fn put(&self, path: &AbsPath, seen: Seen) {
        lock(&self.seen).insert(path.to_owned(), (seen, self.round.load(Relaxed)));
    }

    /// Notes all that is in a folder, for builds whose reads cannot be followed.
    pub fn note_tree(&self, root: &Root, folder: &AbsPath) {
        self.note_listing(folder);
        for entry in std::fs::read_dir(folder.as_std()).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let path = folder.join(&name);
            match entry.file_type() {
                _ if is_scratch(&name) || self.is_output(&path) => {}
                Ok(kind) if kind.is_dir() && !name.starts_with('.') && name != "node_modules" => {
                    self.note_tree(root, &path);
                }
                _ => self.note(root, &path, root.status(&path).ok()),
            }
        }
    }

    fn listing(&self, folder: &AbsPath) -> Digest {
        let has_output = self.holds_output(folder);
        let names = std::fs::read_dir(folder.as_std()).into_iter().flatten().flatten().map(|entry| entry.file_name());
        let sum = names.fold(0, |sum: u64, name| match &*name.to_string_lossy() {
            name if name.starts_with('.') || is_scratch(name) => sum,
            name if has_output && self.is_output(&folder.join(name)) => sum,
            name => sum.wrapping_add(Digest::of(name).bits()),
        });
        Digest::from_bits(sum)
    }

    fn look(&self, root: &Root, path: &AbsPath, status: Option<Status>, is_listed: bool) -> Seen {
        match status {
            None => Seen::Nothing,
            Some(Status { kind: Some(FileKind::Folder), .. }) => Seen::Folder(is_listed.then(|| self.listing(path))),
            Some(file) => {
                let is_hashed = file.kind.is_some() && file.size <= LARGEST_HASHED && !file.is_settled_by(disk::now());
                Seen::File(file.stamp, is_hashed.then(|| root.hash(path).unwrap_or_default()))
            }
        }
    }

    /// Those of `candidates`, or else of all paths, that have changed. They are then taken as they now are.
    pub fn take_changes(&self, root: &Root, candidates: Option<&[AbsPathBuf]>) -> Vec<AbsPathBuf> {
        let known: Vec<(AbsPathBuf, Seen)> = match (candidates, lock(&self.seen)) {
            (Some(paths), seen) => paths.iter().filter_map(|path| Some((path.clone(), seen.get(path)?.0))).collect(),
            (None, seen) => seen.iter().map(|(path, (seen, _))| (path.clone(), *seen)).collect(),
        };
        let changed = known.into_iter().filter(|(path, before)| {
            let now = self.look(root, path, root.status(path).ok(), matches!(before, Seen::Folder(Some(_))));
            let has_changed = match (*before, now) {
                (Seen::File(old, digest), Seen::File(new, _)) if old == new => {
                    digest.is_some_and(|digest| root.hash(path).unwrap_or_default() != digest)
                }
                _ => now != *before,
            };
            if now != *before {
                self.put(path, now);
            }
            has_changed
        });
        changed.map(|(path, _)| path).collect()
    }

    /// Grows whenever a new path is looked at.
    pub fn count(&self) -> usize {
        lock(&self.seen).len()
    }

    /// The folders in which a change could matter.
    pub fn folders(&self) -> foldhash::HashSet<AbsPathBuf> {
        let seen = lock(&self.seen);
        let folders = seen.iter().map(|(path, (seen, _))| match seen {
            Seen::Folder(Some(_)) => &**path,
            _ => path.parent(),
        });
        folders.collect::<foldhash::HashSet<&AbsPath>>().into_iter().map(AbsPath::to_owned).collect()
    }
}

impl Witness for Probes {
    fn note(&self, root: &Root, path: &AbsPath, status: Option<Status>) {
        if self.is_new(path, |_| true) {
            self.put(path, self.look(root, path, status, false));
        }
    }

    fn note_listing(&self, path: &AbsPath) {
        if self.is_new(path, |seen| matches!(seen, Seen::Folder(Some(_)))) {
            self.put(path, Seen::Folder(Some(self.listing(path))));
        }
    }

    fn set_output_folder(&self, dist: &AbsPath) {
        if lock(&self.dist).replace(dist.to_owned()).as_deref() != Some(dist) {
            lock(&self.seen).retain(|path, _| !dist.holds(path));
        }
    }

    fn note_command(&self) {
        self.ran_commands.store(true, Relaxed);
    }
}
