//! Runs `index.plet`, and turns what it leaves into a plan that threads can share.

use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use foldhash::HashMap;
use plet_compiler::{Diagnostic, Syntax};
use plet_stdlib::base::{AbsPath, Dest, Host, NameBuf, files};
use plet_stdlib::site::host::{Asset, SiteHost};
use plet_stdlib::site::sitemap::{self, Action, Entry, SiteMap};
use plet_vm::{Array, Frozen, Object, Setup, Symbol, Vm};

use super::report::Reporter;
use super::{Options, SCRIPT};
use crate::cache;
use crate::sources::{JobHost, Log, Sources};
use crate::system::{disk, lock, parallel};

pub struct Plan {
    pub sources: Arc<Sources>,
    pub frozen: Arc<Frozen>,
    /// The variables that every page sees.
    pub exports: Object,
    pub observers: Option<Array>,
    /// The output folder.
    pub dist: NameBuf,
    /// No two have one destination.
    pub entries: Vec<Entry>,
    /// Where each output is in `entries`, by its name from the source root.
    pub positions: Arc<HashMap<NameBuf, usize>>,
    /// Those that the script itself has linked to.
    pub assets: Vec<Asset>,
    /// `ROOT_PATH` as a decoded path from the top of its host, with no final slash.
    pub root_path: String,
    pub root_url: Option<String>,
}

impl Plan {
    pub fn page_count(&self) -> usize {
        self.entries.iter().filter(|entry| matches!(entry.action, Action::Page { .. })).count()
    }

    pub fn output_name(&self, dest: &Dest) -> NameBuf {
        self.dist.place(dest)
    }
}

pub fn new_vm(
    frozen: Option<Arc<Frozen>>,
    host: Rc<JobHost>,
    options: &Options,
    reporter: impl FnMut(Diagnostic) + 'static,
) -> Vm {
    let mut vm = plet_stdlib::new_extended_vm(frozen, host.clone(), host as Rc<dyn SiteHost>, reporter);
    (vm.is_lenient, vm.limits) = (options.is_lenient, options.limits.clone());
    vm
}

/// Shows the warnings of the files that have been compiled or loaded since the last call.
pub fn show_compiler_warnings(sources: &Sources, reporter: &mut Reporter<'_>) {
    let mut warnings = std::mem::take(&mut *lock(&sources.warnings));
    warnings.sort();
    warnings.into_iter().for_each(|warning| reporter.emit(warning));
}

/// `None` after errors, which have been reported.
pub fn run(sources: &Arc<Sources>, reporter: &mut Reporter<'_>) -> Option<Plan> {
    let is_done = AtomicBool::new(false);
    let may_go_on = || {
        // The script's own helpers come first.
        while sources.busy_helpers.load(Relaxed) > 0 && !is_done.load(Relaxed) {
            std::thread::sleep(Duration::from_micros(500));
        }
        !is_done.load(Relaxed)
    };
    let meanwhile = || {
        sources.outputs.prefetch(may_go_on);
        sources.options.uses_cache.then(cache::program_digest)
    };
    let (_, plan) = parallel::both(sources.options.threads, meanwhile, || {
        let plan = evaluate(sources, reporter);
        is_done.store(true, Relaxed);
        plan
    });
    reporter.end_phase("run index.plet");
    plan.map_err(|errors| errors.into_iter().for_each(|error| reporter.emit(error))).ok()
}

fn evaluate(sources: &Arc<Sources>, reporter: &mut Reporter<'_>) -> Result<Plan, Vec<Diagnostic>> {
    let host = Rc::new(JobHost::new(sources.clone()));
    let (sender, reported) = mpsc::channel();
    let mut vm = new_vm(None, host.clone(), &sources.options, move |diagnostic| _ = sender.send(diagnostic));
    let result = site_map(&mut vm, &host);
    show_compiler_warnings(sources, reporter);
    reported.try_iter().for_each(|diagnostic| reporter.emit(diagnostic));
    let (SiteMap { dist, entries, observers, root_path, root_url }, exports) =
        result.map_err(plet_vm::Error::into_diagnostics)?;

    let log = host.finish();
    check_output_folder(sources, &dist, &entries, &log).map_err(|fault| {
        vec![
            Diagnostic::error(format!("the output folder {} {fault}", sources.name_of(&dist)))
                .with_hint("set DIST_ROOT to a folder of its own"),
        ]
    })?;
    sources.witness.iter().for_each(|witness| witness.set_output_folder(&dist));
    let frozen = Arc::new(vm.freeze(format!("{}/", sources.root.path.trim_end_matches('/')).as_bytes()));
    let (dist, positions) = (sources.name_of(&dist), Arc::default());
    let mut plan = Plan {
        sources: sources.clone(),
        frozen,
        exports,
        observers,
        dist,
        entries,
        positions,
        assets: log.assets,
        root_path,
        root_url,
    };
    index_entries(&mut plan, reporter);
    Ok(plan)
}

fn site_map(vm: &mut Vm, host: &JobHost) -> plet_vm::Result<(SiteMap, Object)> {
    sitemap::define_globals(vm)?;
    let module = host.module(&host.root().join(SCRIPT), Syntax::Script)?;
    let finished = files::run(vm, &module, Setup::default())?;
    let exports = vm.heap.object([]);
    for name in sitemap::SHARED_SETTINGS.map(Symbol::new) {
        vm.variable(finished.scope, name)?.into_iter().for_each(|value| vm.heap.set_field(exports, name, value));
    }
    for (name, value) in files::exports(vm, &module, &finished)? {
        vm.heap.set_field(exports, name, value);
    }
    Ok((sitemap::read(vm, finished.scope)?, exports))
}

/// Refuses a folder where building or cleaning would destroy sources.
fn check_output_folder(sources: &Sources, dist: &AbsPath, entries: &[Entry], log: &Log) -> Result<(), String> {
    let real = disk::real_path(dist);
    let holds = |path: &AbsPath| real.holds(&disk::real_path(path));
    if holds(&sources.root.path) {
        return Err("holds the site's sources".into());
    }
    if disk::real_path(&sources.path_of(cache::FOLDER)).holds(&real) {
        return Err("is inside the cache".into());
    }
    if sources.options.is_confined && !sources.is_inside_root(dist) {
        return Err("is outside the source root, and --no-exec is set".into());
    }
    // What the build itself makes is hidden by now, so anything that is found in there is a source.
    let mut folders: Vec<(&AbsPath, &AbsPath)> =
        entries.iter().map(|entry| (entry.source.parent(), &*entry.source)).collect();
    folders.dedup_by_key(|(folder, _)| *folder);
    folders.sort_unstable();
    folders.dedup_by_key(|(folder, _)| *folder);
    let is_output =
        |path: &AbsPath| dist.dest_of(path).is_some_and(|dest| entries.iter().any(|entry| *entry.dest == *dest));
    let replaces_its_source = |entry: &&Entry| {
        !matches!(entry.action, Action::Task { .. }) && dist.dest_of(&entry.source) == Some(&*entry.dest)
    };
    let used = folders.into_iter().map(|(_, source)| source).chain(log.source_paths.iter().map(|path| &**path));
    let held = used.filter(|path| holds(path) && sources.kind(path).is_some() && !is_output(path)).min();
    match held.or_else(|| entries.iter().find(replaces_its_source).map(|entry| &*entry.source)) {
        Some(source) => Err(format!("holds {}, which is a source of the site", sources.name_of(source))),
        None => Ok(()),
    }
}

/// Finds each entry's place. Of two with one destination, the last stays.
fn index_entries(plan: &mut Plan, reporter: &mut Reporter<'_>) {
    let index = |plan: &Plan| -> HashMap<NameBuf, usize> {
        plan.entries.iter().enumerate().map(|(index, entry)| (plan.output_name(&entry.dest), index)).collect()
    };
    let mut positions = index(plan);
    if positions.len() < plan.entries.len() {
        let mut is_last = Vec::new();
        for (index, entry) in plan.entries.iter().enumerate() {
            let last = positions.get(&plan.output_name(&entry.dest)).copied().unwrap_or(index);
            is_last.push(last == index);
            if last != index {
                let [loser, winner] = [entry, &plan.entries[last]].map(|entry| plan.sources.name_of(&entry.source));
                let message = format!(
                    "{} is in the site map twice, from {loser} and then from {winner}; the last wins",
                    entry.dest
                );
                reporter.emit(Diagnostic::warning(message));
            }
        }
        let mut is_last = is_last.into_iter();
        plan.entries.retain(|_| is_last.next() == Some(true));
        positions = index(plan);
    }
    plan.positions = Arc::new(positions);
}
