//! Tasks and observers: the site's own functions that write to the output, by running commands.

use std::time::Instant;

use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPath, AbsPathBuf, Dest, FileKind, Name, NameBuf, files};
use plet_stdlib::site::sitemap::Entry;
use plet_vm::{Digest, Error, Value};

use super::record::Reason;
use super::worker::{Done, Worker, unwritable};
use crate::outputs::Output;
use crate::sources::{InputKind, Role};
use crate::system::disk;

impl Worker<'_> {
    pub(super) fn task(
        &mut self,
        entry: &Entry,
        handler: Value,
        inputs: Option<&[AbsPathBuf]>,
        name: &Name,
        done: &mut Done,
    ) -> plet_vm::Result<()> {
        let (sources, host, job) = (self.sources, self.host.clone(), self.plan.job(entry, name));
        let declared: Vec<&AbsPath> = inputs.into_iter().flatten().chain([&entry.source]).map(|path| &**path).collect();
        let names: Vec<NameBuf> = declared.iter().map(|path| sources.name_of(path)).collect();
        let identity = Digest::of_value(&(self.options_digest, inputs.is_some(), names));
        // A task may edit an earlier output. The next build then restores that, and the edit must be made again.
        let skipped = match sources.outputs.has_found_altered() {
            true => Err(Reason::from("an earlier output had been changed")),
            false => self.skip(job, name, identity, done),
        };
        let Err(reason) = skipped else { return Ok(()) };

        let (dest, start) = (sources.path_of(name), Instant::now());
        // If it fails, it must run again in the next build, whatever the reason was in this one.
        sources.cache.put(job.key, &[]);
        let aside = self.writer.before_task(name).map_err(|error| unwritable(name, &error))?;
        let (result, mut log) = self.record(Some(job), Role::Handler, Some(dest.clone()), |vm| {
            declared.iter().filter(|_| inputs.is_some()).for_each(|path| _ = host.depend_on(InputKind::Tree, path));
            let arguments = [files::path_value(vm, &dest), files::path_value(vm, &entry.source)];
            vm.call(handler, &arguments)
        });
        self.note_run(job, reason, start, done);
        if aside.is_unknown {
            let fault = format!("the task for {} ran in a folder that plet has no record of making", entry.dest);
            done.diagnostics.push(Diagnostic::warning(fault).with_hint(format!("delete {name} if it is old output")));
        }
        let made = self.writer.made_by_task(name, &aside).filter(|_| result.is_ok());
        match made {
            Some((kind, made)) => {
                let is_observed = self.plan.observers.is_some() && kind != Some(FileKind::Folder);
                let observed = self.observed(name).unwrap_or_default();
                let wanted = Output { made, observed: observed.digest, ..Output::default() };
                match self.writer.after_task(name, aside, wanted, is_observed) {
                    true => done.unobserved = is_observed.then_some(wanted),
                    false => done.add(observed.assets, observed.diagnostics),
                }
            }
            None => self.writer.undo_task(name, aside),
        }
        let is_missing = made.is_none() && log.has_failed_command;
        let missing = || Error::new(format!("the task for {} made no file, and its command failed", entry.dest));
        let result = result.and_then(|_| if is_missing { Err(missing()) } else { Ok(()) });
        result.inspect_err(|_| done.diagnostics.append(&mut log.diagnostics))?;
        done.is_absent = made.is_none();
        log.volatile = log.volatile.or(inputs.is_none().then_some("it declares no inputs"));
        log.volatile = log.volatile.or(made.is_none().then_some("it made no file last time"));
        self.remember(job, identity, made.map(|(_, digest)| digest), log, done);
        Ok(())
    }

    /// Calls the observers with a file that has been written. Until they succeed, it does not count as current.
    pub fn observe(&mut self, dest: &Dest, output: Output) -> Done {
        self.finishing(dest, |this, name, done| {
            let Some((observers, job)) = this.plan.observers.zip(this.plan.observers_job(name)) else { return Ok(()) };
            let path = this.sources.path_of(name);
            let (result, mut log) = this.record(Some(job), Role::Handler, Some(path.clone()), |vm| {
                let path = files::path_value(vm, &path);
                vm.keep(path);
                vm.heap.items(observers).into_iter().try_for_each(|observer| vm.call(observer, &[path]).map(drop))
            });
            result.inspect_err(|_| done.diagnostics.append(&mut log.diagnostics))?;
            let observed = disk::unique_digest();
            this.remember(job, this.options_digest, Some(observed), log, done);
            this.sources.outputs.set_as_found(name, Output { observed, ..output });
            Ok(())
        })
    }
}
