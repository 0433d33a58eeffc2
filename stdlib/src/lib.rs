//! The built-in functions of Plet.
//!
//! Invariant: nothing here touches files, the clock or processes except through [`Host`]. A host can therefore record
//! all that a page depends on, or refuse it.

// Helpers that only the site's modules use are not worth a condition each.
#![cfg_attr(not(feature = "site"), allow(dead_code))]

#[cfg(feature = "site")]
mod assets;
mod collections;
#[cfg(feature = "site")]
pub mod content;
mod core;
pub mod data;
pub mod datetime;
mod exec;
pub mod files;
mod host;
pub mod html;
mod inspect;
mod json;
mod native;
mod numbers;
pub mod paths;
mod patterns;
#[cfg(feature = "site")]
mod publish;
pub mod reference;
#[cfg(feature = "site")]
pub mod sitemap;
mod sorting;
mod strings;
mod syntaxes;
pub mod tea;
pub mod template;
pub mod text;
pub mod urls;

use std::rc::Rc;
use std::sync::{Arc, LazyLock};

pub use host::{Asset, FileKind, Host, ImageFormat, ImageInfo, Ran, Resize, Sealed, describe};
pub use inspect::inspect;
pub use json::write_json;
use native::Builtin;
use plet_compiler::Diagnostic;
use plet_vm::{Frozen, Library, Native, Outcome, Symbol, Vm};

/// The modules of the library, in the order that the reference lists them.
static MODULES: &[(&str, &[&[Builtin]])] = &[
    ("core", &[core::BUILTINS]),
    ("strings", &[strings::BUILTINS, patterns::BUILTINS, json::BUILTINS]),
    ("numbers", &[numbers::BUILTINS]),
    ("collections", &[collections::BUILTINS, sorting::BUILTINS]),
    ("datetime", &[datetime::BUILTINS]),
    ("template", &[template::BUILTINS, urls::BUILTINS]),
    (
        "html",
        &[
            html::escape::BUILTINS,
            #[cfg(feature = "site")]
            html::transforms::BUILTINS,
            #[cfg(feature = "site")]
            html::select::BUILTINS,
            #[cfg(feature = "site")]
            html::prose::BUILTINS,
            #[cfg(feature = "site")]
            html::highlight::BUILTINS,
            #[cfg(feature = "site")]
            html::math::BUILTINS,
        ],
    ),
    ("markdown", &[html::markdown::BUILTINS]),
    #[cfg(feature = "site")]
    ("images", &[html::images::BUILTINS, html::responsive::BUILTINS]),
    #[cfg(feature = "site")]
    ("assets", &[assets::BUILTINS]),
    #[cfg(feature = "site")]
    ("feeds", &[publish::feed::BUILTINS, publish::search::BUILTINS]),
    #[cfg(feature = "site")]
    ("sitemap", &[sitemap::BUILTINS]),
    #[cfg(feature = "site")]
    ("contentmap", &[content::BUILTINS]),
    ("exec", &[exec::BUILTINS]),
];

/// The natives that only a front end can name, as in `wl.add`.
static SYNTAXES: &[(&str, &[Builtin])] = &[
    ("wl", syntaxes::wl::BUILTINS),
    ("diet", syntaxes::diet::BUILTINS),
    ("tea", tea::expressions::BUILTINS),
    ("tea", tea::statements::BUILTINS),
    ("tea", tea::blocks::BUILTINS),
];

static HOST_FUNCTION: Native = Native {
    name: "a function of the host",
    required: 0,
    accepted: usize::MAX,
    call: |vm, arguments| host(vm).call(vm, arguments).map(Outcome::Value),
};

pub fn library() -> &'static Library {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
        let builtins = MODULES.iter().flat_map(|(_, groups)| groups.iter().copied().flatten());
        let named = builtins.map(|builtin| (Symbol::new(builtin.native.name), &builtin.native));
        let hidden = SYNTAXES.iter().flat_map(|(prefix, builtins)| {
            builtins
                .iter()
                .map(move |builtin| (Symbol::new([prefix, ".", builtin.native.name].concat()), &builtin.native))
        });
        Library::new(named.chain(hidden).collect(), datetime::write_time, &HOST_FUNCTION)
            .with_filter(Symbol::new("h"), html::escape::attribute)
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
