//! The built-ins that take text apart: JSON, StaticTea's small Markdown, and its own code.

use plet_compiler::tea::is_name_byte;
use plet_vm::{Result, Value};

use super::Call;
use crate::syntaxes::tea::{json, values};

pub fn json(call: &mut Call<'_>) -> Result<Value> {
    let text = call.text(0);
    json::parse(call.vm, text.as_bytes())?.map_err(|number| call.fault(0, number, json::MAX_DEPTH))
}

type Element = (&'static str, Vec<String>);

pub fn markdown(call: &mut Call<'_>) -> Result<Value> {
    let (text, parse) = (call.text(0), [blocks, spans][call.word(1, &["lite", "inline"], 275)?]);
    call.vm.reserve(text.len().saturating_mul(32))?;
    let element = |(tag, texts): Element| {
        let parts = [call.vm.heap.string(tag), values::strings(call.vm, texts)];
        call.vm.heap.array(parts).into()
    };
    let elements: Vec<Value> = parse(&text).into_iter().map(element).collect();
    Ok(call.vm.heap.array(elements).into())
}

fn blocks(text: &str) -> Vec<Element> {
    let (mut blocks, mut is_open) = (Vec::<Element>::new(), false);
    for line in text.split_inclusive('\n') {
        let (is_fence, bullet) = (line.starts_with("~~~"), line.strip_prefix("* "));
        let is_blank = line.trim_end_matches(['\r', '\n']).is_empty();
        is_open = match (blocks.last_mut().filter(|_| is_open), bullet) {
            (Some(("code", parts)), _) => {
                parts[1 + usize::from(is_fence)].push_str(line);
                !is_fence
            }
            (Some(("bullets", parts)), Some(item)) => {
                parts.push(item.into());
                true
            }
            (Some((_, parts)), None) if !is_fence => {
                parts.last_mut().into_iter().for_each(|last| last.push_str(line));
                !is_blank
            }
            _ => {
                blocks.push(match bullet {
                    _ if is_fence => ("code", vec![line.into(), String::new(), String::new()]),
                    Some(item) => ("bullets", vec![item.into()]),
                    None => ("p", vec![line.into()]),
                });
                true
            }
        };
    }
    blocks
}

/// The span that `text` starts with, and what follows it.
fn span(text: &str) -> Option<(Element, &str)> {
    if let Some(rest) = text.strip_prefix('[') {
        let (label, rest) = rest.split_at(rest.find(['[', ']'])?);
        let rest = rest.strip_prefix("](")?;
        let (address, rest) = rest.split_at(rest.find([')', '\n', '['])?);
        return Some((("link", vec![label.into(), address.into()]), rest.strip_prefix(')')?));
    }
    [("***", "boldItalic"), ("**", "bold"), ("*", "italic")].into_iter().find_map(|(stars, tag)| {
        let (inside, rest) = text.strip_prefix(stars).filter(|inside| !inside.starts_with('*'))?.split_once(stars)?;
        Some(((tag, vec![inside.into()]), rest))
    })
}

fn spans(mut text: &str) -> Vec<Element> {
    let mut spans = Vec::new();
    while let Some((start, (found, rest))) = text
        .match_indices(['*', '['])
        .filter(|&(at, mark)| mark == "[" || !text[..at].ends_with('*'))
        .find_map(|(at, _)| Some((at, span(&text[at..])?)))
    {
        spans.extend((start > 0).then(|| ("normal", vec![text[..start].into()])));
        spans.push(found);
        text = rest;
    }
    spans.extend((!text.is_empty()).then(|| ("normal", vec![text.into()])));
    spans
}

pub fn code(call: &mut Call<'_>) -> Result<Value> {
    let (text, mut pieces) = (call.text(0), Vec::<(&str, std::ops::Range<usize>)>::new());
    call.vm.reserve(text.len().saturating_mul(32))?;
    let (mut at, mut is_in_signature) = (0, false);
    while at < text.len() {
        let (tag, length) = piece(&text[at..], &mut is_in_signature);
        let start = pieces.pop_if(|(last, _)| tag == "other" && *last == tag).map_or(at, |(_, range)| range.start);
        at += length;
        pieces.push((tag, start..at));
    }
    let pieces: Vec<Value> =
        pieces.into_iter().map(|(tag, range)| values::strings(call.vm, [tag, &text[range]])).collect();
    Ok(call.vm.heap.array(pieces).into())
}

/// The tag and the length of the piece that `text` starts with.
fn piece(text: &str, is_in_signature: &mut bool) -> (&'static str, usize) {
    let run = |belongs: fn(u8) -> bool| 1 + text.bytes().skip(1).take_while(|&byte| belongs(byte)).count();
    let unless_last = |tag: &'static str, length: usize| (if length == text.len() { "other" } else { tag }, length);
    match text.as_bytes() {
        [b'#', rest @ ..] => {
            *is_in_signature = false;
            (if rest.starts_with(b"#") { "doc" } else { "comment" }, text.find('\n').map_or(text.len(), |end| end + 1))
        }
        [b'"', b'"', b'"', b'\n' | b'\r', ..] => {
            let is_closer =
                |&(at, _): &(usize, &str)| at > 0 && matches!(text.as_bytes().get(at + 3), None | Some(b'\n' | b'\r'));
            let closer = text.match_indices("\"\"\"").find(is_closer).map_or(text.len(), |(at, _)| at);
            ("multiline", text[closer..].find('\n').map_or(text.len(), |end| closer + end + 1))
        }
        [b'"', rest @ ..] => {
            let mut is_escaped = false;
            let is_closer = |&byte: &u8| {
                !std::mem::replace(&mut is_escaped, false) && {
                    is_escaped = byte == b'\\';
                    byte == b'"'
                }
            };
            rest.iter().position(is_closer).map_or(("other", text.len()), |end| ("str", end + 2))
        }
        [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => {
            unless_last("num", run(|byte| matches!(byte, b'0'..=b'9' | b'_' | b'.')))
        }
        [letter, ..] if letter.is_ascii_alphabetic() => {
            let (name, after) = text.split_at(run(is_name_byte));
            let tag = match *is_in_signature {
                true if after.trim_start_matches(' ').starts_with(':') => "param",
                true => "type",
                false if after.starts_with('(') => "funcCall",
                false => "dotName",
            };
            *is_in_signature |= name == "func" && tag == "funcCall";
            unless_last(tag, name.len())
        }
        _ => {
            *is_in_signature &= !text.starts_with('\n');
            ("other", text.ceil_char_boundary(1))
        }
    }
}
