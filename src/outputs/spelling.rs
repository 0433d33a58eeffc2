//! Keeps the output right on a disk that takes several spellings for one name.
//!
//! When `Photo.png` becomes `photo.png` there, the build finds the new output in place already, and the stale one is the
//! same file. So that file must not be removed, and it must be renamed.

use std::io;

use foldhash::{HashMap, HashSet};
use plet_stdlib::base::spelling::Folding;
use plet_stdlib::base::{Name, NameBuf, paths};

use super::{Change, Outputs};
use crate::system::disk::temporary_name;
use crate::system::lock;
use crate::system::spelling::{folding_in, names_in};

/// `name`, and the folders between it and the output folder `top`.
fn with_folders<'a>(top: &Name, name: &'a Name) -> impl Iterator<Item = &'a Name> + use<'a> {
    let shortest = top.len();
    std::iter::successors(Some(name), |inner| Some(inner.parent())).take_while(move |outer| outer.len() > shortest)
}

impl Outputs {
    /// What the disk of the output folder passes over in names.
    pub fn folding(&self, folder: &Name) -> Folding {
        *self.folding.get_or_init(|| folding_in(&self.root, &self.root.path.join(folder)))
    }

    /// The files that this build has written or kept.
    fn live_names(&self) -> Vec<NameBuf> {
        let changes = lock(&self.changes);
        let kept = self.known.iter().filter(|(name, known)| known.is_kept() && !changes.contains_key(&***name));
        let set = changes.iter().filter(|(_, change)| matches!(change, Change::Set(..)));
        kept.map(|(name, _)| name).chain(set.map(|(name, _)| name)).cloned().collect()
    }

    /// Drops from the record each stale file that is a live one by another spelling.
    pub(super) fn forget_other_spellings(&self, folder: &Name) {
        let mut stale = self.known.iter().filter(|(_, known)| !known.is_kept()).map(|(name, _)| name).peekable();
        if stale.peek().is_none() || self.folding(folder) == Folding::NONE {
            return;
        }
        let folding = self.folding(folder);
        let live: HashMap<String, NameBuf> =
            self.live_names().into_iter().map(|name| (folding.fold(&name), name)).collect();
        let identity = |name: &Name| self.root.link_status(name).map(|status| status.identity).ok();
        for name in stale {
            if live.get(&folding.fold(name)).is_some_and(|live| identity(live) == identity(name)) {
                self.forget(name);
            }
        }
    }

    /// Renames the files and folders that the disk still has in an old spelling. It looks only where files came or went.
    pub fn respell(&self, folder: &Name) -> Vec<(NameBuf, io::Error)> {
        let folding = self.folding(folder);
        if folding == Folding::NONE {
            return Vec::new();
        }
        let mut parents: HashSet<NameBuf> = HashSet::default();
        for (name, change) in lock(&self.changes).iter().filter(|(name, _)| folder.holds(name)) {
            if matches!(change, Change::Removed) || !self.known.contains_key(&**name) {
                parents.extend(with_folders(folder, name).map(|inner| inner.parent().to_owned()));
            }
        }
        let mut live = if parents.is_empty() { Vec::new() } else { self.live_names() };
        // Of two spellings of one folder the same must win in every build.
        live.sort_unstable();
        let names = live.iter().filter(|name| folder.holds(name)).flat_map(|name| with_folders(folder, name));
        let wanted: HashMap<String, &str> = names.map(|name| (folding.fold(name), paths::file_name(name))).collect();

        let mut failures = Vec::new();
        for parent in parents {
            for found in Vec::from_iter(names_in(&self.root.path.join(&parent))) {
                let old = NameBuf::new(format!("{parent}/{found}"));
                if let Some(right) = wanted.get(&folding.fold(&old)).filter(|right| **right != found) {
                    let renamed = self.rename_in_spelling(&old, Name::new(&format!("{parent}/{right}")));
                    failures.extend(renamed.err().map(|error| (old, error)));
                }
            }
        }
        failures.sort_by(|a, b| a.0.cmp(&b.0));
        failures
    }

    fn rename_in_spelling(&self, old: &Name, new: &Name) -> io::Result<()> {
        let root = &self.root;
        let is_done = || names_in(&root.path.join(new.parent())).any(|name| name == paths::file_name(new));
        // If both are there, the disk tells them apart after all.
        if is_done() || (root.rename(old, new).is_ok() && is_done()) {
            return Ok(());
        }
        // Some disks do nothing when a file is given a name that they take for its own.
        let between = temporary_name(new);
        root.rename(old, &between)?;
        root.rename(&between, new).inspect_err(|_| _ = root.rename(&between, old))
    }
}
