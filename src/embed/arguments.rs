//! Deserialises a template's values straight into the arguments of a Rust function.
//!
//! A value has the shape that `json` would show: a symbol, a time or a function is a string, and a whole float is an
//! integer. Only the parts that the Rust type asks for are read, so other lazy fields stay uncomputed.

use std::borrow::Cow;
use std::cell::RefCell;

use plet_vm::{Heap, Value};
use serde::de::value::{MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Deserializer, Error as _, IntoDeserializer, Visitor};

use super::error::message;
use super::values::Unfit;

/// A value that contains itself gets here too.
pub const MAX_DEPTH: usize = 128;

pub fn from_value<T: DeserializeOwned>(heap: &mut Heap, value: Value) -> Result<T, Unfit> {
    T::deserialize(Reader { heap: &RefCell::new(heap), value, depth: 0, role: Role::Value })
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Value,
    /// As in JSON, a key that is a number may be read as a string, and a string as a number.
    Key,
}

#[derive(Clone, Copy)]
struct Reader<'a, 'h> {
    heap: &'a RefCell<&'h mut Heap>,
    value: Value,
    depth: usize,
    role: Role,
}

impl<'a, 'h> Reader<'a, 'h> {
    fn forced(&self) -> Result<Value, Unfit> {
        if self.depth > MAX_DEPTH {
            return Err(Unfit::custom(format!("it contains itself, or is more than {MAX_DEPTH} levels deep")));
        }
        self.heap.borrow_mut().force(self.value).map_err(|error| Unfit::custom(message(error)))
    }

    fn inner(self, value: Value, role: Role) -> Reader<'a, 'h> {
        Reader { value, depth: self.depth + 1, role, ..self }
    }

    fn entries<'de>(
        self,
        object: plet_vm::Object,
    ) -> MapDeserializer<'de, impl Iterator<Item = (Reader<'a, 'h>, Reader<'a, 'h>)>, Unfit> {
        let entries = self.heap.borrow_mut().raw_entries(object).into_iter();
        MapDeserializer::new(
            entries.map(move |(key, value)| (self.inner(key, Role::Key), self.inner(value, Role::Value))),
        )
    }

    /// The text of a key that is a string.
    fn key_text(&self) -> Option<String> {
        match self.value {
            _ if self.role != Role::Key => None,
            Value::String(text) => Some(String::from_utf8_lossy(self.heap.borrow().bytes(text)).into()),
            Value::Symbol(name) => Some(name.to_string()),
            _ => None,
        }
    }

    /// Reads the value as what it is, whatever its role.
    fn read<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Unfit> {
        match self.forced()? {
            Value::True => visitor.visit_bool(true),
            Value::False => visitor.visit_bool(false),
            Value::Int(int) => visit_int(int, visitor),
            Value::Float(float) => match float.as_int() {
                Some(int) if (int as f64).to_bits() == float.get().to_bits() => visit_int(int, visitor),
                // A `u64` past the greatest int is a float here.
                None if (i64::MAX as f64..u64::MAX as f64).contains(&float.get()) => {
                    visitor.visit_u64(float.get() as u64)
                }
                _ => visitor.visit_f64(float.get()),
            },
            Value::Time(seconds) => {
                visitor.visit_string(jiff::Timestamp::from_second(seconds).map_err(Unfit::custom)?.to_string())
            }
            Value::Symbol(name) => visit_text(&name.spelling(), visitor),
            Value::String(text) => visit_text(self.heap.borrow().bytes(text), visitor),
            Value::Closure(_) | Value::Native(_) => visitor.visit_str("(function)"),
            Value::Array(array) => {
                let items = self.heap.borrow_mut().items(array).into_iter();
                SeqDeserializer::new(items.map(|item| self.inner(item, Role::Value))).deserialize_any(visitor)
            }
            Value::Object(object) => self.entries(object).deserialize_any(visitor),
            _ => visitor.visit_unit(),
        }
    }
}

/// Some visitors take only the unsigned form of a number that has one.
fn visit_int<'de, V: Visitor<'de>>(int: i64, visitor: V) -> Result<V::Value, Unfit> {
    if int < 0 { visitor.visit_i64(int) } else { visitor.visit_u64(int as u64) }
}

fn visit_text<'de, V: Visitor<'de>>(text: &[u8], visitor: V) -> Result<V::Value, Unfit> {
    match String::from_utf8_lossy(text) {
        Cow::Borrowed(text) => visitor.visit_str(text),
        Cow::Owned(text) => visitor.visit_string(text),
    }
}

impl<'a, 'h> IntoDeserializer<'_, Unfit> for Reader<'a, 'h> {
    type Deserializer = Reader<'a, 'h>;

    fn into_deserializer(self) -> Reader<'a, 'h> {
        self
    }
}

macro_rules! scalars {
    ($($method:ident $visit:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Unfit> {
            match self.key_text().and_then(|text| text.parse().ok()) {
                Some(parsed) => visitor.$visit(parsed),
                None => self.read(visitor),
            }
        }
    )*};
}

impl<'de> Deserializer<'de> for Reader<'_, '_> {
    type Error = Unfit;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Unfit> {
        match (self.role, self.value) {
            (Role::Key, Value::Int(int)) => visitor.visit_string(int.to_string()),
            (Role::Key, Value::Float(float)) => visitor.visit_string(float.get().to_string()),
            (Role::Key, Value::True) => visitor.visit_str("true"),
            (Role::Key, Value::False) => visitor.visit_str("false"),
            (Role::Key, Value::Nil) => visitor.visit_str("null"),
            _ => self.read(visitor),
        }
    }

    scalars! {
        deserialize_bool visit_bool deserialize_f32 visit_f32 deserialize_f64 visit_f64
        deserialize_i8 visit_i8 deserialize_i16 visit_i16 deserialize_i32 visit_i32
        deserialize_i64 visit_i64 deserialize_i128 visit_i128
        deserialize_u8 visit_u8 deserialize_u16 visit_u16 deserialize_u32 visit_u32
        deserialize_u64 visit_u64 deserialize_u128 visit_u128
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Unfit> {
        if self.forced()? == Value::Nil { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, Unfit> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Unfit> {
        match self.forced()? {
            Value::String(text) => visitor.visit_bytes(self.heap.borrow().bytes(text)),
            _ => self.read(visitor),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Unfit> {
        self.deserialize_bytes(visitor)
    }

    /// A variant is its name, or an object with its name as the one key.
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Unfit> {
        let value = self.forced()?;
        match value {
            Value::Object(object) if self.heap.borrow_mut().object_len(object) == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(self.entries(object)))
            }
            _ if let Some(name) = self.inner(value, Role::Key).key_text() => {
                visitor.visit_enum(name.into_deserializer())
            }
            _ => self.read(visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Unfit> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        char str string unit unit_struct seq tuple tuple_struct map struct identifier
    }
}
