//! Gives errors and warnings their place in the source, and the chain of calls that led there.

use plet_compiler::{Diagnostic, Location, Severity, Step};

use super::{Frame, Vm};
use crate::Error;

/// How many calls are shown at each end of a long chain.
const SHOWN_CALLS: usize = 6;

impl Vm {
    /// Reports a warning or a note at the code that is running.
    pub fn report(&mut self, mut diagnostic: Diagnostic) {
        self.trace(&mut diagnostic);
        (self.reporter)(diagnostic);
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.report(Diagnostic::warning(message));
    }

    /// Traces `error`, unless a call further in has done so.
    pub(super) fn traced(&self, mut error: Error) -> Error {
        if !std::mem::replace(&mut error.0.is_traced, true) {
            error.0.diagnostics.iter_mut().for_each(|diagnostic| self.trace(diagnostic));
        }
        error
    }

    pub(super) fn report_as_warning(&mut self, error: Error) {
        for diagnostic in error.into_diagnostics() {
            (self.reporter)(Diagnostic { severity: Severity::Warning, ..diagnostic });
        }
    }

    pub(super) fn location_of(&self, frame: &Frame) -> Location {
        let module = self.module_of(frame.code);
        let entry = module.program.functions()[frame.code.function as usize].entry;
        module.location(frame.pc.saturating_sub(1).max(entry) as usize)
    }

    fn trace(&self, diagnostic: &mut Diagnostic) {
        let Some(innermost) = self.frames.last() else { return };
        let here = Some(self.location_of(innermost));
        match diagnostic.location {
            Some(_) => diagnostic.trace.push(Step { label: "used at".into(), location: here }),
            None => diagnostic.location = here,
        }
        let hidden = SHOWN_CALLS..self.frames.len().saturating_sub(SHOWN_CALLS);
        let mut push = |label: String, location: Option<Location>| diagnostic.trace.push(Step { label, location });
        for index in (0..self.frames.len()).rev() {
            if hidden.contains(&index) {
                if index == hidden.start {
                    push(format!("… {} more calls", hidden.len()), None);
                }
                continue;
            }
            let file = self.files.iter().find(|file| file.frame == index);
            for wrapped in file.into_iter().flat_map(|file| file.wraps.iter().rev()) {
                push(format!("in the layout of {}", wrapped.name()), None);
            }
            if let Some(caller) = index.checked_sub(1) {
                let label = file.map_or("called from", |file| file.entered_by);
                push(label.into(), Some(self.location_of(&self.frames[caller])));
            }
        }
    }
}
