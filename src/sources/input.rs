//! The things outside the heap that a page can depend on, and the digest that each has now.

use std::io;

use bincode::{Decode, Encode};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use plet_compiler::Syntax;
use plet_stdlib::base::{FileKind, Host, Name, Sealed};
use plet_stdlib::site::host::Resize;
use plet_stdlib::site::source::Markup;
use plet_vm::Digest;

use super::Sources;
use super::listing::Reach;
use crate::cache::Key;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Encode, Decode)]
pub enum InputKind {
    /// A file's bytes.
    File,
    /// The same for code, which must also stay in the cache and show its warnings.
    Code(Syntax),
    /// Whether there is a file, a folder or nothing.
    Presence,
    IsInsideRoot,
    /// Which file a path names in another case, if any.
    Spelling,
    Listing(Reach),
    /// A content file's front matter and title.
    ContentHead(Markup),
    /// A content file's headings.
    Outline(Markup),
    Modified,
    ImageSize,
    /// Whether this copy of an image has fewer bytes than the image.
    IsLighter(Resize),
    /// A file's bytes, or those of all files in a folder.
    Tree,
    /// Named, or else the local one.
    TimeZone,
    /// A value in the cache that is wanted for as long as the page is. Its name is the key.
    Cached,
    /// The text of an asset, which only the page can make again. Its name is the digest.
    Generated,
    Variable,
    /// Whether a time has come. Its name is the time, in seconds.
    Passed,
    /// Whether all the inputs of a group hold. Its name is the digest of the group.
    Group,
}

/// One input, as a page last saw it.
#[derive(Clone, PartialEq, Encode, Decode)]
pub struct Input<S = String> {
    pub kind: InputKind,
    /// For most kinds, a path from the source root.
    pub name: S,
    pub digest: Digest,
}

impl Input {
    /// The file or folder that it is about, if it is about one.
    pub fn file(&self) -> Option<&Name> {
        use InputKind::{Cached, Generated, Group, Passed, TimeZone, Variable};
        (!matches!(self.kind, TimeZone | Cached | Generated | Variable | Passed | Group)).then(|| Name::new(&self.name))
    }

    pub fn describe_change(&self) -> String {
        let name = &self.name;
        match self.kind {
            InputKind::Presence | InputKind::Spelling => format!("{name} appeared or went away"),
            InputKind::Listing(_) => format!("the list of files in {name} changed"),
            InputKind::ContentHead(_) => format!("{name}: front matter or title changed"),
            InputKind::Modified => format!("{name}: modified changed"),
            InputKind::Outline(_) => format!("{name}: headings changed"),
            InputKind::TimeZone => "the time zone changed".into(),
            InputKind::Passed => "a time that it waited for has come".into(),
            InputKind::Variable => format!("the environment variable {name} changed"),
            InputKind::Cached | InputKind::Generated | InputKind::Group => "a cached result is gone".into(),
            _ => format!("{name} changed"),
        }
    }
}

/// Failed reads count too, since mending the cause may change the page.
pub fn outcome_digest<T>(outcome: &io::Result<T>, digest: impl FnOnce(&T) -> Digest) -> Digest {
    outcome.as_ref().map_or_else(|error| Digest::of_value(&error.to_string()), digest)
}

pub fn flag(holds: bool) -> Digest {
    Digest::from_bits(holds.into())
}

pub fn presence(kind: Option<FileKind>) -> Digest {
    Digest::from_bits(kind.map_or(0, |kind| kind as u64 + 1))
}

pub fn time_zone(name: &str) -> io::Result<TimeZone> {
    if name.is_empty() { Ok(TimeZone::system()) } else { Sealed.time_zone(Some(name)) }
}

/// Covers a zone's rules, which get updated, and not its name, which no code can learn.
fn zone_digest(zone: &TimeZone) -> Digest {
    const YEAR_2100: i64 = 4_102_444_800;
    let first = zone.to_offset_info(Timestamp::UNIX_EPOCH);
    let start = Digest::of_value(&(first.offset().seconds(), first.abbreviation()));
    let changes = zone.following(Timestamp::MIN).take_while(|change| change.timestamp().as_second() < YEAR_2100);
    changes.fold(start, |digest, change| {
        Digest::of_value(&(digest, change.timestamp().as_second(), change.offset().seconds(), change.abbreviation()))
    })
}

impl Sources {
    pub fn variable(&self, name: &str) -> Option<Vec<u8>> {
        std::env::var_os(name).filter(|_| !self.options.is_confined).map(|value| value.into_encoded_bytes())
    }

    /// What the host would record for this input now. `member` gives that of an input in a group.
    pub fn current_digest(&self, kind: InputKind, name: &str, member: &dyn Fn(&Input) -> Digest) -> Digest {
        let path = &self.root.path.join(name);
        match kind {
            InputKind::File | InputKind::Code(_) => outcome_digest(&self.identify(path), |file| file.digest),
            InputKind::Presence => presence(self.kind(path)),
            InputKind::IsInsideRoot => flag(self.is_inside_root(path)),
            InputKind::Spelling => self.spelling_digest(path),
            InputKind::Listing(reach) => outcome_digest(&self.list(path, reach), Digest::of_value),
            InputKind::ContentHead(markup) => outcome_digest(&self.content(path, markup), |(head, _)| head.digest()),
            InputKind::Outline(markup) => outcome_digest(&self.content(path, markup), |(_, version)| version.outline()),
            InputKind::Modified => outcome_digest(&self.status(path), |status| Digest::of_value(&status.modified())),
            InputKind::ImageSize => outcome_digest(&self.image_info(path), Digest::of_value),
            InputKind::IsLighter(copy) => flag(self.are_lighter(path, &[copy]) == [true]),
            InputKind::Tree => outcome_digest(&self.tree_digest(path), |digest| *digest),
            InputKind::TimeZone => outcome_digest(&time_zone(name), zone_digest),
            InputKind::Generated => flag(Digest::parse(name).is_some_and(|digest| self.generated(digest).is_ok())),
            InputKind::Group => {
                flag(self.group(name).is_some_and(|inputs| inputs.iter().all(|input| member(input) == input.digest)))
            }
            InputKind::Passed => flag(name.parse().is_ok_and(|time: i64| time <= Timestamp::now().as_second())),
            InputKind::Variable => Digest::of_value(&self.variable(name)),
            InputKind::Cached => {
                // Its loss alone changes nothing.
                let _ = Digest::parse(name).map(|key| self.cache.keep(Key(key)));
                Digest::NONE
            }
        }
    }
}
