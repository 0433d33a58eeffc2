//! A content file on its way from the host to a script.

use std::io;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bincode::{Decode, Encode};
use plet_compiler::{Diagnostic, Program};
use plet_vm::{Digest, Library, Module, Object, Vm};

use super::{Body, Digests, FrontMatter, Head, Markup, Summary};
use crate::base::{AbsPath, AbsPathBuf, Host, NameBuf, Sealed, refused};
use crate::markdown::Dialect;

/// What content needs of a host. Like those of [`Host`], its methods refuse by default.
pub trait ContentHost: Host {
    /// Reads and parses content files, as many at once as the host likes, and hands them to `take` in order until it
    /// breaks off.
    fn content(
        &self,
        paths: &[AbsPathBuf],
        _: Dialect,
        take: &mut dyn FnMut(io::Result<ContentFile>) -> ControlFlow<()>,
    ) {
        let _ = paths.iter().try_for_each(|_| take(refused()));
    }

    /// Loads a body. The caller says with [`ContentHost::note_use`] how much of it matters.
    fn body(&self, _origin: &Origin) -> io::Result<Body> {
        refused()
    }

    fn note_use(&self, _origin: &Origin, _used: Use) {}

    /// Keeps a body that code has made, for [`ContentHost::body`] to give.
    fn keep_body(&self, _digest: Digest, _body: &Body) {}

    /// What `content::convert` gives for this file and its object, if the host can have it without running code on `vm`.
    fn converted(&self, _vm: &mut Vm, _origin: &Origin, _page: Object) -> Option<Converted> {
        None
    }

    /// Like [`Host::list`] of all folders, with dot files too, less the litter of git, editors and operating systems.
    fn list_all(&self, _folder: &AbsPath) -> io::Result<Vec<String>> {
        refused()
    }

    /// The output folder, if the build was given one. It wins over `DIST_ROOT`.
    fn chosen_output(&self) -> Option<AbsPathBuf> {
        None
    }

    /// Tells the host where the output will go, before a listing that might run into it.
    fn expect_output_folder(&self, _dist: &AbsPath) {}
}

impl ContentHost for Sealed {}

/// What code can learn of a file besides its head.
#[derive(Clone, Copy)]
pub enum Use {
    Body,
    /// Its headings.
    Outline,
    Modified,
}

/// What is known of a body that the site's own code has made.
#[derive(Clone, Encode, Decode)]
pub struct Converted {
    pub(crate) summary: Summary,
    pub(crate) digests: Digests,
}

impl Converted {
    pub fn body_digest(&self) -> Digest {
        self.digests.body
    }

    /// Covers all that a script learns of it without reading the body.
    pub fn summary_digest(&self) -> Digest {
        Digest::of_value(&self.summary)
    }
}

/// The state of a content file, apart from its head.
#[derive(Clone, Copy, Encode, Decode)]
pub struct Version {
    /// Of its bytes.
    pub file: Digest,
    pub modified: i64,
    pub(crate) digests: Digests,
    is_converted: bool,
}

impl Version {
    pub fn new(head: &Head, file: Digest, modified: i64) -> Version {
        Version { file, modified, digests: head.digests, is_converted: false }
    }

    pub fn converted_to(self, converted: &Converted) -> Version {
        Version { digests: converted.digests, is_converted: true, ..self }
    }

    /// The digest that its body was kept under, if code has made it.
    pub fn converted_body(&self) -> Option<Digest> {
        self.is_converted.then_some(self.digests.body)
    }

    pub fn outline(&self) -> Digest {
        self.digests.outline
    }
}

/// The file behind a content object. When only its body or its time has changed, the host puts a new [`Version`] here,
/// and the object stays as it is.
pub struct Origin {
    pub name: NameBuf,
    pub markup: Markup,
    /// Its place among the files that the script has loaded, if it is one of them.
    pub number: OnceLock<u32>,
    version: Mutex<Version>,
}

impl Origin {
    pub fn new(name: NameBuf, markup: Markup, version: Version) -> Origin {
        Origin { name, markup, number: OnceLock::new(), version: version.into() }
    }

    pub fn version(&self) -> Version {
        *self.version.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set_version(&self, version: Version) {
        *self.version.lock().unwrap_or_else(PoisonError::into_inner) = version;
    }
}

/// Who has asked for a file. What the host must hear of is deferred, so that it hears only of what is read.
#[derive(Clone, Copy, PartialEq)]
pub enum Reader {
    /// Code whose reads nobody follows.
    Unfollowed,
    Script,
    /// A page, which is not to depend on where the site is unless it reads a path.
    Page,
}

/// A content file as a host hands it over.
pub struct ContentFile {
    pub origin: Arc<Origin>,
    pub(crate) head: Head,
    pub(crate) reader: Reader,
    /// Plet front matter, compiled; or what is wrong with the file.
    pub(crate) code: Result<Option<Arc<Module>>, Vec<Diagnostic>>,
}

impl ContentFile {
    /// Loads the front matter's code, so call it on the thread that read the file.
    pub fn new(path: &AbsPath, origin: Origin, head: Head, reader: Reader, library: &Library) -> ContentFile {
        let name = &origin.name;
        let code = match &head.front_matter {
            FrontMatter::Plet(bytecode) => Program::from_bytes(bytecode)
                .map(|program| Module::link_unquickened(program, path.as_str().into(), name.as_str().into(), library))
                .map(|module| Some(Arc::new(module)))
                .map_err(|error| vec![Diagnostic::error(format!("{name}: {error}"))]),
            FrontMatter::Invalid(source, problems) => {
                Err(problems.iter().map(|problem| problem.locate(name, source.as_bytes())).collect())
            }
            _ => Ok(None),
        };
        ContentFile { origin: Arc::new(origin), head, reader, code }
    }
}
