//! The site map: the list of outputs that a script asks for.

mod entries;
mod redirect;

use plet_vm::{Array, Error, Keys, Object, Result, Symbol, Value, Vm, symbol};

use super::content;
use super::host::{Asset, site_host};
use crate::base::native::{Function, Parameter, Written, field, natives, setting};
use crate::base::options::warn_of_unknown;
use crate::base::{AbsPath, AbsPathBuf, DestBuf, FileKind, Name, files, host, paths, volumes};
use crate::language::settings::MACHINERY;
use crate::language::urls;
use entries::strings;
pub use entries::{Action, Entry, SiteMap, read};

natives!(
    /// Copies a file or a folder to the output. Without `dest` it goes to the same relative path, less the dot files in
    /// it. With `dest` it goes there, `''` being the top, and dot files go too, less the litter of git, editors and
    /// operating systems.
    ///
    ///     {add_static('static')}{add_static('static', '')}{SITE_MAP | map(.dest) | join(' ') | replace_all(DIST_ROOT, '')}
    ///     => /static/site.css /site.css
    fn add_static(vm: &mut Vm, path: String, dest: Option<String>) -> Result<()> {
        let (source, host) = (files::resolve(vm, &path), site_host(vm));
        let (name, dist) = (files::name_of(vm, &source), dist_root(vm)?);
        let place = match &dest {
            Some(dest) => {
                DestBuf::checked(dest).ok_or_else(|| Error::new(format!("{dest:?} leaves the output folder")))?
            }
            None => same_place_in_output(&path, &name)?,
        };
        let place = dist.descend(&place);
        content::expect_output_folder(vm);
        let inside = match (host.kind(&source), dest) {
            (None, _) => return Err(Error::new(format!("add_static: there is no file or folder {name}"))),
            (Some(FileKind::File), dest) => {
                let is_folder = dest.is_some_and(|dest| dest.ends_with('/') || place == dist);
                let place = if is_folder { place.join(paths::file_name(&source)) } else { place };
                return add(vm, symbol!("copy"), &source, &place, &[]);
            }
            (Some(FileKind::Folder), None) => host.list(&source, true),
            (Some(FileKind::Folder), Some(_)) => host.list_all(&source),
        };
        for file in inside.map_err(|error| files::unreadable(&name, &error))? {
            let from = source.join(&file);
            if !dist.holds(&from) {
                add(vm, symbol!("copy"), &from, &place.join(&file), &[])?;
            }
        }
        Ok(())
    }

    /// Adds a page at `from` that sends browsers on to `to`, which is a path in the output or a URL. A `from` that does not
    /// end in `.html` is a folder. `plet check` follows the redirect, and `sitemap_xml` leaves it out.
    ///
    ///     {add_redirect('/old/tea/', 'tea/index.html')}{SITE_MAP[0].dest | replace(DIST_ROOT, '')}
    ///     => /old/tea/index.html
    fn add_redirect(vm: &mut Vm, from: String, to: String) -> Result<()> {
        redirect::check_target(&to)?;
        if from.contains(['?', '#']) {
            return Err(Error::new(format!("add_redirect: no file can answer for the query or fragment in {from:?}")));
        }
        let from = percent_encoding::percent_decode_str(&from).decode_utf8_lossy().into_owned();
        let from = if urls::is_html(&from) { from } else { format!("{from}/index.html") };
        let ((_, dest), to) = (destination(vm, &from)?, vm.heap.string(to));
        let script = vm.current_module().map_or(AbsPath::TOP, |module| files::path_of(module)).to_owned();
        add(vm, symbol!("redirect"), &script, &dest, &[(symbol!("to"), to)])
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
        let has_odd_part = path.trim_matches('/').split('/').any(|part| matches!(part, "" | "." | ".."));
        let plain = DestBuf::checked(&path).filter(|_| has_odd_part && !urls::has_scheme(path.as_bytes()));
        let (source, path) = (vm.heap.string(source), vm.heap.string(plain.map_or(path, String::from)));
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
        warn_of_unknown(vm, "add_task", options, &["inputs"])?;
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
pub fn shared_settings() -> impl Iterator<Item = &'static str> {
    MACHINERY.into_iter().chain([
        "TIME_ZONE",
        "TEA_CODE",
        "MARKDOWN",
        "SHORTCODES",
        "SHORTCODE_SPELLING",
        "PREPROCESSORS",
        "LENIENT_FRONT_MATTER",
        "TRAILING_SLASH",
        "IMAGE_PRESERVE_LOSSLESS",
        "IMAGE_SIZE_ALL",
        "AUTO_ESCAPE",
    ])
}

/// Defines the global variables that a site's script starts with.
pub fn define_globals(vm: &mut Vm) -> Result<()> {
    let host = site_host(vm);
    let dist = host.chosen_output().unwrap_or_else(|| host.root().join("dist"));
    let globals = [
        (symbol!("SRC_ROOT"), vm.heap.string(host.root())),
        (symbol!("DIST_ROOT"), vm.heap.string(dist)),
        (symbol!("SITE_MAP"), vm.heap.array([]).into()),
        (symbol!("REVERSE_PATHS"), vm.heap.empty_object(Keys::Distinct, 0).into()),
        (symbol!("OUTPUT_OBSERVERS"), vm.heap.array([]).into()),
        (symbol!("CONTENT_HANDLERS"), content::default_handlers(vm)?.into()),
        (symbol!("LINK_HANDLERS"), vm.heap.array([]).into()),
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
    let host = site_host(vm);
    Ok(host.chosen_output().unwrap_or_else(|| host.root().join(&dist)))
}

/// Where a file goes that was named `given`, and is `name` from the source root.
pub(crate) fn same_place_in_output(given: &str, name: &Name) -> Result<DestBuf> {
    let as_given = DestBuf::checked(given).filter(|_| !volumes::is_absolute(given));
    as_given
        .or_else(|| DestBuf::checked(name).filter(|_| !volumes::is_absolute(name)))
        .ok_or_else(|| Error::new(format!("{name} is outside the source root, so it has no place in the output")))
}

/// `path` from the top of the output folder, and as an absolute path.
fn destination(vm: &mut Vm, path: &str) -> Result<(DestBuf, AbsPathBuf)> {
    let inside = DestBuf::checked(path).ok_or_else(|| Error::new(format!("{path:?} leaves the output folder")))?;
    if inside.is_empty() || path.ends_with('/') || path.contains('\0') {
        return Err(Error::new(format!("{path:?} is not the name of a file"))
            .with_hint("end it with a name such as index.html"));
    }
    let dest = dist_root(vm)?.descend(&inside);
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
