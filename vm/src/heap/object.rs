//! Objects: ordered maps with keys of any type.
//!
//! A frozen object is observed key by key, even after it has been written to, so that setting one property does not
//! make a page depend on all the others.

use std::cell::Cell;

use super::table::FEW_ENTRIES;
use super::{CELL_BYTES, Entry, Heap, Key, Keys, Table, strings};
use crate::observe::{Query, Subject};
use crate::{Object, Result, Symbol, Value};

impl Heap {
    /// An object with the given distinct names.
    #[inline]
    pub fn object(&mut self, fields: impl IntoIterator<Item = (Symbol, Value)>) -> Object {
        let fields = fields.into_iter();
        let object = self.empty_object(Keys::Distinct, fields.size_hint().0);
        self.add_new_fields(object, fields);
        object
    }

    /// An object with one of `values` for each of `names`, which are distinct indices into `symbols`.
    pub(crate) fn record(&mut self, names: &[u32], symbols: &[Symbol], values: &[Cell<Value>]) -> Object {
        let fields = names.iter().zip(values).map(|(&name, value)| (symbols[name as usize], value.get()));
        if names.len() > FEW_ENTRIES {
            return self.object(fields);
        }
        self.charge(CELL_BYTES + names.len() * size_of::<Entry>());
        let (number, table) = self.local.objects.allocate();
        table.entries.reserve_exact(names.len());
        table.entries.extend(fields.map(|(name, value)| Entry { key: name.into(), value }));
        Object::new(number)
    }

    /// Adds fields whose names are distinct, and are not in `object` yet.
    #[inline(always)]
    pub fn add_new_fields(&mut self, object: Object, fields: impl IntoIterator<Item = (Symbol, Value)>) {
        let number = self.writable(object);
        let table = self.local.objects.at_mut(number);
        let before = table.entries.len();
        for (name, value) in fields {
            table.append(Entry { key: name.into(), value }, None, strings!(self));
        }
        let added = table.entries.len() - before;
        self.charge(added * size_of::<Entry>());
    }

    #[inline]
    pub fn empty_object(&mut self, keys: Keys, capacity: usize) -> Object {
        self.charge(CELL_BYTES);
        let (number, table) = self.local.objects.allocate();
        table.entries.reserve_exact(capacity);
        table.keys = keys;
        Object::new(number)
    }

    pub fn key_kind(&self, object: Object) -> Keys {
        self.table(object).keys
    }

    #[inline(always)]
    fn is_local(&self, object: Object) -> bool {
        self.local.objects.get(object.index()).is_some()
    }

    fn copy_of(&self, object: Object) -> Option<Object> {
        match self.overlay.get(&object.into()) {
            Some(&Value::Object(copy)) => Some(copy),
            _ => None,
        }
    }

    /// Whether `object` is frozen and has not been written to.
    pub(crate) fn is_pristine(&self, object: Object) -> bool {
        !self.is_local(object) && self.copy_of(object).is_none()
    }

    /// Observes nothing: that is up to the caller.
    #[inline(always)]
    pub(super) fn table(&self, object: Object) -> &Table {
        self.local.objects.get(object.index()).unwrap_or_else(|| match self.copy_of(object) {
            Some(copy) => self.local.objects.at(copy.index()),
            None => self.original(object),
        })
    }

    /// The table of an object that is not local, whatever has been written to it since. Observes nothing.
    #[inline]
    pub(crate) fn original(&self, object: Object) -> &Table {
        self.guests.object(object).unwrap_or_else(|| self.frozen.cells.objects.at(object.index()))
    }

    /// The local cell that takes writes to `object`.
    #[inline(always)]
    fn writable(&mut self, object: Object) -> u32 {
        if self.is_local(object) { object.index() } else { self.thaw_object(object) }
    }

    fn thaw_object(&mut self, object: Object) -> u32 {
        self.copy_of(object).map(Object::index).unwrap_or_else(|| {
            let (number, copy) = self.local.objects.allocate();
            copy.clone_from(self.guests.object(object).unwrap_or_else(|| self.frozen.cells.objects.at(object.index())));
            let bytes = copy.bytes();
            self.charge(bytes);
            self.overlay.insert(object.into(), Object::new(number).into());
            number
        })
    }

    /// The table of `object`, for a `query` about its keys as a whole.
    #[inline]
    fn read_layout(&mut self, object: Object, query: Query<'_>) -> &Table {
        if !self.is_local(object) {
            let query = if self.copy_of(object).is_some() { Query::Keys } else { query };
            self.observe(object, query);
        }
        self.table(object)
    }

    #[inline(never)]
    pub fn object_len(&mut self, object: Object) -> usize {
        self.read_layout(object, Query::Size).len()
    }

    #[inline]
    pub fn has_entries(&mut self, object: Object) -> bool {
        self.read_layout(object, Query::IsEmpty).len() != 0
    }

    /// The first key at or after `position`, and where it is.
    pub(crate) fn next_key(&mut self, object: Object, position: usize) -> Option<(usize, Value)> {
        let rest = self.read_layout(object, Query::Keys).entries.get(position..)?;
        (position..).zip(rest).find_map(|(position, entry)| Some((position, entry.key.assigned()?)))
    }

    /// The value of an entry found by [`Heap::next_key`], perhaps still deferred.
    pub(crate) fn raw_value_at(&mut self, object: Object, position: usize) -> Value {
        let Entry { key, value } = self.table(object).entries[position];
        if self.is_pristine(object) {
            self.observe(object, Query::Item(position));
        } else if !self.is_local(object) {
            self.observe_key(object, key);
        }
        value
    }

    pub fn keys(&mut self, object: Object) -> Vec<Value> {
        self.read_layout(object, Query::Keys).entries.iter().filter_map(|entry| entry.key.assigned()).collect()
    }

    /// Keys and values, with deferred values left as they are: fit only to be put into another object.
    pub fn raw_entries(&mut self, object: Object) -> Vec<(Value, Value)> {
        if let Some(table) = self.local.objects.get(object.index()) {
            return table.entries.iter().filter_map(|entry| Some((entry.key.assigned()?, entry.value))).collect();
        }
        let (mut entries, mut next) = (Vec::new(), 0);
        while let Some((position, key)) = self.next_key(object, next) {
            entries.push((key, self.raw_value_at(object, position)));
            next = position + 1;
        }
        entries
    }

    pub fn entries(&mut self, object: Object) -> Result<Vec<(Value, Value)>> {
        self.raw_entries(object).into_iter().map(|(key, value)| Ok((key, self.force(value)?))).collect()
    }

    /// Like [`Heap::field`], with a deferred value left as it is.
    #[inline(always)]
    pub fn raw_field(&mut self, object: Object, name: Symbol) -> Option<Value> {
        match self.local.objects.get(object.index()) {
            Some(table) => table.find_name(name, strings!(self)).map(|position| table.entries[position].value),
            None => self.frozen_field(object, name),
        }
    }

    /// Like [`Heap::raw_field`], if a local object has the field among its first few.
    #[inline(always)]
    pub(crate) fn field_at_a_glance(&self, object: Object, name: Symbol) -> Option<Value> {
        let table = self.local.objects.get(object.index())?;
        table.entries.iter().take(FEW_ENTRIES).find(|entry| entry.is_named(name)).map(|entry| entry.value)
    }

    #[inline(never)]
    pub(super) fn frozen_field(&mut self, object: Object, name: Symbol) -> Option<Value> {
        self.observe(object, Query::Field(name));
        let table = self.table(object);
        table.find_name(name, strings!(self)).map(|position| table.entries[position].value)
    }

    /// A field of a frozen object as it was frozen, whatever has been written to it since.
    pub(crate) fn original_field(&mut self, object: Object, name: Symbol) -> Option<Value> {
        let value = self.original(object).field(name);
        match &mut self.recorder {
            Some(recorder) if value.is_none() => recorder.observe_lack(&self.frozen, object, name),
            _ => self.observe(object, Query::Field(name)),
        }
        value
    }

    #[inline]
    pub fn field(&mut self, object: Object, name: Symbol) -> Result<Option<Value>> {
        self.raw_field(object, name).map(|value| self.force(value)).transpose()
    }

    fn observe_key(&mut self, object: Object, key: Value) {
        let Some(recorder) = &mut self.recorder else { return };
        let query = match Key::of(key, strings!(self)) {
            Some(Key::Plain(Value::Symbol(name))) => Query::Field(name),
            Some(Key::Plain(Value::Int(int))) => Query::IntKey(int),
            Some(Key::Text(text)) => Query::TextKey(text),
            _ => return recorder.observe_entries(&self.frozen, Subject::of(object.into())),
        };
        recorder.observe(&self.frozen, Subject::of(object.into()), query);
    }

    /// Where `key` is in `object`.
    #[inline]
    fn find(&mut self, object: Object, key: Value) -> Result<Option<usize>> {
        match Key::of(key, strings!(self)) {
            Some(key) => Ok(self.table(object).find(key, strings!(self))),
            None => self.find_compound(object, key),
        }
    }

    fn find_compound(&mut self, object: Object, key: Value) -> Result<Option<usize>> {
        let candidates = if self.is_local(object) {
            let hash = self.hash(key)?;
            self.table(object).candidates(hash)
        } else {
            // A miss by hash would depend on keys that were never observed.
            (0..self.read_layout(object, Query::Keys).entries.len()).collect()
        };
        for position in candidates {
            if self.keys_equal(key, self.table(object).entries[position].key)? {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    #[inline]
    pub(crate) fn raw_get(&mut self, object: Object, key: Value) -> Result<Option<Value>> {
        match (self.local.objects.get(object.index()), key) {
            (Some(table), Value::Int(int)) => return Ok(table.find_int(int).map(|at| table.entries[at].value)),
            (Some(_), _) => {}
            (None, _) => self.observe_key(object, key),
        }
        Ok(self.find(object, key)?.map(|position| self.table(object).entries[position].value))
    }

    #[inline]
    pub fn get(&mut self, object: Object, key: Value) -> Result<Option<Value>> {
        self.raw_get(object, key)?.map(|value| self.force(value)).transpose()
    }

    /// Whether `key`, which has been looked up and missed, is a string that `object` has as a symbol.
    #[inline]
    pub(crate) fn has_as_symbol(&self, object: Object, key: Value) -> bool {
        matches!(key, Value::String(text) if self.table(object).has_as_symbol(self.bytes(text)))
    }

    pub fn contains_key(&mut self, object: Object, key: Value) -> Result<bool> {
        Ok(self.raw_get(object, key)?.is_some())
    }

    /// Looks up a string key. If it starts with the frozen heap's prefix, the observation holds only the rest, and so
    /// still fits a later heap that has another prefix.
    pub fn get_under_prefix(&mut self, object: Object, key: &[u8]) -> Result<Option<Value>> {
        if !self.is_local(object) {
            let query = key.strip_prefix(&self.frozen.prefix[..]).map_or(Query::TextKey(key), Query::PrefixedKey);
            self.observe(object, query);
        }
        let table = self.table(object);
        let value = table.find(Key::Text(key), strings!(self)).map(|position| table.entries[position].value);
        value.map(|value| self.force(value)).transpose()
    }

    /// Notes that the running code has been shown the prefix itself.
    pub fn observe_prefix(&mut self) {
        self.observe(Value::Nil, Query::Prefix);
    }

    #[inline(never)]
    pub fn set_field(&mut self, object: Object, name: Symbol, value: Value) {
        if let Some(table) = self.local.objects.get_mut(object.index())
            && let Some(position) = table.find_symbol(name)
        {
            table.entries[position].value = value;
        } else {
            self.add_field(object, name, value);
        }
    }

    /// The rest of [`Heap::set_field`]: the name is new, or the object frozen.
    fn add_field(&mut self, object: Object, name: Symbol, value: Value) {
        let number = self.writable(object);
        let table = self.local.objects.at_mut(number);
        match table.find_name(name, strings!(self)) {
            Some(position) => table.entries[position].value = value,
            None if table.keys == Keys::Strings => {
                let key = self.string(name.spelling());
                self.local.objects.at_mut(number).append(Entry { key, value }, None, strings!(self));
            }
            None => {
                table.append(Entry { key: name.into(), value }, None, strings!(self));
                self.charge(size_of::<Entry>());
            }
        }
    }

    pub fn set(&mut self, object: Object, key: Value, value: Value) -> Result<()> {
        let number = self.writable(object);
        let found = match key {
            Value::Int(int) => self.local.objects.at(number).find_int(int),
            _ => self.find(object, key)?,
        };
        if let Some(position) = found {
            self.local.objects.at_mut(number).entries[position].value = value;
            return Ok(());
        }
        let (key, hash) = match Key::of(key, strings!(self)) {
            _ if let (Value::String(text), Keys::Symbols) = (key, self.key_kind(object)) => {
                (self.symbol_of(text).into(), None)
            }
            Some(Key::Plain(Value::Symbol(name))) if self.key_kind(object) == Keys::Strings => {
                (self.string(name.spelling()), None)
            }
            Some(Key::Text(_)) => (key, None),
            Some(Key::Plain(key)) => (key, None),
            None => (key, Some(self.hash(key)?)),
        };
        self.local.objects.at_mut(number).append(Entry { key, value }, hash, strings!(self));
        self.charge(size_of::<Entry>());
        Ok(())
    }

    /// Removes `key`, and tells whether it was there.
    pub fn remove(&mut self, object: Object, key: Value) -> Result<bool> {
        if !self.is_local(object) {
            self.observe_key(object, key);
        }
        let Some(position) = self.find(object, key)? else { return Ok(false) };
        let stored = self.table(object).entries[position].key;
        let hash = self.hash(if matches!(key, Value::String(_) | Value::Symbol(_)) { stored } else { key })?;
        let number = self.writable(object);
        self.local.objects.at_mut(number).remove(position, hash);
        Ok(true)
    }
}
