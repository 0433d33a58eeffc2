//! Compiles scripts and templates, once for each content, and keeps their bytecode in the cache.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use plet_compiler::{Diagnostic, Program, Syntax};
use plet_stdlib::files;
use plet_vm::{Error, Module};

use super::{Identified, Sources};
use crate::cache::{Key, Topic, lock};

type Compiled = Result<Arc<Module>, Vec<Diagnostic>>;

/// By path and the key of the program.
#[derive(Default)]
pub struct Modules(Mutex<HashMap<(String, Key), Compiled>>);

impl Sources {
    pub fn module(&self, path: &str, mut file: Identified, syntax: Syntax) -> plet_vm::Result<Arc<Module>> {
        let key = Key::new(Topic::Program, [syntax as u8], file.digest);
        // Held while compiling, so that threads which all want one template compile it once.
        let mut modules = lock(&self.modules.0);
        let compiled = modules.entry((path.into(), key)).or_insert_with(|| {
            let name = self.name_of(path);
            let cached = self.cache.get(key).and_then(|bytes| Program::from_bytes(&bytes).ok());
            let program = cached.map_or_else(|| self.compile(path, &name, &mut file, syntax, key), Ok);
            let module = files::link(program.map_err(Error::into_diagnostics)?, path, &name);
            lock(&self.warnings).extend(files::warnings(&module));
            Ok(module)
        });
        compiled.clone().map_err(Error::in_file)
    }

    fn compile(
        &self,
        path: &str,
        name: &str,
        file: &mut Identified,
        syntax: Syntax,
        key: Key,
    ) -> plet_vm::Result<Program> {
        let bytes = self.bytes_of(path, file).map_err(|error| files::unreadable(name, &error))?;
        self.compiled.fetch_add((syntax != Syntax::Expression).into(), Relaxed);
        files::compile(&bytes, syntax, name).inspect(|program| self.cache.put(key, &program.to_bytes()))
    }
}
