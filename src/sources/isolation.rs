//! Runs the library's jobs, such as Sass, in child processes.
//!
//! A child is started when a job finds none idle, and is kept for later jobs and later builds. So there are never more
//! children than threads that need one at the same moment.

use std::sync::Mutex;
use std::time::Duration;

use plet_stdlib::base::{Ask, Stopped};
use plet_stdlib::site::{JOBS, guard};

use super::Options;
use crate::system::child::{Budget, Child, worker};
use crate::system::lock;

/// Each job has this much processor time, and a microsecond more for each byte of its input.
const LEAST_TIME: Duration = Duration::from_secs(10);
/// A job's stack counts as its memory, so it has this much however small `--max-memory` is.
const LEAST_MEMORY: usize = 2 * guard::JOB_STACK;

/// `None` unless this program can be started as a child.
static IDLE: Mutex<Option<Vec<Child>>> = Mutex::new(None);

/// While it lives, Sass and JavaScript are parsed in child processes. Dropping it ends them.
#[must_use = "parsers are isolated only until this is dropped"]
#[derive(Debug)]
#[non_exhaustive]
pub struct Isolation;

/// Lets plet run parsers in copies of this program, where no input can crash or stall a build.
///
/// Call it first in `main`, and keep the result. In such a copy it does the parsing, and never returns.
///
/// ```no_run
/// let _isolation = plet::site::isolate_parsers();
/// ```
pub fn isolate_parsers() -> Isolation {
    if worker::is_child() {
        worker::serve(|request, ask| guard::serve(JOBS, request, ask), guard::JOB_STACK);
    }
    lock(&IDLE).get_or_insert_default();
    Isolation
}

impl Drop for Isolation {
    fn drop(&mut self) {
        lock(&IDLE).take();
    }
}

/// `None` if no child can be had.
pub fn run(options: &Options, request: &[u8], ask: Ask<'_>) -> Option<Result<Vec<u8>, Stopped>> {
    let is_cancelled = || options.is_cancelled();
    let idle = lock(&IDLE).as_mut()?.pop();
    let alive = idle.and_then(|mut child| child.is_ready().then_some(child));
    let Some(mut child) = alive.or_else(|| Child::start(&is_cancelled).ok()) else {
        return is_cancelled().then_some(Err(Stopped::Cancelled));
    };
    let budget = Budget {
        processor_time: LEAST_TIME + Duration::from_micros(request.len() as u64),
        memory: options.limits.memory.max(LEAST_MEMORY),
    };
    let output = child.run(request, budget, ask, &is_cancelled);
    if child.is_ready()
        && let Some(idle) = lock(&IDLE).as_mut()
    {
        idle.push(child);
    }
    Some(output)
}
