//! A site whose script has run, and whose files are made only as they are asked for. Only tasks write to the output.

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashMap;
use plet_compiler::{Diagnostic, Severity};
use plet_stdlib::base::{AbsPath, Dest, DestBuf, FileKind, Name, describe, paths};
use plet_stdlib::site::host::Asset;
use plet_stdlib::site::sitemap::{Action, Entry};

use crate::site::report::{Listener, Reporter};
use crate::site::script::{self, Plan};
use crate::site::session::Session;
use crate::site::worker::Worker;
use crate::site::{Report, Site, schedule};
use crate::sources::Sources;
use crate::system::disk::{self, Status};
use crate::system::lock;

/// A larger file is read only as far as it is asked for.
const LARGEST_READ_WHOLE: u64 = 1 << 20;
/// A page that is rendered only to learn its assets gets no more steps than this, so that it cannot hold up others.
const SEARCH_STEPS: u64 = 20_000_000;

pub struct Preview {
    plan: Plan,
    /// Those that the script and the pages rendered so far link to, by destination.
    assets: Mutex<HashMap<DestBuf, Asset>>,
    /// How many entries have been searched for their assets.
    searched: Mutex<usize>,
    /// Set when the tasks have run, to their errors.
    tasks: OnceLock<Vec<Diagnostic>>,
}

pub enum Content {
    Bytes(Vec<u8>),
    File(File, Status),
}

/// `None` if the site has no such file.
pub type Found = Result<Option<Content>, Vec<Diagnostic>>;

/// Passes diagnostics on, and keeps the errors.
struct Keeper<'a>(&'a dyn Listener, Mutex<Vec<Diagnostic>>);

impl Listener for Keeper<'_> {
    fn diagnostic(&self, diagnostic: &Diagnostic) {
        lock(&self.1).extend((diagnostic.severity == Severity::Error).then(|| diagnostic.clone()));
        self.0.diagnostic(diagnostic);
    }

    fn waiting(&self) {
        self.0.waiting();
    }
}

#[derive(Default)]
pub struct Previewer {
    /// Those of the last preview, whose pages may have added to the cache after it was saved.
    previewed: Option<Arc<Sources>>,
}

impl Previewer {
    /// Runs the script and hands the outcome to `ready`. Then it runs any tasks, after the entries that they wait for.
    pub fn preview(
        &mut self,
        site: &mut Site,
        listener: &dyn Listener,
        ready: impl FnOnce(Result<Arc<Preview>, Vec<Diagnostic>>, Report),
    ) {
        let keeper = Keeper(listener, Mutex::default());
        let (mut reporter, errors) = (Reporter::new(&keeper), || std::mem::take(&mut *lock(&keeper.1)));
        let Some(session) = Session::open(site, &mut reporter) else { return ready(Err(errors()), reporter.finish()) };
        if let Some(earlier) = self.previewed.replace(session.sources.clone()) {
            session.sources.cache.adopt_unsaved(&earlier.cache);
        }
        match script::run(&session.sources, &mut reporter) {
            None => ready(Err(errors()), reporter.report.clone()),
            Some(plan) => {
                plan.sources.outputs.plan(plan.positions.clone());
                reporter.report.counts.pages = plan.page_count();
                let assets = Mutex::new(plan.assets.iter().map(|asset| (asset.dest.clone(), asset.clone())).collect());
                let preview = Arc::new(Preview { plan, assets, searched: 0.into(), tasks: OnceLock::new() });
                ready(Ok(preview.clone()), reporter.report.clone());
                if let Some(last) = preview.plan.entries.iter().rposition(schedule::is_task) {
                    schedule::produce_first(&preview.plan, last + 1, &mut reporter);
                }
                preview.tasks.get_or_init(errors);
            }
        }
        site.remembered = session.close(false, &mut reporter);
    }
}

impl Preview {
    /// `ROOT_PATH`, with no final slash.
    pub fn root_path(&self) -> &str {
        &self.plan.root_path
    }

    /// Whether the site map has `dest`.
    pub fn lists(&self, dest: &Dest) -> bool {
        self.plan.positions.contains_key(&self.plan.output_name(dest))
    }

    /// The file at `dest`. Warnings go to `listener`.
    pub fn find(&self, dest: &Dest, listener: &dyn Listener) -> Found {
        let name = self.plan.output_name(dest);
        let Some(&index) = self.plan.positions.get(&name) else {
            return self.asset(dest).map_or_else(|| self.unplanned(&name), |asset| self.read_asset(&asset).map(Some));
        };
        let entry = &self.plan.entries[index];
        match entry.action {
            Action::Copy => self.read(&entry.source).map(Some),
            Action::Task { .. } => match self.tasks.wait() {
                errors if errors.is_empty() => self.unplanned(&name),
                errors => Err(errors.clone()),
            },
            Action::Page { .. } => {
                let had_tasks_run = self.tasks.get().is_some();
                match self.render(entry, &mut Worker::new(&self.plan), listener) {
                    // It may need what a task makes.
                    Err(_) if !had_tasks_run => {
                        self.tasks.wait();
                        self.render(entry, &mut Worker::new(&self.plan), listener)
                    }
                    found => found,
                }
            }
        }
    }

    fn render(&self, entry: &Entry, worker: &mut Worker<'_>, listener: &dyn Listener) -> Found {
        let Action::Page { web_path, data } = &entry.action else { return Ok(None) };
        let (has_file, log) = worker.render(&entry.source, web_path, *data);
        let warnings = std::mem::take(&mut *lock(&self.plan.sources.warnings));
        warnings.iter().chain(&log.diagnostics).for_each(|warning| listener.diagnostic(warning));
        lock(&self.assets).extend(log.assets.into_iter().map(|asset| (asset.dest.clone(), asset)));
        let has_file = has_file.map_err(plet_vm::Error::into_diagnostics)?;
        Ok(has_file.then(|| Content::Bytes(std::mem::take(&mut worker.vm.out))))
    }

    /// An asset is known once a page that links to it has run. One that is asked for sooner is searched for.
    fn asset(&self, dest: &Dest) -> Option<Asset> {
        let known = || lock(&self.assets).get(dest).cloned();
        // Browsers ask for an icon unprompted.
        if known().is_some() || matches!(&*paths::extension(dest), "" | "html") || dest.as_str() == "favicon.ico" {
            return known();
        }
        let (mut searched, mut worker) = (lock(&self.searched), Worker::new(&self.plan));
        worker.vm.limits.steps = worker.vm.limits.steps.min(SEARCH_STEPS);
        while let Some(entry) = self.plan.entries.get(*searched).filter(|_| known().is_none() && !self.is_outdated()) {
            let _ = self.render(entry, &mut worker, &crate::site::Silent);
            *searched += 1;
        }
        known()
    }

    /// Whether a source has changed since the script ran.
    pub fn is_outdated(&self) -> bool {
        self.plan.sources.options.is_cancelled()
    }

    fn failure(&self, path: &AbsPath, error: &io::Error) -> Vec<Diagnostic> {
        vec![Diagnostic::error(format!("cannot read {}: {}", self.plan.sources.name_of(path), describe(error)))]
    }

    fn read(&self, path: &AbsPath) -> Result<Content, Vec<Diagnostic>> {
        let sources = &self.plan.sources;
        let content = sources.status(path).and_then(|status| match status.size {
            0..=LARGEST_READ_WHOLE => sources.read(path).map(Content::Bytes),
            _ => sources.root.reader(path).and_then(|file| Status::of(&file).map(|status| Content::File(file, status))),
        });
        content.map_err(|error| self.failure(path, &error))
    }

    fn read_asset(&self, asset: &Asset) -> Result<Content, Vec<Diagnostic>> {
        let (sources, path) = (&self.plan.sources, self.plan.sources.path_of(&asset.source));
        let bytes = match (asset.resize, asset.generated) {
            (Some(resize), _) => sources.identify(&path).and_then(|mut file| sources.resized(&path, &mut file, resize)),
            (_, Some(digest)) => sources.generated(digest),
            _ => return self.read(&path),
        };
        bytes.map(Content::Bytes).map_err(|error| self.failure(&path, &error))
    }

    /// A file that is in the output folder itself: a task's, or the author's own. Those of earlier builds are hidden.
    fn unplanned(&self, name: &Name) -> Found {
        let sources = &self.plan.sources;
        let [dist, path] = [&*self.plan.dist, name].map(|name| disk::real_path(&sources.path_of(name)));
        let is_file = sources.root.status(&path).is_ok_and(|status| status.kind == Some(FileKind::File));
        if !is_file || sources.outputs.hides(name) || !dist.holds(&path) {
            return Ok(None);
        }
        std::fs::read(path.as_std())
            .map(|bytes| Some(Content::Bytes(bytes)))
            .map_err(|error| self.failure(&path, &error))
    }
}
