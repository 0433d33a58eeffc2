//! What a watcher is told of a build, so that it knows when another is due.

use plet_stdlib::base::AbsPath;

use crate::system::disk::{Root, Status};

pub trait Witness: Send + Sync {
    /// Called when a build starts that takes nothing about the sources for granted.
    fn note_fresh_start(&self);

    /// Called before a file is read. `status` is `None` if there is nothing there.
    fn note(&self, root: &Root, path: &AbsPath, status: Option<Status>);

    /// Called before a folder is listed.
    fn note_listing(&self, path: &AbsPath, has_dot_files: bool);

    /// Called before a command runs, which may read or write any file.
    fn note_command(&self, root: &Root);

    fn note_end_of_command(&self);

    fn set_output_folder(&self, dist: &AbsPath);
}
