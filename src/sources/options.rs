//! The options of a build.

use std::sync::atomic::Ordering::Relaxed;

use plet_vm::{Digest, Limits};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub threads: usize,
    /// Without it, nothing from earlier builds is used, and no cache folder is made.
    pub uses_cache: bool,
    /// Run-time errors become warnings.
    pub is_lenient: bool,
    /// No processes, no environment variables and no files outside the source root.
    pub is_confined: bool,
    /// For the script, and for each page.
    pub limits: Limits,
    /// Fills in [`Report::reasons`](crate::site::Report::reasons).
    pub explains: bool,
    /// Patterns of links that [`Site::check_links`](crate::site::Site::check_links) passes over, besides `CHECK_IGNORE`.
    pub ignored_links: Vec<String>,
    /// The output folder, in place of `DIST_ROOT`. A relative path starts at the source root.
    pub output: Option<String>,
}

impl Options {
    /// The defaults, but for the number of threads.
    pub fn with_threads(threads: usize) -> Options {
        Options {
            threads,
            uses_cache: true,
            is_lenient: false,
            is_confined: false,
            limits: Limits::default(),
            explains: false,
            ignored_links: Vec::new(),
            output: None,
        }
    }

    /// Covers those that change what code gives.
    pub(crate) fn digest(&self) -> Digest {
        Digest::of_value(&(self.is_lenient, self.is_confined, self.limits.memory, self.limits.steps, &self.output))
    }

    /// Whether the flag in the limits has been raised.
    pub fn is_cancelled(&self) -> bool {
        self.limits.cancelled.as_ref().is_some_and(|flag| flag.load(Relaxed))
    }
}

impl Default for Options {
    fn default() -> Options {
        Options::with_threads(std::thread::available_parallelism().map_or(1, usize::from))
    }
}
