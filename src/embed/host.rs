//! The VM that a render runs on, and what that can ask of its engine.

use std::cell::{Cell, Ref, RefCell};
use std::io;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use plet_compiler::Syntax;
use plet_stdlib::base::{AbsPath, FileKind, Host};
use plet_vm::{Arguments, Module, Value, Vm};

use super::data::leasing_vm;
use super::{Engine, PLAIN, functions, object};

thread_local! {
    /// That of this thread's last render. It keeps nothing of that render alive.
    static SPARE: Cell<Option<Box<Machine>>> = const { Cell::new(None) };
    /// How many this thread has. There is more than one only if a host function or field renders too.
    static MACHINES: Cell<u32> = const { Cell::new(0) };
}

/// A VM with its host. Making one takes as long as a small render, so each thread uses the same one again.
pub struct Machine {
    pub vm: Vm,
    host: Rc<EngineHost>,
}

impl Machine {
    pub fn for_engine(engine: &Engine) -> Box<Machine> {
        let mut machine = SPARE.take().unwrap_or_else(Machine::new);
        machine.host.engine.replace(Some(engine.clone()));
        machine.vm.limits = engine.settings.limits.clone();
        // There is no spare now, so all the others are running.
        machine.vm.nest_within(MACHINES.get() - 1);
        machine
    }

    #[cold]
    fn new() -> Box<Machine> {
        let host = Rc::new(EngineHost::default());
        let listener = host.clone();
        let report = move |warning| {
            if let Some(receive) = &listener.engine().settings.on_warning {
                receive(warning);
            }
        };
        let vm = leasing_vm(host.clone(), report);
        MACHINES.set(MACHINES.get() + 1);
        Box::new(Machine { vm, host })
    }

    /// Keeps it for the next render. The last one must have ended without an error.
    pub fn put_back(mut self: Box<Machine>) {
        if self.vm.recycle() {
            self.vm.limits.cancelled = None;
            self.host.engine.take();
            self.host.used.borrow_mut().clear();
            SPARE.set(Some(self));
        }
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        MACHINES.set(MACHINES.get() - 1);
    }
}

#[derive(Default)]
struct EngineHost {
    /// `None` between renders.
    engine: RefCell<Option<Engine>>,
    /// Where templates are reloaded, those that this render has used. It checks each once, and sees one version of it.
    used: RefCell<HashMap<(String, Syntax), Arc<Module>>>,
}

impl EngineHost {
    fn engine(&self) -> Ref<'_, Engine> {
        Ref::map(self.engine.borrow(), |engine| engine.as_ref().unwrap_or_else(|| &PLAIN))
    }
}

impl Host for EngineHost {
    fn read(&self, path: &AbsPath) -> io::Result<Vec<u8>> {
        self.engine().fetch(path)
    }

    fn kind(&self, path: &AbsPath) -> Option<FileKind> {
        self.engine().fetch(path).ok().map(|_| FileKind::File)
    }

    fn module(&self, path: &AbsPath, syntax: Syntax) -> plet_vm::Result<Arc<Module>> {
        let name = path.trim_start_matches('/');
        let key = self.engine().settings.reload.map(|_| (name.to_owned(), syntax));
        if let Some(module) = key.as_ref().and_then(|key| self.used.borrow().get(key).cloned()) {
            return Ok(module);
        }
        let module = self.engine().load(name, syntax).map_err(|failure| failure.into_error(name))?.module;
        if let Some(key) = key {
            self.used.borrow_mut().insert(key, module.clone());
        }
        Ok(module)
    }

    fn call(&self, vm: &mut Vm, arguments: Arguments) -> plet_vm::Result<Value> {
        if let Some(method) = vm.heap.method_of(arguments) {
            return object::call(&*method, vm, arguments);
        }
        let engine = self.engine();
        let (name, function) = &engine.settings.functions[arguments.function()];
        functions::call(name, &**function, vm, arguments)
    }
}
