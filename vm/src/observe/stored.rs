//! The bytes of a table of facts. Only what some job still has is written, so a table never fills up with old facts.

use super::facts::{Fact, Facts, IS_ITEM, Job};
use super::question::{Answer, KeptQuery, Query, Subject};
use super::sets::Set;
use crate::bytes::{Reader, Writer};
use crate::{Digest, Symbol};

/// For each of `count` facts, whether one of `sets` has it. It takes time in the number of runs, not their lengths.
fn covered<'a>(count: usize, sets: impl Iterator<Item = &'a Set>) -> Vec<bool> {
    let mut ends = vec![0; count];
    for run in sets.flat_map(Set::runs) {
        ends[run.start as usize] = run.end.max(ends[run.start as usize]);
    }
    let mut end = 0;
    let is_covered = |(number, &own_end): (u32, &u32)| {
        end = own_end.max(end);
        number < end
    };
    (0..).zip(&ends).map(is_covered).collect()
}

impl Facts {
    pub fn to_bytes(&self) -> Vec<u8> {
        let own = || self.jobs.values().map(|job| &job.facts);
        let is_direct = covered(self.facts.len(), own());
        let groups =
            self.facts.iter().zip(is_direct).filter(|(fact, is_had)| *is_had && fact.subject == Subject::GROUP);
        let groups: Vec<&Set> = groups.map(|(group, _)| &self.groups[group.question as usize]).collect();
        let is_live = covered(self.facts.len(), own().chain(groups.iter().copied()));

        let mut out = Writer(Vec::with_capacity(17 * self.facts.len() + 64 * self.jobs.len()));
        out.count(is_live.iter().filter(|&&is_live| is_live).count());
        // What is left keeps its order, so a run stays a run.
        let (mut renumbered, mut written, mut written_groups) = (Vec::with_capacity(self.facts.len()), 0, 0);
        let (mut queries, mut places) = (Vec::new(), vec![None; self.queries.len()]);
        for (fact, is_live) in self.facts.iter().zip(is_live) {
            renumbered.push(written);
            if !is_live {
                continue;
            }
            written += 1;
            out.number(fact.subject.0);
            out.number(match fact.question {
                _ if fact.subject == Subject::GROUP => {
                    written_groups += 1;
                    written_groups - 1
                }
                item if item & IS_ITEM != 0 => item,
                place => *places[place as usize].get_or_insert_with(|| {
                    queries.push(self.query(place));
                    queries.len() as u32 - 1
                }),
            });
            out.word(fact.answer.0);
        }

        let write_set = |out: &mut Writer, set: &Set| {
            let moved = set.runs().map(|run| (renumbered[run.start as usize], run.end - run.start));
            out.text(&Set::of(moved.map(|(start, length)| start..start + length)).0);
        };
        out.count(queries.len());
        for query in queries {
            let (kind, number) = query.identity();
            out.byte(kind);
            out.word(number);
            out.text(query.text());
        }
        out.count(groups.len());
        groups.into_iter().for_each(|group| write_set(&mut out, group));
        out.count(self.jobs.len());
        for (name, job) in &self.jobs {
            [name.bits(), job.roots[0].0, job.roots[1].0].into_iter().for_each(|word| out.word(word));
            write_set(&mut out, &job.facts);
        }
        out.0
    }

    /// `bytes` must be whole, which a checksum can show: the numbers in them are trusted.
    pub fn from_bytes(bytes: &[u8]) -> Option<Facts> {
        let mut from = Reader(bytes);
        let set = |from: &mut Reader<'_>| Some(Set(smallvec::SmallVec::from_slice(from.text()?)));
        let facts = from.list(|from| {
            Some(Fact { subject: Subject(from.number()?), question: from.number()?, answer: Answer(from.word()?) })
        })?;
        let queries = from.list(|from| {
            let (identity, text) = ((from.byte()?, from.word()?), from.text()?);
            Some(KeptQuery::new(Query::from_parts(identity, text, || Symbol::new(text))?, identity))
        })?;
        let groups = from.list(set)?;
        let jobs = from.list(|from| {
            let (name, roots) = (Digest::from_bits(from.word()?), [Answer(from.word()?), Answer(from.word()?)]);
            Some((name, Job { roots, facts: set(from)? }))
        })?;
        Some(Facts { facts, queries, groups, jobs: jobs.into_iter().collect(), index: None, has_changed: false })
    }
}
