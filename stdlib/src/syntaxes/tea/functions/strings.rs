//! The built-ins on strings and paths.

use foldhash::HashMap;
use percent_encoding::percent_encode;
use plet_vm::{Result, Value};

use super::{Call, Type};
use crate::language::{patterns, urls};
use crate::syntaxes::tea::values::frozen_dict;
use crate::syntaxes::tea::{printing, values};

const LONGEST_REPEAT: u128 = 1024;

/// One character for each.
pub fn lower_case(text: &str) -> String {
    text.chars().filter_map(|letter| letter.to_lowercase().next()).collect()
}

pub fn lower(call: &mut Call<'_>) -> Result<Value> {
    call.give(lower_case(&call.text(0)))
}

pub fn type_name(call: &mut Call<'_>) -> Result<Value> {
    let kind = Type::of(call.vm, call.arguments[0]);
    call.give(kind.name())
}

pub fn starts_with(call: &mut Call<'_>) -> Result<Value> {
    Ok(values::bytes(call.vm, call.value(0)).starts_with(values::bytes(call.vm, call.value(1))).into())
}

pub fn find(call: &mut Call<'_>) -> Result<Value> {
    let found = memchr::memmem::find(values::bytes(call.vm, call.value(0)), values::bytes(call.vm, call.value(1)));
    found.map(Value::from).or(call.optional(2)).ok_or_else(|| call.fault(1, 91, ""))
}

pub fn repeat(call: &mut Call<'_>) -> Result<Value> {
    let (text, count) = (call.text(0), usize::try_from(call.int(1)).map_err(|_| call.fault(1, 42, ""))?);
    match text.len() as u128 * count as u128 {
        0..=LONGEST_REPEAT => call.give(text.repeat(count)),
        length => Err(call.fault(1, 92, length)),
    }
}

pub fn slice(call: &mut Call<'_>) -> Result<Value> {
    let (letters, length) = (call.text(0).chars().collect::<Vec<char>>(), call.optional(2).map(|_| call.int(2)));
    let rest = match (length, usize::try_from(call.int(1))) {
        (Some(..0), _) => return Err(call.fault(2, 181, "")),
        _ if letters.is_empty() || length == Some(0) => return call.give(""),
        (_, Err(_)) => return Err(call.fault(1, 154, "")),
        (_, Ok(start)) => letters.get(start..).filter(|rest| !rest.is_empty()).ok_or_else(|| call.fault(1, 152, ""))?,
    };
    let part = rest.get(..length.map_or(rest.len(), |length| length as usize)).ok_or_else(|| call.fault(2, 153, ""))?;
    call.give(String::from_iter(part))
}

pub fn replace(call: &mut Call<'_>) -> Result<Value> {
    let (text, start, length) = (call.text(0), call.int(1), call.int(2));
    let (before, rest) = text.split_at_checked(start as usize).ok_or_else(|| call.fault(1, 89, start))?;
    let after = rest.get(length as usize..).ok_or_else(|| call.fault(2, 97, length))?;
    call.give([before, &call.text(3), after].concat())
}

pub fn replace_patterns(call: &mut Call<'_>) -> Result<Value> {
    let count = call.items(1)?.len();
    let (text, pairs) =
        (call.text(0), if count % 2 == 0 { call.texts(1, 47)? } else { return Err(call.fault(1, 93, "")) });
    let failed = || call.fault(1, 142, "");
    let regexes = pairs
        .iter()
        .step_by(2)
        .map(|pattern| patterns::compiled(pattern).map_err(|_| failed()))
        .collect::<Result<Vec<_>>>()?;
    let search = |index: usize, mut from: usize| loop {
        let Some(groups) = regexes[index].captures_from_pos(&*text, from).map_err(|_| failed())? else {
            return Ok(None);
        };
        match groups.get(0).map(|whole| whole.range()) {
            Some(whole) if !whole.is_empty() && whole.start >= from => return Ok(Some((whole, groups))),
            Some(whole) if whole.end < text.len() => from = text.ceil_char_boundary(whole.end + 1),
            _ => return Result::Ok(None),
        }
    };
    // Each pattern's next match is sought again only when another's has passed its start.
    let mut next = (0..regexes.len()).map(|index| search(index, 0)).collect::<Result<Vec<_>>>()?;
    let (mut out, mut done) = (String::new(), 0);
    while let Some((index, (whole, groups))) = next
        .iter()
        .enumerate()
        .filter_map(|(index, found)| Some((index, found.as_ref()?)))
        .min_by_key(|(_, (whole, _))| whole.start)
    {
        out.push_str(&text[done..whole.start]);
        let group = |number: usize| {
            (1..groups.len()).contains(&number).then(|| groups.get(number).map_or("", |group| group.as_str()))
        };
        expand(&pairs[2 * index + 1], group, &mut out).ok_or_else(failed)?;
        call.vm.reserve(out.len())?;
        done = whole.end;
        for (index, found) in
            next.iter_mut().enumerate().filter(|(_, found)| found.as_ref().is_some_and(|(whole, _)| whole.start < done))
        {
            *found = search(index, done)?;
        }
    }
    call.give(out + &text[done..])
}

/// Fills in `$1`, `${1}`, `$#` and `$$`. `None` if the replacement is malformed or names no group.
fn expand<'a>(mut replacement: &str, group: impl Fn(usize) -> Option<&'a str>, out: &mut String) -> Option<()> {
    let mut numbers = 1..;
    while let Some((before, rest)) = replacement.split_once('$') {
        let (name, after) = match rest.as_bytes().first()? {
            b'$' | b'#' => rest.split_at(1),
            b'{' => rest[1..].split_once('}')?,
            _ => rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count()),
        };
        out.push_str(before);
        out.push_str(match name {
            "$" => "$",
            "#" => group(numbers.next()?)?,
            _ => group(name.parse().ok()?)?,
        });
        replacement = after;
    }
    out.push_str(replacement);
    Some(())
}

pub fn join(call: &mut Call<'_>) -> Result<Value> {
    let (parts, separator) = (call.texts(0, 143)?, call.text(1));
    call.vm.reserve(parts.len().saturating_mul(separator.len()))?;
    call.give(parts.join(&separator))
}

pub fn join_path(call: &mut Call<'_>) -> Result<Value> {
    let separator = ['/', '/', '\\'][call.word(1, &["", "/", "\\"], 100).map_err(|_| call.fault(0, 100, ""))?];
    let mut path = String::new();
    for part in call.texts(0, 128)? {
        if part.contains(separator) {
            return Err(call.fault(0, 278, part));
        }
        path.extend((part.is_empty() || !(path.is_empty() || path.ends_with(separator))).then_some(separator));
        path.push_str(&part);
    }
    call.give(path)
}

pub fn path(call: &mut Call<'_>) -> Result<Value> {
    let (path, separator) = (call.text(0), ['/', '\\'][call.word(1, &["/", "\\"], 100)?]);
    let (folder, name) = path.split_at(path.rfind(separator).map_or(0, |at| at + 1));
    let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
    let parts = [("filename", name), ("basename", stem), ("ext", extension), ("dir", folder)];
    let parts = parts.map(|(key, text)| (key, call.vm.heap.string(text)));
    Ok(frozen_dict(call.vm, parts))
}

pub fn html(call: &mut Call<'_>) -> Result<Value> {
    let text = call.text(0);
    call.vm.reserve(6 * text.len())?;
    let entity =
        |byte: u8| if byte.is_ascii_alphanumeric() { char::from(byte).into() } else { format!("&#x{byte:02X};") };
    call.give(match call.word(1, &["body", "attribute", "url"], 270)? {
        0 => text
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;")
            .replace('"', "&quot;")
            .replace('\'', "&#x27;"),
        1 => text.bytes().map(entity).collect(),
        _ => percent_encode(text.as_bytes(), urls::RESERVED).to_string().replace("%20", "+"),
    })
}

pub fn anchors(call: &mut Call<'_>) -> Result<Value> {
    let is_github = call.word(1, &["html", "github"], 268).map_err(|_| call.fault(0, 268, ""))? == 1;
    let spelt = |(at, letter): (usize, char)| match letter {
        _ if is_github && letter.is_alphabetic() => letter.to_lowercase().next(),
        _ if is_github && letter.is_whitespace() => Some('-'),
        _ if is_github => matches!(letter, '0'..='9' | '-' | '_').then_some(letter),
        _ if at == 0 && !letter.is_ascii_alphabetic() => Some('a'),
        _ => Some(if letter.is_ascii_alphanumeric() || letter == '-' { letter } else { '_' }),
    };
    let (mut uses, mut names) = (HashMap::<String, usize>::default(), Vec::new());
    for heading in call.texts(0, 128)? {
        let name: String = heading.char_indices().filter_map(spelt).collect();
        let repeats = *uses.entry(name.clone()).and_modify(|count| *count += 1).or_default();
        names.push(if repeats == 0 { name } else { format!("{name}-{repeats}") });
    }
    Ok(values::strings(call.vm, names))
}

pub fn string(call: &mut Call<'_>) -> Result<Value> {
    let (value, prefix, mut out) = (call.value(0), call.text(2), Vec::new());
    if call.optional(2).is_some() {
        call.word(1, &["dn"], 279)?;
    }
    match (call.word(1, &["rb", "json", "dn", "vl"], 189)?, Type::of(call.vm, value)) {
        (0, _) => printing::block(call.vm, value, &mut out)?,
        (2, Type::Dict) if !call.vm.heap.is_truthy(value) => {}
        (2, Type::Dict) => {
            printing::dot_names(call.vm, value, prefix.as_bytes(), &mut out, 0).map(|()| _ = out.pop())?
        }
        (3, Type::List) if !call.items(0)?.is_empty() => printing::vertical(call.vm, value, &mut out)?,
        _ => printing::json(call.vm, value, &mut out, 0)?,
    }
    call.give(out)
}
