//! Files, processes and threads, with no notion of a site. Only `platform` knows which operating system this is.

pub mod child;
pub mod disk;
pub mod parallel;
pub mod platform;
pub mod spelling;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a mutex. One that a panic has poisoned still holds sound data here.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
