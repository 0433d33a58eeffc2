//! Gets a plan for a build: the last one if it still holds, and else by running `index.plet`.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use foldhash::HashMap;
use plet_compiler::{Diagnostic, Syntax};
use plet_stdlib::base::{AbsPath, Dest, Host, Name, files};
use plet_stdlib::site::host::site_host;
use plet_stdlib::site::sitemap::{self, Action, Entry, SiteMap};
use plet_vm::{Finished, Module, Object, ScopeId, Setup, Symbol, Value, Vm, symbol};

use super::plan::{self, Build, Outline, Plan};
use super::report::Reporter;
use super::{SCRIPT, output_folder, reuse};
use crate::cache;
use crate::outputs::Positions;
use crate::sources::{JobHost, Role, Sources, new_vm};
use crate::system::{disk, lock, parallel};

/// A plan, and whether the script has just made it.
pub struct Planned {
    pub build: Build,
    pub is_new: bool,
}

/// The errors of a run, after the warnings that came before them.
type Failure = Vec<Diagnostic>;

/// Shows the warnings of the files that have been compiled or loaded since the last call.
pub fn show_compiler_warnings(sources: &Sources, reporter: &mut Reporter<'_>) {
    let mut warnings = std::mem::take(&mut *lock(&sources.warnings));
    warnings.sort();
    warnings.into_iter().for_each(|warning| reporter.emit(warning));
}

/// `last` is the plan of this process's last build. `None` after errors, which have been reported.
pub fn plan(sources: &Arc<Sources>, last: Option<Arc<Plan>>, reporter: &mut Reporter<'_>) -> Option<Planned> {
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
    sources.witness.iter().for_each(|witness| witness.note_fresh_start());
    let (_, (outcome, is_new)) = parallel::both(sources.options.threads, meanwhile, || {
        let reused = sources.options.uses_cache.then(|| reuse::current_plan(sources, last)).flatten();
        let outcome = reused.map_or_else(|| (run(sources).map(Arc::new), true), |plan| (Ok(plan), false));
        is_done.store(true, Relaxed);
        outcome
    });
    show_compiler_warnings(sources, reporter);
    let plan = outcome.and_then(|plan| {
        plan.diagnostics.iter().for_each(|diagnostic| reporter.emit(diagnostic.clone()));
        output_folder::accept(sources, &plan).map(|()| plan)
    });
    reporter.end_phase(if is_new { "run index.plet" } else { "check what index.plet read" });
    let plan = plan.map_err(|failure| failure.into_iter().for_each(|diagnostic| reporter.emit(diagnostic))).ok()?;
    Some(Planned { build: Build { sources: sources.clone(), plan }, is_new })
}

fn run(sources: &Arc<Sources>) -> Result<Plan, Failure> {
    sources.expect_output(output_folder::guess(sources), Positions::default());
    sources.has_hidden.store(false, Relaxed);
    let plan = evaluate(sources, true).or_else(|failure| {
        // It may have missed a source that lies where the output used to be.
        let is_in_doubt = sources.has_hidden.load(Relaxed) && !sources.options.is_cancelled();
        if !is_in_doubt || sources.outputs.folder().as_deref() == Some(output_folder::DEFAULT) {
            return Err(failure);
        }
        sources.expect_output(output_folder::DEFAULT.to_owned(), Positions::default());
        evaluate(sources, false).map_err(|_| failure)
    })?;
    // A folder that is refused is reported as that, and not by what the script misses once it is hidden.
    if output_folder::settle(sources, &plan) || output_folder::accept(sources, &plan).is_err() {
        return Ok(plan);
    }
    let plan = evaluate(sources, false)?;
    sources.expect_output(plan.dist.clone(), plan.positions.clone());
    Ok(plan)
}

fn evaluate(sources: &Arc<Sources>, may_move_output: bool) -> Result<Plan, Failure> {
    let host = Rc::new(JobHost::new(sources.clone()));
    let logger = host.clone();
    let mut vm = new_vm(None, host.clone(), move |diagnostic| logger.report(diagnostic));
    host.begin(Role::Script, None);
    host.may_move_output.set(may_move_output);
    let (result, mut log) = (site_map(&mut vm, &host), host.finish());
    let (SiteMap { dist, mut entries, observers, root_path, root_url, ignored_links }, exports, scope) =
        result.map_err(|error| [std::mem::take(&mut log.diagnostics), error.into_diagnostics()].concat())?;

    let dist = sources.name_of(&dist);
    let positions = index_entries(&mut vm, &dist, &mut entries, &mut log.diagnostics);
    let outline = Outline {
        id: disk::unique_digest(),
        conditions: log.volatile.is_none().then(|| plan::conditions(sources)),
        inputs: log.inputs,
        source_paths: log.source_paths.into_iter().collect(),
        diagnostics: log.diagnostics,
        assets: log.assets,
        dist,
        root_path,
        root_url,
        ignored_links,
    };
    let frozen = Arc::new(vm.freeze(&sources.prefix(), scope));
    Ok(Plan { frozen, exports, observers, entries, positions, files: log.files, outline })
}

/// Runs the script, and gives its site map, its exports and its scope.
fn site_map(vm: &mut Vm, host: &JobHost) -> plet_vm::Result<(SiteMap, Object, ScopeId)> {
    sitemap::define_globals(vm)?;
    let module = host.module(&host.root().join(SCRIPT), Syntax::Script)?;
    let finished = files::run(vm, &module, Setup::default())?;
    files::warn_of_outer_text(vm, &module);
    if let Some(chosen) = site_host(vm).chosen_output() {
        let chosen = vm.heap.string(chosen);
        vm.define(finished.scope, symbol!("DIST_ROOT"), chosen);
    }
    let exports = vm.heap.object([]);
    for name in sitemap::shared_settings().map(Symbol::new) {
        vm.variable(finished.scope, name)?.into_iter().for_each(|value| vm.heap.set_field(exports, name, value));
    }
    for (name, value) in files::exports(vm, &module, &finished)? {
        vm.heap.set_field(exports, name, value);
    }
    let site_map = sitemap::read(vm, finished.scope)?;
    warn_of_unexported_roots(vm, &module, &finished, &site_map.entries)?;
    Ok((site_map, exports, finished.scope))
}

/// The script's own links would then be under the root, and those of its pages not.
fn warn_of_unexported_roots(
    vm: &mut Vm,
    script: &Module,
    finished: &Finished,
    entries: &[Entry],
) -> plet_vm::Result<()> {
    for name in [symbol!("ROOT_PATH"), symbol!("ROOT_URL")].into_iter().filter(|name| !finished.exports.contains(name))
    {
        let is_set = matches!(vm.variable(finished.scope, name)?, Some(Value::String(root)) if !root.is_empty());
        let mut pages = entries.iter().filter_map(|entry| match entry.action {
            Action::Page { data, .. } => Some(data.and_then(|data| vm.heap.raw_field(data, name))),
            _ => None,
        });
        // An author who passes it in some page's data knows that pages need it.
        if is_set && pages.next().is_some_and(|given| given.is_none()) && pages.all(|given| given.is_none()) {
            let warning = Diagnostic::warning(format!("{name} is not exported, so the links of pages do not use it"));
            vm.report(Diagnostic {
                location: script.assignment_of(name),
                ..warning.with_hint(format!("add `export {name}`"))
            });
        }
    }
    Ok(())
}

/// Finds each entry's place. Of two with one destination the last stays, except that a redirect gives way to all else.
fn index_entries(vm: &mut Vm, dist: &Name, entries: &mut Vec<Entry>, warnings: &mut Vec<Diagnostic>) -> Positions {
    let positions = plan::positions(dist, entries);
    if positions.len() == entries.len() {
        return positions;
    }
    let is_redirect = |entry: &Entry| matches!(entry.action, Action::Redirect(_));
    let mut winners: HashMap<&Dest, usize> = HashMap::default();
    for (index, entry) in entries.iter().enumerate() {
        let winner = winners.entry(&entry.dest).or_insert(index);
        if !is_redirect(entry) || is_redirect(&entries[*winner]) {
            *winner = index;
        }
    }
    let mut describe = |entry: &Entry| {
        let (files, source) = (entry.content_files(&mut vm.heap), files::name_of(vm, &entry.source));
        match files.first() {
            _ if is_redirect(entry) => format!("a redirect in {source}"),
            Some(file) => format!("{} (through {source})", files::name_of(vm, AbsPath::new(file))),
            None => source.into(),
        }
    };
    let mut stays = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let winner = winners.get(&*entry.dest).copied().unwrap_or(index);
        stays.push(winner == index);
        if winner != index {
            let (first, second) = (describe(&entries[index.min(winner)]), describe(&entries[index.max(winner)]));
            let (dest, which) = (&entry.dest, if winner > index { "last" } else { "first" });
            let message =
                format!("{dest} is in the site map twice, from {first} and then from {second}; the {which} wins");
            warnings.push(Diagnostic::warning(message));
        }
    }
    let mut stays = stays.into_iter();
    entries.retain(|_| stays.next() == Some(true));
    plan::positions(dist, entries)
}
