//! A program linked for this process: its names interned, its natives found and its instructions quickened.

use std::sync::OnceLock;

use foldhash::HashMap;
use plet_compiler::bytecode::{Instruction, Opcode};
use plet_compiler::{Location, Program};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::library::NativeSet;
use crate::quick::{self, Quick};
use crate::symbol::Lease;
use crate::{Heap, Library, Symbol};

/// Up to here, searching a function's slots one by one beats hashing.
const FEW_SLOTS: usize = 16;

/// What has made a value, as far as that tells whether it was meant to be printed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Producer {
    /// `push` or its like, which gives its array.
    Mutator,
    /// Any other call in a script, whose text is seldom of use.
    InScript,
    /// A function that may be called for its effects.
    Function,
    /// `map`, whose function may be.
    Map,
    Other,
}

/// Immutable, so threads share it. It runs only on VMs with the library that it was linked to.
pub struct Module {
    pub(crate) program: Program,
    path: String,
    name: String,
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) quick: Quick,
    /// The natives that its variables may shadow.
    pub(crate) shadows: NativeSet,
    many_slots: HashMap<(u32, Symbol), usize>,
    /// Has the [`bit`] of each name that has a slot. Most searches are for a name that has none.
    slot_bits: u64,
    digests: OnceLock<Vec<u64>>,
    _symbols: Lease,
}

#[inline(always)]
fn bit(name: Symbol) -> u64 {
    1 << (name.digest() % 64)
}

impl Module {
    /// `path` is where the file is, and `name` what diagnostics call it.
    pub fn link(program: Program, path: String, name: String, library: &Library) -> Module {
        Module::link_unquickened(program, path, name, library).quickened(library)
    }

    /// Like [`Module::link`], but its symbols are freed with it. That suits a server that reloads its templates.
    pub fn link_leasing(program: Program, path: String, name: String, library: &Library) -> Module {
        let mut lease = Lease::default();
        let symbols = (0..program.name_count()).map(|index| lease.symbol_in_code(program.name(index))).collect();
        Module { _symbols: lease, ..Module::new(program, symbols, path, name, library) }.quickened(library)
    }

    /// Like [`Module::link`], for code that `heap`'s own VM has come upon as it runs. Its symbols are that heap's.
    pub fn link_for(heap: &mut Heap, program: Program, path: String, name: String) -> Module {
        let symbols = (0..program.name_count()).map(|index| heap.symbol(program.name(index))).collect();
        Module::new(program, symbols, path, name, heap.frozen.library).quickened(heap.frozen.library)
    }

    fn quickened(mut self, library: &Library) -> Module {
        self.quick = quick::translate(&self, library);
        self
    }

    /// Like [`Module::link`], but every instruction takes the general path. That suits code that runs once.
    pub fn link_unquickened(program: Program, path: String, name: String, library: &Library) -> Module {
        let symbols = (0..program.name_count()).map(|index| Symbol::new(program.name(index))).collect();
        Module::new(program, symbols, path, name, library)
    }

    fn new(program: Program, symbols: Vec<Symbol>, path: String, name: String, library: &Library) -> Module {
        let mut shadows = NativeSet::default();
        let (mut many_slots, mut slot_bits) = (HashMap::default(), 0);
        for function in 0..program.functions().len() {
            let names = program.slot_names(function).iter().map(|&name| symbols[name as usize]);
            shadows.add_all(&library.shadowed_by(names.clone()));
            names.clone().for_each(|name| slot_bits |= bit(name));
            if names.len() > FEW_SLOTS {
                many_slots.extend(names.enumerate().map(|(slot, name)| ((function as u32, name), slot)));
            }
        }
        let (quick, digests, _symbols) = Default::default();
        Module { program, path, name, symbols, quick, shadows, many_slots, slot_bits, digests, _symbols }
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether `name` occurs in the code, as a variable or otherwise.
    pub fn mentions(&self, name: Symbol) -> bool {
        self.symbols.contains(&name)
    }

    pub(crate) fn slot_names(&self, function: u32) -> impl DoubleEndedIterator<Item = Symbol> + ExactSizeIterator {
        self.program.slot_names(function as usize).iter().map(|&name| self.symbols[name as usize])
    }

    #[inline(always)]
    pub(crate) fn slot_named(&self, function: u32, name: Symbol) -> Option<usize> {
        if self.slot_bits & bit(name) == 0 { None } else { self.search_slots(function, name) }
    }

    fn search_slots(&self, function: u32, name: Symbol) -> Option<usize> {
        let mut names = self.slot_names(function);
        if names.len() > FEW_SLOTS {
            self.many_slots.get(&(function, name)).copied()
        } else {
            names.rposition(|slot| slot == name)
        }
    }

    /// Whether the name that is loaded at `at` stands in `name?(…)`: a jump follows, over the arguments and the call. It
    /// is read off the code, and has no opcode of its own, so that it holds for stored programs too.
    pub(crate) fn is_optional_call(&self, at: usize) -> bool {
        let next = self.program.instruction(at + 1);
        let last_skipped = || next.target(at + 1).checked_sub(1).map(|last| self.program.instruction(last).opcode());
        next.opcode() == Opcode::JumpIfNil && last_skipped() == Some(Opcode::Call)
    }

    /// What has made the last operand of the instruction at `at`, or the last argument if that is a call.
    pub(crate) fn producer(&self, at: usize, library: &Library) -> Producer {
        let before = |distance: usize| at.checked_sub(distance).map(|at| self.program.instruction(at));
        let distance = if self.program.instruction(at).opcode() == Opcode::Call { 2 } else { 1 };
        if before(distance).is_none_or(|last| last.opcode() != Opcode::Call) {
            return Producer::Other;
        }
        let callee = before(distance + 1).filter(|load| load.opcode() == Opcode::LoadName);
        match callee
            .map(|load| self.symbols[load.operand()])
            .filter(|&name| library.id(name).is_some())
            .map(Symbol::name)
        {
            Some(b"push" | b"push_all" | b"unshift") => Producer::Mutator,
            _ if self.program.syntax().is_script() => Producer::InScript,
            None | Some(b"pop" | b"shift" | b"import" | b"embed" | b"reduce") => Producer::Function,
            Some(b"map" | b"flat_map") => Producer::Map,
            Some(_) => Producer::Other,
        }
    }

    pub(crate) fn location(&self, at: usize) -> Location {
        self.program.source().location(&self.name, self.program.span(at))
    }

    /// Where the file's top level last assigns `name`.
    pub fn assignment_of(&self, name: Symbol) -> Option<Location> {
        let store = Instruction::new(Opcode::Store, self.slot_named(0, name)?);
        let at = (0..self.program.functions()[0].end as usize).rfind(|&at| self.program.instruction(at) == store)?;
        Some(self.location(at))
    }

    /// Changes with the function's own text and its file's name, and with nothing else in the file.
    pub(crate) fn function_digest(&self, function: u32) -> u64 {
        self.digests.get_or_init(|| {
            let (seed, source) = (xxh3_64(self.name.as_bytes()), self.program.source().bytes());
            self.program.functions().iter().map(|each| xxh3_64_with_seed(each.span.text(source), seed)).collect()
        })[function as usize]
    }
}
