//! What runs have learned from a frozen heap, and whether another heap would tell them the same.
//!
//! A *fact* is a question about one cell of the heap, with its answer: "the field `title` of object 7 is this text", or
//! "item 3 of array 2 is object 7". [`Facts`] holds each fact once, however many runs have learned it, and for each run
//! (a *job*) the set of its facts. When there is a new heap, the cells of the old one are matched with new cells, and
//! each fact is checked once.
//!
//! Invariant: if a job's facts hold, running the same code on the heap reads the same values. Matching pairs one cell
//! with one cell, so it also notices when two names start or stop sharing an object.

mod explain;
mod facts;
mod lookup;
mod matching;
mod question;
mod record;
mod sets;
mod stored;

pub use explain::Difference;
pub use facts::{Facts, Roots};
pub(crate) use question::{Query, Subject};
pub(crate) use record::Recorder;
