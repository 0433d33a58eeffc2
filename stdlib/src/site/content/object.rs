//! Makes the object that a script has for a content file.

use std::sync::Arc;

use plet_compiler::Diagnostic;
use plet_vm::{Error, Object, Result, Setup, Symbol, Value, Vm, symbol};

use super::conversion::Conversion;
use super::document::{self, Document};
use super::loading::is_lenient;
use crate::base::native::{Moment, Parameter, field};
use crate::base::{AbsPath, Name, files, paths};
use crate::datetime;
use crate::markdown::Dialect;
use crate::site::host::site_host;
use crate::site::source::{ContentFile, FrontMatter, Reader, headings};

/// The value of a file's front matter, if that is an object.
pub fn front_matter(vm: &mut Vm, file: &mut ContentFile) -> Result<Option<Object>> {
    let value = match (&file.head.front_matter, file.code.as_mut().ok().and_then(Option::take)) {
        (FrontMatter::Data(data), _) => data.to_value(vm)?,
        (_, Some(module)) => {
            files::warnings(&module).for_each(|warning| vm.report(warning));
            let setup = Setup { parent: Some(vm.current_scope()), entered_by: "used at", ..Setup::default() };
            let value = files::with_own_path(vm, &module, setup, |vm, setup| vm.evaluate(module.clone(), setup))?;
            warn_of_faulty_json(vm, value, &file.origin.name);
            value
        }
        _ => Value::Nil,
    };
    vm.keep(value);
    Ok(Object::convert(vm, value))
}

/// JSON with a stray comma is still a Plet object, but one in which `.draft` finds nothing.
fn warn_of_faulty_json(vm: &mut Vm, front: Value, name: &Name) {
    let keys = Object::convert(vm, front).map(|front| vm.heap.keys(front)).unwrap_or_default();
    if !keys.is_empty() && keys.iter().all(|key| matches!(key, Value::String(_))) {
        let fault = format!("the front matter of {name} is not valid JSON, so `.title` and the like miss its keys");
        vm.report(Diagnostic::warning(fault).with_hint("look for a stray comma, or take the quotes off the keys"));
    }
}

fn heading_options(vm: &mut Vm, front: Option<Object>) -> Result<headings::Options> {
    Ok(headings::Options {
        dialect: Dialect::of_setting(vm)?,
        toc_depth: field(vm, front, symbol!("toc_depth"))?.unwrap_or(6),
        numbered_headings: field(vm, front, symbol!("numbered_headings"))?.unwrap_or(0),
        nested_id_sep: field(vm, front, symbol!("nested_id_sep"))?,
    })
}

/// `folder` is where the file is, below the listed one.
pub fn make(vm: &mut Vm, path: &AbsPath, folder: &str, mut file: ContentFile) -> Result<Object> {
    let front = front_matter(vm, &mut file)?;
    let in_front_matter = |error: Error| error.with_hint(format!("see the front matter of {}", file.origin.name));
    // To another generator, these keys may mean something else.
    let options = heading_options(vm, front)
        .or_else(|error| if is_lenient(vm) { heading_options(vm, None) } else { Err(in_front_matter(error)) })?;
    let set_time = field::<Moment>(vm, front, symbol!("modified"))
        .and_then(|time| time.map(|time| datetime::seconds(vm, time)).transpose());
    let set_time = set_time.or_else(|error| if is_lenient(vm) { Ok(None) } else { Err(in_front_matter(error)) })?;
    let kind = field::<String>(vm, front, symbol!("type")).ok().flatten().unwrap_or_else(|| paths::extension(path));
    let conversion = Conversion::of(vm, &file, &kind)?;

    let (heap, summary) = (&mut vm.heap, &file.head.summary);
    let document = Arc::new(Document { origin: file.origin.clone(), options });
    let modified = match set_time {
        None if file.reader != Reader::Unfollowed => heap.defer(document.clone(), document::MODIFIED),
        time => Value::Time(time.unwrap_or_else(|| file.origin.version().modified)),
    };
    let own_path =
        if file.reader == Reader::Page { heap.defer(document.clone(), document::PATH) } else { heap.string(path) };
    // A conversion may yet give a title, so its place is kept.
    let title = summary.title.as_ref().map(|title| heap.string(title)).or(conversion.as_ref().map(|_| Value::Nil));
    let fields: [(Symbol, Option<Value>); 10] = [
        (symbol!("path"), Some(own_path)),
        (symbol!("relative_path"), Some(heap.string(if folder.is_empty() { "." } else { folder }))),
        (symbol!("name"), Some(heap.string(paths::split_extension(paths::file_name(path)).0))),
        (symbol!("type"), Some(heap.string(kind))),
        (symbol!("modified"), Some(modified)),
        (symbol!("content"), Some(heap.defer(document.clone(), document::CONTENT))),
        (symbol!("html"), Some(heap.defer(document.clone(), document::HTML))),
        (symbol!("title"), title),
        (symbol!("read_more"), Some(summary.read_more.into())),
        (symbol!("toc"), Some(heap.defer(document.clone(), document::TOC))),
    ];
    let keys = front.map(|front| heap.key_kind(front)).unwrap_or_default();
    let own = front.map(|front| heap.raw_entries(front)).unwrap_or_default();
    let object = heap.empty_object(keys, fields.len() + own.len() + 1);
    heap.add_new_fields(object, fields.into_iter().filter_map(|(name, value)| Some((name, value?))));
    for (key, value) in own {
        let is_computed = |name: Symbol| {
            matches!(
                name.name(),
                b"path" | b"relative_path" | b"modified" | b"content" | b"html" | b"read_more" | b"toc"
            )
        };
        if !matches!(key, Value::Symbol(name) if is_computed(name)) {
            heap.set(object, key, value)?;
        }
    }
    if let Some(conversion) = conversion {
        let has_own_title = front.is_some_and(|front| heap.raw_field(front, symbol!("title")).is_some());
        vm.keep(object);
        let remembered = site_host(vm).converted(vm, &file.origin, object);
        let converted = remembered.map_or_else(|| conversion.run(vm, &file, object), Ok)?;
        file.origin.set_version(file.origin.version().converted_to(&converted));

        // The conversion may have read these, and then they hold the body as it was before.
        let heap = &mut vm.heap;
        for (name, part) in [("content", document::CONTENT), ("html", document::HTML), ("toc", document::TOC)] {
            let value = heap.defer(document.clone(), part);
            heap.set_field(object, Symbol::of_static(name), value);
        }
        heap.set_field(object, symbol!("read_more"), converted.summary.read_more.into());
        match converted.summary.title {
            _ if has_own_title => {}
            Some(title) => {
                let title = heap.string(title);
                heap.set_field(object, symbol!("title"), title);
            }
            None => drop(heap.remove(object, symbol!("title").into())?),
        }
    }
    Ok(object)
}
