//! Times each instruction. A native's time goes to its call, less that of any code that it calls back.

use std::sync::Arc;
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::Vm;
use crate::{Module, Result};

pub(super) struct Profile {
    /// By module and instruction: the time taken, and how often the clock was read for that.
    times: HashMap<(u32, u32), (Duration, u32)>,
    /// The time of the steps inside the running one.
    nested: Duration,
}

pub struct Sample {
    pub module: Arc<Module>,
    pub instruction: usize,
    pub time: Duration,
}

impl Vm {
    /// From now on every instruction is timed, which makes the code several times slower.
    pub fn start_profiling(&mut self) {
        self.profile = Some(Box::new(Profile { times: HashMap::default(), nested: Duration::ZERO }));
    }

    pub fn finish_profiling(&mut self) -> Vec<Sample> {
        let overhead = (0..1000).map(|_| Instant::now().elapsed()).min().unwrap_or_default();
        let times = self.profile.take().into_iter().flat_map(|profile| profile.times);
        let sample = |((module, at), (time, count)): ((u32, u32), (Duration, u32))| {
            let module = self.modules.get(module as usize)?.module.clone();
            let sample =
                Sample { instruction: at as usize, time: time.saturating_sub(overhead.saturating_mul(count)), module };
            // A module that ran once may have given its number to another since.
            (sample.instruction < sample.module.program.instruction_count()).then_some(sample)
        };
        times.filter_map(sample).collect()
    }

    #[inline(never)]
    pub(super) fn profiled_step(&mut self, floor: usize) -> Result<()> {
        let (frame, entered) = (self.frames[self.frames.len() - 1], Instant::now());
        let outer = self.profile.as_mut().map(|profile| std::mem::take(&mut profile.nested)).unwrap_or_default();
        let start = Instant::now();
        let result = self.step_or_recover(floor);
        let elapsed = start.elapsed();
        if let Some(profile) = &mut self.profile {
            let (time, count) = profile.times.entry((frame.code.module, frame.pc)).or_default();
            (*time, *count) = (*time + elapsed.saturating_sub(profile.nested), count.saturating_add(1));
            profile.nested = outer + entered.elapsed();
        }
        result
    }
}
