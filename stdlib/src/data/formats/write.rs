//! Writes data as YAML and as TOML, each of which reads back as the same data.

use super::Data;
use super::yaml_scalar;

/// In the escapes that the two formats share.
fn quoted(text: &str) -> String {
    let mut out = String::from('"');
    for letter in text.chars() {
        match letter {
            '"' | '\\' => out.extend(['\\', letter]),
            '\n' => out += "\\n",
            '\t' => out += "\\t",
            '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}' => {
                out += &format!("\\u{:04x}", letter as u32)
            }
            _ if letter.is_control() => out += &format!("\\u{:04x}", letter as u32),
            _ => out.push(letter),
        }
    }
    out + "\""
}

/// What both formats spell alike.
fn scalar(data: &Data) -> String {
    match data {
        Data::Bool(value) => value.to_string(),
        Data::Int(int) => int.to_string(),
        // YAML 1.1 wants a point in a float, and a sign in its exponent.
        Data::Float(float) => match format!("{float:?}").split_once('e') {
            Some((digits, power)) => {
                let (point, sign) =
                    (if digits.contains('.') { "" } else { ".0" }, if power.starts_with('-') { "" } else { "+" });
                format!("{digits}{point}e{sign}{power}")
            }
            None => format!("{float:?}").to_lowercase(),
        },
        Data::Time(reading) => {
            crate::datetime::timestamp(reading.clock).map(|time| time.to_string()).unwrap_or_default()
        }
        Data::Text(text) => quoted(text),
        Data::Nil | Data::Array(_) | Data::Object(_) => String::new(),
    }
}

fn yaml_text(text: &str) -> String {
    // Other readers take these for booleans.
    let is_old_word = ["yes", "no", "on", "off", "y", "n"].contains(&&*text.to_lowercase());
    let is_plain = text.starts_with(char::is_alphabetic)
        && !text.ends_with(' ')
        && text.chars().all(|letter| letter.is_alphanumeric() || " _-./".contains(letter))
        && matches!(yaml_scalar::plain(text), Ok(Data::Text(_)));
    if is_plain && !is_old_word { text.into() } else { quoted(text) }
}

pub fn yaml(data: &Data) -> String {
    let mut out = String::new();
    yaml_at(&mut out, data, 0);
    out
}

/// The first line goes on where `out` ends, and later ones are indented.
fn yaml_at(out: &mut String, data: &Data, indent: usize) {
    let margin = |index: usize| " ".repeat(if index == 0 { 0 } else { indent });
    let line = match data {
        Data::Array(items) if !items.is_empty() => {
            return items.iter().enumerate().for_each(|(index, item)| {
                out.extend([&margin(index), "- "]);
                yaml_at(out, item, indent + 2);
            });
        }
        Data::Object(entries) if !entries.is_empty() => {
            return entries.iter().enumerate().for_each(|(index, (key, value))| {
                let is_block = matches!(value, Data::Array(items) if !items.is_empty())
                    || matches!(value, Data::Object(entries) if !entries.is_empty());
                let gap = if is_block { format!(":\n{}", " ".repeat(indent + 2)) } else { ": ".into() };
                out.extend([margin(index), yaml_text(key), gap]);
                yaml_at(out, value, indent + 2);
            });
        }
        Data::Array(_) => "[]".into(),
        Data::Object(_) => "{}".into(),
        Data::Nil => "null".into(),
        Data::Text(text) => yaml_text(text),
        Data::Float(float) if !float.is_finite() => scalar(data).replace("inf", ".inf").replace("nan", ".nan"),
        _ => scalar(data),
    };
    out.extend([&line, "\n"]);
}

fn toml_key(key: &str) -> String {
    let is_bare = !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
    if is_bare { key.into() } else { quoted(key) }
}

type Entries = [(String, Data)];

fn toml_pairs<'a>(entries: impl Iterator<Item = &'a (String, Data)>) -> Result<Vec<String>, &'static str> {
    let present = entries.filter(|(_, value)| *value != Data::Nil);
    present.map(|(key, value)| Ok(format!("{} = {}", toml_key(key), toml_inline(value)?))).collect()
}

fn toml_inline(data: &Data) -> Result<String, &'static str> {
    Ok(match data {
        Data::Nil => return Err("an array holds nil, which TOML does not have"),
        Data::Array(items) => format!("[{}]", items.iter().map(toml_inline).collect::<Result<Vec<_>, _>>()?.join(", ")),
        Data::Object(entries) => format!("{{{}}}", toml_pairs(entries.iter())?.join(", ")),
        _ => scalar(data),
    })
}

/// The tables that `data` is written as, if it is an object or an array of those.
fn tables(data: &Data) -> Option<Vec<&Entries>> {
    match data {
        Data::Object(entries) => Some(vec![entries]),
        Data::Array(items) if !items.is_empty() => {
            items.iter().map(|item| if let Data::Object(entries) = item { Some(&entries[..]) } else { None }).collect()
        }
        _ => None,
    }
}

pub fn toml(data: &Data) -> Result<String, &'static str> {
    let (Data::Object(entries), mut out) = (data, String::new()) else { return Err("TOML holds only an object") };
    toml_table(&mut out, entries, "").map(|()| out)
}

fn toml_table(out: &mut String, entries: &Entries, path: &str) -> Result<(), &'static str> {
    out.extend(
        toml_pairs(entries.iter().filter(|(_, value)| tables(value).is_none()))?.into_iter().map(|pair| pair + "\n"),
    );
    for (key, value) in entries {
        let path = if path.is_empty() { toml_key(key) } else { format!("{path}.{}", toml_key(key)) };
        for table in tables(value).unwrap_or_default() {
            out.extend((!out.is_empty()).then_some('\n'));
            *out += &if let Data::Array(_) = value { format!("[[{path}]]\n") } else { format!("[{path}]\n") };
            toml_table(out, table, &path)?;
        }
    }
    Ok(())
}
