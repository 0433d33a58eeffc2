//! What a build tells its caller.

use std::time::{Duration, Instant};

use foldhash::HashMap;
use plet_compiler::{Diagnostic, Severity, Step};

/// Hears from a build as it runs. Calls come from any of its threads.
pub trait Listener: Sync {
    fn diagnostic(&self, diagnostic: &Diagnostic);

    /// `done` of `total` entries of the site map are finished.
    fn progress(&self, _done: usize, _total: usize) {}

    /// Another build of the same site is running, and this one waits its turn.
    fn waiting(&self) {}
}

/// A listener that drops everything.
pub struct Silent;

impl Listener for Silent {
    fn diagnostic(&self, _: &Diagnostic) {}
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Counts {
    /// Template entries in the site map.
    pub pages: usize,
    /// Those whose template ran.
    pub rendered: usize,
    pub written: usize,
    pub removed: usize,
    /// Scripts and templates that were not found in the cache.
    pub compiled: usize,
    pub errors: usize,
    pub warnings: usize,
}

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    pub counts: Counts,
    /// Each page that was rendered and each task that ran, with why.
    pub reasons: Vec<(String, String)>,
    /// Wall time, in order.
    pub phases: Vec<(&'static str, Duration)>,
    /// For each template: the pages rendered from it, and their time on all cores together. Slowest first.
    pub templates: Vec<(String, usize, Duration)>,
}

impl Report {
    pub fn elapsed(&self) -> Duration {
        self.phases.iter().map(|(_, time)| *time).sum()
    }
}

pub(crate) struct Reporter<'a> {
    pub listener: &'a dyn Listener,
    pub report: Report,
    phase_start: Instant,
    /// Diagnostics of jobs in order of first appearance, each with the output it first came from and how many had it.
    grouped: Vec<(Diagnostic, String, usize)>,
    groups: HashMap<Diagnostic, usize>,
}

impl<'a> Reporter<'a> {
    pub fn new(listener: &'a dyn Listener) -> Reporter<'a> {
        Reporter {
            listener,
            report: Report::default(),
            phase_start: Instant::now(),
            grouped: Vec::new(),
            groups: HashMap::default(),
        }
    }

    fn count(&mut self, diagnostic: &Diagnostic) {
        self.report.counts.errors += usize::from(diagnostic.severity == Severity::Error);
        self.report.counts.warnings += usize::from(diagnostic.severity == Severity::Warning);
    }

    pub fn emit(&mut self, diagnostic: Diagnostic) {
        self.count(&diagnostic);
        self.listener.diagnostic(&diagnostic);
    }

    /// Holds a diagnostic until [`Reporter::flush`], so that a fault in a shared template is shown once.
    pub fn add_for(&mut self, output: &str, diagnostic: Diagnostic) {
        self.count(&diagnostic);
        match self.groups.get(&diagnostic).map(|&group| &mut self.grouped[group]) {
            Some((_, first, others)) => *others += usize::from(first != output),
            None => {
                self.groups.insert(diagnostic.clone(), self.grouped.len());
                self.grouped.push((diagnostic, output.into(), 0));
            }
        }
    }

    pub fn flush(&mut self) {
        self.groups.clear();
        for (mut diagnostic, output, others) in self.grouped.drain(..) {
            let others = if others == 0 { String::new() } else { format!(" and {others} more") };
            diagnostic.trace.push(Step { label: format!("while building {output}{others}"), location: None });
            self.listener.diagnostic(&diagnostic);
        }
    }

    /// Puts the time since the last call down to `phase`.
    pub fn end_phase(&mut self, phase: &'static str) {
        let time = std::mem::replace(&mut self.phase_start, Instant::now()).elapsed();
        match self.report.phases.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, total)) => *total += time,
            None => self.report.phases.push((phase, time)),
        }
    }

    pub fn finish(mut self) -> Report {
        self.flush();
        self.report
    }
}
