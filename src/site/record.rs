//! What a job read and did in the last build, and whether doing it again would give the same.
//!
//! Templates compute their paths as they run, so a page's inputs are learned by recording them: a trace of what it read
//! from the frozen heap, and a log of what it asked of the host.

use bincode::{BorrowDecode, Encode};
use plet_compiler::Diagnostic;
use plet_stdlib::site::host::Asset;
use plet_vm::observe::{Difference, Replayer, explain};
use plet_vm::{Digest, Value, symbol};

use super::script::Plan;
use crate::sources::{Input, JobHost};

#[derive(Encode, BorrowDecode)]
pub struct Record<'a> {
    /// The digest of the job's entry, and of the options that change results.
    pub identity: Digest,
    /// Why it can never be skipped.
    pub volatile: Option<&'a str>,
    pub trace: &'a [u8],
    pub inputs: Vec<Input<'a>>,
    /// The digest of its output; `None` if it gave none.
    pub made: Option<Digest>,
    pub assets: Vec<Asset>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Record<'_> {
    /// Fails with the reason to run the job again, which is worked out only if the build explains itself.
    pub fn check(
        &self,
        plan: &Plan,
        identity: Digest,
        roots: &[Value],
        host: &JobHost,
        replayer: &mut Replayer,
    ) -> Result<(), String> {
        let because =
            |reason: &dyn Fn() -> String| Err(if plan.sources.options.explains { reason() } else { String::new() });
        if self.identity != identity {
            return because(&|| "its entry in the site map, or an option, changed".into());
        }
        if let Some(reason) = self.volatile {
            return because(&|| reason.into());
        }
        if let Some(input) =
            self.inputs.iter().find(|input| host.current_digest(input.kind, input.name) != input.digest)
        {
            return because(&|| input.describe_change());
        }
        if !replayer.agrees(&plan.frozen, roots, self.trace) {
            return because(&|| match explain(&plan.frozen, roots, self.trace, symbol!("path")) {
                Some(Difference { owner: Some(file), description }) => {
                    format!("{}: {description}", String::from_utf8_lossy(&file))
                }
                difference => difference.map(|difference| difference.description).unwrap_or_default(),
            });
        }
        host.revive(&self.inputs);
        Ok(())
    }
}
