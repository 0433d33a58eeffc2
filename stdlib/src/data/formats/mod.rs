//! The formats that only sites read.

mod csv;
pub(crate) mod text;
pub mod toml;
pub mod write;
pub mod yaml;
mod yaml_flat;
mod yaml_mend;
mod yaml_scalar;

use super::{Data, Format};

/// How deep arrays and objects may nest. The JSON and TOML parsers have limits of their own, near this one.
const MAX_DEPTH: usize = 128;

/// Keys of the outermost object that hold text, or a list of it, even where it looks like a date or a number.
pub type TextKeys = &'static [&'static str];

const YAML: Format = Format { extensions: &["yaml", "yml"], parse: |text| yaml::parse(text, &[]) };
pub const LENIENT_YAML: Format = Format { parse: |text| yaml::parse_leniently(text, &[]), ..YAML };
const TOML: Format = Format { extensions: &["toml"], parse: |text| toml::parse(text, &[]) };

pub(super) const ALL: &[Format] = &[
    YAML,
    TOML,
    Format { extensions: &["csv"], parse: |text| csv::parse(text, b",;\t") },
    Format { extensions: &["tsv"], parse: |text| csv::parse(text, b"\t") },
];
