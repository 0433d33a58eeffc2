//! A second copy of this program, which works on requests under limits, one at a time.
//!
//! This file is the parent's side, and `worker` the child's. Whatever goes wrong in the child ends only the child, and
//! its exit status tells the parent why.

mod wire;
pub mod worker;

use std::io::{self, BufReader};
use std::process::{self, Stdio};
use std::time::Duration;

use bincode::{Decode, Encode};
use plet_compiler::codec;
use plet_stdlib::base::{Ask, Stopped};

use super::platform::{self, Channel};
use wire::Kind;

/// The only argument of a child.
const ARGUMENT: &str = "--plet-isolated-parser";
/// A child's first words, which show that it is this program.
const GREETING: &str = concat!("plet ", env!("CARGO_PKG_VERSION"));
/// How soon a parent that waits for its child notices that it is cancelled.
const PATIENCE: Duration = Duration::from_millis(10);

/// What one request may use.
#[derive(Clone, Copy, Encode, Decode)]
pub struct Budget {
    pub processor_time: Duration,
    pub memory: usize,
}

/// The exit statuses of a child that ends itself.
#[derive(Clone, Copy)]
enum Exit {
    Orphaned = 70,
    OutOfTime,
    OutOfMemory,
    Panicked,
}

/// Dropping it ends the process.
pub struct Child {
    process: process::Child,
    channel: BufReader<Channel>,
    is_spent: bool,
}

impl Child {
    pub fn start(is_cancelled: &dyn Fn() -> bool) -> io::Result<Child> {
        let mut command = platform::same_program()?;
        command.arg(ARGUMENT).stderr(Stdio::null());
        let (process, channel) = platform::start_with_channel(command, PATIENCE)?;
        let mut child = Child { process, channel: BufReader::new(channel), is_spent: false };
        match wire::receive(&mut child.channel, is_cancelled)? {
            (Kind::Greeting, words) if words == GREETING.as_bytes() => Ok(child),
            _ => Err(io::ErrorKind::InvalidData.into()),
        }
    }

    /// Whether it can take another request.
    pub fn is_ready(&mut self) -> bool {
        !self.is_spent && matches!(self.process.try_wait(), Ok(None))
    }

    pub fn run(
        &mut self,
        request: &[u8],
        budget: Budget,
        ask: Ask<'_>,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<u8>, Stopped> {
        self.is_spent = true;
        self.converse(request, budget, ask, is_cancelled).map_err(|_| {
            let _ = self.process.kill();
            if is_cancelled() { Stopped::Cancelled } else { self.cause_of_death() }
        })
    }

    fn converse(
        &mut self,
        request: &[u8],
        budget: Budget,
        ask: Ask<'_>,
        is_cancelled: &dyn Fn() -> bool,
    ) -> io::Result<Vec<u8>> {
        wire::send(self.channel.get_mut(), Kind::Request, &codec::encode(&(budget, request)))?;
        loop {
            match wire::receive(&mut self.channel, is_cancelled)? {
                (Kind::Question, question) => wire::send(self.channel.get_mut(), Kind::Answer, &ask(&question))?,
                (kind, output) => {
                    self.is_spent = kind == Kind::LastOutput;
                    return Ok(output);
                }
            }
        }
    }

    fn cause_of_death(&mut self) -> Stopped {
        let Ok(status) = self.process.wait() else { return Stopped::Killed };
        match status.code() {
            Some(code) if code == Exit::OutOfTime as i32 => Stopped::OutOfTime,
            Some(code) if code == Exit::OutOfMemory as i32 => Stopped::OutOfMemory,
            Some(code) if code == Exit::Panicked as i32 => Stopped::Panicked,
            _ if platform::has_crashed(status) => Stopped::OutOfStack,
            _ => Stopped::Killed,
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
