//! Serialises Rust data straight onto a heap.
//!
//! A struct's fields become symbols, which are quick to look up. A map's keys stay strings, since a server meets
//! new ones without end, and interning each would take a lock. Either way, both `o.key` and `o['key']` find them.

use std::fmt;

use plet_vm::{Array, ErrorKind, Heap, Keys, Marking, Object, Symbol, Value};
use serde::de::{self, Expected, Unexpected};
use serde::ser::{self, Serialize};

use super::error::fault;
use super::handover::{HANDLE, Handle};

/// The name of the newtype that [`Markup`](super::Markup) shows itself as.
pub const MARKUP: &str = "$plet::Markup";

/// Why a value cannot be converted, in either direction.
#[derive(Debug)]
pub struct Unfit(String);

impl fmt::Display for Unfit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Unfit {}

impl ser::Error for Unfit {
    fn custom<T: fmt::Display>(message: T) -> Unfit {
        Unfit(message.to_string())
    }
}

impl de::Error for Unfit {
    fn custom<T: fmt::Display>(message: T) -> Unfit {
        Unfit(message.to_string())
    }

    fn invalid_type(found: Unexpected<'_>, wanted: &dyn Expected) -> Unfit {
        let found = if found == Unexpected::Unit { Unexpected::Other("nil") } else { found };
        Unfit(format!("invalid type: {found}, expected {wanted}"))
    }
}

pub fn to_value(heap: &mut Heap, data: &(impl Serialize + ?Sized)) -> plet_vm::Result<Value> {
    data.serialize(Converter(heap)).map_err(|unfit| fault(ErrorKind::Data, format!("cannot use this data: {unfit}")))
}

struct Converter<'h>(&'h mut Heap);

/// An array or object being filled.
struct Filling<'h, T> {
    heap: &'h mut Heap,
    target: T,
    /// The enum variant that it is the content of.
    variant: Option<&'static str>,
    key: Value,
}

impl<'h> Converter<'h> {
    fn array(self, length: usize, variant: Option<&'static str>) -> Result<Filling<'h, Array>, Unfit> {
        let target = self.0.array([]);
        self.0.items_mut(target, length).reserve_exact(length);
        Ok(Filling { heap: self.0, target, variant, key: Value::Nil })
    }

    fn object(self, keys: Keys, length: usize, variant: Option<&'static str>) -> Result<Filling<'h, Object>, Unfit> {
        Ok(Filling { target: self.0.empty_object(keys, length), heap: self.0, variant, key: Value::Nil })
    }
}

impl<T: Into<Value>> Filling<'_, T> {
    fn finish(self) -> Result<Value, Unfit> {
        let Some(variant) = self.variant else { return Ok(self.target.into()) };
        let wrapper = self.heap.empty_object(Keys::Symbols, 1);
        self.heap.set_field(wrapper, Symbol::new(variant), self.target.into());
        Ok(wrapper.into())
    }
}

impl Filling<'_, Array> {
    #[inline]
    fn push(&mut self, item: Value) {
        self.heap.items_mut(self.target, 0).push_back(item);
    }
}

impl Filling<'_, Object> {
    /// The fields of a struct have distinct names, so none is looked up first.
    #[inline]
    fn add(&mut self, name: &'static str, value: Value) {
        self.heap.add_new_fields(self.target, [(Symbol::of_static(name), value)]);
    }
}

macro_rules! scalars {
    ($($method:ident($($name:tt: $kind:ty),*) => |$heap:pat_param| $value:expr;)*) => {$(
        #[inline]
        fn $method(self, $($name: $kind),*) -> Result<Value, Unfit> {
            let $heap = self.0;
            Ok($value)
        }
    )*};
}

impl<'h> ser::Serializer for Converter<'h> {
    type Ok = Value;
    type Error = Unfit;
    type SerializeSeq = Filling<'h, Array>;
    type SerializeTuple = Filling<'h, Array>;
    type SerializeTupleStruct = Filling<'h, Array>;
    type SerializeTupleVariant = Filling<'h, Array>;
    type SerializeMap = Filling<'h, Object>;
    type SerializeStruct = Filling<'h, Object>;
    type SerializeStructVariant = Filling<'h, Object>;

    scalars! {
        serialize_bool(value: bool) => |_| value.into();
        serialize_i8(value: i8) => |_| Value::Int(value.into());
        serialize_i16(value: i16) => |_| Value::Int(value.into());
        serialize_i32(value: i32) => |_| Value::Int(value.into());
        serialize_i64(value: i64) => |_| Value::Int(value);
        serialize_i128(value: i128) => |_| value.try_into().map_or_else(|_| (value as f64).into(), Value::Int);
        serialize_u8(value: u8) => |_| Value::Int(value.into());
        serialize_u16(value: u16) => |_| Value::Int(value.into());
        serialize_u32(value: u32) => |_| Value::Int(value.into());
        serialize_u64(value: u64) => |_| value.try_into().map_or_else(|_| (value as f64).into(), Value::Int);
        serialize_u128(value: u128) => |_| value.try_into().map_or_else(|_| (value as f64).into(), Value::Int);
        serialize_f32(value: f32) => |_| f64::from(value).into();
        serialize_f64(value: f64) => |_| value.into();
        serialize_char(value: char) => |heap| heap.string(value.encode_utf8(&mut [0; 4]));
        serialize_str(text: &str) => |heap| heap.string(text);
        serialize_bytes(bytes: &[u8]) => |heap| heap.string(bytes);
        serialize_none() => |_| Value::Nil;
        serialize_unit() => |_| Value::Nil;
        serialize_unit_struct(_: &'static str) => |_| Value::Nil;
        serialize_unit_variant(_: &'static str, _: u32, variant: &'static str) => |heap| heap.string(variant);
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Value, Unfit> {
        value.serialize(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &'static str, value: &T) -> Result<Value, Unfit> {
        match name {
            MARKUP => Ok(value.serialize(self)?.marked(Marking::Markup)),
            HANDLE => match Handle::receive(|| value.serialize(Converter(self.0))) {
                Ok(handle) => Ok(handle.to_value(self.0)),
                Err(plain) => plain,
            },
            _ => value.serialize(self),
        }
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<Value, Unfit> {
        Filling { target: value.serialize(Converter(self.0))?, heap: self.0, variant: Some(variant), key: Value::Nil }
            .finish()
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<Filling<'h, Array>, Unfit> {
        self.array(length.unwrap_or(0), None)
    }

    fn serialize_tuple(self, length: usize) -> Result<Filling<'h, Array>, Unfit> {
        self.array(length, None)
    }

    fn serialize_tuple_struct(self, _: &'static str, length: usize) -> Result<Filling<'h, Array>, Unfit> {
        self.array(length, None)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<Filling<'h, Array>, Unfit> {
        self.array(length, Some(variant))
    }

    fn serialize_map(self, length: Option<usize>) -> Result<Filling<'h, Object>, Unfit> {
        self.object(Keys::Strings, length.unwrap_or(0), None)
    }

    fn serialize_struct(self, _: &'static str, length: usize) -> Result<Filling<'h, Object>, Unfit> {
        self.object(Keys::Symbols, length, None)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<Filling<'h, Object>, Unfit> {
        self.object(Keys::Symbols, length, Some(variant))
    }
}

macro_rules! fillings {
    ($($form:ident for $target:ty: $method:ident($($key:ident)?) => |$this:ident, $value:ident| $add:expr;)*) => {$(
        impl ser::$form for Filling<'_, $target> {
            type Ok = Value;
            type Error = Unfit;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, $($key: &'static str,)? value: &T) -> Result<(), Unfit> {
                let ($value, $this) = (value.serialize(Converter(self.heap))?, self);
                $add;
                Ok(())
            }

            fn end(self) -> Result<Value, Unfit> {
                self.finish()
            }
        }
    )*};
}

fillings! {
    SerializeSeq for Array: serialize_element() => |this, item| this.push(item);
    SerializeTuple for Array: serialize_element() => |this, item| this.push(item);
    SerializeTupleStruct for Array: serialize_field() => |this, item| this.push(item);
    SerializeTupleVariant for Array: serialize_field() => |this, item| this.push(item);
    SerializeStruct for Object: serialize_field(name) => |this, value| this.add(name, value);
    SerializeStructVariant for Object: serialize_field(name) => |this, value| this.add(name, value);
}

impl ser::SerializeMap for Filling<'_, Object> {
    type Ok = Value;
    type Error = Unfit;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Unfit> {
        key.serialize(Converter(self.heap)).map(|key| self.key = key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Unfit> {
        let value = value.serialize(Converter(self.heap))?;
        self.heap.set(self.target, self.key, value).map_err(|_| Unfit("its keys are nested too deeply".into()))
    }

    fn end(self) -> Result<Value, Unfit> {
        self.finish()
    }
}
