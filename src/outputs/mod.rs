//! The output folder: what plet has written there, and which of it is still wanted.
//!
//! Invariant: plet removes only files in its record, and a file is in the record before its first byte is written. So a
//! build that is killed leaves nothing behind that the next one does not know of.
//!
//! Files are named from the source root, as in `dist/index.html`.

mod record;
mod spelling;
mod view;
mod write;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, RwLock};

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use plet_stdlib::base::spelling::Folding;
use plet_stdlib::base::{FileKind, Name, NameBuf, paths};
use plet_vm::Digest;

use crate::system::disk::{self, Root, Stamp, Status};
use crate::system::lock;
pub use record::Output;
pub use view::Positions;
use view::Progress;
pub use write::{Contents, Writer};

/// The content digest of a file that an observer has removed.
const REMOVED: Digest = Digest::from_bits(1);

struct Known {
    output: Output,
    /// Its stamp as seen ahead of time; 0 if it has not been looked at.
    seen: AtomicU64,
    /// This build has accounted for it, and it stays as it is.
    is_kept: AtomicBool,
}

impl Known {
    fn is_kept(&self) -> bool {
        self.is_kept.load(Relaxed)
    }
}

enum Change {
    /// With the file's status just after, whose stamp may be trusted once it has settled.
    Set(Output, Option<Status>),
    Removed,
}

pub struct Outputs {
    root: Arc<Root>,
    /// That of the record.
    file: NameBuf,
    /// In the order that they were written, which is kinder to the processor's cache than any other.
    known: IndexMap<NameBuf, Known, RandomState>,
    changes: Mutex<IndexMap<NameBuf, Change, RandomState>>,
    /// Where claims go; `None` if the record is not being kept.
    journal: Mutex<Option<File>>,
    /// What this build will write and has not finished, and what it has finished of the known files.
    progress: RwLock<Progress>,
    /// Something outside plet has run since the stamps were prefetched.
    is_prefetch_stale: AtomicBool,
    has_claims: AtomicBool,
    has_found_altered: AtomicBool,
    folding: OnceLock<Folding>,
    pub written: AtomicUsize,
    pub removed: AtomicUsize,
}

impl Outputs {
    pub fn load(root: Arc<Root>, chosen: Option<&str>) -> (Outputs, bool) {
        let (file, mut bytes) =
            (record::file_for(chosen.map(|folder| root.path.name_of(&root.path.join(folder)))), Vec::new());
        let _ = root
            .updater(&file)
            .or_else(|_| root.reader(&file))
            .and_then(|file| file.take(1 << 32).read_to_end(&mut bytes));
        let mut known = IndexMap::with_capacity_and_hasher(bytes.len() / 64, Default::default());
        let is_whole = record::decode(&bytes, |name, output| {
            known.insert(name.to_owned(), Known { output, seen: 0.into(), is_kept: false.into() });
        });
        // The last build was cut short, perhaps between restoring a file and running the task that changes it.
        let has_found_altered = known.values().any(|known: &Known| known.output.made == Digest::NONE).into();
        (Outputs { file, known, has_found_altered, ..Outputs::unrecorded(root) }, is_whole)
    }

    pub fn unrecorded(root: Arc<Root>) -> Outputs {
        Outputs {
            root,
            file: record::file_for(None),
            known: IndexMap::default(),
            changes: Mutex::default(),
            journal: Mutex::default(),
            progress: RwLock::default(),
            is_prefetch_stale: false.into(),
            has_claims: false.into(),
            has_found_altered: false.into(),
            folding: OnceLock::new(),
            written: 0.into(),
            removed: 0.into(),
        }
    }

    /// Starts to keep the record. One that is not whole is first written anew, since nothing after damage can be read.
    pub fn open_journal(&self, is_whole: bool) -> io::Result<()> {
        let mut file = if is_whole { self.root.updater(&self.file)? } else { self.write_record()? };
        file.seek(SeekFrom::End(0))?;
        *lock(&self.journal) = Some(file);
        Ok(())
    }

    /// One at a time: after a kill, a name that was claimed ahead would make an author's file there ours.
    fn claim(&self, name: &Name) -> io::Result<()> {
        let mut frame = Vec::with_capacity(name.len() + 64);
        record::frame(&[(name, Output::default())], &mut frame);
        self.has_claims.store(true, Relaxed);
        lock(&self.journal).as_mut().map_or(Ok(()), |file| file.write_all(&frame))
    }

    /// Looks at the known files until told to stop, on a core that would otherwise wait for the script.
    pub fn prefetch(&self, may_go_on: impl Fn() -> bool) {
        for (name, known) in self.known.iter().take_while(|_| may_go_on()) {
            known.seen.store(self.root.link_status(name).map_or(0, |status| status.stamp.0.bits()), Relaxed);
        }
    }

    pub fn forget_prefetched(&self) {
        self.is_prefetch_stale.store(true, Relaxed);
    }

    /// What the record has for `name`, if the file is still as the last build left it.
    pub fn intact(&self, name: &Name) -> Option<(Output, Option<Status>)> {
        let Known { output, seen, .. } = self.known.get(name)?;
        if output.stamp != Stamp::NONE
            && seen.load(Relaxed) == output.stamp.0.bits()
            && !self.is_prefetch_stale.load(Relaxed)
        {
            return Some((*output, None));
        }
        let intact = match self.root.link_status(name) {
            _ if output.content == Digest::NONE => None,
            Ok(status) if status.stamp == output.stamp => Some((*output, None)),
            Ok(status) => (self.root.hash_entry(name).ok() == Some(output.content)).then_some((*output, Some(status))),
            Err(_) => (output.content == REMOVED).then_some((*output, None)),
        };
        self.has_found_altered.fetch_or(intact.is_none(), Relaxed);
        intact
    }

    /// Whether this build has had to restore a file. A task may have been what changed it.
    pub fn has_found_altered(&self) -> bool {
        self.has_found_altered.load(Relaxed)
    }

    /// Keeps `name` if it is intact and was made and observed as `wanted` says, and tells whether it was.
    pub fn keep_if_current(&self, name: &Name, wanted: Output) -> bool {
        let is_wanted = |output: &Output| (output.made, output.observed) == (wanted.made, wanted.observed);
        // It is looked at even if it is outdated, since a task that has edited it must do so again.
        match self.intact(name).filter(|(output, _)| is_wanted(output)) {
            Some((output, None)) if output.is_asset == wanted.is_asset => self.keep(name),
            Some((output, status)) => self.set(name, Output { is_asset: wanted.is_asset, ..output }, status),
            None => return false,
        }
        true
    }

    /// Leaves `name` as it is, whatever that is.
    pub fn keep(&self, name: &Name) {
        self.known.get(name).into_iter().for_each(|known| known.is_kept.store(true, Relaxed));
    }

    fn set(&self, name: &Name, output: Output, status: Option<Status>) {
        self.keep(name);
        let name = name.to_owned();
        lock(&self.changes).insert(name, Change::Set(Output { stamp: Stamp::NONE, ..output }, status));
    }

    /// Records `name` as it now is, after a task or an observer has had it.
    pub fn set_as_found(&self, name: &Name, output: Output) {
        let status = self.root.link_status(name).ok();
        let content = if status.is_some() { self.root.hash_entry(name).unwrap_or_default() } else { REMOVED };
        self.set(name, Output { content, ..output }, status);
    }

    /// Removes the known files in `folder` that this build has not kept, and that `is_stale` picks.
    pub fn remove_unkept(&self, folder: &Name, is_stale: impl Fn(&Name, &Output) -> bool) -> Vec<(NameBuf, io::Error)> {
        self.forget_other_spellings(folder);
        let mut failures = Vec::new();
        for (name, known) in &self.known {
            let is_claim = known.output.made == Digest::NONE;
            let is_stale = !known.is_kept() && is_stale(name, &known.output);
            if !(is_claim || is_stale) || !self.is_really_inside(folder, name) {
                continue;
            }
            if is_claim {
                let _ = self.root.remove_entry(&disk::temporary_name(name));
            }
            if is_stale && let Err(error) = self.remove(folder, name) {
                failures.push((name.clone(), error));
            }
        }
        failures
    }

    /// Removes what an earlier build made at `name`, if it made anything.
    pub fn remove_known(&self, folder: &Name, name: &Name) -> io::Result<()> {
        if self.known.contains_key(name) && self.is_really_inside(folder, name) {
            self.remove(folder, name)
        } else {
            Ok(())
        }
    }

    /// The files that earlier builds have made.
    pub fn known_names(&self) -> impl Iterator<Item = &Name> {
        self.known.keys().map(|name| &**name)
    }

    /// The record may come from anywhere, so its paths are not trusted to stay in `folder`.
    fn is_really_inside(&self, folder: &Name, name: &Name) -> bool {
        let Some(inside) = paths::below(folder, name) else { return false };
        let mut folders = inside.match_indices('/').map(|(at, _)| Name::new(&name[..name.len() - inside.len() + at]));
        let is_link = |folder: &Name| self.root.link_status(folder).is_ok_and(|status| status.kind.is_none());
        inside.split('/').all(|part| !matches!(part, "" | "." | "..")) && !folders.any(is_link)
    }

    fn remove(&self, folder: &Name, name: &Name) -> io::Result<()> {
        let known = self.known.get(name).inspect(|known| known.seen.store(0, Relaxed));
        // A folder or a link is someone else's, unless it is just as a task left it.
        let is_recorded = || known.is_some_and(|known| self.root.hash_entry(name).ok() == Some(known.output.content));
        if self.root.link_status(name).is_ok_and(|status| status.kind == Some(FileKind::File) || is_recorded()) {
            self.root.remove_entry(name)?;
            self.removed.fetch_add(1, Relaxed);
            // It may have been another output's file too.
            self.is_prefetch_stale.fetch_or(self.folding(folder) != Folding::NONE, Relaxed);
        }
        let parents = std::iter::successors(Some(name.parent()), |inner| Some(inner.parent()));
        for parent in parents.take_while(|parent| parent.len() > folder.len()) {
            if self.root.remove_empty_folder(parent).is_err_and(|error| error.kind() != io::ErrorKind::NotFound) {
                break;
            }
        }
        self.forget(name);
        Ok(())
    }

    fn forget(&self, name: &Name) {
        self.keep(name);
        lock(&self.changes).insert(name.to_owned(), Change::Removed);
    }

    /// Writes the record, if it is being kept and has changed.
    pub fn save(&self) -> io::Result<()> {
        let is_kept = lock(&self.journal).take().is_some();
        let has_changed = self.has_claims.load(Relaxed) || !lock(&self.changes).is_empty();
        if is_kept && has_changed { self.write_record().map(drop) } else { Ok(()) }
    }

    fn write_record(&self) -> io::Result<File> {
        let (changes, now) = (lock(&self.changes), disk::now());
        let current = |change: &Change| match change {
            Change::Set(output, status) => {
                // A folder's stamp says nothing of the files in it.
                let stamp = status
                    .filter(|status| status.is_settled_by(now) && status.kind != Some(FileKind::Folder))
                    .map_or(Stamp::NONE, |status| status.stamp);
                Some(Output { stamp, ..*output })
            }
            Change::Removed => None,
        };
        let old =
            self.known.iter().map(|(name, known)| (&**name, changes.get(&**name).map_or(Some(known.output), current)));
        let new = changes
            .iter()
            .filter(|(name, _)| !self.known.contains_key(&***name))
            .map(|(name, change)| (&**name, current(change)));
        let entries: Vec<(&Name, Output)> = old.chain(new).filter_map(|(name, output)| Some((name, output?))).collect();
        self.root.replace(&self.file, |file| file.write_all(&record::encode(&entries))).map(|(file, ())| file)
    }
}
