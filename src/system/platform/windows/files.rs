//! Files and folders.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::fs::{FileExt, FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

use plet_stdlib::base::spelling::unfit_for_windows;
use plet_stdlib::base::{AbsPath, AbsPathBuf, FileKind, volumes};
use plet_vm::Digest;

use super::patience::{ACCESS_DENIED, explained, may_be_held, retry};
use crate::system::disk::unique_digest;
use crate::system::platform::{Identity, Metadata, Moment, Opening, SECOND};

/// The flags of `CreateFile` that let it open a folder, and a link in place of its target.
const BACKUP_SEMANTICS: u32 = 0x0200_0000;
const OPEN_REPARSE_POINT: u32 = 0x0020_0000;
const FILE_NOT_FOUND: i32 = 2;

/// Windows counts tenths of a microsecond from the year 1601.
fn moment(ticks: u64) -> Moment {
    Moment::from(ticks) * 100 - 11_644_473_600 * SECOND
}

pub fn metadata_of(file: &File) -> io::Result<Metadata> {
    let (found, numbers) = (file.metadata()?, winapi_util::file::information(file)?);
    let modified = moment(found.last_write_time());
    // A copy keeps the time of its original, but is newly made.
    let changed = modified.max(moment(found.creation_time()));
    Ok(Metadata {
        kind: found.is_file().then_some(FileKind::File).or(found.is_dir().then_some(FileKind::Folder)),
        size: found.len(),
        identity: Identity { device: numbers.volume_serial_number(), number: numbers.file_index() },
        modified,
        // Whole seconds tell callers that the disk's clock is coarse. On FAT only one of the two times is.
        changed: if modified % SECOND == 0 { changed - changed % SECOND } else { changed },
    })
}

/// It asks for no access, so it is never in another program's way, nor the other way round.
pub(super) fn inspect(path: &Path, flags: u32) -> io::Result<Metadata> {
    let mut found = metadata_of(&File::options().access_mode(0).custom_flags(BACKUP_SEMANTICS | flags).open(path)?)?;
    // Some network drives number no files, and every folder would then seem to be a link back to the one above it.
    if matches!(found.identity.number, 0 | u64::MAX) {
        let real = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        found.identity.number = Digest::of(real.as_os_str().as_encoded_bytes()).bits();
    }
    Ok(found)
}

/// The error that the system gives for a file that is not there.
pub fn not_found() -> io::Error {
    io::Error::from_raw_os_error(FILE_NOT_FOUND)
}

/// Windows has another error for a missing folder, and one for a file that is missing from its folder.
fn plain(error: io::Error) -> io::Error {
    if error.kind() == ErrorKind::NotFound { not_found() } else { explained(error) }
}

fn is_denied(error: &io::Error) -> bool {
    error.raw_os_error() == Some(ACCESS_DENIED)
}

fn is_real_folder(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|found| found.is_dir())
}

/// A folder that paths start from. It is not held open, which would keep the user from renaming those above it.
pub struct Folder(AbsPathBuf);

impl Folder {
    pub fn open(path: &AbsPath) -> io::Result<Folder> {
        let folder = Folder(path.to_owned());
        folder.metadata("").map(|_| folder)
    }

    fn locate(&self, path: &str) -> io::Result<AbsPathBuf> {
        let path = self.0.join(path);
        match unfit_for_windows(volumes::split(&path).1) {
            Some(unfit) => Err(io::Error::new(ErrorKind::InvalidFilename, unfit.to_string())),
            None => Ok(path),
        }
    }

    fn patiently<T>(&self, path: &str, attempt: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
        let path = self.locate(path)?;
        retry(|| attempt(path.as_std())).map_err(plain)
    }

    pub fn metadata(&self, path: &str) -> io::Result<Metadata> {
        inspect(self.locate(path)?.as_std(), 0).map_err(plain)
    }

    /// Like [`Folder::metadata`], of a symbolic link or a junction itself.
    pub fn link_metadata(&self, path: &str) -> io::Result<Metadata> {
        inspect(self.locate(path)?.as_std(), OPEN_REPARSE_POINT).map_err(plain)
    }

    pub fn open_file(&self, path: &str, opening: Opening) -> io::Result<File> {
        self.patiently(path, |path| {
            let opened = match opening {
                Opening::Read => File::open(path),
                Opening::Create => File::create_new(path),
                Opening::Update if path.is_symlink() => return Err(io::Error::other("it is a symbolic link")),
                Opening::Update => File::options().read(true).write(true).open(path),
            };
            opened.map_err(|error| match opening {
                Opening::Create if is_denied(&error) && inspect(path, OPEN_REPARSE_POINT).is_ok() => {
                    ErrorKind::AlreadyExists.into()
                }
                _ if is_denied(&error) && path.is_dir() => ErrorKind::IsADirectory.into(),
                _ => error,
            })
        })
    }

    /// Only opening it tells. The attribute "read-only" means something else for a folder.
    pub fn check_writable(&self, path: &str) -> io::Result<()> {
        let opened = File::options().write(true).custom_flags(BACKUP_SEMANTICS).open(self.locate(path)?.as_std());
        opened.err().filter(is_denied).map_or(Ok(()), Err)
    }

    pub fn make_folder(&self, path: &str) -> io::Result<()> {
        self.patiently(path, |path| fs::create_dir(path))
    }

    pub fn remove_file(&self, path: &str) -> io::Result<()> {
        self.patiently(path, |path| match fs::symlink_metadata(path)?.file_type() {
            kind if kind.is_dir() => Err(ErrorKind::IsADirectory.into()),
            kind if kind.is_symlink_dir() => fs::remove_dir(path),
            _ => fs::remove_file(path),
        })
    }

    pub fn remove_empty_folder(&self, path: &str) -> io::Result<()> {
        self.patiently(path, |path| match fs::symlink_metadata(path)?.is_dir() {
            true => fs::remove_dir(path),
            false => Err(ErrorKind::NotADirectory.into()),
        })
    }

    pub fn remove_tree(&self, path: &str) -> io::Result<()> {
        self.patiently(path, |path| fs::remove_dir_all(path))
    }

    pub fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        let (from, to) = (self.locate(from)?, self.locate(to)?);
        let is_respelling = from.to_lowercase() == to.to_lowercase();
        let attempt = || match fs::rename(from.as_std(), to.as_std()) {
            Err(_) if !is_respelling && is_real_folder(to.as_std()) => Err(ErrorKind::IsADirectory.into()),
            outcome => outcome,
        };
        match retry(attempt) {
            Err(error) if may_be_held(&error) && !is_respelling => displace(&from, &to).map_err(|_| explained(error)),
            outcome => outcome.map_err(plain),
        }
    }
}

/// Replaces a file that is open, in two steps. Only NTFS does it in one, but any disk lets such a file be moved away if
/// its holder agrees, as plet itself and most servers do.
fn displace(from: &AbsPath, to: &AbsPath) -> io::Result<()> {
    let aside = AbsPathBuf::new(format!("{from}-{}", unique_digest()));
    fs::rename(to.as_std(), aside.as_std())?;
    fs::rename(from.as_std(), to.as_std()).inspect_err(|_| _ = fs::rename(aside.as_std(), to.as_std()))?;
    // It goes when its holder lets go.
    let _ = fs::remove_file(aside.as_std());
    Ok(())
}

/// Any number of threads may read and write one file in this way at once.
pub fn read_at(file: &File, mut bytes: &mut [u8], mut offset: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        match file.seek_read(bytes, offset)? {
            0 => return Err(ErrorKind::UnexpectedEof.into()),
            count => (bytes, offset) = (&mut bytes[count..], offset + count as u64),
        }
    }
    Ok(())
}

pub fn write_at(file: &File, mut bytes: &[u8], mut offset: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        match file.seek_write(bytes, offset)? {
            0 => return Err(ErrorKind::WriteZero.into()),
            count => (bytes, offset) = (&bytes[count..], offset + count as u64),
        }
    }
    Ok(())
}
