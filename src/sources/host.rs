//! One thread's [`Host`]: it answers from the shared sources, and logs what the running job has asked for.
//!
//! Invariant: every answer is logged with the digest of what was actually given, so a file that changes during a build
//! is seen to have changed by the next.

use std::cell::{Cell, OnceCell, RefCell, RefMut};
use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::{HashMap, HashSet};
use jiff::tz::TimeZone;
use plet_compiler::{Diagnostic, Syntax};
use plet_stdlib::base::{AbsPath, AbsPathBuf, Ask, FileKind, Host, NamedFiles, Ran, Stopped, files};
use plet_stdlib::site::host::{Asset, ImageInfo, Resize, SiteHost};
use plet_vm::{Digest, Frozen, Module, Vm};

use super::Sources;
use super::input::{self, InputKind, flag, outcome_digest, presence};
use super::listing::Reach;
use super::log::{Log, identity};
use super::modules::Compiled;
use crate::cache::{Key, Topic};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Role {
    /// Code outside any build. What it reads needs no log, and it has all the cores.
    #[default]
    Unfollowed,
    /// `index.plet`, which has all the cores too.
    Script,
    /// Code of the script's, on trial. It is stopped before it does what could not be done twice.
    StandIn,
    Page,
    /// A task or an observer. Running commands is what those are for, so that does not count against them.
    Handler,
}

/// Answers that hold until something disturbs the files.
#[derive(Default)]
pub(super) struct Memo {
    disturbances: u64,
    digests: HashMap<Digest, Digest>,
    modules: HashMap<Digest, (Arc<Compiled>, Digest)>,
    pub revived: HashSet<Digest>,
    generated: HashSet<Digest>,
}

pub struct JobHost {
    pub(super) sources: Arc<Sources>,
    role: Cell<Role>,
    /// The output that the running task or observer is there to write. It may read that freely.
    own_output: RefCell<Option<AbsPathBuf>>,
    log: RefCell<Log>,
    memo: RefCell<Memo>,
    /// By the digests of their names.
    zones: RefCell<HashMap<Digest, (TimeZone, Digest)>>,
    /// Whether the output folder is still a guess, which the script's `DIST_ROOT` may correct.
    pub may_move_output: Cell<bool>,
    /// The host of the VMs that stand in for this one's.
    pub(super) stand_in: OnceCell<Rc<JobHost>>,
}

/// A VM with this host, and with the options of its build.
pub fn new_vm(frozen: Option<Arc<Frozen>>, host: Rc<JobHost>, reporter: impl FnMut(Diagnostic) + 'static) -> Vm {
    let options = &host.sources.options;
    let mut vm = plet_stdlib::new_extended_vm(frozen, host.clone(), host.clone() as Rc<dyn SiteHost>, reporter);
    (vm.is_lenient, vm.limits) = (options.is_lenient, options.limits.clone());
    vm.set_onlooker(host.sources.onlooker.clone());
    vm
}

impl JobHost {
    pub fn new(sources: Arc<Sources>) -> JobHost {
        let (role, own_output, log, memo, zones, may_move_output, stand_in) = Default::default();
        JobHost { sources, role, own_output, log, memo, zones, may_move_output, stand_in }
    }

    pub fn begin(&self, role: Role, own_output: Option<AbsPathBuf>) {
        self.role.set(role);
        self.own_output.replace(own_output);
        self.log.take();
    }

    pub fn report(&self, diagnostic: Diagnostic) {
        self.log().diagnostics.push(diagnostic);
    }

    pub fn finish(&self) -> Log {
        // A warning is shown again with its line number, so the job depends on all of each file that it names.
        let places: HashSet<String> =
            self.log().diagnostics.iter().flat_map(Diagnostic::locations).map(|at| at.path.clone()).collect();
        places.iter().for_each(|name| _ = self.depend_on(InputKind::File, &self.root().join(name)));
        self.log.take()
    }

    pub(super) fn role(&self) -> Role {
        self.role.get()
    }

    pub(super) fn log(&self) -> RefMut<'_, Log> {
        self.log.borrow_mut()
    }

    pub(super) fn memo(&self) -> RefMut<'_, Memo> {
        let (mut memo, disturbances) = (self.memo.borrow_mut(), self.sources.disturbances.load(Relaxed));
        if memo.disturbances != disturbances {
            *memo = Memo { disturbances, ..Memo::default() };
        }
        memo
    }

    pub fn current_digest(&self, kind: InputKind, name: &str) -> Digest {
        let key = identity(kind, name);
        let known = self.memo().digests.get(&key).copied();
        known.unwrap_or_else(|| {
            let disturbances = self.memo().disturbances;
            let digest = self.sources.current_digest(kind, name, &|input| self.current_digest(input.kind, &input.name));
            let mut memo = self.memo();
            if memo.disturbances == disturbances {
                memo.digests.insert(key, digest);
            }
            digest
        })
    }

    pub(super) fn note(&self, kind: InputKind, name: &str, digest: Digest) {
        if self.role() != Role::Unfollowed {
            self.log().add(kind, name, digest);
        }
    }

    pub(super) fn note_path(&self, kind: InputKind, path: &AbsPath, digest: Digest) {
        self.sources.named(path, |name| self.note(kind, name, digest));
    }

    /// Logs an input as it is now, and gives its digest.
    pub fn depend_on(&self, kind: InputKind, path: &AbsPath) -> Digest {
        self.sources.named(path, |name| {
            let digest = self.current_digest(kind, name);
            self.note(kind, name, digest);
            digest
        })
    }

    pub(super) fn note_source(&self, path: &AbsPath) {
        if self.role() == Role::Script && !self.log().source_paths.contains(path) {
            self.log().source_paths.insert(path.to_owned());
        }
    }

    pub(super) fn list_logged(&self, folder: &AbsPath, reach: Reach) -> io::Result<Vec<String>> {
        let names = self.sources.list(folder, reach);
        self.note_source(folder);
        self.note_path(InputKind::Listing(reach), folder, outcome_digest(&names, Digest::of_value));
        names
    }

    pub(super) fn own_output(&self) -> Option<AbsPathBuf> {
        self.own_output.borrow().clone()
    }

    pub(super) fn is_own_output(&self, path: &AbsPath) -> bool {
        self.own_output.borrow().as_deref() == Some(path)
    }

    /// Notes that the job must run in every build. It fails for a stand-in, which is then to stop.
    pub(super) fn make_volatile(&self, reason: &'static str) -> io::Result<()> {
        self.log().volatile.get_or_insert(reason);
        if self.role() == Role::StandIn { Err(io::Error::other(reason)) } else { Ok(()) }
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
        self.list_logged(folder, if recursive { Reach::Visible } else { Reach::Top })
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
        self.make_volatile("calls now()")?;
        Ok(jiff::Timestamp::now().as_second())
    }

    fn has_passed(&self, time: i64) -> io::Result<bool> {
        let has_passed = time <= jiff::Timestamp::now().as_second();
        self.note(InputKind::Passed, &time.to_string(), flag(has_passed));
        Ok(has_passed)
    }

    fn time_zone(&self, name: Option<&str>) -> io::Result<TimeZone> {
        let (name, mut zones) = (name.unwrap_or_default(), self.zones.borrow_mut());
        if let Some((zone, digest)) = zones.get(&Digest::of(name)) {
            self.note(InputKind::TimeZone, name, *digest);
            return Ok(zone.clone());
        }
        let digest =
            if self.role() == Role::Unfollowed { Digest::NONE } else { self.current_digest(InputKind::TimeZone, name) };
        self.note(InputKind::TimeZone, name, digest);
        input::time_zone(name).inspect(|zone| _ = zones.insert(Digest::of(name), (zone.clone(), digest)))
    }

    fn exec(&self, line: &[u8], named: Option<&NamedFiles>) -> io::Result<Ran> {
        self.run_command(line, named)
    }

    fn isolate(&self, request: &[u8], ask: Ask<'_>) -> Option<Result<Vec<u8>, Stopped>> {
        super::isolation::run(&self.sources.options, request, ask)
    }
}

impl SiteHost for JobHost {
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

    fn try_copies(&self, path: &AbsPath, copies: &[Resize]) -> io::Result<()> {
        // The answer depends on all of the file.
        self.digest(path)?;
        self.sources.try_copies(path, copies)
    }

    fn other_spelling(&self, path: &AbsPath) -> Option<AbsPathBuf> {
        self.other_spelling_logged(path)
    }

    fn publish(&self, asset: Asset) {
        self.log().assets.push(asset);
    }

    fn keep_generated(&self, digest: Digest, bytes: &[u8]) {
        if self.memo().generated.insert(digest) && self.sources.generated(digest).is_err() {
            self.sources.cache.put_large(Key::new(Topic::Generated, "", digest), bytes);
        }
        self.note(InputKind::Generated, &digest.to_string(), flag(true));
    }
}
