//! The things outside the heap that a page can depend on, and the digest that each has now.

use std::io;

use bincode::{BorrowDecode, Decode, Encode};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use plet_compiler::Syntax;
use plet_stdlib::{Host, Sealed};

use super::Sources;
use super::listing::Reach;
use crate::cache::{Key, digest_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Encode, Decode)]
pub enum InputKind {
    /// A file's bytes.
    File,
    /// The same for code, which must also stay in the cache and show its warnings.
    Code(Syntax),
    /// Whether there is a file, a folder or nothing.
    Presence,
    IsInsideRoot,
    TopListing,
    Listing,
    /// A content file's front matter and title.
    ContentHead,
    Modified,
    ImageSize,
    /// A file's bytes, or those of all files in a folder.
    Tree,
    /// Named, or else the local one.
    TimeZone,
    /// A value in the cache that is wanted for as long as the page is. Its name is the key.
    Cached,
    /// The text of an asset, which only the page can make again. Its name is the digest.
    Generated,
    Variable,
}

/// One input, as a page last saw it.
#[derive(Clone, Copy, Encode, BorrowDecode)]
pub struct Input<'a> {
    pub kind: InputKind,
    /// For most kinds, a path from the source root.
    pub name: &'a str,
    pub digest: u64,
}

impl Input<'_> {
    pub fn describe_change(&self) -> String {
        let name = self.name;
        match self.kind {
            InputKind::Presence => format!("{name} appeared or went away"),
            InputKind::TopListing | InputKind::Listing => format!("the list of files in {name} changed"),
            InputKind::ContentHead => format!("{name}: front matter or title changed"),
            InputKind::Modified => format!("{name}: modified changed"),
            InputKind::TimeZone => "the time zone changed".into(),
            InputKind::Variable => format!("the environment variable {name} changed"),
            InputKind::Cached | InputKind::Generated => "a cached result is gone".into(),
            _ => format!("{name} changed"),
        }
    }
}

/// Failed reads count too, since mending the cause may change the page.
pub fn outcome_digest<T>(outcome: &io::Result<T>, digest: impl FnOnce(&T) -> u64) -> u64 {
    outcome.as_ref().map_or_else(|error| digest_of(&error.to_string()), digest)
}

pub fn time_zone(name: &str) -> io::Result<TimeZone> {
    if name.is_empty() { Ok(TimeZone::system()) } else { Sealed.time_zone(Some(name)) }
}

/// Covers a zone's rules, which get updated, and not its name, which no code can learn.
fn zone_digest(zone: &TimeZone) -> u64 {
    const YEAR_2100: i64 = 4_102_444_800;
    let first = zone.to_offset_info(Timestamp::UNIX_EPOCH);
    let start = digest_of(&(first.offset().seconds(), first.abbreviation()));
    let changes = zone.following(Timestamp::MIN).take_while(|change| change.timestamp().as_second() < YEAR_2100);
    changes.fold(start, |digest, change| {
        digest_of(&(digest, change.timestamp().as_second(), change.offset().seconds(), change.abbreviation()))
    })
}

impl Sources {
    pub fn variable(&self, name: &str) -> Option<Vec<u8>> {
        std::env::var_os(name).filter(|_| !self.options.is_confined).map(|value| value.into_encoded_bytes())
    }

    /// What the host would record for this input now.
    pub fn current_digest(&self, kind: InputKind, name: &str) -> u64 {
        let path = &self.path_of(name);
        match kind {
            InputKind::File | InputKind::Code(_) => outcome_digest(&self.identify(path), |file| file.digest),
            InputKind::Presence => self.kind(path).map_or(0, |kind| kind as u64 + 1),
            InputKind::IsInsideRoot => self.is_inside_root(path).into(),
            InputKind::TopListing => outcome_digest(&self.list(path, Reach::Top), digest_of),
            InputKind::Listing => outcome_digest(&self.list(path, Reach::Visible), digest_of),
            InputKind::ContentHead => {
                outcome_digest(&self.identify(path).and_then(|mut file| self.content_head(path, &mut file)), |head| {
                    head.digest()
                })
            }
            InputKind::Modified => outcome_digest(&self.status(path), |status| status.modified as u64),
            InputKind::ImageSize => outcome_digest(&self.image_info(path), digest_of),
            InputKind::Tree => outcome_digest(&self.tree_digest(path), |digest| *digest),
            InputKind::TimeZone => outcome_digest(&time_zone(name), zone_digest),
            InputKind::Generated => name.parse().is_ok_and(|digest| self.generated(digest).is_ok()).into(),
            InputKind::Variable => digest_of(&self.variable(name)),
            InputKind::Cached => {
                // Its loss alone changes nothing.
                let _ = name.parse().map(|key| self.cache.keep(Key(key)));
                0
            }
        }
    }
}
