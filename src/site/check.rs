//! Finds the links in a built site that lead to no file or no anchor in it. Links to other sites are not followed.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use lol_html::{HtmlRewriter, Settings, element};
use percent_encoding::percent_decode_str;
use plet_compiler::Diagnostic;
use plet_stdlib::base::{Dest, FileKind, NameBuf};
use plet_stdlib::language::urls;
use plet_stdlib::site::links;
use plet_stdlib::site::sitemap::Action;
use plet_vm::{Value, Vm, symbol};

use super::script::{Plan, new_vm};
use super::{Listener, Site};
use crate::sources::JobHost;
use crate::system::parallel;

#[derive(Default)]
struct Page {
    anchors: HashSet<String>,
    base: Option<String>,
    links: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Checked {
    pub pages: usize,
    pub links: usize,
    pub broken: usize,
}

impl Site {
    /// Checks the output of the last build, and tells `listener` of each broken link.
    pub fn check_links(&self, listener: &dyn Listener) -> Checked {
        let Some(plan) = &self.leftovers else { return Checked::default() };
        let names: Vec<&Dest> =
            plan.entries.iter().map(|entry| &*entry.dest).filter(|dest| urls::is_html(dest)).collect();
        let threads = plan.sources.options.threads;
        let read = |dest: &Dest| std::fs::read(plan.sources.path_of(&plan.output_name(dest)).as_std()).ok();
        let scanned = parallel::map(&names, threads, || (), |(), dest| read(dest).map(|html| scan(&html)));
        let pages: Vec<(&Dest, Page)> =
            names.into_iter().zip(scanned).filter_map(|(dest, page)| Some((dest, page?))).collect();
        let checker = Checker { plan, pages: pages.iter().map(|(dest, page)| (*dest, page)).collect() };
        let faults = parallel::map(&pages, threads, || (), |(), (dest, page)| checker.faults(dest, page));

        let mut origins = Origins::new(plan);
        for ((dest, _), faults) in pages.iter().zip(&faults) {
            faults.iter().for_each(|(link, fault)| listener.diagnostic(&origins.describe(dest, link, fault)));
        }
        let links = pages.iter().map(|(_, page)| page.links.len()).sum();
        Checked { pages: pages.len(), links, broken: faults.iter().map(Vec::len).sum() }
    }
}

fn scan(html: &[u8]) -> Page {
    let page = RefCell::new(Page::default());
    let visit = element!("*", |element| {
        let (mut page, tag) = (page.borrow_mut(), element.tag_name());
        for attribute in element.attributes() {
            let value = || links::decode_attribute(attribute.value());
            match (&*tag, &*attribute.name()) {
                (_, "id") | ("a", "name") => drop(page.anchors.insert(value())),
                ("base", "href") => page.base = Some(value()),
                (_, "href" | "src" | "poster" | "xlink:href") | ("object", "data") => page.links.push(value()),
                (_, "srcset" | "imagesrcset") => page.links.extend(links::srcset_urls(&value())),
                _ => {}
            }
        }
        Ok(())
    });
    let settings = Settings::new().with_strict(false).append_element_content_handler(visit);
    let mut rewriter = HtmlRewriter::new(settings, |_: &[u8]| {});
    // With no limit on memory, and no handler that fails, there is nothing to go wrong.
    let _ = rewriter.write(html).and_then(|()| rewriter.end());
    page.into_inner()
}

struct Checker<'a> {
    plan: &'a Plan,
    pages: HashMap<&'a Dest, &'a Page>,
}

impl Checker<'_> {
    /// Each broken link of a page, once, with what is wrong.
    fn faults(&self, dest: &Dest, page: &Page) -> Vec<(String, String)> {
        let own = urls::encode_path(&format!("{}/{dest}", self.plan.root_path));
        let (base, mut seen) =
            (page.base.as_ref().map_or(own.clone(), |base| urls::absolute(&own, base)), HashSet::default());
        let links = page.links.iter().filter(|link| seen.insert(*link));
        links.filter_map(|link| Some((link.clone(), self.fault(&urls::absolute(&base, link))?))).collect()
    }

    fn fault(&self, url: &str) -> Option<String> {
        let (url, anchor) = url.split_once('#').unwrap_or((url, ""));
        let url = url.split('?').next().unwrap_or(url);
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let root = &self.plan.root_path;
        let path = match self.plan.root_url.as_ref().and_then(|site| url.strip_prefix(site.trim_end_matches('/'))) {
            Some(inside) if inside.is_empty() || inside.starts_with('/') => format!("{root}/{}", decoded(inside)),
            _ if url.starts_with("//") || !url.starts_with('/') => return None,
            _ => decoded(url),
        };
        let Some(dest) = urls::within_root(root, &path) else {
            return Some(format!("is outside ROOT_PATH ({root})"));
        };
        let index = urls::index_of(&dest);
        let exists = |dest: &&Dest| {
            let status = || self.plan.sources.root.status(&self.plan.output_name(dest));
            self.pages.contains_key(dest) || status().is_ok_and(|status| status.kind == Some(FileKind::File))
        };
        let Some(target) = [&*index, &*dest].into_iter().find(exists) else { return Some("does not exist".into()) };
        let (anchors, anchor) = (&self.pages.get(target)?.anchors, anchor.split(":~:").next().unwrap_or(anchor));
        let is_there = anchor.is_empty() || anchor.eq_ignore_ascii_case("top") || anchors.contains(anchor);
        (!is_there && !anchors.contains(&decoded(anchor))).then(|| format!("names an anchor that {target} lacks"))
    }
}

/// Finds the content files that a page was made from.
struct Origins<'a> {
    plan: &'a Plan,
    vm: Vm,
    /// `REVERSE_PATHS`, the other way round.
    registered: HashMap<String, String>,
}

impl<'a> Origins<'a> {
    fn new(plan: &'a Plan) -> Origins<'a> {
        let host = Rc::new(JobHost::new(plan.sources.clone()));
        let mut vm = new_vm(Some(plan.frozen.clone()), host, &plan.sources.options, drop);
        let mut registered = HashMap::default();
        if let Some(Value::Object(reverse)) = vm.heap.raw_field(plan.exports, symbol!("REVERSE_PATHS")) {
            for (file, page) in vm.heap.raw_entries(reverse) {
                let page = text(&vm, page).map(|page| urls::without_index(&page).trim_matches('/').to_owned());
                registered.extend(page.zip(text(&vm, file)));
            }
        }
        Origins { plan, vm, registered }
    }

    fn files_of(&mut self, dest: &Dest) -> Vec<NameBuf> {
        let mut files = Vec::from_iter(self.registered.get(urls::without_index(dest)).cloned());
        let entry = self.plan.positions.get(&self.plan.output_name(dest)).map(|&index| &self.plan.entries[index]);
        match entry.map(|entry| (&entry.action, &entry.source)) {
            Some((&Action::Page { data: Some(data), .. }, _)) => {
                for value in self.vm.heap.raw_entries(data).into_iter().map(|(_, value)| value).chain([data.into()]) {
                    if let Value::Object(content) = value
                        && self.vm.heap.raw_field(content, symbol!("html")).is_some()
                    {
                        files.extend(
                            self.vm.heap.raw_field(content, symbol!("path")).and_then(|path| text(&self.vm, path)),
                        );
                    }
                }
            }
            Some((Action::Copy, source)) => files.push(source.to_string()),
            _ => {}
        }
        files.iter().map(|file| self.plan.sources.name_of(&self.plan.sources.root.path.join(file))).collect()
    }

    fn describe(&mut self, dest: &Dest, link: &str, fault: &str) -> Diagnostic {
        let (files, host) = (self.files_of(dest), JobHost::new(self.plan.sources.clone()));
        // The build may have put ROOT_PATH before what the author wrote, or changed all but the anchor.
        let spellings = [Some(link), link.strip_prefix(&self.plan.root_path), link.find('#').map(|at| &link[at..])];
        let mut places = files.iter().flat_map(|file| spellings.iter().flatten().map(move |link| (file, link)));
        let location = places.find_map(|(file, link)| links::locate(&host, file, link));
        let origin = files.first().filter(|_| location.is_none()).map(|file| format!(" (made from {file})"));
        let message = format!("{dest}{} links to {link}, which {fault}", origin.unwrap_or_default());
        Diagnostic { location, ..Diagnostic::error(message) }
    }
}

fn text(vm: &Vm, value: Value) -> Option<String> {
    if let Value::String(text) = value { Some(String::from_utf8_lossy(vm.heap.bytes(text)).into()) } else { None }
}
