//! Long lists of inputs, stored once however many jobs have them.
//!
//! If every page lists all posts for itself, each has an input for each post. Such a list is cut where its names say,
//! so that two lists which are nearly the same give nearly the same pieces. A piece is stored under its own digest, and
//! stands in the list as one input, which is checked once.

use plet_compiler::codec;
use plet_vm::Digest;

use super::input::flag;
use super::log::identity;
use super::{Input, InputKind, JobHost, Sources};
use crate::cache::{Key, Topic};

/// A list no longer than this is stored as it is.
const LONGEST_LIST: usize = 48;
/// The mean length of a piece.
const PIECE: u64 = 16;

fn key(digest: Digest) -> Key {
    Key::new(Topic::InputGroup, "", digest)
}

impl Sources {
    /// A short list that holds if all of `inputs` do.
    pub fn grouped(&self, mut inputs: Vec<Input>) -> Vec<Input> {
        while inputs.len() > LONGEST_LIST {
            let pieces = inputs.split_inclusive(|input| Digest::of(&input.name).bits().is_multiple_of(PIECE));
            let store = |piece: &[Input]| {
                let bytes = codec::encode(&piece);
                let digest = Digest::of(&bytes);
                self.cache.put(key(digest), &bytes);
                Input { kind: InputKind::Group, name: digest.to_string(), digest: flag(true) }
            };
            inputs = pieces.map(store).collect();
        }
        inputs
    }

    /// The members of the group of this name.
    pub(super) fn group(&self, name: &str) -> Option<Vec<Input>> {
        codec::decode(&self.cache.get(key(Digest::parse(name)?))?)
    }
}

impl JobHost {
    /// The first of `inputs` that is not as it was.
    pub fn first_changed<S: AsRef<str>>(&self, inputs: &[Input<S>]) -> Option<Input> {
        let changed =
            inputs.iter().find(|input| self.current_digest(input.kind, input.name.as_ref()) != input.digest)?;
        let (kind, name) = (changed.kind, changed.name.as_ref());
        let inner = (kind == InputKind::Group).then(|| self.first_changed(&self.sources.group(name)?)).flatten();
        inner.or_else(|| Some(Input { kind, name: name.into(), digest: changed.digest }))
    }

    /// Loads the code that a skipped job would have run, which keeps it in the cache and shows its warnings.
    pub fn revive<S: AsRef<str>>(&self, inputs: &[Input<S>]) {
        for (kind, name) in inputs.iter().map(|input| (input.kind, input.name.as_ref())) {
            let is_first = || self.memo().revived.insert(identity(kind, name));
            match kind {
                InputKind::Code(syntax) if is_first() => {
                    let path = self.sources.root.path.join(name);
                    let _ = self.sources.identify(&path).map(|file| self.sources.module(&path, file, syntax));
                }
                InputKind::Group if is_first() => self.revive(&self.sources.group(name).unwrap_or_default()),
                _ => {}
            }
        }
    }
}
