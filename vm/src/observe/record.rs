//! Notes the questions that a run asks, and enters them in the table of facts.

use std::collections::hash_map::Entry;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use foldhash::{HashMap, HashSet};

use super::facts::{Facts, Roots};
use super::question::{Answer, KeptQuery, Query, Subject, answer};
use super::sets::runs;
use crate::heap::Frozen;
use crate::{Digest, Object, Symbol, Value};

/// In place of the number of a fact that has not been entered yet.
const UNNUMBERED: u32 = u32::MAX;
/// So many facts are remembered however few each run has.
const FEW_FACTS: usize = 256;
/// Beyond this many, a lacking field is a fact of its own, so that the list stays quick to search.
const MOST_LACKED: usize = 32;

#[derive(Clone, Copy)]
struct Asked {
    number: u32,
    /// The latest run that asked it.
    run: u32,
}

/// It serves one heap and one table. It remembers the numbers of facts from run to run, so a page that reads what the
/// last page read does not touch the table for it.
#[derive(Default)]
pub(crate) struct Recorder {
    asked: HashMap<u64, Asked>,
    run: u32,
    roots: Roots,
    /// The facts of this run: those whose numbers are known, and the others.
    numbers: Vec<u32>,
    learned: Vec<(Subject, KeptQuery)>,
    /// The names that the job's own data has been found to lack, as in [`Query::Lacks`].
    lacked: Vec<[u8; 8]>,
    /// The most facts that a recent run has had.
    most: usize,
    /// In debug builds only: the cells that some question has led to.
    reached: HashSet<Subject>,
    /// Something was read that no question led to. That is a bug, and the run must not be trusted.
    is_incomplete: bool,
}

/// As good as a digest of the two, and half their size.
#[inline(always)]
fn key(subject: Subject, (kind, number): (u8, u64)) -> u64 {
    Digest::of((u64::from(subject.0) << 8 | u64::from(kind)).to_le_bytes()).bits() ^ number
}

impl Recorder {
    pub fn start(&mut self, roots: Roots) {
        // Most facts are asked for by a few neighbouring pages only. Forgetting them keeps the map in the cache.
        self.most = self.most.max(self.numbers.len());
        if self.asked.len() > FEW_FACTS + 4 * self.most {
            self.asked.clear();
            self.asked.shrink_to(FEW_FACTS + 5 * self.most);
            self.most = 0;
        }
        self.numbers.clear();
        self.learned.clear();
        self.lacked.clear();
        (self.run, self.roots, self.is_incomplete) = (self.run + 1, roots, false);
        if cfg!(debug_assertions) {
            self.reached = roots.into_iter().map(Subject::of).chain([Subject::HEAP]).collect();
        }
    }

    #[inline]
    pub fn observe(&mut self, frozen: &Frozen, subject: Subject, query: Query<'_>) {
        let identity = query.identity();
        let number = match self.asked.entry(key(subject, identity)) {
            Entry::Occupied(asked) if asked.get().run == self.run => return,
            Entry::Occupied(asked) => {
                let asked = asked.into_mut();
                asked.run = self.run;
                asked.number
            }
            // Reading the new entry back would wait for its memory, which a write alone does not.
            Entry::Vacant(place) => {
                place.insert(Asked { number: UNNUMBERED, run: self.run });
                UNNUMBERED
            }
        };
        match number {
            UNNUMBERED => self.learned.push((subject, KeptQuery::new(query, identity))),
            _ => self.numbers.push(number),
        }
        if cfg!(debug_assertions) || matches!(query, Query::Code | Query::Keys) {
            self.follow(frozen, subject, query);
        }
    }

    /// Every setting and global is first sought in a page's own data, so those misses make one fact together.
    #[inline]
    pub fn observe_lack(&mut self, frozen: &Frozen, object: Object, name: Symbol) {
        let digest = name.digest().to_le_bytes();
        if !matches!(self.roots[0], Value::Object(own) if own == object) || self.lacked.len() == MOST_LACKED {
            self.observe(frozen, Subject::of(object.into()), Query::Field(name));
        } else if !self.lacked.contains(&digest) {
            self.lacked.push(digest);
        }
    }

    #[inline(never)]
    fn follow(&mut self, frozen: &Frozen, subject: Subject, query: Query<'_>) {
        if cfg!(debug_assertions) {
            self.is_incomplete |= !self.reached.contains(&subject);
            self.reached.extend(answer(frozen, subject, query).and_then(Answer::subject));
        }
        // An answer names one cell at most, so these two bring further questions with them.
        match query {
            Query::Code => self.observe(frozen, subject, Query::ScopeOf),
            Query::Keys => {
                let entries = subject.table(frozen).into_iter().flat_map(|table| table.entries.iter().enumerate());
                for (position, _) in entries.filter(|(_, entry)| Subject::of(entry.key) != Subject::HEAP) {
                    self.observe(frozen, subject, Query::KeyAt(position));
                }
            }
            _ => {}
        }
    }

    /// Asks for all of an object's keys and values.
    pub fn observe_entries(&mut self, frozen: &Frozen, subject: Subject) {
        self.observe(frozen, subject, Query::Keys);
        let count = subject.table(frozen).map_or(0, |table| table.entries.len());
        (0..count).for_each(|position| self.observe(frozen, subject, Query::Item(position)));
    }

    /// Enters the run as `job`, and tells whether its reads could be followed. If not, nothing is entered.
    pub fn finish(&mut self, frozen: &Frozen, facts: &Mutex<Facts>, job: Digest) -> bool {
        if !self.lacked.is_empty() {
            let lacked = std::mem::take(&mut self.lacked);
            self.observe(frozen, Subject::of(self.roots[0]), Query::Lacks(lacked.as_flattened()));
            self.lacked = lacked;
        }
        debug_assert!(!self.is_incomplete, "a frozen value was reached without being observed");
        if self.is_incomplete || frozen.cells.most() > Subject::MOST_CELLS {
            return false;
        }
        let table = || facts.lock().unwrap_or_else(PoisonError::into_inner);
        let known = self.numbers.len();
        if table().number(frozen, &self.learned, &mut self.numbers).is_none() {
            debug_assert!(false, "a question did not fit its cell");
            return false;
        }
        for ((subject, query), &number) in self.learned.iter().zip(&self.numbers[known..]) {
            self.asked.insert(key(*subject, query.identity), Asked { number, run: self.run });
        }
        // The stable sort is quick on input that is mostly in order.
        self.numbers.sort();
        let own: Vec<Range<u32>> = runs(self.numbers.iter().map(|&number| number..number + 1)).collect();
        let roots = self.roots.map(|root| Answer::of(frozen, Some(root)));
        table().set_job(job, roots, &own);
        true
    }
}
