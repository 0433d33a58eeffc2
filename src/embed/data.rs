//! Data that is converted once, and text that is markup already.

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use plet_compiler::Diagnostic;
use plet_stdlib::base::{Host, Sealed};
use plet_vm::{Heap, Shared, Value, Vm};
use serde::{Serialize, Serializer};

use super::Error;
use super::error::public;
use super::handover::Handle;
use super::values::{MARKUP, to_value};

/// Data in the form that templates read, so that a render need not convert it. It is cheap to clone, and any number of
/// threads and engines can use it at once. What a template does to it lasts only for that render.
///
/// It can be the whole of a render's data, or stand anywhere inside it, in a [variable](super::Engine::variable) or in
/// the result of a function. It is not copied there, unless serde flattens it.
///
/// ```
/// # use serde_json::json;
/// let shop = plet::Data::new(&json!({"items": ["salt", "flour"]}))?;
/// let count = plet::Program::compile("count.html", "{length(items)} items")?;
/// assert_eq!(count.render(&shop)?, "2 items");
/// # Ok::<(), plet::Error>(())
/// ```
#[derive(Clone)]
pub struct Data(Handle);

impl Data {
    pub fn new(data: &(impl Serialize + ?Sized)) -> Result<Data, Error> {
        share(|heap| to_value(heap, data)).map(|shared| Data(Handle::Data(shared)))
    }
}

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Data").finish_non_exhaustive()
    }
}

/// HTML that you vouch for. [Automatic escaping](super::Engine::auto_escape) writes it as it is between tags.
///
/// ```
/// let engine = plet::Engine::new().auto_escape(true).function("rule", || plet::Markup("<hr>"));
/// assert_eq!(engine.render(&engine.compile("page.html", "{rule()}{'<hr>'}")?, &())?, "<hr>&lt;hr&gt;");
/// # Ok::<(), plet::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Markup<T = String>(pub T);

impl<T: AsRef<str>> Serialize for Markup<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_newtype_struct(MARKUP, self.0.as_ref())
    }
}

/// A VM that leaves no symbols behind.
pub(super) fn leasing_vm(host: Rc<dyn Host>, reporter: impl FnMut(Diagnostic) + 'static) -> Vm {
    let mut vm = plet_stdlib::new_vm(None, host, reporter);
    vm.heap.lease_symbols();
    vm
}

/// The value that `make` puts on a heap of its own.
pub(super) fn share(make: impl FnOnce(&mut Heap) -> plet_vm::Result<Value>) -> Result<Arc<Shared>, Error> {
    let mut heap = leasing_vm(Rc::new(Sealed), drop).heap;
    make(&mut heap).and_then(|root| heap.into_shared(root)).map(Arc::new).map_err(public)
}
