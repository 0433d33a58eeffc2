//! Interned names, shared by all threads.
//!
//! A symbol is *lasting*, and never freed, unless it was made by a [`Lease`]. Site builds and scripts make only lasting
//! ones. A server meets new names without end, so its heaps and modules lease theirs.

mod interner;
mod lease;

use std::cell::Cell;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use interner::Interner;
pub(crate) use lease::Lease;
use xxhash_rust::xxh3::xxh3_64;

/// Its memory is never freed, but once nobody has it on lease it is used again for another name.
#[derive(Default)]
struct Entry {
    lasting: OnceLock<Box<[u8]>>,
    digest: AtomicU64,
    leased: Mutex<Option<Arc<[u8]>>>,
}

/// A pointer and not a number, so that reading a lasting name takes no lock.
#[derive(Clone, Copy)]
pub struct Symbol(&'static Entry);

/// The name of a symbol, for as long as this is held.
pub enum Spelling {
    Lasting(&'static [u8]),
    Leased(Arc<[u8]>),
}

/// The symbol for a literal name, interned once.
#[macro_export]
macro_rules! symbol {
    ($name:literal) => {{
        static SYMBOL: std::sync::LazyLock<$crate::Symbol> = std::sync::LazyLock::new(|| $crate::Symbol::new($name));
        *SYMBOL
    }};
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Symbol {
    /// A lasting symbol. For a name that comes from a template's data, use [`Heap::symbol`](crate::Heap::symbol).
    pub fn new(name: impl AsRef<[u8]>) -> Symbol {
        let name = name.as_ref();
        let digest = xxh3_64(name);
        interner::seen(name, digest).unwrap_or_else(|| interner::note(Interner::lock().lasting(name, digest)))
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

    /// The symbol of this name, if there is one now. It may be on lease to another thread, so it is fit only to be
    /// compared with symbols that the caller holds.
    pub fn existing(name: &[u8]) -> Option<Symbol> {
        let digest = xxh3_64(name);
        interner::seen(name, digest).or_else(|| Interner::lock().find(name, digest).map(interner::note))
    }

    /// How many symbols there are now.
    pub fn count() -> usize {
        Interner::lock().count()
    }

    /// How many symbols this process has room for, whether or not they are in use. It never falls.
    pub fn allocated() -> usize {
        Interner::lock().allocated()
    }

    /// This makes the symbol a lasting one. Code that a server's templates reach uses [`Symbol::spelling`].
    #[inline]
    pub fn name(self) -> &'static [u8] {
        self.0.lasting.get_or_init(|| self.leased_name().as_ref().into())
    }

    #[inline]
    pub fn spelling(self) -> Spelling {
        self.0.lasting.get().map_or_else(|| Spelling::Leased(self.leased_name()), |name| Spelling::Lasting(name))
    }

    #[cold]
    fn leased_name(self) -> Arc<[u8]> {
        lock(&self.0.leased).clone().unwrap_or_default()
    }

    fn is_lasting(self) -> bool {
        self.0.lasting.get().is_some()
    }

    #[inline]
    pub fn is_spelt(self, name: &[u8]) -> bool {
        *self.spelling() == *name
    }

    /// A hash of the name that is the same in every process.
    #[inline]
    pub fn digest(self) -> u64 {
        self.0.digest.load(Ordering::Relaxed)
    }
}

impl Deref for Spelling {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Spelling::Lasting(name) => name,
            Spelling::Leased(name) => name,
        }
    }
}

impl AsRef<[u8]> for Spelling {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self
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
        out.write_str(&String::from_utf8_lossy(&self.spelling()))
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "symbol({self})")
    }
}
