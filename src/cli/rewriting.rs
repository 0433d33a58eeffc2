//! Rewrites one of the author's own files.

use std::fs::{self, File};
use std::io::{self, Write};

use plet_stdlib::base::{Name, paths};

use crate::system::disk::{self, Root};
use crate::system::platform::ownership;

/// Replaces a file in one step, behind any symbolic link.
pub fn replace(name: &str, text: &[u8], original: &fs::Metadata) -> io::Result<()> {
    let path = disk::locate(name)?;
    let fill = |file: &mut File| {
        ownership::copy_owner(original, file);
        file.set_permissions(original.permissions())?;
        file.write_all(text).and_then(|()| file.sync_all())
    };
    Root::open(path.parent())?.replace(Name::new(paths::file_name(&path)), fill).map(drop)
}
