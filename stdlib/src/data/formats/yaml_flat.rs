//! A short cut for the YAML that most front matter is: keys at the margin, each with a value on its line or a list of
//! such values. It declines anything else, and anything wrong, which is then left to the real parser.

use super::{Data, TextKeys, yaml_scalar};

/// Keys are searched in order for repeats.
const MAX_KEYS: usize = 32;
const MAX_KEY_LENGTH: usize = 100;

pub fn parse(text: &str, text_keys: TextKeys) -> Option<Data> {
    let is_special = |letter: char| {
        (letter.is_control() && letter != '\n')
            || matches!(letter, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}'..='\u{ffff}')
    };
    if text.contains(is_special) {
        return None;
    }
    let mut entries: Vec<(String, Data)> = Vec::new();
    let mut lines = text.split('\n').filter(|line| !line.is_empty()).peekable();
    while let Some(line) = lines.next() {
        let length = line.bytes().position(|byte| !byte.is_ascii_alphanumeric() && byte != b'_')?;
        let (key, rest) = (&line[..length], line[length..].strip_prefix(':')?);
        if !(1..=MAX_KEY_LENGTH).contains(&length)
            || entries.len() == MAX_KEYS
            || entries.iter().any(|(old, _)| old == key)
        {
            return None;
        }
        let read: fn(&str) -> Option<Data> = match text_keys.contains(&key) {
            true => |text| Some(yaml_scalar::as_written(text)),
            false => |text| yaml_scalar::plain(text).ok(),
        };
        let value = match rest.trim_matches(' ') {
            "" => {
                let next = lines.peek().copied().unwrap_or_default();
                let bullet = next
                    .get(..next.len() - next.trim_start_matches(' ').len() + 2)
                    .filter(|start| start.ends_with("- "));
                match bullet {
                    Some(bullet) => {
                        let items = std::iter::from_fn(|| lines.next_if(|line| line.starts_with(bullet)));
                        Data::Array(items.map(|item| scalar(&item[bullet.len()..], read)).collect::<Option<_>>()?)
                    }
                    None => Data::Nil,
                }
            }
            _ if !rest.starts_with(' ') => return None,
            list if list.starts_with('[') => {
                let items =
                    list[1..].strip_suffix(']').filter(|items| !items.contains(['[', ']', '{', '}', ':', '?']))?;
                Data::Array(items.split(',').map(|item| scalar(item, read)).collect::<Option<_>>()?)
            }
            value => scalar(value, read)?,
        };
        entries.push((key.into(), value));
    }
    (!entries.is_empty()).then_some(Data::Object(entries))
}

fn scalar(text: &str, read_plain: fn(&str) -> Option<Data>) -> Option<Data> {
    let text = text.trim_matches(' ');
    match text.as_bytes() {
        [quote @ (b'"' | b'\''), inside @ .., last] if last == quote => {
            (!inside.contains(quote) && !inside.contains(&b'\\')).then(|| Data::Text(text[1..text.len() - 1].into()))
        }
        [b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'/' | 0x80.., ..] => {
            let is_plain =
                !text.ends_with(':') && !text.as_bytes().windows(2).any(|pair| matches!(pair, b": " | b" #"));
            is_plain.then(|| read_plain(text))?
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_short_cut_agrees_with_the_parser() {
        let starts =
            ["a: ", "title: ", "b: ", "tags: [", "c:\n- ", "d:\n  - ", "- ", "  - ", "1: ", " ", "e:", "f: \"", "g: '"];
        let pieces = "x|x|é|1.10|2024-03-01|null| | |,|, |]|]|[|}|\"|'|#|:|-|- |?|&|*|!|%|\\|\t|\u{a0}|\n|---|...|>";
        let pieces: Vec<&str> = pieces.split('|').collect();
        let (mut random, mut compared) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..200_000 {
            let mut text = String::new();
            for _ in 0..random.usize(1..=3) {
                text += starts[random.usize(..starts.len())];
                (0..random.usize(..5)).for_each(|_| text += pieces[random.usize(..pieces.len())]);
                text += "\n";
            }
            if let Some(data) = super::parse(&text, &["title", "tags"]) {
                assert_eq!(super::super::yaml::parse_in_full(&text, &["title", "tags"]).ok(), Some(data), "{text:?}");
                compared += 1;
            }
        }
        assert!(compared > 10_000, "{compared}");
    }
}
