//! Runs shell lines, and remembers those of `exec_cached`.

use std::io;
use std::process::Stdio;

use plet_compiler::codec;
use plet_stdlib::base::{AbsPath, AbsPathBuf, NamedFiles, Ran};
use plet_vm::Digest;

use super::host::{JobHost, Role};
use super::{InputKind, Sources};
use crate::cache::{Key, Topic};
use crate::system::platform;

impl Sources {
    fn run(&self, line: &[u8]) -> io::Result<Ran> {
        let mut shell = platform::shell(line, &self.root.path, self.turn.as_ref())?;
        self.witness.iter().for_each(|witness| witness.note_command(&self.root));
        let output = shell.stderr(Stdio::inherit()).output();
        self.witness.iter().for_each(|witness| witness.note_end_of_command());
        self.disturb();
        self.outputs.forget_prefetched();
        let output = output?;
        let failure = || output.status.code().map_or(output.status.to_string(), |code| format!("exit status: {code}"));
        Ok(Ran { failure: (!output.status.success()).then(failure), stdout: output.stdout })
    }
}

impl JobHost {
    pub(super) fn run_command(&self, line: &[u8], named: Option<&NamedFiles>) -> io::Result<Ran> {
        let ran = match (named, self.role()) {
            _ if self.sources.options.is_confined => return Err(io::Error::other("--no-exec is set")),
            (Some(named), _) => self.run_cached(line, named),
            (None, Role::Handler) => self.sources.run(line),
            (None, _) => self.make_volatile("calls exec()").and_then(|()| self.sources.run(line)),
        };
        if !matches!(ran, Ok(Ran { failure: None, .. })) {
            self.log().has_failed_command = true;
            self.log().volatile.get_or_insert("a command failed last time");
        }
        ran
    }

    /// A remembered result stands in for a run, so it is kept only if the run did nothing else that would be missed.
    fn run_cached(&self, line: &[u8], named: &NamedFiles) -> io::Result<Ran> {
        let sources = &self.sources;
        let is_foreign = |path: &&AbsPathBuf| !self.is_own_output(path);
        let state = |paths: &[AbsPathBuf], digest: &dyn Fn(&AbsPath) -> Digest| {
            let each = paths.iter().filter(is_foreign).map(|path| (sources.name_of(path), digest(path)));
            Digest::of_value(&each.collect::<Vec<_>>())
        };
        let logged = |path: &AbsPath| self.depend_on(InputKind::Tree, path);
        let unlogged = |path: &AbsPath| self.current_digest(InputKind::Tree, &sources.name_of(path));
        let own_output =
            || self.own_output().and_then(|path| sources.root.status(&path).ok()).map(|status| status.stamp);
        // The job runs only when that file is new, and what the command makes of it is not followed.
        if named.read.iter().any(|path| self.is_own_output(path)) {
            state(&named.read, &logged);
            return sources.run(line).inspect(|_| _ = state(&named.written, &logged));
        }

        let before = (state(&named.read, &logged), own_output());
        let key = Key::new(Topic::CommandOutput, line, before.0);
        self.note(InputKind::Cached, &key.0.to_string(), Digest::NONE);
        let earlier = sources.cache.get_large(key).and_then(|bytes| codec::decode::<(Digest, Vec<u8>)>(&bytes));
        if let Some((_, stdout)) = earlier.filter(|(written, _)| *written == state(&named.written, &unlogged)) {
            state(&named.written, &logged);
            return Ok(Ran { stdout, failure: None });
        }
        let ran = sources.run(line)?;
        let written = state(&named.written, &logged);
        if ran.failure.is_none() && before == (state(&named.read, &unlogged), own_output()) {
            sources.cache.put_large(key, &codec::encode(&(written, &ran.stdout)));
        }
        Ok(ran)
    }
}
