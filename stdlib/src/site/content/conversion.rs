//! Bodies that it takes the site's own code to make: those with a handler, preprocessors, shortcodes or included files.
//!
//! Any other body is a function of its file's bytes, and the host parses and caches it by itself.

use plet_vm::{Array, Error, Keys, Object, Result, Value, Vm, symbol};

use super::loading::{load_again, load_one};
use crate::base::native::{display, field, setting};
use crate::base::{AbsPath, FileKind, Name, files, host, paths, text};
use crate::html::tree::Tree;
use crate::language::collections::kept_items;
use crate::markdown::Dialect;
use crate::site::host::site_host;
use crate::site::shortcodes::{self, Held};
use crate::site::source::{self, Body, ContentFile, Converted, Markup, Use};
use crate::site::trees::marks::written_in;

const MAX_INCLUDE_DEPTH: usize = 64;
const MAX_INCLUDES: usize = 10_000;

struct Including {
    /// The content object of the outermost file.
    page: Object,
    /// The files that led here.
    open: Vec<String>,
    /// Files that include others twice can make this grow exponentially.
    count: usize,
}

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

/// What a file's body needs.
pub struct Conversion {
    /// The script's own, if it has one for this kind of file.
    handler: Option<Value>,
    expansion: Expansion,
}

/// What is done to the text first.
#[derive(Clone, Copy, PartialEq)]
enum Expansion {
    None,
    Shortcodes,
    Preprocessors(Array),
}

impl Conversion {
    /// `None` if the body is the one that the host has parsed. `kind` is the file's `type`.
    pub fn of(vm: &mut Vm, file: &ContentFile, kind: &str) -> Result<Option<Conversion>> {
        let (name, summary) = (&file.origin.name, &file.head.summary);
        let found =
            handler(vm, kind)?.map_or_else(|| handler(vm, paths::split_extension(name).1), |found| Ok(Some(found)))?;
        let handler = found.filter(|&handler| handler != default_handler(vm, file.origin.markup));
        let expansion = match setting::<Array>(vm, symbol!("PREPROCESSORS"))? {
            Some(functions) if vm.heap.has_items(functions) => Expansion::Preprocessors(functions),
            _ if summary.may_have_shortcodes && shortcodes::are_on(vm)? => Expansion::Shortcodes,
            _ => Expansion::None,
        };
        let is_needed = handler.is_some() || expansion != Expansion::None || summary.has_includes;
        match &summary.fault {
            Some(fault) if handler.is_none() => Err(Error::new(format!("{name}: {fault}"))),
            _ => Ok(is_needed.then_some(Conversion { handler, expansion })),
        }
    }

    /// Makes the body, and gives it to the host to keep.
    pub fn run(&self, vm: &mut Vm, file: &ContentFile, page: Object) -> Result<Converted> {
        let body = self.body(vm, file, &mut Including { page, open: Vec::new(), count: 0 })?;
        let (summary, digests) = body.summarise();
        site_host(vm).keep_body(digests.body, &body);
        Ok(Converted { summary, digests })
    }

    fn made_from_text(&self, vm: &mut Vm, file: &ContentFile, path: &AbsPath, page: Object) -> Result<Body> {
        let (name, bytes) = (&file.origin.name, files::read(vm, path)?);
        let text = text::decode(&bytes).text;
        let (source, held) = match (self.expansion, source::split(&text).1) {
            (Expansion::Shortcodes, source) => shortcodes::expand(vm, &file.origin, &text, source, page)?,
            (Expansion::Preprocessors(functions), source) => (preprocess(vm, functions, source, page)?, Held::new("")),
            (Expansion::None, source) => (source.into(), Held::new("")),
        };
        let body = match self.handler {
            Some(handler) => {
                let source = vm.heap.string(source);
                let html = vm.call_back(handler, &[source], 1)?;
                let html = vm.text(html)?;
                Body::from_html(vm.heap.bytes(html).to_vec())
            }
            None => Body::new(&source, file.origin.markup),
        };
        body.and_then(|body| held.put_into(body)).map_err(|fault| Error::new(format!("{name}: {fault}")))
    }

    fn body(&self, vm: &mut Vm, file: &ContentFile, including: &mut Including) -> Result<Body> {
        let (name, path) = (&file.origin.name, host(vm).root().join(&file.origin.name));
        let body = match self {
            Conversion { handler: None, expansion: Expansion::None } => parsed_body(vm, file)?,
            _ => self.made_from_text(vm, file, &path, including.page)?,
        };
        if !body.tree.tokens().any(|token| source::included_path(token).is_some()) {
            return Ok(body);
        }
        including.open.push(name.to_string());
        let mut tree = Tree::default();
        for token in body.tree.tokens() {
            match source::included_path(token) {
                Some(included) => include(vm, &path, &String::from_utf8_lossy(included), &mut tree, including)?,
                None => tree.push(token),
            }
        }
        including.open.pop();
        Ok(body.with_tree(tree))
    }
}

/// Makes the body of the file `name`, whose content object is `page`, from nothing but what `vm` can reach. A host calls
/// this on a stand-in VM, to learn what the result depends on.
pub fn convert(vm: &mut Vm, name: &Name, page: Object) -> Result<Converted> {
    let file = load_again(vm, &host(vm).root().join(name))?;
    let kind: String = field(vm, Some(page), symbol!("type")).ok().flatten().unwrap_or_else(|| paths::extension(name));
    let conversion = Conversion::of(vm, &file, &kind)?.ok_or_else(|| Error::new("there is nothing to convert"))?;
    conversion.run(vm, &file, page)
}

fn preprocess(vm: &mut Vm, functions: Array, source: &str, page: Object) -> Result<String> {
    let (functions, mut text) = (kept_items(vm, functions), vm.heap.string(source));
    for function in functions {
        text = vm.call_back(function, &[text, page.into()], 1)?;
        if !matches!(text, Value::String(_)) {
            return Err(Error::new(format!(
                "a function in PREPROCESSORS must give a string, not {}",
                text.type_name()
            )));
        }
    }
    display(vm, text)
}

fn parsed_body(vm: &Vm, file: &ContentFile) -> Result<Body> {
    let host = site_host(vm);
    host.note_use(&file.origin, Use::Body);
    host.body(&file.origin).map_err(|error| files::unreadable(&file.origin.name, &error))
}

fn include(vm: &mut Vm, from: &AbsPath, written: &str, tree: &mut Tree, including: &mut Including) -> Result<()> {
    let host = host(vm);
    let base = if written.starts_with('/') { host.root() } else { from.parent() };
    let path = base.descend(written);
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
    let body = match Conversion::of(vm, &file, &paths::extension(&path))? {
        Some(conversion) => conversion.body(vm, &file, including)?,
        None => parsed_body(vm, &file)?,
    };
    vm.reserve(2 * (tree.bytes().len() + body.tree.bytes().len()))?;
    tree.extend(body.tree.tokens().map(|token| written_in(token, &name)));
    Ok(())
}
