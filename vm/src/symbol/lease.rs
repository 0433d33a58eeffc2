//! Symbols that are freed with the heap or module that made them.
//!
//! Invariant: whoever holds a symbol that is not lasting keeps a lease on it alive. A VM does, since it keeps its heap's
//! lease, its modules and the shared data that it has read.

use std::sync::atomic::{AtomicUsize, Ordering};

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

use super::interner::{self, Interner};
use super::{Entry, Symbol};

/// Reading a leased name takes a lock, so the first names that code uses are made to last. That covers the templates
/// of most programs, and costs at most about 200 KiB.
static SPARE_LASTING_NAMES: AtomicUsize = AtomicUsize::new(1024);
const LONGEST_LASTING_NAME: usize = 64;

#[derive(Default)]
pub(crate) struct Lease {
    held: HashTable<Symbol>,
    /// The memory that its symbols take.
    pub bytes: usize,
}

impl Lease {
    pub fn symbol(&mut self, name: &[u8]) -> Symbol {
        let digest = xxh3_64(name);
        let held = || self.held.find(digest, |symbol| symbol.is_spelt(name)).copied();
        interner::seen(name, digest).or_else(held).unwrap_or_else(|| {
            let symbol = interner::note(Interner::lock().lease(name, digest));
            self.held.insert_unique(digest, symbol, |symbol| symbol.digest());
            self.bytes += 2 * size_of::<Entry>() + name.len();
            symbol
        })
    }

    /// Like [`Lease::symbol`], for a name in a module.
    pub fn symbol_in_code(&mut self, name: &[u8]) -> Symbol {
        let symbol = self.symbol(name);
        let take_one = |spare: usize| spare.checked_sub(1);
        if !symbol.is_lasting()
            && name.len() <= LONGEST_LASTING_NAME
            && SPARE_LASTING_NAMES.fetch_update(Ordering::Relaxed, Ordering::Relaxed, take_one).is_ok()
        {
            return Symbol::new(name);
        }
        symbol
    }
}

impl Drop for Lease {
    #[inline]
    fn drop(&mut self) {
        if !self.held.is_empty() {
            let mut interner = Interner::lock();
            self.held.drain().for_each(|symbol| interner.release(symbol));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_lives_until_its_last_lease_ends() {
        let (mut first, mut second) = (Lease::default(), Lease::default());
        let symbol = first.symbol(b"on lease");
        assert_eq!([first.symbol(b"on lease"), second.symbol(b"on lease")], [symbol; 2]);
        drop(first);
        assert!(symbol.is_spelt(b"on lease") && Symbol::existing(b"on lease") == Some(symbol));
        drop(second);
        assert_eq!(Symbol::existing(b"on lease"), None);
    }

    #[test]
    fn a_leased_name_can_be_made_to_last() {
        let mut lease = Lease::default();
        let (interned, read) = (lease.symbol(b"interned later"), lease.symbol(b"read later"));
        assert_eq!((Symbol::new("interned later"), read.name()), (interned, &b"read later"[..]));
        drop(lease);
        assert_eq!([Symbol::new("interned later"), Symbol::new("read later")], [interned, read]);
    }
}
