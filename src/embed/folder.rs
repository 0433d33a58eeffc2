//! Reads templates from a folder, and from nowhere else.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

/// A name may come from a request, so one that is not allowed is simply not there.
pub fn read(folder: &Path, name: &str) -> io::Result<Vec<u8>> {
    // On Windows, `\` and `:` would lead to other folders and drives.
    let is_plain = |part: &str| !part.is_empty() && !part.starts_with('.') && !part.contains(['\\', ':', '\0']);
    if !name.split('/').all(is_plain) {
        return Err(ErrorKind::NotFound.into());
    }
    // It is resolved each time, since a deployment may point a link at another folder.
    let top = folder
        .canonicalize()
        .map_err(|error| io::Error::other(format!("the folder {} cannot be opened: {error}", folder.display())))?;
    let path = top.join(name).canonicalize().map_err(|error| match error.kind() {
        ErrorKind::NotADirectory | ErrorKind::InvalidFilename => ErrorKind::NotFound.into(),
        _ => error,
    })?;
    if !path.starts_with(&top) {
        return Err(io::Error::new(ErrorKind::NotFound, "it is a link that leads out of the folder"));
    }
    if !path.is_file() {
        return Err(io::Error::new(ErrorKind::NotFound, "it is not a file"));
    }
    fs::read(path)
}
