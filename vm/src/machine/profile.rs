//! Times each instruction. A native's time goes to its call, less that of any code that it calls back.

use std::sync::Arc;
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::Vm;
use super::onlooker::Sightings;
use crate::{Module, Result};

/// Why code runs one plain instruction at a time.
pub(super) enum Profile {
    Times(Times),
    Variables(Sightings),
}

pub(super) struct Times {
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
        self.profile = Some(Box::new(Profile::Times(Times { times: HashMap::default(), nested: Duration::ZERO })));
    }

    pub fn finish_profiling(&mut self) -> Vec<Sample> {
        let overhead = (0..1000).map(|_| Instant::now().elapsed()).min().unwrap_or_default();
        let times = self.times().map(|own| std::mem::take(&mut own.times)).unwrap_or_default();
        self.profile = None;
        let sample = |((module, at), (time, count)): ((u32, u32), (Duration, u32))| {
            let module = self.modules.get(module as usize)?.module.clone();
            let sample =
                Sample { instruction: at as usize, time: time.saturating_sub(overhead.saturating_mul(count)), module };
            // A module that ran once may have given its number to another since.
            (sample.instruction < sample.module.program.instruction_count()).then_some(sample)
        };
        times.into_iter().filter_map(sample).collect()
    }

    fn times(&mut self) -> Option<&mut Times> {
        if let Some(Profile::Times(times)) = self.profile.as_deref_mut() { Some(times) } else { None }
    }

    #[inline(never)]
    pub(super) fn profiled_step(&mut self, floor: usize) -> Result<()> {
        if self.times().is_none() {
            self.show_variables();
            return self.step_or_recover(floor);
        }
        let (frame, entered) = (self.frames[self.frames.len() - 1], Instant::now());
        let outer = self.times().map(|profile| std::mem::take(&mut profile.nested)).unwrap_or_default();
        let start = Instant::now();
        let result = self.step_or_recover(floor);
        let elapsed = start.elapsed();
        if let Some(profile) = self.times() {
            let (time, count) = profile.times.entry((frame.code.module, frame.pc)).or_default();
            (*time, *count) = (*time + elapsed.saturating_sub(profile.nested), count.saturating_add(1));
            profile.nested = outer + entered.elapsed();
        }
        result
    }
}
