//! Regular expressions, through fancy-regex. One that backtracks too long is an error, and not a hang.

use std::cell::RefCell;
use std::rc::Rc;

use fancy_regex::Regex;
use foldhash::HashMap;
use plet_vm::{Error, Result, Value, Vm};

use crate::base::native::{Written, display, natives, written};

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
    fn replace_regex(vm: &mut Vm, text: String, pattern: String, replacement: Value) -> Result<Written> {
        let regex = compiled(&pattern).map_err(|error| unusable(&pattern, &error))?;
        let is_function = matches!(replacement, Value::Closure(_) | Value::Native(_));
        let (template, mut out, mut copied) = (display(vm, replacement)?, String::new(), 0);
        for groups in regex.captures_iter(&*text) {
            let groups = groups.map_err(|error| unusable(&pattern, &error))?;
            let Some(whole) = groups.get(0) else { continue };
            out.push_str(text.get(copied..whole.start()).unwrap_or_default());
            copied = whole.end();
            if is_function {
                let groups: Vec<Value> = groups
                    .iter()
                    .map(|group| group.map_or(Value::Nil, |group| vm.heap.string(group.as_str())))
                    .collect();
                let result = vm.call_back(replacement, &groups, 1)?;
                out.push_str(&display(vm, result)?);
            } else {
                vm.reserve(
                    out.len().saturating_add(template.matches('$').count().saturating_mul(whole.as_str().len())),
                )?;
                groups.expand(&template, &mut out);
            }
            vm.reserve(out.len())?;
        }
        written(vm, out + &text[copied..])
    }
);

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
