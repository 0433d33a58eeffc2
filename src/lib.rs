//! A static site generator and template language.
//!
//! To render templates from Rust, compile a [`Program`] and give it data:
//!
//! ```
//! # use serde_json::json;
//! let program = plet::Program::compile("list.html", "{for item in items}<li>{item | h}</li>{end for}")?;
//! assert_eq!(program.render(&json!({"items": ["salt", "1 < 2"]}))?, "<li>salt</li><li>1 &lt; 2</li>");
//! # Ok::<(), plet::Error>(())
//! ```
//!
//! An [`Engine`] adds a folder of templates, escaping, variables, functions and limits. [`Data`] is converted once for
//! many renders, and an [`Object`] only as it is read. A template reaches no file, clock or process.
//!
//! | Feature | Adds |
//! |---|---|
//! | `site` | The `site` module, and the built-ins for content, HTML trees and data files |
//! | `cli` (default) | The `plet` command |
//!
//! With `default-features = false` the crate leaves both out, and their dependencies with them.

// The folders are layers, and each uses only those before it.
mod embed;

#[cfg(feature = "site")]
mod system;

#[cfg(feature = "site")]
mod imaging;

#[cfg(feature = "site")]
mod cache;

#[cfg(feature = "site")]
mod outputs;

#[cfg(feature = "site")]
mod sources;

#[cfg(feature = "site")]
pub mod site;

#[cfg(feature = "cli")]
mod live;

#[cfg(feature = "cli")]
mod lsp;

#[cfg(feature = "cli")]
mod themes;

#[cfg(feature = "cli")]
mod import;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use embed::{Data, Engine, Error, HostFunction, HostMethod, Markup, Object, Program};
pub use plet_compiler::{Diagnostic, Location, Severity, Step, Syntax};
pub use plet_vm::{ErrorKind, Limits};

/// Runs the examples of the manual's page as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
