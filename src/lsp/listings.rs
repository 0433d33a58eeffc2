//! Lists folders for the completion of paths. A folder may hold ten thousand posts, so the last list is kept.

use std::cell::RefCell;
use std::rc::Rc;

use plet_stdlib::base::AbsPath;

use crate::sources::is_scratch;
use crate::system::disk::{self, Root, Stamp};

pub struct Entry {
    pub name: String,
    pub lower_case: String,
    pub is_folder: bool,
}

/// A folder's stamp tells it from all others, and changes with its entries.
#[derive(Default)]
pub struct Listings(RefCell<Option<(Stamp, Rc<[Entry]>)>>);

impl Listings {
    /// In order of name, less the files of editors and of version control.
    pub fn of(&self, folder: &AbsPath) -> Option<Rc<[Entry]>> {
        let status = Root::open(folder).ok()?.status(folder).ok()?;
        if let Some((_, entries)) = self.0.borrow().as_ref().filter(|(stamp, _)| *stamp == status.stamp) {
            return Some(entries.clone());
        }
        let is_settled = status.is_settled_by(disk::now());
        let describe = |entry: std::fs::DirEntry| {
            let name = entry.file_name().into_string().ok().filter(|name| !is_scratch(name))?;
            let is_folder = !entry.file_type().ok()?.is_file() && entry.path().is_dir();
            Some(Entry { lower_case: name.to_lowercase(), name, is_folder })
        };
        let mut entries: Vec<Entry> = std::fs::read_dir(folder.as_std()).ok()?.flatten().filter_map(describe).collect();
        entries.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        let entries: Rc<[Entry]> = entries.into();
        self.0.replace(is_settled.then(|| (status.stamp, entries.clone())));
        Some(entries)
    }
}
