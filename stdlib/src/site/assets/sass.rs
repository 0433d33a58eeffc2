//! Sass, through grass. Its reads go through the host, and a result is reused while they would all give the same.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};
use std::{fmt, io};

use bincode::{Decode, Encode};
use grass_compiler::codemap::SpanLoc;
use grass_compiler::{ErrorKind, Fs, Logger, Options};
use plet_compiler::{Diagnostic, Location, Severity, Span, codec};
use plet_vm::{Digest, Error, Result, Vm};

use crate::base::{AbsPath, AbsPathBuf, FileKind, Host, Name, NameBuf, files, host, paths, text};
use crate::site::guard::{check_brackets, guarded};

/// grass has no limit on recursion or loops, and no hook but its logger. So this is put wherever either can start.
const CHECKPOINT: &str = "@debug plet-checkpoint;";
const MAX_CHECKPOINTS: usize = 2_000_000;
/// The files are not known beforehand, so the stack cannot be fitted to them. Recursion may use a small part of it.
const STACK: usize = 512 << 20;
const LEAST_STACK: usize = STACK - (8 << 20);

/// One that lands in a comment or a string does no harm, since it is taken out of the CSS again.
fn with_checkpoints(scss: &str) -> String {
    let (mut out, mut awaits_block) = (String::with_capacity(scss.len()), false);
    for (at, letter) in scss.char_indices() {
        let starts = |rule: &&str| scss[at..].starts_with(rule);
        awaits_block |= letter == '@' && ["@mixin ", "@function ", "@while ", "@for "].iter().any(starts);
        out.push(letter);
        if letter == '{' && !scss[..at].ends_with('#') && std::mem::take(&mut awaits_block) {
            out.push_str(CHECKPOINT);
        }
    }
    out
}

/// Files are named from the source root.
#[derive(Default, Encode, Decode)]
struct Compiled {
    kinds: Vec<(NameBuf, Option<u8>)>,
    digests: Vec<(NameBuf, Digest)>,
    notes: Vec<Diagnostic>,
    css: String,
}

struct Files<'a> {
    host: &'a dyn Host,
    log: RefCell<Compiled>,
    checkpoints: Cell<usize>,
    /// Where it was stopped, if it was.
    runaway: Cell<Option<Diagnostic>>,
}

impl fmt::Debug for Files<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("the site's files")
    }
}

impl Files<'_> {
    fn name(&self, path: &Path) -> (NameBuf, AbsPathBuf) {
        let path = self.host.root().join(&path.to_string_lossy());
        (self.host.root().name_of(&path), path)
    }

    fn kind(&self, path: &Path) -> Option<FileKind> {
        let (name, path) = self.name(path);
        let kind = self.host.kind(&path);
        self.log.borrow_mut().kinds.push((name, kind.map(|kind| kind as u8)));
        kind
    }

    fn diagnostic(&self, severity: Severity, at: &SpanLoc, message: &str) -> Diagnostic {
        let line = at.file.source_line(at.begin.line);
        let offset = |column: usize| line.chars().take(column).collect::<String>().replace(CHECKPOINT, "").len();
        let end = offset(if at.end.line == at.begin.line { at.end.column } else { usize::MAX });
        let (name, span) = (self.name(Path::new(at.file.name())).0, Span::new(offset(at.begin.column), end));
        let line = line.replace(CHECKPOINT, "");
        let location = Location { line: at.begin.line as u32 + 1, ..Location::new(&name, line.as_bytes(), span) };
        Diagnostic { location: Some(location), ..Diagnostic::new(severity, message) }
    }
}

impl Fs for Files<'_> {
    fn is_dir(&self, path: &Path) -> bool {
        self.kind(path) == Some(FileKind::Folder)
    }

    fn is_file(&self, path: &Path) -> bool {
        self.kind(path) == Some(FileKind::File)
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let (name, path) = self.name(path);
        if paths::extension(&path) == "sass" {
            return Err(io::Error::other(format!("{name} is in the indented syntax, and only SCSS is supported")));
        }
        let bytes = self.host.read(&path)?;
        let source = text::decode(&bytes).text;
        check_brackets(&source).map_err(|fault| io::Error::other(format!("in {name}, {fault}")))?;
        self.log.borrow_mut().digests.push((name, Digest::of(&bytes)));
        Ok(if paths::extension(&path) == "scss" { with_checkpoints(&source) } else { source.into_owned() }.into())
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(self.name(path).1.as_std().into())
    }
}

impl Logger for Files<'_> {
    fn debug(&self, at: SpanLoc, message: &str) {
        if !message.contains("plet-checkpoint") {
            return self.log.borrow_mut().notes.push(self.diagnostic(Severity::Info, &at, message));
        }
        self.checkpoints.update(|count| count + 1);
        if self.checkpoints.get() > MAX_CHECKPOINTS || stacker::remaining_stack().is_some_and(|left| left < LEAST_STACK)
        {
            self.runaway.set(Some(self.diagnostic(
                Severity::Error,
                &at,
                "this loops, or includes itself, without end",
            )));
            std::panic::resume_unwind(Box::new(()));
        }
    }

    fn warn(&self, at: SpanLoc, message: &str) {
        self.log.borrow_mut().notes.push(self.diagnostic(Severity::Warning, &at, message));
    }
}

pub fn compile(vm: &mut Vm, path: &AbsPath) -> Result<String> {
    let (host, name) = (host(vm), files::name_of(vm, path));
    let digest = host.digest(path).map_err(|error| files::unreadable(&name, &error))?;
    let key = Digest::of_value(&("sass", &name, digest));
    let is_current = |earlier: &Compiled| {
        let path = |name: &Name| host.root().join(name);
        earlier.kinds.iter().all(|(name, kind)| host.kind(&path(name)).map(|kind| kind as u8) == *kind)
            && earlier.digests.iter().all(|(name, digest)| host.digest(&path(name)).ok() == Some(*digest))
    };
    let compiled = match host.recall(key).and_then(|bytes| codec::decode(&bytes)).filter(is_current) {
        Some(earlier) => earlier,
        None => run(&*host, path, &name).inspect(|compiled| host.remember(key, &codec::encode(compiled)))?,
    };
    compiled.notes.into_iter().for_each(|note| vm.report(note));
    Ok(compiled.css)
}

fn run(host: &dyn Host, path: &AbsPath, name: &Name) -> Result<Compiled> {
    let files = Files { host, log: RefCell::default(), checkpoints: Cell::new(0), runaway: Cell::new(None) };
    let failed = |fault: String| Error::new(format!("cannot compile {name}: {fault}"));
    let options = Options::default().fs(&files).logger(&files);
    let outcome =
        guarded(STACK, || Ok(grass_compiler::from_path(path.as_std(), &options).map_err(|error| error.kind())));
    match outcome.map_err(|fault| files.runaway.take().map_or_else(|| failed(fault), |at| Error::in_file(vec![at])))? {
        Ok(css) => Ok(Compiled { css: css.replace(CHECKPOINT, ""), ..files.log.take() }),
        Err(ErrorKind::ParseError { message, loc, .. }) => {
            Err(Error::in_file(vec![files.diagnostic(Severity::Error, &loc, &message)]))
        }
        Err(ErrorKind::IoError(error)) => Err(failed(crate::base::describe(&error))),
        Err(_) => Err(failed("it is not text".into())),
    }
}
