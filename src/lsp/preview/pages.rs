//! Renders the pages of a preview: a few with the onlooker, and then all of them at full speed, for their faults.

use std::sync::Mutex;

use foldhash::HashSet;
use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPath, Dest, DestBuf, Name};
use plet_stdlib::language::urls;
use plet_stdlib::site::sitemap::{Action, Entry};

use super::Knowledge;
use crate::site::check::{self, scan};
use crate::site::plan::Build;
use crate::site::worker::Worker;
use crate::site::{Listener, schedule};
use crate::sources::{InputKind, Log};
use crate::system::{lock, parallel};

/// How many pages of each template the onlooker sees.
const SAMPLES: usize = 12;
/// Code is slow under the onlooker, and has shown most of its variables long before this.
const SAMPLED_STEPS: u64 = 500_000;

pub struct Rendered<'a> {
    pub entry: &'a Entry,
    pub faults: Vec<Diagnostic>,
    /// It is the first page to use some file that the onlooker has not seen.
    pub uses_unseen_code: bool,
    links: Option<scan::Page>,
    assets: Vec<DestBuf>,
}

fn pages(plan: &Build) -> impl Iterator<Item = &Entry> {
    plan.entries.iter().filter(|entry| matches!(entry.action, Action::Page { .. }))
}

/// Some pages of each template, from first to last.
pub fn spread(plan: &Build) -> Vec<&Entry> {
    let mut by_template: indexmap::IndexMap<&AbsPath, Vec<&Entry>> = indexmap::IndexMap::new();
    pages(plan).for_each(|entry| by_template.entry(&entry.source).or_default().push(entry));
    let some = |all: Vec<_>| {
        let stride = all.len().div_ceil(SAMPLES);
        all.into_iter().step_by(stride)
    };
    by_template.into_values().flat_map(some).collect()
}

/// The templates that have run into a limit. Their other pages would most likely take as long to do the same.
#[derive(Default)]
struct Endless<'a>(Mutex<HashSet<&'a AbsPath>>);

impl<'a> Endless<'a> {
    /// Renders a page into `worker.vm.out`, and tells whether it gives a file. Its errors are added to the log.
    fn render(&self, plan: &Build, worker: &mut Worker<'_>, entry: &'a Entry) -> (bool, Log) {
        let is_skipped = plan.sources.options.is_cancelled() || lock(&self.0).contains(&*entry.source);
        let (Action::Page { web_path, data }, false) = (&entry.action, is_skipped) else { return Default::default() };
        let (has_file, mut log) = worker.render(None, &entry.source, web_path, *data);
        let has_file = has_file.map_err(|error| log.diagnostics.extend(error.into_diagnostics())).unwrap_or(false);
        if log.diagnostics.last().is_some_and(super::is_at_limit) {
            lock(&self.0).insert(&entry.source);
        }
        (has_file, log)
    }
}

/// Shows pages to the onlooker. They go on after errors, so that it sees the rest of their variables.
pub fn sample<'a>(plan: &'a Build, entries: impl IntoIterator<Item = &'a Entry>) {
    let (mut worker, endless) = (Worker::new(plan, None), Endless::default());
    (worker.vm.is_lenient, worker.vm.limits.steps) = (true, worker.vm.limits.steps.min(SAMPLED_STEPS));
    entries.into_iter().for_each(|entry| _ = endless.render(plan, &mut worker, entry));
}

pub fn render_all<'a>(plan: &'a Build, knowledge: &Knowledge) -> Vec<Rendered<'a>> {
    let (entries, endless): (Vec<&Entry>, _) = (pages(plan).collect(), Endless::default());
    let seen = Mutex::new(knowledge.files.keys().map(|path| plan.sources.name_of(path)).collect::<HashSet<_>>());
    let new_worker = || {
        let mut worker = Worker::new(plan, None);
        worker.vm.set_onlooker(None);
        worker
    };
    parallel::map(&entries, plan.sources.options.threads, new_worker, |worker, &entry| {
        let (has_file, mut log) = endless.render(plan, worker, entry);
        let code = log.inputs.iter().filter(|input| matches!(input.kind, InputKind::Code(_)));
        let is_new = |name: &&Name| lock(&seen).insert((*name).to_owned());
        let uses_unseen_code = code.filter_map(|input| input.file()).filter(is_new).count() > 0;
        log.diagnostics.append(&mut lock(&plan.sources.warnings));
        let links = (has_file && urls::is_html(&entry.dest)).then(|| scan::scan(&worker.vm.out));
        let assets = log.assets.into_iter().map(|asset| asset.dest).collect();
        Rendered { entry, faults: log.diagnostics, uses_unseen_code, links, assets }
    })
}

/// Does what `plet check` does, on an output that was never written.
pub fn check_links(plan: &Build, rendered: Vec<Rendered<'_>>, listener: &dyn Listener) {
    let (mut assets, mut files) = (HashSet::default(), Vec::new());
    assets.extend(plan.assets.iter().map(|asset| asset.dest.clone()));
    for page in rendered {
        assets.extend(page.assets);
        files.extend(page.links.map(|links| (&*page.entry.dest, links)));
    }
    // A task has not run, and may make a whole folder.
    let tasks: HashSet<&Dest> =
        plan.entries.iter().filter(|entry| schedule::is_task(entry)).map(|task| &*task.dest).collect();
    let has_file = |dest: &Dest| {
        let mut folders =
            std::iter::successors(Some(dest), |dest| Some(dest.parent()).filter(|above| above.len() < dest.len()));
        assets.contains(dest)
            || plan.positions.contains_key(&plan.output_name(dest))
            || folders.any(|folder| tasks.contains(folder))
    };
    check::check(plan, &files, &has_file, &[], listener);
}
