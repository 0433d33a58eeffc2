//! What code may see of the output folder: only what a clean build would have made by now, and the author's own files.

use std::sync::{Arc, PoisonError, RwLockReadGuard};

use foldhash::{HashMap, HashSet};
use plet_stdlib::base::{FileKind, Name, NameBuf};

use super::Outputs;

/// Each file that the build will write, with its place in the site map.
pub type Positions = Arc<HashMap<NameBuf, usize>>;

#[derive(Default)]
pub(super) struct Progress {
    /// The output folder. Until the script has ended it is a guess. `None` outside a site.
    folder: Option<NameBuf>,
    planned: Positions,
    /// The folder has been made, and planned entries below this index are finished.
    finished: Option<usize>,
    finished_assets: HashSet<NameBuf>,
}

impl Progress {
    /// Whether this build has put `name` in place; `None` if it is nothing that the build knows of.
    fn has_made(&self, name: &Name) -> Option<bool> {
        let planned = self.planned.get(name).map(|&index| Some(index) < self.finished);
        planned.or_else(|| self.finished_assets.contains(name).then_some(true))
    }
}

impl Outputs {
    fn progress(&self) -> RwLockReadGuard<'_, Progress> {
        self.progress.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn update_progress(&self, update: impl FnOnce(&mut Progress)) {
        update(&mut self.progress.write().unwrap_or_else(PoisonError::into_inner));
    }

    pub fn folder(&self) -> Option<NameBuf> {
        self.progress().folder.clone()
    }

    /// The assets that this build has put in place.
    pub fn finished_assets(&self) -> Vec<NameBuf> {
        self.progress().finished_assets.iter().cloned().collect()
    }

    /// The top folder of the latest file in the record, which is a fair guess at the output folder.
    pub fn recorded_folder(&self) -> Option<NameBuf> {
        let (name, _) = self.known.last()?;
        name.split_once('/').filter(|(top, _)| *top != "..").map(|(top, _)| NameBuf::new(top))
    }

    /// Says where the build will write, and which files, as far as that is known.
    pub fn plan(&self, folder: NameBuf, planned: Positions) {
        self.update_progress(|progress| *progress = Progress { folder: Some(folder), planned, ..Progress::default() });
    }

    /// Says that the entries before `index`, and these assets, are in place.
    pub fn advance(&self, index: usize, assets: impl IntoIterator<Item = NameBuf>) {
        self.update_progress(|progress| {
            progress.finished = Some(index);
            progress.finished_assets.extend(assets);
        });
    }

    /// Whether `name` is an output that a clean build would not have yet. The files of a former output folder are
    /// sources like any other.
    pub fn hides(&self, name: &Name) -> bool {
        let progress = self.progress();
        progress.folder.as_ref().is_some_and(|folder| folder.holds(name))
            && progress.has_made(name).map_or_else(|| self.known.contains_key(name), |is_made| !is_made)
    }

    /// Whether this build has put anything into `folder`.
    pub(super) fn has_filled(&self, folder: &Name) -> bool {
        let progress = self.progress();
        let mut names = progress.planned.keys().chain(&progress.finished_assets);
        names.any(|name| folder.holds(name) && progress.has_made(name) == Some(true))
    }

    /// Like [`Outputs::hides`], for a folder: it is there only for the sake of hidden files.
    pub fn hides_folder(&self, name: &Name) -> bool {
        let (folder, is_made) = {
            let progress = self.progress();
            (progress.folder.clone(), progress.finished.is_some())
        };
        match folder {
            Some(folder) if *folder == *name => {
                !is_made && (self.holds_only_hidden(name) != Some(false) || self.has_unrecorded_output())
            }
            Some(folder) => folder.holds(name) && self.holds_only_hidden(name) == Some(true),
            None => false,
        }
    }

    /// Whether an earlier build has left files, but no record. What else it has left cannot be told from the author's.
    fn has_unrecorded_output(&self) -> bool {
        self.known.is_empty() && self.progress().planned.keys().any(|name| self.root.link_status(name).is_ok())
    }

    /// `None` if the folder is empty, unless it has only lost a file that is hidden anyway.
    fn holds_only_hidden(&self, folder: &Name) -> Option<bool> {
        let is_hidden = |name: &NameBuf| {
            let is_folder = || self.root.link_status(name).is_ok_and(|status| status.kind == Some(FileKind::Folder));
            self.hides(name) || (is_folder() && self.holds_only_hidden(name) == Some(true))
        };
        let names = self.root.entries(folder).ok()?;
        if names.is_empty() {
            let planned = self.progress().planned.clone();
            let mut outputs = self.known.keys().chain(planned.keys()).filter(|name| folder.holds(name)).peekable();
            return (outputs.peek().is_some() && outputs.all(|name| self.hides(name))).then_some(true);
        }
        Some(names.iter().all(is_hidden))
    }

    /// Whether a listing of `top` leaves out `name`, which is below it. Without a record, old output cannot be told from
    /// the author's own files there, so a listing from above the output folder finds only what this build has made.
    pub fn is_unlisted(&self, top: &Name, name: &Name, kind: FileKind) -> bool {
        let progress = self.progress();
        let Some(folder) = progress.folder.as_ref().filter(|folder| folder.holds(name)) else { return false };
        match (folder.holds(top), kind) {
            (true, _) => {
                drop(progress);
                self.hides(name)
            }
            (false, FileKind::File) => progress.has_made(name) != Some(true),
            (false, FileKind::Folder) => progress.finished.is_none(),
        }
    }
}
