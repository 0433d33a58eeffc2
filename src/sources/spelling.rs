//! Finds the file that a path names in another case, so that a link means the same file on every system.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock};

use plet_stdlib::base::spelling::Folding;
use plet_stdlib::base::{AbsPath, AbsPathBuf, FileKind, Host};
use plet_vm::Digest;

use super::{InputKind, JobHost, Sources};
use crate::system::lock;
use crate::system::spelling::{Spellings, folding_in};

#[derive(Default)]
pub struct Speller {
    /// That of the source root's disk.
    folding: OnceLock<Folding>,
    /// With the number of disturbances at which they were listed.
    listed: Mutex<(u64, Spellings)>,
}

impl Sources {
    /// How the disk spells `path`, which lies below `top`; `None` if nothing is there in any spelling.
    pub fn spelling(&self, top: &AbsPath, path: &AbsPath) -> Option<AbsPathBuf> {
        let (mut listed, disturbances) = (lock(&self.speller.listed), self.disturbances.load(Relaxed));
        if listed.0 != disturbances {
            *listed = (disturbances, Spellings::default());
        }
        let may_list = |folder: &AbsPath| {
            let is_folder = self.kind(folder) == Some(FileKind::Folder);
            self.witness.iter().filter(|_| is_folder).for_each(|witness| witness.note_listing(folder, true));
            is_folder
        };
        listed.1.find(top, path, may_list)
    }

    /// The source that `path` names, if it names one in another spelling only.
    fn other_spelling(&self, path: &AbsPath) -> Option<AbsPathBuf> {
        self.spelling(&self.root.path, path).filter(|found| **found != *path && self.kind(found).is_some())
    }

    pub(super) fn spelling_digest(&self, path: &AbsPath) -> Digest {
        self.digest_of_spelling(self.other_spelling(path).as_deref())
    }

    fn digest_of_spelling(&self, found: Option<&AbsPath>) -> Digest {
        found.map_or(Digest::NONE, |found| Digest::of(self.name_of(found)))
    }
}

impl JobHost {
    pub(super) fn other_spelling_logged(&self, path: &AbsPath) -> Option<AbsPathBuf> {
        let Sources { root, speller, .. } = &*self.sources;
        root.path.name_inside(path)?;
        // A disk that tells all names apart has shown the spelling to be right by finding the file.
        if *speller.folding.get_or_init(|| folding_in(root, &root.path)) == Folding::NONE && self.kind(path).is_some() {
            return None;
        }
        let found = self.sources.other_spelling(path);
        self.note_path(InputKind::Spelling, path, self.sources.digest_of_spelling(found.as_deref()));
        found
    }
}
