//! What a job has read and asked for.

use std::hash::BuildHasher;

use foldhash::HashSet;
use foldhash::fast::FixedState;
use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPathBuf, NameBuf};
use plet_stdlib::site::host::Asset;
use plet_vm::Digest;

use super::{Input, InputKind, ScriptFile};

#[derive(Default)]
pub struct Log {
    pub inputs: Vec<Input>,
    logged: HashSet<(Digest, Digest)>,
    pub assets: Vec<Asset>,
    pub diagnostics: Vec<Diagnostic>,
    /// Why the job must run in every build.
    pub volatile: Option<&'static str>,
    pub has_failed_command: bool,
    /// For the script: the content files that it has loaded, by their numbers.
    pub files: Vec<ScriptFile>,
    /// The latest turn of each file that code has converted.
    pub conversions: foldhash::HashMap<NameBuf, u32>,
    /// For the script: its code, and the folders of its content.
    pub source_paths: HashSet<AbsPathBuf>,
}

impl Log {
    pub(super) fn add(&mut self, kind: InputKind, name: &str, digest: Digest) {
        if self.logged.insert((identity(kind, name), digest)) {
            self.inputs.push(Input { kind, name: name.into(), digest });
        }
    }
}

/// Tells inputs apart, within one process.
pub(super) fn identity(kind: InputKind, name: &str) -> Digest {
    Digest::from_bits(FixedState::default().hash_one(kind)).and(name)
}
