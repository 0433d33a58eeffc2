//! Runs shell lines, and remembers those of `exec_cached`.

use std::io;
use std::process::Stdio;

use plet_stdlib::base::Ran;

use super::Sources;
use crate::cache::Key;
use crate::system::platform;

impl Sources {
    /// With `key`, a result stored under it is given instead, and a new one is stored if the line succeeds.
    pub fn exec(&self, line: &[u8], key: Option<Key>) -> io::Result<Ran> {
        if self.options.is_confined {
            return Err(io::Error::other("--no-exec is set"));
        }
        self.witness.iter().for_each(|witness| witness.note_command());
        if let Some(stdout) = key.and_then(|key| self.cache.get_large(key)) {
            return Ok(Ran { stdout, failure: None });
        }
        let mut shell = platform::shell(line);
        shell.current_dir(self.root.path.as_std());
        let output = shell.stdin(Stdio::null()).stderr(Stdio::inherit()).output()?;
        self.disturb();
        self.outputs.forget_prefetched();
        if let Some(key) = key.filter(|_| output.status.success()) {
            self.cache.put_large(key, &output.stdout);
        }
        Ok(Ran { stdout: output.stdout, failure: (!output.status.success()).then(|| output.status.to_string()) })
    }
}
