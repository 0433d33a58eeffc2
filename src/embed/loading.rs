//! Compiles templates, and keeps those that come from the loader.
//!
//! A kept template is checked by reading its files again and comparing digests. So reloading works with any loader, and
//! no edit is too quick or too small to be seen.

use std::io;
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::time::Instant;

use foldhash::HashMap;
use plet_compiler::Syntax;
use plet_stdlib::base::{Name, files, paths, refused};
use plet_vm::{Digest, ErrorKind, Module};

use super::bytecode_cache::Entry;
use super::error::{fault, public};
use super::{Engine, Error, Program};

/// A file that compiling asked for.
pub struct Read {
    pub name: String,
    /// `None` if it could not be read. That counts too, since Diet tries one name after another.
    pub digest: Option<Digest>,
}

struct Kept {
    program: Program,
    reads: Vec<Read>,
    checked: Mutex<Instant>,
}

/// The templates that have been loaded, by name. One file may be kept in several syntaxes.
#[derive(Default)]
pub struct Templates(RwLock<Shelves>);

#[derive(Default)]
struct Shelves {
    by_name: HashMap<String, Vec<(Syntax, Arc<Kept>)>>,
    /// How many names there were when those of removed files were last dropped.
    swept: usize,
}

impl Templates {
    fn get(&self, name: &str, syntax: Syntax) -> Option<Arc<Kept>> {
        let shelves = self.0.read().unwrap_or_else(PoisonError::into_inner);
        shelves.by_name.get(name)?.iter().find(|(own, _)| *own == syntax).map(|(_, kept)| kept.clone())
    }

    fn change<T>(&self, change: impl FnOnce(&mut Shelves) -> T) -> T {
        change(&mut self.0.write().unwrap_or_else(PoisonError::into_inner))
    }
}

/// Why a template could not be loaded.
pub enum Failure {
    Unreadable(io::Error),
    Invalid(plet_vm::Error),
}

impl Failure {
    pub fn into_error(self, name: &str) -> plet_vm::Error {
        match self {
            Failure::Unreadable(error) => files::unreadable(Name::new(name), &error),
            Failure::Invalid(error) => error,
        }
    }
}

fn syntax_of(name: &str) -> Syntax {
    let is_script = paths::split_extension(name).1.eq_ignore_ascii_case("plet");
    if is_script { Syntax::Script } else { Syntax::of_template(name) }
}

impl Engine {
    /// Compiles `source` in the syntax that `name` ends in: `.wl`, `.dt`, `.plet` for a script, or else a Plet
    /// template.
    pub fn compile(&self, name: &str, source: impl AsRef<[u8]>) -> Result<Program, Error> {
        self.compile_as(syntax_of(name), name, source)
    }

    pub fn compile_as(&self, syntax: Syntax, name: &str, source: impl AsRef<[u8]>) -> Result<Program, Error> {
        self.compile_exactly(self.syntax_for(syntax, name), name, source.as_ref())
    }

    /// The template of this name, from the loader. It is compiled once, and then kept. The `Program` that you get never
    /// changes, so ask again to see [reloads](Engine::reload).
    pub fn template(&self, name: &str) -> Result<Program, Error> {
        let missing = || public(fault(ErrorKind::NotFound, format!("there is no template named {name:?}")));
        let name = paths::within_top(name).filter(|name| !name.is_empty()).ok_or_else(missing)?;
        self.load(&name, self.syntax_for(syntax_of(&name), &name)).map_err(|failure| match failure {
            Failure::Unreadable(error) if error.kind() == io::ErrorKind::NotFound => missing(),
            failure => public(failure.into_error(&name)),
        })
    }

    /// Drops the templates that this engine and its clones have loaded, so that each is read again when it is next used.
    pub fn clear_templates(&self) {
        self.derived.templates.change(std::mem::take);
    }

    fn syntax_for(&self, syntax: Syntax, name: &str) -> Syntax {
        if self.settings.escapes { syntax.escaping(&[name]) } else { syntax }
    }

    /// A program that was compiled without escaping is compiled again, once, for an engine that escapes.
    pub(super) fn module_of(&self, program: &Program) -> Result<Arc<Module>, Error> {
        let (name, syntax) = (program.name(), program.syntax());
        let wanted = if syntax.escapes() { syntax } else { self.syntax_for(syntax, name) };
        if wanted == syntax {
            return Ok(program.module.clone());
        }
        let source = program.module.program().source().own_text();
        program.escaping.get_or_init(|| Ok(self.compile_exactly(wanted, name, source)?.module)).clone()
    }

    fn compile_exactly(&self, syntax: Syntax, name: &str, source: &[u8]) -> Result<Program, Error> {
        Ok(Program::link(self.translate(syntax, name, source, &mut Vec::new()).map_err(public)?, name))
    }

    /// Adds the files that it asks for to `reads`.
    fn translate(
        &self,
        syntax: Syntax,
        name: &str,
        source: &[u8],
        reads: &mut Vec<Read>,
    ) -> plet_vm::Result<plet_compiler::Program> {
        files::compile(source, syntax, Name::new(name), |name| {
            let name = paths::within_top(name).ok_or(io::ErrorKind::NotFound)?;
            let text = self.fetch(&name);
            reads.push(Read { name, digest: text.as_ref().ok().map(Digest::of) });
            text
        })
    }

    pub(super) fn fetch(&self, name: &str) -> io::Result<Vec<u8>> {
        self.settings.loader.as_ref().map_or_else(refused, |load| load(name.trim_start_matches('/')))
    }

    fn are_unchanged(&self, reads: &[Read]) -> bool {
        reads.iter().all(|read| self.fetch(&read.name).ok().map(Digest::of) == read.digest)
    }

    fn is_current(&self, kept: &Kept) -> bool {
        let Some(interval) = self.settings.reload else { return true };
        let (now, checked) = (Instant::now(), || kept.checked.lock().unwrap_or_else(PoisonError::into_inner));
        if now.saturating_duration_since(*checked()) < interval {
            return true;
        }
        self.are_unchanged(&kept.reads).then(|| *checked() = now).is_some()
    }

    /// `name` is a plain path from the top.
    pub(super) fn load(&self, name: &str, syntax: Syntax) -> Result<Program, Failure> {
        let templates = &self.derived.templates;
        match templates.get(name, syntax) {
            Some(kept) if self.is_current(&kept) => return Ok(kept.program.clone()),
            Some(_) => _ = templates.change(|shelves| shelves.by_name.remove(name)),
            None => {}
        }
        let kept = Arc::new(self.read_and_compile(name, syntax)?);
        templates.change(|shelves| {
            let shelf = shelves.by_name.entry(name.into()).or_default();
            shelf.retain(|(own, _)| *own != syntax);
            shelf.push((syntax, kept.clone()));
        });
        if self.settings.reload.is_some() {
            self.drop_removed_templates();
        }
        Ok(kept.program.clone())
    }

    fn read_and_compile(&self, name: &str, syntax: Syntax) -> Result<Kept, Failure> {
        let checked = Mutex::new(Instant::now());
        let source = self.fetch(name).map_err(Failure::Unreadable)?;
        let own = Read { name: name.into(), digest: Some(Digest::of(&source)) };
        let entry = self.settings.bytecode_cache.as_ref().map(|folder| Entry::new(folder, name, syntax));
        let stored = entry.as_ref().and_then(Entry::load).filter(|(_, reads)| {
            reads.split_first().is_some_and(|(first, others)| first.digest == own.digest && self.are_unchanged(others))
        });
        let (program, reads) = match stored {
            Some(stored) => stored,
            None => {
                let mut reads = vec![own];
                let program = self.translate(syntax, name, &source, &mut reads).map_err(Failure::Invalid)?;
                entry.inspect(|entry| entry.save(&program, &reads));
                (program, reads)
            }
        };
        Ok(Kept { program: Program::link(program, name), reads, checked })
    }

    /// Nobody asks for a removed template again, so its files are looked for whenever the number of names has doubled.
    fn drop_removed_templates(&self) {
        const FEWEST_SWEPT: usize = 32;
        let templates = &self.derived.templates;
        let is_due = |shelves: &Shelves| shelves.by_name.len() >= FEWEST_SWEPT.max(2 * shelves.swept);
        let names = templates.change(|shelves| is_due(shelves).then(|| shelves.by_name.keys().cloned().collect()));
        let Some::<Vec<String>>(mut removed) = names else { return };
        // The loader is the program's own code, so it runs with no lock held.
        removed.retain(|name| self.fetch(name).is_err());
        templates.change(|shelves| {
            removed.iter().for_each(|name| _ = shelves.by_name.remove(name));
            shelves.swept = shelves.by_name.len();
        });
    }
}
