//! A site whose script has run, and whose files are made only as they are asked for. Only tasks write to the output.

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashMap;
use plet_compiler::{Diagnostic, Severity};
use plet_stdlib::base::spelling::Folding;
use plet_stdlib::base::{AbsPath, AbsPathBuf, Dest, DestBuf, FileKind, Name, describe, paths};
use plet_stdlib::site::host::Asset;
use plet_stdlib::site::sitemap::{Action, Entry};

use crate::site::plan::{Build, Plan};
use crate::site::report::{Listener, Reporter};
use crate::site::session::Session;
use crate::site::worker::Worker;
use crate::site::{Report, Silent, Site, schedule, script};
use crate::sources::Sources;
use crate::system::disk::{self, Status};
use crate::system::lock;
use crate::system::spelling::Spellings;

/// A larger file is read only as far as it is asked for.
const LARGEST_READ_WHOLE: u64 = 1 << 20;
/// A page that is rendered only to learn its assets gets no more steps than this, so that it cannot hold up others.
const SEARCH_STEPS: u64 = 20_000_000;

/// For each asset, a page that has linked to it in this version or an earlier one.
type Publishers = Mutex<HashMap<DestBuf, DestBuf>>;

/// How hard to look for an asset that no page has linked to yet.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Usual,
    /// Before an address is said to be missing.
    Utmost,
}

pub struct Preview {
    plan: Build,
    publishers: Arc<Publishers>,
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
    /// The last preview's, if its script succeeded and was not cancelled.
    plan: Option<Arc<Plan>>,
    publishers: Arc<Publishers>,
}

impl Previewer {
    /// Gets a plan and hands the outcome to `ready`. Then it runs any tasks, after the entries that they wait for. No
    /// files but those `changed` may have changed since the last call.
    pub fn preview(
        &mut self,
        site: &mut Site,
        changed: &[AbsPathBuf],
        listener: &dyn Listener,
        ready: impl FnOnce(Result<Arc<Preview>, Vec<Diagnostic>>, Report),
    ) {
        let keeper = Keeper(listener, Mutex::default());
        let (mut reporter, errors) = (Reporter::new(&keeper), || std::mem::take(&mut *lock(&keeper.1)));
        if let Some(build) = self.refreshed(site, changed, &mut reporter) {
            let preview = self.show(build, &mut reporter);
            preview.tasks.get_or_init(Vec::new);
            return ready(Ok(preview), reporter.finish());
        }
        let last = self.plan.take();
        let Some(mut session) = Session::open(site, &mut reporter) else {
            return ready(Err(errors()), reporter.finish());
        };
        if let Some(earlier) = self.previewed.replace(session.sources.clone()) {
            session.sources.cache.adopt_unsaved(&earlier.cache);
        }
        match session.plan(last, &mut reporter) {
            None => ready(Err(errors()), reporter.report.clone()),
            Some(build) => {
                let preview = self.show(build, &mut reporter);
                ready(Ok(preview.clone()), reporter.report.clone());
                if let Some(last) = preview.plan.entries.iter().rposition(schedule::is_task) {
                    let ledger = session.ledger(&preview.plan, &mut reporter);
                    schedule::produce_first(&preview.plan, ledger, last + 1, &mut reporter);
                }
                preview.tasks.get_or_init(errors);
            }
        }
        site.remembered = session.close(false, &mut reporter);
    }

    /// The last plan, if it can be brought up to date from the changed files alone. That takes no lock and saves nothing,
    /// so a site with tasks, which write, goes the long way.
    fn refreshed(&mut self, site: &Site, changed: &[AbsPathBuf], reporter: &mut Reporter<'_>) -> Option<Build> {
        let (plan, old) = (self.plan.clone()?, self.previewed.as_ref().filter(|_| site.options.uses_cache)?);
        if plan.entries.iter().any(schedule::is_task) {
            return None;
        }
        let (root, cache, outputs) = (old.root.clone(), old.cache.clone(), old.outputs.clone());
        let sources = Arc::new(Sources::new(root, cache, outputs, site.options.clone(), site.witness.clone()));
        sources.use_stored_images();
        if !plan.refresh(&sources, changed) {
            // It may be half refreshed.
            self.plan = None;
            return None;
        }
        script::show_compiler_warnings(&sources, reporter);
        plan.diagnostics.iter().for_each(|diagnostic| reporter.emit(diagnostic.clone()));
        reporter.end_phase("check what index.plet read");
        self.previewed = Some(sources.clone());
        Some(Build { sources, plan })
    }

    fn show(&mut self, plan: Build, reporter: &mut Reporter<'_>) -> Arc<Preview> {
        self.plan = Some(plan.plan.clone());
        reporter.report.counts.pages = plan.page_count();
        let assets = Mutex::new(plan.assets.iter().map(|asset| (asset.dest.clone(), asset.clone())).collect());
        Arc::new(Preview {
            plan,
            assets,
            publishers: self.publishers.clone(),
            searched: 0.into(),
            tasks: OnceLock::new(),
        })
    }
}

impl Preview {
    /// `ROOT_PATH`, with no final slash.
    pub fn root_path(&self) -> &str {
        &self.plan.root_path
    }

    /// The file at `dest`. Warnings go to `listener`.
    pub fn find(&self, dest: &Dest, effort: Effort, listener: &dyn Listener) -> Found {
        let name = self.plan.output_name(dest);
        let Some(&index) = self.plan.positions.get(&name) else {
            return self
                .asset(dest, effort)
                .map_or_else(|| self.unplanned(&name), |asset| self.read_asset(&asset).map(Some));
        };
        let entry = &self.plan.entries[index];
        match &entry.action {
            Action::Redirect(page) => Ok(Some(Content::Bytes(page.clone().into()))),
            Action::Copy => self.read(&entry.source).map(Some),
            Action::Task { .. } => match self.tasks.wait() {
                errors if errors.is_empty() => self.unplanned(&name),
                errors => Err(errors.clone()),
            },
            Action::Page { .. } => {
                let (had_tasks_run, mut worker) = (self.tasks.get().is_some(), Worker::new(&self.plan, None));
                let (found, may_see_tasks) = self.render(entry, &mut worker, listener);
                if had_tasks_run || !may_see_tasks || !self.plan.entries[..index].iter().any(schedule::is_task) {
                    return found;
                }
                self.tasks.wait();
                self.render(entry, &mut worker, listener).0
            }
        }
    }

    /// Also tells whether the page may need what a task makes.
    fn render(&self, entry: &Entry, worker: &mut Worker<'_>, listener: &dyn Listener) -> (Found, bool) {
        let Action::Page { web_path, data } = &entry.action else { return (Ok(None), false) };
        let (has_file, log) = worker.render(None, &entry.source, web_path, *data);
        let is_output = |name: &Name| self.plan.dist.holds(name);
        let may_see_tasks = has_file.is_err()
            || log.volatile.is_some()
            || log.inputs.iter().any(|input| input.file().is_some_and(is_output));
        let warnings = std::mem::take(&mut *lock(&self.plan.sources.warnings));
        warnings.iter().chain(&log.diagnostics).for_each(|warning| listener.diagnostic(warning));
        lock(&self.publishers).extend(log.assets.iter().map(|asset| (asset.dest.clone(), entry.dest.clone())));
        lock(&self.assets).extend(log.assets.into_iter().map(|asset| (asset.dest.clone(), asset)));
        let page = has_file.map(|has_file| has_file.then(|| Content::Bytes(std::mem::take(&mut worker.vm.out))));
        (page.map_err(plet_vm::Error::into_diagnostics), may_see_tasks)
    }

    /// An asset is known once a page that links to it has run. One that is asked for sooner is searched for, first in
    /// the page that last linked to it.
    fn asset(&self, dest: &Dest, effort: Effort) -> Option<Asset> {
        let known = || lock(&self.assets).get(dest).cloned();
        let searcher = || {
            let mut worker = Worker::new(&self.plan, None);
            worker.vm.limits.steps = worker.vm.limits.steps.min(SEARCH_STEPS);
            worker
        };
        let publisher = lock(&self.publishers).get(dest).map(|page| self.plan.output_name(page));
        if let Some(&index) = publisher.and_then(|name| self.plan.positions.get(&name)).filter(|_| known().is_none()) {
            let _ = self.render(&self.plan.entries[index], &mut searcher(), &Silent);
        }
        // Browsers ask for an icon unprompted, and most addresses of pages are tried in several forms.
        let is_likely = !matches!(&*paths::extension(dest), "" | "html") && dest.as_str() != "favicon.ico";
        if known().is_some() || (!is_likely && effort == Effort::Usual) {
            return known();
        }
        let (mut searched, mut worker) = (lock(&self.searched), searcher());
        while let Some(entry) = self.plan.entries.get(*searched).filter(|_| known().is_none() && !self.is_outdated()) {
            let _ = self.render(entry, &mut worker, &Silent);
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
            _ => self.open(path),
        });
        content.map_err(|error| self.failure(path, &error))
    }

    fn open(&self, path: &AbsPath) -> io::Result<Content> {
        let file = self.plan.sources.root.reader(path)?;
        Status::of(&file).map(|status| Content::File(file, status))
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
        // Another spelling would get past what is hidden, and would not work on most web servers.
        let [top, asked] = [&*self.plan.dist, name].map(|name| sources.path_of(name));
        let is_exact = || {
            sources.outputs.folding(&self.plan.dist) == Folding::NONE
                || Spellings::default().find(&top, &asked, |_| true).as_ref() == Some(&asked)
        };
        if !is_file || sources.outputs.hides(name) || !dist.holds(&path) || !is_exact() {
            return Ok(None);
        }
        self.open(&path).map(Some).map_err(|error| self.failure(&path, &error))
    }
}
