//! The start and end of a build: its turn on the lock, and loading and saving what builds remember.

use std::fs::{File, TryLockError};
use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPath, describe};

use super::Site;
use super::report::{Listener, Reporter};
use crate::cache::{self, Cache, Saved, Snapshot};
use crate::outputs::Outputs;
use crate::sources::Sources;
use crate::system::disk::Root;
use crate::system::{parallel, platform};

pub struct Session {
    pub sources: Arc<Sources>,
    is_writable: bool,
    _lock: File,
}

/// Waits for other builds of the site. The lock is on the source root itself, so it needs no cache folder.
pub fn take_turn(root: &AbsPath, listener: &dyn Listener) -> io::Result<File> {
    let folder = platform::lockable(root)?;
    // A file system without locks is no reason not to build.
    if let Err(TryLockError::WouldBlock) = folder.try_lock() {
        listener.waiting();
        folder.lock()?;
    }
    Ok(folder)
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
        let ((outputs, is_whole), snapshot) =
            parallel::both(site.options.threads, || Outputs::load(root.clone()), load_cache);
        let prepare = || cache::prepare_folder(&root).and_then(|()| outputs.open_journal(is_whole));
        let is_writable = has_folder && prepare().map_err(|error| warn_unwritable(&error, reporter)).is_ok();
        let cache = snapshot.map(|snapshot| Cache::open(&root, snapshot, is_writable)).unwrap_or_default();
        reporter.end_phase("load the cache");
        let sources = Arc::new(Sources::new(root, cache, outputs, site.options.clone(), site.witness.clone()));
        if site.options.uses_cache {
            sources.use_stored_images();
        }
        Some(Session { sources, is_writable, _lock: lock })
    }

    /// Saves, and gives what was saved. Unless the build `is_complete`, it cannot tell what is unused, and drops
    /// nothing.
    pub fn close(self, is_complete: bool, reporter: &mut Reporter<'_>) -> Option<Saved> {
        let Sources { root, cache, outputs, options, compiled, .. } = &*self.sources;
        let counts = &mut reporter.report.counts;
        (counts.written, counts.removed, counts.compiled) =
            (outputs.written.load(Relaxed), outputs.removed.load(Relaxed), compiled.load(Relaxed));
        let keeps_all = !is_complete || counts.errors > 0;
        if !keeps_all {
            self.sources.drop_unused_images();
        }
        let saved = outputs
            .save()
            .and_then(|()| (self.is_writable && options.uses_cache).then(|| cache.save(root, keeps_all)).transpose());
        let snapshot = saved.map_err(|error| warn_unwritable(&error, reporter)).ok().flatten();
        reporter.end_phase("save the cache");
        snapshot
    }
}
