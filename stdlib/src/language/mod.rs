//! The natives that every script and template has, with or without a site.

pub mod collections;
mod core;
mod encodings;
pub mod exec;
mod inspect;
pub mod json;
mod numbers;
pub mod patterns;
mod sequences;
pub mod settings;
pub(crate) mod sorting;
pub mod strings;
pub mod template;
pub mod urls;
mod wording;

pub use self::core::MODULES;
use crate::base::native::Group;
pub(crate) use collections::SHORTCUTS;
pub use inspect::inspect;

pub(crate) static GROUPS: &[Group] = &[
    ("core", core::BUILTINS),
    ("strings", strings::BUILTINS),
    ("strings", patterns::BUILTINS),
    ("strings", wording::BUILTINS),
    ("strings", encodings::BUILTINS),
    ("strings", json::BUILTINS),
    ("numbers", numbers::BUILTINS),
    ("collections", collections::BUILTINS),
    ("collections", sequences::BUILTINS),
    ("collections", sorting::BUILTINS),
    ("template", template::BUILTINS),
    ("template", urls::BUILTINS),
    ("exec", exec::BUILTINS),
];
