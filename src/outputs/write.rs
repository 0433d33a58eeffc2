//! Puts files into the output folder. An existing file is replaced atomically, and only if it differs.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashSet;
use plet_stdlib::base::{AbsPath, FileKind, Name, NameBuf, paths};
use plet_vm::Digest;

use super::{Output, Outputs};
use crate::system::disk::{self, Status};

pub enum Contents<'a> {
    Bytes(&'a [u8]),
    /// Those of the file at this path.
    File(&'a AbsPath),
}

/// One thread's access to the output folder.
pub struct Writer<'a> {
    outputs: &'a Outputs,
    folder: &'a Name,
    /// Folders that are known to exist and not to be symbolic links.
    checked: HashSet<NameBuf>,
}

/// The old output of a task, moved out of the way so that the task starts as it would in a clean build.
pub struct SetAside {
    /// What the record has for it, if it was intact.
    recorded: Option<Output>,
    was_there: bool,
    /// A folder that is not the task's own is there, and stays.
    is_taken: bool,
    /// That folder would not be there in a clean build, and the record does not tell who made it.
    pub is_unknown: bool,
}

impl<'a> Writer<'a> {
    pub fn new(outputs: &'a Outputs, folder: &'a Name) -> Writer<'a> {
        Writer { outputs, folder, checked: HashSet::default() }
    }

    /// Makes `folder`, and tells whether it is new.
    fn make_folder(&mut self, folder: &Name) -> io::Result<bool> {
        if folder.len() <= self.folder.len() || self.checked.contains(folder) {
            return Ok(false);
        }
        self.make_folder(folder.parent())?;
        let root = &self.outputs.root;
        let is_new = match root.make_folder(folder) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => match root.link_status(folder)?.kind {
                Some(FileKind::Folder) => false,
                Some(FileKind::File) => {
                    return Err(io::Error::new(ErrorKind::NotADirectory, format!("{folder} is a file")));
                }
                None => {
                    return Err(io::Error::other(format!(
                        "{folder} is a symbolic link, which could lead out of the output folder"
                    )));
                }
            },
            made => made.map(|()| true)?,
        };
        // A new folder mostly holds one page. If it gets more, it is remembered then.
        if !is_new {
            self.checked.insert(folder.to_owned());
        }
        Ok(is_new)
    }

    /// Writes `name`, and tells whether it had to. `wanted.made` is the digest of `contents`. With `is_observed`, the
    /// file is written in any case, and is not current until the observers have had it.
    pub fn write(
        &mut self,
        name: &Name,
        contents: &Contents<'_>,
        wanted: Output,
        is_observed: bool,
    ) -> io::Result<bool> {
        self.try_write(name, contents, wanted, is_observed).or_else(|error| {
            if !matches!(
                error.kind(),
                ErrorKind::NotADirectory | ErrorKind::IsADirectory | ErrorKind::DirectoryNotEmpty | ErrorKind::NotFound
            ) {
                return Err(error);
            }
            // A stale asset may be where a folder is now wanted, or the other way round.
            let fold = |name: &Name| self.outputs.folding(self.folder).fold(name);
            let overlaps = |a: &Name, b: &Name| paths::below(&fold(a), &fold(b)).is_some_and(|rest| !rest.is_empty());
            self.outputs.remove_unkept(self.folder, |old, output| {
                output.is_asset && (overlaps(old, name) || overlaps(name, old))
            });
            self.checked.clear();
            self.try_write(name, contents, wanted, is_observed)
        })
    }

    fn try_write(
        &mut self,
        name: &Name,
        contents: &Contents<'_>,
        wanted: Output,
        is_observed: bool,
    ) -> io::Result<bool> {
        let (outputs, root) = (self.outputs, &self.outputs.root);
        let fill = |file: &mut File| match contents {
            Contents::Bytes(bytes) => file.write_all(bytes).map(|()| wanted.made),
            // Hashed again on the way, in case the source has changed since.
            Contents::File(path) => disk::copy_hashing(&mut root.reader(*path)?, file),
        };
        outputs.claim(name)?;
        self.make_folder(name.parent())?;
        let (file, made) = match root.create_new(name) {
            Ok(mut file) => fill(&mut file).inspect_err(|_| _ = root.remove_file(name)).map(|made| (file, made))?,
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                let status = root.link_status(name)?;
                let may_be_equal = match contents {
                    Contents::Bytes(bytes) => status.size == bytes.len() as u64,
                    Contents::File(_) => true,
                };
                if !is_observed
                    && status.kind == Some(FileKind::File)
                    && may_be_equal
                    && root.hash(name).ok() == Some(wanted.made)
                {
                    outputs.set(name, Output { content: wanted.made, ..wanted }, Some(status));
                    return Ok(false);
                }
                root.replace(name, fill)?
            }
            Err(error) => return Err(error),
        };
        outputs.set(
            name,
            Output { content: if is_observed { Digest::NONE } else { made }, made, ..wanted },
            Status::of(&file).ok(),
        );
        outputs.written.fetch_add(1, Relaxed);
        Ok(true)
    }

    pub fn before_task(&mut self, name: &Name) -> io::Result<SetAside> {
        let (outputs, root) = (self.outputs, &self.outputs.root);
        let recorded = outputs.intact(name).map(|(output, _)| output);
        let kind = root.link_status(name).ok().map(|status| status.kind);
        let is_folder = kind == Some(Some(FileKind::Folder));
        let is_shared = is_folder && outputs.has_filled(name);
        let is_unknown = is_folder && !is_shared && !outputs.known.contains_key(name);
        let is_taken = is_shared || is_unknown;
        let was_there = kind.is_some() && !is_taken;
        if !is_taken {
            outputs.claim(name)?;
        }
        self.make_folder(name.parent())?;
        if was_there {
            let _ = root.remove_entry(&disk::temporary_name(name));
            root.rename(name, &disk::temporary_name(name))?;
        }
        Ok(SetAside { recorded, was_there, is_taken, is_unknown })
    }

    /// The kind and digest of what a task has made, if it made anything. A symbolic link has no kind.
    pub fn made_by_task(&self, name: &Name, aside: &SetAside) -> Option<(Option<FileKind>, Digest)> {
        let status = self.outputs.root.link_status(name).ok().filter(|_| !aside.is_taken)?;
        Some((status.kind, self.outputs.root.hash_entry(name).ok()?))
    }

    /// Puts the old output back, and drops whatever the task has left in its place.
    pub fn undo_task(&mut self, name: &Name, aside: SetAside) {
        let root = &self.outputs.root;
        if !aside.is_taken {
            let _ = root.remove_entry(name);
        }
        if aside.was_there {
            let _ = root.rename(&disk::temporary_name(name), name);
        } else if !aside.is_taken {
            // Lets go of the folders that were made for it.
            let _ = self.outputs.remove(self.folder, name);
            self.checked.clear();
        }
    }

    /// Takes what a task has made, and tells whether it counts as written. If it is what was there before, the old file
    /// goes back, with its time.
    pub fn after_task(&mut self, name: &Name, aside: SetAside, wanted: Output, is_observed: bool) -> bool {
        let (outputs, root, old) = (self.outputs, &self.outputs.root, disk::temporary_name(name));
        let is_same = match aside.recorded {
            Some(recorded) => {
                (recorded.made, recorded.observed) == (wanted.made, wanted.observed)
                    && is_observed == (wanted.observed != Digest::NONE)
            }
            None => !is_observed && root.hash_entry(&old).ok() == Some(wanted.made),
        };
        // A folder cannot be moved over another, and this one is as good.
        if is_same && (root.rename(&old, name).is_ok() || root.remove_entry(&old).is_ok()) {
            outputs.set_as_found(name, wanted);
            return false;
        }
        let _ = root.remove_entry(&old);
        let content = if is_observed { Digest::NONE } else { wanted.made };
        outputs.set(name, Output { content, ..wanted }, root.link_status(name).ok());
        outputs.written.fetch_add(1, Relaxed);
        true
    }
}
