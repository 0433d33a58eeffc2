//! Bounds on time, memory and depth, and the points at which garbage is collected.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Vm;
use crate::{Error, Result};

/// Passing any of these is an error that even a lenient run stops at.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of values and output.
    pub memory: usize,
    /// Calls and rounds of loops.
    pub steps: u64,
    /// Calls in progress.
    pub depth: usize,
    /// Calls in progress that were made by natives, as callbacks or embedded files. Each takes native stack.
    pub nesting: u32,
    /// Stops the run soon after it is set.
    pub cancelled: Option<Arc<AtomicBool>>,
    /// Collects garbage at every opportunity, which shows up a value that a native forgot to keep.
    #[doc(hidden)]
    pub collect_eagerly: bool,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            memory: 2 << 30,
            steps: u64::MAX,
            depth: 100_000,
            nesting: 1000,
            cancelled: None,
            collect_eagerly: false,
        }
    }
}

/// Steps between looks at the limits. A prime, so that the looks fall on every part of a loop in turn: the output can
/// be drained only at some.
const STEPS_PER_CHECK: u64 = 4093;

#[derive(Default)]
pub(super) struct Meter {
    /// Steps that may be taken before the next check.
    pub allowance: i64,
    /// Steps taken, counting the allowance as taken.
    granted: u64,
}

fn size_text(bytes: usize) -> String {
    match bytes.trailing_zeros() {
        30.. => format!("{} GiB", bytes >> 30),
        20.. => format!("{} MiB", bytes >> 20),
        10.. => format!("{} KiB", bytes >> 10),
        _ => format!("{bytes} bytes"),
    }
}

impl Vm {
    /// Counts `outer` runs of other VMs, which are further up this thread's stack, towards [`Limits::nesting`].
    #[inline]
    pub fn nest_within(&mut self, outer: u32) {
        self.nesting = outer;
    }

    /// Counts a step. Every live value must be on the stack or kept.
    #[inline]
    pub(super) fn tick(&mut self) -> Result<()> {
        if self.meter.allowance <= 0 || self.heap.headroom < 0 {
            self.check_limits()?;
        }
        self.meter.allowance -= 1;
        Ok(())
    }

    #[cold]
    fn check_limits(&mut self) -> Result<()> {
        if self.limits.cancelled.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Error::limit("cancelled"));
        }
        if self.meter.allowance <= 0 {
            let most = if self.limits.collect_eagerly { 1 } else { STEPS_PER_CHECK };
            let allowance = self.limits.steps.saturating_sub(self.meter.granted).min(most);
            if allowance == 0 {
                return Err(Error::limit(format!("the limit of {} steps was reached", self.limits.steps)));
            }
            self.meter = Meter { allowance: allowance as i64, granted: self.meter.granted + allowance };
        }
        if self.heap.headroom < 0 || self.limits.collect_eagerly || self.reserve(0).is_err() {
            self.collect();
        }
        self.reserve(0)
    }

    fn collect(&mut self) {
        self.names.forget();
        let values = self.stack.values(0..self.top).chain(self.kept.iter().copied()).collect();
        let scopes = self.frames.iter().flat_map(|frame| [frame.parent, frame.scope]).chain([self.globals]);
        self.heap.collect(values, scopes.flatten().collect(), self.limits.memory);
    }

    /// Fails if `bytes` more would pass the memory limit. Call it before allocating what a script sets the size of.
    #[inline]
    pub fn reserve(&self, bytes: usize) -> Result<()> {
        // A string's length must fit 32 bits, whatever the limit is.
        let largest = bytes.saturating_add(self.out.len());
        let used = self.heap.size() + self.top * size_of::<crate::Value>();
        if largest.saturating_add(used) > self.limits.memory || largest > u32::MAX as usize {
            let limit = self.limits.memory.min(used.saturating_add(1 << 32));
            return Err(Error::limit(format!("the memory limit of {} was reached", size_text(limit))));
        }
        Ok(())
    }
}
