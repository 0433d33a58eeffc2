//! Sass, through sasso. It runs as a job, so its reads go through the host and it cannot run away.

mod imports;
mod messages;
mod output;
mod random;
mod rehearsal;

use std::cell::RefCell;
use std::rc::Rc;

use bincode::{Decode, Encode};
use plet_compiler::{Diagnostic, Severity};
use plet_vm::{Array, Digest, Error, ErrorKind, Object, Result, Vm, symbol};
use sasso::{Options, WarnEvent};

use crate::base::native::{Parameter, field};
use crate::base::{AbsPath, NameBuf, files, host, text};
use crate::site::guard::{Files, Job, Process};
use imports::Sheets;
use messages::Note;

pub static SASS: Job<Sheet, Compiled> = Job::new("sass", compile);

/// A stylesheet to compile.
#[derive(Encode, Decode)]
pub struct Sheet {
    /// It gives the syntax, the folder that imports start from, and what errors call the text.
    name: NameBuf,
    text: String,
    load_paths: Vec<NameBuf>,
}

#[derive(Encode, Decode)]
pub struct Compiled {
    /// From `@warn` and `@debug`.
    notes: Vec<Diagnostic>,
    css: std::result::Result<String, Box<Diagnostic>>,
}

/// Nobody is told of these, since most are in libraries that the author cannot change. Naming them saves their cost.
const DEPRECATIONS: [&str; 4] = ["import", "global-builtin", "color-functions", "if-function"];

pub fn from_file(vm: &mut Vm, path: &AbsPath, options: Option<Object>) -> Result<String> {
    let bytes = files::read(vm, path)?;
    run(vm, path, text::decode(&bytes).text.into(), options)
}

pub fn from_text(vm: &mut Vm, text: &str, options: Option<Object>) -> Result<String> {
    let name = match field::<String>(vm, options, symbol!("syntax"))?.as_deref() {
        None | Some("scss") => "(text).scss",
        Some("indented" | "sass") => "(text).sass",
        Some(other) => return Err(Error::new(format!("`syntax` must be scss or indented, not {other:?}"))),
    };
    let path = files::resolve(vm, name);
    run(vm, &path, text::decode(text.as_bytes()).text.into(), options)
}

fn run(vm: &mut Vm, path: &AbsPath, text: String, options: Option<Object>) -> Result<String> {
    let sheet = Sheet { name: files::name_of(vm, path), text, load_paths: load_paths(vm, options)? };
    let failure = format!("cannot compile {}", sheet.name);
    let compiled = SASS.cached(&*host(vm), &sheet).map_err(|stopped| stopped.error(&failure))?;
    compiled.notes.into_iter().for_each(|note| vm.report(note));
    let is_lenient = field(vm, options, symbol!("lenient"))? == Some(true);
    compiled.css.or_else(|error| match error.location {
        _ if is_lenient => {
            let message = format!("{} gives no CSS: {}", sheet.name, error.message);
            vm.report(Diagnostic { severity: Severity::Warning, message, ..*error });
            Ok(String::new())
        }
        Some(_) => Err(Error::in_file(vec![*error]).with_kind(ErrorKind::Syntax)),
        None => Err(Error::fatal(format!("{failure}: {}", error.message)).with_kind(ErrorKind::Syntax)),
    })
}

fn load_paths(vm: &mut Vm, options: Option<Object>) -> Result<Vec<NameBuf>> {
    let Some(folders) = field::<Array>(vm, options, symbol!("load_paths"))? else { return Ok(Vec::new()) };
    let mut names = Vec::new();
    for folder in vm.heap.items(folders) {
        let folder = String::convert(vm, folder).ok_or_else(|| Error::new("`load_paths` must hold only strings"))?;
        let path = files::resolve(vm, &folder);
        names.push(files::name_of(vm, &path));
    }
    Ok(names)
}

impl Sheet {
    /// Runs sasso once, with any options that `adjust` adds.
    fn evaluate(
        &self,
        sheets: &Sheets<'_, '_>,
        adjust: impl FnOnce(Options<'_>) -> Options<'_>,
    ) -> std::result::Result<String, sasso::Error> {
        let path = sheets.files.root.join(&self.name);
        let options = Options::new()
            .with_syntax(imports::syntax_of(&path))
            .with_url(&path)
            .with_cwd(&sheets.files.root)
            .with_importer(sheets)
            .with_silenced_deprecations(DEPRECATIONS)
            .with_warn_handler(Rc::new(|_| {}));
        let options = adjust(random::with_functions(options, Digest::of(&self.name)));
        sasso::compile(&sheets.admit(&path, self.text.clone()), &options)
    }
}

fn compile(sheet: Sheet, files: &Files<'_>) -> Compiled {
    if files.process == Process::Own
        && let Err(error) = rehearsal::rehearse(&sheet, files)
    {
        return Compiled { notes: Vec::new(), css: Err(error) };
    }
    let sheets = Sheets::new(files, &sheet.load_paths, |text, _| random::with_seeded_modules(text));
    let notes = Rc::new(RefCell::new(Vec::new()));
    let heard = notes.clone();
    let listen = Rc::new(move |event: &WarnEvent<'_>| heard.borrow_mut().extend(Note::of(event)));
    let css = sheet.evaluate(&sheets, |options| options.with_warn_handler(listen));
    let may_vary = sheets.texts.borrow().values().any(|text| random::is_mentioned(text));
    let css = match css {
        Ok(_) if may_vary && sheet.evaluate(&sheets, |options| options) != css => {
            Err(Diagnostic::error("its result changes each time; call `random` and `unique-id` directly, by name"))
        }
        Ok(css) => Ok(output::finish(random::with_original_modules(css))),
        Err(error) => Err(messages::error(&error, &sheets)),
    };
    Compiled { notes: notes.take().iter().map(|note| note.diagnostic(&sheets)).collect(), css: css.map_err(Box::new) }
}
