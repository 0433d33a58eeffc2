//! Takes the site map in order. Pages and copies between two tasks run in parallel; tasks and observers run one at a
//! time, since the commands that they run may share files.
//!
//! Results are gathered in the order of the site map, so nothing depends on which thread finished first.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use foldhash::{HashMap, HashSet};
use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPath, Dest, DestBuf, Name, describe};
use plet_stdlib::site::host::Asset;
use plet_stdlib::site::sitemap::{Action, Entry};

use super::images::{self, Backlog};
use super::ledger::Ledger;
use super::plan::Build;
use super::portability::{self, Claims};
use super::report::Reporter;
use super::script::show_compiler_warnings;
use super::worker::{Done, Worker};
use crate::outputs::Output;
use crate::system::parallel;

struct Schedule<'a, 'r> {
    plan: &'a Build,
    ledger: Option<&'a Ledger>,
    reporter: &'a mut Reporter<'r>,
    /// Asked for, and not yet published.
    wanted: Vec<Asset>,
    /// By destination.
    published: HashMap<DestBuf, Asset>,
    unobserved: Vec<(DestBuf, Output)>,
    claims: Claims,
    /// The entries that this disk cannot tell from an earlier one. They wait for its outcome.
    shadowed: HashSet<&'a Dest>,
    /// The entries that gave no file.
    absent: HashSet<DestBuf>,
    /// By template: pages rendered, and their time.
    times: HashMap<&'a AbsPath, (usize, Duration)>,
}

pub fn is_task(entry: &Entry) -> bool {
    matches!(entry.action, Action::Task { .. })
}

/// Brings the whole output folder up to date.
pub fn produce(plan: &Build, ledger: Option<&Ledger>, reporter: &mut Reporter<'_>) {
    if !produce_first(plan, ledger, plan.entries.len(), reporter) {
        return;
    }
    // After an error it is not known what the failed page would have linked to.
    if reporter.report.counts.errors == 0 {
        remove_stale(plan, reporter, |_, _| true);
    }
    for (name, error) in plan.sources.outputs.respell(&plan.dist) {
        reporter.emit(Diagnostic::error(format!("cannot rename {name}: {}", describe(&error))));
    }
    reporter.end_phase("remove stale files");
}

/// Produces the first `count` entries, and tells whether the output folder could be made.
pub fn produce_first(plan: &Build, ledger: Option<&Ledger>, count: usize, reporter: &mut Reporter<'_>) -> bool {
    let (sources, outputs) = (&plan.sources, &plan.sources.outputs);
    reporter.report.counts.pages = plan.page_count();
    if let Err(error) = std::fs::create_dir_all(sources.path_of(&plan.dist).as_std()) {
        reporter.emit(Diagnostic::error(format!("cannot make the output folder {}: {}", plan.dist, describe(&error))));
        return false;
    }
    outputs.advance(0, []);
    // First, so that they are in no new file's way and no task finds them.
    remove_stale(plan, reporter, |name, output| !output.is_asset && !plan.positions.contains_key(name));
    reporter.end_phase("remove stale files");

    let mut claims = Claims::new(outputs.folding(&plan.dist));
    let shadowed = plan.entries.iter().map(|entry| &*entry.dest).filter(|dest| !claims.take(dest)).collect();
    let (wanted, (published, unobserved, absent, times)) = (plan.assets.clone(), Default::default());
    let mut schedule =
        Schedule { plan, ledger, reporter, wanted, published, unobserved, claims, shadowed, absent, times };
    let mut finished = 0;
    if plan.entries.first().is_none_or(is_task) {
        schedule.settle(finished);
    }
    for stretch in plan.entries[..count].chunk_by(|a, b| !is_task(a) && !is_task(b)) {
        schedule.run(stretch, finished);
        finished += stretch.len();
        schedule.settle(finished);
    }
    schedule.warn_of_names();
    let mut templates: Vec<_> =
        schedule.times.iter().map(|(path, &(pages, time))| (sources.name_of(path).into(), pages, time)).collect();
    templates.sort_by_key(|&(_, _, time)| std::cmp::Reverse(time));
    reporter.report.templates = templates;
    true
}

pub fn unremovable(name: &Name, error: &std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot remove {name}: {}", describe(error)))
}

pub fn remove_stale(plan: &Build, reporter: &mut Reporter<'_>, is_stale: impl Fn(&Name, &Output) -> bool) {
    let mut failures = plan.sources.outputs.remove_unkept(&plan.dist, is_stale);
    failures.sort_by(|a, b| a.0.cmp(&b.0));
    for (name, error) in failures {
        reporter.emit(unremovable(&name, &error));
    }
}

impl<'a> Schedule<'a, '_> {
    fn run(&mut self, stretch: &'a [Entry], before: usize) {
        let (plan, ledger, listener, finished) =
            (self.plan, self.ledger, self.reporter.listener, AtomicUsize::new(before));
        let (backlog, shadowed) = (Backlog::default(), &self.shadowed);
        let results = parallel::map(
            stretch,
            plan.sources.options.threads,
            || Worker::new(plan, ledger),
            |worker, entry| {
                let done = if shadowed.contains(&*entry.dest) { Done::default() } else { worker.produce(entry) };
                if done.ran.is_some() && !is_task(entry) {
                    backlog.add_and_make_one(&plan.sources, &done.assets);
                }
                listener.progress(finished.fetch_add(1, Relaxed) + 1, plan.entries.len());
                done
            },
        );
        for (entry, mut done) in stretch.iter().zip(results) {
            if self.shadowed.contains(&*entry.dest) {
                done = self.produce_shadowed(entry);
            }
            if let Some((reason, time)) = done.ran.take() {
                self.reporter
                    .report
                    .reasons
                    .extend(plan.sources.options.explains.then(|| (entry.dest.to_string(), reason)));
                if !is_task(entry) {
                    self.reporter.report.counts.rendered += 1;
                    let (pages, total) = self.times.entry(&entry.source).or_default();
                    (*pages, *total) = (*pages + 1, *total + time);
                }
            }
            self.gather(&entry.dest, done);
        }
        self.reporter.end_phase(if stretch.iter().any(is_task) { "run tasks" } else { "pages and copies" });
    }

    /// An entry gets its file only if those before it gave none. Else it collides, unless it gives none itself.
    fn produce_shadowed(&mut self, entry: &Entry) -> Done {
        let mut worker = Worker::new(self.plan, self.ledger);
        if self.claims.take(&entry.dest) {
            return worker.produce(entry);
        }
        if let Action::Page { web_path, data } = &entry.action
            && let (Ok(false), _) = worker.render(None, &entry.source, web_path, *data)
        {
            self.absent.insert(entry.dest.clone());
        }
        Done::default()
    }

    fn gather(&mut self, dest: &Dest, done: Done) {
        // Not while other threads write, since the folder that it leaves empty may be theirs.
        if done.is_absent {
            self.absent.insert(dest.to_owned());
            self.claims.release(dest);
            let name = self.plan.output_name(dest);
            let failure = self.plan.sources.outputs.remove_known(&self.plan.dist, &name).err();
            failure.into_iter().for_each(|error| self.reporter.emit(unremovable(&name, &error)));
        }
        self.wanted.extend(done.assets);
        self.unobserved.extend(done.unobserved.map(|output| (dest.to_owned(), output)));
        done.diagnostics.into_iter().for_each(|diagnostic| self.reporter.add_for(dest, diagnostic));
    }

    /// Publishes assets and calls observers, until the first `finished` entries are wholly in place.
    fn settle(&mut self, finished: usize) {
        let (plan, ledger, mut names) = (self.plan, self.ledger, Vec::new());
        while !self.wanted.is_empty() || !self.unobserved.is_empty() {
            let assets = self.new_assets();
            images::make_all(&plan.sources, &assets);
            let results =
                parallel::map(&assets, plan.sources.options.threads, || Worker::new(plan, ledger), Worker::publish);
            assets.iter().zip(results).for_each(|(asset, done)| self.gather(&asset.dest, done));
            names.extend(assets.iter().map(|asset| plan.output_name(&asset.dest)));
            self.reporter.end_phase("assets and images");

            let written = std::mem::take(&mut self.unobserved);
            let results = parallel::map(
                &written,
                1,
                || Worker::new(plan, ledger),
                |worker, (dest, output)| worker.observe(dest, *output),
            );
            written.iter().zip(results).for_each(|((dest, _), done)| self.gather(dest, done));
            if !written.is_empty() {
                self.reporter.end_phase("run observers");
            }
        }
        plan.sources.outputs.advance(finished, names);
        plan.sources.disturb();
        show_compiler_warnings(&plan.sources, self.reporter);
        self.reporter.flush();
    }

    fn warn_of_names(&mut self) {
        let mut assets: Vec<&Dest> = self.published.keys().map(|dest| &**dest).collect();
        assets.sort_unstable();
        let entries = self.plan.entries.iter().map(|entry| &*entry.dest).filter(|dest| !self.absent.contains(*dest));
        let warnings = portability::warnings(entries.chain(assets.iter().copied()));
        warnings.into_iter().for_each(|warning| self.reporter.emit(warning));
    }

    /// The wanted assets that have no file yet. An entry of the site map wins over an asset, and so does an earlier
    /// asset.
    fn new_assets(&mut self) -> Vec<Asset> {
        let (plan, mut wanted) = (self.plan, std::mem::take(&mut self.wanted));
        wanted.sort_unstable();
        wanted.dedup();
        wanted.retain(|asset| {
            let entry = plan
                .positions
                .get(&plan.output_name(&asset.dest))
                .map(|&index| plan.sources.name_of(&plan.entries[index].source));
            let Some(winner) = entry.or_else(|| self.published.get(&asset.dest).map(|earlier| earlier.source.clone()))
            else {
                self.published.insert(asset.dest.clone(), asset.clone());
                return self.claims.take(&asset.dest);
            };
            if winner != asset.source {
                let message =
                    format!("{} is linked to as {}, but that file comes from {winner}", asset.source, asset.dest);
                self.reporter.emit(Diagnostic::warning(message));
            }
            false
        });
        wanted
    }
}
