//! The built-in functions of Plet.
//!
//! Invariant: nothing here touches files, the clock or processes except through [`Host`]. A host can therefore record
//! all that a page depends on, or refuse it.

mod collections;
pub mod content;
mod core;
pub mod data;
pub mod datetime;
mod exec;
pub mod files;
mod host;
pub mod html;
mod json;
mod native;
mod numbers;
pub mod paths;
pub mod reference;
pub mod sitemap;
mod sorting;
mod strings;
pub mod template;
pub mod text;
mod urls;

use std::rc::Rc;
use std::sync::{Arc, LazyLock};

pub use host::{Asset, FileKind, Host, ImageFormat, ImageInfo, Ran, Resize, Sealed, describe};
use native::Builtin;
use plet_compiler::Diagnostic;
use plet_vm::{Frozen, Library, Vm};

/// The modules of the library, in the order that the reference lists them.
static MODULES: &[(&str, &[&[Builtin]])] = &[
    ("core", &[core::BUILTINS]),
    ("strings", &[strings::BUILTINS, json::BUILTINS]),
    ("numbers", &[numbers::BUILTINS]),
    ("collections", &[collections::BUILTINS, sorting::BUILTINS]),
    ("datetime", &[datetime::BUILTINS]),
    ("template", &[template::BUILTINS, urls::BUILTINS]),
    ("html", &[html::BUILTINS]),
    ("markdown", &[html::markdown::BUILTINS]),
    ("images", &[html::images::BUILTINS]),
    ("sitemap", &[sitemap::BUILTINS]),
    ("contentmap", &[content::BUILTINS]),
    ("exec", &[exec::BUILTINS]),
];

pub fn library() -> &'static Library {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
        let builtins = MODULES.iter().flat_map(|(_, groups)| groups.iter().copied().flatten());
        Library::new(builtins.map(|builtin| &builtin.native).collect(), datetime::write_time)
    });
    &LIBRARY
}

/// A VM whose natives reach the world through `host`, resting on `frozen` if there is one.
pub fn new_vm(frozen: Option<Arc<Frozen>>, host: Rc<dyn Host>, reporter: impl FnMut(Diagnostic) + 'static) -> Vm {
    Vm::new(frozen.unwrap_or_else(|| Arc::new(Frozen::empty(library()))), Rc::new(host), Box::new(reporter))
}

fn host(vm: &Vm) -> Rc<dyn Host> {
    vm.context::<Rc<dyn Host>>().map_or_else(|| Rc::new(Sealed) as Rc<dyn Host>, |host| Rc::clone(&host))
}
