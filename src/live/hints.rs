//! File system events, as hints at which paths to look at. One that is lost or false costs only time.
//!
//! hotwatch can only watch a folder with all that is in it. So it gets each folder of sources, and the root, which
//! holds the output and `.git`, is watched without its folders through the `notify` that hotwatch is built on.

use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::time::Duration;

use foldhash::HashMap;
use hotwatch::Hotwatch;
use hotwatch::notify::{self, RecommendedWatcher, RecursiveMode, Watcher};
use plet_stdlib::base::{AbsPathBuf, paths};

use super::probes::Probes;
use super::watcher::Wake;
use crate::system::disk::Root;
use crate::system::platform::Identity;

/// How long hotwatch holds an event back, to merge it with those of the same save.
const DELAY: Duration = Duration::from_millis(8);

pub struct Hints {
    deep: Hotwatch,
    shallow: RecommendedWatcher,
    /// Each with its identity, since a folder that is made anew must be watched anew.
    watched: HashMap<AbsPathBuf, Identity>,
    wake: Sender<Wake>,
}

fn hint(changed: &[PathBuf]) -> Wake {
    let changed = changed.iter().filter_map(|path| path.to_str());
    Wake::Hint(changed.flat_map(|path| [path, paths::parent(path)]).map(AbsPathBuf::new).collect())
}

impl Hints {
    pub fn new(wake: Sender<Wake>) -> Result<Hints, hotwatch::Error> {
        let sender = wake.clone();
        let shallow = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            let _ = event.map(|event| sender.send(hint(&event.paths)));
        })?;
        Ok(Hints { deep: Hotwatch::new_with_custom_delay(DELAY)?, shallow, watched: HashMap::default(), wake })
    }

    /// Watches the folders of all that has been looked at, and tells whether any is new.
    pub fn cover(&mut self, root: &Root, probes: &Probes) -> Result<bool, hotwatch::Error> {
        let mut has_grown = false;
        for folder in probes.folders() {
            let top = paths::below(&root.path, &folder).and_then(|inside| inside.split('/').next());
            let top = top.map(|name| root.path.join(name)).filter(|top| {
                // Events come with real paths, which would not be those of the files behind a link.
                *top != root.path && !probes.holds_output(top) && !top.as_std().is_symlink()
            });
            let (is_deep, folder) = (top.is_some(), top.unwrap_or(folder));
            let Ok(status) = root.status(&folder) else { continue };
            if self.watched.insert(folder.clone(), status.identity) == Some(status.identity) {
                continue;
            }
            let wake = self.wake.clone();
            let watching = match is_deep {
                true => self.deep.watch(folder.as_std(), move |event| _ = wake.send(hint(&event.paths))),
                false => self.shallow.watch(folder.as_std(), RecursiveMode::NonRecursive).map_err(Into::into),
            };
            match watching {
                Err(hotwatch::Error::Notify(error)) if matches!(error.kind, notify::ErrorKind::MaxFilesWatch) => {
                    return Err(hotwatch::Error::Notify(error));
                }
                // It has just gone, or cannot be read. The periodic look still covers it.
                _ => has_grown = true,
            }
        }
        Ok(has_grown)
    }
}
