//! What a preview may read outside its site, such as a shared theme: only what is in a folder that the editor has open.

use std::sync::Mutex;

use foldhash::HashSet;
use plet_stdlib::base::{AbsPath, AbsPathBuf};

use crate::sources::Exemption;
use crate::system::{disk, lock};

pub struct Outside {
    /// As real paths.
    editor_folders: Vec<AbsPathBuf>,
    /// The folders that any preview has read from.
    used: Mutex<HashSet<AbsPathBuf>>,
}

impl Outside {
    pub fn new(editor_folders: Vec<AbsPathBuf>) -> Outside {
        Outside { editor_folders, used: Mutex::default() }
    }

    /// Whether the file at this real path lies beside one that the site has read.
    pub fn includes(&self, path: &AbsPath) -> bool {
        lock(&self.used).contains(path.parent())
    }
}

impl Exemption for Outside {
    fn allows(&self, path: &AbsPath) -> bool {
        let path = disk::real_path(path);
        let is_allowed = self.editor_folders.iter().any(|folder| folder.holds(&path));
        if is_allowed {
            let folder = if path.as_std().is_dir() { path } else { path.parent().to_owned() };
            lock(&self.used).insert(folder);
        }
        is_allowed
    }
}
