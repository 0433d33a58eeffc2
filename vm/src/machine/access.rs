//! Reading and writing the parts of a value, and looping over them.
//!
//! A loop's state is its source, the position reached, and two more values. For a range the source is its first number
//! and those two are its length and step. For an object the third is the current key.

use std::cell::Cell;

use plet_compiler::Step;
use plet_compiler::bytecode::LOOP_STATE;

use super::Vm;
use crate::{Error, ErrorKind, Object, Result, Symbol, Value};

#[cold]
fn out_of_range(index: i64, subject: Value, length: usize) -> Error {
    let article = if matches!(subject, Value::Array(_)) { "an" } else { "a" };
    let error =
        Error::new(format!("index {index} is out of range for {article} {} of length {length}", subject.type_name()));
    if index < 0 {
        error.with_hint("an index counts from the start; write `last(x)`, or `slice(x, -2)`")
    } else {
        error
    }
}

#[cold]
fn not_indexable(subject: Value, key: Value) -> Error {
    match subject {
        Value::Array(_) | Value::String(_) if !matches!(key, Value::Int(_)) => {
            Error::new(format!("an index must be an int, not {}", key.type_name()))
        }
        Value::String(_) => Error::new("a string cannot be changed"),
        _ => Error::new(format!("a value of type {} cannot be indexed", subject.type_name())),
    }
}

#[cold]
fn has_no_properties(subject: Value, name: Symbol) -> Error {
    Error::new(format!("a value of type {} has no property `{name}`", subject.type_name()))
        .with_kind(ErrorKind::Undefined)
}

impl Vm {
    pub(super) fn field(&mut self, subject: Value, name: Symbol, optional: bool) -> Result<Value> {
        let found = if let Value::Object(object) = subject { self.heap.field(object, name)? } else { None };
        match (found, subject) {
            (Some(value), _) => Ok(value),
            (None, _) if optional => Ok(Value::Nil),
            (None, Value::Object(object)) => Err(self.undefined_property(object, name)),
            (None, _) => Err(match self.method_mend(name).filter(|_| subject != Value::Nil) {
                Some(mend) => has_no_properties(subject, name).with_hint(mend),
                None => has_no_properties(subject, name),
            }),
        }
    }

    #[cold]
    fn undefined_property(&mut self, object: Object, name: Symbol) -> Error {
        let mut error = Error::new(format!("undefined object property: {name}")).with_kind(ErrorKind::Undefined);
        let file = (self.library.hooks.content_file)(self, object);
        let step = file.map(|file| Step { label: format!("the object is the content of {file}"), location: None });
        error.diagnostics_mut()[0].trace.extend(step);
        let keys = self.heap.keys(object);
        if keys.iter().any(|&key| matches!(key, Value::String(text) if name.is_spelt(self.heap.bytes(text)))) {
            return error.with_hint(format!("that key is a string here; write ['{name}']"));
        }
        let names =
            keys.into_iter().filter_map(|key| if let Value::Symbol(key) = key { Some(key.spelling()) } else { None });
        let is_method = matches!(&*name.spelling(), b"length" | b"size" | b"keys" | b"values" | b"items" | b"entries");
        match self.method_mend(name).filter(|_| is_method) {
            Some(mend) => error.with_hint(mend),
            None if self.is_in_plet() => error.with_hint(format!("write `{name}?` if it may be missing")),
            None => error,
        }
        .suggesting(&name.spelling(), names)
    }

    pub(super) fn index(&mut self, subject: Value, key: Value, optional: bool) -> Result<Value> {
        let found = match (subject, key) {
            (Value::Object(object), _) => self.heap.get(object, key)?.or_else(|| {
                self.check_missing_key(object, key);
                Some(Value::Nil)
            }),
            (Value::Array(array), Value::Int(index)) => self.heap.item(array, index as usize),
            (Value::String(text), Value::Int(index)) => {
                self.heap.bytes(text).get(index as usize).map(|&byte| Value::Int(byte.into()))
            }
            _ => None,
        };
        match (found, subject, key) {
            (Some(value), ..) => Ok(value),
            (_, Value::Nil, _) | (_, Value::Array(_) | Value::String(_), Value::Int(_)) if optional => Ok(Value::Nil),
            (_, Value::Array(array), Value::Int(index)) => {
                Err(out_of_range(index, subject, self.heap.array_len(array)))
            }
            (_, Value::String(text), Value::Int(index)) => Err(out_of_range(index, subject, text.len())),
            _ => Err(not_indexable(subject, key)),
        }
    }

    pub(super) fn set_field(&mut self, subject: Value, name: Symbol, value: Value) -> Result<()> {
        let Value::Object(object) = subject else { return Err(has_no_properties(subject, name)) };
        self.heap.set_field(object, name, value);
        Ok(())
    }

    pub(super) fn set_index(&mut self, subject: Value, key: Value, value: Value) -> Result<()> {
        match (subject, key) {
            (Value::Object(object), _) => self.heap.set(object, key, value),
            (Value::Array(array), Value::Int(index)) => {
                let items = self.heap.items_mut(array, 0);
                let length = items.len();
                *items.get_mut(index as usize).ok_or_else(|| out_of_range(index, subject, length))? = value;
                Ok(())
            }
            _ => Err(not_indexable(subject, key)),
        }
    }

    pub(super) fn start_loop(&mut self) -> Result<()> {
        let source = self.peek();
        if !matches!(source, Value::Array(_) | Value::Object(_) | Value::String(_)) {
            return Err(Error::new(format!("a value of type {} cannot be looped over", source.type_name())));
        }
        [Value::Int(0), Value::Nil, Value::Nil].into_iter().for_each(|value| self.push(value));
        Ok(())
    }

    pub(super) fn advance_loop(&mut self) -> Result<Option<Value>> {
        let state = &self.stack[self.top - LOOP_STATE..self.top];
        let Value::Int(mut position) = state[1].get() else { return Ok(None) };
        let item = match (state[0].get(), state[2].get(), state[3].get()) {
            (Value::Int(start), Value::Int(count), Value::Int(step)) => {
                (position < count).then(|| Value::Int(start.wrapping_add(position.wrapping_mul(step))))
            }
            (Value::Array(array), ..) => self.heap.item(array, position as usize),
            (Value::String(text), ..) => {
                self.heap.bytes(text).get(position as usize).map(|&byte| Value::Int(byte.into()))
            }
            (Value::Object(object), ..) => {
                let Some((found, key)) = self.heap.next_key(object, position as usize) else { return Ok(None) };
                position = found as i64;
                state[2].set(key);
                let value = self.heap.raw_value_at(object, found);
                Some(self.heap.force(value)?)
            }
            _ => None,
        };
        state[1].set(Value::Int(position + i64::from(item.is_some())));
        Ok(item)
    }
}

#[inline]
pub(super) fn loop_key(state: &[Cell<Value>]) -> Value {
    match (state[0].get(), state[1].get()) {
        (Value::Object(_), _) => state[2].get(),
        (_, Value::Int(position)) => Value::Int(position.wrapping_sub(1)),
        _ => Value::Nil,
    }
}
