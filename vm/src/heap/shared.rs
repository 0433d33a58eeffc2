//! Data that is converted once, and then read in place by any number of heaps.
//!
//! A heap rests on one frozen heap, but may have many *guests*. Each [`Shared`] has a range of cell numbers that no other
//! in the process has, so its handles mean the same in every heap and nothing is copied. Writes go to the overlay, as
//! they do for frozen cells. Reads of it are not recorded, so site builds do not use it.

use std::sync::{Arc, Mutex, PoisonError};

use super::escaped::{Escaped, Padded};
use super::slab::{Cell, Slab};
use super::{Buffer, Cells, DeferredCell, Heap, Table, strings};
use crate::library::NativeSet;
use crate::symbol::Lease;
use crate::{Array, Error, Marking, Object, Result, Str, Symbol, Value};

/// The upper half of the numbers that a string's handle can hold.
const FIRST_NUMBER: u32 = 1 << (31 - Marking::BITS);

/// Ranges have sizes that are powers of two, so one that is given back suits many others.
struct Numbers {
    next: u32,
    /// The starts of ranges that were given back, by the logarithm of their size.
    free: [Vec<u32>; 32],
}

static NUMBERS: Mutex<Numbers> = Mutex::new(Numbers { next: FIRST_NUMBER, free: [const { Vec::new() }; 32] });

struct Claim {
    start: u32,
    size: u32,
}

impl Claim {
    fn new(count: usize) -> Option<Claim> {
        let size = u32::try_from(count).ok()?.checked_next_power_of_two()?;
        let mut numbers = NUMBERS.lock().unwrap_or_else(PoisonError::into_inner);
        let start = numbers.free[size.ilog2() as usize].pop().or_else(|| {
            let end = numbers.next.checked_add(size).filter(|&end| end <= 2 * FIRST_NUMBER)?;
            Some(std::mem::replace(&mut numbers.next, end))
        })?;
        Some(Claim { start, size })
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        NUMBERS.lock().unwrap_or_else(PoisonError::into_inner).free[self.size.ilog2() as usize].push(self.start);
    }
}

/// A value with all that it holds. It has no closures, and never changes.
pub struct Shared {
    cells: Cells,
    escaped: Escaped,
    root: Value,
    /// The natives that its fields would shadow as variables.
    pub(crate) shadows: NativeSet,
    /// Other shared data that it holds.
    parts: Vec<Arc<Shared>>,
    claim: Claim,
    _symbols: Option<Lease>,
}

/// The shared data that a heap can read.
pub(crate) struct Guests {
    /// Most renders read only this one, so it is found without a search.
    first: Option<Arc<Shared>>,
    /// In the order of their numbers.
    others: Vec<Arc<Shared>>,
    /// Where a field was last found, by the low byte of its name's digest. Code has no literal to guess that from.
    positions: [u8; 256],
}

impl Guests {
    pub const NONE: Guests = Guests { first: None, others: Vec::new(), positions: [0; 256] };

    /// False if it was there already.
    fn add(&mut self, shared: &Arc<Shared>) -> bool {
        let Some(first) = &self.first else { return self.first.replace(shared.clone()).is_none() };
        let place = self.others.binary_search_by_key(&shared.claim.start, |other| other.claim.start);
        let Some(place) = place.err().filter(|_| !Arc::ptr_eq(first, shared)) else { return false };
        self.others.insert(place, shared.clone());
        true
    }

    #[inline(always)]
    fn cell<T: Cell>(&self, number: u32, slab: impl Fn(&Cells) -> &Slab<T>) -> Option<&T> {
        let first = slab(&self.first.as_ref()?.cells).get(number);
        first.or_else(|| slab(&self.other(number)?.cells).get(number))
    }

    #[inline(never)]
    fn other(&self, number: u32) -> Option<&Shared> {
        let place = self.others.partition_point(|other| other.claim.start <= number).checked_sub(1)?;
        Some(&self.others[place])
    }

    /// For a string that is neither local nor frozen. It is a call, so that it adds little to every read of a string.
    #[cold]
    #[inline(never)]
    pub fn string(&self, number: u32) -> &Buffer {
        self.cell(number, |cells| &cells.strings).expect("a handle is used only in a heap that has admitted its data")
    }

    #[inline(always)]
    pub fn array(&self, array: Array) -> Option<&super::Items> {
        self.cell(array.index(), |cells| &cells.arrays)
    }

    #[inline(always)]
    pub fn object(&self, object: Object) -> Option<&Table> {
        self.cell(object.index(), |cells| &cells.objects)
    }

    /// What the library's `escape` makes of `text`, if that is at hand.
    #[inline(always)]
    pub fn escaped(&self, text: Str) -> Option<Padded<'_>> {
        let first = self.first.as_ref()?;
        first.escaped.get(text.buffer().wrapping_sub(first.claim.start))
    }

    /// Like [`Guests::escaped`], for those that are not the first.
    pub fn escaped_in_others(&self, text: Str) -> Option<Padded<'_>> {
        let shared = self.others.first().and_then(|_| self.other(text.buffer()))?;
        shared.escaped.get(text.buffer() - shared.claim.start)
    }

    /// The positions stay, since the next render is likely to read data of the same shapes.
    pub fn clear(&mut self) {
        self.first = None;
        self.others.clear();
    }

    pub fn deferred(&self, number: u32) -> Option<&DeferredCell> {
        self.cell(number, |cells| &cells.deferred)
    }
}

impl Heap {
    /// Lets this heap read `shared` until it is cleared, and gives its value.
    pub fn admit(&mut self, shared: &Arc<Shared>) -> Value {
        if self.guests.add(shared) {
            // A part's own parts are in the list too.
            shared.parts.iter().for_each(|part| _ = self.guests.add(part));
        }
        shared.root
    }

    /// The items of an array, if they can be had with no look at the overlay and no word to the recorder.
    #[inline(always)]
    pub(crate) fn unobserved_items(&self, array: Array) -> Option<&super::Items> {
        let shared = || self.guests.first.as_ref().filter(|_| self.overlay.is_empty())?.cells.arrays.get(array.index());
        self.local.arrays.get(array.index()).or_else(shared)
    }

    /// A field of a shared object, if it lies where the last field of this name did.
    #[inline(always)]
    pub(crate) fn shared_field_at_a_glance(&self, object: Object, name: Symbol) -> Option<Value> {
        let first = self.guests.first.as_ref().filter(|_| self.overlay.is_empty())?;
        let guess = usize::from(self.guests.positions[usize::from(name.digest() as u8)]);
        first.cells.objects.get(object.index())?.field_at(guess, name)
    }

    /// Like [`Heap::raw_field`]. It notes where a shared object has the field, for the next glance.
    #[inline(always)]
    pub(crate) fn searched_field(&mut self, object: Object, name: Symbol) -> Option<Value> {
        if object.index() >= FIRST_NUMBER { self.find_shared_field(object, name) } else { self.raw_field(object, name) }
    }

    #[inline(never)]
    fn find_shared_field(&mut self, object: Object, name: Symbol) -> Option<Value> {
        let table = self.table(object);
        let position = table.find_name(name, strings!(self))?;
        let value = table.entries[position].value;
        self.guests.positions[usize::from(name.digest() as u8)] = position as u8;
        Some(value)
    }

    /// Makes `root` shareable. No code may have run on this heap, and it must not rest on a frozen one.
    pub fn into_shared(mut self, root: Value) -> Result<Shared> {
        let count = self.local.most().max(self.local.strings.used());
        let claim = Claim::new(count).ok_or_else(|| Error::new("this process holds too much converted data"))?;
        let names = if let Value::Object(object) = root { self.table(object).symbols().collect() } else { Vec::new() };
        let shadows = self.frozen.library.shadowed_by(names.into_iter().map(|(name, _)| name));
        let moved = |value: Value| value.renumbered(|own| if own < FIRST_NUMBER { own + claim.start } else { own });
        let cells = &mut self.local;
        cells.strings.renumber(claim.start, |_| ());
        cells.deferred.renumber(claim.start, |_| ());
        cells.arrays.renumber(claim.start, |items| items.iter_mut().for_each(|item| *item = moved(*item)));
        cells.objects.renumber(claim.start, |table| {
            table
                .entries
                .iter_mut()
                .for_each(|entry| (entry.key, entry.value) = (moved(entry.key), moved(entry.value)));
        });
        let parts = self.guests.first.into_iter().chain(self.guests.others).collect();
        let escaped = Escaped::of(&self.local.strings, self.frozen.library.hooks.escape);
        Ok(Shared { cells: self.local, escaped, root: moved(root), shadows, parts, claim, _symbols: self.lease })
    }
}
