//! Regular expressions, through fancy-regex. One that backtracks too long is an error, and not a hang.

use std::cell::RefCell;
use std::rc::Rc;

use fancy_regex::Regex;
use foldhash::HashMap;
use plet_vm::{Array, Error, Keys, Result, Str, Value, Vm};

use crate::base::native::{Marked, Parameter, display, marked, natives};

const MOST_KEPT: usize = 256;

natives!(
    /// Whether a regular expression matches anywhere in the text. The syntax is Perl's, with Unicode classes.
    ///
    ///     {'Tea No. 42' | matches('\\d+$')}
    ///     => true
    fn matches(vm: &mut Vm, text: String, pattern: String) -> Result<bool> {
        vm.reserve(0)?;
        compiled(&pattern).and_then(|regex| regex.is_match(&text)).map_err(|error| unusable(&pattern, &error))
    }

    /// Replaces every match of a regular expression. In `replacement`, `$1`, `${1}` and `${name}` stand for groups, and
    /// `$$` for a dollar sign. It may also be a function, which gets the match and then each group.
    ///
    ///     {'2021-04' | replace_regex('(\\d+)-(\\d+)', '$2/$1')}
    ///     => 04/2021
    fn replace_regex(vm: &mut Vm, text: Str, pattern: String, replacement: Value) -> Result<Marked> {
        let regex = compiled(&pattern).map_err(|error| unusable(&pattern, &error))?;
        let is_function = matches!(replacement, Value::Closure(_) | Value::Native(_));
        let (own, text) = (text.marking(), utf8(vm, "replace_regex", text)?);
        let mut marking = own;
        // What goes into markup is escaped. Markup that goes into plain text becomes plain text.
        let mut fitted = |vm: &mut Vm, value: Value| -> Result<String> {
            let mut part = vm.text(value)?;
            if own.is_markup() && vm.escapes() {
                part = vm.as_markup(part);
            }
            marking = if part.is_empty() { marking } else { marking.joined(part.marking()).unwrap_or_default() };
            display(vm, part.into())
        };
        let (template, mut out, mut copied) = (fitted(vm, replacement)?, String::new(), 0);
        for groups in regex.captures_iter(&*text) {
            let groups = groups.map_err(|error| unusable(&pattern, &error))?;
            let Some(whole) = groups.get(0) else { continue };
            out.push_str(text.get(copied..whole.start()).unwrap_or_default());
            copied = whole.end();
            if is_function {
                let groups: Vec<Value> = groups
                    .iter()
                    .map(|group| group.map_or(Value::Nil, |group| vm.heap.string(group.as_str()).marked(own)))
                    .collect();
                let result = vm.call_back(replacement, &groups, 1)?;
                out.push_str(&fitted(vm, result)?);
            } else {
                vm.reserve(
                    out.len().saturating_add(template.matches('$').count().saturating_mul(whole.as_str().len())),
                )?;
                groups.expand(&template, &mut out);
            }
            vm.reserve(out.len())?;
        }
        marked(vm, out + &text[copied..], marking)
    }

    /// The first match of a regular expression and then its groups, or nil. If a group has a name, it is an object with
    /// the names beside the numbers.
    ///
    ///     {json('v1.20' | captures('(\\d+)\\.(\\d+)'))} {('2021-04' | captures('(?<year>\\d+)')).year}
    ///     => ["1.20","1","20"] 2021
    fn captures(vm: &mut Vm, text: Str, pattern: String) -> Result<Option<Value>> {
        Ok(all_captures(vm, "captures", text, &pattern, 1)?.pop())
    }

    /// What `captures` gives, for every match.
    ///
    ///     {'a=1 b=2' | captures_all('(\\w)=(\\d)') | map(found => found[1]) | join}
    ///     => ab
    fn captures_all(vm: &mut Vm, text: Str, pattern: String) -> Result<Array> {
        let all = all_captures(vm, "captures_all", text, &pattern, usize::MAX)?;
        Ok(vm.heap.array(all))
    }
);

fn utf8(vm: &mut Vm, function: &str, text: Str) -> Result<String> {
    String::convert(vm, text.into()).ok_or_else(|| Error::new(format!("{function}: `text` is not valid UTF-8")))
}

fn all_captures(vm: &mut Vm, function: &str, text: Str, pattern: &str, most: usize) -> Result<Vec<Value>> {
    let (regex, mut all) = (compiled(pattern).map_err(|error| unusable(pattern, &error))?, Vec::new());
    for groups in regex.captures_iter(&*utf8(vm, function, text)?).take(most) {
        let groups = groups.map_err(|error| unusable(pattern, &error))?;
        let groups =
            groups.iter().map(|group| group.map_or(Value::Nil, |group| vm.heap.substring(text, group.range()).into()));
        let groups: Vec<Value> = groups.collect();
        vm.reserve(0)?;
        if regex.capture_names().all(|name| name.is_none()) {
            all.push(vm.heap.array(groups).into());
            continue;
        }
        let object = vm.heap.empty_object(Keys::Symbols, 2 * groups.len());
        for (index, (group, name)) in groups.into_iter().zip(regex.capture_names()).enumerate() {
            vm.heap.set(object, index.into(), group)?;
            if let Some(name) = name.map(|name| vm.heap.symbol(name.as_bytes())) {
                vm.heap.set_field(object, name, group);
            }
        }
        all.push(object.into());
    }
    Ok(all)
}

fn unusable(pattern: &str, error: &fancy_regex::Error) -> Error {
    Error::new(format!("cannot use the pattern {pattern:?}: {error}"))
}

/// Compiling takes far longer than matching, and a loop asks for the same few patterns.
pub(crate) fn compiled(pattern: &str) -> std::result::Result<Rc<Regex>, fancy_regex::Error> {
    thread_local!(static KEPT: RefCell<HashMap<String, Rc<Regex>>> = RefCell::default());
    KEPT.with_borrow_mut(|kept| {
        if let Some(regex) = kept.get(pattern) {
            return Ok(regex.clone());
        }
        if kept.len() == MOST_KEPT {
            kept.clear();
        }
        Regex::new(pattern).map(|regex| kept.entry(pattern.into()).or_insert(Rc::new(regex)).clone())
    })
}
