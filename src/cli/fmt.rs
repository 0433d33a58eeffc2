//! `plet fmt`.

use std::path::{Path, PathBuf};

use plet_compiler::{Diagnostic, Syntax};
use plet_stdlib::base::text;

use super::arguments::{FmtFlags, Shared};
use super::build::counted;
use super::{Failure, Outcome, eval, naming, terminal};
use crate::lsp::code_files;
use crate::site::Site;
use crate::system::disk;

/// How a file came to be formatted.
#[derive(Clone, Copy, PartialEq)]
enum Chosen {
    ByName,
    ByFolder,
}

pub fn fmt(shared: &Shared, flags: &FmtFlags) -> Outcome {
    let mut faults = Vec::new();
    let mut unformatted = 0;
    for (path, chosen) in files(shared, &flags.paths, &mut faults) {
        match format_file(&path, chosen, shared, flags) {
            Ok(is_changed) => unformatted += usize::from(is_changed),
            Err(Failure(errors)) => faults.extend(errors),
        }
    }
    if flags.check && unformatted > 0 {
        let fault = Diagnostic::error(format!("{} would be formatted", counted(unformatted, "file")));
        faults.push(fault.with_hint("run `plet fmt`"));
    }
    if faults.is_empty() { Ok(()) } else { Err(Failure(faults)) }
}

fn files(shared: &Shared, given: &[PathBuf], faults: &mut Vec<Diagnostic>) -> Vec<(PathBuf, Chosen)> {
    let site = || Site::find(Path::new("."), shared.options_for_one_file()).map(|site| PathBuf::from(site.root()));
    let here = disk::locate(".").map(|here| here.as_std().to_owned()).unwrap_or_default();
    let tops = if given.is_empty() { vec![site().unwrap_or_else(|_| here.clone())] } else { given.to_vec() };
    let mut files = Vec::new();
    for top in tops {
        if !top.is_dir() {
            files.push((top, Chosen::ByName));
            continue;
        }
        let found = code_files::find(&top, &mut |folder, error| faults.extend(Failure::io("read", folder, &error).0));
        let short = |path: &Path| path.strip_prefix(&here).or(path.strip_prefix(".")).unwrap_or(path).to_owned();
        files.extend(found.iter().map(|path| (short(path), Chosen::ByFolder)));
    }
    files
}

/// Tells whether the file was not formatted yet.
fn format_file(path: &Path, chosen: Chosen, shared: &Shared, flags: &FmtFlags) -> Outcome<bool> {
    let is_piped = path == Path::new("-");
    let name = if is_piped { "<stdin>".into() } else { naming::slashed(path) };
    let source = eval::read(&path.to_string_lossy())?;
    let is_template = shared.template && chosen == Chosen::ByName;
    let syntax = match code_files::syntax_of(&name, &source) {
        Some(other) if !other.is_plet() && chosen == Chosen::ByFolder => return Ok(false),
        Some(other) if !other.is_plet() => {
            return Err(Diagnostic::error(format!("{name} is not Plet, and only Plet can be formatted")).into());
        }
        _ if is_template => Syntax::Template,
        Some(syntax) => syntax,
        None if is_piped => Syntax::Script,
        None => {
            let fault = Diagnostic::error(format!("{name} is not named like a Plet script or template"));
            return Err(fault.with_hint("add -t if it is a template").into());
        }
    };
    if !source.ends_with(&text::code(&source)) {
        let fault = Diagnostic::error(format!("{name} is UTF-16, which cannot be formatted"));
        return Err(fault.with_hint("save it as UTF-8").into());
    }
    let formatted = plet_compiler::format(&source, syntax)
        .map_err(|problems| Failure(problems.iter().map(|problem| problem.locate(&name, &source)).collect()))?;
    let is_changed = formatted != source;
    if is_piped && !flags.check {
        return terminal::print(formatted).map(|()| is_changed);
    }
    if is_changed && !flags.check {
        replace(path, &formatted).map_err(|error| Failure::io("write", path, &error))?;
    }
    if is_changed {
        terminal::print(terminal::printable(&name) + "\n")?;
    }
    Ok(is_changed)
}

fn replace(path: &Path, text: &[u8]) -> std::io::Result<()> {
    let original = std::fs::metadata(path)?;
    // A rename would get round the file's own permissions.
    if original.permissions().readonly() || !original.is_file() {
        return Err(std::io::Error::other("it is read-only, or not a plain file"));
    }
    super::rewriting::replace(
        path.to_str().ok_or_else(|| std::io::Error::other("its name is not UTF-8"))?,
        text,
        &original,
    )
}
