//! Finds the links in a built site that lead to no file or no anchor in it. Links to other sites are not followed.

mod origins;
pub(crate) mod scan;

use foldhash::{HashMap, HashSet};
use percent_encoding::percent_decode_str;
use plet_compiler::{Diagnostic, Severity};
use plet_stdlib::base::spelling::Folding;
use plet_stdlib::base::{Dest, DestBuf, FileKind, paths, spelling};
use plet_stdlib::language::urls;

use super::addresses::{self, Way};
use super::plan::Build;
use super::{Listener, Site};
use crate::system::parallel;
use origins::Origins;
use scan::{Page, scan, scan_css};

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Checked {
    pub pages: usize,
    pub links: usize,
    pub broken: usize,
}

/// A longer chain of redirects is taken to be a loop.
const MOST_REDIRECTS: usize = 20;

impl Site {
    /// Checks the output of the last build, and tells `listener` of each broken link. It warns of repeated ids.
    pub fn check_links(&self, listener: &dyn Listener) -> Checked {
        let Some(plan) = &self.leftovers else { return Checked::default() };
        let mut assets = plan.sources.outputs.finished_assets();
        assets.sort();
        let assets =
            assets.iter().filter_map(|name| paths::below(&plan.dist, name)).map(Dest::new).filter(|dest| is_css(dest));
        let entries = plan.entries.iter().map(|entry| &*entry.dest).filter(|dest| urls::is_html(dest) || is_css(dest));
        let (names, threads): (Vec<&Dest>, _) = (entries.chain(assets).collect(), plan.sources.options.threads);
        let read = |dest: &Dest| {
            let bytes = std::fs::read(plan.sources.path_of(&plan.output_name(dest)).as_std()).ok()?;
            Some(if is_css(dest) { scan_css(&bytes) } else { scan(&bytes) })
        };
        let scanned = parallel::map(&names, threads, || (), |(), dest| read(dest));
        let files: Vec<(&Dest, Page)> =
            names.into_iter().zip(scanned).filter_map(|(dest, page)| Some((dest, page?))).collect();
        let is_exact = plan.sources.outputs.folding(&plan.dist) == Folding::NONE;
        let has_file = |dest: &Dest| {
            plan.sources.root.status(&plan.output_name(dest)).is_ok_and(|status| status.kind == Some(FileKind::File))
                && (is_exact || spelling_of(plan, dest).as_deref() == Some(dest))
        };
        check(plan, &files, &has_file, &self.options.ignored_links, listener)
    }
}

/// How the output folder spells `dest`, if it has it in any spelling.
fn spelling_of(plan: &Build, dest: &Dest) -> Option<DestBuf> {
    let dist = plan.sources.path_of(&plan.dist);
    dist.dest_of(&plan.sources.spelling(&dist, &dist.descend(dest))?).map(Dest::to_owned)
}

/// Tells whether the output has a file.
pub type HasFile<'a> = &'a (dyn Fn(&Dest) -> bool + Sync);

fn is_css(dest: &Dest) -> bool {
    paths::extension(dest) == "css"
}

/// Checks the links of `files`, which are pages and stylesheets, but for those like `ignored`.
pub fn check(
    plan: &Build,
    files: &[(&Dest, Page)],
    has_file: HasFile<'_>,
    ignored: &[String],
    listener: &dyn Listener,
) -> Checked {
    let pages = files.iter().filter(|(dest, _)| !is_css(dest)).map(|(dest, page)| (*dest, page)).collect();
    let ignored = plan.ignored_links.iter().chain(ignored).map(String::as_str).collect();
    let checker = Checker { plan, pages, has_file, ignored };
    let faults =
        parallel::map(files, plan.sources.options.threads, || (), |(), (dest, page)| checker.faults(dest, page));

    let (mut origins, mut broken) = (Origins::new(plan), 0);
    for ((dest, page), faults) in files.iter().zip(&faults) {
        for (link, Fault(severity, fault)) in faults {
            broken += usize::from(*severity == Severity::Error);
            listener.diagnostic(&Diagnostic { severity: *severity, ..origins.describe(dest, link, fault) });
        }
        for id in page.repeated_ids.iter().filter(|id| !checker.is_ignored(&format!("#{id}"))) {
            listener.diagnostic(&origins.describe_repeated_id(dest, id));
        }
    }
    Checked { pages: checker.pages.len(), links: files.iter().map(|(_, page)| page.links.len()).sum(), broken }
}

/// What is wrong with a link, in words that follow "which".
struct Fault(Severity, String);

struct Checker<'a> {
    plan: &'a Build,
    pages: HashMap<&'a Dest, &'a Page>,
    has_file: HasFile<'a>,
    ignored: Vec<&'a str>,
}

/// Whether `text` is `pattern`, in which `*` stands for any text.
fn matches(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = text.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    inner.and_then(|inner| middle.split('*').try_fold(inner, |text, part| Some(text.split_once(part)?.1))).is_some()
}

impl Checker<'_> {
    fn is_ignored(&self, link: &str) -> bool {
        self.ignored.iter().any(|pattern| matches(pattern, link))
    }

    /// The address that links in a file start from.
    fn base(&self, dest: &Dest, page: &Page) -> String {
        let own = urls::encode_path(&format!("{}/{dest}", self.plan.root_path));
        page.base.as_ref().map_or(own.clone(), |base| urls::absolute(&own, base))
    }

    /// Each faulty link of a file, once.
    fn faults(&self, dest: &Dest, page: &Page) -> Vec<(String, Fault)> {
        let (base, mut seen) = (self.base(dest, page), HashSet::default());
        let links = page.links.iter().filter(|link| seen.insert(*link) && !self.is_ignored(link));
        links.filter_map(|link| Some((link.clone(), self.fault(&urls::absolute(&base, link), 0)?))).collect()
    }

    fn fault(&self, whole: &str, redirects: usize) -> Option<Fault> {
        let broken = |fault: String| Some(Fault(Severity::Error, fault));
        let (url, anchor) = whole.split_once('#').unwrap_or((whole, ""));
        let url = url.split('?').next().unwrap_or(url);
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let root = &self.plan.root_path;
        let path = match self.plan.root_url.as_ref().and_then(|site| url.strip_prefix(site.trim_end_matches('/'))) {
            Some(inside) if inside.is_empty() || inside.starts_with('/') => {
                format!("{root}/{}", decoded(inside.trim_start_matches('/')))
            }
            _ if url.starts_with("//") || !url.starts_with('/') => return None,
            _ => decoded(url),
        };
        if [whole, &path, path.strip_prefix(root).unwrap_or(&path)].iter().any(|spelling| self.is_ignored(spelling)) {
            return None;
        }
        let Some(dest) = urls::within_root(root, &path) else {
            return broken(format!("is outside ROOT_PATH ({root})"));
        };
        let exists = |dest: &Dest| self.pages.contains_key(dest) || (self.has_file)(dest);
        let candidates = || addresses::candidates(&dest, &path).into_iter();
        let Some((target, way)) = candidates().find(|(dest, _)| exists(dest)) else {
            let misspelled = candidates().find_map(|(dest, _)| {
                let found = spelling_of(self.plan, &dest).filter(|found| exists(found))?;
                Some(format!("matches {found} only if {} is ignored", spelling::difference(&dest, &found)))
            });
            return broken(misspelled.unwrap_or_else(|| "does not exist".into()));
        };
        let anchor = anchor.split(":~:").next().unwrap_or(anchor);
        let fault = self.pages.get(&*target).and_then(|page| match &page.redirect {
            Some(_) if redirects == MOST_REDIRECTS => broken("is redirected in a circle".into()),
            Some(to) => {
                let mut next = urls::absolute(&self.base(&target, page), to);
                next.extend((!next.contains('#')).then(|| format!("#{anchor}")));
                let Fault(severity, fault) = self.fault(&next, redirects + 1)?;
                Some(Fault(severity, if redirects == 0 { format!("redirects to {to}, which {fault}") } else { fault }))
            }
            None if anchor.is_empty() || anchor.eq_ignore_ascii_case("top") => None,
            None if page.anchors.contains(anchor) || page.anchors.contains(&decoded(anchor)) => None,
            None => broken(format!("names an anchor that {target} lacks")),
        });
        let doubt = || Fault(Severity::Warning, format!("works only on a web server that tries {target} for it"));
        fault.or_else(|| (way == Way::ByAddingHtml).then(doubt))
    }
}
