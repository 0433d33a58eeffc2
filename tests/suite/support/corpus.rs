//! All the code in the repository: its files, those of its cases, and the examples of its manual.

use std::fs;

use super::{names, project};

pub struct Sample {
    /// Where it is from.
    pub origin: String,
    /// A name that tells its syntax.
    pub name: String,
    pub text: String,
}

pub fn samples() -> Vec<Sample> {
    let mut samples = Vec::new();
    let mut add = |origin: &str, name: &str, text: &str| {
        let name = match name {
            "script" | "plet" => "main.plet",
            "template" | "plet-template" => "main.plet.html",
            _ => name.rsplit(['/', ' ']).next().unwrap(),
        };
        samples.push(Sample { origin: format!("{name} in {origin}"), name: name.into(), text: text.into() });
    };
    for folder in ["benches", "docs", "examples", "starters", "tests", "themes"] {
        for name in names(&project(folder)).iter().map(|name| format!("{folder}/{name}")) {
            let Ok(text) = fs::read_to_string(project(&name)) else { continue };
            add(&name, &name, &text);
            if folder == "docs" {
                let blocks = text.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
                blocks.for_each(|(label, body)| add(&name, label, body.split("\n=>").next().unwrap()));
            }
            let table = name.ends_with(".toml").then(|| text.parse::<toml::Table>().ok()).flatten().unwrap_or_default();
            for case in table.get("case").and_then(toml::Value::as_array).into_iter().flatten() {
                strings(case, "", &mut |key, text| add(&name, key, text));
            }
        }
    }
    samples
}

/// Each string in `value`, however deep, with its key.
fn strings(value: &toml::Value, key: &str, visit: &mut dyn FnMut(&str, &str)) {
    match value {
        toml::Value::String(text) => visit(key, text),
        toml::Value::Array(items) => items.iter().for_each(|item| strings(item, key, visit)),
        toml::Value::Table(table) => table.iter().for_each(|(key, item)| strings(item, key, visit)),
        _ => {}
    }
}

/// `text` with a few characters swapped for some from elsewhere in it, or for white space or punctuation.
pub fn mutated(text: &str, random: &mut fastrand::Rng) -> String {
    const PIECES: [&str; 20] = [
        " ", "\n", "\r\n", "\t", "\n\n\n", " # c\n", "{# c #}", "{", "}", "~", "(", ")", "[", "'", "\"", ".", "|", "-",
        "é", "🍵",
    ];
    let mut run = |longest: usize| {
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        start..text.floor_char_boundary(start + random.usize(..longest))
    };
    let (mut cut, copied) = (run(4), run(12));
    if random.bool() {
        cut.end = cut.start;
    }
    let piece = if random.u8(..3) == 0 { &text[copied] } else { PIECES[random.usize(..PIECES.len())] };
    [&text[..cut.start], piece, &text[cut.end..]].concat()
}
