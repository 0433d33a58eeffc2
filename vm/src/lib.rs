//! Values, the heap and the interpreter. Knows no I/O, no HTML and no one syntax.
//!
//! A [`Vm`] runs [`Module`]s and calls the natives of a [`Library`]. Its heap can be turned into a [`Frozen`] one,
//! which any number of other VMs then share, each recording what it reads there ([`observe`]).
//!
//! This crate is internal to `plet`, and any release may change it. Depend on `plet`, whose API is kept.

mod bytes;
mod digest;
mod error;
mod growth;
mod heap;
mod library;
mod machine;
mod marking;
mod module;
pub mod observe;
mod quick;
mod symbol;
mod text;
mod value;

pub use digest::Digest;
pub use error::{Error, ErrorKind, Result, closest_name};
pub use heap::{Deferred, Frozen, Heap, Keys, Restore, ScopeId, Shared};
pub use library::{Arguments, Filter, Hooks, Library, Native, Outcome, Shortcut, Steps};
pub use machine::{Completion, Drain, Finished, Limits, Occasion, Onlooker, Sample, Setup, Sighting, Vm};
pub use marking::Marking;
pub use module::Module;
pub use symbol::{Spelling, Symbol};
pub use text::{write_float, write_int};
pub use value::{Array, Float, Object, Str, Value, compare_numbers};
