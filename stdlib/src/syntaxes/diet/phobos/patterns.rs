//! From `std.regex`.

use std::rc::Rc;

use fancy_regex::Regex;
use plet_vm::{Result, Value};

use super::{Call, Function, plain, template};
use crate::language::patterns::compiled;
use crate::syntaxes::diet::boxes;
use crate::syntaxes::set_item;

pub static FUNCTIONS: &[Function] = &[
    plain("regex", 1..=2, regex),
    template("ctRegex", 1..=2, 0..=0, regex),
    plain("matchFirst matchAll", 2..=2, matches),
];

pub struct Pattern {
    pub regex: Rc<Regex>,
    /// It has the flag `g`.
    is_global: bool,
}

fn regex(call: &mut Call<'_>) -> Result<Value> {
    let all = [call.templates, call.arguments, &[Value::Nil]].concat();
    let (pattern, flags) = (call.text_of(all[0])?, call.text_of(all[1])?);
    Ok(boxes::new_regex(call.vm, &pattern, &flags))
}

/// A match is a tuple of its groups, which also has `hit`, `pre` and `post`. No match is null.
fn matches(call: &mut Call<'_>) -> Result<Value> {
    let regex = match Pattern::of(call, 1)? {
        Some(pattern) => pattern.regex,
        None => compiled(&call.text(1)?).map_err(|error| call.error(error))?,
    };
    let (text, is_first, mut all) = (call.text(0)?, call.name == "matchFirst", Vec::new());
    for groups in regex.captures_iter(&*text).take(if is_first { 1 } else { usize::MAX }) {
        let groups = groups.map_err(|error| call.error(error))?;
        let parts = groups.iter().map(|group| call.string(group.map_or("", |group| group.as_str())));
        let (parts, hit) = (parts.collect::<Result<Vec<Value>>>()?, groups.get(0).map_or(0..0, |hit| hit.range()));
        let found = call.tuple(&parts, &["hit"])?;
        let around = [
            ("pre", call.string(&text[..hit.start])?),
            ("post", call.string(&text[hit.end..])?),
            ("length", parts.len().into()),
        ];
        for (name, value) in
            regex.capture_names().zip(parts).filter_map(|(name, part)| Some((name?, part))).chain(around)
        {
            let name = call.string(name)?;
            set_item(call.vm, found, name, value)?;
        }
        all.push(found);
    }
    if is_first { Ok(all.pop().unwrap_or(Value::Nil)) } else { call.array(all) }
}

impl Pattern {
    /// `None` if that argument is no regular expression.
    pub fn of(call: &mut Call<'_>, index: usize) -> Result<Option<Pattern>> {
        let value = call.value(index);
        let Some((pattern, flags)) = boxes::regex(call.vm, value) else { return Ok(None) };
        let (pattern, flags) = (call.text_of(pattern)?, call.text_of(flags)?);
        let inline: String = flags.chars().filter(|&flag| flag != 'g').map(|flag| format!("(?{flag})")).collect();
        let regex = compiled(&(inline + &pattern)).map_err(|error| call.error(error))?;
        Ok(Some(Pattern { regex, is_global: flags.contains('g') }))
    }

    pub fn replace(&self, call: &mut Call<'_>, text: &str, new: &str) -> Result<Value> {
        let most = if call.name == "replaceAll" || (call.name == "replace" && self.is_global) { usize::MAX } else { 1 };
        let (mut out, mut copied) = (String::new(), 0);
        for groups in self.regex.captures_iter(text).take(most) {
            let groups = groups.map_err(|error| call.error(error))?;
            let Some(whole) = groups.get(0) else { continue };
            out.push_str(text.get(copied..whole.start()).unwrap_or_default());
            copied = whole.end();
            let mut rest = new;
            while let Some((before, after)) = rest.split_once('$') {
                let digits = after.bytes().take_while(u8::is_ascii_digit).count();
                let group = match after[..digits].parse() {
                    Ok(number) => groups.get(number).map_or("", |group| group.as_str()),
                    _ if after.starts_with('&') => whole.as_str(),
                    _ if after.starts_with('$') => "$",
                    _ => return Err(call.error("only a number, `&` or `$` may follow `$`")),
                };
                out.extend([before, group]);
                call.vm.reserve(out.len())?;
                rest = &after[digits.max(1)..];
            }
            out.push_str(rest);
            call.vm.reserve(out.len())?;
        }
        call.string(out + &text[copied..])
    }
}
