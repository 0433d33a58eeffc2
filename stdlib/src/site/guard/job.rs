//! Jobs: work on an author's text that is done by code with no limits of its own.
//!
//! A job is a pure function from an encodable input to an encodable output, and it may ask for files. The host runs it
//! in a child process if it can. To add one, declare it and put it in `site::JOBS`:
//!
//! ```text
//! pub static SHOUT: Job<String, String> = Job::new("shout", |text, _files| text.to_uppercase());
//! let loud = SHOUT.cached(host, &text).map_err(|stopped| stopped.error("cannot shout"))?;
//! ```

use std::cell::RefCell;

use bincode::{Decode, Encode};
use plet_compiler::codec;
use plet_vm::Digest;

use super::{guarded, stack_for};
use crate::base::{AbsPath, AbsPathBuf, Ask, FileKind, Host, NameBuf, Stopped, describe};

/// Only the part that a job uses costs memory.
pub const JOB_STACK: usize = 256 << 20;

pub struct Job<Input, Output> {
    name: &'static str,
    work: fn(Input, &Files<'_>) -> Output,
}

#[derive(Encode, Decode)]
struct Request {
    job: String,
    root: AbsPathBuf,
    input: Vec<u8>,
}

#[derive(Encode, Decode)]
enum Question {
    IsFile(NameBuf),
    Read(NameBuf),
}

/// A question that a job has asked, with the answer in short.
#[derive(Encode, Decode)]
enum Seen {
    IsFile(NameBuf, bool),
    /// `None` if it could not be read.
    Read(NameBuf, Option<Digest>),
}

impl Seen {
    fn holds(&self, host: &dyn Host) -> bool {
        match self {
            Seen::IsFile(name, was_file) => is_file(host, name) == *was_file,
            Seen::Read(name, digest) => digest.is_some() && host.digest(&host.root().join(name)).ok() == *digest,
        }
    }
}

fn is_file(host: &dyn Host, name: &str) -> bool {
    host.kind(&host.root().join(name)) == Some(FileKind::File)
}

/// The parent's side of [`Files`].
fn answer(host: &dyn Host, question: &[u8], seen: &mut Vec<Seen>) -> Vec<u8> {
    match codec::decode(question) {
        Some(Question::IsFile(name)) => {
            let found = is_file(host, &name);
            seen.push(Seen::IsFile(name, found));
            codec::encode(&found)
        }
        Some(Question::Read(name)) => {
            let bytes = host.read(&host.root().join(&name)).map_err(|error| describe(&error));
            seen.push(Seen::Read(name, bytes.as_ref().ok().map(Digest::of)));
            codec::encode(&bytes)
        }
        None => Vec::new(),
    }
}

/// Where a job is running.
#[derive(Clone, Copy, PartialEq)]
pub enum Process {
    Child,
    /// The host has no child. A panic is still caught, but nothing limits time, memory or the use of the stack.
    Own,
}

/// A job's only way to files. Each question goes to the parent's host.
pub struct Files<'a> {
    /// The source root. A job's output must not hold it, since results are kept when a site moves.
    pub root: AbsPathBuf,
    pub process: Process,
    ask: RefCell<Ask<'a>>,
}

impl Files<'_> {
    pub fn is_file(&self, path: &AbsPath) -> bool {
        self.ask(&Question::IsFile(self.root.name_of(path))).unwrap_or(false)
    }

    /// The bytes, or in words why there are none.
    pub fn read(&self, path: &AbsPath) -> Result<Vec<u8>, String> {
        self.ask(&Question::Read(self.root.name_of(path))).unwrap_or_else(|| Err("it is too large".into()))
    }

    fn ask<T: Decode<()>>(&self, question: &Question) -> Option<T> {
        codec::decode(&(self.ask.borrow_mut())(&codec::encode(question)))
    }
}

impl<Input: Encode + Decode<()>, Output: Encode + Decode<()>> Job<Input, Output> {
    pub const fn new(name: &'static str, work: fn(Input, &Files<'_>) -> Output) -> Self {
        Job { name, work }
    }

    /// The job's output. An earlier one will do while the files that it asked about are unchanged.
    pub fn cached(&self, host: &dyn Host, input: &Input) -> Result<Output, Stopped> {
        let input = codec::encode(input);
        let key = Digest::of(self.name).and(&input);
        let earlier: Option<(Vec<Seen>, Output)> = host.recall(key).and_then(|bytes| codec::decode(&bytes));
        if let Some((_, output)) = earlier.filter(|(seen, _)| seen.iter().all(|seen| seen.holds(host))) {
            return Ok(output);
        }
        let mut seen = Vec::new();
        let output = self.run(host, input, &mut |question| answer(host, question, &mut seen))?;
        host.remember(key, &codec::encode(&(&seen, &output)));
        Ok(output)
    }

    fn run(&self, host: &dyn Host, input: Vec<u8>, ask: Ask<'_>) -> Result<Output, Stopped> {
        let own_stack = stack_for(&input).max(JOB_STACK);
        let request = Request { job: self.name.into(), root: host.root().to_owned(), input };
        let output = host.isolate(&codec::encode(&request), ask).unwrap_or_else(|| {
            let files = Files { root: request.root, process: Process::Own, ask: RefCell::new(ask) };
            guarded(own_stack, || Ok(self.work(&request.input, &files))).map_err(|_| Stopped::Panicked)
        });
        // Decoding fails only past its limit on size.
        codec::decode(&output?).ok_or(Stopped::OutOfMemory)
    }
}

/// A [`Job`] of any types, seen through its encoding.
pub trait AnyJob: Sync {
    fn name(&self) -> &'static str;

    fn work(&self, input: &[u8], files: &Files<'_>) -> Vec<u8>;
}

impl<Input: Decode<()>, Output: Encode> AnyJob for Job<Input, Output> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn work(&self, input: &[u8], files: &Files<'_>) -> Vec<u8> {
        codec::decode(input).map(|input| codec::encode(&(self.work)(input, files))).unwrap_or_default()
    }
}

/// The child's side of [`Host::isolate`]. `None` if the request is for none of `jobs`.
pub fn serve(jobs: &[&dyn AnyJob], request: &[u8], ask: Ask<'_>) -> Option<Vec<u8>> {
    let request: Request = codec::decode(request)?;
    let files = Files { root: request.root, process: Process::Child, ask: RefCell::new(ask) };
    Some(jobs.iter().find(|job| job.name() == request.job)?.work(&request.input, &files))
}
