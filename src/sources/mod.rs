//! Everything that a build reads, through the cache. All threads share one [`Sources`].
//!
//! A file is judged by its stamp first, and by its content when the stamp is new or too recent to trust. Whatever is
//! derived from it is cached under the digest of its content, so new file times cost one read and nothing more.

mod commands;
mod content;
mod conversion;
mod groups;
mod host;
mod images;
mod input;
mod isolation;
mod listing;
mod log;
mod modules;
mod options;
mod spelling;
mod witness;

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use plet_compiler::{Diagnostic, codec};
use plet_stdlib::base::{AbsPath, AbsPathBuf, FileKind, Name, NameBuf, volumes};
use plet_vm::Digest;

use crate::cache::{Cache, Key, Topic};
use crate::outputs::{Outputs, Positions};
use crate::system::disk::{self, Root, Status};
use crate::system::platform::{self, FolderLock, Moment};
pub use content::{Refreshed, ScriptFile};
pub use conversion::{Conversion, Receipt};
pub use host::{JobHost, Role, new_vm};
pub use input::{Input, InputKind};
pub use isolation::{Isolation, isolate_parsers};
#[cfg(feature = "cli")]
pub use listing::is_scratch;
pub use log::Log;
pub use options::Options;
pub use witness::Witness;

pub struct Sources {
    pub root: Arc<Root>,
    pub cache: Arc<Cache>,
    pub outputs: Arc<Outputs>,
    pub options: Options,
    /// Scripts and templates that were not found in the cache.
    pub compiled: AtomicUsize,
    /// The compiler's warnings, once for each file, until they are shown.
    pub warnings: Mutex<Vec<Diagnostic>>,
    /// Threads that are loading content for the script.
    pub busy_helpers: AtomicUsize,
    /// Present while the site is being watched.
    pub witness: Option<Arc<dyn Witness>>,
    /// Is shown the variables of all code that runs, for the language server.
    pub onlooker: Option<Arc<dyn plet_vm::Onlooker>>,
    /// Lets a confined build read some paths outside the source root, for the language server.
    pub exemption: Option<Arc<dyn Exemption>>,
    /// The build's lock, which the commands that it runs hold too.
    pub turn: Option<FolderLock>,
    /// Some code was told that an old output is not there.
    pub has_hidden: AtomicBool,
    modules: modules::Modules,
    copies: images::Copies,
    speller: spelling::Speller,
    started: Moment,
    real_root: std::sync::OnceLock<AbsPathBuf>,
    /// Counts the times that files may have been changed by the build itself.
    disturbances: AtomicU64,
}

pub trait Exemption: Send + Sync {
    fn allows(&self, path: &AbsPath) -> bool;
}

/// The digest of a file, and its bytes if they had to be read for that.
pub struct Identified {
    pub digest: Digest,
    pub status: Status,
    bytes: Option<Vec<u8>>,
}

/// Files up to this size are read whole to be hashed, since their bytes will probably be wanted next.
const SMALL_FILE: u64 = 1 << 20;
const SAVE_MILLISECONDS: u32 = 50;

impl Sources {
    pub fn new(
        root: Arc<Root>,
        cache: Arc<Cache>,
        outputs: Arc<Outputs>,
        options: Options,
        witness: Option<Arc<dyn Witness>>,
    ) -> Sources {
        Sources {
            witness,
            root,
            cache,
            outputs,
            options,
            onlooker: None,
            exemption: None,
            turn: None,
            has_hidden: false.into(),
            compiled: 0.into(),
            busy_helpers: 0.into(),
            warnings: Mutex::default(),
            modules: modules::Modules::default(),
            copies: images::Copies::default(),
            speller: spelling::Speller::default(),
            started: disk::now(),
            real_root: std::sync::OnceLock::new(),
            disturbances: 0.into(),
        }
    }

    /// What diagnostics and records call `path`.
    pub fn name_of(&self, path: &AbsPath) -> NameBuf {
        self.root.path.name_of(path)
    }

    pub fn path_of(&self, name: &Name) -> AbsPathBuf {
        self.root.path.join(name)
    }

    /// What every absolute path in the site starts with.
    pub fn prefix(&self) -> Vec<u8> {
        format!("{}/", self.root.path.trim_end_matches('/')).into()
    }

    pub fn chosen_output(&self) -> Option<AbsPathBuf> {
        self.options.output.as_ref().map(|folder| self.root.path.join(folder))
    }

    /// Takes `folder` to be the output folder, and `planned` what the build will write there.
    pub fn expect_output(&self, folder: NameBuf, planned: Positions) {
        self.witness.iter().for_each(|witness| witness.set_output_folder(&self.path_of(&folder)));
        self.outputs.plan(folder, planned);
        self.disturb();
    }

    /// Notes that a process has run, or that outputs have appeared, so that nothing is assumed of files from before.
    pub fn disturb(&self) {
        self.disturbances.fetch_add(1, Relaxed);
    }

    pub fn is_inside_root(&self, path: &AbsPath) -> bool {
        // Even looking at a path on a share would have Windows log in to its server.
        volumes::split(path).0 == volumes::split(&self.root.path).0
            && self.real_root.get_or_init(|| disk::real_path(&self.root.path)).holds(&disk::real_path(path))
    }

    /// Calls `with` on the name of `path`, without allocating in the usual case.
    fn named<T>(&self, path: &AbsPath, with: impl FnOnce(&Name) -> T) -> T {
        match self.root.path.name_inside(path) {
            Some(name) => with(name),
            None => with(&self.name_of(path)),
        }
    }

    /// Every read starts here.
    pub fn status(&self, path: &AbsPath) -> io::Result<Status> {
        let status = self.unhidden_status(path);
        let is_folder = status.as_ref().is_ok_and(|status| status.kind == Some(FileKind::Folder));
        if self.named(path, |name| self.outputs.hides(name) || (is_folder && self.outputs.hides_folder(name))) {
            self.has_hidden.store(true, Relaxed);
            // In the same words as a clean build, which finds nothing there.
            return Err(platform::not_found());
        }
        status
    }

    fn unhidden_status(&self, path: &AbsPath) -> io::Result<Status> {
        let is_exempt = || self.exemption.as_ref().is_some_and(|exemption| exemption.allows(path));
        if self.options.is_confined && !self.is_inside_root(path) && !is_exempt() {
            return Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                "it is outside the source root, and --no-exec is set",
            ));
        }
        let status = self.root.status(path);
        self.witness.iter().for_each(|witness| witness.note(&self.root, path, status.as_ref().ok().copied()));
        status
    }

    pub fn kind(&self, path: &AbsPath) -> Option<FileKind> {
        self.status(path).ok()?.kind
    }

    pub fn read(&self, path: &AbsPath) -> io::Result<Vec<u8>> {
        self.read_sized(path, self.status(path)?.size)
    }

    /// An editor may empty a file and then fill it. A watched site is read at just such times, so it waits that out.
    fn read_sized(&self, path: &AbsPath, mut size: u64) -> io::Result<Vec<u8>> {
        for _ in 0..SAVE_MILLISECONDS {
            let bytes = self.read_once(path, size)?;
            if self.witness.is_none() || (bytes.len() as u64 == size && size > 0) {
                return Ok(bytes);
            }
            let status = self.root.status(path)?;
            if status.size == bytes.len() as u64 && status.is_settled_by(disk::now()) {
                return Ok(bytes);
            }
            size = status.size;
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        self.read_once(path, size)
    }

    fn read_once(&self, path: &AbsPath, size: u64) -> io::Result<Vec<u8>> {
        let limit = self.options.limits.memory as u64;
        let too_large = || io::Error::new(io::ErrorKind::FileTooLarge, "it is larger than the memory limit");
        let mut bytes = (size <= limit).then(|| vec![0; size as usize + 1]).ok_or_else(too_large)?;
        let mut file = self.root.reader(path)?;
        let count = file.read(&mut bytes)?;
        bytes.truncate(count);
        // A read that gives just the size that the file was said to have, with room for more, has reached its end.
        if count as u64 != size {
            file.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
        }
        if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
    }

    pub fn identify(&self, path: &AbsPath) -> io::Result<Identified> {
        let status = self.status(path)?;
        let key = Key::new(Topic::FileDigest, self.root.short(path), status.stamp.0);
        if let Some(digest) = self.cache.get(key).and_then(|digest| codec::decode(&digest)) {
            return Ok(Identified { digest, status, bytes: None });
        }
        let bytes = (status.size <= SMALL_FILE).then(|| self.read_sized(path, status.size)).transpose()?;
        let digest = bytes.as_deref().map_or_else(|| self.root.hash(path), |bytes| Ok(Digest::of(bytes)))?;
        if status.kind == Some(FileKind::File) && status.is_proof_since(self.started) {
            self.cache.put(key, &digest.to_bytes());
        }
        Ok(Identified { digest, status, bytes })
    }

    /// Text that a page has had published, by its digest.
    pub fn generated(&self, digest: Digest) -> io::Result<Vec<u8>> {
        self.cache
            .get_large(Key::new(Topic::Generated, "", digest))
            .ok_or_else(|| io::Error::other("the cache has lost it"))
    }

    /// The bytes that `file` has identified. Anything else under its digest would poison the cache.
    fn bytes_of(&self, path: &AbsPath, file: &mut Identified) -> io::Result<Vec<u8>> {
        file.bytes.take().map_or_else(|| self.read_unchanged(path, file.digest), Ok)
    }

    fn read_unchanged(&self, path: &AbsPath, digest: Digest) -> io::Result<Vec<u8>> {
        Some(self.read(path)?)
            .filter(|bytes| Digest::of(bytes) == digest)
            .ok_or_else(|| io::Error::other("it changed during the build"))
    }
}
