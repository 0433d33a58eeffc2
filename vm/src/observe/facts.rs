//! The table of facts, and the set of them that each job has.

use std::ops::Range;

use foldhash::HashMap;

use super::lookup::Lookup;
use super::question::{Answer, KeptQuery, Query, Subject, answer};
use super::sets::{Set, runs};
use crate::heap::Frozen;
use crate::{Digest, Value};

/// The values that a job is given. All else that it reads, it reaches from these or from the frozen calls.
pub type Roots = [Value; 2];

/// A query in one number: the index of an item with this bit set, or else a place in [`Facts::queries`].
pub(super) const IS_ITEM: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub(super) struct Fact {
    pub subject: Subject,
    /// For a group, its place in [`Facts::groups`].
    pub question: u32,
    pub answer: Answer,
}

pub(super) struct Job {
    pub roots: [Answer; 2],
    pub facts: Set,
}

/// Finds what the table has already. Only recording needs it.
#[derive(Default)]
pub(super) struct Index {
    facts: Lookup,
    queries: HashMap<(u8, u64), u32>,
    groups: HashMap<Set, u32>,
}

/// Invariant: every job here holds on the heap that the table was last carried to, and its facts use that heap's cell
/// numbers. A job is named by a digest, which means nothing here.
#[derive(Default)]
pub struct Facts {
    pub(super) facts: Vec<Fact>,
    pub(super) queries: Vec<KeptQuery>,
    /// Sets that jobs share, each of which stands in the table as one fact. They hold no groups themselves.
    pub(super) groups: Vec<Set>,
    pub(super) jobs: HashMap<Digest, Job>,
    pub(super) index: Option<Index>,
    pub(super) has_changed: bool,
}

/// A set with more runs than this shares its ragged parts with other jobs.
const MOST_RUNS: usize = 32;
/// How many facts one shared part spans. A job that differs from the rest in one fact needs one part of its own.
const GROUP_SPAN: u32 = 1024;

impl Facts {
    /// Whether the job would read from the heap what it read when it was recorded.
    pub fn holds(&self, job: Digest) -> bool {
        self.jobs.contains_key(&job)
    }

    /// How many facts there are. Recording a job that learns nothing new leaves it as it is.
    pub fn count(&self) -> usize {
        self.facts.len()
    }

    /// Whether it differs from what was loaded.
    pub fn has_changed(&self) -> bool {
        self.has_changed
    }

    #[inline]
    pub(super) fn query(&self, question: u32) -> Query<'_> {
        match question & IS_ITEM {
            0 => self.queries[question as usize].get(),
            _ => Query::Item((question & !IS_ITEM) as usize),
        }
    }

    fn take_index(&mut self) -> Index {
        self.index.take().unwrap_or_else(|| {
            let mut index = Index::default();
            for (number, fact) in (0..).zip(&self.facts) {
                match fact.subject {
                    Subject::GONE => {}
                    Subject::GROUP => drop(index.groups.insert(self.groups[fact.question as usize].clone(), number)),
                    _ => _ = index.facts.find_or_add(&self.facts, *fact, number),
                }
            }
            index.queries.extend(self.queries.iter().map(|query| query.identity).zip(0..));
            index
        })
    }

    /// Adds the number of each fact to `numbers`. Only a new one is answered. `None` if a question does not fit its cell.
    pub(super) fn number(
        &mut self,
        frozen: &Frozen,
        learned: &[(Subject, KeptQuery)],
        numbers: &mut Vec<u32>,
    ) -> Option<()> {
        let mut index = self.take_index();
        for (subject, query) in learned {
            let question = match query.get() {
                Query::Item(item) if item < IS_ITEM as usize => item as u32 | IS_ITEM,
                _ => *index.queries.entry(query.identity).or_insert_with(|| {
                    self.queries.push(query.clone());
                    self.queries.len() as u32 - 1
                }),
            };
            let (fact, next) = (Fact { subject: *subject, question, answer: Answer(0) }, self.facts.len() as u32);
            let number = index.facts.find_or_add(&self.facts, fact, next);
            if number == next {
                crate::growth::push(&mut self.facts, Fact { answer: answer(frozen, *subject, query.get())?, ..fact });
            }
            numbers.push(number);
        }
        self.index = Some(index);
        Some(())
    }

    /// `own` are the runs of its facts, in order.
    pub(super) fn set_job(&mut self, job: Digest, roots: [Answer; 2], own: &[Range<u32>]) {
        let facts = if own.len() > MOST_RUNS { self.grouped(own) } else { Set::of(own.iter().cloned()) };
        self.jobs.insert(job, Job { roots, facts });
        self.has_changed = true;
    }

    fn grouped(&mut self, own: &[Range<u32>]) -> Set {
        let (mut index, mut kept) = (self.take_index(), Vec::new());
        for part in own.chunk_by(|a, b| a.start / GROUP_SPAN == b.start / GROUP_SPAN) {
            if part.len() <= 2 {
                kept.extend_from_slice(part);
                continue;
            }
            let number = *index.groups.entry(Set::of(part.iter().cloned())).or_insert_with_key(|set| {
                self.facts.push(Fact {
                    subject: Subject::GROUP,
                    question: self.groups.len() as u32,
                    answer: Answer(0),
                });
                self.groups.push(set.clone());
                self.facts.len() as u32 - 1
            });
            kept.push(number..number + 1);
        }
        self.index = Some(index);
        kept.sort_unstable_by_key(|run| run.start);
        Set::of(runs(kept))
    }
}
