//! The site map: the list of outputs that a script asks for.
//!
//! `SITE_MAP` is an ordinary array, which scripts may change, so it is checked only when it is read back.

use plet_vm::{Array, Error, Keys, Object, Result, ScopeId, Symbol, Value, Vm, symbol};

use super::content;
use super::host::{Asset, site_host};
use crate::base::native::{Function, Parameter, Written, field, natives, setting, typed_as};
use crate::base::{AbsPath, AbsPathBuf, Dest, DestBuf, FileKind, Name, files, host, paths};
use crate::language::urls;

natives!(
    /// Copies a file, or a folder less the dot files in it, to the same relative path in the output.
    ///
    ///     {add_static('static')}{SITE_MAP[0].dest | ends_with('dist/static/site.css')}
    ///     => true
    fn add_static(vm: &mut Vm, path: String) -> Result<()> {
        let (source, host) = (files::resolve(vm, &path), site_host(vm));
        let name = files::name_of(vm, &source);
        let (dest, dist) = (same_place_in_output(&path, &name)?, dist_root(vm)?);
        let inside = match host.kind(&source) {
            Some(FileKind::File) => vec![String::new()],
            Some(FileKind::Folder) => content::list(vm, &source, true)?,
            None => return Err(Error::new(format!("add_static: there is no file or folder {name}"))),
        };
        let dest = dist.join(&dest);
        for file in inside {
            let from = source.join(&file);
            if file.is_empty() || !dist.holds(&from) {
                add(vm, symbol!("copy"), &from, &dest.join(&file), &[])?;
            }
        }
        Ok(())
    }

    /// Copies a file to the same relative path in the output, and gives the link to it.
    ///
    ///     {ROOT_PATH = '/'}{asset_link('static/site.css')}
    ///     => /static/site.css
    fn asset_link(vm: &mut Vm, path: String) -> Result<Written> {
        let (source, host) = (files::resolve(vm, &path), site_host(vm));
        let name = files::name_of(vm, &source);
        if host.kind(&source) != Some(FileKind::File) {
            return Err(Error::new(format!("asset_link: there is no file {name}")));
        }
        let dest = same_place_in_output(&path, &name)?;
        host.publish(Asset { dest: dest.clone(), source: name, resize: None, generated: None });
        urls::link(vm, Some(urls::encode_path(&dest)))
    }

    /// Makes links to a content file lead to the page at `path`.
    ///
    ///     {add_reverse('posts/tea.md', 'tea/index.html')}{read_content('posts/cake.md').html | no_title | html | trim}
    ///     => <p>Goes with <a href="/tea">tea</a>.</p>
    fn add_reverse(vm: &mut Vm, content_path: String, path: String) -> Result<()> {
        let source = files::resolve(vm, &content_path);
        let (source, path) = (vm.heap.string(source), vm.heap.string(path));
        let reverse = required_setting(vm, symbol!("REVERSE_PATHS"))?;
        vm.heap.set(reverse, source, path)
    }

    /// Adds a page at `path` in the output. The keys of `data` become variables of its template.
    ///
    ///     {add_page('/hi/index.html', 'parts/greeting.plet.html', {name: 'Ada'})}{SITE_MAP[0].web_path}
    ///     => hi/index.html
    fn add_page(vm: &mut Vm, path: String, template: String, data: Option<Object>) -> Result<()> {
        let template = files::resolve(vm, &template);
        if host(vm).kind(&template) != Some(FileKind::File) {
            return Err(Error::new(format!("there is no template {}", files::name_of(vm, &template))));
        }
        let (web_path, dest) = destination(vm, &path)?;
        let web_path = (symbol!("web_path"), vm.heap.string(web_path));
        add(
            vm,
            symbol!("template"),
            &template,
            &dest,
            &[web_path, (symbol!("data"), data.map_or(Value::Nil, Value::Object))],
        )
    }

    /// Adds a file that `handler(dest, src)` makes, given both as absolute paths. It waits for the entries before it,
    /// and those after it wait for it. It runs in every build, unless `options` has `inputs`: an array of the files and
    /// folders that it reads besides `src`.
    ///
    ///     {add_task('n.txt', 'notes.txt', (dest, src) => exec('cp', src, dest), {inputs: []})}{SITE_MAP[0].type}
    ///     => task
    fn add_task(vm: &mut Vm, path: String, src: String, handler: Function, options: Option<Object>) -> Result<()> {
        let (source, (_, dest)) = (files::resolve(vm, &src), destination(vm, &path)?);
        let mut extra = vec![(symbol!("handler"), handler.0)];
        if let Some(inputs) = field(vm, options, symbol!("inputs"))? {
            let mut resolved = Vec::new();
            for input in strings(vm, symbol!("inputs"), inputs)? {
                let input = files::resolve(vm, &input);
                resolved.push(vm.heap.string(input));
            }
            extra.push((symbol!("inputs"), vm.heap.array(resolved).into()));
        }
        add(vm, symbol!("task"), &source, &dest, &extra)
    }

    /// Adds a page for each `per_page` items, and one even if there are none. In `path`, `%page%` stands for nothing on
    /// the first page and for `/page2` and so on after it. Each page gets `PAGE`, with `items`, `total`, `page`,
    /// `pages`, `offset` and `path_template`.
    ///
    ///     {paginate([1, 2, 3], 2, 'n%page%/index.html', 'parts/greeting.plet.html')}{SITE_MAP | map(.web_path) | join(' ')}
    ///     => n/index.html n/page2/index.html
    fn paginate(
        vm: &mut Vm,
        items: Array,
        per_page: i64,
        path: String,
        template: String,
        data: Option<Object>,
    ) -> Result<()> {
        let too_few = || Error::new(format!("paginate: `per_page` must be at least 1, not {per_page}"));
        let per_page = usize::try_from(per_page).ok().filter(|&count| count > 0).ok_or_else(too_few)?;
        let (items, pattern) = (vm.heap.items(items), vm.heap.string(&path));
        let pages = items.len().div_ceil(per_page).max(1);
        for index in 0..pages {
            let offset = index * per_page;
            let shown = vm.heap.array(items[offset..].iter().copied().take(per_page));
            let page = vm.heap.object([
                (symbol!("items"), shown.into()),
                (symbol!("total"), items.len().into()),
                (symbol!("page"), (index + 1).into()),
                (symbol!("pages"), pages.into()),
                (symbol!("offset"), offset.into()),
                (symbol!("path_template"), pattern),
            ]);
            let own = vm.heap.empty_object(Keys::Distinct, 1);
            for (key, value) in data.map(|data| vm.heap.raw_entries(data)).unwrap_or_default() {
                vm.heap.set(own, key, value)?;
            }
            vm.heap.set_field(own, symbol!("PAGE"), page.into());
            add_page(vm, urls::page_path(&path, index as i64 + 1), template.clone(), Some(own))?;
        }
        Ok(())
    }
);

/// The variables that pages see as the script left them, whether or not it exports them.
pub const SHARED_SETTINGS: [&str; 9] = [
    "SRC_ROOT",
    "DIST_ROOT",
    "SITE_MAP",
    "REVERSE_PATHS",
    "OUTPUT_OBSERVERS",
    "CONTENT_HANDLERS",
    "TIME_ZONE",
    "TEA_CODE",
    "IMAGE_PRESERVE_LOSSLESS",
];

/// Defines the global variables that a site's script starts with.
pub fn define_globals(vm: &mut Vm) -> Result<()> {
    let host = host(vm);
    let globals = [
        (symbol!("SRC_ROOT"), vm.heap.string(host.root())),
        (symbol!("DIST_ROOT"), vm.heap.string(host.root().join("dist"))),
        (symbol!("SITE_MAP"), vm.heap.array([]).into()),
        (symbol!("REVERSE_PATHS"), vm.heap.empty_object(Keys::Distinct, 0).into()),
        (symbol!("OUTPUT_OBSERVERS"), vm.heap.array([]).into()),
        (symbol!("CONTENT_HANDLERS"), content::default_handlers(vm)?.into()),
        (symbol!("IMAGE_PRESERVE_LOSSLESS"), Value::True),
    ];
    let scope = vm.globals();
    globals.into_iter().for_each(|(name, value)| vm.define(scope, name, value));
    Ok(())
}

fn required_setting<T: Parameter>(vm: &mut Vm, name: Symbol) -> Result<T> {
    setting(vm, name)?.ok_or_else(|| Error::new(format!("{name} is not set")))
}

fn dist_root(vm: &mut Vm) -> Result<AbsPathBuf> {
    let dist: String = required_setting(vm, symbol!("DIST_ROOT"))?;
    Ok(host(vm).root().join(&dist))
}

/// Where a file goes that was named `given`, and is `name` from the source root.
pub(crate) fn same_place_in_output(given: &str, name: &Name) -> Result<DestBuf> {
    let as_given = DestBuf::checked(given).filter(|_| !given.starts_with('/'));
    as_given
        .or_else(|| DestBuf::checked(name))
        .ok_or_else(|| Error::new(format!("{name} is outside the source root, so it has no place in the output")))
}

/// `path` from the top of the output folder, and as an absolute path.
fn destination(vm: &mut Vm, path: &str) -> Result<(DestBuf, AbsPathBuf)> {
    let inside = DestBuf::checked(path).ok_or_else(|| Error::new(format!("{path:?} leaves the output folder")))?;
    if inside.is_empty() || path.ends_with('/') || path.contains('\0') {
        return Err(Error::new(format!("{path:?} is not the name of a file"))
            .with_hint("end it with a name such as index.html"));
    }
    let dest = dist_root(vm)?.join(&inside);
    Ok((inside, dest))
}

fn add(vm: &mut Vm, kind: Symbol, source: &AbsPath, dest: &AbsPath, extra: &[(Symbol, Value)]) -> Result<()> {
    let common = [
        (symbol!("type"), kind.into()),
        (symbol!("src"), vm.heap.string(source)),
        (symbol!("dest"), vm.heap.string(dest)),
    ];
    let entry = vm.heap.object(common.into_iter().chain(extra.iter().copied()));
    let site_map = required_setting(vm, symbol!("SITE_MAP"))?;
    vm.heap.items_mut(site_map, 1).push_back(entry.into());
    vm.reserve(0)
}

fn strings(vm: &mut Vm, name: Symbol, array: Array) -> Result<Vec<String>> {
    vm.heap.items(array).into_iter().filter_map(|item| typed_as(vm, name, Some(item)).transpose()).collect()
}

pub enum Action {
    Copy,
    Page { web_path: String, data: Option<Object> },
    Task { handler: Value, inputs: Option<Vec<AbsPathBuf>> },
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
    let entries = items.into_iter().enumerate().map(|(index, item)| {
        entry(vm, item, host.root(), &dist).map_err(|error| {
            let within = |diagnostic: plet_compiler::Diagnostic| plet_compiler::Diagnostic {
                message: format!("SITE_MAP[{index}]: {}", diagnostic.message),
                ..diagnostic
            };
            Error::in_file(error.into_diagnostics().into_iter().map(within).collect())
        })
    });
    let entries = entries.collect::<Result<_>>()?;
    let [root_path, root_url] =
        [symbol!("ROOT_PATH"), symbol!("ROOT_URL")].map(|name| variable::<String>(vm, scope, name).ok().flatten());
    let root_path = percent_encoding::percent_decode_str(urls::split_origin(root_path.as_deref().unwrap_or("")).1);
    let root_path =
        paths::join("/", root_path.decode_utf8_lossy().trim_start_matches('/')).trim_end_matches('/').into();
    Ok(SiteMap { entries, dist, observers, root_path, root_url })
}

fn entry(vm: &mut Vm, item: Value, root: &AbsPath, dist: &AbsPath) -> Result<Entry> {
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
        _ => return Err(Error::new("`type` must be copy, template or task")),
    };
    Ok(Entry { action, source, dest })
}
