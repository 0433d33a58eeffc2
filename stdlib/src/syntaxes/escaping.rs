//! The natives that a Plet template calls under automatic escaping: one for each context that the compiler knows.

use plet_vm::{Error, Filter, Marking, Result, Value, Vm};

use crate::base::native::{Written, natives};
use crate::html::contexts;
use crate::language::json::write_json;

/// The usual case of each, which the inner loop does itself.
pub(crate) const FILTERS: &[(&str, Filter)] = &[
    ("escape.text", contexts::text),
    ("escape.xml_text", contexts::xml_text),
    ("escape.attribute", contexts::attribute),
    ("escape.url", contexts::url),
    ("escape.query", contexts::query),
    ("escape.tag", contexts::tag),
    ("escape.script_string", contexts::script_string),
    ("escape.style_attribute", contexts::style_attribute),
];

natives!(
    fn text(vm: &mut Vm, value: Value) -> Result<Written> {
        always(vm, value, contexts::text)
    }

    fn xml_text(vm: &mut Vm, value: Value) -> Result<Written> {
        always(vm, value, contexts::xml_text)
    }

    fn attribute(vm: &mut Vm, value: Value) -> Result<Written> {
        always(vm, value, contexts::attribute)
    }

    fn comment(vm: &mut Vm, value: Value) -> Result<Written> {
        always(vm, value, contexts::comment)
    }

    fn cdata(vm: &mut Vm, value: Value) -> Result<Written> {
        always(vm, value, contexts::cdata)
    }

    fn tag(vm: &mut Vm, value: Value) -> Result<Written> {
        filtered(vm, value, contexts::tag)?.then_some(Written).ok_or_else(|| {
            Error::new("this value cannot be made safe among the attributes of a tag")
                .with_hint("write the attribute out, as in `title=\"{x}\"`, or use `raw` if you trust the value")
        })
    }

    fn url(vm: &mut Vm, value: Value) -> Result<Written> {
        in_url(vm, value, contexts::url)
    }

    fn query(vm: &mut Vm, value: Value) -> Result<Written> {
        in_url(vm, value, contexts::query)
    }

    fn url_or_query(vm: &mut Vm, value: Value) -> Result<Written> {
        in_url(vm, value, contexts::url_or_query)
    }

    fn script(vm: &mut Vm, value: Value) -> Result<Written> {
        in_script(vm, value, contexts::code, Vec::extend_from_slice)
    }

    fn foreign_script(vm: &mut Vm, value: Value) -> Result<Written> {
        in_script(vm, value, contexts::foreign_code, contexts::foreign_json)
    }

    fn handler(vm: &mut Vm, value: Value) -> Result<Written> {
        in_script(vm, value, crate::html::escape::attribute, crate::html::escape::attribute)
    }

    fn script_string(vm: &mut Vm, value: Value) -> Result<Written> {
        always(vm, value, contexts::script_string)
    }

    fn script_word(vm: &mut Vm, value: Value) -> Result<Written> {
        always(vm, value, contexts::script_word)
    }

    fn style(vm: &mut Vm, value: Value) -> Result<Written> {
        in_style(vm, value, contexts::style)
    }

    fn style_attribute(vm: &mut Vm, value: Value) -> Result<Written> {
        in_style(vm, value, contexts::style_attribute)
    }

    fn style_string(vm: &mut Vm, value: Value) -> Result<Written> {
        always(vm, value, contexts::style_string)
    }

    fn style_word(vm: &mut Vm, value: Value) -> Result<Written> {
        always(vm, value, contexts::style_word)
    }

    /// The call of `raw` that stands here may be to a function of the author's.
    fn raw(vm: &mut Vm, value: Value) -> Result<Written> {
        let if_raw: Filter = |out, text, marking| marking == Marking::Raw && contexts::text(out, text, marking);
        let refusal = || Error::new("only what the built-in `raw` gives may stand here");
        filtered(vm, value, if_raw)?.then_some(Written).ok_or_else(refusal)
    }

    fn markup(_vm: &mut Vm, value: Value) -> Result<Value> {
        Ok(value.marked(Marking::Markup))
    }

    fn literal(_vm: &mut Vm, value: Value) -> Result<Value> {
        Ok(value.marked(Marking::Literal))
    }

    fn plain(_vm: &mut Vm, value: Value) -> Result<Value> {
        Ok(value.marked(Marking::Plain))
    }
);

/// Writes the text of `value` through `filter`, and tells whether that took it.
fn filtered(vm: &mut Vm, value: Value, filter: Filter) -> Result<bool> {
    vm.check_printed(value);
    let text = vm.text(value)?;
    vm.reserve(text.len())?;
    Ok(filter(&mut vm.out, vm.heap.bytes(text), text.marking()))
}

#[inline]
fn always(vm: &mut Vm, value: Value, filter: Filter) -> Result<Written> {
    if let Value::Nil | Value::Int(0..) = value { vm.write(value) } else { filtered(vm, value, filter).map(drop) }
        .map(|()| Written)
}

fn in_url(vm: &mut Vm, value: Value, filter: Filter) -> Result<Written> {
    if !filtered(vm, value, filter)? {
        let harmless = contexts::blocked(vm);
        vm.out.extend_from_slice(harmless.as_bytes());
    }
    Ok(Written)
}

fn in_style(vm: &mut Vm, value: Value, filter: Filter) -> Result<Written> {
    if filtered(vm, value, filter)? {
        return Ok(Written);
    }
    let mend = "put the quotes, `url(` or `property:` in the template, or write `raw(x)` if you trust it";
    vm.warn_of_mistake("this is more than the value of a CSS property, so it is escaped and has no effect", mend);
    always(vm, value, contexts::style_word)
}

type Writer = fn(&mut Vec<u8>, &[u8]);

/// Writes what is code already through `code`, and any other value as JSON through `json`.
fn in_script(vm: &mut Vm, value: Value, code: Writer, json: Writer) -> Result<Written> {
    match value {
        Value::String(text) if text.marking() == Marking::Raw => vm.write(value)?,
        Value::String(text) if text.marking() == Marking::Code => code(&mut vm.out, vm.heap.bytes(text)),
        _ if vm.follows_mutator(value) => {}
        _ => {
            let start = vm.out.len();
            write_json(vm, value)?;
            let text = vm.out.split_off(start);
            // Two minus signs would be another operator.
            vm.out.extend((vm.out.ends_with(b"-") && text.starts_with(b"-")).then_some(b' '));
            json(&mut vm.out, &text);
        }
    }
    Ok(Written)
}
