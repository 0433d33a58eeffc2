//! What a Rust program gives its templates.

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use plet_compiler::Diagnostic;
use plet_vm::{Heap, Library, Limits, Shared, Value};
use serde::Serialize;

use super::functions::{Erased, HostFunction, erase};
use super::loading::Templates;
use super::values::to_value;
use super::{Error, folder};

type Loader = dyn Fn(&str) -> io::Result<Vec<u8>> + Send + Sync;
type Variable = dyn Fn(&mut Heap) -> plet_vm::Result<Value> + Send + Sync;

/// Nested callbacks and embeds take native stack, and a thread that Rust starts has only 2 MiB of it.
const MAX_NESTING: u32 = 100;

#[derive(Clone, Default)]
pub(super) struct Settings {
    pub loader: Option<Arc<Loader>>,
    pub reload: Option<Duration>,
    pub bytecode_cache: Option<PathBuf>,
    pub variables: Vec<(String, Arc<Variable>)>,
    pub functions: Vec<(String, Arc<Erased>)>,
    pub on_warning: Option<Arc<dyn Fn(Diagnostic) + Send + Sync>>,
    pub limits: Limits,
    pub escapes: bool,
}

/// What is worked out from the settings, once they are used.
#[derive(Default)]
pub(super) struct Derived {
    pub globals: OnceLock<Result<Arc<Shared>, Error>>,
    pub templates: Templates,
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
    pub(super) settings: Arc<Settings>,
    pub(super) derived: Arc<Derived>,
}

impl Default for Engine {
    fn default() -> Engine {
        Engine::new()
    }
}

impl Engine {
    pub fn new() -> Engine {
        let mut settings = Settings::default();
        settings.limits.nesting = MAX_NESTING;
        Engine { settings: Arc::new(settings), derived: Arc::default() }
    }

    pub(super) fn with(mut self, change: impl FnOnce(&mut Settings)) -> Engine {
        change(Arc::make_mut(&mut self.settings));
        Engine { derived: Arc::default(), ..self }
    }

    /// Supplies [templates](Engine::template), and the files that they include, extend, embed, import, read or take as
    /// their layout. A name has `/` between its parts, and is never absolute or above the top. A template is loaded
    /// once and then kept, unless you ask for [reloads](Engine::reload).
    pub fn loader<T: Into<Vec<u8>>>(self, load: impl Fn(&str) -> io::Result<T> + Send + Sync + 'static) -> Engine {
        self.with(|settings| settings.loader = Some(Arc::new(move |name| load(name).map(T::into))))
    }

    /// Takes the files in `path` as the [loader](Engine::loader). No name leads out of it, not even through a symbolic
    /// link, and names that start with a dot are not found.
    pub fn folder(self, path: impl Into<PathBuf>) -> Engine {
        let path = path.into();
        self.loader(move |name| folder::read(&path, name))
    }

    /// Has a loaded template compiled again when it, or a file that it includes, has changed. Its files are read and
    /// compared when it is used, at most once in each `interval`. With `Duration::ZERO`, each render sees every edit.
    pub fn reload(self, interval: Duration) -> Engine {
        self.with(|settings| settings.reload = Some(interval))
    }

    /// Keeps the bytecode of loaded templates in `folder`, so that the next run of this program need not compile them.
    /// That is only a speed-up: if the folder is damaged, stale or read-only, the results are the same.
    pub fn bytecode_cache(self, folder: impl Into<PathBuf>) -> Engine {
        self.with(|settings| settings.bytecode_cache = Some(folder.into()))
    }

    /// Adds a variable that every template sees. It is converted once, and what a template does to it lasts only for
    /// that render.
    pub fn variable(self, name: &str, value: impl Serialize + Send + Sync + 'static) -> Engine {
        self.with(|settings| settings.variables.push((name.into(), Arc::new(move |heap| to_value(heap, &value)))))
    }

    /// Adds a function. Its arguments are deserialised and its result serialised, and a wrong argument is an error at
    /// the call. Trailing `Option` parameters may be left out.
    pub fn function<A, F: HostFunction<A, Output: Serialize>>(self, name: &str, function: F) -> Engine {
        self.erased(name, erase(move |vm, arguments| function.call_with(vm, arguments)))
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
            erase(move |vm, arguments| function.call_with(vm, arguments)?.map_err(|error| error.to_string())),
        )
    }

    fn erased(self, name: &str, function: Box<Erased>) -> Engine {
        self.with(|settings| {
            let value = Library::host_function(settings.functions.len());
            settings.functions.push((name.into(), function.into()));
            settings.variables.push((name.into(), Arc::new(move |_| Ok(value))));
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
}
