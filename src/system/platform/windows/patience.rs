//! Waits for a file that another program holds open. Virus scanners, indexers and editors do that for a moment to
//! every file that is new.

use std::io;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::system::lock;

pub const ACCESS_DENIED: i32 = 5;
const SHARING_VIOLATION: i32 = 32;
const LOCK_VIOLATION: i32 = 33;
const USER_MAPPED_FILE: i32 = 1224;

/// The pauses double from a millisecond up to this, which makes two seconds in all.
const LONGEST_PAUSE: Duration = Duration::from_millis(1024);
/// Just after a wait in vain there are only short ones, or a folder that may not be written to would take hours.
const SULK: Duration = Duration::from_secs(2);
const LONGEST_PAUSE_IN_SULK: Duration = Duration::from_millis(2);

static LAST_IN_VAIN: Mutex<Option<Instant>> = Mutex::new(None);

/// Windows denies access to a file that is held open just as it does to one that is forbidden.
pub fn may_be_held(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION | LOCK_VIOLATION | USER_MAPPED_FILE))
}

/// Calls `attempt` until it no longer fails as it would for a file that is held, or for too long.
pub fn retry<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let mut pause = Duration::from_millis(1);
    loop {
        let outcome = attempt();
        if !outcome.as_ref().is_err_and(may_be_held) {
            return outcome;
        }
        let mut last = lock(&LAST_IN_VAIN);
        let is_sulking = last.is_some_and(|last| last.elapsed() < SULK);
        if pause > if is_sulking { LONGEST_PAUSE_IN_SULK } else { LONGEST_PAUSE } {
            *last = Some(Instant::now());
            return outcome;
        }
        drop(last);
        std::thread::sleep(pause);
        pause *= 2;
    }
}

/// Says what the user can do about an error that [`retry`] has given up on.
pub fn explained(error: io::Error) -> io::Error {
    match error.raw_os_error() {
        Some(ACCESS_DENIED) => io::Error::new(error.kind(), "permission denied, or another program has it open"),
        _ if may_be_held(&error) => io::Error::new(io::ErrorKind::ResourceBusy, "another program has it open"),
        _ => error,
    }
}
