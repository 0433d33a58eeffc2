//! From `std.string`, `std.uni`, `std.array`, `std.format` and `std.path`.

use std::cmp::Ordering;

use plet_vm::{Result, Value};

use super::patterns::Pattern;
use super::{ANY, Call, Function, plain, template};
use crate::syntaxes::diet::format::formatted;
use crate::syntaxes::diet::print::printed;

pub static FUNCTIONS: &[Function] = &[
    plain("toUpper asUpperCase", 1..=1, |call| changed(call, str::to_uppercase)),
    plain("toLower asLowerCase", 1..=1, |call| changed(call, str::to_lowercase)),
    plain("capitalize asCapitalized", 1..=1, |call| changed(call, capitalized)),
    plain("strip stripLeft stripRight", 1..=2, strip),
    plain("chomp chompPrefix", 1..=2, chomp),
    plain("chop", 1..=1, |call| changed(call, chopped)),
    plain("split splitter", 1..=2, split),
    template("split splitter", 1..=1, 1..=1, split_where),
    plain("splitLines lineSplitter", 1..=1, split_lines),
    plain("join joiner", 1..=2, join),
    plain("replace replaceFirst replaceLast replaceAll", 3..=3, replace),
    plain("leftJustify rightJustify center", 2..=3, justify),
    plain("cmp icmp sicmp", 2..=2, compare),
    plain("isAlpha isAlphaNum isDigit isLower isUpper isWhite", 1..=1, classify),
    plain("isNumeric", 1..=1, |call| Ok(call.text(0)?.replace('_', "").parse::<f64>().is_ok().into())),
    plain("baseName dirName extension stripExtension", 1..=1, path_part),
    plain("text", 1..=ANY, text),
    plain("format", 1..=ANY, format),
    template("format", 1..=1, 0..=ANY, format),
];

fn changed(call: &mut Call<'_>, change: fn(&str) -> String) -> Result<Value> {
    let text = call.text(0)?;
    call.string(change(&text))
}

fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters.flat_map(char::to_lowercase)).collect()
}

fn chopped(text: &str) -> String {
    text.strip_suffix("\r\n").or_else(|| text.strip_suffix(|_| true)).unwrap_or(text).into()
}

fn is_line_end(letter: char) -> bool {
    matches!(letter, '\n' | '\r' | '\u{b}' | '\u{c}' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn strip(call: &mut Call<'_>) -> Result<Value> {
    let (text, chosen) = (call.text(0)?, call.has(1).then(|| call.text(1)).transpose()?);
    let goes = |letter: char| chosen.as_ref().map_or(letter.is_whitespace(), |chosen| chosen.contains(letter));
    call.string(match call.name {
        "stripLeft" => text.trim_start_matches(goes),
        "stripRight" => text.trim_end_matches(goes),
        _ => text.trim_matches(goes),
    })
}

fn chomp(call: &mut Call<'_>) -> Result<Value> {
    let (text, end) = (call.text(0)?, call.text(1)?);
    let rest = match call.name {
        "chompPrefix" => text.strip_prefix(&end),
        _ if end.is_empty() => text.strip_suffix("\r\n").or_else(|| text.strip_suffix(is_line_end)),
        _ => text.strip_suffix(&end),
    };
    call.string(rest.unwrap_or(&text))
}

fn split(call: &mut Call<'_>) -> Result<Value> {
    let text = call.text(0)?;
    if let Some(Pattern { regex, .. }) = Pattern::of(call, 1)? {
        let parts: std::result::Result<Vec<&str>, _> = regex.split(&text).filter(|_| !text.is_empty()).collect();
        return parts.map_err(|error| call.error(error)).and_then(|parts| call.strings(parts));
    }
    match call.text(1)? {
        _ if !call.has(1) || text.is_empty() => call.strings(text.split_whitespace()),
        separator if separator.is_empty() => call.strings(text.split_inclusive(|_| true)),
        separator => call.strings(text.split(&separator)),
    }
}

fn split_where(call: &mut Call<'_>) -> Result<Value> {
    let (items, mut parts, mut start) = (call.items(0)?, Vec::new(), 0);
    for end in (0..=items.len()).filter(|_| !items.is_empty()) {
        if items.get(end).map_or(Ok(true), |&item| call.holds(item))? {
            let part = call.range(items[start..end].to_vec())?;
            parts.push(call.vm.keep(part));
            start = end + 1;
        }
    }
    call.array(parts)
}

fn split_lines(call: &mut Call<'_>) -> Result<Value> {
    let text = call.text(0)?.replace("\r\n", "\n");
    call.strings(text.split_terminator(is_line_end))
}

fn join(call: &mut Call<'_>) -> Result<Value> {
    let items = call.items(0)?;
    if !call.is_text(1) && matches!(items.first(), Some(Value::Array(_))) {
        let separator = match call.value(1) {
            Value::Array(_) | Value::Nil => call.items(1)?,
            item => vec![item],
        };
        call.vm.reserve(items.len().saturating_mul(size_of_val(&separator[..])))?;
        let rows = items.into_iter().map(|row| call.items_of(row)).collect::<Result<Vec<_>>>()?;
        return call.array(rows.join(&separator[..]));
    }
    let (separator, mut joined) = (call.text(1)?, Vec::new());
    for (index, item) in items.into_iter().enumerate() {
        joined.extend(if index > 0 { separator.as_bytes() } else { b"" });
        joined.extend(printed(call.vm, item, 0)?);
        call.vm.reserve(joined.len())?;
    }
    call.string(joined)
}

fn replace(call: &mut Call<'_>) -> Result<Value> {
    let (text, new) = (call.text(0)?, call.text(2)?);
    if let Some(pattern) = Pattern::of(call, 1)? {
        return pattern.replace(call, &text, &new);
    }
    let old = call.text(1)?;
    call.vm.reserve(text.matches(&old).count().saturating_mul(new.len()))?;
    call.string(match call.name {
        _ if old.is_empty() => text,
        "replaceFirst" => text.replacen(&old, &new, 1),
        "replaceLast" => text.rsplit_once(&old).map(|(before, after)| [before, &new, after].concat()).unwrap_or(text),
        _ => text.replace(&old, &new),
    })
}

fn justify(call: &mut Call<'_>) -> Result<Value> {
    let (text, fill) = (call.text(0)?, if call.has(2) { call.text(2)? } else { " ".into() });
    let missing = call.count(1)?.saturating_sub(text.chars().count());
    call.vm.reserve(missing.saturating_mul(fill.len()))?;
    let before = match call.name {
        "leftJustify" => 0,
        "center" => missing / 2,
        _ => missing,
    };
    call.string([fill.repeat(before), text, fill.repeat(missing - before)].concat())
}

fn compare(call: &mut Call<'_>) -> Result<Value> {
    let (a, b) = (call.text(0)?, call.text(1)?);
    let order: Ordering = if call.name == "cmp" { a.cmp(&b) } else { a.to_lowercase().cmp(&b.to_lowercase()) };
    Ok(Value::Int(order as i64))
}

fn classify(call: &mut Call<'_>) -> Result<Value> {
    let letter: char = call.text(0)?.parse().map_err(|_| call.error("expected one character"))?;
    Ok(Value::from(match call.name {
        "isAlpha" => letter.is_alphabetic(),
        "isAlphaNum" => letter.is_alphanumeric(),
        "isDigit" => letter.is_ascii_digit(),
        "isLower" => letter.is_lowercase(),
        "isUpper" => letter.is_uppercase(),
        _ => letter.is_whitespace(),
    }))
}

fn path_part(call: &mut Call<'_>) -> Result<Value> {
    let path = call.text(0)?;
    let trimmed = path.trim_end_matches('/');
    let root = if path.starts_with('/') { "/" } else { "" };
    let start = path.rfind('/').map_or(0, |slash| slash + 1);
    let dot = path[start..].rfind('.').filter(|&dot| dot > 0).map_or(path.len(), |dot| start + dot);
    call.string(match (call.name, trimmed.rsplit_once('/')) {
        ("extension", _) => &path[dot..],
        ("stripExtension", _) => &path[..dot],
        (_, _) if trimmed.is_empty() && !root.is_empty() => root,
        ("baseName", parts) => parts.map_or(trimmed, |(_, name)| name),
        (_, Some((folder, _))) => {
            Some(folder.trim_end_matches('/')).filter(|folder| !folder.is_empty()).unwrap_or(root)
        }
        (_, None) => ".",
    })
}

fn text(call: &mut Call<'_>) -> Result<Value> {
    let parts = call.arguments.iter().map(|&part| printed(call.vm, part, 0)).collect::<Result<Vec<_>>>()?;
    call.string(parts.concat())
}

fn format(call: &mut Call<'_>) -> Result<Value> {
    let all = [call.templates, call.arguments].concat();
    let pattern = call.text_of(all[0])?;
    let text = formatted(call.vm, &pattern, &all[1..])?;
    call.string(text)
}
