//! Keeps the bytecode of loaded templates on disk, one file for each.
//!
//! Invariant: this is only a speed-up. An entry is used only if it is whole, was written by this very program, and was
//! compiled from the texts that the loader gives now. Whatever fails here is a miss.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use plet_compiler::{BYTECODE_VERSION, Program, Syntax, codec};
use plet_vm::Digest;

use super::loading::Read;

/// Two builds of one version may compile differently, so the program's own file counts too.
static COMPILER: LazyLock<Digest> = LazyLock::new(|| {
    let stamp = std::env::current_exe().and_then(fs::metadata).ok().map(|file| (file.len(), file.modified().ok()));
    Digest::of(BYTECODE_VERSION).and(format!("{stamp:?}"))
});

/// The place of one template. Its name does not depend on the text, so edits leave no files behind.
pub struct Entry {
    path: PathBuf,
    identity: Digest,
}

/// The name and digest of each file that was read, and the bytecode.
type Contents<'a> = (Vec<(&'a str, Option<u64>)>, &'a [u8]);

impl Entry {
    pub fn new(folder: &Path, name: &str, syntax: Syntax) -> Entry {
        let key = Digest::of_value(&(name, syntax));
        Entry { path: folder.join(format!("{:016x}.bytecode", key.bits())), identity: COMPILER.and(key.to_bytes()) }
    }

    /// The program, and what it was compiled from. It is for the caller to check that those files are unchanged.
    pub fn load(&self) -> Option<(Program, Vec<Read>)> {
        let bytes = self.path.is_file().then(|| fs::read(&self.path))?.ok()?;
        let (checksum, payload) = bytes.split_first_chunk()?;
        let (reads, bytecode): Contents<'_> =
            (*checksum == self.identity.and(payload).to_bytes()).then(|| codec::decode_borrowed(payload))??;
        let read = |(name, bits): (&str, Option<u64>)| Read { name: name.into(), digest: bits.map(Digest::from_bits) };
        Some((Program::from_bytes(bytecode).ok()?, reads.into_iter().map(read).collect()))
    }

    pub fn save(&self, program: &Program, reads: &[Read]) {
        let reads = reads.iter().map(|read| (&*read.name, read.digest.map(Digest::bits))).collect();
        let contents: Contents<'_> = (reads, &program.to_bytes());
        let payload = codec::encode(&contents);
        _ = self.replace(&[&self.identity.and(&payload).to_bytes()[..], &payload].concat());
    }

    /// Other threads and processes see the old file or the new one.
    fn replace(&self, bytes: &[u8]) -> io::Result<()> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let draft =
            self.path.with_extension(format!("{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed)));
        let written = fs::File::create_new(&draft)?.write_all(bytes);
        written.and_then(|()| fs::rename(&draft, &self.path)).inspect_err(|_| _ = fs::remove_file(&draft))
    }
}
