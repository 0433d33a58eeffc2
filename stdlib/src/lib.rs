//! The built-in functions of Plet.
//!
//! The folders are layers, and each uses only those before it: `base`, `datetime`, `data`, `html`, `markdown`,
//! `language`, `syntaxes`, `site`. This file gathers their natives into one library.
//!
//! Invariant: nothing here touches files, the clock or processes except through [`Host`]. A host can therefore record
//! all that a page depends on, or refuse it.
//!
//! This crate is internal to `plet`, and any release may change it. Depend on `plet`, whose API is kept.

pub mod base;
pub mod data;
pub mod datetime;
pub mod html;
pub mod language;
pub mod markdown;
pub mod reference;
#[cfg(feature = "site")]
pub mod site;
pub mod syntaxes;

/// Without the feature, the folder has no natives to give.
#[cfg(not(feature = "site"))]
mod site {
    pub static GROUPS: &[crate::base::native::Group] = &[];
}

use std::any::Any;
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use base::native::Group;
use base::{Host, Hosts, host};
use plet_compiler::Diagnostic;
use plet_vm::{Frozen, Hooks, Library, Marking, Native, Outcome, Symbol, Vm};

static GROUPS: &[Group] = &[
    ("datetime", datetime::BUILTINS),
    ("datetime", datetime::arithmetic::BUILTINS),
    ("html", html::escape::BUILTINS),
    ("markdown", markdown::BUILTINS),
    ("template", syntaxes::liquid::BUILTINS),
];

/// The natives that scripts can name.
fn groups() -> impl Iterator<Item = &'static Group> {
    [language::GROUPS, GROUPS, site::GROUPS].into_iter().flatten()
}

/// The built-ins of Plet 0.1. This list never grows: see [`Library::with_original`].
const ORIGINAL: &str = "add_page add_reverse add_static add_task asset_link bool contains copy date delete drop embed \
    ends_with error exclude exec filter filter_content flat_map group_by h href html image_info images import info \
    is_current iso8601 json keys length link links list_content lower map map_keys markdown no_title now page_link \
    page_list paginate parse_html pop push push_all read read_content read_more replace rfc2822 shell_escape shift \
    sort sort_by sort_by_desc sort_with starts_with string symbol take text_content time title type unshift upper url \
    urls values warning";

static HOST_FUNCTION: Native = Native {
    name: "a function of the host",
    required: 0,
    accepted: usize::MAX,
    call: |vm, arguments| host(vm).call(vm, arguments).map(Outcome::Value),
};

pub fn library() -> &'static Library {
    static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
        let builtins = groups().flat_map(|(_, builtins)| *builtins);
        let named = builtins.map(|builtin| (Symbol::new(builtin.native.name), &builtin.native));
        let hidden = syntaxes::GROUPS.iter().flat_map(|(prefix, builtins)| {
            builtins
                .iter()
                .map(move |builtin| (Symbol::new([prefix, ".", builtin.native.name].concat()), &builtin.native))
        });
        let hooks = Hooks {
            write_time: datetime::write_time,
            escape: html::escape::attribute,
            content_file: base::files::content_file,
        };
        Library::new(named.chain(hidden).collect(), hooks, &HOST_FUNCTION)
            .with_filters(&[("h", |out, text, _| html::contexts::text(out, text, Marking::Plain))])
            .with_filters(syntaxes::escaping::FILTERS)
            .with_escapes(&["h", "escape.text", "escape.attribute"])
            .with_shortcuts(language::SHORTCUTS)
            .with_original(ORIGINAL.split(' ').map(Symbol::new))
    });
    &LIBRARY
}

/// A VM whose natives reach the world through `host`, resting on `frozen` if there is one.
pub fn new_vm(frozen: Option<Arc<Frozen>>, host: Rc<dyn Host>, reporter: impl FnMut(Diagnostic) + 'static) -> Vm {
    new_extended_vm(frozen, host, (), reporter)
}

/// Like [`new_vm`], with more for a higher layer to reach: an `Rc<dyn SiteHost>`, or StaticTea's `Rc<dyn Console>`.
pub fn new_extended_vm(
    frozen: Option<Arc<Frozen>>,
    host: Rc<dyn Host>,
    extension: impl Any,
    reporter: impl FnMut(Diagnostic) + 'static,
) -> Vm {
    let hosts = Hosts { host, extension: Box::new(extension) };
    Vm::new(frozen.unwrap_or_else(|| Arc::new(Frozen::empty(library()))), Rc::new(hosts), Box::new(reporter))
}
