//! A content file on its way from the host to a script.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use plet_compiler::{Diagnostic, Program};
use plet_vm::{Library, Module, Result};

use super::{Body, BodyLoader, FrontMatter, Head, Usage};
use crate::base::{AbsPath, NameBuf, files};

/// A content file as a host hands it over.
pub struct ContentFile {
    pub(crate) name: NameBuf,
    pub(crate) head: Head,
    /// Plet front matter, compiled; or what is wrong with the file.
    pub(crate) code: Result<Option<Arc<Module>>, Vec<Diagnostic>>,
    pub(crate) modified: i64,
    pub(crate) body: BodyLoader,
    pub(crate) usage: Option<Arc<Usage>>,
}

impl ContentFile {
    /// Loads the front matter's code, so call it on the thread that read the file. With `usage`, reads of the body and
    /// of `modified` are noted there.
    pub fn new(
        path: &AbsPath,
        name: NameBuf,
        head: Head,
        modified: i64,
        body: BodyLoader,
        usage: Option<Arc<Usage>>,
        library: &Library,
    ) -> ContentFile {
        let code = match &head.front_matter {
            FrontMatter::Plet(bytecode) => Program::from_bytes(bytecode)
                .map(|program| {
                    Some(Arc::new(Module::link_unquickened(program, path.to_string(), name.to_string(), library)))
                })
                .map_err(|error| vec![Diagnostic::error(format!("{name}: {error}"))]),
            FrontMatter::Invalid(source, problems) => {
                Err(problems.iter().map(|problem| problem.locate(&name, source.as_bytes())).collect())
            }
            _ => Ok(None),
        };
        ContentFile { name, head, code, modified, body, usage }
    }

    pub(crate) fn load_body(&self) -> Result<Body> {
        self.usage.iter().for_each(|usage| usage.body.store(true, Relaxed));
        (self.body)().map_err(|error| files::unreadable(&self.name, &error))
    }
}
