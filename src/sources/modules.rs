//! Compiles scripts and templates, once for each content, and keeps their bytecode in the cache.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use plet_compiler::{Diagnostic, Program, Syntax, codec};
use plet_stdlib::base::{AbsPath, AbsPathBuf, Name, NameBuf, files};
use plet_vm::{Digest, Error, Module};

use super::input::outcome_digest;
use super::{Identified, Sources};
use crate::cache::{Key, Topic};
use crate::system::lock;

/// The name and digest of each file that was compiled in, or that could not be.
type Includes = Vec<(NameBuf, Digest)>;

pub struct Compiled {
    pub module: Result<Arc<Module>, Vec<Diagnostic>>,
    pub includes: Includes,
}

/// By path and the key of the program.
#[derive(Default)]
pub struct Modules(Mutex<HashMap<(AbsPathBuf, Key), Arc<Compiled>>>);

impl Sources {
    pub fn module(&self, path: &AbsPath, mut file: Identified, syntax: Syntax) -> Arc<Compiled> {
        let name = self.name_of(path);
        // What an include means depends on where the file is.
        let key = Key::new(
            Topic::Program,
            codec::encode(&(syntax, if syntax.is_plet() { "" } else { name.as_str() })),
            file.digest,
        );
        let is_current = |includes: &Includes| {
            includes.iter().all(|(name, digest)| {
                outcome_digest(&self.identify(&self.path_of(name)), |file| file.digest) == *digest
            })
        };
        // Held while compiling, so that threads which all want one template compile it once.
        let mut modules = lock(&self.modules.0);
        if let Some(compiled) = modules.get(&(path.to_owned(), key)).filter(|compiled| is_current(&compiled.includes)) {
            return compiled.clone();
        }
        let cached = self.cache.get(key).and_then(|bytes| {
            let (includes, program): (Includes, &[u8]) =
                codec::decode_borrowed(&bytes).filter(|(includes, _)| is_current(includes))?;
            Some((Ok(Program::from_bytes(program).ok()?), includes))
        });
        let (program, includes) = cached.unwrap_or_else(|| self.compile(path, &name, &mut file, syntax, key));
        let module = program
            .map(|program| files::link(program, path, &name, plet_stdlib::library()))
            .map_err(Error::into_diagnostics);
        lock(&self.warnings).extend(module.iter().flat_map(|module| files::warnings(module)));
        modules.entry((path.to_owned(), key)).insert_entry(Arc::new(Compiled { module, includes })).get().clone()
    }

    /// Whether `module` is a file of code, and was not made from some other text, as front matter and Liquid are.
    #[cfg(feature = "cli")]
    pub fn is_code_file(&self, module: &Module) -> bool {
        let is_it = |compiled: &Arc<Compiled>| compiled.module.as_ref().is_ok_and(|own| std::ptr::eq(&**own, module));
        lock(&self.modules.0).values().any(is_it)
    }

    fn compile(
        &self,
        path: &AbsPath,
        name: &Name,
        file: &mut Identified,
        syntax: Syntax,
        key: Key,
    ) -> (plet_vm::Result<Program>, Includes) {
        let mut includes = Includes::new();
        let program = self.bytes_of(path, file).map_err(|error| files::unreadable(name, &error)).and_then(|bytes| {
            self.compiled.fetch_add((syntax != Syntax::Expression).into(), Relaxed);
            files::compile(&bytes, syntax, name, |included| {
                let path = self.root.path.join(included);
                let bytes = self.read(&path);
                includes.push((self.name_of(&path), outcome_digest(&bytes, |bytes| Digest::of(bytes))));
                bytes
            })
        });
        if let Ok(program) = &program {
            self.cache.put(key, &codec::encode(&(&includes, program.to_bytes())));
        }
        (program, includes)
    }
}
