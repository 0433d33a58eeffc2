//! The source root as an open folder, and the stamps that tell whether a file has changed.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{SystemTime, UNIX_EPOCH};

use bincode::{Decode, Encode};
use plet_stdlib::base::{AbsPath, AbsPathBuf, FileKind, Name, NameBuf, paths};
use plet_vm::Digest;
use xxhash_rust::xxh3::Xxh3;

use super::platform::{self, Folder, Identity, Metadata, Moment, Opening, SECOND};

pub fn now() -> Moment {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as Moment)
}

/// A digest of a file's size, times and identity. It changes when the file does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Encode, Decode)]
pub struct Stamp(pub Digest);

impl Stamp {
    /// No file has this one.
    pub const NONE: Stamp = Stamp(Digest::NONE);
}

#[derive(Clone, Copy)]
pub struct Status {
    /// `None` for a device, a pipe or an unfollowed link.
    pub kind: Option<FileKind>,
    pub size: u64,
    pub identity: Identity,
    pub stamp: Stamp,
    modified: Moment,
    /// When anything about it last changed.
    pub changed: Moment,
}

impl Status {
    fn new(Metadata { kind, size, identity, modified, changed }: Metadata) -> Status {
        let parts = [size, identity.number, modified as u64, changed as u64];
        let stamp = Stamp(Digest::of(parts.map(u64::to_le_bytes).as_flattened()).max(Digest::from_bits(1)));
        Status { kind, size, identity, stamp, modified, changed }
    }

    pub fn of(file: &File) -> io::Result<Status> {
        platform::metadata_of(file).map(Status::new)
    }

    /// In whole seconds.
    pub fn modified(&self) -> i64 {
        self.modified.div_euclid(SECOND) as i64
    }

    /// Whether any change after `moment` is sure to give another stamp. One within a tick of the file system's clock
    /// after the last need not. Where times are whole seconds, that tick may be two of them.
    pub fn is_settled_by(&self, moment: Moment) -> bool {
        let tick = if self.changed % SECOND == 0 { 2 * SECOND } else { SECOND / 50 };
        self.changed + tick < moment
    }

    /// Whether a source with this stamp is sure to have the bytes that it had at `moment`. Without a time of change, an
    /// edit can keep the stamp, and then only a file that would be slow to read is taken on trust.
    pub fn is_proof_since(&self, moment: Moment) -> bool {
        const LARGEST_REREAD: u64 = 256 << 10;
        self.is_settled_by(moment) && (platform::HAS_CHANGE_TIME || self.size > LARGEST_REREAD)
    }
}

/// A way to name a file to a [`Root`].
pub trait Located {
    /// The shortest text that names it from `root`.
    fn text_from<'a>(&'a self, root: &AbsPath) -> &'a str;
}

impl Located for AbsPath {
    fn text_from<'a>(&'a self, root: &AbsPath) -> &'a str {
        root.name_inside(self).map_or(self.as_str(), Name::as_str)
    }
}

impl Located for Name {
    fn text_from<'a>(&'a self, _: &AbsPath) -> &'a str {
        self
    }
}

impl Located for AbsPathBuf {
    fn text_from<'a>(&'a self, root: &AbsPath) -> &'a str {
        (**self).text_from(root)
    }
}

impl Located for NameBuf {
    fn text_from<'a>(&'a self, _: &AbsPath) -> &'a str {
        self
    }
}

pub struct Root {
    pub path: AbsPathBuf,
    folder: Folder,
}

impl Root {
    pub fn open(path: &AbsPath) -> io::Result<Root> {
        Ok(Root { path: path.to_owned(), folder: Folder::open(path)? })
    }

    pub fn short<'a>(&self, path: &'a (impl Located + ?Sized)) -> &'a str {
        path.text_from(&self.path)
    }

    pub fn status(&self, path: &(impl Located + ?Sized)) -> io::Result<Status> {
        self.folder.metadata(self.short(path)).map(Status::new)
    }

    /// Like [`Root::status`], of a symbolic link itself.
    pub fn link_status(&self, path: &(impl Located + ?Sized)) -> io::Result<Status> {
        self.folder.link_metadata(self.short(path)).map(Status::new)
    }

    pub fn reader(&self, path: &(impl Located + ?Sized)) -> io::Result<File> {
        self.folder.open_file(self.short(path), Opening::Read)
    }

    /// Fails if anything is there already, a symbolic link included.
    pub fn create_new(&self, name: &Name) -> io::Result<File> {
        self.folder.open_file(name, Opening::Create)
    }

    /// Opens an existing file to add to it. A symbolic link is refused.
    pub fn updater(&self, name: &Name) -> io::Result<File> {
        self.folder.open_file(name, Opening::Update)
    }

    pub fn check_writable(&self, name: &Name) -> io::Result<()> {
        self.folder.check_writable(name)
    }

    pub fn make_folder(&self, name: &Name) -> io::Result<()> {
        self.folder.make_folder(name)
    }

    pub fn remove_file(&self, name: &Name) -> io::Result<()> {
        self.folder.remove_file(name)
    }

    pub fn remove_empty_folder(&self, name: &Name) -> io::Result<()> {
        self.folder.remove_empty_folder(name)
    }

    pub fn rename(&self, from: &Name, to: &Name) -> io::Result<()> {
        self.folder.rename(from, to)
    }

    /// Fills a new file and moves it over `name`, so that a reader sees the old one or the new one whole.
    pub fn replace<T>(&self, name: &Name, fill: impl FnOnce(&mut File) -> io::Result<T>) -> io::Result<(File, T)> {
        let temporary = temporary_name(name);
        let _ = self.remove_file(&temporary);
        let mut file = self.create_new(&temporary)?;
        let filled = fill(&mut file).and_then(|result| self.rename(&temporary, name).map(|()| result));
        filled.inspect_err(|_| _ = self.remove_file(&temporary)).map(|result| (file, result))
    }

    /// Removes a file, a symbolic link, or a folder with all that is in it.
    pub fn remove_entry(&self, name: &Name) -> io::Result<()> {
        match self.link_status(name)?.kind {
            Some(FileKind::Folder) => self.folder.remove_tree(name),
            _ => self.remove_file(name),
        }
    }

    /// The digest of a file's content, of where a symbolic link leads, or of all that is in a folder.
    pub fn hash_entry(&self, name: &Name) -> io::Result<Digest> {
        match self.link_status(name)?.kind {
            Some(FileKind::File) => self.hash(name),
            Some(FileKind::Folder) => self.entries(name)?.iter().try_fold(Digest::of("folder"), |digest, inner| {
                Ok(digest.and(paths::file_name(inner)).and(self.hash_entry(inner)?.to_bytes()))
            }),
            None => {
                let target = std::fs::read_link(self.path.join(name).as_std())?;
                Ok(Digest::of("link").and(target.as_os_str().as_encoded_bytes()))
            }
        }
    }

    /// What is in a folder, in order.
    pub fn entries(&self, folder: &Name) -> io::Result<Vec<NameBuf>> {
        let name = |entry: std::fs::DirEntry| NameBuf::new(format!("{folder}/{}", entry.file_name().to_string_lossy()));
        let found = std::fs::read_dir(self.path.join(folder).as_std())?.map(|entry| entry.map(name));
        let mut names = found.collect::<io::Result<Vec<NameBuf>>>()?;
        names.sort_unstable();
        Ok(names)
    }

    /// The digest of a file's content.
    pub fn hash(&self, path: &(impl Located + ?Sized)) -> io::Result<Digest> {
        copy_hashing(&mut self.reader(path)?, &mut io::sink())
    }
}

/// A digest that no other call gives, in this process or another.
pub fn unique_digest() -> Digest {
    static CALLS: AtomicU64 = AtomicU64::new(0);
    Digest::of_value(&(now(), std::process::id(), CALLS.fetch_add(1, Relaxed)))
}

/// The one name that a replacement of `name` has while it is written, so that a leftover can be found again.
pub fn temporary_name(name: &Name) -> NameBuf {
    let last = paths::file_name(name);
    NameBuf::new(format!("{}.plet-{}", &name[..name.len() - last.len()], Digest::of(last)))
}

/// Copies all of `from`, and gives the digest of what went by.
pub fn copy_hashing(from: &mut impl Read, to: &mut impl Write) -> io::Result<Digest> {
    let (mut hasher, mut buffer) = (Xxh3::new(), [0; 32 << 10]);
    loop {
        match from.read(&mut buffer) {
            Ok(0) => return Ok(Digest::from_bits(hasher.digest())),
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
pub fn real_path(path: &AbsPath) -> AbsPathBuf {
    match (std::fs::canonicalize(path.as_std()), path.above()) {
        (Ok(real), _) => AbsPath::TOP.join(&real.to_string_lossy()),
        (Err(_), None) => path.to_owned(),
        (Err(_), Some(folder)) => real_path(folder).descend(paths::file_name(path)),
    }
}

/// The real path of something that exists, named in any way that the system knows.
pub fn locate(path: impl AsRef<Path>) -> io::Result<AbsPathBuf> {
    let path = path.as_ref();
    let real = std::fs::canonicalize(path).and_then(|real| AbsPathBuf::from_std(&real));
    // Windows cannot tell the real path on some drives, such as those in memory.
    let as_given = |error| match cfg!(windows) && path.exists() {
        true => AbsPathBuf::from_std(&std::path::absolute(path)?),
        false => Err(error),
    };
    real.or_else(as_given)
}
