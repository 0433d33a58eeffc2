//! Writes a trace as code runs, and holds one against another heap.

use foldhash::HashSet;

use super::encoding::{self, Observation, Reader, Writer};
use super::{Numbering, Query, Subject};
use crate::heap::Frozen;
use crate::{Symbol, Value};

#[derive(Default)]
pub(crate) struct Recorder {
    numbering: Numbering,
    writer: Writer,
    asked: HashSet<(Subject, (u8, u64))>,
    /// Something was read that no question led to. That is a bug, and the trace must not be trusted.
    is_incomplete: bool,
}

impl Recorder {
    pub fn start(&mut self, frozen: &Frozen, roots: &[Value]) {
        self.numbering.clear();
        self.writer.clear();
        self.asked.clear();
        self.is_incomplete = false;
        (0..roots.len()).for_each(|index| self.record(frozen, roots, Subject::Value(Value::Nil), Query::Root(index)));
    }

    pub fn observe(&mut self, frozen: &Frozen, subject: Value, query: Query<'_>) {
        self.observe_subject(frozen, Subject::Value(subject), query);
    }

    pub fn observe_subject(&mut self, frozen: &Frozen, subject: Subject, query: Query<'_>) {
        if self.asked.insert((subject, encoding::identity(query))) {
            self.record(frozen, &[], subject, query);
        }
    }

    fn record(&mut self, frozen: &Frozen, roots: &[Value], subject: Subject, query: Query<'_>) {
        let number = self.numbering.numbers.get(&subject).copied();
        match number.zip(self.numbering.answer(frozen, roots, subject, query)) {
            Some((subject, digest)) => self.writer.write(Observation { subject, query, digest }),
            None => self.is_incomplete = true,
        }
    }

    pub fn trace(&self) -> Option<&[u8]> {
        debug_assert!(!self.is_incomplete, "a frozen value was reached without being observed");
        (!self.is_incomplete).then_some(&self.writer.bytes)
    }
}

/// Checks traces. It keeps its buffers from one to the next.
#[derive(Default)]
pub struct Replayer {
    pub(super) numbering: Numbering,
    names: Vec<Symbol>,
}

impl Replayer {
    /// Whether `frozen`, entered at `roots`, gives every answer that `trace` holds.
    pub fn agrees(&mut self, frozen: &Frozen, roots: &[Value], trace: &[u8]) -> bool {
        self.replay(frozen, roots, trace, |_, _| {}).is_some()
    }

    /// Stops at the first answer that differs. `asked` gets each question, and how many subjects were known before.
    #[inline]
    pub(super) fn replay<'a>(
        &mut self,
        frozen: &Frozen,
        roots: &[Value],
        trace: &'a [u8],
        mut asked: impl FnMut(&Observation<'a>, usize),
    ) -> Option<()> {
        self.numbering.clear();
        self.names.clear();
        let mut reader = Reader { rest: trace, names: &mut self.names };
        while !reader.rest.is_empty() {
            let observation = reader.read()?;
            let subject = *self.numbering.subjects.get(observation.subject as usize)?;
            asked(&observation, self.numbering.subjects.len());
            if self.numbering.answer(frozen, roots, subject, observation.query)? != observation.digest {
                return None;
            }
        }
        Some(())
    }
}
