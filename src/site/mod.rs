//! Builds a site.
//!
//! `script` gets a `plan`: it runs `index.plet` and freezes its heap, unless it can `reuse` the last plan. `schedule` then takes the site map in order, and has a
//! `worker` on each core produce its entries. A worker skips an entry whose `record` from the last build still holds.
//!
//! Invariant: an incremental build equals a clean build, byte for byte, on any number of threads.

pub(crate) mod addresses;
pub(crate) mod check;
mod clean;
mod images;
mod ledger;
mod output_folder;
pub(crate) mod plan;
mod portability;
mod record;
pub(crate) mod report;
mod reuse;
pub(crate) mod schedule;
pub(crate) mod script;
pub(crate) mod session;
mod tasks;
pub(crate) mod worker;

use std::path::Path;
use std::sync::Arc;

use plet_compiler::Diagnostic;
use plet_stdlib::base::AbsPathBuf;

use crate::cache::Saved;
use crate::sources::Witness;
pub use crate::sources::{Isolation, Options, isolate_parsers};
use crate::system::disk;
pub use check::Checked;
pub use report::{Counts, Listener, Report, Silent};
use session::Session;

/// The script that makes a folder a site.
pub const SCRIPT: &str = "index.plet";

/// A site on disk. Building it again keeps the cache in memory in between.
pub struct Site {
    root: AbsPathBuf,
    pub options: Options,
    pub(crate) remembered: Option<Saved>,
    /// The last build, whose plan the next may use again.
    leftovers: Option<plan::Build>,
    /// Present while the site is being watched.
    pub(crate) witness: Option<Arc<dyn Witness>>,
}

impl Site {
    /// The site whose `index.plet` is in `folder`, or in the nearest folder above it.
    pub fn find(folder: &Path, options: Options) -> Result<Site, Box<Diagnostic>> {
        let fail = |message: String| Box::new(Diagnostic::error(message));
        let folder = disk::locate(folder).map_err(|error| {
            fail(format!("cannot open {}: {}", folder.display(), plet_stdlib::base::describe(&error)))
        })?;
        let mut outwards = std::iter::successors(Some(&*folder), |inner| inner.above());
        let root = outwards.find(|folder| folder.join(SCRIPT).as_std().is_file()).ok_or_else(|| {
            Box::new(
                Diagnostic::error(format!("there is no {SCRIPT} here or in a folder above"))
                    .with_hint("`plet init` makes one"),
            )
        })?;
        Ok(Site { root: root.to_owned(), options, remembered: None, leftovers: None, witness: None })
    }

    /// The source root, as an absolute path with `/` between its parts.
    pub fn root(&self) -> &str {
        &self.root
    }

    /// Brings the output up to date. Diagnostics go to `listener`, and are counted in the report.
    pub fn build(&mut self, listener: &dyn Listener) -> Report {
        let last = self.leftovers.take().map(|build| build.plan);
        let mut reporter = report::Reporter::new(listener);
        if let Some(mut session) = Session::open(self, &mut reporter) {
            let plan = session.plan(last, &mut reporter);
            if let Some(plan) = &plan {
                let ledger = session.ledger(plan, &mut reporter);
                schedule::produce(plan, ledger, &mut reporter);
            }
            self.remembered = session.close(plan.is_some(), &mut reporter);
            self.leftovers = plan;
        }
        reporter.finish()
    }
}
