//! The calls of Windows. They give the errors that Unix would, so that no caller needs to tell the systems apart.

mod files;
mod lock;
mod patience;
mod processes;
mod shell;

pub use files::{Folder, metadata_of, not_found, read_at, write_at};
pub use lock::FolderLock;
pub use processes::{
    Channel, Parent, channel_to_parent, forbid_core_dumps, has_crashed, processor_time, program_file, resident_memory,
    same_program, start_with_channel,
};
pub use shell::shell;

/// NTFS keeps one, but only `unsafe` code could ask for it.
pub const HAS_CHANGE_TIME: bool = false;

/// Watching a folder holds it open, and then no folder above it can be renamed. So the source root is watched whole.
#[cfg(feature = "cli")]
pub const WATCHES_TREES: bool = true;

/// What only the command line needs.
#[cfg(feature = "cli")]
pub mod ownership {
    use std::fs::{File, Metadata};
    use std::path::Path;

    use super::files::inspect;

    pub fn is_same_file(a: &Path, b: &Path) -> bool {
        let identity = |path: &Path| inspect(path, 0).map(|file| file.identity).ok();
        identity(a).is_some_and(|a| Some(a) == identity(b))
    }

    /// A new file takes its rights from its folder.
    pub fn copy_owner(_: &Metadata, _: &File) {}
}
