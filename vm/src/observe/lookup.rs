//! Finds a fact's number by its cell and its question.
//!
//! Most cells have a few facts, which were learned together and so lie side by side. A chain through those misses the
//! processor's cache less often than one large hash table, and never has to be built again as it grows.

use foldhash::HashMap;

use super::facts::Fact;

/// The facts of a cell beyond this many go into the hash table.
const LONGEST_CHAIN: usize = 12;
/// Cells with higher numbers go there too, so that a small table about a large heap stays small.
const CELLS_PER_FACT: usize = 64;

/// Its links are numbers of facts plus one, and 0 for none.
#[derive(Default)]
pub(super) struct Lookup {
    latest: Vec<u32>,
    earlier: Vec<u32>,
    others: HashMap<(u32, u32), u32>,
    /// For each cell with a place in `latest`, whether `others` may have a fact of it.
    overflows: Vec<bool>,
}

impl Lookup {
    /// The number of the fact in `facts` that asks what `fact` does. If there is none, that is `number` from now on.
    #[inline]
    pub fn find_or_add(&mut self, facts: &[Fact], fact: Fact, number: u32) -> u32 {
        let (cell, key) = (fact.subject.0 as usize, (fact.subject.0, fact.question));
        if cell >= self.latest.len() && !self.grow(cell, number) {
            return *self.others.entry(key).or_insert(number);
        }
        let (mut link, mut length) = (self.latest[cell], 0);
        while let Some(known) = link.checked_sub(1) {
            if facts[known as usize].question == fact.question {
                return known;
            }
            (link, length) = (self.earlier[known as usize], length + 1);
        }
        self.overflows[cell] |= length == LONGEST_CHAIN;
        if self.overflows[cell] {
            return *self.others.entry(key).or_insert(number);
        }
        self.earlier.resize(number as usize, 0);
        self.earlier.push(std::mem::replace(&mut self.latest[cell], number + 1));
        number
    }

    /// Makes room for `cell`, if a table of `count` facts is worth that. It at least doubles, so this is seldom done.
    fn grow(&mut self, cell: usize, count: u32) -> bool {
        let (old, length) = (self.latest.len(), (cell + 1).max(2 * self.latest.len()));
        if length > CELLS_PER_FACT * count as usize {
            return false;
        }
        self.latest.resize(length, 0);
        self.overflows.resize(length, false);
        let hashed = self.others.keys().map(|&(cell, _)| cell as usize).filter(|cell| (old..length).contains(cell));
        hashed.for_each(|cell| self.overflows[cell] = true);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::super::question::{Answer, Subject};
    use super::*;

    #[test]
    fn it_numbers_facts_as_a_map_would() {
        let (mut lookup, mut facts, mut map) = (Lookup::default(), Vec::new(), HashMap::default());
        for round in 0..40_000u32 {
            let mixed = (round % 9_000).wrapping_mul(0x9e37_79b1);
            let fact = Fact { subject: Subject(mixed >> (12 + round % 20)), question: mixed % 31, answer: Answer(0) };
            let number = lookup.find_or_add(&facts, fact, facts.len() as u32);
            assert_eq!(number, *map.entry((fact.subject.0, fact.question)).or_insert(facts.len() as u32));
            facts.extend((number as usize == facts.len()).then_some(fact));
        }
    }
}
