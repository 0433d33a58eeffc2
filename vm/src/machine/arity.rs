//! How many arguments a function takes.

use std::ops::RangeInclusive;

use super::Vm;
use crate::Value;

impl Vm {
    /// The fewest and the most arguments that `function` is declared with; `None` if it is no function.
    pub fn parameters(&mut self, function: Value) -> Option<RangeInclusive<usize>> {
        match function {
            Value::Closure(closure) => {
                let code = self.heap.callee(closure).code;
                let count = self.module_of(code).program.functions()[code.function as usize].parameters as usize;
                Some(count..=count)
            }
            Value::Native(id) => Some(self.library.native(id)).map(|native| native.required..=native.accepted),
            _ => None,
        }
    }
}
