//! The `plet` command. Its exit status is 0, 1 after errors, and 2 for wrong usage.

mod arguments;
mod bench;
mod build;
mod eval;
mod fmt;
mod help;
mod import;
mod init;
mod lipsum;
mod live;
mod naming;
mod new;
mod repl;
mod rewriting;
mod tea;
mod terminal;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use plet_compiler::Diagnostic;
use plet_stdlib::base::describe;

use arguments::{Arguments, Command};

/// Why a command failed. It is empty if the reasons have been shown already.
#[derive(Default)]
struct Failure(Vec<Diagnostic>);

type Outcome<T = ()> = Result<T, Failure>;

impl Failure {
    fn io(action: &str, path: impl AsRef<Path>, error: &std::io::Error) -> Failure {
        Diagnostic::error(format!("cannot {action} {}: {}", naming::slashed(path), describe(error))).into()
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Failure {
        Failure(vec![diagnostic])
    }
}

impl From<Box<Diagnostic>> for Failure {
    fn from(diagnostic: Box<Diagnostic>) -> Failure {
        Failure(vec![*diagnostic])
    }
}

impl From<plet_vm::Error> for Failure {
    fn from(error: plet_vm::Error) -> Failure {
        Failure(error.into_diagnostics())
    }
}

pub fn main() -> ExitCode {
    let _isolation = crate::site::isolate_parsers();
    let mut words: Vec<OsString> = std::env::args_os().collect();
    if words.first().and_then(|program| Path::new(program).file_stem()).is_some_and(|name| name == "statictea") {
        words.insert(1, "tea".into());
    }
    // StaticTea's flags are its own, though some mean something else to the other commands.
    let is_tea = |&at: &usize| {
        words[at] == "tea"
            && matches!(Arguments::try_parse_from(&words[..=at]), Ok(Arguments { command: Command::Tea { .. }, .. }))
    };
    if let Some(at) = (1..words.len()).find(is_tea) {
        words.insert(at + 1, "--".into());
    }
    match run(Arguments::parse_from(words)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure(diagnostics)) => {
            diagnostics.iter().for_each(terminal::show);
            ExitCode::FAILURE
        }
    }
}

fn run(Arguments { command, shared, .. }: Arguments) -> Outcome {
    if let Some(folder) = &shared.working_folder {
        std::env::set_current_dir(folder).map_err(|error| Failure::io("enter", folder, &error))?;
    }
    let outcome = match command {
        Command::Init { folder, starter } => init::init(folder.as_deref(), starter),
        Command::Import(flags) => import::import(&shared, flags),
        Command::New(flags) => new::new(&shared, &flags),
        Command::Watch { poll, output } => live::watch(shared.site(&output)?, poll),
        Command::Serve(flags) => live::serve(&shared, &flags),
        Command::Check { ignore, output } => build::check(shared.site(&output)?, ignore),
        Command::Fmt(flags) => fmt::fmt(&shared, &flags),
        Command::Lsp { .. } => crate::lsp::serve(shared.options()).map_err(Failure::from),
        Command::Repl { site } => repl::repl(&shared, site),
        Command::Doc { words } => help::doc(&words),
        Command::Completions { shell } => help::completions(shell),
        Command::Tea { options } => tea::tea(options, shared.options_for_one_file().limits),
        Command::Man => help::man(),
        Command::Build(flags) => build::build(&shared, &flags),
        Command::Clean { cache, output } => build::clean(shared.site(&output)?, cache),
        Command::Eval { file, data } => eval::eval(&shared, &file, data.as_deref()),
        Command::Compile { file, output } => eval::compile(&shared, &file, output),
        Command::Bench(flags) => bench::bench(&shared, &flags),
        Command::Disasm { file } => eval::disasm(&shared, &file),
        Command::Lipsum { folder } => lipsum::lipsum(folder.as_deref()),
    };
    match outcome {
        Ok(()) if shared.strict && terminal::has_warned() => {
            Err(Diagnostic::error("there were warnings, and --strict is set").into())
        }
        outcome => outcome,
    }
}
