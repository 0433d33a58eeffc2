//! A frozen heap as bytes, so that a later process can have it without running the code that made it.
//!
//! Cells keep their numbers, so handles and facts keep their meaning. The bytes suit only the program that wrote them.

use std::sync::Arc;

use foldhash::HashMap;
use plet_compiler::Program;

use super::slab::Slab;
use super::{
    Buffer, Cells, ClosureCell, Code, Deferred, DeferredCell, Entry, Frozen, Keys, Scope, ScopeId, Strings, Table,
};
use crate::bytes::{Reader, Writer};
use crate::library::NativeSet;
use crate::value::{Closure, NativeId, Pending};
use crate::{Array, Library, Module, Object, Str, Symbol, Value};

/// Makes a deferred source again, from what [`Deferred::to_bytes`] gave.
pub type Restore<'a> = &'a dyn Fn(&[u8]) -> Option<Arc<dyn Deferred>>;

/// How a deferred cell gets its source. The parts of one source lie side by side.
const COMPUTED: u8 = 0;
const NEW_SOURCE: u8 = 1;
const SAME_SOURCE: u8 = 2;

#[derive(Default)]
struct Saver {
    out: Writer,
    /// A name is spelt out once, and given by number after that.
    symbols: HashMap<Symbol, u32>,
}

impl Saver {
    #[inline]
    fn value(&mut self, value: Value) {
        let out = &mut self.out;
        let (tag, number) = match value {
            Value::Unassigned => return out.byte(0),
            Value::Nil => return out.byte(1),
            Value::False => return out.byte(2),
            Value::True => return out.byte(3),
            Value::Int(int) => return self.wide(4, int as u64),
            Value::Float(float) => return self.wide(5, float.get().to_bits()),
            Value::Time(time) => return self.wide(6, time as u64),
            Value::String(text) => return self.wide(7, text.bits()),
            Value::Symbol(name) => match self.symbols.get(&name) {
                Some(&number) => (8, number),
                None => {
                    self.symbols.insert(name, self.symbols.len() as u32);
                    out.byte(9);
                    return out.text(name.name());
                }
            },
            Value::Array(array) => (10, array.index()),
            Value::Object(object) => (11, object.index()),
            Value::Closure(closure) => (12, closure.index()),
            Value::Native(id) => (13, id.index()),
            Value::Deferred(pending) => (14, pending.index()),
        };
        out.byte(tag);
        out.number(number);
    }

    fn wide(&mut self, tag: u8, word: u64) {
        self.out.byte(tag);
        self.out.word(word);
    }

    fn each<T>(&mut self, items: impl ExactSizeIterator<Item = T>, mut write: impl FnMut(&mut Saver, T)) {
        self.out.count(items.len());
        items.for_each(|item| write(self, item));
    }

    fn table(&mut self, table: &Table) {
        self.out.byte(table.keys as u8);
        self.each(table.entries.iter(), |saver, entry| {
            saver.value(entry.key);
            saver.value(entry.value);
        });
    }

    fn optional(&mut self, number: Option<u32>) {
        self.out.number(number.map_or(0, |number| number + 1));
    }

    fn scope_id(&mut self, scope: Option<ScopeId>) {
        self.optional(scope.map(ScopeId::index));
    }

    fn code(&mut self, code: Option<Code>) {
        self.optional(code.map(|code| code.module));
        self.out.number(code.map_or(0, |code| code.function));
    }
}

struct Loader<'a> {
    from: Reader<'a>,
    symbols: Vec<Symbol>,
}

impl Loader<'_> {
    #[inline(always)]
    fn value(&mut self) -> Option<Value> {
        let from = &mut self.from;
        Some(match from.byte()? {
            0 => Value::Unassigned,
            1 => Value::Nil,
            2 => Value::False,
            3 => Value::True,
            4 => Value::Int(from.word()? as i64),
            5 => f64::from_bits(from.word()?).into(),
            6 => Value::Time(from.word()? as i64),
            7 => Str::from_bits(from.word()?).into(),
            8 => Value::Symbol(*self.symbols.get(from.number()? as usize)?),
            9 => Value::Symbol(*self.symbols.push_mut(Symbol::new(from.text()?))),
            10 => Array::new(from.number()?).into(),
            11 => Object::new(from.number()?).into(),
            12 => Value::Closure(Closure::new(from.number()?)),
            13 => Value::Native(NativeId::new(from.number()?)),
            _ => Value::Deferred(Pending::new(from.number()?)),
        })
    }

    #[inline(always)]
    fn each<T>(&mut self, mut read: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let count = self.from.count()?;
        let mut items = Vec::with_capacity(count);
        for _ in 0..count {
            items.push(read(self)?);
        }
        Some(items)
    }

    #[inline]
    fn table(&mut self, strings: Strings<'_>) -> Option<Table> {
        let keys = *[Keys::Distinct, Keys::Strings, Keys::Symbols].get(self.from.byte()? as usize)?;
        let entries = self.each(|loader| Some(Entry { key: loader.value()?, value: loader.value()? }))?;
        Some(Table::restored(entries, keys, strings))
    }

    fn scope_id(&mut self) -> Option<Option<ScopeId>> {
        Some(self.from.number()?.checked_sub(1).map(ScopeId::new))
    }

    fn code(&mut self) -> Option<Option<Code>> {
        let (module, function) = (self.from.number()?.checked_sub(1), self.from.number()?);
        Some(module.map(|module| Code { module, function }))
    }

    fn text(&mut self) -> Option<String> {
        String::from_utf8(self.from.text()?.into()).ok()
    }
}

impl Frozen {
    /// The heap, and then `values`, which are of it.
    pub fn to_bytes(&self, values: &[Value]) -> Vec<u8> {
        let (mut saver, cells) = (Saver::default(), &self.cells);
        // Room that is not used costs nothing, and growing would copy all of it.
        saver.out.0.reserve(128 * (cells.strings.used() + cells.objects.used()));
        saver.each(cells.strings.all(), |saver, text| saver.out.text(text));
        saver.each(cells.arrays.all(), |saver, items| saver.each(items.iter().copied(), Saver::value));
        saver.each(cells.objects.all(), Saver::table);
        saver.each(cells.closures.all(), |saver, closure| {
            saver.code(Some(closure.code));
            saver.scope_id(closure.scope);
        });
        saver.each(cells.scopes.all(), |saver, scope| {
            saver.code(scope.code);
            saver.each(scope.slots.iter().copied(), Saver::value);
            saver.table(&scope.added);
            saver.scope_id(scope.parent);
        });
        let mut latest: Option<&Arc<dyn Deferred>> = None;
        saver.each(cells.deferred.all(), |saver, cell| {
            saver.out.byte(cell.part);
            saver.value(cell.value);
            match &cell.source {
                None => saver.out.byte(COMPUTED),
                Some(source) if latest.replace(source).is_some_and(|latest| Arc::ptr_eq(latest, source)) => {
                    saver.out.byte(SAME_SOURCE)
                }
                Some(source) => {
                    saver.out.byte(NEW_SOURCE);
                    saver.out.text(&source.to_bytes());
                }
            }
        });
        saver.each(self.modules.iter(), |saver, module| {
            let parts = [&module.program.to_bytes()[..], module.path().as_bytes(), module.name().as_bytes()];
            parts.into_iter().for_each(|part| saver.out.text(part));
        });
        saver.each(self.shadowed.iter().collect::<Vec<_>>().into_iter(), |saver, id| saver.out.number(id.index()));
        saver.each(self.callers.iter().copied().map(Some), Saver::scope_id);
        saver.scope_id(self.globals);
        saver.out.text(&self.prefix);
        saver.each(values.iter().copied(), Saver::value);
        saver.out.0
    }

    /// Undoes [`Frozen::to_bytes`]. `bytes` must be whole, which a checksum can show: the numbers in them are trusted.
    pub fn from_bytes(bytes: &[u8], library: &'static Library, restore: Restore<'_>) -> Option<(Frozen, Vec<Value>)> {
        let mut loader = Loader { from: Reader(bytes), symbols: Vec::new() };
        let texts = Slab::of(loader.each(|loader| loader.from.text().map(Buffer::from_slice))?);
        let strings = Strings { local: &texts, frozen: &texts, guests: &super::NO_GUESTS };
        let arrays = Slab::of(loader.each(|loader| loader.each(Loader::value).map(Into::into))?);
        let objects = Slab::of(loader.each(|loader| loader.table(strings))?);
        let closures = loader.each(|loader| Some((loader.code()??, loader.scope_id()?)))?;
        let scopes = loader.each(|loader| {
            let (code, slots, added) = (loader.code()?, loader.each(Loader::value)?, loader.table(strings)?);
            Some(Scope { code, slots, added, parent: loader.scope_id()?, ..Scope::default() })
        })?;
        let mut latest = None;
        let deferred = loader.each(|loader| {
            let (part, value) = (loader.from.byte()?, loader.value()?);
            let source = match loader.from.byte()? {
                COMPUTED => None,
                NEW_SOURCE => Some(latest.insert(restore(loader.from.text()?)?).clone()),
                _ => latest.clone(),
            };
            Some(DeferredCell { source, part, value })
        })?;
        let modules = loader.each(|loader| {
            let program = Program::from_bytes(loader.from.text()?).ok()?;
            Some(Arc::new(Module::link(program, loader.text()?, loader.text()?, library)))
        })?;
        let mut shadowed = NativeSet::default();
        loader.each(|loader| loader.from.number().map(|id| shadowed.insert(NativeId::new(id))))?;
        let (callers, globals) = (loader.each(|loader| loader.scope_id()?)?, loader.scope_id()?);
        let (prefix, values) = (loader.from.text()?.to_vec(), loader.each(Loader::value)?);
        let closures = closures.into_iter().map(|(code, scope)| {
            let callable = modules.get(code.module as usize)?.quick.callable(code.function);
            Some(ClosureCell { code, callable, scope })
        });
        let (closures, scopes, deferred) =
            (Slab::of(closures.collect::<Option<_>>()?), Slab::of(scopes), Slab::of(deferred));
        let cells = Cells { strings: texts, arrays, objects, closures, scopes, deferred };
        Some((Frozen { cells, modules, library, shadowed, prefix, callers, globals }, values))
    }
}
