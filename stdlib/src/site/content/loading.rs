//! Gets content files from the host, and gathers the faults of all of them.

use std::ops::ControlFlow;

use plet_compiler::{Diagnostic, Severity, Step};
use plet_vm::{Error, Result, Value, Vm, symbol};

use crate::base::native::setting;
use crate::base::{AbsPath, AbsPathBuf, Name, files, text};
use crate::markdown::Dialect;
use crate::site::host::site_host;
use crate::site::source::{self, ContentFile, FrontMatter};

/// After this many bad files the rest are not looked at: most likely one cause is behind them all.
const MOST_REPORTED: usize = 100;

/// Gives each file to `take`, with its index. It goes on after a bad one, to report all at once.
pub fn load(
    vm: &mut Vm,
    paths: &[AbsPathBuf],
    take: impl FnMut(&mut Vm, usize, ContentFile) -> Result<()>,
) -> Result<()> {
    load_for(vm, paths, Reading::First, take)
}

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    First,
    /// Of a file that has a content object, and has had its warnings.
    Again,
}

fn load_for(
    vm: &mut Vm,
    paths: &[AbsPathBuf],
    reading: Reading,
    mut take: impl FnMut(&mut Vm, usize, ContentFile) -> Result<()>,
) -> Result<()> {
    let (mut index, mut faults, dialect) = (0, Vec::new(), Dialect::of_setting(vm)?);
    site_host(vm).content(paths, dialect, &mut |file| {
        let (own, written) = (index, vm.out.len());
        index += 1;
        let name = |vm: &Vm| files::name_of(vm, &paths[own]);
        let (fault, may_go_on) = match file.map(|file| forgiven(vm, &paths[own], file, reading)) {
            Err(error) => (files::unreadable(&name(vm), &error), true),
            Ok(ContentFile { code: Err(problems), .. }) => (Error::in_file(problems), true),
            Ok(file) => {
                if file.head.is_legacy {
                    vm.report(text::legacy_warning(&file.origin.name));
                }
                let Err(error) = take(vm, own, file) else { return ControlFlow::Continue(()) };
                vm.out.truncate(written);
                let may_go_on = !error.is_fatal();
                (naming(error, &name(vm)), may_go_on)
            }
        };
        faults.push(fault);
        if faults.len() == MOST_REPORTED && index < paths.len() {
            faults.push(Error::new(format!("{MOST_REPORTED} files have faults, so the rest were not read")));
        }
        if may_go_on && faults.len() < MOST_REPORTED { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    faults.into_iter().reduce(Error::and).map_or(Ok(()), Err)
}

pub fn is_lenient(vm: &mut Vm) -> bool {
    matches!(setting(vm, symbol!("LENIENT_FRONT_MATTER")), Ok(Some(Value::True)))
}

/// With `LENIENT_FRONT_MATTER`, a file whose front matter is invalid gives warnings, and keeps what can be read of it.
fn forgiven(vm: &mut Vm, path: &AbsPath, mut file: ContentFile, reading: Reading) -> ContentFile {
    if let Err(faults) = &mut file.code
        && is_lenient(vm)
        && let Ok(bytes) = files::read(vm, path)
    {
        if reading == Reading::First {
            for fault in faults.drain(..) {
                let warning = Diagnostic { severity: Severity::Warning, ..fault };
                vm.report(warning.with_hint("of this front matter, only what is valid counts"));
            }
        }
        file.head.front_matter = FrontMatter::Data(source::salvage(&text::decode(&bytes).text));
        file.code = Ok(None);
    }
    file
}

/// Has an error name the content file, unless it does already.
pub fn naming(mut error: Error, name: &Name) -> Error {
    for diagnostic in error.diagnostics_mut() {
        if !diagnostic.to_string().contains(name.as_str()) {
            diagnostic.trace.push(Step { label: format!("while reading {name}"), location: None });
        }
    }
    error
}

pub fn load_one(vm: &mut Vm, path: &AbsPathBuf) -> Result<ContentFile> {
    one(vm, path, Reading::First)
}

pub fn load_again(vm: &mut Vm, path: &AbsPathBuf) -> Result<ContentFile> {
    one(vm, path, Reading::Again)
}

fn one(vm: &mut Vm, path: &AbsPathBuf, reading: Reading) -> Result<ContentFile> {
    let mut loaded = None;
    load_for(vm, std::slice::from_ref(path), reading, |_, _, file| Ok(_ = loaded.insert(file)))?;
    loaded.ok_or_else(|| Error::new("the host gave no file"))
}
