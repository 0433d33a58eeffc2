//! Data files and data front matter. Each format is read into [`Data`], which can be cached, and from there to values.

#[cfg(feature = "site")]
pub mod formats;
pub mod json;

/// Without the feature, JSON is the only format.
#[cfg(not(feature = "site"))]
mod formats {
    pub const ALL: &[crate::data::Format] = &[];
}

use bincode::{Decode, Encode};
use plet_compiler::Problem;
use plet_vm::{Error, Keys, Result, Value, Vm};

use crate::base::text;
use crate::datetime;
use crate::datetime::Reading;

#[derive(Clone, Debug, PartialEq, Encode, Decode)]
pub enum Data {
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
    Time(Reading),
    Array(Vec<Data>),
    /// Of a repeated key, the last value counts.
    Object(Vec<(String, Data)>),
}

#[derive(Clone, Copy)]
pub struct Format {
    /// In lower case.
    extensions: &'static [&'static str],
    parse: fn(&str) -> Result<Data, Problem>,
}

pub const JSON: Format = Format { extensions: &["json"], parse: json::parse };

impl Format {
    /// The format that a lower-case extension stands for.
    pub fn of(extension: &str) -> Option<Format> {
        formats::ALL.iter().copied().chain([JSON]).find(|format| format.extensions.contains(&extension))
    }

    pub fn parse(self, text: &str) -> Result<Data, Problem> {
        (self.parse)(text)
    }

    /// The value of a string that was given to `function`.
    pub fn value_of(self, vm: &mut Vm, function: &str, text: &str) -> Result<Value> {
        vm.reserve(8 * text.len())?;
        let text = text.trim_start_matches('\u{feff}');
        let data = self.parse(text).map_err(|problem| {
            let at = plet_compiler::Location::new("", text.as_bytes(), problem.span);
            Error::new(format!(
                "{function}: {}, at line {}, column {} of the text",
                problem.message, at.line, at.column
            ))
        });
        data?.to_value(vm)
    }
}

/// The value of a data file. Diagnostics call it `name`.
pub fn load(vm: &mut Vm, bytes: &[u8], format: Format, name: &str) -> Result<Value> {
    let decoded = text::decode(bytes);
    if decoded.is_legacy {
        vm.report(text::legacy_warning(name));
    }
    let located = |problem: Problem| Error::in_file(vec![problem.locate(name, decoded.text.as_bytes())]);
    format.parse(&decoded.text).map_err(located)?.to_value(vm)
}

impl Data {
    /// Turns each time into ISO 8601 text, which keeps the offset that a time does not have.
    pub fn write_out_times(&mut self) {
        match self {
            Data::Time(Reading { clock, offset }) => {
                let Ok(moment) = jiff::Timestamp::from_second(*clock) else { return };
                let offset = offset.map(|seconds| {
                    let (sign, minutes) = (if seconds < 0 { '-' } else { '+' }, seconds.abs() / 60);
                    format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60)
                });
                *self = Data::Text(format!("{}{}", moment.strftime("%FT%T"), offset.unwrap_or_default()));
            }
            Data::Array(items) => items.iter_mut().for_each(Data::write_out_times),
            Data::Object(entries) => entries.iter_mut().for_each(|(_, value)| value.write_out_times()),
            _ => {}
        }
    }

    pub fn to_value(&self, vm: &mut Vm) -> Result<Value> {
        vm.reserve(0)?;
        Ok(match self {
            Data::Nil => Value::Nil,
            Data::Bool(value) => (*value).into(),
            Data::Int(value) => (*value).into(),
            Data::Float(value) => (*value).into(),
            Data::Text(text) => vm.heap.string(text),
            Data::Time(reading) => Value::Time(datetime::resolve(vm, *reading)?),
            Data::Array(items) => {
                let items = items.iter().map(|item| item.to_value(vm)).collect::<Result<Vec<Value>>>()?;
                vm.heap.array(items).into()
            }
            Data::Object(entries) => {
                let object = vm.heap.empty_object(Keys::Symbols, entries.len());
                for (key, value) in entries {
                    let (value, name) = (value.to_value(vm)?, vm.heap.symbol(key.as_bytes()));
                    vm.heap.set_field(object, name, value);
                }
                object.into()
            }
        })
    }
}
