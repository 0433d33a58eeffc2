//! Writes values as Plet. Text is always in single quotes, where nothing is code.

use plet_stdlib::data::Data;
use plet_stdlib::datetime::Reading;

const WIDTH: usize = 110;

pub fn quoted(text: &str) -> String {
    let escaped = |character: char| match character {
        '\'' | '\\' => format!("\\{character}"),
        '\n' => "\\n".into(),
        _ if character.is_control() => format!("\\u{:04x}", u32::from(character)),
        _ => character.into(),
    };
    format!("'{}'", text.chars().map(escaped).collect::<String>())
}

/// A key that could be a name is a symbol, which `.name` finds. Any other is a string.
fn key(name: &str) -> String {
    let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && name.chars().all(|character| character.is_ascii_alphanumeric() || character == '_');
    if is_name { name.into() } else { quoted(name) }
}

/// `data` on one line if it fits, and else on several, inside `depth` levels of brackets.
pub fn literal(data: &Data, depth: usize) -> String {
    let (parts, open, close): (Vec<String>, _, _) = match data {
        Data::Nil => return "nil".into(),
        Data::Bool(flag) => return flag.to_string(),
        Data::Int(i64::MIN) => return format!("int('{}')", i64::MIN),
        Data::Int(int) => return int.to_string(),
        Data::Float(float) if float.is_finite() => return format!("{float:?}"),
        Data::Float(float) => return quoted(&float.to_string()),
        Data::Text(text) => return quoted(text),
        Data::Time(Reading { clock, offset: Some(offset) }) => return format!("time({})", clock - i64::from(*offset)),
        Data::Time(Reading { clock, offset: None }) => {
            let clock = jiff::Timestamp::from_second(*clock).unwrap_or(jiff::Timestamp::MAX);
            return format!("time('{}')", clock.strftime("%F %T"));
        }
        Data::Array(items) => (items.iter().map(|item| literal(item, depth + 1)).collect(), '[', ']'),
        Data::Object(entries) => {
            let entry = |(name, value): &(String, Data)| format!("{}: {}", key(name), literal(value, depth + 1));
            (entries.iter().map(entry).collect(), '{', '}')
        }
    };
    let (line, indent) = (parts.join(", "), "  ".repeat(depth));
    if depth > 0 && indent.len() + line.len() < WIDTH - 20 && !line.contains('\n') {
        return format!("{open}{line}{close}");
    }
    let lines: String = parts.iter().map(|part| format!("{indent}  {part},\n")).collect();
    format!("{open}\n{lines}{indent}{close}")
}
