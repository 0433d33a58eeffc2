//! Reads `SITE_MAP` back once the script has ended. It is an ordinary array, which scripts may change, so it is checked only
//! now.

use plet_vm::{Array, Error, Heap, Object, Result, ScopeId, Symbol, Value, Vm, symbol};

use super::redirect;
use crate::base::native::{Function, Parameter, field, typed_as};
use crate::base::{AbsPath, AbsPathBuf, Dest, DestBuf, host, paths};
use crate::language::urls::{self, Ending};

pub(super) fn strings(vm: &mut Vm, name: Symbol, array: Array) -> Result<Vec<String>> {
    vm.heap.items(array).into_iter().filter_map(|item| typed_as(vm, name, Some(item)).transpose()).collect()
}

pub enum Action {
    Copy,
    /// With the whole page that does it.
    Redirect(String),
    Page {
        web_path: String,
        data: Option<Object>,
    },
    Task {
        handler: Value,
        inputs: Option<Vec<AbsPathBuf>>,
    },
}

pub struct Entry {
    pub action: Action,
    pub source: AbsPathBuf,
    pub dest: DestBuf,
}

pub struct SiteMap {
    /// The output folder.
    pub dist: AbsPathBuf,
    pub entries: Vec<Entry>,
    /// `None` if there are none.
    pub observers: Option<Array>,
    /// `ROOT_PATH` as a decoded path from the top of its host, with no final slash.
    pub root_path: String,
    pub root_url: Option<String>,
    /// The patterns of `CHECK_IGNORE`.
    pub ignored_links: Vec<String>,
}

fn variable<T: Parameter>(vm: &mut Vm, scope: ScopeId, name: Symbol) -> Result<Option<T>> {
    let value = vm.variable(scope, name)?;
    typed_as(vm, name, value)
}

/// Reads what a finished script asks for.
pub fn read(vm: &mut Vm, scope: ScopeId) -> Result<SiteMap> {
    let host = host(vm);
    let dist = host.root().join(&variable::<String>(vm, scope, symbol!("DIST_ROOT"))?.unwrap_or_else(|| "dist".into()));
    let observers = variable(vm, scope, symbol!("OUTPUT_OBSERVERS"))?.filter(|&observers| vm.heap.has_items(observers));
    let items = variable(vm, scope, symbol!("SITE_MAP"))?.map(|map| vm.heap.items(map)).unwrap_or_default();
    let [root_path, root_url] =
        [symbol!("ROOT_PATH"), symbol!("ROOT_URL")].map(|name| variable::<String>(vm, scope, name).ok().flatten());
    let ending =
        if variable(vm, scope, symbol!("TRAILING_SLASH"))?.unwrap_or(false) { Ending::Slash } else { Ending::Bare };
    let site = redirect::Site { root_path: root_path.as_deref(), root_url: root_url.as_deref(), ending };
    let ignored_links =
        variable(vm, scope, symbol!("CHECK_IGNORE"))?.map(|patterns| strings(vm, symbol!("CHECK_IGNORE"), patterns));
    let ignored_links = ignored_links.transpose()?.unwrap_or_default();
    let entries = items.into_iter().enumerate().map(|(index, item)| {
        entry(vm, item, host.root(), &dist, &site).map_err(|error| {
            let within = |diagnostic: plet_compiler::Diagnostic| plet_compiler::Diagnostic {
                message: format!("SITE_MAP[{index}]: {}", diagnostic.message),
                ..diagnostic
            };
            Error::in_file(error.into_diagnostics().into_iter().map(within).collect())
        })
    });
    let entries = entries.collect::<Result<_>>()?;
    let root_path = percent_encoding::percent_decode_str(urls::split_origin(root_path.as_deref().unwrap_or("")).1);
    let root_path =
        paths::join("/", root_path.decode_utf8_lossy().trim_start_matches('/')).trim_end_matches('/').into();
    Ok(SiteMap { entries, dist, observers, root_path, root_url, ignored_links })
}

fn entry(vm: &mut Vm, item: Value, root: &AbsPath, dist: &AbsPath, site: &redirect::Site<'_>) -> Result<Entry> {
    fn required<T: Parameter>(vm: &mut Vm, entry: Object, name: Symbol) -> Result<T> {
        field(vm, Some(entry), name)?.ok_or_else(|| Error::new(format!("`{name}` is missing")))
    }
    let entry =
        Object::convert(vm, item).ok_or_else(|| Error::new(format!("expected an object, not {}", item.type_name())))?;
    let source = root.join(&required::<String>(vm, entry, symbol!("src"))?);
    let absolute = dist.join(&required::<String>(vm, entry, symbol!("dest"))?);
    let Some(dest) = dist.dest_of(&absolute).map(Dest::to_owned) else {
        let (dest, dist) = (root.name_of(&absolute), root.name_of(dist));
        return Err(Error::new(format!("{dest} is not inside the output folder {dist}"))
            .with_hint("set DIST_ROOT before adding pages"));
    };
    let kind = required::<Value>(vm, entry, symbol!("type"))?;
    let kind = vm.text(kind)?;
    let action = match vm.heap.bytes(kind) {
        b"copy" => Action::Copy,
        b"redirect" => Action::Redirect(redirect::page(&required::<String>(vm, entry, symbol!("to"))?, site)?),
        b"template" => Action::Page {
            web_path: field(vm, Some(entry), symbol!("web_path"))?.unwrap_or_else(|| dest.to_string()),
            data: field(vm, Some(entry), symbol!("data"))?,
        },
        b"task" => {
            let inputs =
                field(vm, Some(entry), symbol!("inputs"))?.map(|inputs| strings(vm, symbol!("inputs"), inputs));
            let inputs = inputs.transpose()?.map(|inputs| inputs.iter().map(|input| root.join(input)).collect());
            Action::Task { handler: required::<Function>(vm, entry, symbol!("handler"))?.0, inputs }
        }
        _ => return Err(Error::new("`type` must be copy, template, task or redirect")),
    };
    Ok(Entry { action, source, dest })
}

impl Entry {
    /// The paths of the content files that its data holds, the nearest first.
    pub fn content_files(&self, heap: &mut Heap) -> Vec<String> {
        let Action::Page { data: Some(data), .. } = self.action else { return Vec::new() };
        let (mut level, mut files) = (vec![data], Vec::new());
        for _ in 0..3 {
            let mut inner = Vec::new();
            for object in level {
                match (heap.raw_field(object, symbol!("path")), heap.raw_field(object, symbol!("html"))) {
                    (Some(Value::String(path)), Some(_)) => {
                        files.push(String::from_utf8_lossy(heap.bytes(path)).into())
                    }
                    _ => inner.extend(heap.raw_entries(object).into_iter().filter_map(|(_, value)| match value {
                        Value::Object(object) => Some(object),
                        _ => None,
                    })),
                }
            }
            level = inner;
        }
        files
    }
}
