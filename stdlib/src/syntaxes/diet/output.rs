//! Writes values, attributes and filtered text.

use plet_compiler::diet_entity;
use plet_vm::{Error, Result, Str, Value, Vm, symbol};

use super::boxes;
use super::dispatch::is_function;
use super::print::write;
use crate::base::native::{Rest, Written, natives, setting, written};

pub const MARKUP_IN_CALLBACK: &str = "a function that the host or the library calls cannot write markup";

natives!(
    /// Comes before the markup in a function.
    fn may_write(vm: &mut Vm) -> Result<()> {
        match vm.is_called_back() {
            true => {
                Err(Error::new(MARKUP_IN_CALLBACK).with_hint("call it from the template, as `foreach` or `each` does"))
            }
            false => Ok(()),
        }
    }

    fn json(vm: &mut Vm, value: Value) -> Result<Written> {
        crate::language::json::write_json(vm, value).map(|()| Written)
    }

    fn is_pretty(vm: &mut Vm) -> Result<bool> {
        Ok(setting(vm, symbol!("DIET_COMPACT"))? != Some(true))
    }

    fn text(vm: &mut Vm, value: Value) -> Result<Written> {
        write(vm, value, 0).map(|()| Written)
    }

    fn escape(vm: &mut Vm, value: Value) -> Result<Written> {
        write_escaped(vm, value, false)
    }

    fn escape_attribute(vm: &mut Vm, value: Value) -> Result<Written> {
        write_escaped(vm, value, true)
    }

    /// A whole attribute whose value is code. `bare` is what stands for true.
    fn attribute(vm: &mut Vm, name: Str, value: Value, bare: Value) -> Result<Written> {
        match value {
            Value::Nil | Value::False => Ok(Written),
            _ if value == Value::True || boxes::pointer(vm, value).is_some() => vm.write(bare).map(|()| Written),
            _ => {
                vm.out.extend([b" ", vm.heap.bytes(name), b"=\""].concat());
                write_escaped(vm, value, true)?;
                written(vm, "\"")
            }
        }
    }

    /// One of several classes, escaped; nil if it is left out.
    fn class(vm: &mut Vm, value: Value) -> Result<Option<Str>> {
        let start = vm.out.len();
        (value != Value::False).then(|| write_escaped(vm, value, true).map(|_| vm.cut(start))).transpose()
    }

    fn classes(vm: &mut Vm, parts: Rest) -> Result<Written> {
        let start = vm.out.len();
        for part in parts.0.into_iter().filter(|&part| part != Value::Nil) {
            written(vm, if vm.out.len() == start { " class=\"" } else { " " })?;
            vm.write(part)?;
        }
        written(vm, if vm.out.len() == start { "" } else { "\"" })
    }

    /// As in diet-ng, the host's filter `:shout` is its function `filterShout`.
    fn filter(vm: &mut Vm, name: String, text: Str) -> Result<Written> {
        let function = filter_function(&name);
        let variable = vm.heap.symbol(function.as_bytes());
        if let Some(own) = vm.setting(variable)?.filter(|&own| is_function(own)) {
            let filtered = vm.call(own, &[text.into()])?;
            return write(vm, filtered, 0).map(|()| Written);
        }
        let (before, after) = match &*name {
            "css" => ("<style type=\"text/css\"><!--\n", "\n--></style>"),
            "javascript" => ("<script>\n", "\n</script>"),
            "markdown" => return markdown(vm, text),
            "htmlescape" => return htmlescape(vm, text),
            _ => {
                let hint = format!(
                    "use css, javascript, markdown or htmlescape, or give the template a function `{function}`"
                );
                return Err(Error::new(format!("there is no filter `{name}`")).with_hint(hint));
            }
        };
        written(vm, [before.as_bytes(), vm.heap.bytes(text), after.as_bytes()].concat())
    }
);

pub fn markdown(vm: &mut Vm, text: Str) -> Result<Written> {
    let mut html = String::new();
    pulldown_cmark::html::push_html(
        &mut html,
        pulldown_cmark::Parser::new(&String::from_utf8_lossy(vm.heap.bytes(text))),
    );
    written(vm, html.strip_suffix('\n').unwrap_or(&html))
}

fn htmlescape(vm: &mut Vm, text: Str) -> Result<Written> {
    crate::html::escape::text(&mut vm.out, vm.heap.bytes(text));
    Ok(Written)
}

/// The name of the host's function for a filter: `filterPlainText` for `plain-text`.
pub fn filter_function(filter: &str) -> String {
    let capitalised = filter.split('-').flat_map(|word| {
        let mut letters = word.chars();
        letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters)
    });
    "filter".chars().chain(capitalised).collect()
}

fn write_escaped(vm: &mut Vm, value: Value, is_in_attribute: bool) -> Result<Written> {
    let start = vm.out.len();
    write(vm, value, 0)?;
    if vm.out[start..].iter().any(|&byte| diet_entity(byte, is_in_attribute).is_some()) {
        for byte in vm.out.split_off(start) {
            vm.out.extend_from_slice(diet_entity(byte, is_in_attribute).unwrap_or(&[byte]));
        }
    }
    Ok(Written)
}
