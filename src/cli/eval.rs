//! `plet eval` and `plet disasm`: one file, outside any site. The working folder stands in for the source root.

use std::io::Read;
use std::rc::Rc;
use std::sync::Arc;

use plet_compiler::{Diagnostic, Syntax};
use plet_stdlib::{data, files, paths, sitemap, template};
use plet_vm::{Completion, Module, Object, Setup, Value, Vm};

use super::arguments::Shared;
use super::{Failure, Outcome, terminal};
use crate::cache::lock;
use crate::disk::Root;
use crate::site::new_vm;
use crate::sources::{SiteHost, Sources};

/// A file named on the command line.
pub struct SourceFile {
    pub path: String,
    pub name: String,
    pub bytes: Vec<u8>,
    pub syntax: Syntax,
}

pub fn working_folder(shared: &Shared) -> Outcome<Arc<Sources>> {
    let folder = std::env::current_dir().map_err(|error| Failure::io("open", "the working folder", &error))?;
    let path = folder.to_str().ok_or_else(|| Diagnostic::error(format!("the path {folder:?} is not valid UTF-8")))?;
    let root = Root::open(path).map_err(|error| Failure::io("open", path, &error))?;
    Ok(Arc::new(Sources::uncached(root, shared.options_for_one_file())))
}

fn read(file: &str) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = plet_compiler::MAX_SOURCE_BYTES as u64 + 1;
    let read = match file {
        "-" => std::io::stdin().take(most).read_to_end(&mut bytes),
        _ => std::fs::File::open(file).and_then(|file| file.take(most).read_to_end(&mut bytes)),
    };
    read.map(|_| bytes).map_err(|error| Failure::io("read", file, &error))
}

impl SourceFile {
    pub fn read(sources: &Sources, file: &str, is_template: bool) -> Outcome<SourceFile> {
        let name = if file == "-" { "<stdin>" } else { file };
        let syntax = if is_template { Syntax::Template } else { Syntax::Script };
        let path = sources.path_of(name);
        let name = paths::below(&sources.root.path, &path).unwrap_or(name).to_owned();
        Ok(SourceFile { path, name, bytes: read(file)?, syntax })
    }

    /// Compiles it, and shows the compiler's warnings.
    pub fn load(&self) -> Outcome<Arc<Module>> {
        let module = files::link(files::compile(&self.bytes, self.syntax, &self.name)?, &self.path, &self.name);
        files::warnings(&module).for_each(|warning| terminal::show(&warning));
        Ok(module)
    }
}

/// A VM with the global variables of a site, which shows warnings as they arise.
pub fn standalone_vm(sources: &Arc<Sources>) -> Outcome<Vm> {
    let mut vm =
        new_vm(None, Rc::new(SiteHost::new(sources.clone())), &sources.options, |warning| terminal::show(&warning));
    sitemap::define_globals(&mut vm)?;
    Ok(vm)
}

/// The object in a `--data` file. Standard input, and a file of unknown kind, are read as JSON.
pub fn load_data(vm: &mut Vm, file: &str) -> Outcome<Object> {
    let format = data::Format::of(&paths::extension(file)).unwrap_or(data::Format::Json);
    match data::load(vm, &read(file)?, format, file)? {
        Value::Object(object) => Ok(vm.keep(object)),
        other => {
            Err(Diagnostic::error(format!("{file} must hold an object, not a value of type {}", other.type_name()))
                .into())
        }
    }
}

/// Runs a module, and leaves its result in `vm.out`.
pub fn run(vm: &mut Vm, module: &Arc<Module>, syntax: Syntax, data: Option<Object>) -> plet_vm::Result<()> {
    let setup = Setup { data, ..Setup::default() };
    let completion = match syntax {
        Syntax::Script => files::run(vm, module, setup)?.completion,
        _ => template::render(vm, module.clone(), setup)?,
    };
    if let Completion::Returned(value) = completion { vm.write(value) } else { Ok(()) }
}

pub fn eval(shared: &Shared, file: &str, data: Option<&str>) -> Outcome {
    let sources = working_folder(shared)?;
    let file = SourceFile::read(&sources, file, shared.template)?;
    let (module, mut vm) = (file.load()?, standalone_vm(&sources)?);
    let data = data.map(|data| load_data(&mut vm, data)).transpose()?;
    let result = run(&mut vm, &module, file.syntax, data);
    lock(&sources.warnings).iter().for_each(terminal::show);
    result?;
    let printed = terminal::print(&vm.out);
    // The process is about to end, which frees a large heap faster than dropping it would.
    std::mem::forget(vm);
    printed
}

pub fn disasm(shared: &Shared, file: &str) -> Outcome {
    // `page.plet.html` can only be a template, so `-t` is not asked for.
    let is_template = shared.template || paths::file_name(file).to_lowercase().contains(".plet.");
    let module = SourceFile::read(&*working_folder(shared)?, file, is_template)?.load()?;
    terminal::print(plet_compiler::disassemble(module.program()))
}
