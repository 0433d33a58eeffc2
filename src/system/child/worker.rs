//! The child's side. One thread works on requests, and the main thread ends the process if that goes too far.
//!
//! A child dies with its parent: one that waits finds the channel closed, and one that works is watched for that.

use std::io::{self, BufReader};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::thread::{self, Thread};
use std::time::Duration;

use plet_compiler::codec;
use plet_stdlib::base::Ask;

use super::wire::{self, Kind};
use super::{ARGUMENT, Budget, Exit, GREETING};
use crate::system::lock;
use crate::system::platform::{self, Parent};

/// Gives the output for a request, or `None` if it does not understand it.
pub type Handler = fn(&[u8], Ask<'_>) -> Option<Vec<u8>>;

const WATCH_INTERVAL: Duration = Duration::from_millis(10);
/// A child that has held more memory is not used again. It would keep that memory, and charge it to later requests.
const MOST_KEPT_MEMORY: usize = 64 << 20;

/// The request that is being worked on.
struct Running {
    budget: Budget,
    /// On the clock of processor time.
    started: Duration,
    most_memory: usize,
}

static RUNNING: Mutex<Option<Running>> = Mutex::new(None);

/// Whether this process was started as a child.
pub fn is_child() -> bool {
    std::env::args_os().skip(1).eq([ARGUMENT])
}

/// Works on the parent's requests, on a stack of `stack` bytes, until the parent is gone.
pub fn serve(handler: Handler, stack: usize) -> ! {
    platform::forbid_core_dumps();
    let (parent, watcher) = (Parent::current(), thread::current());
    let worker = thread::Builder::new().stack_size(stack).spawn(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(handler, &watcher)));
        exit(if let Ok(Err(_)) = outcome { Exit::Orphaned } else { Exit::Panicked })
    });
    if worker.is_err() {
        exit(Exit::OutOfMemory);
    }
    watch(&parent)
}

fn exit(why: Exit) -> ! {
    std::process::exit(why as i32)
}

/// Gives an error when the channel closes, and `Ok` at a request that it cannot handle.
fn work(handler: Handler, watcher: &Thread) -> io::Result<()> {
    let mut channel = BufReader::new(platform::channel_to_parent()?);
    wire::send(channel.get_mut(), Kind::Greeting, GREETING.as_bytes())?;
    loop {
        let (_, message) = wire::receive(&mut channel, &|| false)?;
        let Some((budget, request)) = codec::decode_borrowed::<(Budget, &[u8])>(&message) else { return Ok(()) };
        *lock(&RUNNING) = Some(Running { budget, started: platform::processor_time(), most_memory: 0 });
        watcher.unpark();
        let mut ask = |question: &[u8]| {
            let sent = wire::send(channel.get_mut(), Kind::Question, question);
            sent.and_then(|()| wire::receive(&mut channel, &|| false)).unwrap_or_else(|_| exit(Exit::Orphaned)).1
        };
        let Some(output) = handler(request, &mut ask) else { return Ok(()) };
        let has_grown = lock(&RUNNING).take().is_some_and(|running| running.most_memory > MOST_KEPT_MEMORY);
        wire::send(channel.get_mut(), if has_grown { Kind::LastOutput } else { Kind::Output }, &output)?;
    }
}

fn watch(parent: &Parent) -> ! {
    loop {
        thread::sleep(WATCH_INTERVAL);
        if parent.is_gone() {
            exit(Exit::Orphaned);
        }
        let is_idle = lock(&RUNNING).as_mut().map(Running::enforce_budget).is_none();
        if is_idle {
            thread::park();
        }
    }
}

impl Running {
    fn enforce_budget(&mut self) {
        self.most_memory = self.most_memory.max(platform::resident_memory().unwrap_or(0));
        if self.most_memory > self.budget.memory {
            exit(Exit::OutOfMemory);
        }
        if platform::processor_time().saturating_sub(self.started) > self.budget.processor_time {
            exit(Exit::OutOfTime);
        }
    }
}
