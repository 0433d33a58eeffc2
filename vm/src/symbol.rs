//! Interned names, shared by all threads and never freed.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

struct Entry {
    name: Box<[u8]>,
    digest: u64,
}

/// A pointer and not a number, so that reading its name takes no lock.
#[derive(Clone, Copy)]
pub struct Symbol(&'static Entry);

static ALL: Mutex<HashTable<Symbol>> = Mutex::new(HashTable::new());

thread_local! {
    /// The symbols that this thread has met, which spares it the lock.
    static SEEN: RefCell<HashTable<Symbol>> = const { RefCell::new(HashTable::new()) };
}

/// The symbol for a literal name, interned once.
#[macro_export]
macro_rules! symbol {
    ($name:literal) => {{
        static SYMBOL: std::sync::LazyLock<$crate::Symbol> = std::sync::LazyLock::new(|| $crate::Symbol::new($name));
        *SYMBOL
    }};
}

impl Symbol {
    pub fn new(name: impl AsRef<[u8]>) -> Symbol {
        let name = name.as_ref();
        let digest = xxh3_64(name);
        Symbol::find(name, digest).unwrap_or_else(|| {
            let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
            let entry = all.entry(digest, |symbol| symbol.name() == name, |symbol| symbol.digest());
            *entry.or_insert_with(|| Symbol(Box::leak(Box::new(Entry { name: name.into(), digest })))).get()
        })
    }

    /// Like [`Symbol::new`], but remembered by the text's address, which spares hashing the fields of every struct.
    #[inline]
    pub fn of_static(name: &'static str) -> Symbol {
        const PLACES: usize = 128;
        thread_local! {
            static RECENT: [Cell<Option<(&'static str, Symbol)>>; PLACES] = const { [const { Cell::new(None) }; PLACES] };
        }
        RECENT.with(|recent| {
            let place = &recent[name.as_ptr().addr() % PLACES];
            let known =
                place.get().filter(|&(text, _)| std::ptr::eq(text, name)).unwrap_or_else(|| (name, Symbol::new(name)));
            place.set(Some(known));
            known.1
        })
    }

    /// The symbol of this name, if one was ever made.
    pub fn existing(name: &[u8]) -> Option<Symbol> {
        Symbol::find(name, xxh3_64(name))
    }

    fn find(name: &[u8], digest: u64) -> Option<Symbol> {
        let search = |table: &HashTable<Symbol>| table.find(digest, |symbol| symbol.name() == name).copied();
        SEEN.with_borrow_mut(|seen| {
            search(seen).or_else(|| {
                let symbol = search(&ALL.lock().unwrap_or_else(PoisonError::into_inner))?;
                seen.insert_unique(digest, symbol, |symbol| symbol.digest());
                Some(symbol)
            })
        })
    }

    #[inline]
    pub fn name(self) -> &'static [u8] {
        &self.0.name
    }

    /// A hash of the name that is the same in every process.
    #[inline]
    pub fn digest(self) -> u64 {
        self.0.digest
    }
}

impl PartialEq for Symbol {
    #[inline]
    fn eq(&self, other: &Symbol) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl Hash for Symbol {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(std::ptr::from_ref(self.0).addr());
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&String::from_utf8_lossy(self.name()))
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "symbol({self})")
    }
}
