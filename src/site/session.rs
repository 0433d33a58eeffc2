//! The start and end of a build: its turn on the lock, and loading and saving what builds remember.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPath, describe};

use super::Site;
use super::ledger::Ledger;
use super::plan::{Build, Plan};
use super::report::{Listener, Reporter};
use super::script::{self, Planned};
use crate::cache::{self, Annex, Cache, Saved, Snapshot};
use crate::outputs::Outputs;
use crate::sources::Sources;
use crate::system::disk::Root;
use crate::system::parallel;
use crate::system::platform::FolderLock;

pub struct Session {
    pub sources: Arc<Sources>,
    is_writable: bool,
    /// The plan of this build, once there is one.
    planned: Option<Planned>,
    ledger: Option<Ledger>,
}

/// The sources may outlive the session, and the commands that they ran have copies of the lock.
impl Drop for Session {
    fn drop(&mut self) {
        self.sources.turn.iter().for_each(FolderLock::release);
    }
}

/// Waits for other builds of the site, and for the commands of one that was killed. It needs no cache folder.
pub fn take_turn(root: &AbsPath, listener: &dyn Listener) -> io::Result<FolderLock> {
    FolderLock::take(root, || listener.waiting())
}

fn warn_unwritable(error: &io::Error, reporter: &mut Reporter<'_>) {
    let warning = Diagnostic::warning(format!("cannot write to {}: {}", cache::FOLDER, describe(error)));
    reporter.emit(warning.with_hint("this build is right, but the next will be slow and may leave stale files"));
}

impl Session {
    pub fn open(site: &mut Site, reporter: &mut Reporter<'_>) -> Option<Session> {
        let opened =
            take_turn(&site.root, reporter.listener).and_then(|lock| Ok((lock, Arc::new(Root::open(&site.root)?))));
        let unopened = |error: io::Error| {
            reporter.emit(Diagnostic::error(format!("cannot open {}: {}", site.root, describe(&error))))
        };
        let (lock, root) = opened.map_err(unopened).ok()?;

        // The record of outputs is no cache: once there is one, it is kept up even by builds that use none.
        let has_folder = site.options.uses_cache || root.link_status(cache::FOLDER).is_ok();
        let remembered = site.remembered.take();
        let load_cache = || site.options.uses_cache.then(|| Snapshot::current(&root, remembered));
        let ((outputs, is_whole), snapshot) = parallel::both(
            site.options.threads,
            || Outputs::load(root.clone(), site.options.output.as_deref()),
            load_cache,
        );
        let prepare = || cache::prepare_folder(&root).and_then(|()| outputs.open_journal(is_whole));
        let is_writable = has_folder && prepare().map_err(|error| warn_unwritable(&error, reporter)).is_ok();
        let cache = snapshot.map(|snapshot| Cache::open(&root, snapshot, is_writable)).unwrap_or_default();
        reporter.end_phase("load the cache");
        let mut sources = Sources::new(root, cache.into(), outputs.into(), site.options.clone(), site.witness.clone());
        sources.turn = Some(lock);
        if site.options.uses_cache {
            sources.use_stored_images();
        }
        Some(Session { sources: Arc::new(sources), is_writable, planned: None, ledger: None })
    }

    /// Gets the plan. `last` is that of this process's last build. `None` after errors, which have been reported.
    pub fn plan(&mut self, last: Option<Arc<Plan>>, reporter: &mut Reporter<'_>) -> Option<Build> {
        self.planned = script::plan(&self.sources, last, reporter);
        self.planned.as_ref().map(|planned| planned.build.clone())
    }

    /// The facts that jobs are checked against and recorded in; `None` without a cache.
    pub fn ledger(&mut self, build: &Build, reporter: &mut Reporter<'_>) -> Option<&Ledger> {
        self.ledger = self.sources.options.uses_cache.then(|| Ledger::open(build));
        reporter.end_phase("check what pages read");
        self.ledger.as_ref()
    }

    /// Saves the record of outputs and the cache's three files, which do not wait for each other.
    fn save_all(&self, keeps_all: bool) -> io::Result<Saved> {
        let Sources { root, cache, outputs, options, .. } = &*self.sources;
        let (mut plan, mut facts) = (None, None);
        if let Some(Planned { build, is_new }) = &self.planned {
            match build.conditions {
                None => cache.remove_annex(root, Annex::Plan),
                Some(_) => plan = is_new.then(|| (cache.renew_annex(Annex::Plan), &*build.plan)),
            }
            facts = self.ledger.as_ref().and_then(|ledger| Some((ledger.edition(build)?, ledger)));
        }
        let save_plan = || {
            let Some((edition, plan)) = &plan else { return Ok(()) };
            edition.write(root, &plan.to_bytes().each_ref().map(Vec::as_slice))
        };
        let save_facts =
            || facts.as_ref().map_or(Ok(()), |(edition, ledger)| edition.write(root, &[&ledger.to_bytes()]));
        let threads = |has_work: bool| if has_work { options.threads } else { 1 };
        let (plan, (facts, saved)) = parallel::both(threads(plan.is_some()), save_plan, || {
            parallel::both(threads(facts.is_some()), save_facts, || {
                outputs.save().and_then(|()| cache.save(root, keeps_all))
            })
        });
        plan.and(facts).and(saved)
    }

    /// Saves, and gives what was saved. Unless the build `is_complete`, it cannot tell what is unused, and drops
    /// nothing.
    pub fn close(self, is_complete: bool, reporter: &mut Reporter<'_>) -> Option<Saved> {
        let Sources { outputs, options, compiled, .. } = &*self.sources;
        let counts = &mut reporter.report.counts;
        (counts.written, counts.removed, counts.compiled) =
            (outputs.written.load(Relaxed), outputs.removed.load(Relaxed), compiled.load(Relaxed));
        let keeps_all = !is_complete || counts.errors > 0;
        if !keeps_all {
            self.sources.drop_unused_images();
        }
        let saved = match self.is_writable && options.uses_cache {
            true => self.save_all(keeps_all).map(Some),
            false => outputs.save().map(|()| None),
        };
        let snapshot = saved.map_err(|error| warn_unwritable(&error, reporter)).ok().flatten();
        reporter.end_phase("save the cache");
        snapshot
    }
}
