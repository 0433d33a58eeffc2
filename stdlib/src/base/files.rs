//! Finds, reads and runs files on behalf of the code that names them.

use std::io;
use std::sync::Arc;

use plet_compiler::bytecode::Opcode;
use plet_compiler::{Problem, Program, Span, Syntax};
use plet_vm::{Error, ErrorKind, Finished, Library, Module, Object, Result, Setup, Value, Vm, symbol};

use super::{AbsPath, AbsPathBuf, Name, NameBuf, describe, host, text, volumes};

/// The absolute path that `path` means to the running code, which is relative to that code's own file.
pub fn resolve(vm: &mut Vm, path: &str) -> AbsPathBuf {
    if volumes::is_absolute(path) {
        vm.heap.observe_prefix();
    }
    match vm.current_module() {
        Some(module) => path_of(module).parent().join(path),
        None => host(vm).root().join(path),
    }
}

/// Where a module was read from.
pub fn path_of(module: &Module) -> &AbsPath {
    AbsPath::new(module.path())
}

/// What diagnostics call the file at `path`.
pub fn name_of(vm: &Vm, path: &AbsPath) -> NameBuf {
    host(vm).root().name_of(path)
}

/// An absolute path as a value. The code that gets it now knows where the site is.
pub fn path_value(vm: &mut Vm, path: &AbsPath) -> Value {
    vm.heap.observe_prefix();
    vm.heap.string(path)
}

pub fn unreadable(name: &Name, error: &io::Error) -> Error {
    Error::new(format!("cannot read {name}: {}", describe(error))).with_kind(ErrorKind::Load)
}

pub fn read(vm: &Vm, path: &AbsPath) -> Result<Vec<u8>> {
    host(vm).read(path).map_err(|error| unreadable(&name_of(vm, path), &error))
}

/// Compiles the bytes of the file `name`. `read` gives those of a file that it includes, named in the same way.
pub fn compile(
    bytes: &[u8],
    syntax: Syntax,
    name: &Name,
    mut read: impl FnMut(&str) -> io::Result<Vec<u8>>,
) -> Result<Program> {
    let mut loader =
        |name: &str| read(name).map(|bytes| text::code(&bytes).into_owned()).map_err(|error| describe(&error));
    // A `.tson` file is data, and is decoded as such.
    let source = if syntax == Syntax::Expression {
        text::decode(bytes).text.as_bytes().to_vec().into()
    } else {
        text::code(bytes)
    };
    plet_compiler::compile_file(name, &source, syntax, &mut loader)
        .map_err(|faults| Error::in_file(faults).with_kind(ErrorKind::Syntax))
}

pub fn link(program: Program, path: &AbsPath, name: &Name, library: &Library) -> Arc<Module> {
    Arc::new(Module::link(program, path.as_str().into(), name.as_str().into(), library))
}

/// The compiler's warnings about `module`.
pub fn warnings(module: &Module) -> impl Iterator<Item = plet_compiler::Diagnostic> {
    module.program().warnings().iter().map(|problem| module.program().source().locate(module.name(), problem))
}

/// Calls `run` with `FILE` and `DIR` added to `setup`, for a module that uses them.
pub fn with_own_path<T>(
    vm: &mut Vm,
    module: &Module,
    setup: Setup<'_>,
    run: impl FnOnce(&mut Vm, Setup<'_>) -> T,
) -> T {
    if !module.mentions(symbol!("FILE")) && !module.mentions(symbol!("DIR")) {
        return run(vm, setup);
    }
    let file = (symbol!("FILE"), path_value(vm, path_of(module)));
    let folder = (symbol!("DIR"), path_value(vm, path_of(module).parent()));
    run(vm, Setup { variables: &[setup.variables, &[file, folder]].concat(), ..setup })
}

pub fn run(vm: &mut Vm, module: &Arc<Module>, setup: Setup<'_>) -> Result<Finished> {
    with_own_path(vm, module, setup, |vm, setup| vm.run(module, setup))
}

/// The names that a finished file exports, with their values as they now stand.
pub fn exports(vm: &mut Vm, module: &Module, finished: &Finished) -> Result<Vec<(plet_vm::Symbol, Value)>> {
    let mut exports = Vec::new();
    for &name in &finished.exports {
        match vm.variable(finished.scope, name)?.or_else(|| vm.library().get(name)) {
            Some(value) => exports.push((name, value)),
            None => vm.warn(format!("{} exports `{name}`, but never assigns it", module.name())),
        }
    }
    Ok(exports)
}

/// What diagnostics call the file of a content object.
pub fn content_file(vm: &mut Vm, object: Object) -> Option<String> {
    vm.heap.raw_field(object, symbol!("html")).and(vm.heap.raw_field(object, symbol!("relative_path")))?;
    let path = super::native::field::<String>(vm, Some(object), symbol!("path")).ok()??;
    Some(name_of(vm, &host(vm).root().join(&path)).into())
}

/// Warns of text outside the blocks of a script whose own text goes nowhere.
pub fn warn_of_outer_text(vm: &mut Vm, module: &Module) {
    let program = module.program();
    let has_text = (0..program.functions()[0].end as usize).any(|at| program.instruction(at).opcode() == Opcode::Text);
    if let Some(text) = has_text.then(|| plet_compiler::outer_text(program.source().bytes())).flatten() {
        let brace = Span { start: text.start.saturating_sub(1), end: text.start };
        let problem = Problem::warning(brace, "this `}` ends the code, so what follows it is text and is not run");
        vm.report(program.source().locate(module.name(), &problem.with_hint("is it one too many?")));
    }
}
