//! TOML. Its dates become times; a time of day alone stays text.

use plet_compiler::{Problem, Span};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Data, TextKeys};
use crate::datetime;

fn invalid(range: std::ops::Range<usize>, fault: &str) -> Problem {
    Problem::error(Span::new(range.start, range.end), format!("invalid TOML: {fault}"))
}

pub fn parse(text: &str, text_keys: TextKeys) -> Result<Data, Problem> {
    let document = DeTable::parse(text).map_err(|error| invalid(error.span().unwrap_or_default(), error.message()))?;
    table(document.get_ref(), |key, item| match item.get_ref() {
        DeValue::Datetime(_) if text_keys.contains(&key) => Ok(Data::Text(text[item.span()].into())),
        _ => value(item),
    })
}

fn table(
    table: &DeTable<'_>,
    read: impl Fn(&str, &Spanned<DeValue<'_>>) -> Result<Data, Problem>,
) -> Result<Data, Problem> {
    let entries = table.iter().map(|(key, item)| Ok((key.get_ref().to_string(), read(key.get_ref(), item)?)));
    entries.collect::<Result<_, _>>().map(Data::Object)
}

fn value(item: &Spanned<DeValue<'_>>) -> Result<Data, Problem> {
    let out_of_range = || invalid(item.span(), "the number is out of range");
    Ok(match item.get_ref() {
        DeValue::String(text) => Data::Text(text.to_string()),
        DeValue::Integer(int) => Data::Int(i64::from_str_radix(int.as_str(), int.radix()).map_err(|_| out_of_range())?),
        DeValue::Float(float) => Data::Float(float.as_str().parse().map_err(|_| out_of_range())?),
        DeValue::Boolean(value) => Data::Bool(*value),
        DeValue::Datetime(time) if time.date.is_none() => Data::Text(time.to_string()),
        DeValue::Datetime(time) => {
            Data::Time(datetime::parse(&time.to_string()).map_err(|fault| invalid(item.span(), fault))?)
        }
        DeValue::Array(items) => Data::Array(items.iter().map(value).collect::<Result<_, _>>()?),
        DeValue::Table(inner) => table(inner, |_, item| value(item))?,
    })
}
