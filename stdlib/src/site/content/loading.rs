//! Gets content files from the host, and gathers the faults of all of them.

use std::ops::ControlFlow;

use plet_compiler::Step;
use plet_vm::{Error, Result, Vm};

use crate::base::{AbsPathBuf, Name, files, text};
use crate::markdown::Dialect;
use crate::site::host::site_host;
use crate::site::source::ContentFile;

/// After this many bad files the rest are not looked at: most likely one cause is behind them all.
const MOST_REPORTED: usize = 100;

/// Gives each file to `take`, with its index. It goes on after a bad one, to report all at once.
pub fn load(
    vm: &mut Vm,
    paths: &[AbsPathBuf],
    mut take: impl FnMut(&mut Vm, usize, ContentFile) -> Result<()>,
) -> Result<()> {
    let (mut index, mut faults, dialect) = (0, Vec::new(), Dialect::of_setting(vm)?);
    site_host(vm).content(paths, dialect, &mut |file| {
        let (own, written) = (index, vm.out.len());
        index += 1;
        let name = |vm: &Vm| files::name_of(vm, &paths[own]);
        let (fault, may_go_on) = match file {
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
    let mut loaded = None;
    load(vm, std::slice::from_ref(path), |_, _, file| Ok(_ = loaded.insert(file)))?;
    loaded.ok_or_else(|| Error::new("the host gave no file"))
}
