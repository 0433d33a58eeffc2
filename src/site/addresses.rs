//! Which file of the output an address means. `serve` and `check` both ask here, so they agree on what exists.

use plet_stdlib::base::{Dest, DestBuf};
use plet_stdlib::language::urls;

/// How an address leads to a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Directly,
    /// It is a folder's, less the final slash. Web servers redirect to the slash.
    ByAddingSlash,
    /// Many hosts allow this, but not all.
    ByAddingHtml,
}

/// The files that may answer for `dest`, in the order to try them. `path` is the address, for its final slash.
pub fn candidates(dest: &Dest, path: &str) -> Vec<(DestBuf, Way)> {
    match path.ends_with('/') {
        true => vec![(urls::index_of(dest), Way::Directly)],
        false if dest.is_empty() => vec![(urls::index_of(dest), Way::ByAddingSlash)],
        false => vec![
            (urls::index_of(dest), Way::ByAddingSlash),
            (dest.to_owned(), Way::Directly),
            (DestBuf::new(format!("{dest}.html")), Way::ByAddingHtml),
        ],
    }
}
