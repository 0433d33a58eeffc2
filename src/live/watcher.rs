//! Runs a build, and again whenever something that a build has looked at changes.
//!
//! Events only say where to look first. Whether a file has changed is settled against what the build saw of it, and
//! every file is looked at now and then, so no change is lost and none is made up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{io, thread};

use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPath, AbsPathBuf, FileKind, paths};

use super::echoes::{Echoes, Urgency};
use super::hints::Hints;
use super::probes::{LARGEST_HASHED, Probes};
use crate::site::{Listener, Site};
use crate::sources::is_scratch;
use crate::system::disk::Root;
use crate::system::parallel::STACK_BYTES;

/// A save is taken to be over after this long without an event.
const QUIET: Duration = Duration::from_millis(4);
/// A burst of events is looked into after this long, even if it goes on.
const LONGEST_BURST: Duration = Duration::from_millis(100);
/// A build that has run this long gives way to the next change.
const PATIENCE: Duration = Duration::from_millis(500);
/// A lull is this much longer than two builds. An author who has saved in each build would save in that time too.
const LULL: Duration = Duration::from_millis(100);

/// How often all files are looked at: at most once a period, and for no more than one part in `share` of the time.
struct Pace {
    period: Duration,
    share: u32,
}

const WITH_EVENTS: Pace = Pace { period: Duration::from_secs(1), share: 200 };
const POLLING: Pace = Pace { period: Duration::from_millis(100), share: 10 };

pub enum Wake {
    Hint(Vec<AbsPathBuf>),
    /// There were more events than the system could keep.
    Lost,
    /// A page that is being served has looked at a new file, whose folder may need watching.
    Probed,
    Built,
}

struct Watcher<'a> {
    root: Root,
    probes: Arc<Probes>,
    hints: Option<Hints>,
    wakes: Receiver<Wake>,
    listener: &'a dyn Listener,
    next_sweep: Instant,
    /// How many paths had been looked at when their folders were last covered; `None` if folders have changed since.
    covered: Option<usize>,
    /// The number of the latest build, and whether it is still running.
    build: u64,
    is_building: bool,
    /// What has changed since the latest build began, and how soon that needs another.
    changed: Vec<AbsPathBuf>,
    urgency: Urgency,
    last_change: Instant,
    echoes: Echoes,
}

/// Calls `build` with the paths that have changed, at first none. It returns only if it cannot go on.
pub fn follow(
    mut site: Site,
    polls: bool,
    listener: &dyn Listener,
    mut build: impl FnMut(&mut Site, &[AbsPathBuf]) + Send + 'static,
) -> io::Result<()> {
    let ((wake, wakes), (order, orders)) = (mpsc::channel(), mpsc::channel::<(Vec<AbsPathBuf>, Arc<AtomicBool>)>());
    let (root, probes) = (Root::open(AbsPath::new(site.root()))?, Arc::new(Probes::new(wake.clone())));
    site.witness = Some(probes.clone());
    let hints = (!polls).then(|| Hints::new(wake.clone())).and_then(|hints| or_poll(hints, listener));
    let builder = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        for (changed, cancelled) in orders {
            site.options.limits.cancelled = Some(cancelled);
            build(&mut site, &changed);
            let _ = wake.send(Wake::Built);
        }
    })?;
    let mut watcher = Watcher {
        root,
        probes,
        hints,
        wakes,
        listener,
        next_sweep: Instant::now(),
        covered: None,
        build: 0,
        is_building: false,
        changed: Vec::new(),
        urgency: Urgency::Never,
        last_change: Instant::now(),
        echoes: Echoes::default(),
    };

    loop {
        let (cancelled, start) = (Arc::new(AtomicBool::new(false)), Instant::now());
        watcher.probes.set_building(true);
        (watcher.build, watcher.urgency) = (watcher.build + 1, Urgency::Never);
        watcher.is_building = order.send((std::mem::take(&mut watcher.changed), cancelled.clone())).is_ok();
        while watcher.is_building && !builder.is_finished() {
            watcher.wait(LONGEST_BURST);
            if start.elapsed() > PATIENCE && watcher.urgency == Urgency::Certain {
                cancelled.store(true, Relaxed);
            }
        }
        if builder.is_finished() {
            return Err(io::Error::other("the build has stopped"));
        }
        watcher.probes.set_building(false);
        watcher.wait_for_change(2 * start.elapsed() + LULL);
        // Stops the pages that a server is still rendering from this build.
        cancelled.store(true, Relaxed);
    }
}

fn or_poll<T>(outcome: notify::Result<T>, listener: &dyn Listener) -> Option<T> {
    let warning = |error| Diagnostic::warning(format!("cannot watch for changes, so polling instead: {error}"));
    outcome.map_err(|error| listener.diagnostic(&warning(error))).ok()
}

impl Watcher<'_> {
    /// Waits until another build is due.
    fn wait_for_change(&mut self, lull: Duration) {
        self.last_change = Instant::now();
        if self.probes.has_run_commands() {
            // Their writes are all to be judged as this build's.
            self.sweep();
        }
        loop {
            self.cover();
            match (self.urgency, lull.checked_sub(self.last_change.elapsed())) {
                (Urgency::Never, _) => self.wait(Duration::MAX),
                (Urgency::AfterLull, Some(rest)) => self.wait(rest),
                _ => return,
            }
        }
    }

    /// Sleeps until something happens, at most for `longest`, and gathers what has changed meanwhile.
    fn wait(&mut self, longest: Duration) {
        let (mut hinted, mut first) = (Vec::new(), None);
        let mut patience = self.next_sweep.saturating_duration_since(Instant::now()).min(longest);
        loop {
            match self.wakes.recv_timeout(patience) {
                Ok(Wake::Hint(paths)) => hinted.extend(paths),
                Ok(Wake::Lost) => (self.next_sweep, self.covered) = (Instant::now(), None),
                Ok(Wake::Built) => self.is_building = false,
                Ok(Wake::Probed) => {}
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => break thread::sleep(patience),
            }
            patience = QUIET;
            if hinted.is_empty() || first.get_or_insert_with(Instant::now).elapsed() > LONGEST_BURST {
                break;
            }
        }
        self.follow_hints(hinted);
        if self.urgency > Urgency::AtOnce && Instant::now() >= self.next_sweep {
            self.sweep();
            // Without events, nothing has waited for the save to end.
            thread::sleep(if self.urgency > Urgency::AtOnce { Duration::ZERO } else { QUIET });
        }
    }

    fn follow_hints(&mut self, mut hinted: Vec<AbsPathBuf>) {
        hinted.retain(|path| !self.probes.is_output(path));
        hinted.sort_unstable();
        hinted.dedup();
        for path in &hinted {
            // A folder that comes, goes or moves takes files with it that send no events of their own.
            let was_folder = self.hints.as_mut().is_some_and(|hints| hints.forget(path));
            if was_folder || self.root.status(path).is_ok_and(|status| status.kind == Some(FileKind::Folder)) {
                (self.next_sweep, self.covered) = (Instant::now(), None);
            }
        }
        // A folder's list takes long to compare, and cannot have changed by a file that was there and still is.
        let is_moved =
            |path: &&AbsPathBuf| !is_scratch(paths::file_name(path)) && !self.probes.is_still_file(&self.root, path);
        let moved = hinted.iter().filter(is_moved);
        let mut folders: Vec<AbsPathBuf> = moved.map(|path| path.parent().to_owned()).collect();
        folders.dedup();
        hinted.extend(folders);
        self.take(self.probes.take_changes(&self.root, Some(&hinted)));
    }

    fn sweep(&mut self) {
        let start = Instant::now();
        self.take(self.probes.take_changes(&self.root, None));
        let pace = if self.hints.is_some() { WITH_EVENTS } else { POLLING };
        self.next_sweep = Instant::now() + pace.period.max(pace.share * start.elapsed());
    }

    fn take(&mut self, changed: Vec<AbsPathBuf>) {
        for path in changed {
            let own = self.root.status(&path).ok();
            let time = own.or_else(|| self.root.status(path.parent()).ok()).map(|status| status.changed);
            let urgency = if time.is_some_and(|time| self.probes.was_command_running(time)) {
                let small = own.filter(|status| status.kind == Some(FileKind::File) && status.size <= LARGEST_HASHED);
                self.echoes.during_command(&path, self.build, small.and_then(|_| self.root.hash(&path).ok()))
            } else {
                self.echoes.outside_commands(&path)
            };
            if urgency != Urgency::Never {
                (self.urgency, self.last_change) = (self.urgency.min(urgency), Instant::now());
            }
            self.changed.push(path);
        }
    }

    fn cover(&mut self) {
        let count = self.probes.count();
        let Some(hints) = self.hints.as_mut().filter(|_| self.covered.replace(count) != Some(count)) else { return };
        match or_poll(hints.cover(&self.root, &self.probes), self.listener) {
            // A file may have changed between its being read and its folder being watched.
            Some(true) => self.next_sweep = Instant::now(),
            Some(false) => {}
            None => self.hints = None,
        }
    }
}
