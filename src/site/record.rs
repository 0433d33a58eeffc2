//! What a job read and did in the last build, and whether doing it again would give the same.
//!
//! Templates compute their paths as they run, so a page's inputs are learned by recording them. What it asked of the host
//! is here, and what it read from the frozen heap is in the `ledger`.

use bincode::{BorrowDecode, Encode};
use plet_compiler::Diagnostic;
use plet_stdlib::site::host::Asset;
use plet_vm::Digest;

use crate::sources::{Input, JobHost};

#[derive(Encode, BorrowDecode)]
pub struct Record<'a> {
    /// The digest of the job's entry, and of the options that change results.
    pub identity: Digest,
    /// Why it can never be skipped.
    pub volatile: Option<&'a str>,
    pub inputs: Vec<Input<&'a str>>,
    /// The digest of its output, or `None` if it gave none. For observers, a digest that only this run has.
    pub made: Option<Digest>,
    pub assets: Vec<Asset>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Why a job is run again.
pub enum Reason {
    Given(String),
    Input(Input),
    /// The ledger knows more.
    Facts,
}

impl From<&str> for Reason {
    fn from(text: &str) -> Reason {
        Reason::Given(text.into())
    }
}

impl Record<'_> {
    /// Why the job must run again, as far as the record can tell.
    pub fn objection(&self, identity: Digest, host: &JobHost) -> Option<Reason> {
        if self.identity != identity {
            return Some("its entry in the site map, or an option, changed".into());
        }
        self.volatile.map(Reason::from).or_else(|| host.first_changed(&self.inputs).map(Reason::Input))
    }
}
