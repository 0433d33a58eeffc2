//! Tells an author's saves from the writes of the site's own commands, which must not start builds without end.
//!
//! The system does not say who wrote a file. A change while no command was running is the author's. Any other is built
//! too, until the file has shown itself to be an *echo*: it changes in every build, even in those that start after a long
//! lull in which it did not. Nobody's saves wait for a build in that way.

use foldhash::HashMap;
use plet_stdlib::base::{AbsPath, AbsPathBuf};
use plet_vm::Digest;

/// From this many builds in a row that a file has changed in, the next waits for a lull.
const SUSPECT: u32 = 3;
/// At this many, it is an echo. For a file that the author is known to edit, it takes twice as many.
const ECHO: u32 = 5;

/// How soon a change needs a build, most urgent first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    /// It is the author's, so a long build should give way to it.
    Certain,
    AtOnce,
    AfterLull,
    Never,
}

#[derive(Default)]
struct History {
    is_edited: bool,
    /// The builds in a row that it has changed in, and the number of the last.
    streak: u32,
    build: u64,
    /// What the last of those changes left in it, if it is a small file.
    content: Option<Digest>,
}

#[derive(Default)]
pub struct Echoes(HashMap<AbsPathBuf, History>);

impl Echoes {
    /// Judges a change that came while no command was running.
    pub fn outside_commands(&mut self, path: &AbsPath) -> Urgency {
        self.0.insert(path.to_owned(), History { is_edited: true, ..History::default() });
        Urgency::Certain
    }

    /// Judges a change that came while a command of this `build` was running, and left `content` in the file.
    pub fn during_command(&mut self, path: &AbsPath, build: u64, content: Option<Digest>) -> Urgency {
        let history = self.0.entry(path.to_owned()).or_default();
        let is_rewritten = content.is_some() && std::mem::replace(&mut history.content, content) == content;
        history.content = content;
        history.streak = match build - std::mem::replace(&mut history.build, build) {
            0 => history.streak,
            1 => history.streak + 1,
            _ => 1,
        };
        match history.streak {
            _ if is_rewritten => Urgency::Never,
            ..SUSPECT => Urgency::AtOnce,
            streak if streak < ECHO * (1 + u32::from(history.is_edited)) => Urgency::AfterLull,
            _ => Urgency::Never,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Urgency::{AfterLull, AtOnce, Never};
    use super::*;

    #[test]
    fn only_an_unbroken_streak_makes_an_echo() {
        let (mut echoes, path) = (Echoes::default(), AbsPath::new("/log"));
        let mut changes = |builds: &[u64]| -> Vec<Urgency> {
            builds.iter().map(|&build| echoes.during_command(path, build, None)).collect()
        };
        assert_eq!(changes(&[1, 1, 2, 3, 4]), [AtOnce, AtOnce, AtOnce, AfterLull, AfterLull]);
        assert_eq!(changes(&[6, 7, 8, 9, 10, 11]), [AtOnce, AtOnce, AfterLull, AfterLull, Never, Never]);
        echoes.outside_commands(path);
        assert_eq!(echoes.during_command(path, 12, Some(Digest::of("a"))), AtOnce);
        assert_eq!(echoes.during_command(path, 13, Some(Digest::of("a"))), Never);
    }
}
