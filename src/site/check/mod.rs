//! Finds the links in a built site that lead to no file or no anchor in it. Links to other sites are not followed.

mod origins;
pub(crate) mod scan;

use foldhash::{HashMap, HashSet};
use percent_encoding::percent_decode_str;
use plet_stdlib::base::{Dest, DestBuf, FileKind};
use plet_stdlib::language::urls;

use super::addresses::{self, Way};
use super::plan::Build;
use super::{Listener, Site};
use crate::system::parallel;
use origins::Origins;
use scan::{Page, scan};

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

struct Checker<'a> {
    plan: &'a Build,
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
        let exists = |(dest, _): &(DestBuf, Way)| {
            let status = || self.plan.sources.root.status(&self.plan.output_name(dest));
            self.pages.contains_key(&**dest) || status().is_ok_and(|status| status.kind == Some(FileKind::File))
        };
        let Some((target, _)) = addresses::candidates(&dest, &path).into_iter().find(exists) else {
            return Some("does not exist".into());
        };
        let (anchors, anchor) = (&self.pages.get(&*target)?.anchors, anchor.split(":~:").next().unwrap_or(anchor));
        let is_there = anchor.is_empty() || anchor.eq_ignore_ascii_case("top") || anchors.contains(anchor);
        (!is_there && !anchors.contains(&decoded(anchor))).then(|| format!("names an anchor that {target} lacks"))
    }
}
