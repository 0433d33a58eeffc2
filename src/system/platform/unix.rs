//! The calls of Linux, macOS and the BSDs.

use std::ffi::OsStr;
use std::fs::{File, TryLockError};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use plet_stdlib::base::{AbsPath, AbsPathBuf, FileKind};
use rustix::fs::{Access, AtFlags, FileType, Mode, OFlags, Stat};
use rustix::process::{Resource, Rlimit, Signal};
use rustix::time::ClockId;

use super::{Identity, Metadata, Moment, Opening, SECOND};

pub const HAS_CHANGE_TIME: bool = true;

/// Linux can only watch folder by folder, so a whole tree would cost a watch for each folder of the output too.
#[cfg(feature = "cli")]
pub const WATCHES_TREES: bool = false;

#[allow(clippy::unnecessary_cast, reason = "the field types differ between systems")]
fn metadata(stat: Stat) -> Metadata {
    Metadata {
        kind: match FileType::from_raw_mode(stat.st_mode) {
            FileType::RegularFile => Some(FileKind::File),
            FileType::Directory => Some(FileKind::Folder),
            _ => None,
        },
        size: stat.st_size as u64,
        identity: Identity { device: stat.st_dev as u64, number: stat.st_ino as u64 },
        modified: Moment::from(stat.st_mtime) * SECOND + stat.st_mtime_nsec as Moment,
        changed: Moment::from(stat.st_ctime) * SECOND + stat.st_ctime_nsec as Moment,
    }
}

pub fn metadata_of(file: &File) -> io::Result<Metadata> {
    Ok(metadata(rustix::fs::fstat(file)?))
}

/// An open folder. A path that is not absolute starts here, which spares the system the walk from `/`.
pub struct Folder(File, AbsPathBuf);

impl Folder {
    pub fn open(path: &AbsPath) -> io::Result<Folder> {
        Ok(Folder(File::open(path.as_std())?, path.to_owned()))
    }

    pub fn metadata(&self, path: &str) -> io::Result<Metadata> {
        Ok(metadata(rustix::fs::statat(&self.0, path, AtFlags::empty())?))
    }

    /// Like [`Folder::metadata`], of a symbolic link itself.
    pub fn link_metadata(&self, path: &str) -> io::Result<Metadata> {
        Ok(metadata(rustix::fs::statat(&self.0, path, AtFlags::SYMLINK_NOFOLLOW)?))
    }

    pub fn open_file(&self, path: &str, opening: Opening) -> io::Result<File> {
        let flags = match opening {
            Opening::Read => OFlags::RDONLY,
            Opening::Create => OFlags::RDWR | OFlags::CREATE | OFlags::EXCL,
            Opening::Update => OFlags::RDWR | OFlags::NOFOLLOW,
        };
        Ok(rustix::fs::openat(&self.0, path, flags | OFlags::CLOEXEC, Mode::from_raw_mode(0o666))?.into())
    }

    pub fn check_writable(&self, path: &str) -> io::Result<()> {
        Ok(rustix::fs::accessat(&self.0, path, Access::WRITE_OK, AtFlags::empty())?)
    }

    pub fn make_folder(&self, path: &str) -> io::Result<()> {
        Ok(rustix::fs::mkdirat(&self.0, path, Mode::from_raw_mode(0o777))?)
    }

    pub fn remove_file(&self, path: &str) -> io::Result<()> {
        Ok(rustix::fs::unlinkat(&self.0, path, AtFlags::empty())?)
    }

    pub fn remove_empty_folder(&self, path: &str) -> io::Result<()> {
        Ok(rustix::fs::unlinkat(&self.0, path, AtFlags::REMOVEDIR)?)
    }

    pub fn remove_tree(&self, path: &str) -> io::Result<()> {
        std::fs::remove_dir_all(self.1.join(path).as_std())
    }

    pub fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        Ok(rustix::fs::renameat(&self.0, from, &self.0, to)?)
    }
}

/// The error that the system gives for a file that is not there.
pub fn not_found() -> io::Error {
    rustix::io::Errno::NOENT.into()
}

/// The lock of a folder. It is on the folder itself, so taking it writes nothing.
pub struct FolderLock(File);

impl FolderLock {
    /// Takes the lock. If another has it, this calls `before_waiting` and waits.
    pub fn take(folder: &AbsPath, before_waiting: impl FnOnce()) -> io::Result<FolderLock> {
        let folder = File::open(folder.as_std())?;
        // A file system without locks is no reason not to build.
        if let Err(TryLockError::WouldBlock) = folder.try_lock() {
            before_waiting();
            folder.lock()?;
        }
        Ok(FolderLock(folder))
    }

    /// Lets go of it before it is dropped, also for the shells that hold it.
    pub fn release(&self) {
        let _ = self.0.unlock();
    }
}

/// Any number of threads may read and write one file in this way at once.
pub fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    file.read_exact_at(bytes, offset)
}

pub fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

/// Linux keeps this name valid even when the program is replaced while it runs.
const RUNNING_PROGRAM: &str = "/proc/self/exe";

pub fn program_file() -> io::Result<File> {
    File::open(RUNNING_PROGRAM).or_else(|_| File::open(std::env::current_exe()?))
}

/// A command that starts the running program again.
pub fn same_program() -> io::Result<Command> {
    let is_named = std::path::Path::new(RUNNING_PROGRAM).exists();
    let mut command = Command::new(if is_named { RUNNING_PROGRAM.into() } else { std::env::current_exe()? });
    command.arg0(std::env::args_os().next().unwrap_or_default());
    Ok(command)
}

/// One end of a two-way connection between a process and its child.
pub type Channel = UnixStream;

/// Starts a child, and gives our end of a channel to it, where a read gives up after `patience`.
pub fn start_with_channel(mut command: Command, patience: Duration) -> io::Result<(Child, Channel)> {
    let (ours, theirs) = UnixStream::pair()?;
    ours.set_read_timeout(Some(patience))?;
    // The command holds the child's end open. It is dropped here, or we would not see the child die.
    Ok((command.stdin(OwnedFd::from(theirs)).stdout(Stdio::null()).spawn()?, ours))
}

pub fn channel_to_parent() -> io::Result<Channel> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

/// The process that started this one.
pub struct Parent(u32);

impl Parent {
    pub fn current() -> Parent {
        Parent(std::os::unix::process::parent_id())
    }

    /// An orphan gets a new parent.
    pub fn is_gone(&self) -> bool {
        Parent::current().0 != self.0
    }
}

/// How long this process has had a processor. Waiting for one does not count.
pub fn processor_time() -> Duration {
    rustix::time::clock_gettime(ClockId::ProcessCPUTime).try_into().unwrap_or_default()
}

/// The bytes of memory that this process holds, on a system that tells.
pub fn resident_memory() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
    kibibytes.parse::<usize>().ok()?.checked_mul(1024)
}

/// After this, a crash of this process leaves no file behind.
pub fn forbid_core_dumps() {
    let _ = rustix::process::setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) });
}

/// Whether a process ended as one does that has overflowed its stack.
pub fn has_crashed(status: ExitStatus) -> bool {
    [Signal::ABORT, Signal::SEGV, Signal::BUS].iter().any(|signal| status.signal() == Some(signal.as_raw()))
}

/// A shell that runs `line` in `folder`, with no standard input. It holds `lock` for as long as it lives, even if we
/// are killed, but does not hand it on: a daemon that the line starts would hold it for ever.
pub fn shell(line: &[u8], folder: &AbsPath, lock: Option<&FolderLock>) -> io::Result<Command> {
    let (mut shell, line) = (Command::new("sh"), OsStr::from_bytes(line));
    match lock {
        Some(lock) => {
            let holder = r#"exec 9<&0 </dev/null; { eval "shift; $1"; } 9<&-; exit"#;
            shell.args(["-c", holder, "sh"]).arg(line).stdin(lock.0.try_clone()?)
        }
        None => shell.arg("-c").arg(line).stdin(Stdio::null()),
    };
    shell.current_dir(folder.as_std());
    Ok(shell)
}

/// What only the command line needs.
#[cfg(feature = "cli")]
pub mod ownership {
    use std::fs::{File, Metadata};
    use std::os::unix::fs::{MetadataExt, fchown};
    use std::path::Path;

    pub fn is_same_file(a: &Path, b: &Path) -> bool {
        let identity = |path: &Path| path.metadata().map(|file| (file.dev(), file.ino())).ok();
        identity(a).is_some_and(|a| Some(a) == identity(b))
    }

    /// Only root may give a file away, and anyone else's is theirs already, so this cannot fail.
    pub fn copy_owner(original: &Metadata, file: &File) {
        let _ = fchown(file, Some(original.uid()), Some(original.gid()));
    }
}
