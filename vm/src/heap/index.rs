//! Finds the position of a key in a large table.
//!
//! Most keys are hashed. Ints from 0 up that are dense enough, as in a memo or a table by id, are looked up directly,
//! which misses the processor's cache far less often.

use hashbrown::HashTable;

/// The ints below a power of two are direct if the table has at least one in this many of them.
const SPARSEST: usize = 8;
/// A table smaller than this lies in the cache anyway.
const FEWEST_DIRECT: usize = 1024;

/// The hash is kept because that of an array or object cannot be computed again from here.
#[derive(Clone, Copy)]
struct Indexed {
    position: u32,
    hash: u32,
}

impl Indexed {
    #[inline]
    fn add_to(self, table: &mut HashTable<Indexed>) {
        table.insert_unique(widen(self.hash), self, |other| widen(other.hash));
    }
}

#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// Invariant: an int key below the length of `direct` is there, and not in `hashed`.
#[derive(Clone, Default)]
pub(super) struct Index {
    hashed: HashTable<Indexed>,
    /// For each int, its position plus one, or 0.
    direct: Vec<u32>,
}

impl Index {
    pub fn with_capacity(capacity: usize) -> Index {
        Index { hashed: HashTable::with_capacity(capacity), direct: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        self.hashed.capacity() * size_of::<Indexed>() + self.direct.capacity() * size_of::<u32>()
    }

    /// What is known of `int` without hashing, if anything is.
    #[inline]
    pub fn direct(&self, int: i64) -> Option<Option<usize>> {
        self.direct.get(usize::try_from(int).ok()?).map(|&place| (place as usize).checked_sub(1))
    }

    fn direct_place(&mut self, int: Option<i64>) -> Option<&mut u32> {
        self.direct.get_mut(usize::try_from(int?).ok()?)
    }

    #[inline]
    pub fn find(&self, hash: u32, is_it: impl Fn(usize) -> bool) -> Option<usize> {
        let is_found = |indexed: &Indexed| indexed.hash == hash && is_it(indexed.position as usize);
        self.hashed.find(widen(hash), is_found).map(|indexed| indexed.position as usize)
    }

    pub fn candidates(&self, hash: u32) -> impl Iterator<Item = usize> {
        let probed = self.hashed.iter_hash(widen(hash));
        probed.filter(move |indexed| indexed.hash == hash).map(|indexed| indexed.position as usize)
    }

    /// Adds a key that is not there yet. `int_at` gives the key at a position, this one included, if that is an int.
    #[inline]
    pub fn add(&mut self, position: usize, hash: u32, int_at: impl Fn(usize) -> Option<i64>) {
        if position >= FEWEST_DIRECT && position.is_power_of_two() {
            self.widen_direct(position + 1, &int_at);
        }
        match self.direct_place(int_at(position)) {
            Some(place) => *place = position as u32 + 1,
            None => Indexed { position: position as u32, hash }.add_to(&mut self.hashed),
        }
    }

    /// Makes as many of the first `count` keys direct as is worth it. It is done each time that the table has doubled.
    #[cold]
    fn widen_direct(&mut self, count: usize, int_at: &dyn Fn(usize) -> Option<i64>) {
        let mut by_bits = [0; 65];
        (0..count).filter_map(int_at).for_each(|int| by_bits[(64 - int.leading_zeros()) as usize] += 1);
        let (mut below, mut length) = (0, self.direct.len());
        for (bits, count) in by_bits[..31].iter().enumerate() {
            below += count;
            if *count > 0 && below * SPARSEST >= 1 << bits {
                length = length.max(1 << bits);
            }
        }
        if length > self.direct.len() {
            self.direct.resize(length, 0);
            let mut kept = HashTable::with_capacity(self.hashed.len());
            for indexed in std::mem::take(&mut self.hashed) {
                match self.direct_place(int_at(indexed.position as usize)) {
                    Some(place) => *place = indexed.position + 1,
                    None => indexed.add_to(&mut kept),
                }
            }
            self.hashed = kept;
        }
    }

    pub fn remove(&mut self, position: usize, hash: u32, int: Option<i64>) {
        if let Some(place) = self.direct_place(int) {
            *place = 0;
        } else if let Ok(indexed) = self.hashed.find_entry(widen(hash), |other| other.position as usize == position) {
            indexed.remove();
        }
    }

    /// Follows the entries to their new positions. `direct` is given up, so that it never outgrows a table that shrinks.
    pub fn renumber(&mut self, moved: &[Option<u32>], hash_of: impl Fn(i64) -> u32) {
        for (int, place) in (0..).zip(std::mem::take(&mut self.direct)).filter(|&(_, place)| place > 0) {
            Indexed { position: place - 1, hash: hash_of(int) }.add_to(&mut self.hashed);
        }
        self.hashed.retain(|indexed| moved[indexed.position as usize].inspect(|&to| indexed.position = to).is_some());
        self.hashed.shrink_to_fit(|indexed| widen(indexed.hash));
    }
}
