//! Translates the lines that are marked `&`, and the texts that are passed to `trWeb`.

use plet_compiler::fill_translation;
use plet_vm::{Error, Keys, Object, Result, Str, Value, Vm, symbol};

use super::catalog::{Catalog, key_of, read_catalog};
use super::plurals;
use crate::base::native::{Parameter, Rest, Written, display, natives, written};
use crate::base::{files, host};
use crate::syntaxes::lookup;

natives!(
    /// What `DIET_TRANSLATIONS` names, as an object that is laid out like a [`Catalog`].
    fn catalog(vm: &mut Vm) -> Result<Option<Object>> {
        let paths = match vm.setting(symbol!("DIET_TRANSLATIONS"))?.unwrap_or(Value::Nil) {
            Value::Nil => return Ok(None),
            Value::Object(ready) => return Ok(Some(ready)),
            Value::Array(paths) => vm.heap.items(paths),
            path => vec![path],
        };
        let mut entries = Catalog::new();
        for path in paths {
            let wrong = || {
                Error::new(format!("DIET_TRANSLATIONS must name `.po` files, not a value of type {}", path.type_name()))
            };
            let path = String::convert(vm, path).ok_or_else(wrong)?;
            let path = host(vm).root().join(&path);
            read_catalog(&files::name_of(vm, &path), &files::read(vm, &path)?, &mut entries)
                .map_err(|diagnostic| Error::in_file(vec![*diagnostic]))?;
        }
        let catalog = vm.heap.empty_object(Keys::Strings, entries.len());
        for (key, forms) in entries {
            let forms: Vec<Value> = forms.iter().map(|form| vm.heap.string(form)).collect();
            let (key, forms) = (vm.heap.string(key), vm.heap.array(forms));
            vm.heap.set(catalog, key, forms.into())?;
        }
        vm.reserve(0).map(|()| Some(catalog))
    }

    fn translation(vm: &mut Vm, catalog: Value, id: Str, context: Option<String>) -> Result<Option<Value>> {
        Ok(forms(vm, catalog, id.into(), context.as_deref())?.first().copied())
    }

    /// `marks` has the name of each, its output, and the output of its end.
    fn fill_in(vm: &mut Vm, translation: Str, is_tag_line: bool, marks: Rest) -> Result<Written> {
        let texts = marks.0.into_iter().map(|mark| vm.text(mark)).collect::<Result<Vec<Str>>>()?;
        vm.reserve(texts.iter().map(|text| text.len()).max().unwrap_or(0).saturating_mul(translation.len() / 4))?;
        let marks: Vec<[&[u8]; 3]> =
            texts.as_chunks().0.iter().map(|mark| mark.map(|text| vm.heap.bytes(text))).collect();
        match fill_translation(vm.heap.bytes(translation), is_tag_line, &marks) {
            Ok(text) => written(vm, text),
            Err(mark) => {
                let (mark, translation) = (String::from_utf8_lossy(&mark), display(vm, translation.into())?);
                Err(Error::new(format!(
                    "the translation {translation:?} has `{mark}`, which is not in this line or is not closed"
                ))
                .with_hint("a translation can only move the interpolations and inline tags of its line"))
            }
        }
    }

    /// `trWeb(id, context)` or `trWeb(id, plural, n, context)`, where the context is optional.
    fn tr_web(
        vm: &mut Vm,
        catalog: Value,
        id: Str,
        second: Option<Str>,
        n: Option<i64>,
        context: Option<String>,
    ) -> Result<Value> {
        let Some(n) = n else {
            let context = second.map(|context| display(vm, context.into())).transpose()?;
            return Ok(translation(vm, catalog, id, context)?.unwrap_or(id.into()));
        };
        let translated = forms(vm, catalog, id.into(), context.as_deref())?;
        if translated.is_empty() {
            return Ok(second.filter(|_| n != 1).unwrap_or(id).into());
        }
        let empty = vm.heap.new_str(b"");
        let header = translation(vm, catalog, empty, None)?.unwrap_or(Value::Nil);
        let form = plurals::form(&display(vm, header)?, n).and_then(|form| translated.get(form).copied());
        form.ok_or_else(|| {
            Error::new(format!("the `Plural-Forms` of the translations picks no form of this text for {n}"))
        })
    }
);

/// The translation in `context`, or else one that has no context. It is empty if there is neither.
fn forms(vm: &mut Vm, catalog: Value, id: Value, context: Option<&str>) -> Result<Vec<Value>> {
    if catalog == Value::Nil {
        return Ok(Vec::new());
    }
    let text = display(vm, id)?;
    let in_context = context.map(|context| vm.heap.string(key_of(context, &text)));
    for key in in_context.into_iter().chain([id]) {
        match lookup(vm, catalog, key)? {
            Some(Value::Array(forms)) => return Ok(vm.heap.items(forms)),
            Some(only) => return Ok(vec![only]),
            None => {}
        }
    }
    Ok(Vec::new())
}
