//! The source root as an open folder, and the stamps that tell whether a file has changed.

use std::fs::File;
use std::io::{self, Read, Write};
use std::time::{SystemTime, UNIX_EPOCH};

use plet_stdlib::{FileKind, paths};
use rustix::fs::{AtFlags, FileType, Mode, OFlags, Stat};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

/// Nanoseconds of Unix time.
pub type Moment = i128;

const SECOND: Moment = 1_000_000_000;

pub fn now() -> Moment {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as Moment)
}

/// What `stat` says of a file.
#[derive(Clone, Copy)]
pub struct Status {
    /// `None` for a device, a pipe or an unfollowed link.
    pub kind: Option<FileKind>,
    pub size: u64,
    /// In whole seconds.
    pub modified: i64,
    /// Tells folders apart, however they are reached.
    pub identity: (u64, u64),
    /// A digest of its size, times and inode. Never 0.
    pub stamp: u64,
    changed: Moment,
}

impl Status {
    #[allow(clippy::unnecessary_cast, reason = "the field types differ between systems")]
    fn new(stat: Stat) -> Status {
        let (modified, changed) =
            ([stat.st_mtime as u64, stat.st_mtime_nsec as u64], [stat.st_ctime as u64, stat.st_ctime_nsec as u64]);
        let parts = [stat.st_size as u64, stat.st_ino as u64, modified[0], modified[1], changed[0], changed[1]];
        Status {
            kind: match FileType::from_raw_mode(stat.st_mode) {
                FileType::RegularFile => Some(FileKind::File),
                FileType::Directory => Some(FileKind::Folder),
                _ => None,
            },
            size: stat.st_size as u64,
            modified: stat.st_mtime as i64,
            identity: (stat.st_dev as u64, stat.st_ino as u64),
            stamp: xxh3_64(parts.map(u64::to_le_bytes).as_flattened()).max(1),
            changed: Moment::from(stat.st_ctime) * SECOND + stat.st_ctime_nsec as Moment,
        }
    }

    pub fn of(file: &File) -> io::Result<Status> {
        Ok(Status::new(rustix::fs::fstat(file)?))
    }

    /// Whether any change after `moment` is sure to give another stamp. One within a tick of the file system's clock
    /// after the last need not. Where times are whole seconds, that tick may be two of them.
    pub fn is_settled_by(&self, moment: Moment) -> bool {
        let tick = if self.changed % SECOND == 0 { 2 * SECOND } else { SECOND / 50 };
        self.changed + tick < moment
    }
}

/// Files are named from here where they can be, which spares the system the walk from `/`.
pub struct Root {
    /// Absolute.
    pub path: String,
    pub folder: File,
}

impl Root {
    pub fn open(path: &str) -> io::Result<Root> {
        Ok(Root { path: path.into(), folder: File::open(path)? })
    }

    /// `path`, which is absolute or from the root, in its shortest form.
    pub fn short<'a>(&self, path: &'a str) -> &'a str {
        match paths::below(&self.path, path).filter(|_| path.starts_with('/')) {
            Some("") => ".",
            short => short.unwrap_or(path),
        }
    }

    pub fn status(&self, path: &str) -> io::Result<Status> {
        Ok(Status::new(rustix::fs::statat(&self.folder, self.short(path), AtFlags::empty())?))
    }

    /// Like [`Root::status`], of a symbolic link itself.
    pub fn link_status(&self, path: &str) -> io::Result<Status> {
        Ok(Status::new(rustix::fs::statat(&self.folder, self.short(path), AtFlags::SYMLINK_NOFOLLOW)?))
    }

    fn open_file(&self, path: &str, flags: OFlags) -> io::Result<File> {
        Ok(rustix::fs::openat(&self.folder, self.short(path), flags | OFlags::CLOEXEC, Mode::from_raw_mode(0o666))?
            .into())
    }

    pub fn reader(&self, path: &str) -> io::Result<File> {
        self.open_file(path, OFlags::RDONLY)
    }

    /// Fails if anything is there already, a symbolic link included.
    pub fn create_new(&self, path: &str) -> io::Result<File> {
        self.open_file(path, OFlags::RDWR | OFlags::CREATE | OFlags::EXCL)
    }

    /// Opens an existing file to add to it. A symbolic link is refused.
    pub fn updater(&self, path: &str) -> io::Result<File> {
        self.open_file(path, OFlags::RDWR | OFlags::NOFOLLOW)
    }

    pub fn make_folder(&self, path: &str) -> io::Result<()> {
        Ok(rustix::fs::mkdirat(&self.folder, self.short(path), Mode::from_raw_mode(0o777))?)
    }

    pub fn remove_file(&self, path: &str) -> io::Result<()> {
        Ok(rustix::fs::unlinkat(&self.folder, self.short(path), AtFlags::empty())?)
    }

    pub fn remove_empty_folder(&self, path: &str) -> io::Result<()> {
        Ok(rustix::fs::unlinkat(&self.folder, self.short(path), AtFlags::REMOVEDIR)?)
    }

    pub fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        Ok(rustix::fs::renameat(&self.folder, self.short(from), &self.folder, self.short(to))?)
    }

    /// Fills a new file and moves it over `path`, so that a reader sees the old one or the new one whole.
    pub fn replace<T>(&self, path: &str, fill: impl FnOnce(&mut File) -> io::Result<T>) -> io::Result<(File, T)> {
        let temporary = temporary_name(path);
        let _ = self.remove_file(&temporary);
        let mut file = self.create_new(&temporary)?;
        let filled = fill(&mut file).and_then(|result| self.rename(&temporary, path).map(|()| result));
        filled.inspect_err(|_| _ = self.remove_file(&temporary)).map(|result| (file, result))
    }

    /// The digest of a file's content.
    pub fn hash(&self, path: &str) -> io::Result<u64> {
        copy_hashing(&mut self.reader(path)?, &mut io::sink())
    }
}

/// The one name that a replacement of `path` has while it is written, so that a leftover can be found again.
pub fn temporary_name(path: &str) -> String {
    let name = paths::file_name(path);
    format!("{}.plet-{:016x}", &path[..path.len() - name.len()], xxh3_64(name.as_bytes()))
}

/// Copies all of `from`, and gives the digest of what went by.
pub fn copy_hashing(from: &mut impl Read, to: &mut impl Write) -> io::Result<u64> {
    let (mut hasher, mut buffer) = (Xxh3::new(), [0; 32 << 10]);
    loop {
        match from.read(&mut buffer) {
            Ok(0) => return Ok(hasher.digest()),
            Ok(count) => {
                hasher.update(&buffer[..count]);
                to.write_all(&buffer[..count])?;
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

/// `path` with symbolic links followed, as far as it exists.
pub fn real_path(path: &str) -> String {
    match std::fs::canonicalize(path) {
        Ok(real) => real.to_string_lossy().into_owned(),
        Err(_) if path.len() <= 1 => path.into(),
        Err(_) => paths::join(&real_path(paths::parent(path)), paths::file_name(path)),
    }
}
