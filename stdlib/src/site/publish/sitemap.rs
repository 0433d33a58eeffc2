//! The sitemap that search engines read.

use plet_vm::{Array, Marking, Object, Result, Value, Vm, symbol};

use super::address::RootUrl;
use super::xml::Xml;
use crate::base::native::{Marked, Parameter, field, marked, natives, setting};
use crate::base::{DestBuf, paths};
use crate::language::urls::{encode_path, is_html};
use crate::site::host::site_host;

/// The most addresses that the protocol allows in one file.
const MOST_URLS: usize = 50_000;

natives!(
    /// A sitemap for search engines, with every HTML page in `SITE_MAP` but `404.html` and redirects. It needs
    /// `ROOT_URL`. Over 50,000 pages, it publishes parts such as `sitemap-1.xml` beside `PATH`, and gives their index.
    ///
    ///     {ROOT_URL = 'https://example.com'}{add_page('a b/index.html', 'notes.txt')}{sitemap_xml() | contains('<loc>https://example.com/a%20b</loc>')}
    ///     => true
    fn sitemap_xml(vm: &mut Vm) -> Result<Marked> {
        let root = RootUrl::read(vm, "sitemap_xml")?;
        let urls = page_urls(vm, &root)?;
        if urls.len() > MOST_URLS {
            let own = setting::<Value>(vm, symbol!("PATH"))?.and_then(|path| String::convert(vm, path));
            if let Some(own) = own.and_then(|path| DestBuf::checked(&path)) {
                let parts = publish_parts(vm, &root, &urls, paths::split_extension(&own).0)?;
                return marked(vm, listing("sitemapindex", "sitemap", &parts), Marking::Markup);
            }
            vm.warn(format!(
                "sitemap_xml: there are {} pages, and a sitemap may list 50,000; only a page's template can split it",
                urls.len()
            ));
        }
        marked(vm, listing("urlset", "url", &urls), Marking::Markup)
    }
);

fn listing(tag: &str, item: &str, urls: &[String]) -> Vec<u8> {
    let mut xml = Xml::new();
    xml.open(tag, &[("xmlns", "http://www.sitemaps.org/schemas/sitemap/0.9")]);
    for url in urls {
        xml.open(item, &[]).element("loc", &[], url).close(item);
    }
    xml.close(tag);
    xml.0
}

/// Gives the address of each part.
fn publish_parts(vm: &mut Vm, root: &RootUrl, urls: &[String], stem: &str) -> Result<Vec<String>> {
    let host = site_host(vm);
    let publish = |(number, urls): (usize, &[String])| {
        let (path, xml) = (format!("{stem}-{number}.xml"), listing("urlset", "url", urls));
        let url = root.url_of(vm, &encode_path(&path));
        super::publish_generated(&*host, path, xml.as_ref());
        url
    };
    (1..).zip(urls.chunks(MOST_URLS)).map(publish).collect()
}

fn page_urls(vm: &mut Vm, root: &RootUrl) -> Result<Vec<String>> {
    let (mut urls, mut seen) = (Vec::new(), foldhash::HashSet::default());
    for entry in setting::<Array>(vm, symbol!("SITE_MAP"))?.map(|map| vm.heap.items(map)).unwrap_or_default() {
        let entry = Object::convert(vm, entry);
        let Some(path) = field::<String>(vm, entry, symbol!("web_path"))? else { continue };
        if is_listed(vm, entry, &path)? && seen.insert(path.clone()) {
            urls.push(root.url_of(vm, &encode_path(&path))?);
        }
    }
    Ok(urls)
}

fn is_listed(vm: &mut Vm, entry: Option<Object>, path: &str) -> Result<bool> {
    let kind = field::<Value>(vm, entry, symbol!("type"))?.map(|kind| vm.text(kind)).transpose()?;
    if kind.is_some_and(|kind| vm.heap.bytes(kind) == b"redirect") || is_not_found_page(path) {
        return Ok(false);
    }
    if !paths::split_extension(path).1.is_empty() {
        return Ok(is_html(path));
    }
    // With no extension it may be a page, or a file for the server such as `.htaccess`, `_redirects` or `CNAME`.
    let name = paths::file_name(path);
    if path.split('/').any(|part| part.starts_with('.')) || name.starts_with('_') || name == "CNAME" {
        return Ok(false);
    }
    let template: String = field(vm, entry, symbol!("src"))?.unwrap_or_default();
    Ok(!matches!(&*paths::extension(&template), "txt" | "xml" | "json" | "css" | "js" | "toml" | "yaml" | "yml"))
}

/// The site's own, or that of a language such as `de/` or `pt-br/`.
fn is_not_found_page(path: &str) -> bool {
    let folder = path.strip_suffix("404.html").or_else(|| path.strip_suffix("404/index.html"));
    matches!(folder.map(str::as_bytes), Some([] | [b'a'..=b'z', b'a'..=b'z', b'/'] | [_, _, b'-', _, _, b'/']))
}
