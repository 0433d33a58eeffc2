//! The one table of symbols, and each thread's copy of the lasting ones that it has met.

use std::cell::RefCell;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, MutexGuard};

use hashbrown::HashTable;

use super::{Entry, Symbol, lock};

struct Known {
    symbol: Symbol,
    leases: usize,
}

pub(super) struct Interner {
    known: HashTable<Known>,
    /// Entries that have no name just now.
    vacant: Vec<&'static Entry>,
}

static ALL: Mutex<Interner> = Mutex::new(Interner { known: HashTable::new(), vacant: Vec::new() });

thread_local! {
    /// Spares this thread the lock.
    static SEEN: RefCell<HashTable<Symbol>> = const { RefCell::new(HashTable::new()) };
}

/// The lasting symbol of this name, if this thread has met it.
#[inline]
pub(super) fn seen(name: &[u8], digest: u64) -> Option<Symbol> {
    SEEN.with_borrow(|seen| seen.find(digest, |symbol| symbol.name() == name).copied())
}

/// Notes a symbol that [`seen`] has missed, if it is lasting.
pub(super) fn note(symbol: Symbol) -> Symbol {
    if symbol.is_lasting() {
        SEEN.with_borrow_mut(|seen| _ = seen.insert_unique(symbol.digest(), symbol, |symbol| symbol.digest()));
    }
    symbol
}

impl Interner {
    pub fn lock() -> MutexGuard<'static, Interner> {
        lock(&ALL)
    }

    pub fn count(&self) -> usize {
        self.known.len()
    }

    pub fn allocated(&self) -> usize {
        self.known.len() + self.vacant.len()
    }

    pub fn find(&self, name: &[u8], digest: u64) -> Option<Symbol> {
        self.known.find(digest, |known| known.symbol.is_spelt(name)).map(|known| known.symbol)
    }

    /// Finds `name`, or else takes an entry for it and has `fill` put the name there.
    fn intern(&mut self, name: &[u8], digest: u64, fill: impl FnOnce(&Entry)) -> &mut Known {
        let place = self.known.entry(digest, |known| known.symbol.is_spelt(name), |known| known.symbol.digest());
        let make = || {
            let entry = self.vacant.pop().unwrap_or_else(|| Box::leak(Box::default()));
            entry.digest.store(digest, Ordering::Relaxed);
            fill(entry);
            Known { symbol: Symbol(entry), leases: 0 }
        };
        place.or_insert_with(make).into_mut()
    }

    pub fn lasting(&mut self, name: &[u8], digest: u64) -> Symbol {
        let symbol = self.intern(name, digest, |_| ()).symbol;
        symbol.0.lasting.get_or_init(|| name.into());
        symbol
    }

    /// Each call must be matched by one of [`Interner::release`], unless the symbol has become lasting.
    pub fn lease(&mut self, name: &[u8], digest: u64) -> Symbol {
        let known = self.intern(name, digest, |entry| *lock(&entry.leased) = Some(name.into()));
        known.leases += 1;
        known.symbol
    }

    pub fn release(&mut self, symbol: Symbol) {
        let Ok(mut place) = self.known.find_entry(symbol.digest(), |known| known.symbol == symbol) else { return };
        place.get_mut().leases -= 1;
        if place.get().leases == 0 && !symbol.is_lasting() {
            place.remove();
            *lock(&symbol.0.leased) = None;
            self.vacant.push(symbol.0);
        }
    }
}
