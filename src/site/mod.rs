//! Builds a site.
//!
//! `script` runs `index.plet` once and freezes its heap. `schedule` then takes the site map in order, and has a
//! `worker` on each core produce its entries. A worker skips an entry whose `record` from the last build still holds.
//!
//! Invariant: an incremental build equals a clean build, byte for byte, on any number of threads.

mod check;
mod clean;
mod preview;
mod record;
mod report;
mod schedule;
mod script;
mod session;
mod worker;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use plet_compiler::Diagnostic;
use plet_vm::Limits;

use crate::cache::Saved;
use crate::sources::{Probes, Sources};
pub use check::Checked;
pub(crate) use preview::{Content, Preview};
pub use report::{Counts, Listener, Report, Silent};
pub(crate) use script::new_vm;
use session::Session;

/// The script that makes a folder a site.
pub const SCRIPT: &str = "index.plet";

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub threads: usize,
    /// Without it, nothing from earlier builds is used, and no cache folder is made.
    pub uses_cache: bool,
    /// Run-time errors become warnings.
    pub is_lenient: bool,
    /// No processes, no environment variables and no files outside the source root.
    pub is_confined: bool,
    /// For the script, and for each page.
    pub limits: Limits,
    /// Fills in [`Report::reasons`].
    pub explains: bool,
}

impl Options {
    /// The defaults, but for the number of threads.
    pub fn with_threads(threads: usize) -> Options {
        Options {
            threads,
            uses_cache: true,
            is_lenient: false,
            is_confined: false,
            limits: Limits::default(),
            explains: false,
        }
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.limits.cancelled.as_ref().is_some_and(|flag| flag.load(Relaxed))
    }
}

impl Default for Options {
    fn default() -> Options {
        Options::with_threads(std::thread::available_parallelism().map_or(1, usize::from))
    }
}

/// A site on disk. Building it again keeps the cache in memory in between.
pub struct Site {
    root: String,
    pub options: Options,
    remembered: Option<Saved>,
    /// The last build's heap. Freeing it takes a while, which a process about to exit can spare itself.
    leftovers: Option<script::Plan>,
    /// Those of the last preview, whose pages may have added to the cache after it was saved.
    previewed: Option<Arc<Sources>>,
    probes: Option<Arc<Probes>>,
}

impl Site {
    /// The site whose `index.plet` is in `folder`, or in the nearest folder above it.
    pub fn find(folder: &Path, options: Options) -> Result<Site, Box<Diagnostic>> {
        let fail = |message: String| Box::new(Diagnostic::error(message));
        let folder = folder
            .canonicalize()
            .map_err(|error| fail(format!("cannot open {}: {}", folder.display(), plet_stdlib::describe(&error))))?;
        let root = folder.ancestors().find(|folder| folder.join(SCRIPT).is_file()).ok_or_else(|| {
            Box::new(
                Diagnostic::error(format!("there is no {SCRIPT} here or in a folder above"))
                    .with_hint("`plet init` makes one"),
            )
        })?;
        let root = root.to_str().ok_or_else(|| fail(format!("the path {root:?} is not valid UTF-8")))?;
        Ok(Site { root: root.into(), options, remembered: None, leftovers: None, previewed: None, probes: None })
    }

    /// Has builds note what they look at from now on.
    pub(crate) fn probe(&mut self) -> Arc<Probes> {
        self.probes.get_or_insert_default().clone()
    }

    /// The source root, as an absolute path.
    pub fn root(&self) -> &str {
        &self.root
    }

    /// Brings the output up to date. Diagnostics go to `listener`, and are counted in the report.
    pub fn build(&mut self, listener: &dyn Listener) -> Report {
        self.leftovers = None;
        let mut reporter = report::Reporter::new(listener);
        if let Some(session) = Session::open(self, &mut reporter) {
            let plan = script::run(&session.sources, &mut reporter);
            if let Some(plan) = &plan {
                schedule::produce(plan, &mut reporter);
            }
            self.remembered = session.close(plan.is_some(), &mut reporter);
            self.leftovers = plan;
        }
        reporter.finish()
    }
}
