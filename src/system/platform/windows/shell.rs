//! Runs the lines of `exec`, which are written for `sh` on every system.
//!
//! `cmd.exe` is never given a line: it has other quotes, and no way to keep `%PATH%` or a line break as text. Where
//! there is no `sh`, a line that is only a program and its arguments is run without one.

use std::env;
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use plet_stdlib::base::AbsPath;
use plet_stdlib::language::exec::{plain_words, quoted};

use super::FolderLock;

/// Those of `PATHEXT` that start without an interpreter being named.
const EXTENSIONS: [&str; 4] = ["com", "exe", "bat", "cmd"];

/// What runs `line` in `folder`, with no standard input. Only its own process can hold a lock here.
pub fn shell(line: &[u8], folder: &AbsPath, _lock: Option<&FolderLock>) -> io::Result<Command> {
    let mut command = match find_shell() {
        Some(shell) => through(shell, line)?,
        None => directly(line, folder)?,
    };
    command.current_dir(folder.as_std());
    Ok(command)
}

/// The folders of `PATH`, less relative ones: a site must not supply the programs that it seems to call.
fn program_folders() -> Vec<PathBuf> {
    env::split_paths(&env::var_os("PATH").unwrap_or_default()).filter(|folder| folder.is_absolute()).collect()
}

/// Git's `bin\sh.exe` comes before other places in Git, since it puts `cat` and the like on the path.
fn find_shell() -> Option<PathBuf> {
    let folders = program_folders();
    let on_path = folders.iter().map(|folder| folder.join("sh.exe"));
    let with_git = folders.iter().filter(|folder| folder.join("git.exe").is_file());
    let beside_git = with_git.flat_map(|folder| folder.ancestors().skip(1).take(2).map(|top| top.join(r"bin\sh.exe")));
    let installed = [("ProgramFiles", r"Git\bin\sh.exe"), ("LOCALAPPDATA", r"Programs\Git\bin\sh.exe")];
    let installed = installed.iter().filter_map(|(top, rest)| Some(PathBuf::from(env::var_os(top)?).join(rest)));
    let chosen = env::var_os("PLET_SHELL").filter(|path| !path.is_empty()).map(PathBuf::from);
    chosen.or_else(|| on_path.chain(beside_git).chain(installed).find(|path| path.is_file()))
}

/// The line goes through a pipe. On a command line it would have a limit, and each port of `sh` splits that its own way.
fn through(shell: PathBuf, line: &[u8]) -> io::Result<Command> {
    let ((input, mut pipe), script) = (io::pipe()?, [b"eval ", &quoted(line)[..], b" </dev/null\n"].concat());
    std::thread::Builder::new().spawn(move || pipe.write_all(&script))?;
    let mut command = Command::new(shell);
    // Git's shell would take an argument such as `/blog` for a path, and put its own folder before it.
    command.arg("-s").stdin(input).env("MSYS_NO_PATHCONV", "1").env("MSYS2_ARG_CONV_EXCL", "*");
    Ok(command)
}

/// The standard library quotes the arguments, and refuses those that a batch file could not be given as text.
fn directly(line: &[u8], folder: &AbsPath) -> io::Result<Command> {
    let missing = |what: &str| {
        let advice = "install Git for Windows, or set PLET_SHELL";
        io::Error::new(ErrorKind::NotFound, format!("{what}, and no sh.exe was found; {advice}"))
    };
    let words = str::from_utf8(line).ok().and_then(plain_words).unwrap_or_default();
    let (name, arguments) = words.split_first().ok_or_else(|| missing("the line needs a shell"))?;
    let program = find_program(name, folder).ok_or_else(|| missing(&format!("there is no program {name}")))?;
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::null());
    Ok(command)
}

fn find_program(name: &str, folder: &AbsPath) -> Option<PathBuf> {
    let folders = if name.contains(['/', '\\']) { vec![folder.as_std().into()] } else { program_folders() };
    let is_whole = EXTENSIONS.contains(&&*plet_stdlib::base::paths::extension(name));
    let names = if is_whole { vec![name.into()] } else { EXTENSIONS.map(|last| format!("{name}.{last}")).to_vec() };
    let mut paths = folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)));
    std::path::absolute(paths.find(|path| path.is_file())?).ok()
}
