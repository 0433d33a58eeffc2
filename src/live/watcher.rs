//! Runs a build, and again whenever something that a build has looked at changes.
//!
//! Events only say where to look first. Whether a file has changed is settled against what the build saw of it, and
//! every file is looked at now and then, so no change is lost and none is made up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{io, thread};

use foldhash::HashSet;
use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPath, AbsPathBuf};

use super::hints::Hints;
use super::probes::Probes;
use crate::site::{Listener, Site};
use crate::system::disk::Root;
use crate::system::parallel::STACK_BYTES;

/// A save is taken to be over after this long without an event.
const QUIET: Duration = Duration::from_millis(5);
/// A build that has run this long gives way to the next change.
const PATIENCE: Duration = Duration::from_millis(500);
/// A burst of saves is taken to be over after this long without a change.
const LULL: Duration = Duration::from_millis(400);
/// How often all files are looked at, with events and without. A large site is looked at less often.
const PERIODS: (Duration, Duration) = (Duration::from_millis(500), Duration::from_millis(100));

pub enum Wake {
    Hint(Vec<AbsPathBuf>),
    Built,
}

struct Watcher<'a> {
    root: Root,
    probes: Arc<Probes>,
    hints: Option<Hints>,
    wakes: Receiver<Wake>,
    listener: &'a dyn Listener,
    next_sweep: Instant,
    /// How many paths had been looked at when their folders were last covered.
    covered: usize,
    is_building: bool,
    /// What the next build is for.
    changed: Vec<AbsPathBuf>,
    /// How many builds in a row have run commands and seen a change while they ran.
    echoes: u32,
    /// The files that the site's commands write.
    written: HashSet<AbsPathBuf>,
}

/// Calls `build` with the paths that have changed, at first none. It returns only if it cannot go on.
pub fn follow(
    mut site: Site,
    polls: bool,
    listener: &dyn Listener,
    mut build: impl FnMut(&mut Site, &[AbsPathBuf]) + Send + 'static,
) -> io::Result<()> {
    let (root, probes) = (Root::open(AbsPath::new(site.root()))?, Arc::new(Probes::default()));
    site.witness = Some(probes.clone());
    let ((wake, wakes), (order, orders)) = (mpsc::channel(), mpsc::channel::<(Vec<AbsPathBuf>, Arc<AtomicBool>)>());
    let hints = (!polls).then(|| Hints::new(wake.clone())).and_then(|hints| or_poll(hints, listener));
    let builder = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        for (changed, cancelled) in orders {
            site.options.limits.cancelled = Some(cancelled);
            build(&mut site, &changed);
            let _ = wake.send(Wake::Built);
        }
    })?;
    let (next_sweep, changed) = (Instant::now(), Vec::new());
    let mut watcher = Watcher {
        root,
        probes,
        hints,
        wakes,
        listener,
        next_sweep,
        covered: 0,
        is_building: false,
        changed,
        echoes: 0,
        written: HashSet::default(),
    };

    loop {
        let (cancelled, start) = (Arc::new(AtomicBool::new(false)), Instant::now());
        watcher.probes.set_building(true);
        watcher.is_building = order.send((std::mem::take(&mut watcher.changed), cancelled.clone())).is_ok();
        while watcher.is_building && !builder.is_finished() {
            watcher.wait();
            let is_foreign = |path: &AbsPathBuf| watcher.echoes == 0 && !watcher.written.contains(path);
            if start.elapsed() > PATIENCE && watcher.changed.iter().any(is_foreign) {
                cancelled.store(true, Relaxed);
            }
        }
        if builder.is_finished() {
            return Err(io::Error::other("the build has stopped"));
        }
        watcher.probes.set_building(false);
        watcher.discount_own_writes();
        watcher.cover();
        while watcher.changed.is_empty() {
            watcher.wait();
        }
        // Stops the pages that a server is still rendering from this build.
        cancelled.store(true, Relaxed);
    }
}

fn or_poll<T>(outcome: Result<T, hotwatch::Error>, listener: &dyn Listener) -> Option<T> {
    let warning = |error| Diagnostic::warning(format!("cannot watch for changes, so polling instead: {error}"));
    outcome.map_err(|error| listener.diagnostic(&warning(error))).ok()
}

impl Watcher<'_> {
    /// Waits a while, and gathers what has changed meanwhile.
    fn wait(&mut self) {
        let (mut hinted, mut first) = (Vec::new(), None);
        let mut patience = self.next_sweep.saturating_duration_since(Instant::now()).min(PERIODS.1);
        loop {
            match self.wakes.recv_timeout(patience) {
                Ok(Wake::Hint(paths)) => hinted.extend(paths),
                Ok(Wake::Built) => self.is_building = false,
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => break thread::sleep(patience),
            }
            patience = QUIET;
            if hinted.is_empty() || first.get_or_insert_with(Instant::now).elapsed() > PERIODS.1 {
                break;
            }
        }
        hinted.sort_unstable();
        hinted.dedup();
        self.changed.extend(self.probes.take_changes(&self.root, Some(&hinted)));
        if self.changed.is_empty() && !self.is_building && self.probes.count() != self.covered {
            self.cover();
        }
        if self.changed.is_empty() && Instant::now() >= self.next_sweep {
            self.sweep();
            // Without events, nothing has waited for the save to end.
            thread::sleep(if self.changed.is_empty() { Duration::ZERO } else { QUIET });
        }
    }

    /// A command may write to the sources, which must not start builds without end. Its writes look like an author's
    /// saves, except that they come with every build, even with one that starts after a lull.
    fn discount_own_writes(&mut self) {
        if !self.probes.ran_commands.load(Relaxed) {
            self.echoes = 0;
            return;
        }
        self.probes.note_tree(&self.root, &self.root.path);
        self.sweep();
        self.changed.retain(|path| !self.written.contains(path));
        self.echoes = if self.changed.is_empty() { 0 } else { self.echoes + 1 };
        if self.echoes > 2 {
            self.written.extend(self.changed.drain(..));
            self.echoes = 0;
        }
        let mut known = 0;
        while self.echoes == 2 && std::mem::replace(&mut known, self.changed.len()) < self.changed.len() {
            thread::sleep(LULL);
            self.sweep();
        }
    }

    fn sweep(&mut self) {
        let start = Instant::now();
        self.changed.extend(self.probes.take_changes(&self.root, None));
        let (period, share) = if self.hints.is_some() { (PERIODS.0, 50) } else { (PERIODS.1, 10) };
        self.next_sweep = Instant::now() + period.max(share * start.elapsed());
    }

    fn cover(&mut self) {
        self.covered = self.probes.count();
        let Some(hints) = &mut self.hints else { return };
        match or_poll(hints.cover(&self.root, &self.probes), self.listener) {
            // A file may have changed between its being read and its folder being watched.
            Some(true) => self.next_sweep = Instant::now(),
            Some(false) => {}
            None => self.hints = None,
        }
    }
}
