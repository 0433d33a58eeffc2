//! What a running template can ask of its engine.

use std::cell::RefCell;
use std::io;
use std::sync::Arc;

use foldhash::HashMap;
use plet_compiler::Syntax;
use plet_stdlib::base::{AbsPath, FileKind, Host};
use plet_vm::{Arguments, Module, Value, Vm};

use super::{Engine, functions, object};

/// The host of one render.
pub struct EngineHost {
    engine: Engine,
    /// Where templates are reloaded, those that this render has used. It checks each once, and sees one version of it.
    used: RefCell<HashMap<(String, Syntax), Arc<Module>>>,
}

impl EngineHost {
    pub fn new(engine: Engine) -> EngineHost {
        EngineHost { engine, used: RefCell::default() }
    }
}

impl Host for EngineHost {
    fn read(&self, path: &AbsPath) -> io::Result<Vec<u8>> {
        self.engine.fetch(path)
    }

    fn kind(&self, path: &AbsPath) -> Option<FileKind> {
        self.engine.fetch(path).ok().map(|_| FileKind::File)
    }

    fn module(&self, path: &AbsPath, syntax: Syntax) -> plet_vm::Result<Arc<Module>> {
        let name = path.trim_start_matches('/');
        let key = self.engine.settings.reload.map(|_| (name.to_owned(), syntax));
        if let Some(module) = key.as_ref().and_then(|key| self.used.borrow().get(key).cloned()) {
            return Ok(module);
        }
        let module = self.engine.load(name, syntax).map_err(|failure| failure.into_error(name))?.module;
        if let Some(key) = key {
            self.used.borrow_mut().insert(key, module.clone());
        }
        Ok(module)
    }

    fn call(&self, vm: &mut Vm, arguments: Arguments) -> plet_vm::Result<Value> {
        if let Some(method) = vm.heap.method_of(arguments) {
            return object::call(&*method, vm, arguments);
        }
        let (name, function) = &self.engine.settings.functions[arguments.function()];
        functions::call(name, &**function, vm, arguments)
    }
}
