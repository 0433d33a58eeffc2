//! What a YAML scalar stands for: the core schema of YAML 1.2, plus dates.

use granit_parser::{ScalarStyle, Tag};

use super::Data;
use crate::datetime;

const STANDARD_TAGS: &str = "tag:yaml.org,2002:";

pub fn resolve(text: &str, style: ScalarStyle, tag: Option<&Tag>) -> Result<Data, &'static str> {
    let standard = tag.and_then(|tag| tag.suffix_in_namespace(STANDARD_TAGS));
    match standard.as_deref() {
        Some("str" | "binary") => Ok(Data::Text(text.into())),
        Some("timestamp") => datetime::parse(text).map(Data::Time),
        Some(kind @ ("int" | "float" | "bool" | "null")) => match (kind, plain(text.trim())?) {
            ("float", Data::Int(int)) => Ok(Data::Float(int as f64)),
            ("bool", Data::Text(word)) => match &*word.to_lowercase() {
                "yes" | "on" => Ok(Data::Bool(true)),
                "no" | "off" => Ok(Data::Bool(false)),
                _ => Err("it is not what its tag says"),
            },
            ("int", data @ Data::Int(_))
            | ("float", data @ Data::Float(_))
            | ("bool", data @ Data::Bool(_))
            | ("null", data @ Data::Nil) => Ok(data),
            _ => Err("it is not what its tag says"),
        },
        // A lone `!` asks for text.
        _ if !matches!(style, ScalarStyle::Plain { .. }) || tag.is_some_and(|tag| tag.original() == "!") => {
            Ok(Data::Text(text.into()))
        }
        _ => plain(text),
    }
}

pub fn plain(text: &str) -> Result<Data, &'static str> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let radix = |prefix: &str, radix: u32| {
        let digits = text.strip_prefix(prefix).filter(|digits| !digits.starts_with(['+', '-']))?;
        i64::from_str_radix(digits, radix).ok()
    };
    Ok(match text {
        "" | "~" | "null" | "Null" | "NULL" => Data::Nil,
        "true" | "True" | "TRUE" => Data::Bool(true),
        "false" | "False" | "FALSE" => Data::Bool(false),
        ".nan" | ".NaN" | ".NAN" => Data::Float(f64::NAN),
        _ if matches!(unsigned, ".inf" | ".Inf" | ".INF") => {
            Data::Float(if text.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY })
        }
        _ if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.') => Data::Text(text.into()),
        _ if is_shaped_like_a_date(text) => match datetime::parse(text) {
            Ok(reading) => Data::Time(reading),
            Err(fault) if text.len() <= 10 => return Err(fault),
            // Such as the title "2021-04-11 release notes".
            Err(_) => Data::Text(text.into()),
        },
        _ => {
            let int = text.parse().ok().or_else(|| radix("0x", 16)).or_else(|| radix("0o", 8)).map(Data::Int);
            let float = || text.parse::<f64>().ok().filter(|float| float.is_finite()).map(Data::Float);
            int.or_else(float).unwrap_or_else(|| Data::Text(text.into()))
        }
    })
}

fn is_shaped_like_a_date(text: &str) -> bool {
    let date = text.split([' ', 'T', 't']).next().unwrap_or_default();
    let mut digits =
        date.split('-').map(|part| if part.bytes().all(|byte| byte.is_ascii_digit()) { part.len() } else { 0 });
    matches!(std::array::from_fn(|_| digits.next()), [Some(4), Some(1 | 2), Some(1 | 2), None])
}

/// A plain scalar as a value that prints as it was written. That makes text of `1.10`, `007` and `2024-03-01`.
pub fn as_written(text: &str) -> Data {
    let prints_so = |data: &Data| match data {
        Data::Int(int) => int.to_string() == text,
        Data::Float(float) => float.to_string() == text,
        Data::Time(_) => false,
        _ => true,
    };
    plain(text).ok().filter(prints_so).unwrap_or_else(|| Data::Text(text.into()))
}
