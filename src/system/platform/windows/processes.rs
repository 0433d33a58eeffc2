//! This process, and a child that is the same program.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::windows::io::{AsHandle, OwnedHandle};
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use winsafe::HPROCESS;

pub fn program_file() -> io::Result<File> {
    File::open(std::env::current_exe()?)
}

/// A command that starts the running program again.
pub fn same_program() -> io::Result<Command> {
    std::env::current_exe().map(Command::new)
}

/// One end of a two-way connection between a process and its child. A read from a pipe cannot give up, so a thread
/// does the reading.
pub struct Channel {
    outgoing: File,
    incoming: Receiver<Vec<u8>>,
    unread: VecDeque<u8>,
    patience: Duration,
}

impl Channel {
    fn new(incoming: OwnedHandle, outgoing: OwnedHandle, patience: Duration, at_end: fn()) -> io::Result<Channel> {
        let (mut pipe, (sender, incoming)) = (File::from(incoming), mpsc::channel());
        std::thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; 64 << 10];
            while let Ok(count @ 1..) = pipe.read(&mut buffer)
                && sender.send(buffer[..count].to_vec()).is_ok()
            {}
            at_end();
        })?;
        Ok(Channel { outgoing: outgoing.into(), incoming, unread: VecDeque::new(), patience })
    }
}

impl Read for Channel {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            match self.incoming.recv_timeout(self.patience) {
                Ok(bytes) => self.unread = bytes.into(),
                Err(RecvTimeoutError::Timeout) => return Err(ErrorKind::TimedOut.into()),
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
            }
        }
        self.unread.read(buffer)
    }
}

impl Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.outgoing.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Starts a child, and gives our end of a channel to it, where a read gives up after `patience`.
pub fn start_with_channel(mut command: Command, patience: Duration) -> io::Result<(Child, Channel)> {
    let ((its_input, outgoing), (incoming, its_output)) = (io::pipe()?, io::pipe()?);
    let channel = Channel::new(incoming.into(), outgoing.into(), patience, || {})?;
    Ok((command.stdin(its_input).stdout(its_output).spawn()?, channel))
}

static IS_ORPHANED: AtomicBool = AtomicBool::new(false);

pub fn channel_to_parent() -> io::Result<Channel> {
    let incoming = io::stdin().as_handle().try_clone_to_owned()?;
    let outgoing = io::stdout().as_handle().try_clone_to_owned()?;
    Channel::new(incoming, outgoing, Duration::MAX, || IS_ORPHANED.store(true, Relaxed))
}

/// The process that started this one. It is known to be gone when the channel to it ends.
pub struct Parent;

impl Parent {
    pub fn current() -> Parent {
        Parent
    }

    pub fn is_gone(&self) -> bool {
        IS_ORPHANED.load(Relaxed)
    }
}

/// How long this process has had a processor. Waiting for one does not count.
pub fn processor_time() -> Duration {
    let times = HPROCESS::GetCurrentProcess().GetProcessTimes();
    let ticks = times.map_or(0, |(_, _, kernel, user)| u64::from(kernel) + u64::from(user));
    Duration::from_nanos(ticks.saturating_mul(100))
}

/// The bytes of memory that this process holds.
pub fn resident_memory() -> Option<usize> {
    HPROCESS::GetCurrentProcess().GetProcessMemoryInfo().ok().map(|counters| counters.WorkingSetSize)
}

/// Windows leaves no file beside a process that crashes.
pub fn forbid_core_dumps() {}

/// Whether a process ended as one does that has overflowed its stack.
pub fn has_crashed(status: ExitStatus) -> bool {
    const ACCESS_VIOLATION: u32 = 0xc000_0005;
    const STACK_OVERFLOW: u32 = 0xc000_00fd;
    const ABORTED: u32 = 0xc000_0409;
    matches!(status.code().map(i32::cast_unsigned), Some(ACCESS_VIOLATION | STACK_OVERFLOW | ABORTED))
}
