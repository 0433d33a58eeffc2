//! Templates for Rust programs.

mod arguments;
mod bytecode_cache;
mod data;
mod diet;
mod engine;
mod error;
mod folder;
mod functions;
mod handover;
mod host;
mod loading;
mod object;
pub(crate) mod portable;
mod render;
mod values;

use std::fmt;
use std::sync::{Arc, LazyLock, OnceLock};

use plet_compiler::{Diagnostic, Syntax};
use plet_stdlib::base::{AbsPath, files};
use plet_vm::Module;
use serde::Serialize;

pub use data::{Data, Markup};
pub use engine::Engine;
pub use error::Error;
use error::public;
pub use functions::{HostFunction, HostMethod};
pub use object::Object;

static PLAIN: LazyLock<Engine> = LazyLock::new(Engine::new);

/// A compiled template or script. It is cheap to clone, and any number of threads can render it at once.
///
/// ```
/// # use serde_json::json;
/// let bytes = plet::Program::compile("hello.wl", "<p>\\escape($name)</p>")?.to_bytes();
/// let program = plet::Program::from_bytes(&bytes)?;
/// assert_eq!(program.render(&json!({"name": "A & B"}))?, "<p>A &amp; B</p>");
/// # Ok::<(), plet::Error>(())
/// ```
#[derive(Clone)]
pub struct Program {
    module: Arc<Module>,
    /// The same with its values escaped, once an engine has needed that.
    escaping: Arc<OnceLock<Result<Arc<Module>, Error>>>,
}

impl Program {
    fn link(program: plet_compiler::Program, name: &str) -> Program {
        let path = AbsPath::TOP.join(name).as_str().into();
        let module = Arc::new(Module::link_leasing(program, path, name.into(), plet_stdlib::library()));
        Program { module, escaping: Arc::default() }
    }

    /// Short for [`Engine::compile`] on an engine with nothing added.
    pub fn compile(name: &str, source: impl AsRef<[u8]>) -> Result<Program, Error> {
        PLAIN.compile(name, source)
    }

    /// Short for [`Engine::render`] on an engine with nothing added.
    pub fn render(&self, data: &impl Serialize) -> Result<String, Error> {
        PLAIN.render(self, data)
    }

    /// The contents of a `.pletc` file, which this and every later release can load. It holds the files that were
    /// included when it was compiled, but not those that it embeds or imports as it runs.
    pub fn to_bytes(&self) -> Vec<u8> {
        portable::encode(self.module.program(), self.name())
    }

    /// Checks the bytecode before it is used, so damaged bytes give an error.
    pub fn from_bytes(bytes: &[u8]) -> Result<Program, Error> {
        let (program, name) = portable::decode(bytes).map_err(|fault| public(fault.into_error("the program")))?;
        Ok(Program::link(program, name))
    }

    pub fn name(&self) -> &str {
        self.module.name()
    }

    pub fn syntax(&self) -> Syntax {
        self.module.program().syntax()
    }

    /// What the compiler warned of.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        files::warnings(&self.module).collect()
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Program").field(&self.name()).finish()
    }
}
