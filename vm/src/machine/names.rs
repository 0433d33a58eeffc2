//! Remembers where names were found, so that an imported function or a page's data is not searched for at each use.
//!
//! Invariant: all is forgotten when a variable is added to a scope, when a file starts, when scopes are joined or
//! freed, and between pages. So the first use after any of those searches again, and is observed.

use super::{Loaded, Vm};
use crate::heap::ScopeId;
use crate::{Shortcut, Symbol, Value};

const PLACES: usize = 64;

#[derive(Clone, Copy)]
enum Binding {
    Absent,
    /// A variable that has no slot, or a frozen one. No instruction assigns those.
    Fixed(Value),
    Slot(ScopeId, usize),
}

#[derive(Clone, Copy)]
struct Memory {
    era: u64,
    name: Symbol,
    /// Where the search began.
    from: u32,
    binding: Binding,
}

#[derive(Default)]
pub(super) struct Names {
    /// Empty until a name is found.
    places: Vec<Option<Memory>>,
    era: u64,
    /// A bit for each kind of shortcut whose native has been called, and has a name that no variable has.
    trusted: u8,
}

impl Names {
    #[inline]
    pub fn forget(&mut self) {
        (self.era, self.trusted) = (self.era + 1, 0);
    }

    pub fn trust(&mut self, shortcut: Shortcut) {
        self.trusted |= bit(shortcut);
    }

    #[inline(always)]
    pub fn trusts(&self, shortcut: Shortcut) -> bool {
        self.trusted & bit(shortcut) != 0
    }

    #[inline(always)]
    pub fn trusts_escape(&self, number: u8) -> bool {
        self.trusted & escape_bit(number) != 0
    }
}

#[inline(always)]
fn escape_bit(number: u8) -> u8 {
    16u8.wrapping_shl(number.into())
}

#[inline(always)]
fn bit(shortcut: Shortcut) -> u8 {
    match shortcut {
        Shortcut::Filter(_) => 0,
        Shortcut::Length => 1,
        Shortcut::Push => 2,
        Shortcut::Pop => 4,
        Shortcut::Range => 8,
        Shortcut::Escape(_, number) => escape_bit(number),
    }
}

impl Vm {
    /// The variable that the running code means by its module's name number `index`, perhaps still deferred. If the
    /// running function has a slot for the name, that must be unassigned.
    #[inline(never)]
    pub(super) fn remembered(&mut self, loaded: &Loaded, index: u32) -> Option<Value> {
        self.recalled(loaded, index).unwrap_or_else(|| self.search_and_remember(loaded, index))
    }

    /// What [`Vm::remembered`] gives, if that takes no search.
    #[inline(always)]
    pub(super) fn recalled(&self, loaded: &Loaded, index: u32) -> Option<Option<Value>> {
        let (place, from, name) = self.sought(loaded, index)?;
        let memory = self.names.places.get(place)?.as_ref()?;
        match memory.binding {
            _ if (memory.era, memory.name, memory.from) != (self.names.era, name, ScopeId::bits(from)) => None,
            Binding::Absent => Some(None),
            Binding::Fixed(value) => Some(Some(value)),
            Binding::Slot(scope, slot) => self.slot_of(self.heap.local.scopes.get(scope.index())?, slot).map(Some),
        }
    }

    /// Where a name is remembered, the scope that a search for it begins in, and the name itself.
    #[inline(always)]
    fn sought(&self, loaded: &Loaded, index: u32) -> Option<(usize, Option<ScopeId>, Symbol)> {
        let (frame, &name) = (self.frames.last()?, loaded.module.symbols.get(index as usize)?);
        // A module's names have consecutive numbers, so they seldom share a place.
        Some(((index as usize + 23 * frame.code.module as usize) % PLACES, frame.scope.or(frame.parent), name))
    }

    #[inline(never)]
    fn search_and_remember(&mut self, loaded: &Loaded, index: u32) -> Option<Value> {
        let (place, from, name) = self.sought(loaded, index)?;
        let mut next = from;
        let (binding, value) = loop {
            let Some((id, scope)) = next.and_then(|id| Some((id, self.heap.local.scopes.get(id.index())?))) else {
                let value = self.outwards(next, name);
                break (value.map_or(Binding::Absent, Binding::Fixed), value);
            };
            // A slot may be assigned at any time, so nothing beyond one can be relied on.
            if let Some(slot) = scope.code.and_then(|code| self.module_of(code).slot_named(code.function, name)) {
                break (Binding::Slot(id, slot), self.slot_of(scope, slot).or_else(|| self.outwards(next, name)));
            }
            next = scope.parent;
            if let Some(value) = self.added(id, name) {
                break (Binding::Fixed(value), Some(value));
            }
        };
        self.names.places.resize(PLACES, None);
        self.names.places[place] = Some(Memory { era: self.names.era, name, from: ScopeId::bits(from), binding });
        value
    }
}
