//! The one way out of the library. Paths are absolute and normalised, with `/` between their parts.

use std::io;
#[cfg(feature = "site")]
use std::ops::ControlFlow;
use std::sync::Arc;

use bincode::{Decode, Encode};
use jiff::tz::TimeZone;
use plet_compiler::{Syntax, codec};
use plet_vm::{Arguments, Error, Module, Value, Vm};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

#[cfg(feature = "site")]
use crate::content::ContentFile;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    File,
    Folder,
}

/// What a shell line did.
pub struct Ran {
    pub stdout: Vec<u8>,
    /// Such as "exit status: 1".
    pub failure: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub enum ImageFormat {
    Png,
    Jpeg,
    WebP,
}

/// The size is that of the image turned upright.
#[derive(Clone, Copy, Debug, PartialEq, Encode, Decode)]
pub struct ImageInfo {
    pub width: u32,
    pub height: u32,
    pub format: ImageFormat,
    pub is_animated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub struct Resize {
    pub width: u32,
    pub height: u32,
    pub quality: u8,
    pub format: ImageFormat,
}

/// A file that a page links to, and that must therefore be in the output.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Encode, Decode)]
pub struct Asset {
    /// From the output folder.
    pub dest: String,
    /// From the source root.
    pub source: String,
    pub resize: Option<Resize>,
    /// In place of the file at `source`: text that was given to [`Host::keep_generated`], by its digest.
    pub generated: Option<u64>,
}

fn refused<T>() -> io::Result<T> {
    Err(io::Error::other("this program has no access to files, the clock or processes"))
}

/// Every method refuses by default, so a host grants only what it implements.
pub trait Host {
    /// The source root. Diagnostics name files from here, and shell lines run here.
    fn root(&self) -> &str {
        "/"
    }

    fn read(&self, _path: &str) -> io::Result<Vec<u8>> {
        refused()
    }

    /// The XXH3 digest of a file's bytes.
    fn digest(&self, path: &str) -> io::Result<u64> {
        self.read(path).map(|bytes| xxh3_64(&bytes))
    }

    /// `None` if there is nothing at `path`.
    fn kind(&self, _path: &str) -> Option<FileKind> {
        None
    }

    /// Whether `path` is still inside the source root once symbolic links are followed.
    fn is_inside_root(&self, _path: &str) -> bool {
        false
    }

    /// The files in a folder, less dot files and dot folders, as sorted paths from it.
    fn list(&self, _folder: &str, _recursive: bool) -> io::Result<Vec<String>> {
        refused()
    }

    /// Compiles a script or template. The host shows the compiler's warnings.
    fn module(&self, path: &str, _syntax: Syntax) -> plet_vm::Result<Arc<Module>> {
        refused().map_err(|error| Error::new(format!("cannot read {path}: {error}")))
    }

    /// Reads and parses content files, as many at once as the host likes, and hands them to `take` in order until it
    /// breaks off.
    #[cfg(feature = "site")]
    fn content(&self, paths: &[String], take: &mut dyn FnMut(io::Result<ContentFile>) -> ControlFlow<()>) {
        let _ = paths.iter().try_for_each(|_| take(refused()));
    }

    fn image_info(&self, _path: &str) -> io::Result<Option<ImageInfo>> {
        refused()
    }

    fn publish(&self, _asset: Asset) {}

    /// Keeps the text of an asset that no file holds.
    fn keep_generated(&self, _digest: u64, _bytes: &[u8]) {}

    /// What was last given to [`Host::remember`] under this key, if the host still has it.
    fn recall(&self, _key: u64) -> Option<Vec<u8>> {
        None
    }

    fn remember(&self, _key: u64, _bytes: &[u8]) {}

    fn env(&self, _name: &str) -> Option<Vec<u8>> {
        None
    }

    /// Runs one of the host's own functions, which are made by
    /// [`Library::host_function`](plet_vm::Library::host_function).
    fn call(&self, _vm: &mut Vm, _arguments: Arguments) -> plet_vm::Result<Value> {
        Err(Error::new("the host has no functions"))
    }

    /// Where StaticTea's streams go, for a host that stands in for its command.
    fn console(&self) -> Option<&dyn crate::tea::Console> {
        None
    }

    /// Seconds of Unix time.
    fn now(&self) -> io::Result<i64> {
        refused()
    }

    /// The zone of this IANA name, or else the local one. By default that is UTC, so no result depends on the machine.
    fn time_zone(&self, name: Option<&str>) -> io::Result<TimeZone> {
        name.map_or(Ok(TimeZone::UTC), |name| {
            TimeZone::get(name).map_err(|_| io::Error::other("there is no such time zone"))
        })
    }

    /// Runs a shell line. With `inputs`, an earlier result will do if those files and folders are unchanged.
    fn exec(&self, _line: &[u8], _inputs: Option<&[String]>) -> io::Result<Ran> {
        refused()
    }
}

/// The result of `compute`, which must depend on `inputs` alone. Failures are not remembered.
pub(crate) fn cached<T: Encode + Decode<()>, E>(
    host: &dyn Host,
    inputs: &[&str],
    compute: impl FnOnce() -> Result<T, E>,
) -> Result<T, E> {
    let key = inputs.iter().fold(0, |key, input| xxh3_64_with_seed(input.as_bytes(), key));
    match host.recall(key).and_then(|bytes| codec::decode(&bytes)) {
        Some(earlier) => Ok(earlier),
        None => compute().inspect(|result| host.remember(key, &codec::encode(result))),
    }
}

/// A host that grants nothing.
pub struct Sealed;

impl Host for Sealed {}

/// An I/O error in words, without its number.
pub fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    match text.split_once(" (os error") {
        Some((words, _)) => words.to_lowercase(),
        None => text,
    }
}
