//! One thread's means of producing outputs: pages, copies, assets and tasks, and the observers that follow them.

use std::io;
use std::rc::Rc;
use std::time::{Duration, Instant};

use plet_compiler::{Diagnostic, codec};
use plet_stdlib::base::{AbsPath, AbsPathBuf, Dest, Name, NameBuf, describe, files};
use plet_stdlib::language::template;
use plet_stdlib::site::host::{Asset, Resize};
use plet_stdlib::site::sitemap::{Action, Entry};
use plet_vm::observe::Replayer;
use plet_vm::{Completion, Digest, Error, Object, Setup, Value, Vm, symbol};

use super::record::Record;
use super::script::{Plan, new_vm};
use crate::cache::{Key, Topic};
use crate::outputs::{Contents, Output, Writer};
use crate::sources::{InputKind, JobHost, Log, Role, Sources};

/// What came of one output.
#[derive(Default)]
pub struct Done {
    /// Why its code ran, and for how long; `None` if it did not.
    pub ran: Option<(String, Duration)>,
    /// It has been written, and waits for the observers.
    pub unobserved: Option<Output>,
    pub assets: Vec<Asset>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Done {
    fn add(&mut self, assets: Vec<Asset>, diagnostics: Vec<Diagnostic>) {
        self.assets.extend(assets);
        self.diagnostics.extend(diagnostics);
    }
}

pub struct Worker<'a> {
    plan: &'a Plan,
    sources: &'a Sources,
    host: Rc<JobHost>,
    pub vm: Vm,
    replayer: Replayer,
    writer: Writer<'a>,
    /// Of the options that change results.
    options_digest: Digest,
}

fn unwritable(name: &Name, error: &io::Error) -> Error {
    Error::new(format!("cannot write {name}: {}", describe(error)))
}

impl<'a> Worker<'a> {
    pub fn new(plan: &'a Plan) -> Worker<'a> {
        let (sources, host) = (&*plan.sources, Rc::new(JobHost::new(plan.sources.clone())));
        let (options, logger) = (&sources.options, host.clone());
        Worker {
            vm: new_vm(Some(plan.frozen.clone()), host.clone(), options, move |diagnostic| logger.report(diagnostic)),
            writer: Writer::new(&sources.outputs, &plan.dist),
            options_digest: Digest::of_value(&(
                options.is_lenient,
                options.is_confined,
                options.limits.memory,
                options.limits.steps,
            )),
            replayer: Replayer::default(),
            plan,
            sources,
            host,
        }
    }

    pub fn produce(&mut self, entry: &Entry) -> Done {
        self.finishing(&entry.dest, |this, name, done| match &entry.action {
            Action::Copy => this.copy(&entry.source, name, false, done),
            Action::Page { web_path, data } => this.page(&entry.source, web_path, *data, name, done),
            Action::Task { handler, inputs } => this.task(&entry.source, *handler, inputs.as_deref(), name, done),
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
    fn finishing(&mut self, dest: &Dest, job: impl FnOnce(&mut Self, &Name, &mut Done) -> plet_vm::Result<()>) -> Done {
        let (name, mut done) = (self.plan.output_name(dest), Done::default());
        if let Err(error) = job(self, &name, &mut done) {
            self.sources.outputs.keep(&name);
            done.diagnostics.extend(error.into_diagnostics());
        }
        done
    }

    /// Runs code on a clean VM, recording what it reads.
    fn record<T>(
        &mut self,
        role: Role,
        own_output: Option<AbsPathBuf>,
        roots: [Value; 2],
        run: impl FnOnce(&mut Vm) -> T,
    ) -> (T, Log) {
        self.vm.reset();
        self.host.begin(role, own_output);
        self.vm.start_recording(&roots);
        self.vm.set_frozen_globals(self.plan.exports);
        (run(&mut self.vm), self.host.finish())
    }

    /// Stores the record of what has just run, gives its digest, and moves the rest of the log to `done`.
    fn remember(&mut self, key: Key, identity: Digest, made: Option<Digest>, mut log: Log, done: &mut Done) -> Digest {
        log.assets.sort();
        log.assets.dedup();
        let (assets, diagnostics) = (std::mem::take(&mut log.assets), std::mem::take(&mut log.diagnostics));
        let trace = self.vm.finish_recording();
        let volatile = log.volatile.or(trace.is_none().then_some("its reads could not be followed"));
        let record = Record {
            identity,
            volatile,
            trace: trace.unwrap_or_default(),
            inputs: log.inputs(),
            made,
            assets,
            diagnostics,
        };
        let bytes = codec::encode(&record);
        if self.sources.options.uses_cache {
            self.sources.cache.put(key, &bytes);
        }
        done.add(record.assets, record.diagnostics);
        Digest::of(&bytes)
    }

    fn roots(&self, own: Value) -> [Value; 2] {
        [own, self.plan.exports.into()]
    }

    /// Skips a job if its record holds and its output is in place; otherwise gives the reason to run it.
    fn skip(&mut self, name: &Name, identity: Digest, roots: [Value; 2], done: &mut Done) -> Result<(), String> {
        let bytes = self.sources.cache.get(Key::new(Topic::JobRecord, name, Digest::NONE));
        let record: Record<'_> = bytes.as_deref().and_then(codec::decode_borrowed).ok_or("it is not in the cache")?;
        record.check(self.plan, identity, &roots, &self.host, &mut self.replayer)?;
        if let Some(made) = record.made {
            self.keep_if_current(name, Output { made, ..Output::default() }, done)?;
        }
        done.add(record.assets, record.diagnostics);
        Ok(())
    }

    /// The digest of the observers' record for `name` if it still holds, with what they asked for; none if there are none.
    fn observed(&mut self, name: &Name) -> Option<(Digest, Vec<Asset>, Vec<Diagnostic>)> {
        let Some(observers) = self.plan.observers else { return Some(Default::default()) };
        let bytes = self.sources.cache.get(Key::new(Topic::ObserverRecord, name, Digest::NONE))?;
        let record: Record<'_> = codec::decode_borrowed(&bytes)?;
        record
            .check(self.plan, self.options_digest, &self.roots(observers.into()), &self.host, &mut self.replayer)
            .ok()?;
        Some((Digest::of(&*bytes), record.assets, record.diagnostics))
    }

    fn keep_if_current(&mut self, name: &Name, wanted: Output, done: &mut Done) -> Result<(), &'static str> {
        let (observed, assets, diagnostics) = self.observed(name).ok_or("an observer changed")?;
        if !self.sources.outputs.keep_if_current(name, Output { observed, ..wanted }) {
            return Err("its output is missing or was changed");
        }
        done.add(assets, diagnostics);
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
    pub fn render(&mut self, template: &AbsPath, web_path: &str, data: Option<Object>) -> (plet_vm::Result<bool>, Log) {
        self.record(Role::Page, None, self.roots(data.map_or(Value::Nil, Value::Object)), |vm| {
            let variables = &[(symbol!("PATH"), vm.heap.string(web_path))];
            match template::render(vm, template::load(vm, template)?, Setup { data, variables, ..Setup::default() })? {
                Completion::Returned(Value::Nil) => Ok(false),
                Completion::Returned(value) => vm.write(value).map(|()| true),
                Completion::Text(_) => Ok(true),
            }
        })
    }

    fn page(
        &mut self,
        template: &AbsPath,
        web_path: &str,
        data: Option<Object>,
        name: &Name,
        done: &mut Done,
    ) -> plet_vm::Result<()> {
        let parts = [self.sources.root.short(template), web_path];
        let identity = parts.iter().fold(self.options_digest, Digest::and);
        let Err(reason) = self.skip(name, identity, self.roots(data.map_or(Value::Nil, Value::Object)), done) else {
            return Ok(());
        };
        let start = Instant::now();
        let (has_file, mut log) = self.render(template, web_path, data);
        done.ran = Some((reason, start.elapsed()));
        let has_file = has_file.inspect_err(|_| done.diagnostics.append(&mut log.diagnostics))?;
        let made = has_file.then(|| Digest::of(&self.vm.out));
        self.remember(Key::new(Topic::JobRecord, name, Digest::NONE), identity, made, log, done);
        let Some(made) = made else { return Ok(()) };
        let page = std::mem::take(&mut self.vm.out);
        let written = self.put(name, &Contents::Bytes(&page), Output { made, ..Output::default() }, done);
        self.vm.out = page;
        written
    }

    fn task(
        &mut self,
        source: &AbsPath,
        handler: Value,
        inputs: Option<&[AbsPathBuf]>,
        name: &Name,
        done: &mut Done,
    ) -> plet_vm::Result<()> {
        let (sources, host) = (self.sources, self.host.clone());
        let declared: Vec<&AbsPath> = inputs.into_iter().flatten().map(|path| &**path).chain([source]).collect();
        let names: Vec<NameBuf> = declared.iter().map(|path| sources.name_of(path)).collect();
        let identity = Digest::of_value(&(self.options_digest, inputs.is_some(), names));
        let Err(reason) = self.skip(name, identity, self.roots(handler), done) else { return Ok(()) };

        let (dest, start) = (sources.path_of(name), Instant::now());
        let aside = self.writer.before_task(name).map_err(|error| unwritable(name, &error))?;
        let (result, mut log) = self.record(Role::Handler, Some(dest.clone()), self.roots(handler), |vm| {
            declared.iter().filter(|_| inputs.is_some()).for_each(|path| _ = host.depend_on(InputKind::Tree, path));
            let arguments = [files::path_value(vm, &dest), files::path_value(vm, source)];
            vm.call(handler, &arguments)
        });
        done.ran = Some((reason, start.elapsed()));
        let made = self.writer.made_by_task(name).filter(|_| result.is_ok());
        match made {
            Some(made) => {
                let (observed, assets, diagnostics) = self.observed(name).unwrap_or_default();
                let (wanted, is_observed) =
                    (Output { made, observed, ..Output::default() }, self.plan.observers.is_some());
                match self.writer.after_task(name, aside, wanted, is_observed) {
                    true => done.unobserved = is_observed.then_some(wanted),
                    false => done.add(assets, diagnostics),
                }
            }
            None => self.writer.undo_task(name, aside),
        }
        result.inspect_err(|_| done.diagnostics.append(&mut log.diagnostics))?;
        log.volatile = log.volatile.or(inputs.is_none().then_some("it declares no inputs"));
        log.volatile = log.volatile.or(made.is_none().then_some("it made no file last time"));
        self.remember(Key::new(Topic::JobRecord, name, Digest::NONE), identity, made, log, done);
        Ok(())
    }

    /// Calls the observers with a file that has been written. Until they succeed, it does not count as current.
    pub fn observe(&mut self, dest: &Dest, output: Output) -> Done {
        self.finishing(dest, |this, name, done| {
            let Some(observers) = this.plan.observers else { return Ok(()) };
            let path = this.sources.path_of(name);
            let (result, mut log) =
                this.record(Role::Handler, Some(path.clone()), this.roots(observers.into()), |vm| {
                    let path = files::path_value(vm, &path);
                    vm.keep(path);
                    vm.heap.items(observers).into_iter().try_for_each(|observer| vm.call(observer, &[path]).map(drop))
                });
            result.inspect_err(|_| done.diagnostics.append(&mut log.diagnostics))?;
            let observed = this.remember(
                Key::new(Topic::ObserverRecord, name, Digest::NONE),
                this.options_digest,
                None,
                log,
                done,
            );
            this.sources.outputs.set_as_found(name, Output { observed, ..output });
            Ok(())
        })
    }
}
