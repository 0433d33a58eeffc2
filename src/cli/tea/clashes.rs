//! Refuses a run that would write its log or its result into another of its files. Nothing has been opened yet.

use std::fs;
use std::path::{Path, PathBuf};

use plet_stdlib::syntaxes::tea::{Arguments, message};

use super::STDIN;
use super::console::log_path;
use crate::system::platform::ownership;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// An error is the text of a warning.
pub fn check(arguments: &Arguments) -> Result<(), String> {
    let Arguments { template, result, servers, code_files, .. } = arguments;
    if template != STDIN && is_one_file(template.as_ref(), result.as_ref()) {
        return Err(message(174, "result"));
    }
    if !arguments.log {
        return Ok(());
    }
    let log = log_path(&arguments.log_file);
    let is_log = |name: &str| is_one_file(name.as_ref(), &log);
    if is_log(if template == STDIN { "/dev/stdin" } else { template }) {
        return Err(message(174, "log"));
    }
    if is_log(result) {
        return Err(message(175, "log"));
    }
    servers.iter().chain(code_files).find(|name| is_log(name)).map_or(Ok(()), |name| Err(message(302, name)))
}

/// Whether two names lead to one regular file, or will once it is made. A device can be shared.
fn is_one_file(a: &Path, b: &Path) -> bool {
    match (fs::metadata(a), fs::metadata(b)) {
        (Ok(first), Ok(_)) => first.is_file() && ownership::is_same_file(a, b),
        (Err(_), Err(_)) => place_to_be(a).is_some_and(|place| Some(place) == place_to_be(b)),
        _ => false,
    }
}

/// Where a file that does not exist would be made, behind any symbolic links.
fn place_to_be(name: &Path) -> Option<PathBuf> {
    let target = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let path = std::iter::successors(std::path::absolute(name).ok(), target).take(MOST_LINKS).last()?;
    Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?))
}
