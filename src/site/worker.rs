//! One thread's means of producing outputs: pages, copies and assets. `tasks` has the rest.

use std::io;
use std::rc::Rc;
use std::time::{Duration, Instant};

use plet_compiler::{Diagnostic, codec};
use plet_stdlib::base::{AbsPath, AbsPathBuf, Dest, Name, describe, files};
use plet_stdlib::language::template;
use plet_stdlib::site::host::{Asset, Resize};
use plet_stdlib::site::sitemap::{Action, Entry};
use plet_vm::{Completion, Digest, Error, Object, Setup, Value, Vm, symbol};

use super::ledger::{Job, Ledger};
use super::plan::Build;
use super::record::{Reason, Record};
use crate::outputs::{Contents, Output, Writer};
use crate::sources::{Input, JobHost, Log, Role, Sources, new_vm};

/// What came of one output.
#[derive(Default)]
pub struct Done {
    /// Why its code ran, and for how long; `None` if it did not.
    pub ran: Option<(String, Duration)>,
    /// It has been written, and waits for the observers.
    pub unobserved: Option<Output>,
    /// Its code gave no file, so an old one must go.
    pub is_absent: bool,
    pub assets: Vec<Asset>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Done {
    pub(super) fn add(&mut self, assets: Vec<Asset>, diagnostics: Vec<Diagnostic>) {
        self.assets.extend(assets);
        self.diagnostics.extend(diagnostics);
    }
}

/// What the observers last did with an output.
#[derive(Default)]
pub(super) struct Observed {
    /// None if the site has no observers.
    pub digest: Digest,
    pub assets: Vec<Asset>,
    pub diagnostics: Vec<Diagnostic>,
}

pub struct Worker<'a> {
    pub(super) plan: &'a Build,
    pub(super) sources: &'a Sources,
    /// `None` if nothing is to be recorded.
    ledger: Option<&'a Ledger>,
    pub(super) host: Rc<JobHost>,
    pub vm: Vm,
    pub(super) writer: Writer<'a>,
    pub(super) options_digest: Digest,
}

pub(super) fn unwritable(name: &Name, error: &io::Error) -> Error {
    Error::new(format!("cannot write {name}: {}", describe(error)))
}

impl<'a> Worker<'a> {
    pub fn new(plan: &'a Build, ledger: Option<&'a Ledger>) -> Worker<'a> {
        let (sources, host) = (&*plan.sources, Rc::new(JobHost::new(plan.sources.clone())));
        let logger = host.clone();
        Worker {
            vm: new_vm(Some(plan.frozen.clone()), host.clone(), move |diagnostic| logger.report(diagnostic)),
            writer: Writer::new(&sources.outputs, &plan.dist),
            options_digest: sources.options.digest(),
            plan,
            sources,
            ledger,
            host,
        }
    }

    pub fn produce(&mut self, entry: &Entry) -> Done {
        self.finishing(&entry.dest, |this, name, done| match &entry.action {
            Action::Copy => this.copy(&entry.source, name, false, done),
            Action::Redirect(page) => this.put(
                name,
                &Contents::Bytes(page.as_bytes()),
                Output { made: Digest::of(page), ..Output::default() },
                done,
            ),
            Action::Page { web_path, data } => this.page(entry, web_path, *data, name, done),
            Action::Task { handler, inputs } => this.task(entry, *handler, inputs.as_deref(), name, done),
        })
    }

    pub fn publish(&mut self, asset: &Asset) -> Done {
        let source = self.sources.path_of(&asset.source);
        self.finishing(&asset.dest, |this, name, done| match (asset.resize, asset.generated) {
            (Some(resize), _) => this.resize(&source, resize, name, done),
            (_, Some(made)) => {
                let bytes = this.sources.generated(made).map_err(|error| unwritable(name, &error))?;
                this.put(name, &Contents::Bytes(&bytes), Output { made, is_asset: true, ..Output::default() }, done)
            }
            _ => this.copy(&source, name, true, done),
        })
    }

    /// Does a job. If it fails, the last good output stays.
    pub(super) fn finishing(
        &mut self,
        dest: &Dest,
        job: impl FnOnce(&mut Self, &Name, &mut Done) -> plet_vm::Result<()>,
    ) -> Done {
        let (name, mut done) = (self.plan.output_name(dest), Done::default());
        if let Err(error) = job(self, &name, &mut done) {
            self.sources.outputs.keep(&name);
            done.diagnostics.extend(error.into_diagnostics());
        }
        done
    }

    /// Runs code on a clean VM, recording what it reads if it is a `job`'s.
    pub(super) fn record<T>(
        &mut self,
        job: Option<Job>,
        role: Role,
        own_output: Option<AbsPathBuf>,
        run: impl FnOnce(&mut Vm) -> T,
    ) -> (T, Log) {
        self.vm.reset();
        self.host.begin(role, own_output);
        if let Some((job, _)) = job.zip(self.ledger) {
            self.vm.start_recording(job.roots);
        }
        self.vm.set_frozen_globals(self.plan.exports);
        (run(&mut self.vm), self.host.finish())
    }

    /// Stores the record of what has just run, and moves the rest of the log to `done`.
    pub(super) fn remember(&mut self, job: Job, identity: Digest, made: Option<Digest>, log: Log, done: &mut Done) {
        let Log { inputs, mut assets, diagnostics, volatile, .. } = log;
        assets.sort();
        assets.dedup();
        let Some(ledger) = self.ledger else { return done.add(assets, diagnostics) };
        let is_followed = self.vm.finish_recording(&ledger.facts, job.key.0);
        let volatile = volatile.or((!is_followed).then_some("its reads could not be followed"));
        let grouped = self.sources.grouped(inputs);
        let inputs =
            grouped.iter().map(|Input { kind, name, digest }| Input { kind: *kind, name: &**name, digest: *digest });
        let record = Record { identity, volatile, inputs: inputs.collect(), made, assets, diagnostics };
        self.sources.cache.put(job.key, &codec::encode(&record));
        done.add(record.assets, record.diagnostics);
    }

    /// Gives `take` the record of a job, if running the job again would give the same.
    fn recalled<T>(&self, job: Job, identity: Digest, take: impl FnOnce(Record<'_>) -> T) -> Result<T, Reason> {
        let bytes = self.sources.cache.get(job.key);
        let record: Record<'_> = bytes.as_deref().and_then(codec::decode_borrowed).ok_or("it is not in the cache")?;
        record.objection(identity, &self.host).map_or(Ok(()), Err)?;
        self.ledger.filter(|ledger| ledger.holds(job)).ok_or(Reason::Facts)?;
        self.host.revive(&record.inputs);
        Ok(take(record))
    }

    /// Skips a job if its record holds and its output is in place; otherwise gives the reason to run it.
    pub(super) fn skip(&mut self, job: Job, name: &Name, identity: Digest, done: &mut Done) -> Result<(), Reason> {
        let (made, assets, diagnostics) =
            self.recalled(job, identity, |record| (record.made, record.assets, record.diagnostics))?;
        match made {
            Some(made) => self.keep_if_current(name, Output { made, ..Output::default() }, done)?,
            None => done.is_absent = true,
        }
        done.add(assets, diagnostics);
        Ok(())
    }

    pub(super) fn note_run(&self, job: Job, reason: Reason, start: Instant, done: &mut Done) {
        let reason = match reason {
            _ if !self.sources.options.explains => String::new(),
            Reason::Given(text) => text,
            Reason::Input(input) => input.describe_change(),
            Reason::Facts => self.ledger.map(|ledger| ledger.describe_change(job)).unwrap_or_default(),
        };
        done.ran = Some((reason, start.elapsed()));
    }

    /// `None` if the observers would now do something else with `name`.
    pub(super) fn observed(&self, name: &Name) -> Option<Observed> {
        let Some(job) = self.plan.observers_job(name) else { return Some(Observed::default()) };
        let take = |Record { made, assets, diagnostics, .. }: Record<'_>| {
            Some(Observed { digest: made?, assets, diagnostics })
        };
        self.recalled(job, self.options_digest, take).ok()?
    }

    fn keep_if_current(&mut self, name: &Name, wanted: Output, done: &mut Done) -> Result<(), &'static str> {
        let observed = self.observed(name).ok_or("an observer changed")?;
        if !self.sources.outputs.keep_if_current(name, Output { observed: observed.digest, ..wanted }) {
            return Err("its output is missing or was changed");
        }
        done.add(observed.assets, observed.diagnostics);
        Ok(())
    }

    /// Makes `name` hold `contents`, whose digest is `wanted.made`.
    fn put(&mut self, name: &Name, contents: &Contents<'_>, wanted: Output, done: &mut Done) -> plet_vm::Result<()> {
        if self.keep_if_current(name, wanted, done).is_err() {
            let is_observed = self.plan.observers.is_some();
            self.writer.write(name, contents, wanted, is_observed).map_err(|error| unwritable(name, &error))?;
            done.unobserved = is_observed.then_some(wanted);
        }
        Ok(())
    }

    fn copy(&mut self, source: &AbsPath, name: &Name, is_asset: bool, done: &mut Done) -> plet_vm::Result<()> {
        let file =
            self.sources.identify(source).map_err(|error| files::unreadable(&self.sources.name_of(source), &error))?;
        self.put(name, &Contents::File(source), Output { made: file.digest, is_asset, ..Output::default() }, done)
    }

    fn resize(&mut self, source: &AbsPath, resize: Resize, name: &Name, done: &mut Done) -> plet_vm::Result<()> {
        let sources = self.sources;
        let failed =
            |error: io::Error| Error::new(format!("cannot resize {}: {}", sources.name_of(source), describe(&error)));
        let wanted = |made: Digest| Output { made, is_asset: true, ..Output::default() };
        let mut file = sources.identify(source).map_err(failed)?;
        if sources
            .resized_digest(&file, resize)
            .is_some_and(|made| self.keep_if_current(name, wanted(made), done).is_ok())
        {
            return Ok(());
        }
        let bytes = sources.resized(source, &mut file, resize).map_err(failed)?;
        self.put(name, &Contents::Bytes(&bytes), wanted(Digest::of(&bytes)), done)
    }

    /// Renders a page into `vm.out`, and tells whether it gives a file.
    pub fn render(
        &mut self,
        job: Option<Job>,
        template: &AbsPath,
        web_path: &str,
        data: Option<Object>,
    ) -> (plet_vm::Result<bool>, Log) {
        self.record(job, Role::Page, None, |vm| {
            let variables = &[(symbol!("PATH"), vm.heap.string(web_path))];
            let module = template::load_page(vm, template, web_path)?;
            match template::render(vm, module, Setup { data, variables, ..Setup::default() })? {
                Completion::Returned(Value::Nil) => Ok(false),
                Completion::Returned(value) => vm.write(value).map(|()| true),
                Completion::Text(_) => Ok(true),
            }
        })
    }

    fn page(
        &mut self,
        entry: &Entry,
        web_path: &str,
        data: Option<Object>,
        name: &Name,
        done: &mut Done,
    ) -> plet_vm::Result<()> {
        let job = self.plan.job(entry, name);
        let identity = self.options_digest.and(self.sources.root.short(&entry.source)).and(web_path);
        let Err(reason) = self.skip(job, name, identity, done) else { return Ok(()) };
        let start = Instant::now();
        let (has_file, mut log) = self.render(Some(job), &entry.source, web_path, data);
        self.note_run(job, reason, start, done);
        let has_file = has_file.inspect_err(|_| done.diagnostics.append(&mut log.diagnostics))?;
        let made = has_file.then(|| Digest::of(&self.vm.out));
        self.remember(job, identity, made, log, done);
        done.is_absent = made.is_none();
        let Some(made) = made else { return Ok(()) };
        let page = std::mem::take(&mut self.vm.out);
        let written = self.put(name, &Contents::Bytes(&page), Output { made, ..Output::default() }, done);
        self.vm.out = page;
        written
    }
}
