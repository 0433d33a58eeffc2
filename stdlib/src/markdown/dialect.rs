//! The `MARKDOWN` setting: which extensions of Markdown are on.

use bincode::{Decode, Encode};
use plet_vm::{Result, Vm};

/// It is small and `Copy`, since it is part of the key of every cached content file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Encode, Decode)]
pub struct Dialect {}

impl Dialect {
    /// The one that the running code has asked for.
    pub fn of_setting(_vm: &mut Vm) -> Result<Dialect> {
        Ok(Dialect::default())
    }
}
