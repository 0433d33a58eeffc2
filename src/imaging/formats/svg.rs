//! The size of an SVG, from the attributes of its first element.

use plet_stdlib::base::text;
use plet_stdlib::site::host::ImageKind;

use super::Measured;

/// Enough for any prolog, and little enough to decode whatever the file is.
const HEAD: usize = 256 << 10;

pub fn measure(bytes: &[u8]) -> Option<Measured> {
    let text = text::decode(&bytes[..bytes.len().min(HEAD)]).text;
    let attributes = attributes(after_prolog(&text)?)?;
    let value = |name: &str| attributes.iter().find(|(found, _)| *found == name).map(|&(_, value)| value);
    let (width, height) = (value("width").and_then(pixels), value("height").and_then(pixels));
    let (size, kind) = match (width, height, value("viewBox").and_then(view_box)) {
        (Some(width), Some(height), _) => ([width, height], ImageKind::Measured),
        (Some(width), None, Some([wide, tall])) => ([width, width * tall / wide], ImageKind::Measured),
        (None, Some(height), Some([wide, tall])) => ([height * wide / tall, height], ImageKind::Measured),
        (.., view) => (view?, ImageKind::Fluid),
    };
    Some((size.map(|side| (side.round() as u32).max(1)), kind))
}

/// The text from the name of the first element on.
fn after_prolog(mut text: &str) -> Option<&str> {
    loop {
        let tag = text.trim_start_matches('\u{feff}').trim_ascii_start().strip_prefix('<')?;
        text = match tag.as_bytes() {
            [b'?', ..] => tag.split_once("?>")?.1,
            [b'!', b'-', b'-', ..] => tag.split_once("-->")?.1,
            // A doctype may declare entities between brackets.
            [b'!', ..] if tag.split('>').next()?.contains('[') => tag.split_once(']')?.1.split_once('>')?.1,
            [b'!', ..] => tag.split_once('>')?.1,
            _ => return Some(tag),
        };
    }
}

/// Names and values. `None` unless the element is `svg`.
fn attributes(tag: &str) -> Option<Vec<(&str, &str)>> {
    let (name, mut rest) = tag.split_at(tag.find([' ', '\t', '\r', '\n', '/', '>'])?);
    let mut found = (name.rsplit(':').next() == Some("svg")).then(Vec::new)?;
    while !rest.trim_ascii_start().starts_with(['/', '>']) {
        let (name, quoted) = rest.split_once('=')?;
        let quoted = quoted.trim_ascii_start();
        let quote = quoted.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
        let (value, after) = quoted[1..].split_once(quote)?;
        found.push((name.trim_ascii(), value));
        rest = after;
    }
    Some(found)
}

fn positive(number: &str) -> Option<f64> {
    number.parse().ok().filter(|number: &f64| number.is_finite() && *number > 0.0)
}

/// `None` for a length that depends on the page, such as a percentage.
fn pixels(length: &str) -> Option<f64> {
    let length = length.trim_ascii();
    let number = length.trim_end_matches(|character: char| character.is_ascii_alphabetic());
    let unit = match &*length[number.len()..].to_ascii_lowercase() {
        "" | "px" => 1.0,
        "pt" => 96.0 / 72.0,
        "pc" | "em" | "rem" => 16.0,
        "ex" => 8.0,
        "in" => 96.0,
        "cm" => 96.0 / 2.54,
        "mm" => 96.0 / 25.4,
        _ => return None,
    };
    Some(positive(number)? * unit)
}

fn view_box(numbers: &str) -> Option<[f64; 2]> {
    let mut size = numbers.split([' ', ',', '\t', '\r', '\n']).filter(|number| !number.is_empty()).skip(2);
    Some([positive(size.next()?)?, positive(size.next()?)?])
}
