//! Passes converted data and host objects through serde whole.
//!
//! Serde has no way to give a serialiser anything but plain data. So a [`Handle`] shows itself as a newtype with a name
//! that our converter knows. The converter then asks for it through a variable of the thread. Any other serialiser does
//! not ask, and gets a copy of the contents.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use plet_stdlib::base::Sealed;
use plet_vm::{Heap, Shared, Value};
use serde::ser::{Error as _, Serialize, Serializer};

use super::arguments::MAX_DEPTH;
use super::data::{Markup, leasing_vm};
use super::object::{self, Member};

pub const HANDLE: &str = "$plet::Handle";

#[derive(Clone)]
pub enum Handle {
    Data(Arc<Shared>),
    Object(Arc<Vec<Arc<Member>>>),
}

enum Exchange {
    Asked,
    Given(Handle),
}

thread_local!(static EXCHANGE: Cell<Option<Exchange>> = const { Cell::new(None) });

impl Handle {
    /// Calls `serialize` on the inside of a newtype named [`HANDLE`], and gives the handle if that is one.
    pub fn receive<T>(serialize: impl FnOnce() -> T) -> Result<Handle, T> {
        EXCHANGE.set(Some(Exchange::Asked));
        let result = serialize();
        if let Some(Exchange::Given(handle)) = EXCHANGE.take() { Ok(handle) } else { Err(result) }
    }

    pub fn to_value(&self, heap: &mut Heap) -> Value {
        match self {
            Handle::Data(shared) => heap.admit(shared),
            Handle::Object(members) => object::to_value(members, heap),
        }
    }
}

impl Serialize for Handle {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(HANDLE, &Inside(self))
    }
}

struct Inside<'a>(&'a Handle);

impl Serialize for Inside<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some(Exchange::Asked) = EXCHANGE.take() {
            EXCHANGE.set(Some(Exchange::Given(self.0.clone())));
            return serializer.serialize_unit();
        }
        let mut heap = leasing_vm(Rc::new(Sealed), drop).heap;
        Contents { value: self.0.to_value(&mut heap), heap: &RefCell::new(heap), depth: 0 }.serialize(serializer)
    }
}

/// A value as plain data: lazy fields are computed, and methods are left out.
struct Contents<'a> {
    heap: &'a RefCell<Heap>,
    value: Value,
    depth: usize,
}

impl Serialize for Contents<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let inner = |value: Value| Contents { value, depth: self.depth + 1, ..*self };
        match self.value {
            _ if self.depth > MAX_DEPTH => Err(S::Error::custom(format!("it is more than {MAX_DEPTH} levels deep"))),
            Value::True | Value::False => serializer.serialize_bool(self.value == Value::True),
            Value::Int(int) => serializer.serialize_i64(int),
            Value::Float(float) => serializer.serialize_f64(float.get()),
            Value::Symbol(name) => serializer.collect_str(&name),
            Value::String(text) => match str::from_utf8(self.heap.borrow().bytes(text)) {
                Ok(markup) if text.marking().is_markup() => Markup(markup).serialize(serializer),
                Ok(text) => serializer.serialize_str(text),
                Err(_) => serializer.serialize_bytes(self.heap.borrow().bytes(text)),
            },
            Value::Array(array) => {
                let items = self.heap.borrow_mut().items(array);
                serializer.collect_seq(items.into_iter().map(inner))
            }
            Value::Object(object) => {
                let entries = self.heap.borrow_mut().entries(object);
                let mut entries = entries.map_err(|error| S::Error::custom(super::error::message(error)))?;
                entries.retain(|(_, value)| !matches!(value, Value::Native(_)));
                serializer.collect_map(entries.into_iter().map(|(key, value)| (inner(key), inner(value))))
            }
            _ => serializer.serialize_unit(),
        }
    }
}
