//! Carries a table of facts to a new heap.
//!
//! The facts name cells of the old heap. Starting from each job's roots, and going breadth first, an old cell is paired
//! with the new cell that the same question now leads to. Any pairing is sound so long as it is one to one: a poor one
//! only fails facts that a better one would have kept. Breadth first is good because the shortest way to a cell, such as
//! a page's own data, is the least likely to have shifted.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use foldhash::{HashMap, HashSet};

use super::explain::{Difference, Explainer};
use super::facts::{Fact, Facts, Roots};
use super::question::{Answer, Subject, answer};
use crate::Digest;
use crate::heap::Frozen;

const NO_FACT: u32 = u32::MAX;

/// An old cell's match.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub new: Subject,
    /// The fact that led to it; `None` for a root.
    pub origin: Option<u32>,
}

#[derive(Default)]
struct Matching {
    pairs: HashMap<Subject, Pair>,
    taken: HashSet<Subject>,
    /// Old cells with their matches, whose facts are yet to be checked.
    waiting: VecDeque<(Subject, Subject)>,
}

impl Matching {
    /// Whether two answers are the same, pairing their cells if both are still free.
    #[inline]
    fn agree(&mut self, old: Answer, new: Answer, origin: Option<u32>) -> bool {
        let (Some(old_cell), Some(new_cell), true) = (old.subject(), new.subject(), old.label() == new.label()) else {
            return old == new;
        };
        match self.pairs.entry(old_cell) {
            Entry::Occupied(pair) => pair.get().new == new_cell,
            Entry::Vacant(free) => {
                let is_free = self.taken.insert(new_cell);
                if is_free {
                    free.insert(Pair { new: new_cell, origin });
                    self.waiting.push_back((old_cell, new_cell));
                }
                is_free
            }
        }
    }
}

impl Facts {
    /// Keeps the jobs that would read the same from `frozen`. `jobs` are those that are still wanted, each with its
    /// roots there. With `explains`, it gives what has changed for each of them that it drops.
    pub fn carry_to(
        &mut self,
        frozen: &Frozen,
        jobs: impl IntoIterator<Item = (Digest, Roots)>,
        explains: bool,
    ) -> HashMap<Digest, Difference> {
        let (mut matching, mut differences) = (Matching::default(), HashMap::default());
        matching.pairs.reserve(self.facts.len() / 4);
        matching.taken.reserve(self.facts.len() / 4);
        matching.waiting.push_back((Subject::HEAP, Subject::HEAP));
        let mut unclaimed = std::mem::take(&mut self.jobs);
        self.jobs.reserve(unclaimed.len());
        for (name, roots) in jobs {
            let Some(mut job) = unclaimed.remove(&name) else { continue };
            let roots = roots.map(|root| Answer::of(frozen, Some(root)));
            if job.roots.into_iter().zip(roots).all(|(old, new)| matching.agree(old, new, None)) {
                job.roots = roots;
                self.jobs.insert(name, job);
            } else if explains {
                differences.insert(name, Difference { owner: None, description: "its data changed".into() });
            }
        }

        let (first, next) = self.chains();
        let gone = Fact { subject: Subject::GONE, question: 0, answer: Answer(0) };
        let is_group = |fact: &Fact| fact.subject == Subject::GROUP;
        let mut carried: Vec<Fact> = self.facts.iter().map(|fact| if is_group(fact) { *fact } else { gone }).collect();
        let mut differing = Vec::new();
        while let Some((old, subject)) = matching.waiting.pop_front() {
            let mut number = first.get(&old).copied().unwrap_or(NO_FACT);
            while let Some(fact) = self.facts.get(number as usize) {
                match answer(frozen, subject, self.query(fact.question)) {
                    Some(answer) if matching.agree(fact.answer, answer, Some(number)) => {
                        carried[number as usize] = Fact { subject, answer, ..*fact };
                    }
                    _ => differing.push(number),
                }
                number = next[number as usize];
            }
        }
        if explains {
            differences.extend(Explainer::new(self, frozen, &matching.pairs, differing).differences());
        }
        (self.facts, self.index, self.has_changed) = (carried, None, true);
        self.drop_failed();
        differences
    }

    /// Like [`Facts::carry_to`] the heap that the facts are about already, in which only deferred values can change.
    pub fn check_deferred(&mut self, frozen: &Frozen) {
        let mut has_failed = false;
        for number in 0..self.facts.len() {
            let Fact { subject, question, answer: old } = self.facts[number];
            if subject.is_deferred() && answer(frozen, subject, self.query(question)) != Some(old) {
                (self.facts[number].subject, has_failed) = (Subject::GONE, true);
            }
        }
        if has_failed {
            (self.index, self.has_changed) = (None, true);
            self.drop_failed();
        }
    }

    /// The first fact about each cell, and for each fact the next about the same cell.
    fn chains(&self) -> (HashMap<Subject, u32>, Vec<u32>) {
        let mut first = HashMap::with_capacity_and_hasher(self.facts.len() / 4, Default::default());
        let mut next = vec![NO_FACT; self.facts.len()];
        for (number, fact) in self.facts.iter().enumerate().rev() {
            next[number] = first.insert(fact.subject, number as u32).unwrap_or(NO_FACT);
        }
        (first, next)
    }

    /// Drops the groups and jobs that have a fact which is gone. A group comes after all of its facts.
    fn drop_failed(&mut self) {
        let mut gone = Vec::new();
        for (number, fact) in (0..).zip(&mut self.facts) {
            if fact.subject == Subject::GROUP && self.groups[fact.question as usize].among(&gone).next().is_some() {
                fact.subject = Subject::GONE;
            }
            gone.extend((fact.subject == Subject::GONE).then_some(number));
        }
        self.jobs.retain(|_, job| job.facts.among(&gone).next().is_none());
    }
}
