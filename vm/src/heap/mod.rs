//! The heap: strings, arrays, objects, closures and scopes, each kind in a slab of its own.
//!
//! A heap may rest on a [`Frozen`] one, whose cells it reads in place. Writing to a frozen array or object copies that
//! one cell into the overlay, and its handle then means the copy, so two names for it still agree.
//!
//! Invariant: every read of a frozen cell is told to the recorder. That is why reading takes `&mut self`.

mod array;
mod collect;
mod deferred;
mod equality;
mod escaped;
mod image;
mod index;
mod items;
mod object;
mod scope;
mod shared;
mod slab;
mod table;

use std::any::Any;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;

use crate::library::NativeSet;
use crate::observe::{Query, Recorder, Subject};
use crate::symbol::Lease;
use crate::{Library, Module, Str, Symbol, Value};
pub use deferred::Deferred;
pub(crate) use deferred::DeferredCell;
pub use image::Restore;
pub use items::Items;
pub use scope::ScopeId;
pub(crate) use scope::{ClosureCell, Code, Scope};
use shared::Guests;
pub use shared::Shared;
use slab::Slab;
pub use table::Keys;
pub(crate) use table::{Entry, Key, Table};

/// Most strings fit in their cell, which saves an allocation to make one and a cache miss to read it.
pub(crate) type Buffer = smallvec::SmallVec<[u8; INLINE_BYTES]>;
const INLINE_BYTES: usize = 40;

impl slab::Cell for Buffer {
    /// Written whole: a fresh page of memory that is read before it is written faults twice.
    fn empty() -> Buffer {
        Buffer::from_buf_and_len([0; INLINE_BYTES], 0)
    }

    #[inline]
    fn renew(&mut self) {
        if self.capacity() > slab::KEPT_BUFFER { *self = Buffer::new() } else { self.clear() }
    }
}

#[derive(Default)]
pub(crate) struct Cells {
    pub strings: Slab<Buffer>,
    pub arrays: Slab<Items>,
    pub objects: Slab<Table>,
    pub closures: Slab<ClosureCell>,
    pub scopes: Slab<Scope>,
    pub deferred: Slab<DeferredCell>,
}

impl Cells {
    /// The number of cells of the commonest kind that facts can be about.
    pub(crate) fn most(&self) -> usize {
        let counts = [self.arrays.used(), self.objects.used(), self.closures.used(), self.deferred.used()];
        counts.into_iter().fold(self.scopes.used(), usize::max)
    }
}

/// A heap that will never change again, with the code that its closures need. Threads share it.
pub struct Frozen {
    pub(crate) cells: Cells,
    pub(crate) modules: Vec<Arc<Module>>,
    pub(crate) library: &'static Library,
    /// The natives that a variable in one of its scopes may shadow.
    pub(crate) shadowed: NativeSet,
    /// See [`Heap::get_under_prefix`].
    pub(crate) prefix: Vec<u8>,
    /// The scopes of the calls that were running, outermost first.
    pub(crate) callers: Vec<ScopeId>,
    pub(crate) globals: Option<ScopeId>,
}

impl Frozen {
    pub fn empty(library: &'static Library) -> Frozen {
        let (cells, modules, shadowed, prefix, callers, globals) = Default::default();
        Frozen { cells, modules, library, shadowed, prefix, callers, globals }
    }

    #[inline]
    pub(crate) fn strings(&self) -> Strings<'_> {
        Strings { local: &self.cells.strings, frozen: &self.cells.strings, guests: &NO_GUESTS }
    }
}

static NO_GUESTS: Guests = Guests::NONE;

/// The strings of both heaps, apart from the other cells so that those can be borrowed meanwhile.
#[derive(Clone, Copy)]
pub(crate) struct Strings<'a> {
    local: &'a Slab<Buffer>,
    frozen: &'a Slab<Buffer>,
    guests: &'a Guests,
}

impl<'a> Strings<'a> {
    #[inline(always)]
    pub fn get(self, text: Str) -> &'a [u8] {
        let elsewhere = || self.frozen.get(text.buffer()).unwrap_or_else(|| self.guests.string(text.buffer()));
        &self.local.get(text.buffer()).unwrap_or_else(elsewhere).as_slice()[..text.len()]
    }
}

/// Borrows only the strings of a heap.
macro_rules! strings {
    ($heap:expr) => {
        $crate::heap::Strings {
            local: &$heap.local.strings,
            frozen: &$heap.frozen.cells.strings,
            guests: &$heap.guests,
        }
    };
}
use strings;

/// What a cell costs besides its contents, roughly.
const CELL_BYTES: usize = 48;

pub struct Heap {
    pub(crate) local: Cells,
    pub(crate) frozen: Arc<Frozen>,
    pub(crate) guests: Guests,
    /// The symbols that were made here, unless they are to last.
    lease: Option<Lease>,
    /// Frozen arrays and objects that were written to, and frozen deferred values that were computed.
    overlay: HashMap<Value, Value>,
    pub(crate) recorder: Option<Recorder>,
    /// Bytes that may still be allocated before the next collection.
    pub(crate) headroom: isize,
    /// Bytes in use once `headroom` is spent.
    ceiling: usize,
    /// Changes whenever cells are freed.
    pub(crate) epoch: u32,
    /// If it has, its slabs may be far larger than [`Heap::size`] says.
    pub(crate) has_collected: bool,
    /// How deep comparisons of keys are nested.
    key_nesting: u32,
    /// Whatever natives and deferred values need from their surroundings.
    context: Rc<dyn Any>,
}

impl Heap {
    pub(crate) fn new(frozen: Arc<Frozen>, context: Rc<dyn Any>) -> Heap {
        let below = &frozen.cells;
        let local = Cells {
            strings: Slab::above(&below.strings),
            arrays: Slab::above(&below.arrays),
            objects: Slab::above(&below.objects),
            closures: Slab::above(&below.closures),
            scopes: Slab::above(&below.scopes),
            deferred: Slab::above(&below.deferred),
        };
        let (headroom, ceiling) = (collect::LEAST_HEADROOM as isize, collect::LEAST_HEADROOM);
        Heap {
            local,
            frozen,
            guests: Guests::NONE,
            lease: None,
            overlay: HashMap::default(),
            recorder: None,
            headroom,
            ceiling,
            epoch: 1,
            has_collected: false,
            key_nesting: 0,
            context,
        }
    }

    /// The context that the VM was made with, if it is a `T`.
    #[inline]
    pub fn context<T: Any>(&self) -> Option<&T> {
        self.context.downcast_ref()
    }

    /// Has the symbols that this heap makes freed with it. It must then not be frozen.
    pub fn lease_symbols(&mut self) {
        self.lease.get_or_insert_default();
    }

    /// The symbol for a name that running code or its data has come up with.
    #[inline]
    pub fn symbol(&mut self, name: &[u8]) -> Symbol {
        let Some(lease) = &mut self.lease else { return Symbol::new(name) };
        let (before, symbol) = (lease.bytes, lease.symbol(name));
        self.headroom -= (lease.bytes - before) as isize;
        symbol
    }

    /// Like [`Heap::symbol`], for a string.
    pub fn symbol_of(&mut self, text: Str) -> Symbol {
        match self.lease {
            Some(_) => self.symbol(&Buffer::from_slice(self.bytes(text))),
            None => Symbol::new(self.bytes(text)),
        }
    }

    /// Whether code may have written to an array or object of the frozen heap. One that it has had computed from a
    /// deferred value counts, since writes to that leave no trace.
    pub fn has_written_to_frozen(&self) -> bool {
        self.overlay.values().any(|cell| matches!(cell, Value::Array(_) | Value::Object(_)))
    }

    #[inline(always)]
    fn charge(&mut self, bytes: usize) {
        self.headroom -= bytes as isize;
    }

    /// Bytes in use, garbage included.
    pub(crate) fn size(&self) -> usize {
        self.ceiling.saturating_add_signed(-self.headroom)
    }

    #[inline]
    pub(crate) fn observe(&mut self, subject: impl Into<Value>, query: Query<'_>) {
        if let Some(recorder) = &mut self.recorder {
            recorder.observe(&self.frozen, Subject::of(subject.into()), query);
        }
    }

    #[inline(always)]
    pub fn bytes(&self, text: Str) -> &[u8] {
        strings!(self).get(text)
    }

    #[inline]
    pub fn string(&mut self, text: impl AsRef<[u8]>) -> Value {
        Value::String(self.new_str(text.as_ref()))
    }

    #[inline]
    pub fn new_str(&mut self, text: &[u8]) -> Str {
        self.charge(CELL_BYTES + text.len());
        let (number, buffer) = self.local.strings.allocate();
        buffer.extend_from_slice(text);
        Str::new(number, text.len())
    }

    /// A copy of some bytes of `text`, with its marking.
    pub fn substring(&mut self, text: Str, range: Range<usize>) -> Str {
        self.adopt_buffer(Buffer::from_slice(&self.bytes(text)[range])).marked(text.marking())
    }

    /// Makes a string of `text` without copying it.
    pub fn adopt(&mut self, text: Vec<u8>) -> Str {
        self.adopt_buffer(Buffer::from_vec(text))
    }

    fn adopt_buffer(&mut self, text: Buffer) -> Str {
        self.charge(CELL_BYTES + text.capacity());
        let (number, buffer) = self.local.strings.allocate();
        *buffer = text;
        Str::new(number, buffer.len())
    }

    /// `text` followed by `more`. Copies only `more` if nothing has been appended to `text` before.
    pub fn append(&mut self, text: Str, more: &[u8]) -> Str {
        if let Some(buffer) = self.local.strings.get_mut(text.buffer()).filter(|buffer| buffer.len() == text.len()) {
            buffer.extend_from_slice(more);
            self.charge(more.len());
            return Str::new(text.buffer(), text.len() + more.len());
        }
        let mut joined = Buffer::with_capacity(text.len() + more.len());
        joined.extend_from_slice(self.bytes(text));
        joined.extend_from_slice(more);
        self.adopt_buffer(joined)
    }

    #[inline]
    pub fn is_truthy(&mut self, value: Value) -> bool {
        match value {
            Value::Unassigned | Value::Nil | Value::False | Value::Int(0) => false,
            Value::Float(float) => float.get() != 0.0,
            Value::String(text) => !text.is_empty(),
            Value::Array(array) => self.has_items(array),
            Value::Object(object) => self.has_entries(object),
            _ => true,
        }
    }
}
