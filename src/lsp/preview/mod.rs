//! Runs a site in memory, as it is saved, to learn its data and its faults.
//!
//! It runs as under `--no-exec`, with a limit on steps. Its cache and its pages never leave memory, and tasks do not run.

mod faults;
mod knowledge;
mod outside;
mod pages;
mod shapes;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use plet_compiler::{Diagnostic, Severity};
use plet_stdlib::base::{AbsPath, AbsPathBuf};

use super::code_files;
use super::documents::Document;
use crate::cache::Cache;
use crate::outputs::Outputs;
use crate::site::plan::Build;
use crate::site::report::Reporter;
use crate::site::{Options, script};
use crate::sources::Sources;
use crate::system::disk::Root;
use crate::system::parallel::STACK_BYTES;
use faults::Gathered;
pub use faults::{Fault, Faults};
use knowledge::Learner;
pub use knowledge::{Knowledge, Owner, written};
pub use outside::Outside;
pub use shapes::{Class, Shape};

/// For the script and for each page, unless `--max-steps` is given.
const STEPS: u64 = 50_000_000;
/// One save may come as several changes.
const QUIET_TIME: Duration = Duration::from_millis(20);

pub struct Update {
    pub root: AbsPathBuf,
    pub findings: Findings,
}

/// In the order in which a preview sends them.
pub enum Findings {
    CodeFiles(Vec<AbsPathBuf>),
    Knowledge(Arc<Knowledge>),
    Faults(Faults),
}

/// A thread that previews one site.
pub struct Previewer {
    /// Each request is the flag that cancels it.
    requests: mpsc::Sender<Arc<AtomicBool>>,
    latest: Arc<AtomicBool>,
}

impl Previewer {
    pub fn start(
        root: &AbsPath,
        mut options: Options,
        outside: Arc<Outside>,
        send: impl Fn(Update) + Send + 'static,
    ) -> Previewer {
        (options.is_confined, options.uses_cache, options.is_lenient) = (true, false, false);
        // One core is left to the editor and to our answers.
        options.threads = options.threads.saturating_sub(1).max(1);
        options.limits.steps = Some(options.limits.steps).filter(|&steps| steps != u64::MAX).unwrap_or(STEPS);
        let (root, (requests, received)) = (root.to_owned(), mpsc::channel());
        let work = move || {
            let send = |findings| send(Update { root: root.clone(), findings });
            let mut preview = Preview {
                root: &root,
                options,
                outside,
                cache: Arc::default(),
                knowledge: Arc::default(),
                send: &send,
            };
            while let Ok(first) = received.recv() {
                let latest = std::iter::from_fn(|| received.recv_timeout(QUIET_TIME).ok()).last();
                preview.options.limits.cancelled = Some(latest.unwrap_or(first));
                // After a bug, the next save gets another try.
                let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| preview.run()));
            }
        };
        // Without a thread there are no previews, and all else still works.
        let _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
        let mut previewer = Previewer { requests, latest: Arc::default() };
        previewer.restart();
        previewer
    }

    /// Cancels the preview that is running, and starts another.
    pub fn restart(&mut self) {
        std::mem::take(&mut self.latest).store(true, Relaxed);
        let _ = self.requests.send(self.latest.clone());
    }
}

/// How `index.plet` ran.
#[derive(Clone, Copy, PartialEq)]
enum Script {
    Whole,
    /// It stopped at something that `--no-exec` forbids.
    Confined,
    Faulty,
}

struct Preview<'a> {
    root: &'a AbsPath,
    options: Options,
    outside: Arc<Outside>,
    /// Spares the next preview the parsing of all the content.
    cache: Arc<Cache>,
    /// The last that was sent.
    knowledge: Arc<Knowledge>,
    send: &'a dyn Fn(Findings),
}

impl Preview<'_> {
    fn run(&mut self) {
        let files = code_files::find(self.root.as_std(), &mut |_, _| {});
        self.report(Findings::CodeFiles(files.iter().filter_map(|path| AbsPathBuf::from_std(path).ok()).collect()));

        let (gathered, learner) = (Gathered::default(), Arc::new(Learner::default()));
        let strict = self.plan(self.options.clone(), &learner, &gathered);
        let script = if strict.is_some() { Script::Whole } else { gathered.failure() };
        // A script that has failed may still show most of its data, but one that ran into a limit would do so again.
        let plan = strict.or_else(|| {
            let mut lenient = self.options.clone();
            (lenient.is_lenient, lenient.output) = (true, Some("dist".into()));
            (!lenient.is_cancelled() && !gathered.has_reached_limit())
                .then(|| self.plan(lenient, &learner, &Gathered::default()))?
        });
        if let Some(plan) = &plan {
            learner.finish_script(plan);
            pages::sample(plan, pages::spread(plan));
            let so_far = learner.knowledge();
            // The rest takes far longer. A file that only a rare page uses is not known until then.
            if self.unseen_now(&so_far).next().is_none() {
                self.offer(so_far.clone(), script);
            }
            let rendered = pages::render_all(plan, &so_far);
            pages::sample(plan, rendered.iter().filter(|page| page.uses_unseen_code).map(|page| page.entry));
            // Without a whole run, a fault of a page may only be an echo. A link to a missing source is none.
            let is_sure = |fault: &&Diagnostic| script == Script::Whole || is_in_content(fault);
            for page in &rendered {
                page.faults.iter().filter(is_sure).for_each(|fault| gathered.add_for(page.entry, fault));
            }
            if script == Script::Whole && !self.options.is_cancelled() {
                pages::check_links(plan, rendered, &gathered.links());
            }
        }
        self.offer(learner.knowledge(), script);
        self.report(Findings::Faults(gathered.placed(self.root, &self.knowledge)));
    }

    /// The files that the editor knows the variables of, and that `new` lacks.
    fn unseen_now<'a>(&'a self, new: &'a Knowledge) -> impl Iterator<Item = &'a AbsPathBuf> {
        self.knowledge.files.keys().filter(|path| !new.files.contains_key(*path))
    }

    /// Half-written code gets saved too. What was known before it is then of more use than the little that it shows.
    fn offer(&mut self, new: Arc<Knowledge>, script: Script) {
        let is_broken = |path: &AbsPathBuf| {
            let faults = Document::read(path).map(|file| faults::of_saved_text(&file, &self.knowledge));
            faults.is_some_and(|faults| faults.iter().any(|fault| fault.severity == Severity::Error))
        };
        let is_poorer = self.unseen_now(&new).any(|path| script == Script::Faulty || is_broken(path));
        if !is_poorer && !self.options.is_cancelled() {
            self.knowledge = new.clone();
            self.report(Findings::Knowledge(new));
        }
    }

    fn report(&self, findings: Findings) {
        if !self.options.is_cancelled() {
            (self.send)(findings);
        }
    }

    fn plan(&self, options: Options, learner: &Arc<Learner>, gathered: &Gathered) -> Option<Build> {
        let root = Arc::new(Root::open(self.root).ok()?);
        let outputs = Outputs::unrecorded(root.clone()).into();
        let mut sources = Sources::new(root, self.cache.clone(), outputs, options, None);
        sources.exemption = Some(self.outside.clone());
        let sources = learner.watch(sources);
        script::plan(&sources, None, &mut Reporter::new(gathered)).map(|planned| planned.build)
    }
}

fn is_at_limit(fault: &Diagnostic) -> bool {
    fault.message.contains("limit of")
}

fn is_in_content(fault: &Diagnostic) -> bool {
    let is_markdown = |path: &str| path.ends_with(".md") || path.ends_with(".markdown");
    fault.severity == Severity::Warning && fault.location.as_ref().is_some_and(|at| is_markdown(&at.path))
}
