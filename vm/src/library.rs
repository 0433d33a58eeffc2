//! The natives that a VM can call, and how they are called.

use foldhash::HashMap;

use crate::value::NativeId;
use crate::{Marking, Object, Result, Symbol, Value, Vm};

pub struct Native {
    pub name: &'static str,
    /// The fewest and the most arguments that it takes. The VM checks the count, the native their types.
    pub required: usize,
    pub accepted: usize,
    pub call: fn(&mut Vm, Arguments) -> Result<Outcome>,
}

/// The part of the stack that holds a native's arguments; read them with [`Vm::argument`].
#[derive(Clone, Copy)]
pub struct Arguments {
    pub(crate) start: usize,
    pub count: usize,
    pub(crate) callee: NativeId,
}

impl Arguments {
    /// The number of the host function that was called, if it was one. See also [`Heap::method_of`](crate::Heap::method_of).
    pub fn function(self) -> usize {
        (self.callee.index() as usize).saturating_sub(MAX_NATIVES)
    }
}

/// What a native gives. The last two are made into values only if the caller has no better use for them.
pub enum Outcome {
    Value(Value),
    /// A string: the text that the native has added to the output.
    Written(Marking),
    /// An array of integers.
    Steps(Steps),
}

#[derive(Clone, Copy)]
pub struct Steps {
    pub start: i64,
    pub step: i64,
    pub count: i64,
}

/// Appends to the output what a native of one argument gives for a string. False leaves it to the native.
pub type Filter = fn(&mut Vec<u8>, &[u8], Marking) -> bool;

/// What the VM needs done, and knows nothing of.
pub struct Hooks {
    /// Writes the text of a time, which takes a time zone.
    pub write_time: fn(&mut Vm, i64) -> Result<()>,
    /// Writes plain text as markup.
    pub escape: fn(&mut Vec<u8>, &[u8]),
    /// The name of the file that an object stands for, if it is a content object.
    pub content_file: fn(&mut Vm, Object) -> Option<String>,
}

/// What a native does in its usual case, which the inner loop then does itself and saves the call. But for filters and escapes,
/// each kind may be given to only one native.
#[derive(Clone, Copy)]
pub enum Shortcut {
    /// Only where the result is written at once.
    Filter(Filter),
    /// A filter that does to a plain string what [`Hooks::escape`] does, and writes an int as it is. There may
    /// be four, each with a number of its own.
    Escape(Filter, u8),
    /// Gives the size of an array, an object or a string.
    Length,
    /// Adds an item at the end of an array, and gives the array.
    Push,
    /// Removes the last item of an array and gives it, or nil.
    Pop,
    /// Gives the integers up to its one argument, or from the first up to the second in steps of the third. Only where
    /// they are looped over.
    Range,
}

pub(crate) const MAX_NATIVES: usize = 512;

/// A set of a library's natives.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct NativeSet([u64; MAX_NATIVES / 64]);

impl NativeSet {
    #[inline]
    fn place(id: NativeId) -> (usize, u64) {
        let index = id.index() as usize % MAX_NATIVES;
        (index / 64, 1 << (index % 64))
    }

    #[inline]
    pub fn contains(&self, id: NativeId) -> bool {
        let (word, bit) = NativeSet::place(id);
        self.0[word] & bit != 0
    }

    #[inline]
    pub fn insert(&mut self, id: NativeId) {
        let (word, bit) = NativeSet::place(id);
        self.0[word] |= bit;
    }

    pub fn add_all(&mut self, other: &NativeSet) {
        self.0.iter_mut().zip(other.0).for_each(|(word, more)| *word |= more);
    }

    pub fn iter(&self) -> impl Iterator<Item = NativeId> {
        self.0.into_iter().enumerate().flat_map(|(index, word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| NativeId::new(index as u32 * 64 + rest.trailing_zeros()))
        })
    }
}

/// Natives by number. Their names form the outermost scope.
pub struct Library {
    natives: Vec<&'static Native>,
    by_name: HashMap<Symbol, NativeId>,
    /// One for each native.
    shortcuts: Vec<Option<Shortcut>>,
    /// Those that `name?` finds even where it is not called.
    original: NativeSet,
    /// Stands for every function of the host.
    dispatcher: &'static Native,
    pub(crate) hooks: Hooks,
}

impl Library {
    /// # Panics
    /// If there are more than 512 natives.
    pub fn new(named: Vec<(Symbol, &'static Native)>, hooks: Hooks, dispatcher: &'static Native) -> Library {
        assert!(named.len() <= MAX_NATIVES, "too many natives");
        let by_name = (0..).zip(&named).map(|(id, &(name, _))| (name, NativeId::new(id))).collect();
        Library {
            shortcuts: vec![None; named.len()],
            natives: named.into_iter().map(|(_, native)| native).collect(),
            by_name,
            original: NativeSet::default(),
            dispatcher,
            hooks,
        }
    }

    /// Lets the interpreter's inner loop run each filter in place of its native, where the result is only written.
    pub fn with_filters(self, named: &[(&str, Filter)]) -> Library {
        let add = |library: Library, &(name, filter): &(&str, Filter)| {
            library.with_shortcut(Symbol::new(name), Shortcut::Filter(filter))
        };
        named.iter().fold(self, add)
    }

    /// Says which of the filters are [`Shortcut::Escape`]s.
    pub fn with_escapes(mut self, names: &[&str]) -> Library {
        for (number, name) in (0..4).zip(names.iter().map(Symbol::new)) {
            if let Some(Shortcut::Filter(filter)) = self.id(name).and_then(|id| self.shortcut(id)) {
                self = self.with_shortcut(name, Shortcut::Escape(filter, number));
            }
        }
        self
    }

    pub fn with_shortcuts(self, named: &[(&str, Shortcut)]) -> Library {
        named.iter().fold(self, |library, &(name, shortcut)| library.with_shortcut(Symbol::new(name), shortcut))
    }

    fn with_shortcut(mut self, name: Symbol, shortcut: Shortcut) -> Library {
        if let Some(id) = self.id(name) {
            self.shortcuts[id.index() as usize] = Some(shortcut);
        }
        self
    }

    /// Names the natives that the language has always had. A template may use any other name for a variable that it
    /// tests with `name?`, so a native that was added later must not answer that test.
    pub fn with_original(mut self, names: impl IntoIterator<Item = Symbol>) -> Library {
        self.original = self.shadowed_by(names);
        self
    }

    /// Like [`Library::get`], for the original natives only.
    pub(crate) fn get_original(&self, name: Symbol) -> Option<Value> {
        self.id(name).filter(|&id| self.is_original(id)).map(Value::Native)
    }

    pub(crate) fn is_original(&self, id: NativeId) -> bool {
        self.original.contains(id)
    }

    #[inline]
    pub(crate) fn shortcut(&self, id: NativeId) -> Option<Shortcut> {
        *self.shortcuts.get(id.index() as usize)?
    }

    /// A function that calls the dispatcher with this number in [`Arguments::function`].
    pub fn host_function(number: usize) -> Value {
        Value::Native(NativeId::new((MAX_NATIVES + number) as u32))
    }

    #[inline]
    pub(crate) fn native(&self, id: NativeId) -> &'static Native {
        self.natives.get(id.index() as usize).unwrap_or(&self.dispatcher)
    }

    #[inline]
    pub(crate) fn id(&self, name: Symbol) -> Option<NativeId> {
        self.by_name.get(&name).copied()
    }

    /// The native of this name, whatever a script may have shadowed it with.
    pub fn get(&self, name: Symbol) -> Option<Value> {
        self.id(name).map(Value::Native)
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = Symbol> {
        self.by_name.keys().copied()
    }

    /// The natives that variables of these names would shadow.
    pub(crate) fn shadowed_by(&self, names: impl IntoIterator<Item = Symbol>) -> NativeSet {
        let mut set = NativeSet::default();
        names.into_iter().filter_map(|name| self.id(name)).for_each(|id| set.insert(id));
        set
    }
}
