//! Running shell lines.

mod named;
mod words;

use plet_vm::{Error, Result, Str, Value, Vm};

use crate::base::native::{Rest, Written, natives, written};
use crate::base::{NamedFiles, describe, host, volumes};
pub use words::plain_words;

natives!(
    /// The text of a value in single quotes, which a shell reads as one word with no special characters.
    ///
    ///     {shell_escape('it\'s $5')}
    ///     => 'it'\''s $5'
    fn shell_escape(vm: &mut Vm, value: Value) -> Result<Written> {
        let text = vm.text(value)?;
        let word = quoted(vm.heap.bytes(text));
        written(vm, word)
    }

    /// Runs a shell line in the source root, with each argument quoted after it, and gives its standard output. A
    /// status other than zero is a warning. A page that calls it is rendered in every build.
    ///
    ///     {exec('printf %s-%s', 'a b', '$c')}
    ///     => a b-$c
    fn exec(vm: &mut Vm, command: Str, arguments: Rest) -> Result<Written> {
        run(vm, command, &arguments.0, None)
    }

    /// Like `exec`, but the result is remembered between builds for as long as the line, the arguments, and the files
    /// and folders that they name stay the same: in quotes, after `=` or through `*` too. Failures are not remembered.
    ///
    ///     {exec_cached('head -c 5', 'notes.txt')}
    ///     => Plain
    fn exec_cached(vm: &mut Vm, command: Str, arguments: Rest) -> Result<Written> {
        let (host, line) = (host(vm), String::from_utf8_lossy(vm.heap.bytes(command)).into_owned());
        let mut texts = Vec::new();
        for &argument in &arguments.0 {
            let text = vm.text(argument)?;
            texts.extend(str::from_utf8(vm.heap.bytes(text)).map(String::from));
        }
        let root = host.root().as_str();
        if line.contains(root) || texts.iter().any(|text| volumes::is_absolute(text) || text.contains(root)) {
            vm.heap.observe_prefix();
        }
        run(vm, command, &arguments.0, Some(&named::files(&*host, &line, &texts)))
    }

    /// An environment variable, or nil if it is not set. A page that reads one is rendered again when it changes. Under
    /// `--no-exec`, none is set.
    ///
    ///     {env('PLET_EXAMPLE_UNSET') or 'draft'}
    ///     => draft
    fn env(vm: &mut Vm, name: String) -> Result<Option<plet_vm::Str>> {
        Ok(host(vm).env(&name).map(|value| vm.heap.adopt(value)))
    }
);

/// `text` as one word of a shell line.
pub fn quoted(text: &[u8]) -> Vec<u8> {
    let parts: Vec<&[u8]> = text.split(|&byte| byte == b'\'').collect();
    [b"'", &parts.join(&b"'\\''"[..])[..], b"'"].concat()
}

fn run(vm: &mut Vm, command: Str, arguments: &[Value], named: Option<&NamedFiles>) -> Result<Written> {
    let mut line = vm.heap.bytes(command).to_vec();
    for &argument in arguments {
        let text = vm.text(argument)?;
        line.push(b' ');
        line.extend(quoted(vm.heap.bytes(text)));
    }
    let shown = || String::from_utf8_lossy(&line).chars().take(200).collect::<String>();
    let ran = host(vm)
        .exec(&line, named)
        .map_err(|error| Error::new(format!("cannot run `{}`: {}", shown(), describe(&error))))?;
    if let Some(failure) = ran.failure {
        vm.warn(format!("`{}` failed with {failure}", shown()));
    }
    vm.reserve(ran.stdout.len())?;
    written(vm, ran.stdout)
}
