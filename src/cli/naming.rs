//! Turns the paths that a user types or is shown into plet's own form, which has `/` on every system.

use std::convert::Infallible;
use std::path::{Component, MAIN_SEPARATOR, Path};

use plet_stdlib::base::AbsPathBuf;

pub fn slashed(path: impl AsRef<Path>) -> String {
    let path = path.as_ref();
    // Only Windows knows where `C:notes` is: each drive has a working folder of its own.
    let has_volume = matches!(path.components().next(), Some(Component::Prefix(_)));
    let whole = has_volume.then(|| AbsPathBuf::from_std(&std::path::absolute(path).ok()?).ok()).flatten();
    whole.map_or_else(|| path.to_string_lossy().replace(MAIN_SEPARATOR, "/"), String::from)
}

/// Reads an argument that names a file.
pub fn file(text: &str) -> Result<String, Infallible> {
    Ok(slashed(text))
}
