//! What a Rust program gives its templates, and the rendering itself.

use std::cell::{Cell, RefCell};
use std::io::{self, Write};
use std::rc::Rc;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use foldhash::HashMap;
use plet_compiler::{Diagnostic, Syntax};
use plet_stdlib::base::{AbsPath, AbsPathBuf, FileKind, Host, Name, Sealed, describe, files, paths, refused};
use plet_stdlib::language::template;
use plet_vm::{
    Arguments, Buffers, Completion, Drain, Frozen, Heap, Library, Limits, Module, Object, Setup, Symbol, Value, Vm,
    symbol,
};
use serde::Serialize;

use super::functions::{Erased, HostFunction};
use super::values::to_value;
use super::{Error, Program, public};

type Loader = dyn Fn(&str) -> io::Result<Vec<u8>> + Send + Sync;
type Variable = dyn Fn(&mut Heap) -> plet_vm::Result<Value> + Send + Sync;

/// Nested callbacks and embeds take native stack, and a thread that Rust starts has only 2 MiB of it.
const MAX_NESTING: u32 = 100;

thread_local! {
    /// Those of this thread's last render. They keep nothing of its engine alive.
    static SPARE: Cell<Option<Buffers>> = const { Cell::new(None) };
}

#[derive(Clone)]
struct Settings {
    loader: Option<Arc<Loader>>,
    variables: Vec<(Symbol, Arc<Variable>)>,
    functions: Vec<(String, Arc<Erased>)>,
    on_warning: Option<Arc<dyn Fn(Diagnostic) + Send + Sync>>,
    limits: Limits,
    escapes: bool,
}

/// What is worked out from the settings, once they are used.
#[derive(Default)]
struct Derived {
    globals: OnceLock<Result<(Arc<Frozen>, Object), Error>>,
    loaded: RwLock<HashMap<(AbsPathBuf, Syntax), Arc<Module>>>,
}

/// The surroundings that templates are compiled and rendered in. It is cheap to clone, and threads can share it.
///
/// ```
/// # use serde_json::json;
/// let engine = plet::Engine::new()
///     .variable("site", json!({"name": "Kiln"}))
///     .function("twice", |n: i64| n * 2)
///     .loader(|name| match name {
///         "layout.html" => Ok("<title>{site.name}</title>{CONTENT}"),
///         _ => Err(std::io::ErrorKind::NotFound.into()),
///     });
/// let page = engine.compile("page.html", "{LAYOUT = 'layout.html'}{twice(n)}")?;
/// assert_eq!(engine.render(&page, &json!({"n": 21}))?, "<title>Kiln</title>42");
/// # Ok::<(), plet::Error>(())
/// ```
#[derive(Clone)]
pub struct Engine {
    settings: Arc<Settings>,
    derived: Arc<Derived>,
}

impl Default for Engine {
    fn default() -> Engine {
        Engine::new()
    }
}

impl Engine {
    pub fn new() -> Engine {
        let mut limits = Limits::default();
        limits.nesting = MAX_NESTING;
        let settings = Settings {
            loader: None,
            variables: Vec::new(),
            functions: Vec::new(),
            on_warning: None,
            limits,
            escapes: false,
        };
        Engine { settings: Arc::new(settings), derived: Arc::default() }
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Engine {
        change(Arc::make_mut(&mut self.settings));
        Engine { derived: Arc::default(), ..self }
    }

    /// Supplies the files that templates include, extend, embed, import, read or take as their layout. A name has `/`
    /// between its parts, and is never absolute or above the top. A template is loaded once, and then kept.
    pub fn loader<T: Into<Vec<u8>>>(self, load: impl Fn(&str) -> io::Result<T> + Send + Sync + 'static) -> Engine {
        self.with(|settings| settings.loader = Some(Arc::new(move |name| load(name).map(T::into))))
    }

    /// Adds a variable that every template sees. It is converted once, and what a template does to it lasts only for
    /// that render.
    pub fn variable(self, name: &str, value: impl Serialize + Send + Sync + 'static) -> Engine {
        self.with(|settings| settings.variables.push((Symbol::new(name), Arc::new(move |heap| to_value(heap, &value)))))
    }

    /// Adds a function. Its arguments are deserialised and its result serialised, and a wrong argument is an error at
    /// the call. Trailing `Option` parameters may be left out.
    pub fn function<A, F: HostFunction<A, Output: Serialize>>(self, name: &str, function: F) -> Engine {
        self.erased(
            name,
            Arc::new(move |vm, arguments| {
                let result = function.call_with(vm, arguments)?;
                Ok(to_value(&mut vm.heap, &result))
            }),
        )
    }

    /// Adds a function that can fail. Its error stops the render, and is shown at the call.
    ///
    /// ```
    /// let engine = plet::Engine::new().try_function("parse", |text: String| text.parse::<u8>());
    /// let error = engine.render(&engine.compile("n.html", "{parse('300')}")?, &()).unwrap_err();
    /// assert_eq!(error.to_string(), "n.html:1:2: error: parse: number too large to fit in target type");
    /// # Ok::<(), plet::Error>(())
    /// ```
    pub fn try_function<A, T: Serialize, E: ToString>(
        self,
        name: &str,
        function: impl HostFunction<A, Output = Result<T, E>>,
    ) -> Engine {
        self.erased(
            name,
            Arc::new(move |vm, arguments| {
                let result = function.call_with(vm, arguments)?.map_err(|error| error.to_string())?;
                Ok(to_value(&mut vm.heap, &result))
            }),
        )
    }

    fn erased(self, name: &str, function: Arc<Erased>) -> Engine {
        self.with(|settings| {
            let value = Library::host_function(settings.functions.len());
            settings.functions.push((name.into(), function));
            settings.variables.push((Symbol::new(name), Arc::new(move |_| Ok(value))));
        })
    }

    /// Escapes each value in a Plet template for the place where it stands, as `AUTO_ESCAPE` does for a site. A template
    /// is left alone if its name ends in the extension of something other than HTML, XML or SVG.
    ///
    /// ```
    /// # use serde_json::json;
    /// let engine = plet::Engine::new().auto_escape(true);
    /// let page = engine.compile("page.html", r#"<a href="/?q={term}">{term}</a>"#)?;
    /// assert_eq!(engine.render(&page, &json!({"term": "R&D"}))?, r#"<a href="/?q=R%26D">R&amp;D</a>"#);
    /// # Ok::<(), plet::Error>(())
    /// ```
    pub fn auto_escape(self, is_on: bool) -> Engine {
        self.with(|settings| settings.escapes = is_on).variable("AUTO_ESCAPE", is_on)
    }

    /// Changes the limits on steps, memory and depth that each render has.
    ///
    /// ```
    /// let engine = plet::Engine::new().limits(|limits| limits.steps = 1000);
    /// let endless = engine.compile("spin.plet", "f = () => f()\nf()")?;
    /// assert!(engine.render(&endless, &()).unwrap_err().to_string().contains("1000 steps"));
    /// # Ok::<(), plet::Error>(())
    /// ```
    pub fn limits(self, change: impl FnOnce(&mut Limits)) -> Engine {
        self.with(|settings| change(&mut settings.limits))
    }

    /// Receives warnings, and what templates pass to `info`. They are otherwise dropped.
    pub fn on_warning(self, receive: impl Fn(Diagnostic) + Send + Sync + 'static) -> Engine {
        self.with(|settings| settings.on_warning = Some(Arc::new(receive)))
    }

    /// Compiles `source` in the syntax that `name` ends in: `.wl`, `.dt`, `.plet` for a script, or else a Plet
    /// template.
    pub fn compile(&self, name: &str, source: impl AsRef<[u8]>) -> Result<Program, Error> {
        self.compile_as(
            if paths::extension(name) == "plet" { Syntax::Script } else { Syntax::of_template(name) },
            name,
            source,
        )
    }

    pub fn compile_as(&self, syntax: Syntax, name: &str, source: impl AsRef<[u8]>) -> Result<Program, Error> {
        self.compile_exactly(self.syntax_for(syntax, name), name, source)
    }

    fn syntax_for(&self, syntax: Syntax, name: &str) -> Syntax {
        if self.settings.escapes { syntax.escaping(&[name]) } else { syntax }
    }

    /// A program that was compiled without escaping is compiled again, once, for an engine that escapes.
    fn module_of(&self, program: &Program) -> Result<Arc<Module>, Error> {
        let (name, source) = (program.name(), program.module.program().source().own_text());
        match self.syntax_for(program.syntax(), name) {
            syntax if syntax == program.syntax() => Ok(program.module.clone()),
            syntax => program.escaping.get_or_init(|| Ok(self.compile_exactly(syntax, name, source)?.module)).clone(),
        }
    }

    fn compile_exactly(&self, syntax: Syntax, name: &str, source: impl AsRef<[u8]>) -> Result<Program, Error> {
        let read = |name: &str| {
            paths::within_top(name).map_or_else(|| Err(io::ErrorKind::NotFound.into()), |name| self.fetch(&name))
        };
        files::compile(source.as_ref(), syntax, Name::new(name), read)
            .map(|program| Program::link(program, name))
            .map_err(public)
    }

    fn fetch(&self, name: &str) -> io::Result<Vec<u8>> {
        self.settings.loader.as_ref().map_or_else(refused, |load| load(name.trim_start_matches('/')))
    }

    /// Renders with the fields of `data` as variables; `&()` is no data. Bytes that are not UTF-8 become U+FFFD.
    pub fn render(&self, program: &Program, data: &impl Serialize) -> Result<String, Error> {
        let text = self.run(program, data, None)?;
        Ok(String::from_utf8(text).unwrap_or_else(|invalid| String::from_utf8_lossy(invalid.as_bytes()).into_owned()))
    }

    /// Renders to `writer`. Long output is written as it is made, unless the template has a layout or a `return` that
    /// could still take it back; so after an error, a part may have been written.
    pub fn render_to(&self, program: &Program, data: &impl Serialize, writer: impl Write) -> Result<(), Error> {
        let writer = RefCell::new(writer);
        let write = |text: &[u8]| {
            writer
                .borrow_mut()
                .write_all(text)
                .map_err(|error| plet_vm::Error::fatal(format!("cannot write: {}", describe(&error))))
        };
        let drain = |vm: &mut Vm| {
            let may_have_layout = vm.current_module().is_none_or(|module| module.mentions(symbol!("LAYOUT")));
            if !may_have_layout && vm.setting(symbol!("LAYOUT"))?.is_none_or(|layout| layout == Value::Nil) {
                write(&vm.out)?;
                vm.out.clear();
            }
            Ok(())
        };
        write(&self.run(program, data, Some(&drain))?).map_err(public)
    }

    fn globals(&self) -> Result<(Arc<Frozen>, Object), Error> {
        let mut vm = plet_stdlib::new_vm(None, Rc::new(Sealed), drop);
        let (scope, globals) = (vm.globals(), vm.heap.object([]));
        for (name, make) in &self.settings.variables {
            let value = make(&mut vm.heap).map_err(public)?;
            vm.define(scope, *name, value);
            vm.heap.set_field(globals, *name, value);
        }
        Ok((Arc::new(vm.freeze(b"", scope)), globals))
    }

    fn run(&self, program: &Program, data: &impl Serialize, drain: Option<Drain<'_>>) -> Result<Vec<u8>, Error> {
        let (frozen, globals) = self.derived.globals.get_or_init(|| self.globals()).clone()?;
        let on_warning = self.settings.on_warning.clone();
        let mut vm = plet_stdlib::new_vm(Some(frozen), Rc::new(EngineHost(self.clone())), move |warning| {
            on_warning.iter().for_each(|receive| receive(warning.clone()))
        });
        SPARE.take().into_iter().for_each(|buffers| vm.reuse(buffers));
        vm.limits = self.settings.limits.clone();
        vm.set_frozen_globals(globals);
        let data = match to_value(&mut vm.heap, data).map_err(public)? {
            Value::Object(data) => Some(data),
            Value::Nil => None,
            other => {
                return Err(public(plet_vm::Error::new(format!(
                    "the data must be a struct or a map, not of type {}",
                    other.type_name()
                ))));
            }
        };
        if let Completion::Returned(value) =
            template::render(&mut vm, self.module_of(program)?, Setup { data, drain, ..Setup::default() })
                .map_err(public)?
        {
            vm.write(value).map_err(public)?;
        }
        let text = if vm.out.len() > 256 << 10 { std::mem::take(&mut vm.out) } else { vm.out.clone() };
        SPARE.set(vm.into_buffers());
        Ok(text)
    }
}

/// Keeps the [`Host`] methods out of the engine's own interface.
struct EngineHost(Engine);

impl Host for EngineHost {
    fn read(&self, path: &AbsPath) -> io::Result<Vec<u8>> {
        self.0.fetch(path)
    }

    fn kind(&self, path: &AbsPath) -> Option<FileKind> {
        self.0.fetch(path).ok().map(|_| FileKind::File)
    }

    fn module(&self, path: &AbsPath, syntax: Syntax) -> plet_vm::Result<Arc<Module>> {
        let (key, name) = ((path.to_owned(), syntax), path.trim_start_matches('/'));
        if let Some(module) = self.0.derived.loaded.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return Ok(module.clone());
        }
        let source = self.0.fetch(name).map_err(|error| files::unreadable(Name::new(name), &error))?;
        let Program { module, .. } =
            self.0.compile_exactly(syntax, name, source).map_err(|error| plet_vm::Error::in_file(error.0))?;
        self.0.derived.loaded.write().unwrap_or_else(PoisonError::into_inner).insert(key, module.clone());
        Ok(module)
    }

    fn call(&self, vm: &mut Vm, arguments: Arguments) -> plet_vm::Result<Value> {
        let (name, function) = &self.0.settings.functions[arguments.function];
        function(vm, arguments).map_err(|fault| plet_vm::Error::new(format!("{name}: {fault}")))?
    }
}
