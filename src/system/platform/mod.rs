//! Every call that only one system has. `unix` and `windows` each give the names that are passed on here.

#[cfg(unix)]
#[path = "unix.rs"]
mod own;
#[cfg(windows)]
#[path = "windows/mod.rs"]
mod own;

use plet_stdlib::base::FileKind;

pub use own::{
    Channel, Folder, FolderLock, HAS_CHANGE_TIME, Parent, channel_to_parent, forbid_core_dumps, has_crashed,
    metadata_of, not_found, processor_time, program_file, read_at, resident_memory, same_program, shell,
    start_with_channel, write_at,
};
#[cfg(feature = "cli")]
pub use own::{WATCHES_TREES, ownership};

/// Whether the system takes `é` and `e` with a combining accent for one name.
pub const FOLDS_ACCENTS: bool = cfg!(target_vendor = "apple");

/// Nanoseconds of Unix time.
pub type Moment = i128;

pub const SECOND: Moment = 1_000_000_000;

/// Tells files and folders apart, however they are reached.
#[derive(Clone, Copy, PartialEq)]
pub struct Identity {
    pub device: u64,
    pub number: u64,
}

/// What the system says of a file.
pub struct Metadata {
    /// `None` for a device, a pipe or an unfollowed link.
    pub kind: Option<FileKind>,
    pub size: u64,
    pub identity: Identity,
    /// Of its content. Programs can set this.
    pub modified: Moment,
    /// Of anything about it. Programs cannot set this, if the system [`HAS_CHANGE_TIME`].
    pub changed: Moment,
}

#[derive(Clone, Copy)]
pub enum Opening {
    Read,
    /// Fails if anything is there already, a symbolic link included.
    Create,
    /// Reads and writes an existing file. A symbolic link is refused.
    Update,
}
