//! `random` and `unique-id` that give the same in every build. sasso's own are seeded from the clock.
//!
//! Its global functions can be replaced, but not the members of its modules. So a stylesheet that could reach the two
//! through `sass:math` or `sass:string` is given a module of ours, which forwards all the other members.

use std::cell::Cell;
use std::rc::Rc;

use plet_vm::Digest;
use sasso::Options;

/// Each name is as long as the one that it replaces, so columns stay right, and it gives the same namespace.
const MODULES: [Module; 2] = [
    Module {
        original: "sass:math",
        seeded: "/-/-/math",
        mention: "random",
        text: "@forward 'sass:math' hide random;\n@function random($limit: null) { @return plet-random($limit); }",
    },
    Module {
        original: "sass:string",
        seeded: "/-/-/string",
        mention: "unique",
        text: "@forward 'sass:string' hide unique-id;\n@function unique-id() { @return plet-unique-id(); }",
    },
];

struct Module {
    original: &'static str,
    seeded: &'static str,
    /// A stylesheet that calls the function has this word.
    mention: &'static str,
    text: &'static str,
}

/// The text of our module of this name.
pub fn module(url: &str) -> Option<&'static str> {
    MODULES.iter().find(|module| module.seeded == url).map(|module| module.text)
}

/// The stylesheet, with our modules named in its `@use` and `@forward` rules where that can matter.
pub fn with_seeded_modules(text: &str) -> String {
    let mut seeded = text.to_owned();
    for module in &MODULES {
        let is_mentioned = text.contains(module.mention);
        for (at, _) in text.match_indices(module.original) {
            let Some(rule) = text[..at].strip_suffix(['"', '\'']).map(str::trim_end) else { continue };
            if rule.ends_with("@forward") || (is_mentioned && rule.ends_with("@use")) {
                seeded.replace_range(at..at + module.original.len(), module.seeded);
            }
        }
    }
    seeded
}

/// Undoes [`with_seeded_modules`] where what looked like a rule was in a comment or a string.
pub fn with_original_modules(css: String) -> String {
    MODULES.iter().fold(css, |css, module| css.replace(module.seeded, module.original))
}

/// Whether a stylesheet might reach sasso's own functions in some other way, as through `meta.get-function`.
pub fn is_mentioned(text: &str) -> bool {
    ["random", "unique-id", "unique_id"].iter().any(|word| text.contains(word))
}

/// The functions draw from one sequence, which depends only on `seed`.
pub fn with_functions(options: Options<'_>, seed: Digest) -> Options<'_> {
    let state = Rc::new(Cell::new(seed));
    let draw = move || {
        state.update(|digest| digest.and("next"));
        u64::from_le_bytes(state.get().to_bytes())
    };
    let draw_id = draw.clone();
    let random: sasso::HostFunction = Rc::new(move |arguments| random(arguments, draw()));
    let unique_id: sasso::HostFunction = Rc::new(move |_| Ok(unquoted(&format!("u{:012x}", draw_id() >> 16))));
    options
        .with_function("random($limit...)", random.clone())
        .with_function("plet-random($limit...)", random)
        .with_function("unique-id()", unique_id.clone())
        .with_function("plet-unique-id()", unique_id)
}

// The tags of sasso's encoding of values. Counts and lengths are four bytes, the lowest first.
const NULL: u8 = 0;
const NUMBER: u8 = 2;
const STRING: u8 = 3;
const LIST: u8 = 4;

fn random(arguments: &[u8], bits: u64) -> Result<Vec<u8>, String> {
    let fraction = (bits >> 11) as f64 / (1u64 << 53) as f64;
    let wrong = || "$limit: Must be one whole number greater than 0.".to_owned();
    let [1, 0, 0, 0, LIST, _, _, list @ ..] = arguments else { return Err(wrong()) };
    let limit = match list {
        [1, 0, 0, 0, limit @ ..] => limit,
        // No items, and then the named arguments.
        [0, 0, 0, 0, 1, 1, 0, 0, 0, STRING, _, 5, 0, 0, 0, named @ ..] => {
            named.strip_prefix(b"limit").ok_or_else(wrong)?
        }
        [0, 0, 0, 0, 1, 0, 0, 0, 0] => &[NULL],
        _ => return Err(wrong()),
    };
    match limit {
        [NULL, ..] => Ok(unitless(fraction)),
        [NUMBER, value @ ..] => {
            let limit = f64::from_le_bytes(*value.first_chunk().ok_or_else(wrong)?);
            let is_whole = (limit - limit.round()).abs() < 1e-11 && limit.round() >= 1.0;
            is_whole.then(|| unitless((fraction * limit.round()).floor() + 1.0)).ok_or_else(wrong)
        }
        _ => Err(wrong()),
    }
}

fn unitless(number: f64) -> Vec<u8> {
    let no_units_above_or_below = [0; 8];
    [&[NUMBER][..], &number.to_le_bytes(), &no_units_above_or_below].concat()
}

fn unquoted(text: &str) -> Vec<u8> {
    [&[STRING, 0][..], &(text.len() as u32).to_le_bytes(), text.as_bytes()].concat()
}
