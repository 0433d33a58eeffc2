//! `plet repl`. Each entry is a script, or with `-t` a template, that carries on the scope of the one before.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use plet_compiler::{Program, Syntax};
use plet_stdlib::base::{Name, files};
use plet_stdlib::language::{inspect, template};
use plet_vm::{Completion, ScopeId, Setup, Value, Vm};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper, highlight, hint};

use super::arguments::Shared;
use super::eval::{standalone_vm, working_folder};
use super::{Failure, Outcome, terminal};
use crate::site::{SCRIPT, Site};
use crate::sources::Sources;

const NAME: &Name = Name::new("<repl>");

/// The names that Tab completes, and the syntax of an entry.
struct Names(Vec<String>, Syntax);

impl Helper for Names {}
impl highlight::Highlighter for Names {}

impl hint::Hinter for Names {
    type Hint = String;
}

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, end: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let start =
            line[..end].trim_end_matches(|character: char| character.is_alphanumeric() || character == '_').len();
        Ok((start, self.0.iter().filter(|name| name.starts_with(&line[start..end])).cloned().collect()))
    }
}

impl Validator for Names {
    fn validate(&self, entry: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        Ok(if is_unfinished(entry.input(), self.1) {
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

/// Whether more lines could mend `entry`. Two empty lines end it anyway.
fn is_unfinished(entry: &str, syntax: Syntax) -> bool {
    let Err(problems) = plet_compiler::compile(entry.as_bytes(), syntax) else { return false };
    let is_at_end = |problem: &plet_compiler::Problem| {
        problem.span.start as usize >= entry.trim_end().len() || problem.message.contains("never closed")
    };
    problems.first().is_some_and(is_at_end) && !entry.ends_with("\n\n")
}

struct Session {
    vm: Vm,
    sources: Arc<Sources>,
    scope: ScopeId,
    syntax: Syntax,
}

impl Session {
    /// An expression is compiled as one, to get its value. A script would give only its text.
    fn compile(&self, entry: &str) -> plet_vm::Result<Program> {
        let compile = |syntax: Syntax| files::compile(entry.as_bytes(), syntax, NAME, |_| Ok(Vec::new()));
        match self.syntax {
            Syntax::Script => compile(Syntax::Expression).or_else(|_| compile(Syntax::Script)),
            syntax => compile(syntax),
        }
    }

    fn run(&mut self, entry: &str) -> Outcome {
        let module = files::link(self.compile(entry)?, &self.sources.path_of(NAME), NAME, self.vm.library());
        self.sources.disturb();
        // In a scope of its own, so that a failed entry takes no variables with it.
        let finished = files::run(&mut self.vm, &module, Setup { parent: Some(self.scope), ..Setup::default() })?;
        self.vm.merge_scope(finished.scope, self.scope);
        let text = match finished.completion {
            Completion::Returned(Value::Nil) => String::new(),
            Completion::Returned(value) => inspect(&mut self.vm, value)?,
            Completion::Text(_) => String::from_utf8_lossy(&std::mem::take(&mut self.vm.out)).trim_matches('\n').into(),
        };
        if text.is_empty() { Ok(()) } else { terminal::print(terminal::printable(&text) + "\n") }
    }

    fn names(&self) -> Names {
        let mut names: Vec<String> = self.vm.visible_names(self.scope).iter().map(ToString::to_string).collect();
        names.sort();
        names.dedup();
        Names(names, self.syntax)
    }
}

fn history_file() -> Option<PathBuf> {
    let home = std::env::home_dir().filter(|_| std::io::stdin().is_terminal())?;
    Some(home.join(".plet_history"))
}

pub fn repl(shared: &Shared, has_site: bool) -> Outcome {
    if has_site {
        let site = Site::find(Path::new("."), shared.options_for_one_file())?;
        std::env::set_current_dir(site.root()).map_err(|error| Failure::io("enter", site.root(), &error))?;
    }
    let sources = working_folder(shared)?;
    let mut vm = standalone_vm(&sources, |warning| terminal::show(&warning))?;
    let scope = vm.globals();
    if has_site {
        let script = template::load_script(&vm, &sources.root.path.join(SCRIPT))?;
        let finished = files::run(&mut vm, &script, Setup::default())?;
        vm.merge_scope(finished.scope, scope);
        vm.out.clear();
    }
    let escapes = vm.variable(scope, plet_vm::symbol!("AUTO_ESCAPE"))? == Some(Value::True);
    let template = if escapes { Syntax::HtmlTemplate } else { Syntax::Template };
    let mut session = Session { vm, sources, scope, syntax: if shared.template { template } else { Syntax::Script } };
    let failed = |error: ReadlineError| Failure::io("read", "standard input", &std::io::Error::other(error));
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    let mut editor = Editor::<Names, FileHistory>::with_config(config).map_err(failed)?;
    // A session without history is better than none.
    let _ = history_file().map(|file| editor.load_history(&file));
    loop {
        editor.set_helper(Some(session.names()));
        match editor.readline("plet> ") {
            Ok(entry) => session.run(&entry).unwrap_or_else(|Failure(errors)| errors.iter().for_each(terminal::show)),
            Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(failed(error)),
        }
        let _ = history_file().map(|file| editor.append_history(&file));
    }
}
