//! The formats that only sites read.

mod csv;
mod toml;
mod yaml;

use super::{Data, Format};

/// How deep arrays and objects may nest. The JSON and TOML parsers have limits of their own, near this one.
const MAX_DEPTH: usize = 128;

pub const YAML: Format = Format { extensions: &["yaml", "yml"], parse: yaml::parse };
pub const TOML: Format = Format { extensions: &["toml"], parse: toml::parse };
const CSV: Format = Format { extensions: &["csv", "tsv"], parse: csv::parse };

pub(super) const ALL: &[Format] = &[YAML, TOML, CSV];
