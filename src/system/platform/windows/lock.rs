//! The lock of a folder. Windows locks no folders, a lock on a source would keep editors from reading it, and a file of
//! our own would have to be written somewhere. So it is an event of the kernel, named after the folder's identity.
//!
//! The event is set when it is made, and the one wait that finds it so resets it. It ends with its last handle, even
//! that of a killed process. So those who wait for the lock keep no handle, and try again and again.

use std::io;
use std::sync::Mutex;
use std::time::Duration;

use plet_stdlib::base::AbsPath;
use winsafe::guard::CloseHandleGuard;
use winsafe::{HEVENT, SysResult, co};

use super::files::inspect;
use crate::system::disk::unique_digest;
use crate::system::lock;
use crate::system::platform::Identity;

const PAUSE: Duration = Duration::from_millis(25);

type Event = CloseHandleGuard<HEVENT>;

pub struct FolderLock(Mutex<Option<Event>>);

/// Makes the event, or opens it if it exists. All who are logged in share these names.
fn event(name: &str) -> SysResult<Event> {
    let (stays_set, starts_set) = (false, true);
    HEVENT::CreateEvent(None, stays_set, starts_set, Some(&format!(r"Global\plet-{name}")))
}

impl FolderLock {
    /// Takes the lock. If another has it, this calls `before_waiting` and waits.
    pub fn take(folder: &AbsPath, before_waiting: impl FnOnce()) -> io::Result<FolderLock> {
        let Identity { device, number } = inspect(folder.as_std(), 0)?.identity;
        let name = format!("{device:x}-{number:x}");
        Ok(FolderLock::try_take(&name).unwrap_or_else(|| {
            before_waiting();
            loop {
                std::thread::sleep(PAUSE);
                if let Some(taken) = FolderLock::try_take(&name) {
                    return taken;
                }
            }
        }))
    }

    /// `None` while another has it.
    fn try_take(name: &str) -> Option<FolderLock> {
        match event(name) {
            Ok(event) if event.WaitForSingleObject(Some(0)) == Ok(co::WAIT::TIMEOUT) => None,
            // It is that of another user, unless we are denied every name.
            Err(co::ERROR::ACCESS_DENIED) if event(&unique_digest().to_string()).is_ok() => None,
            // Having no locks is no reason not to build.
            made => Some(FolderLock(Mutex::new(made.ok()))),
        }
    }

    /// Lets go of it before it is dropped.
    pub fn release(&self) {
        *lock(&self.0) = None;
    }
}
