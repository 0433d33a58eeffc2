//! Writes a string safely in each place of a page that the compiler tells apart.
//!
//! Each function gives false, and writes nothing, if the string cannot stand there as it is.

use plet_vm::{Marking, Vm};

use super::escape;

/// The kinds of `data:` that are no document and no script.
const HARMLESS_DATA: &str =
    "image/ audio/ video/ font/ text/plain text/csv text/calendar text/vcard application/pdf application/json";

fn as_it_is(out: &mut Vec<u8>, text: &[u8]) -> bool {
    out.extend_from_slice(text);
    true
}

/// Writes `text` with each byte that `is_special` picks replaced by what `write` makes of it.
#[inline]
fn replacing(out: &mut Vec<u8>, text: &[u8], is_special: impl Fn(u8) -> bool, write: impl Fn(u8) -> String) -> bool {
    for &byte in text {
        if is_special(byte) { out.extend_from_slice(write(byte).as_bytes()) } else { out.push(byte) }
    }
    true
}

pub fn text(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    if marking.is_markup() {
        out.extend_from_slice(text)
    } else {
        escape::attribute(out, text)
    }
    true
}

/// XML has no way to write most control characters, so they become spaces.
pub fn xml_text(out: &mut Vec<u8>, value: &[u8], marking: Marking) -> bool {
    let start = out.len();
    text(out, value, marking);
    out[start..]
        .iter_mut()
        .filter(|byte| matches!(byte, ..b'\t' | 0x0b | 0x0c | 0x0e..b' '))
        .for_each(|byte| *byte = b' ');
    true
}

/// Markup keeps its character references here, and its tags become text.
pub fn attribute(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    match marking {
        Marking::Raw => out.extend_from_slice(text),
        Marking::Markup => {
            for (index, part) in text.split(|&byte| byte == b'&').enumerate() {
                out.extend((index > 0).then_some(b'&'));
                escape::attribute(out, part);
            }
        }
        _ => escape::attribute(out, text),
    }
    true
}

/// No hyphen may come to stand beside another.
pub fn comment(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    if marking == Marking::Raw {
        return as_it_is(out, text);
    }
    let mut parts = text.split(|&byte| byte == b'-').peekable();
    while let Some(part) = parts.next() {
        attribute(out, part, marking);
        if let Some(next) = parts.peek() {
            out.extend_from_slice(if part.is_empty() || next.is_empty() { b"&#45;" } else { b"-" });
        }
    }
    true
}

/// Only `]]>` means anything here, so the section is ended and started again inside that.
pub fn cdata(out: &mut Vec<u8>, text: &[u8], _: Marking) -> bool {
    for &byte in text {
        if byte == b'>' && out.ends_with(b"]]") {
            out.extend_from_slice(b"]]><![CDATA[");
        }
        out.push(byte);
    }
    out.extend(text.ends_with(b"]").then_some(b"]]><![CDATA[").into_iter().flatten());
    true
}

/// Whether a browser would run the address that starts with `before` and goes on with `text`.
pub fn is_script_url(before: &[u8], text: &[u8]) -> bool {
    let mut bytes = before.iter().chain(text).filter(|&&byte| byte > b' ').map(u8::to_ascii_lowercase);
    let (mut scheme, mut length) = ([0; 10], 0);
    loop {
        match (bytes.next(), scheme.get_mut(length)) {
            (Some(b':'), _) => break,
            // A character reference may spell the colon, or white space before it.
            (Some(b'&'), _) if matches!(bytes.clone().next(), Some(b'#' | b'c' | b'n' | b't')) => break,
            (Some(letter @ b'a'..=b'z'), Some(place)) => (*place, length) = (letter, length + 1),
            _ => return false,
        }
    }
    match &scheme[..length] {
        b"data" => !HARMLESS_DATA.split(' ').any(|kind| bytes.clone().take(kind.len()).eq(kind.bytes())),
        scheme => matches!(scheme, b"javascript" | b"vbscript"),
    }
}

/// Warns of an address that could run a script, and gives the one that takes its place.
pub fn blocked(vm: &mut Vm) -> &'static str {
    vm.warn_of_mistake("this address could run a script, so it is left out", "write `raw(x)` if you trust it");
    "about:invalid#blocked"
}

/// The address may have been started by other values, so this looks back to its quote.
fn address_so_far(out: &[u8]) -> &[u8] {
    &out[out.iter().rposition(|&byte| byte == b'"' || byte == b'\'').map_or(0, |quote| quote + 1)..]
}

fn makes_script_url(out: &[u8], text: &[u8]) -> bool {
    is_script_url(address_so_far(out), text)
}

pub fn url(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    (marking == Marking::Raw || !makes_script_url(out, text)) && attribute(out, text, marking)
}

pub fn query(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    match marking {
        Marking::Raw | Marking::UrlPart => return url(out, text, marking),
        Marking::Markup => return query(out, &escape::text_of_markup(text), Marking::Plain),
        _ => {}
    }
    let is_reserved = |byte: u8| !byte.is_ascii_alphanumeric() && !b"-._~".contains(&byte);
    !makes_script_url(out, b"") && replacing(out, text, is_reserved, |byte| format!("%{byte:02X}"))
}

pub fn url_or_query(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    let so_far = escape::text_of_markup(address_so_far(out));
    if memchr::memchr2(b'?', b'#', &so_far).is_some() { query(out, text, marking) } else { url(out, text, marking) }
}

/// Code in XML or SVG, where character references are read unless the template has opened a CDATA section.
pub fn foreign_code(out: &mut Vec<u8>, code: &[u8]) {
    let opened = memchr::memmem::rfind(out, b"<![CDATA[");
    match opened.is_some_and(|start| memchr::memmem::find(&out[start..], b"]]>").is_none()) {
        true => _ = cdata(out, code, Marking::Code),
        false => escape::attribute(out, code),
    }
}

/// Code as it is, but for what would end its element.
pub fn code(out: &mut Vec<u8>, text: &[u8]) {
    let mut start = 0;
    for at in memchr::memmem::find_iter(text, b"</") {
        let is_named =
            |tag: &str| text[at + 2..].get(..tag.len()).is_some_and(|name| name.eq_ignore_ascii_case(tag.as_bytes()));
        if is_named("script") || is_named("style") {
            out.extend_from_slice(&text[start..=at]);
            out.push(b'\\');
            start = at + 1;
        }
    }
    out.extend_from_slice(&text[start..]);
}

/// JSON that is the same to a parser of XML. Such characters stand only in its strings.
pub fn foreign_json(out: &mut Vec<u8>, json: &[u8]) {
    replacing(out, json, |byte| b"<>&".contains(&byte), unicode_escape);
}

fn unicode_escape(byte: u8) -> String {
    format!("\\u{byte:04x}")
}

/// For any kind of quotes, in JavaScript and in JSON.
pub fn script_string(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    let is_special = |byte: u8| marking != Marking::Raw && (byte < b' ' || b"\"'`\\<>&${".contains(&byte));
    replacing(out, text, is_special, unicode_escape)
}

/// U+2028 and U+2029 end a line there too.
pub fn script_word(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    if marking == Marking::Raw {
        return as_it_is(out, text);
    }
    for letter in String::from_utf8_lossy(text).chars() {
        match letter.is_alphanumeric() || matches!(letter, ' ' | ':' | ',' | '_' | '\u{2030}'..) {
            true => out.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes()),
            false => out.extend_from_slice(format!("\\u{:04x}", letter as u32).as_bytes()),
        }
    }
    true
}

fn css_escaped(out: &mut Vec<u8>, text: &[u8], marking: Marking, kept: &[u8]) -> bool {
    let is_special = |byte: u8| byte.is_ascii() && !byte.is_ascii_alphanumeric() && !kept.contains(&byte);
    replacing(out, text, |byte| marking != Marking::Raw && is_special(byte), |byte| format!("\\{byte:x} "))
}

pub fn style_string(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    css_escaped(out, text, marking, b" !#$%()+,-./:=?@_~")
}

pub fn style_word(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    css_escaped(out, text, marking, b"#%+,-./:=?@_~")
}

/// Whether `text` can only be the value of a property, and loads nothing.
fn is_css_value(text: &[u8]) -> bool {
    let (lower, mut open) = (text.to_ascii_lowercase(), 0);
    let has = |part: &&str| memchr::memmem::find(&lower, part.as_bytes()).is_some();
    let mut quote = None;
    let is_plain = |&byte: &u8| {
        if matches!(byte, b'"' | b'\'') && quote.is_none_or(|opening| opening == byte) {
            quote = quote.xor(Some(byte));
            return true;
        }
        if quote.is_some() {
            return !byte.is_ascii() || byte.is_ascii_alphanumeric() || b" -_.".contains(&byte);
        }
        open += i32::from(byte == b'(') - i32::from(byte == b')');
        open >= 0 && (!byte.is_ascii() || byte.is_ascii_alphanumeric() || b" !#%()*+,-./_".contains(&byte))
    };
    text.iter().all(is_plain)
        && open == 0
        && quote.is_none()
        && !["url(", "src(", "image(", "image-set(", "expression(", "/*"].iter().any(has)
        && !matches!(text, [b'*' | b'(', ..] | [.., b'/'])
}

pub fn style(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    if marking == Marking::Code {
        code(out, text);
        return true;
    }
    (marking == Marking::Raw || is_css_value(text)) && as_it_is(out, text)
}

pub fn style_attribute(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    if marking == Marking::Code {
        foreign_code(out, text);
        return true;
    }
    (marking == Marking::Raw || is_css_value(text)) && attribute(out, text, marking)
}

fn is_name_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"-_:.".contains(byte)
}

/// Attributes: bare names, or in markup also names with quoted values that run no script.
pub fn tag(out: &mut Vec<u8>, text: &[u8], marking: Marking) -> bool {
    let word = &out[out.iter().rposition(|byte| !is_name_byte(byte)).map_or(0, |at| at + 1)..];
    if marking == Marking::Raw || text.iter().all(u8::is_ascii_digit) {
        return as_it_is(out, text);
    }
    if !word.is_empty() && !text[0].is_ascii_whitespace() {
        let is_custom = word.starts_with(b"data-") || word.starts_with(b"aria-");
        return is_custom && text.iter().all(is_name_byte) && as_it_is(out, text);
    }
    let mut rest = text.trim_ascii_start();
    while !rest.is_empty() {
        let (name, after) = rest.split_at(rest.iter().take_while(|byte| is_name_byte(byte)).count());
        let name = name.to_ascii_lowercase();
        rest = match after {
            _ if name.is_empty() => return false,
            [b'=', quote @ (b'"' | b'\''), value @ ..] if marking.is_markup() => {
                let Some(end) = memchr::memchr(*quote, value) else { return false };
                let is_script = name.starts_with(b"on") || name == b"srcdoc";
                if is_script || (plet_compiler::is_url_attribute(&name) && is_script_url(b"", &value[..end])) {
                    return false;
                }
                &value[end + 1..]
            }
            _ => after,
        }
        .trim_ascii_start();
    }
    as_it_is(out, text)
}
