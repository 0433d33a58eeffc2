//! Links between the pages of a site.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode, utf8_percent_encode};
use plet_vm::{Array, Error, Marking, Object, Result, Symbol, Value, Vm, symbol};

use crate::base::native::{Marked, Parameter, Written, field, natives, setting, written};
use crate::base::{Dest, DestBuf, paths};
use crate::html::{contexts, escape};

pub(crate) const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

natives!(
    /// The link to a path in the output, by default this page's `PATH`. A final `index.html` is dropped, and the rest
    /// is joined to `ROOT_PATH` if that is set. With `TRAILING_SLASH`, a folder's link ends in a slash.
    ///
    ///     {ROOT_PATH = '/blog'}{link('posts/tea/index.html')}
    ///     => /blog/posts/tea
    pub fn link(vm: &mut Vm, path: Option<String>) -> Result<Written> {
        let link = rooted(vm, symbol!("ROOT_PATH"), path)?;
        written(vm, link)
    }

    /// Like `link`, but joined to `ROOT_URL`.
    ///
    ///     {ROOT_URL = 'https://example.com'}{url('feed.xml')}
    ///     => https://example.com/feed.xml
    fn url(vm: &mut Vm, path: Option<String>) -> Result<Written> {
        let url = rooted(vm, symbol!("ROOT_URL"), path)?;
        written(vm, url)
    }

    /// Percent-encodes a text for use as one part of a URL. Only letters, digits and `-._~` stay.
    ///
    ///     {url_encode('tea & crème')}
    ///     => tea%20%26%20cr%C3%A8me
    fn url_encode(vm: &mut Vm, value: Value) -> Result<Marked> {
        let text = vm.text(value)?;
        vm.reserve(3 * text.len())?;
        percent_encode(vm.heap.bytes(text), RESERVED).for_each(|part| vm.out.extend_from_slice(part.as_bytes()));
        Ok(Marked(Marking::UrlPart))
    }

    /// Whether `path` is the page being built, leaving aside outer slashes and a final `index.html`.
    ///
    ///     {PATH = 'about/index.html'}{is_current('/about/')}
    ///     => true
    fn is_current(vm: &mut Vm, path: Option<String>) -> Result<bool> {
        let Some(current) = setting::<String>(vm, symbol!("PATH"))? else { return Ok(false) };
        Ok(path.is_none_or(|path| without_index(&path).trim_matches('/') == without_index(&current).trim_matches('/')))
    }

    /// An `href` attribute for `link(path)`, and a `class` attribute with `class` and, on that page, `current`.
    ///
    ///     {PATH = 'a.html'}<a{href('a.html', 'tab')}>
    ///     => <a href="a.html" class="tab current">
    fn href(vm: &mut Vm, path: Option<String>, class: Option<String>) -> Result<Marked> {
        let mut link = rooted(vm, symbol!("ROOT_PATH"), path.clone())?;
        if vm.escapes() && contexts::is_script_url(b"", link.as_bytes()) {
            link = contexts::blocked(vm).into();
        }
        let current = is_current(vm, path)?.then(|| "current".to_owned());
        let classes: Vec<String> = class.into_iter().filter(|class| !class.is_empty()).chain(current).collect();
        for (name, value) in [("href", Some(link)), ("class", (!classes.is_empty()).then(|| classes.join(" ")))] {
            if let Some(value) = value {
                vm.out.extend_from_slice(format!(" {name}=\"").as_bytes());
                escape::attribute(&mut vm.out, value.as_bytes());
                vm.out.push(b'"');
            }
        }
        Ok(Marked(Marking::Markup))
    }

    /// At most `n` page numbers around `page`, for a pager. `page` and `pages` default to those of `PAGE`.
    ///
    ///     {json(page_list(4, 5, 9))}
    ///     => [4,5,6,7]
    fn page_list(vm: &mut Vm, n: i64, page: Option<i64>, pages: Option<i64>) -> Result<Array> {
        let page = page.map_or_else(|| of_page(vm, symbol!("page")), Ok)?;
        let pages = pages.map_or_else(|| of_page(vm, symbol!("pages")), Ok)?.max(0);
        let count = n.clamp(0, pages);
        vm.reserve((count as usize).saturating_mul(size_of::<Value>()))?;
        let before = page.saturating_sub((count + 1) / 2).clamp(0, pages - count);
        Ok(vm.heap.array((before..before + count).map(|index| Value::Int(index + 1))))
    }

    /// The link to a page of a paginated list. `path` is the pattern given to `paginate`, by default that of `PAGE`.
    ///
    ///     {page_link(2, 'news%page%/index.html')}
    ///     => news/page2
    fn page_link(vm: &mut Vm, page: i64, path: Option<String>) -> Result<Written> {
        let pattern = path.map_or_else(|| of_page(vm, symbol!("path_template")), Ok)?;
        link(vm, Some(page_path(&pattern, page)))
    }
);

fn of_page<T: Parameter>(vm: &mut Vm, name: Symbol) -> Result<T> {
    let page: Option<Object> = setting(vm, symbol!("PAGE"))?;
    field(vm, page, name)?.ok_or_else(|| Error::new(format!("PAGE.{name} is not set")).with_hint("`paginate` sets it"))
}

pub fn page_path(pattern: &str, page: i64) -> String {
    pattern.replace("%page%", &if page == 1 { String::new() } else { format!("/page{page}") })
}

/// Percent-encodes a file's path for use in a link.
pub fn encode_path(path: &str) -> String {
    #[rustfmt::skip]
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b'!').remove(b'$').remove(b'&')
        .remove(b'(').remove(b')').remove(b'*').remove(b'+').remove(b',').remove(b';').remove(b'=').remove(b'@');
    utf8_percent_encode(path, RESERVED).to_string()
}

/// The page that stands for a folder of the output.
pub fn index_of(folder: &Dest) -> DestBuf {
    DestBuf::new(if folder.is_empty() { "index.html".into() } else { format!("{folder}/index.html") })
}

/// What a decoded URL path names in the output of a site at `root`, which has no final slash. `None` if it is outside.
pub fn within_root(root: &str, path: &str) -> Option<DestBuf> {
    let normal = paths::join("/", path.trim_start_matches('/'));
    paths::below(if root.is_empty() { "/" } else { root }, &normal).map(DestBuf::new)
}

pub fn is_html(name: &str) -> bool {
    matches!(&*paths::extension(name), "html" | "htm")
}

pub fn without_index(path: &str) -> &str {
    if path == "index.html" { "" } else { path.strip_suffix("/index.html").unwrap_or(path) }
}

/// Whether `link` starts with a scheme, such as `https:` or `mailto:`.
pub fn has_scheme(link: &[u8]) -> bool {
    let length = link.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
    link.first().is_some_and(u8::is_ascii_alphabetic) && link.get(length) == Some(&b':')
}

/// The scheme and host of a URL, which may be empty, and the rest.
pub fn split_origin(url: &str) -> (&str, &str) {
    let host = url.find("//").filter(|&at| at == 0 || (has_scheme(url.as_bytes()) && url.find(':') == Some(at - 1)));
    url.split_at(host.map_or(0, |at| url[at + 2..].find(['/', '?', '#']).map_or(url.len(), |end| at + 2 + end)))
}

/// Where `link` leads from the page at `base`, which is a URL or a path from the top of a host.
pub fn absolute(base: &str, link: &str) -> String {
    let (link, (origin, own)) = (link.trim_ascii(), split_origin(base));
    let (path, suffix) = split_suffix(link);
    let (own, _) = split_suffix(own);
    match path.as_bytes() {
        _ if has_scheme(link.as_bytes()) => link.into(),
        [b'/', b'/', ..] => [origin.split("//").next().unwrap_or(""), link].concat(),
        [] => [origin, own, suffix].concat(),
        [b'/', ..] => [origin, link].concat(),
        _ => {
            let joined = paths::join("/", &[&own[..own.rfind('/').unwrap_or(0)], "/", path].concat());
            [origin, &joined, if path.ends_with('/') && joined != "/" { "/" } else { "" }, suffix].concat()
        }
    }
}

pub fn under_root(root: &str, path: &str) -> String {
    if path.is_empty() { root.into() } else { [root.trim_end_matches('/'), "/", path.trim_start_matches('/')].concat() }
}

pub fn rooted(vm: &mut Vm, root: Symbol, path: Option<String>) -> Result<String> {
    let no_path = || Error::new("there is no current page to link to").with_hint("give a path");
    let path = path.map_or_else(|| setting(vm, symbol!("PATH"))?.ok_or_else(no_path), Ok)?;
    if ["http://", "https://", "mailto:"].iter().any(|scheme| path.starts_with(scheme)) {
        return Ok(path);
    }
    let root: Option<String> = setting(vm, root)?;
    Ok(Ending::of_setting(vm)?.address(root.as_deref(), &path))
}

/// How the address of a folder's page ends.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Bare,
    Slash,
}

impl Ending {
    pub fn of_setting(vm: &mut Vm) -> Result<Ending> {
        Ok(if setting(vm, symbol!("TRAILING_SLASH"))?.unwrap_or(false) { Ending::Slash } else { Ending::Bare })
    }

    /// The address of `path` in the output of a site at `root`.
    pub fn address(self, root: Option<&str>, path: &str) -> String {
        let rooted = |path: &str| root.map_or_else(|| path.into(), |root| under_root(root, path));
        if self == Ending::Bare {
            return rooted(without_index(path));
        }
        let (path, suffix) = split_suffix(path);
        let (folder, mut address) = (without_index(path), rooted(without_index(path)));
        let is_folder = folder.len() < path.len() || !paths::file_name(path).contains('.');
        if is_folder && !address.is_empty() && !address.ends_with('/') {
            address.push('/');
        }
        address + suffix
    }
}

/// A link's path, and its query and fragment.
pub fn split_suffix(link: &str) -> (&str, &str) {
    link.split_at(link.find(['?', '#']).unwrap_or(link.len()))
}
