//! File system events, as hints at which paths to look at. One that is lost or false costs only time.
//!
//! Each folder is watched by itself, which leaves out the output and `.git`, unless the system is better at whole trees.
//! Events are passed on as they come: a library that merges them wakes hundreds of times a second to do so, even when
//! there are none.

use std::sync::mpsc::Sender;

use foldhash::HashMap;
use notify::event::ModifyKind;
use notify::{Config, Event, EventKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};
use plet_stdlib::base::{AbsPath, AbsPathBuf, FileKind};

use super::probes::Probes;
use super::watcher::Wake;
use crate::system::disk::Root;
use crate::system::platform::{Identity, WATCHES_TREES};

pub struct Hints {
    watcher: RecommendedWatcher,
    /// Each with its identity, since a folder that is made anew must be watched anew.
    watched: HashMap<AbsPathBuf, Identity>,
}

fn paths_of(event: &Event) -> Vec<AbsPathBuf> {
    // Windows says that a folder is modified when a file in it is. That file has an event of its own.
    let is_vague = event.kind == EventKind::Modify(ModifyKind::Any);
    let paths = event.paths.iter().filter(|path| !(is_vague && path.is_dir()));
    paths.filter_map(|path| AbsPathBuf::from_std(path).ok()).collect()
}

impl Hints {
    pub fn new(wake: Sender<Wake>) -> notify::Result<Hints> {
        let pass_on = move |event: notify::Result<Event>| {
            let _ = wake.send(match event {
                Ok(event) if !event.need_rescan() => Wake::Hint(paths_of(&event)),
                _ => Wake::Lost,
            });
        };
        // Reads are left out, or a build's own would flood the queue.
        let watcher = RecommendedWatcher::new(pass_on, Config::default().with_event_kinds(EventKindMask::CORE))?;
        Ok(Hints { watcher, watched: HashMap::default() })
    }

    /// Whether `path` is a folder that was being watched. If it has been made anew, it must be again.
    pub fn forget(&mut self, path: &AbsPath) -> bool {
        self.watched.remove(path).is_some()
    }

    /// Watches the folders of all that has been looked at, and tells whether any is new.
    pub fn cover(&mut self, root: &Root, probes: &Probes) -> notify::Result<bool> {
        let mut has_grown = false;
        for wanted in probes.folders() {
            let is_in_tree = WATCHES_TREES && root.path.holds(&wanted);
            let wanted = if is_in_tree { root.path.clone() } else { wanted };
            // For a folder that is not there, the one in which it would appear.
            let mut outwards = std::iter::successors(Some(&*wanted), |inner| inner.above());
            let existing = outwards.find_map(|folder| {
                Some((
                    folder,
                    root.status(folder).ok().filter(|status| status.kind == Some(FileKind::Folder))?.identity,
                ))
            });
            let Some((folder, identity)) = existing else { continue };
            if self.watched.insert(folder.to_owned(), identity) == Some(identity) {
                continue;
            }
            let mode = if is_in_tree { RecursiveMode::Recursive } else { RecursiveMode::NonRecursive };
            match self.watcher.watch(folder.as_std(), mode) {
                Err(error) if matches!(error.kind, notify::ErrorKind::MaxFilesWatch) => return Err(error),
                // If it has just gone, or cannot be read, the periodic look still covers it.
                _ => has_grown = true,
            }
        }
        Ok(has_grown)
    }
}
