//! The one way out of the library.

use std::any::Any;
use std::io;
use std::rc::Rc;
use std::sync::Arc;

use bincode::{Decode, Encode};
use jiff::tz::TimeZone;
use plet_compiler::{Syntax, codec};
use plet_vm::{Arguments, Digest, Error, Heap, Module, Value, Vm};

use super::{AbsPath, AbsPathBuf};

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

/// The files and folders that a shell line may use, whether or not they exist.
#[derive(Default)]
pub struct NamedFiles {
    pub read: Vec<AbsPathBuf>,
    /// Those that it redirects its output to.
    pub written: Vec<AbsPathBuf>,
}

/// Why a job gave no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stopped {
    OutOfTime,
    OutOfMemory,
    OutOfStack,
    Panicked,
    /// By something outside plet, so the input may be sound.
    Killed,
    Cancelled,
}

impl Stopped {
    /// `failure` opens the message, as in "cannot compile a.scss". Like the VM's own limits, it is fatal.
    pub fn error(self, failure: &str) -> Error {
        let reason = match self {
            Stopped::OutOfTime => "it used up its processor time, and may loop without end",
            Stopped::OutOfMemory => "it used up its memory, and may grow without end",
            Stopped::OutOfStack => "it is nested too deeply, or calls itself without end",
            Stopped::Panicked => "this input is not supported",
            Stopped::Killed => "the process that was working on it was killed",
            Stopped::Cancelled => "cancelled",
        };
        Error::fatal(format!("{failure}: {reason}"))
    }
}

/// Takes an encoded question from a job, and gives the encoded answer.
pub type Ask<'a> = &'a mut dyn FnMut(&[u8]) -> Vec<u8>;

/// What a host answers to a question that it does not take.
pub fn refused<T>() -> io::Result<T> {
    Err(io::Error::other("this program has no access to files, the clock or processes"))
}

/// Every method refuses by default, so a host grants only what it implements.
pub trait Host {
    /// The source root. Diagnostics name files from here, and shell lines run here.
    fn root(&self) -> &AbsPath {
        AbsPath::TOP
    }

    fn read(&self, _path: &AbsPath) -> io::Result<Vec<u8>> {
        refused()
    }

    /// The digest of a file's bytes.
    fn digest(&self, path: &AbsPath) -> io::Result<Digest> {
        self.read(path).map(Digest::of)
    }

    /// `None` if there is nothing at `path`.
    fn kind(&self, _path: &AbsPath) -> Option<FileKind> {
        None
    }

    /// Whether `path` is still inside the source root once symbolic links are followed.
    fn is_inside_root(&self, _path: &AbsPath) -> bool {
        false
    }

    /// The files in a folder, less dot files and dot folders, as sorted paths from it.
    fn list(&self, _folder: &AbsPath, _recursive: bool) -> io::Result<Vec<String>> {
        refused()
    }

    /// Compiles a script or template. The host shows the compiler's warnings.
    fn module(&self, path: &AbsPath, _syntax: Syntax) -> plet_vm::Result<Arc<Module>> {
        refused().map_err(|error| Error::new(format!("cannot read {path}: {error}")))
    }

    /// What was last given to [`Host::remember`] under this key, if the host still has it.
    fn recall(&self, _key: Digest) -> Option<Vec<u8>> {
        None
    }

    fn remember(&self, _key: Digest, _bytes: &[u8]) {}

    fn env(&self, _name: &str) -> Option<Vec<u8>> {
        None
    }

    /// Runs one of the host's own functions, which are made by
    /// [`Library::host_function`](plet_vm::Library::host_function).
    fn call(&self, _vm: &mut Vm, _arguments: Arguments) -> plet_vm::Result<Value> {
        Err(Error::new("the host has no functions"))
    }

    /// Seconds of Unix time.
    fn now(&self) -> io::Result<i64> {
        refused()
    }

    fn has_passed(&self, time: i64) -> io::Result<bool> {
        Ok(time <= self.now()?)
    }

    /// The zone of this IANA name, or else the local one. By default that is UTC, so no result depends on the machine.
    fn time_zone(&self, name: Option<&str>) -> io::Result<TimeZone> {
        name.map_or(Ok(TimeZone::UTC), |name| {
            TimeZone::get(name).map_err(|_| io::Error::other("there is no such time zone"))
        })
    }

    /// Runs a shell line. With `named`, an earlier result will do if those files and folders are unchanged.
    fn exec(&self, _line: &[u8], _named: Option<&NamedFiles>) -> io::Result<Ran> {
        refused()
    }

    /// Has another process work on an encoded job, under limits. All that it learns of files, it learns from `ask`.
    /// `None` if this host has no such process, and then nothing has been asked.
    fn isolate(&self, _request: &[u8], _ask: Ask<'_>) -> Option<Result<Vec<u8>, Stopped>> {
        None
    }
}

/// The context of every VM.
pub(crate) struct Hosts {
    pub host: Rc<dyn Host>,
    /// What a higher layer needs of the host, in a type that this layer need not know.
    pub extension: Box<dyn Any>,
}

pub fn host(vm: &Vm) -> Rc<dyn Host> {
    vm.heap.context::<Hosts>().map_or_else(|| Rc::new(Sealed) as Rc<dyn Host>, |hosts| hosts.host.clone())
}

/// The extension that the VM was made with, if it is a `T`.
pub fn extension<T: Any + Clone>(heap: &Heap) -> Option<T> {
    heap.context::<Hosts>()?.extension.downcast_ref().cloned()
}

/// The result of `compute`, which must depend on `inputs` alone. Failures are not remembered.
pub fn cached<T: Encode + Decode<()>, E>(
    host: &dyn Host,
    inputs: &[&str],
    compute: impl FnOnce() -> Result<T, E>,
) -> Result<T, E> {
    let key = inputs.iter().fold(Digest::NONE, Digest::and);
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
    // Windows has long sentences in the user's language for the commonest errors.
    let text = match error.kind() {
        _ if !cfg!(windows) || error.raw_os_error().is_none() => error.to_string(),
        io::ErrorKind::NotFound => "no such file or directory".into(),
        io::ErrorKind::AlreadyExists => "file exists".into(),
        io::ErrorKind::PermissionDenied | io::ErrorKind::NotADirectory | io::ErrorKind::DirectoryNotEmpty => {
            error.kind().to_string()
        }
        _ => error.to_string(),
    };
    match text.split_once(" (os error") {
        Some((words, _)) => words.trim_end_matches('.').to_lowercase(),
        None => text,
    }
}
