//! Rust values that templates see as objects, with fields that are computed when read, and methods.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use plet_vm::{Arguments, Deferred, Digest, ErrorKind, Heap, Keys, Value, Vm};
use serde::{Serialize, Serializer};

use super::error::fault;
use super::functions::{self, Erased, HostMethod};
use super::handover::Handle;
use super::values;

/// A Rust value with the fields and methods that templates may use. Nothing of it is converted until it is read.
///
/// It implements `Serialize`, so it can be a render's data, stand anywhere inside that, or be given by a function. To a
/// template it is an ordinary object, whose methods are fields that hold functions.
///
/// ```
/// struct User {
///     name: String,
/// }
/// let user = plet::Object::new(User { name: "guest".into() })
///     .field("name", |user| user.name.clone())
///     .method("greet", |user: &User, word: String| format!("{word}, {}!", user.name));
/// let engine = plet::Engine::new().variable("user", user);
/// assert_eq!(engine.render(&engine.compile("page.html", "{user.greet('Hello')}")?, &())?, "Hello, guest!");
/// # Ok::<(), plet::Error>(())
/// ```
pub struct Object<T> {
    state: Arc<T>,
    members: Arc<Vec<Arc<Member>>>,
}

pub(super) struct Member {
    name: String,
    work: Work,
}

type Getter = dyn Fn(&mut Heap) -> Result<plet_vm::Result<Value>, String> + Send + Sync;

enum Work {
    Field(Box<Getter>),
    Method(Box<Erased>),
}

impl<T: Send + Sync + 'static> Object<T> {
    pub fn new(state: T) -> Object<T> {
        Object { state: Arc::new(state), members: Arc::default() }
    }

    fn with(mut self, name: &str, work: Work) -> Object<T> {
        Arc::make_mut(&mut self.members).push(Arc::new(Member { name: name.into(), work }));
        self
    }

    /// Adds a field. A render calls `get` when it first reads the field, and keeps the result until it ends.
    pub fn field<R: Serialize>(self, name: &str, get: impl Fn(&T) -> R + Send + Sync + 'static) -> Object<T> {
        self.try_field(name, move |state| Ok::<R, String>(get(state)))
    }

    /// Adds a field that can fail. Its error stops the render, and is shown where the field is read.
    pub fn try_field<R: Serialize, E: ToString>(
        self,
        name: &str,
        get: impl Fn(&T) -> Result<R, E> + Send + Sync + 'static,
    ) -> Object<T> {
        let state = self.state.clone();
        let get = move |heap: &mut Heap| Ok(values::to_value(heap, &get(&state).map_err(|error| error.to_string())?));
        self.with(name, Work::Field(Box::new(get)))
    }

    /// Adds a method. It takes `&T`, and then arguments as a [function](super::Engine::function) does.
    pub fn method<A, M: HostMethod<T, A, Output: Serialize>>(self, name: &str, method: M) -> Object<T> {
        let state = self.state.clone();
        let call = functions::erase(move |vm, arguments| method.call_on(&state, vm, arguments));
        self.with(name, Work::Method(call))
    }

    /// Adds a method that can fail. Its error stops the render, and is shown at the call.
    pub fn try_method<A, R: Serialize, E: ToString>(
        self,
        name: &str,
        method: impl HostMethod<T, A, Output = Result<R, E>>,
    ) -> Object<T> {
        let state = self.state.clone();
        let call = functions::erase(move |vm, arguments| {
            method.call_on(&state, vm, arguments)?.map_err(|error| error.to_string())
        });
        self.with(name, Work::Method(call))
    }
}

impl<T> Clone for Object<T> {
    fn clone(&self) -> Object<T> {
        Object { state: self.state.clone(), members: self.members.clone() }
    }
}

impl<T> fmt::Debug for Object<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Object").field(&self.members.iter().map(|member| &member.name).collect::<Vec<_>>()).finish()
    }
}

impl<T> Serialize for Object<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Handle::Object(self.members.clone()).serialize(serializer)
    }
}

impl Deferred for Member {
    fn compute(&self, _: u8, heap: &mut Heap) -> plet_vm::Result<Value> {
        let Work::Field(get) = &self.work else { return Ok(Value::Nil) };
        get(heap).map_err(|reason| fault(ErrorKind::Host, format!("{}: {reason}", self.name)))?
    }

    /// Only site builds compare digests between processes, and they have no host objects.
    fn digest(&self, _: u8) -> Digest {
        Digest::from_bits(std::ptr::from_ref(self).addr() as u64)
    }

    /// Nor is a heap with host objects ever stored.
    fn to_bytes(&self) -> Vec<u8> {
        Vec::new()
    }
}

pub(super) fn to_value(members: &[Arc<Member>], heap: &mut Heap) -> Value {
    let object = heap.empty_object(Keys::Symbols, members.len());
    for member in members {
        let value = match member.work {
            Work::Field(_) => heap.defer(member.clone(), 0),
            Work::Method(_) => heap.method(member.clone()),
        };
        let name = heap.symbol(member.name.as_bytes());
        heap.set_field(object, name, value);
    }
    object.into()
}

/// Calls what [`Heap::method_of`] has found.
pub(super) fn call(method: &dyn Any, vm: &mut Vm, arguments: Arguments) -> plet_vm::Result<Value> {
    match method.downcast_ref() {
        Some(Member { name, work: Work::Method(method) }) => functions::call(name, &**method, vm, arguments),
        _ => Err(fault(ErrorKind::Host, "this is not a method")),
    }
}
