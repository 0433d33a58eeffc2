//! Content objects: files with front matter and a body.

use std::ops::ControlFlow;
use std::sync::Arc;

use plet_vm::{Array, Error, Keys, Object, Result, Setup, Symbol, Value, Vm, symbol};

use super::host::site_host;
use super::source::document::{self, Document};
use super::source::{self, Body, BodyLoader, ContentFile, Digests, FrontMatter, Markup, Summary, headings};
use super::trees::marks::written_in;
use crate::base::native::{Moment, Parameter, field, natives, setting};
use crate::base::{AbsPath, AbsPathBuf, FileKind, files, host, paths, text};
use crate::datetime;
use crate::html::tree::Tree;
use crate::markdown::Dialect;

const MAX_INCLUDE_DEPTH: usize = 64;
const MAX_INCLUDES: usize = 10_000;

#[derive(Default)]
struct Including {
    /// The files that led here.
    open: Vec<String>,
    /// Files that include others twice can make this grow exponentially.
    count: usize,
}

natives!(
    /// The content objects for the files in a folder, in order of path, less dot files. `options` may have `suffix`, to
    /// take only names that end so in any case, and `recursive: false`, to leave out folders.
    ///
    ///     {list_content('posts', {suffix: '.md'}) | map(.name) | join(' ')}
    ///     => cake photo tea
    fn list_content(vm: &mut Vm, path: String, options: Option<Object>) -> Result<Array> {
        let suffix: String = field(vm, options, symbol!("suffix"))?.unwrap_or_default();
        let recursive = field(vm, options, symbol!("recursive"))?.unwrap_or(true);
        let (folder, host) = (files::resolve(vm, &path), host(vm));
        let mut names =
            host.list(&folder, recursive).map_err(|error| files::unreadable(&files::name_of(vm, &folder), &error))?;
        names.retain(|name| {
            let tail = name.len().checked_sub(suffix.len()).map(|start| &name.as_bytes()[start..]);
            tail.is_some_and(|tail| tail.eq_ignore_ascii_case(suffix.as_bytes()))
        });
        let objects = vm.heap.array([]);
        vm.keep(objects);
        let paths: Vec<AbsPathBuf> = names.iter().map(|name| folder.join(name)).collect();
        load(vm, &paths, |vm, index, file| {
            let object = content_object(vm, &paths[index], paths::parent(&names[index]), file)?;
            vm.heap.items_mut(objects, 1).push_back(object.into());
            Ok(())
        })?;
        Ok(objects)
    }

    /// The content object for one file.
    ///
    ///     {tea = read_content('posts/tea.md')}{tea.title}, {tea.published | date('%Y')}
    ///     => Tea, 2021
    fn read_content(vm: &mut Vm, path: String) -> Result<Object> {
        let path = files::resolve(vm, &path);
        let file = load_one(vm, &path)?;
        content_object(vm, &path, "", file)
    }
);

pub(crate) fn default_handlers(vm: &mut Vm) -> Result<Object> {
    let handlers = vm.heap.empty_object(Keys::Distinct, 0);
    for extension in ["md", "markdown", "html", "htm", "txt"] {
        let key = vm.heap.string(extension);
        vm.heap.set(
            handlers,
            key,
            default_handler(vm, Markup::of(&format!("file.{extension}"), Dialect::default())),
        )?;
    }
    Ok(handlers)
}

fn default_handler(vm: &Vm, markup: Markup) -> Value {
    let name = match markup {
        Markup::Markdown(_) => symbol!("markdown"),
        Markup::Html => symbol!("string"),
        Markup::Text => symbol!("h"),
    };
    vm.library().get(name).unwrap_or(Value::Nil)
}

/// Gives each file to `take`, with its index. After a faulty one the rest are only checked, to report all at once.
fn load(
    vm: &mut Vm,
    paths: &[AbsPathBuf],
    mut take: impl FnMut(&mut Vm, usize, ContentFile) -> Result<()>,
) -> Result<()> {
    const MOST_REPORTED: usize = 20;
    let (mut index, mut faults, mut result) = (0, Vec::new(), Ok(()));
    let dialect = Dialect::of_setting(vm)?;
    site_host(vm).content(paths, dialect, &mut |file| {
        result = file.map_err(|error| files::unreadable(&files::name_of(vm, &paths[index]), &error)).and_then(|file| {
            if file.head.is_legacy {
                vm.report(text::legacy_warning(&file.name));
            }
            faults.extend(file.code.as_ref().err().into_iter().flatten().cloned());
            if faults.is_empty() { take(vm, index, file) } else { Ok(()) }
        });
        index += 1;
        if result.is_ok() && faults.len() < MOST_REPORTED { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    if faults.is_empty() { result } else { Err(Error::in_file(faults)) }
}

fn load_one(vm: &mut Vm, path: &AbsPathBuf) -> Result<ContentFile> {
    let mut loaded = None;
    load(vm, std::slice::from_ref(path), |_, _, file| Ok(_ = loaded.insert(file)))?;
    loaded.ok_or_else(|| Error::new("the host gave no file"))
}

fn front_matter(vm: &mut Vm, file: &mut ContentFile) -> Result<Option<Object>> {
    let value = match (&file.head.front_matter, file.code.as_mut().ok().and_then(Option::take)) {
        (FrontMatter::Data(data), _) => data.to_value(vm)?,
        (_, Some(module)) => {
            files::warnings(&module).for_each(|warning| vm.report(warning));
            let setup = Setup { parent: Some(vm.current_scope()), entered_by: "used at", ..Setup::default() };
            files::with_own_path(vm, &module, setup, |vm, setup| vm.evaluate(module.clone(), setup))?
        }
        _ => Value::Nil,
    };
    vm.keep(value);
    Ok(Object::convert(vm, value))
}

/// The function that `CONTENT_HANDLERS` has for `kind`.
fn handler(vm: &mut Vm, kind: &str) -> Result<Option<Value>> {
    let Some(handlers) = setting::<Object>(vm, symbol!("CONTENT_HANDLERS"))? else { return Ok(None) };
    // From the end, so that a script's own entry wins over a predefined one that is spelt otherwise.
    for key in vm.heap.keys(handlers).into_iter().rev() {
        let text = vm.text(key)?;
        if text.len() == kind.len() && vm.heap.bytes(text).eq_ignore_ascii_case(kind.as_bytes()) {
            return vm.heap.get(handlers, key);
        }
    }
    Ok(None)
}

/// The body of a file, if it is not the one that the host has parsed: the script has its own handler, or it includes
/// other files.
fn custom_body(
    vm: &mut Vm,
    path: &AbsPath,
    file: &ContentFile,
    kind: &str,
    including: &mut Including,
) -> Result<Option<Body>> {
    let in_file = |fault: &String| Error::new(format!("{}: {fault}", file.name));
    let found =
        handler(vm, kind)?.map_or_else(|| handler(vm, paths::split_extension(path).1), |found| Ok(Some(found)))?;
    let body = match found.filter(|&handler| handler != default_handler(vm, Markup::of(path, Dialect::default()))) {
        Some(handler) => {
            let bytes = files::read(vm, path)?;
            let source = vm.heap.string(source::split(&text::decode(&bytes).text).1);
            let html = vm.call_back(handler, &[source], 1)?;
            let html = vm.text(html)?;
            Body::from_html(vm.heap.bytes(html).to_vec()).map_err(|fault| in_file(&fault))?
        }
        None => match &file.head.summary {
            Summary { fault: Some(fault), .. } => return Err(in_file(fault)),
            Summary { has_includes: true, .. } => file.load_body()?,
            _ => return Ok(None),
        },
    };
    including.open.push(file.name.to_string());
    let mut tree = Tree::default();
    for token in body.tree.tokens() {
        match source::included_path(token) {
            Some(included) => include(vm, path, &String::from_utf8_lossy(included), &mut tree, including)?,
            None => tree.push(token),
        }
    }
    including.open.pop();
    Ok(Some(body.with_tree(tree)))
}

fn include(vm: &mut Vm, from: &AbsPath, written: &str, tree: &mut Tree, including: &mut Including) -> Result<()> {
    let host = host(vm);
    let base = if written.starts_with('/') { host.root() } else { from.parent() };
    let path = base.join(written.trim_start_matches('/'));
    let (name, includer) = (files::name_of(vm, &path), files::name_of(vm, from));
    including.count += 1;
    let fault = if including.count > MAX_INCLUDES {
        Some(format!("makes includes add up to more than {MAX_INCLUDES} files"))
    } else if including.open.contains(&name.to_string()) {
        Some(format!("leads back to itself: {} -> {name}", including.open.join(" -> ")))
    } else if including.open.len() > MAX_INCLUDE_DEPTH {
        Some(format!("is nested in more than {MAX_INCLUDE_DEPTH} includes"))
    } else if host.kind(&path) != Some(FileKind::File) {
        Some("does not exist".into())
    } else {
        // Content that a script has chosen to read from elsewhere may include its neighbours.
        (!host.is_inside_root(&path) && host.is_inside_root(from)).then(|| "is outside the source root".into())
    };
    if let Some(fault) = fault {
        return Err(Error::new(format!("{includer} includes {written}, which {fault}")));
    }
    let file = load_one(vm, &path)?;
    let body =
        custom_body(vm, &path, &file, &paths::extension(&path), including)?.map_or_else(|| file.load_body(), Ok)?;
    vm.reserve(2 * (tree.bytes().len() + body.tree.bytes().len()))?;
    tree.extend(body.tree.tokens().map(|token| written_in(token, &name)));
    Ok(())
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
fn content_object(vm: &mut Vm, path: &AbsPath, folder: &str, mut file: ContentFile) -> Result<Object> {
    let front = front_matter(vm, &mut file)?;
    let in_front_matter = |error: Error| error.with_hint(format!("see the front matter of {}", file.name));
    let options = heading_options(vm, front).map_err(in_front_matter)?;
    let set_time = field::<Moment>(vm, front, symbol!("modified"))
        .and_then(|time| time.map(|time| datetime::seconds(vm, time)).transpose());
    let set_time = set_time.map_err(in_front_matter)?;
    let kind = field::<String>(vm, front, symbol!("type")).ok().flatten().unwrap_or_else(|| paths::extension(path));

    let (summary, digests, body): (Summary, Digests, BodyLoader) =
        match custom_body(vm, path, &file, &kind, &mut Including::default())? {
            Some(body) => {
                let (summary, digests) = body.summarise();
                (summary, digests, Box::new(move || Ok(body.clone())))
            }
            None => (file.head.summary, file.head.digests, file.body),
        };
    let watched = file.usage.map(|usage| Box::new((usage, path.to_owned(), file.modified)));
    let is_watched = watched.is_some();
    let document = Arc::new(Document { name: file.name, body, digests, options, watched });

    let heap = &mut vm.heap;
    let keys = front.map(|front| heap.key_kind(front)).unwrap_or_default();
    let own = front.map(|front| heap.raw_entries(front)).unwrap_or_default();
    let modified = match set_time {
        None if is_watched => heap.defer(document.clone(), document::MODIFIED),
        time => Value::Time(time.unwrap_or(file.modified)),
    };
    let fields: [(Symbol, Option<Value>); 10] = [
        (
            symbol!("path"),
            Some(if is_watched { heap.defer(document.clone(), document::PATH) } else { heap.string(path) }),
        ),
        (symbol!("relative_path"), Some(heap.string(if folder.is_empty() { "." } else { folder }))),
        (symbol!("name"), Some(heap.string(paths::split_extension(paths::file_name(path)).0))),
        (symbol!("type"), Some(heap.string(kind))),
        (symbol!("modified"), Some(modified)),
        (symbol!("content"), Some(heap.defer(document.clone(), document::CONTENT))),
        (symbol!("html"), Some(heap.defer(document.clone(), document::HTML))),
        (symbol!("title"), summary.title.map(|title| heap.string(title))),
        (symbol!("read_more"), Some(summary.read_more.into())),
        (symbol!("toc"), Some(heap.defer(document, document::TOC))),
    ];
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
    Ok(object)
}
