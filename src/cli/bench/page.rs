//! `plet bench --page`: one page of a site, with the data that the script gives it.

use std::path::Path;

use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPath, DestBuf};
use plet_stdlib::language::{template, urls};
use plet_stdlib::site::sitemap::{Action, Entry};
use plet_vm::closest_name;

use super::{Subject, report, timed};
use crate::cli::arguments::{BenchFlags, Shared};
use crate::cli::terminal::{self, Display};
use crate::cli::{Failure, Outcome};
use crate::site::plan::Build;
use crate::site::report::Reporter;
use crate::site::session::Session;
use crate::site::worker::Worker;
use crate::site::{Site, addresses};
use crate::system::disk;

struct Page<'a> {
    worker: Worker<'a>,
    entry: &'a Entry,
}

impl Subject for Page<'_> {
    fn vm(&mut self) -> &mut plet_vm::Vm {
        &mut self.worker.vm
    }

    fn run(&mut self) -> Outcome<std::time::Duration> {
        timed(|| self.render().0)
    }
}

impl Page<'_> {
    fn render(&mut self) -> (plet_vm::Result<bool>, Vec<Diagnostic>) {
        let Action::Page { web_path, data } = &self.entry.action else { return (Ok(false), Vec::new()) };
        let (outcome, log) = self.worker.render(None, &self.entry.source, web_path, *data);
        (outcome, log.diagnostics)
    }
}

/// Runs the script, and writes no output.
pub fn bench(shared: &Shared, flags: &BenchFlags) -> Outcome {
    let (mut site, display) = (Site::find(Path::new("."), shared.options())?, Display::new());
    let mut reporter = Reporter::new(&display);
    let mut session = Session::open(&mut site, &mut reporter).ok_or_else(Failure::default)?;
    let build = session.plan(None, &mut reporter);
    session.close(false, &mut reporter);
    let build = build.ok_or_else(Failure::default)?;

    let mut page = Page { worker: Worker::new(&build, None), entry: find(&build, &flags.file)? };
    // The first run shows its warnings; the thousands after it would only repeat them.
    let (outcome, warnings) = page.render();
    warnings.iter().for_each(terminal::show);
    outcome?;
    let module = template::load(&mut page.worker.vm, &page.entry.source)?;
    report(flags, &module, &mut page)
}

/// The page at an address, or at a path in the output, or that a content file is the nearest data of.
fn find<'a>(build: &'a Build, wanted: &str) -> Outcome<&'a Entry> {
    let pages = || build.entries.iter().filter(|entry| matches!(entry.action, Action::Page { .. }));
    let dests = urls::within_root(&build.root_path, wanted).into_iter().chain(DestBuf::checked(wanted));
    let places: Vec<_> = dests.flat_map(|dest| addresses::candidates(&dest, wanted)).collect();
    let at_address = places.iter().find_map(|(dest, _)| pages().find(|entry| entry.dest == *dest));
    let of_file = || {
        let real = disk::locate(wanted).ok().map(String::from);
        let (file, mut worker) =
            (build.sources.root.path.join(real.as_deref().unwrap_or(wanted)), Worker::new(build, None));
        pages().find(|entry| {
            entry.content_files(&mut worker.vm.heap).first().is_some_and(|own| *AbsPath::new(own) == *file)
        })
    };
    at_address.or_else(of_file).ok_or_else(|| {
        let hint = closest_name(wanted.as_bytes(), pages().map(|entry| &entry.dest))
            .map(|near| format!("did you mean {near}?"));
        Diagnostic { hint, ..Diagnostic::error(format!("the site has no page at {wanted}, or made from it")) }.into()
    })
}
