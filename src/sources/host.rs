//! One thread's [`Host`]: it answers from the shared sources, and logs what the running job has asked for.
//!
//! Invariant: every answer is logged with the digest of what was actually given, so a file that changes during a build
//! is seen to have changed by the next.

use std::cell::{Cell, RefCell, RefMut};
use std::hash::BuildHasher;
use std::io;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::fast::FixedState;
use foldhash::{HashMap, HashSet};
use jiff::tz::TimeZone;
use plet_compiler::{Diagnostic, Syntax};
use plet_stdlib::base::{AbsPath, AbsPathBuf, FileKind, Host, Name, NameBuf, Ran, files};
use plet_stdlib::markdown::Dialect;
use plet_stdlib::site::host::{Asset, ImageInfo, Resize, SiteHost};
use plet_stdlib::site::source::{ContentFile, Usage};
use plet_vm::{Digest, Module};

use super::Sources;
use super::input::{self, Input, InputKind, flag, outcome_digest, presence};
use super::listing::Reach;
use super::modules::Compiled;
use crate::cache::{Key, Topic};
use crate::system::parallel;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Role {
    /// It runs in every build, so what it reads needs no log, and it has all the cores.
    #[default]
    Script,
    Page,
    /// A task or an observer. Running commands is what those are for, so that does not count against them.
    Handler,
}

/// What a job has read and asked for.
#[derive(Default)]
pub struct Log {
    inputs: Vec<(InputKind, String, Digest)>,
    logged: HashSet<(Digest, Digest)>,
    /// Content files, each with its digest and time, which count only if they come to be read.
    watched: Vec<(NameBuf, Arc<Usage>, Digest, i64)>,
    pub assets: Vec<Asset>,
    pub diagnostics: Vec<Diagnostic>,
    /// Why the job must run in every build.
    pub volatile: Option<&'static str>,
    /// For the script: its code, and the folders of its content.
    pub source_paths: HashSet<AbsPathBuf>,
}

impl Log {
    pub fn inputs(&self) -> Vec<Input<'_>> {
        self.inputs.iter().map(|(kind, name, digest)| Input { kind: *kind, name, digest: *digest }).collect()
    }

    fn add(&mut self, kind: InputKind, name: &str, digest: Digest) {
        if self.logged.insert((identity(kind, name), digest)) {
            self.inputs.push((kind, name.into(), digest));
        }
    }
}

fn identity(kind: InputKind, name: &str) -> Digest {
    Digest::from_bits(FixedState::default().hash_one(kind)).and(name)
}

/// Answers that hold until something disturbs the files.
#[derive(Default)]
struct Memo {
    disturbances: u64,
    digests: HashMap<Digest, Digest>,
    modules: HashMap<Digest, (Arc<Compiled>, Digest)>,
    revived: HashSet<Digest>,
    generated: HashSet<Digest>,
}

pub struct JobHost {
    sources: Arc<Sources>,
    role: Cell<Role>,
    /// The output that the running task or observer is there to write. It may read that freely.
    own_output: RefCell<Option<AbsPathBuf>>,
    log: RefCell<Log>,
    memo: RefCell<Memo>,
    zones: RefCell<HashMap<String, (TimeZone, Digest)>>,
}

impl JobHost {
    pub fn new(sources: Arc<Sources>) -> JobHost {
        let (role, own_output, log, memo, zones) = Default::default();
        JobHost { sources, role, own_output, log, memo, zones }
    }

    pub fn begin(&self, role: Role, own_output: Option<AbsPathBuf>) {
        self.role.set(role);
        self.own_output.replace(own_output);
        self.log.take();
    }

    pub fn report(&self, diagnostic: Diagnostic) {
        self.log.borrow_mut().diagnostics.push(diagnostic);
    }

    pub fn finish(&self) -> Log {
        // A warning is shown again with its line number, so the page depends on all of each file that it names.
        let places: HashSet<String> =
            self.log.borrow().diagnostics.iter().flat_map(Diagnostic::locations).map(|at| at.path.clone()).collect();
        places.iter().for_each(|name| _ = self.depend_on(InputKind::File, &self.sources.root.path.join(name)));
        let mut log = self.log.take();
        for (name, usage, digest, modified) in std::mem::take(&mut log.watched) {
            if usage.body.load(Relaxed) {
                log.add(InputKind::File, &name, digest);
            }
            if usage.modified.load(Relaxed) {
                log.add(InputKind::Modified, &name, Digest::of_value(&modified));
            }
        }
        log
    }

    fn memo(&self) -> RefMut<'_, Memo> {
        let (mut memo, disturbances) = (self.memo.borrow_mut(), self.sources.disturbances.load(Relaxed));
        if memo.disturbances != disturbances {
            *memo = Memo { disturbances, ..Memo::default() };
        }
        memo
    }

    pub fn current_digest(&self, kind: InputKind, name: &str) -> Digest {
        *self.memo().digests.entry(identity(kind, name)).or_insert_with(|| self.sources.current_digest(kind, name))
    }

    /// Loads the code that a skipped job would have run, which keeps it in the cache and shows its warnings.
    pub fn revive(&self, inputs: &[Input<'_>]) {
        for input in inputs {
            if let InputKind::Code(syntax) = input.kind
                && self.memo().revived.insert(identity(input.kind, input.name))
            {
                let path = self.sources.root.path.join(input.name);
                let _ = self.sources.identify(&path).map(|file| self.sources.module(&path, file, syntax));
            }
        }
    }

    /// Calls `with` on the name of `path`, without allocating in the usual case.
    fn named<T>(&self, path: &AbsPath, with: impl FnOnce(&Name) -> T) -> T {
        match self.sources.root.path.name_inside(path) {
            Some(name) => with(name),
            None => with(&self.sources.name_of(path)),
        }
    }

    fn note(&self, kind: InputKind, name: &str, digest: Digest) {
        if self.role.get() != Role::Script {
            self.log.borrow_mut().add(kind, name, digest);
        }
    }

    fn note_path(&self, kind: InputKind, path: &AbsPath, digest: Digest) {
        self.named(path, |name| self.note(kind, name, digest));
    }

    /// Logs an input as it is now, and gives its digest.
    pub fn depend_on(&self, kind: InputKind, path: &AbsPath) -> Digest {
        self.named(path, |name| {
            let digest = self.current_digest(kind, name);
            self.note(kind, name, digest);
            digest
        })
    }

    fn note_source(&self, path: &AbsPath) {
        if self.role.get() == Role::Script && !self.log.borrow().source_paths.contains(path) {
            self.log.borrow_mut().source_paths.insert(path.to_owned());
        }
    }

    fn is_own_output(&self, path: &AbsPath) -> bool {
        self.own_output.borrow().as_deref() == Some(path)
    }

    fn make_volatile(&self, reason: &'static str) {
        self.log.borrow_mut().volatile.get_or_insert(reason);
    }

    fn watched_content(&self, path: &AbsPath, dialect: Dialect) -> io::Result<ContentFile> {
        let (sources, name) = (&self.sources, self.sources.name_of(path));
        let read =
            sources.identify(path).and_then(|mut file| Ok((sources.content_head(path, &mut file, dialect)?, file)));
        self.note(InputKind::ContentHead(dialect), &name, outcome_digest(&read, |(head, _)| head.digest()));
        let ((head, file), usage) = (read?, Arc::new(Usage::default()));
        self.log.borrow_mut().watched.push((name.clone(), usage.clone(), file.digest, file.status.modified()));
        Ok(ContentFile::new(
            path,
            name,
            head,
            file.status.modified(),
            sources.body_loader(path, file.digest, dialect),
            Some(usage),
            plet_stdlib::library(),
        ))
    }
}

impl Host for JobHost {
    fn root(&self) -> &AbsPath {
        &self.sources.root.path
    }

    fn read(&self, path: &AbsPath) -> io::Result<Vec<u8>> {
        if self.is_own_output(path) {
            return std::fs::read(path.as_std());
        }
        let bytes = self.sources.read(path);
        self.note_path(InputKind::File, path, outcome_digest(&bytes, |bytes| Digest::of(bytes)));
        bytes
    }

    fn kind(&self, path: &AbsPath) -> Option<FileKind> {
        if self.is_own_output(path) {
            return self.sources.root.status(path).ok()?.kind;
        }
        let digest = self.depend_on(InputKind::Presence, path);
        [FileKind::File, FileKind::Folder].into_iter().find(|&kind| presence(Some(kind)) == digest)
    }

    fn is_inside_root(&self, path: &AbsPath) -> bool {
        self.depend_on(InputKind::IsInsideRoot, path) == flag(true)
    }

    fn list(&self, folder: &AbsPath, recursive: bool) -> io::Result<Vec<String>> {
        let (kind, reach) =
            if recursive { (InputKind::Listing, Reach::Visible) } else { (InputKind::TopListing, Reach::Top) };
        let names = self.sources.list(folder, reach);
        self.note_source(folder);
        if self.role.get() != Role::Script {
            self.note_path(kind, folder, outcome_digest(&names, Digest::of_value));
        }
        names
    }

    fn module(&self, path: &AbsPath, syntax: Syntax) -> plet_vm::Result<Arc<Module>> {
        let (kind, key) = (InputKind::Code(syntax), identity(InputKind::Code(syntax), path));
        let remembered = self.memo().modules.get(&key).cloned();
        let (compiled, digest) = match remembered {
            Some(remembered) => remembered,
            None => {
                let file = self.sources.identify(path);
                let digest = outcome_digest(&file, |file| file.digest);
                self.note_path(kind, path, digest);
                self.note_source(path);
                let file = file.map_err(|error| files::unreadable(&self.sources.name_of(path), &error))?;
                let compiled = self.sources.module(path, file, syntax);
                self.memo().modules.insert(key, (compiled.clone(), digest));
                (compiled, digest)
            }
        };
        self.note_path(kind, path, digest);
        compiled.includes.iter().for_each(|(name, digest)| self.note(InputKind::File, name, *digest));
        compiled.module.clone().map_err(plet_vm::Error::in_file)
    }

    fn digest(&self, path: &AbsPath) -> io::Result<Digest> {
        let file = self.sources.identify(path);
        self.note_path(InputKind::File, path, outcome_digest(&file, |file| file.digest));
        Ok(file?.digest)
    }

    fn recall(&self, key: Digest) -> Option<Vec<u8>> {
        let key = Key::new(Topic::Result, "", key);
        self.note(InputKind::Cached, &key.0.to_string(), Digest::NONE);
        self.sources.cache.get_large(key)
    }

    fn remember(&self, key: Digest, bytes: &[u8]) {
        self.sources.cache.put_large(Key::new(Topic::Result, "", key), bytes);
    }

    fn env(&self, name: &str) -> Option<Vec<u8>> {
        let value = self.sources.variable(name);
        self.note(InputKind::Variable, name, Digest::of_value(&value));
        value
    }

    fn now(&self) -> io::Result<i64> {
        self.make_volatile("calls now()");
        Ok(jiff::Timestamp::now().as_second())
    }

    fn time_zone(&self, name: Option<&str>) -> io::Result<TimeZone> {
        let (name, mut zones) = (name.unwrap_or_default(), self.zones.borrow_mut());
        if let Some((zone, digest)) = zones.get(name) {
            self.note(InputKind::TimeZone, name, *digest);
            return Ok(zone.clone());
        }
        let digest =
            if self.role.get() == Role::Script { Digest::NONE } else { self.current_digest(InputKind::TimeZone, name) };
        self.note(InputKind::TimeZone, name, digest);
        input::time_zone(name).inspect(|zone| _ = zones.insert(name.into(), (zone.clone(), digest)))
    }

    fn exec(&self, line: &[u8], inputs: Option<&[AbsPathBuf]>) -> io::Result<Ran> {
        // A task or an observer runs commands for their effect on its file, which a remembered result would not have.
        let key = inputs.filter(|inputs| !inputs.iter().any(|path| self.is_own_output(path))).map(|inputs| {
            let digests: Vec<Digest> = inputs.iter().map(|path| self.depend_on(InputKind::Tree, path)).collect();
            let key = Key::new(Topic::CommandOutput, line, Digest::of_value(&digests));
            self.note(InputKind::Cached, &key.0.to_string(), Digest::NONE);
            key
        });
        if key.is_none() && self.role.get() == Role::Page {
            self.make_volatile("calls exec()");
        }
        let ran = self.sources.exec(line, key);
        if !matches!(ran, Ok(Ran { failure: None, .. })) {
            self.make_volatile("a command failed last time");
        }
        ran
    }
}

impl SiteHost for JobHost {
    fn content(
        &self,
        paths: &[AbsPathBuf],
        dialect: Dialect,
        take: &mut dyn FnMut(io::Result<ContentFile>) -> ControlFlow<()>,
    ) {
        if self.role.get() != Role::Script {
            let _ = paths.iter().try_for_each(|path| take(self.watched_content(path, dialect)));
            return;
        }
        if let [only] = paths {
            self.note_source(only);
        }
        let sources = &self.sources;
        let load = |path: &AbsPathBuf| {
            let mut file = sources.identify(path)?;
            let (head, body) =
                (sources.content_head(path, &mut file, dialect)?, sources.body_loader(path, file.digest, dialect));
            Ok(ContentFile::new(
                path,
                sources.name_of(path),
                head,
                file.status.modified(),
                body,
                None,
                plet_stdlib::library(),
            ))
        };
        parallel::stream(paths, sources.options.threads, &sources.busy_helpers, load, take);
    }

    fn image_info(&self, path: &AbsPath) -> io::Result<Option<ImageInfo>> {
        let info = self.sources.image_info(path);
        self.note_path(InputKind::ImageSize, path, outcome_digest(&info, Digest::of_value));
        info
    }

    fn are_lighter(&self, path: &AbsPath, copies: &[Resize]) -> Vec<bool> {
        let answers = self.sources.are_lighter(path, copies);
        for (&copy, &answer) in copies.iter().zip(&answers) {
            self.note_path(InputKind::IsLighter(copy), path, flag(answer));
        }
        answers
    }

    fn publish(&self, asset: Asset) {
        self.log.borrow_mut().assets.push(asset);
    }

    fn keep_generated(&self, digest: Digest, bytes: &[u8]) {
        if self.memo().generated.insert(digest) && self.sources.generated(digest).is_err() {
            self.sources.cache.put_large(Key::new(Topic::Generated, "", digest), bytes);
        }
        self.note(InputKind::Generated, &digest.to_string(), flag(true));
    }
}
