//! `plet eval`, `compile` and `disasm`: one file, outside any site. The working folder stands in for the source root.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use plet_compiler::{Diagnostic, Program, Syntax};
use plet_stdlib::base::{AbsPathBuf, Name, NameBuf, files, paths};
use plet_stdlib::data;
use plet_stdlib::language::template;
use plet_stdlib::site::sitemap;
use plet_vm::{Completion, Module, Object, Setup, Value, Vm};

use super::arguments::Shared;
use super::{Failure, Outcome, naming, terminal};
use crate::embed::portable::{self, Fault};
use crate::outputs::Outputs;
use crate::sources::{JobHost, Sources, new_vm};
use crate::system::disk::{self, Root};
use crate::system::lock;

/// A file named on the command line.
pub struct SourceFile {
    sources: Arc<Sources>,
    path: AbsPathBuf,
    name: NameBuf,
    bytes: Vec<u8>,
    syntax: Syntax,
}

pub fn working_folder(shared: &Shared) -> Outcome<Arc<Sources>> {
    let path = disk::locate(".").map_err(|error| Failure::io("open", "the working folder", &error))?;
    let root = Root::open(&path).map_err(|error| Failure::io("open", path.as_str(), &error))?;
    let root = Arc::new(root);
    let outputs = Outputs::unrecorded(root.clone());
    Ok(Arc::new(Sources::new(root, Arc::default(), outputs.into(), shared.options_for_one_file(), None)))
}

/// The bytes of a file, or of standard input for `-`.
pub fn read(file: &str) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    let most = plet_compiler::MAX_SOURCE_BYTES as u64 + 1;
    let read = match file {
        "-" => std::io::stdin().take(most).read_to_end(&mut bytes),
        _ => std::fs::File::open(file).and_then(|file| file.take(most).read_to_end(&mut bytes)),
    };
    read.map(|_| bytes).map_err(|error| Failure::io("read", file, &error))
}

impl SourceFile {
    pub fn read(sources: &Arc<Sources>, file: &str, is_template: bool) -> Outcome<SourceFile> {
        let name = if file == "-" { "<stdin>" } else { file };
        let syntax = Some(Syntax::of_template(name))
            .filter(|&syntax| is_template || syntax != Syntax::Template)
            .unwrap_or(Syntax::Script);
        let path = sources.root.path.join(name);
        let name = sources.root.path.name_inside(&path).unwrap_or(Name::new(name)).to_owned();
        Ok(SourceFile { sources: sources.clone(), path, name, bytes: read(file)?, syntax })
    }

    /// The program, and the name of its source.
    pub fn program(&self) -> plet_vm::Result<(Program, &str)> {
        match portable::decode(&self.bytes) {
            Err(Fault::NotBytecode) if paths::extension(&self.name) != "pletc" => {
                let read = |name: &str| self.sources.read(&self.sources.root.path.join(name));
                Ok((files::compile(&self.bytes, self.syntax, &self.name, read)?, self.name.as_str()))
            }
            decoded => decoded.map_err(|fault| fault.into_error(&self.name)),
        }
    }

    /// Compiles it, and shows the compiler's warnings.
    pub fn load(&self) -> Outcome<Arc<Module>> {
        let (program, name) = self.program()?;
        let module = files::link(program, &self.path, Name::new(name), plet_stdlib::library());
        files::warnings(&module).for_each(|warning| terminal::show(&warning));
        Ok(module)
    }
}

/// A VM with the global variables of a site.
pub fn standalone_vm(sources: &Arc<Sources>, reporter: impl FnMut(Diagnostic) + 'static) -> Outcome<Vm> {
    let mut vm = new_vm(None, Rc::new(JobHost::new(sources.clone())), reporter);
    sitemap::define_globals(&mut vm)?;
    Ok(vm)
}

/// The file of `--data`. Standard input, and a file of unknown kind, are read as JSON.
pub struct DataFile<'a> {
    name: &'a str,
    bytes: Vec<u8>,
}

impl DataFile<'_> {
    pub fn read(name: &str) -> Outcome<DataFile<'_>> {
        Ok(DataFile { name, bytes: read(name)? })
    }

    pub fn load(&self, vm: &mut Vm) -> Outcome<Object> {
        let format = data::Format::of(&paths::extension(self.name)).unwrap_or(data::JSON);
        match data::load(vm, &self.bytes, format, self.name)? {
            Value::Object(object) => Ok(object),
            other => Err(Diagnostic::error(format!(
                "{} must hold an object, not a value of type {}",
                self.name,
                other.type_name()
            ))
            .into()),
        }
    }
}

/// Runs a module, and leaves its result in `vm.out`.
pub fn run(vm: &mut Vm, module: &Arc<Module>, data: Option<Object>) -> plet_vm::Result<()> {
    let setup = Setup { data, ..Setup::default() };
    let completion = match module.program().syntax() {
        syntax if syntax.is_script() => files::run(vm, module, setup)?.completion,
        _ => template::render(vm, module.clone(), setup)?,
    };
    if let Completion::Returned(value) = completion { vm.write(value) } else { Ok(()) }
}

pub fn eval(shared: &Shared, file: &str, data: Option<&str>) -> Outcome {
    let sources = working_folder(shared)?;
    let file = SourceFile::read(&sources, file, is_template(shared, file))?;
    let (module, mut vm) = (file.load()?, standalone_vm(&sources, |warning| terminal::show(&warning))?);
    let data = data.map(|data| DataFile::read(data)?.load(&mut vm)).transpose()?;
    let result = run(&mut vm, &module, data);
    lock(&sources.warnings).iter().for_each(terminal::show);
    result?;
    let printed = terminal::print(&vm.out);
    // The process is about to end, which frees a large heap faster than dropping it would.
    std::mem::forget(vm);
    printed
}

/// Whether `file` is to be read as a template. `page.plet.html` can only be one, so `-t` is not asked for.
pub fn is_template(shared: &Shared, file: &str) -> bool {
    shared.template || paths::file_name(file).to_lowercase().contains(".plet.")
}

pub fn disasm(shared: &Shared, file: &str) -> Outcome {
    let module = SourceFile::read(&working_folder(shared)?, file, is_template(shared, file))?.load()?;
    terminal::print(plet_compiler::disassemble(module.program()))
}

pub fn compile(shared: &Shared, file: &str, output: Option<PathBuf>) -> Outcome {
    let sources = working_folder(shared)?;
    let module = SourceFile::read(&sources, file, is_template(shared, file))?.load()?;
    let bytes = portable::encode(module.program(), module.name());
    let output =
        output.unwrap_or_else(|| if file == "-" { file.into() } else { Path::new(file).with_extension("pletc") });
    let real = |path: &str| disk::real_path(&sources.root.path.join(path));
    match naming::slashed(&output) {
        name if name == "-" => terminal::print(bytes),
        name if real(&name) == real(file) => {
            Err(Diagnostic::error(format!("writing to {name} would replace the source")).into())
        }
        name => sources
            .root
            .replace(Name::new(&name), |file| file.write_all(&bytes))
            .map(drop)
            .map_err(|error| Failure::io("write", &output, &error)),
    }
}
