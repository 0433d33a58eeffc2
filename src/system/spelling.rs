//! How a disk spells its names, and whether it cares.

use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};
use plet_stdlib::base::spelling::Folding;
use plet_stdlib::base::{AbsPath, AbsPathBuf};

use super::disk::{self, Root};
use super::platform;

/// What the disk that holds `folder` passes over in names. It tries a name that is there in another case.
pub fn folding_in(root: &Root, folder: &AbsPath) -> Folding {
    let has_letter = |name: &String| name.bytes().any(|byte| byte.is_ascii_alphabetic());
    let Some(name) = names_in(folder).find(has_letter) else {
        return match folder.above() {
            Some(above) => folding_in(root, above),
            None => Folding { case: cfg!(windows), accents: platform::FOLDS_ACCENTS },
        };
    };
    let other = Some(name.to_ascii_uppercase()).filter(|other| *other != name).unwrap_or(name.to_ascii_lowercase());
    let identity = |name: &str| root.link_status(&folder.descend(name)).map(|status| status.identity).ok();
    let is_same_file = identity(&other).is_some_and(|other| Some(other) == identity(&name));
    // If both are listed they are hard links, on a disk that tells them apart.
    let case = is_same_file && !names_in(folder).any(|listed| listed == other);
    Folding { case, accents: platform::FOLDS_ACCENTS }
}

/// The name that the disk has for `path`, if it finds something there only by passing over a difference.
pub fn respelled(path: &AbsPath) -> Option<AbsPathBuf> {
    // This spares nearly every build the listings.
    if *disk::real_path(path) == *path || !path.as_std().exists() {
        return None;
    }
    let top = std::iter::successors(Some(path), |inner| inner.above()).last()?;
    Spellings::default().find(top, path, |_| true).filter(|found| **found != *path)
}

/// Those that are valid UTF-8, in no order.
pub fn names_in(folder: &AbsPath) -> impl Iterator<Item = String> + use<> {
    let entries = std::fs::read_dir(folder.as_std()).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok())
}

struct Listing {
    names: HashSet<String>,
    /// By folded name. Of several, it has the first in order.
    folded: HashMap<String, String>,
}

impl Listing {
    fn of(folder: &AbsPath) -> Listing {
        let mut names: Vec<String> = names_in(folder).collect();
        names.sort_unstable();
        let folded = names.iter().rev().map(|name| (Folding::ALL.fold(name), name.clone())).collect();
        Listing { names: names.into_iter().collect(), folded }
    }
}

/// Finds names in any spelling, alike on every disk. It lists each folder once.
#[derive(Default)]
pub struct Spellings(HashMap<AbsPathBuf, Listing>);

impl Spellings {
    /// `path`, which lies below `top`, as the disk spells it. `may_list` is asked before each folder is listed.
    pub fn find(&mut self, top: &AbsPath, path: &AbsPath, may_list: impl Fn(&AbsPath) -> bool) -> Option<AbsPathBuf> {
        top.name_inside(path)?.split('/').try_fold(top.to_owned(), |folder, part| {
            let listing = match self.0.entry(folder.clone()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(may_list(&folder).then(|| Listing::of(&folder))?),
            };
            Some(folder.descend(listing.names.get(part).or_else(|| listing.folded.get(&Folding::ALL.fold(part)))?))
        })
    }
}
