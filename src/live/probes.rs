//! The files and folders that builds have looked at, and how they were then. A watcher asks which have changed since.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::Sender;

use foldhash::HashMap;
use plet_stdlib::base::{AbsPath, AbsPathBuf, FileKind};
use plet_vm::Digest;

use super::watcher::Wake;
use crate::sources::{Witness, is_scratch};
use crate::system::disk::{self, Root, Stamp, Status};
use crate::system::lock;
use crate::system::platform::{Moment, SECOND};

/// A larger file is not hashed, however recently it changed.
pub const LARGEST_HASHED: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Seen {
    Nothing,
    /// With its digest, while its stamp is too recent to trust.
    File(Stamp, Option<Digest>),
    /// With what is in it, if it was listed. A swap file changes its stamp, but not that.
    Folder(Option<Listing>),
}

#[derive(Clone, Copy, PartialEq)]
struct Listing {
    /// Of the names and kinds in it.
    digest: Digest,
    has_dot_files: bool,
}

#[derive(Default)]
struct Commands {
    running: usize,
    /// The latest times at which any was running. One that goes on has no end.
    spans: VecDeque<Range<Moment>>,
    has_noted_tree: bool,
}

pub struct Probes {
    wake: Sender<Wake>,
    is_building: AtomicBool,
    /// By absolute path, each with the round in which it was seen.
    seen: Mutex<HashMap<AbsPathBuf, (Seen, u64)>>,
    round: AtomicU64,
    is_replacing: AtomicBool,
    commands: Mutex<Commands>,
    /// The output folder, where nothing counts.
    dist: Mutex<Option<AbsPathBuf>>,
}

impl Probes {
    pub fn new(wake: Sender<Wake>) -> Probes {
        let (is_building, seen, round, is_replacing, commands, dist) = Default::default();
        Probes { wake, is_building, seen, round, is_replacing, commands, dist }
    }

    /// During a build that starts afresh, the first look at a file replaces what was seen before. At other times the
    /// earlier look stands, so that the watcher is still told of a change.
    pub fn set_building(&self, is_building: bool) {
        self.is_building.store(is_building, Relaxed);
        self.is_replacing.store(false, Relaxed);
        if is_building {
            lock(&self.commands).has_noted_tree = false;
        }
    }

    pub fn has_run_commands(&self) -> bool {
        lock(&self.commands).has_noted_tree
    }

    /// Whether `path` was a file when it was last seen, and is one now.
    pub fn is_still_file(&self, root: &Root, path: &AbsPath) -> bool {
        let was_file = matches!(lock(&self.seen).get(path), Some((Seen::File(..), _)));
        was_file && root.status(path).is_ok_and(|status| status.kind == Some(FileKind::File))
    }

    /// Whether a command was running at `moment`, give or take a tick of the file system's clock.
    pub fn was_command_running(&self, moment: Moment) -> bool {
        const TICK: Moment = SECOND / 50;
        let (commands, is_coarse) = (lock(&self.commands), moment % SECOND == 0);
        let tick = if is_coarse { 2 * SECOND } else { TICK };
        commands.spans.iter().any(|span| span.start - tick <= moment && moment <= span.end)
    }

    pub fn is_output(&self, path: &AbsPath) -> bool {
        lock(&self.dist).as_ref().is_some_and(|dist| dist.holds(path))
    }

    fn holds_output(&self, folder: &AbsPath) -> bool {
        lock(&self.dist).as_ref().is_some_and(|dist| folder.holds(dist))
    }

    fn is_new(&self, path: &AbsPath, is_enough: impl Fn(Seen) -> bool) -> bool {
        let is_old = |round: u64| self.is_replacing.load(Relaxed) && round != self.round.load(Relaxed);
        let known = lock(&self.seen).get(path).copied();
        known.is_none_or(|(seen, round)| is_old(round) || !is_enough(seen)) && !self.is_output(path)
    }

    fn put(&self, path: &AbsPath, seen: Seen) {
        let is_new = lock(&self.seen).insert(path.to_owned(), (seen, self.round.load(Relaxed))).is_none();
        if is_new && !self.is_building.load(Relaxed) {
            let _ = self.wake.send(Wake::Probed);
        }
    }

    /// Notes all that is in a folder, for builds whose reads cannot be followed.
    fn note_tree(&self, root: &Root, folder: &AbsPath) {
        self.note_listing(folder, false);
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

    fn listing(&self, folder: &AbsPath, has_dot_files: bool) -> Listing {
        let has_output = self.holds_output(folder);
        let names = std::fs::read_dir(folder.as_std()).into_iter().flatten().flatten();
        let sum = names.fold(0, |sum: u64, entry| match &*entry.file_name().to_string_lossy() {
            name if is_scratch(name) || (name.starts_with('.') && !has_dot_files) => sum,
            name if has_output && self.is_output(&folder.join(name)) => sum,
            name => {
                let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
                sum.wrapping_add(Digest::of(name).and([is_folder.into()]).bits())
            }
        });
        Listing { digest: Digest::from_bits(sum), has_dot_files }
    }

    fn look(&self, root: &Root, path: &AbsPath, status: Option<Status>, before: Seen) -> Seen {
        match status {
            None => Seen::Nothing,
            Some(Status { kind: Some(FileKind::Folder), .. }) => match before {
                Seen::Folder(Some(listing)) => Seen::Folder(Some(self.listing(path, listing.has_dot_files))),
                _ => Seen::Folder(None),
            },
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
            let now = self.look(root, path, root.status(path).ok(), *before);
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
    fn note_fresh_start(&self) {
        self.round.fetch_add(1, Relaxed);
        self.is_replacing.store(true, Relaxed);
    }

    fn note(&self, root: &Root, path: &AbsPath, status: Option<Status>) {
        if self.is_new(path, |_| true) {
            self.put(path, self.look(root, path, status, Seen::Nothing));
        }
    }

    fn note_listing(&self, path: &AbsPath, has_dot_files: bool) {
        if self
            .is_new(path, |seen| matches!(seen, Seen::Folder(Some(listing)) if listing.has_dot_files >= has_dot_files))
        {
            self.put(path, Seen::Folder(Some(self.listing(path, has_dot_files))));
        }
    }

    fn set_output_folder(&self, dist: &AbsPath) {
        if lock(&self.dist).replace(dist.to_owned()).as_deref() != Some(dist) {
            lock(&self.seen).retain(|path, _| !dist.holds(path));
        }
    }

    fn note_command(&self, root: &Root) {
        const SPANS_KEPT: usize = 4096;
        let mut commands = lock(&self.commands);
        if !std::mem::replace(&mut commands.has_noted_tree, true) {
            self.note_tree(root, &root.path);
        }
        commands.running += 1;
        if commands.running == 1 {
            commands.spans.push_front(disk::now()..Moment::MAX);
            commands.spans.truncate(SPANS_KEPT);
        }
    }

    fn note_end_of_command(&self) {
        let mut commands = lock(&self.commands);
        commands.running -= 1;
        if let (0, Some(latest)) = (commands.running, commands.spans.front_mut()) {
            latest.end = disk::now();
        }
    }
}
