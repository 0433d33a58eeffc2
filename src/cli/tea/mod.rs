//! `plet tea`, which is also all that the program does when it is run as `statictea`.

mod clashes;
mod console;
mod options;

use std::fs::{self, File};
use std::io::{self, BufRead, Read};
use std::rc::Rc;
use std::sync::Arc;

use plet_compiler::tea::{DEFAULT_MARKERS, Markers};
use plet_compiler::{Diagnostic, Program};
use plet_stdlib::base::{AbsPath, Name, Sealed, files};
use plet_stdlib::syntaxes::tea::{Arguments, Console, Environment, Stream, VERSION, message};
use plet_vm::{Limits, Module, Vm};

use super::rewriting::replace;
use super::{Failure, Outcome, terminal};
use console::{Destination, Terminal};

/// Where a warning is said to be that belongs to no file.
const NO_FILE: &str = "nofile";
/// The template's name when it is standard input.
const STDIN: &str = "stdin";

pub fn tea(words: Vec<String>, limits: Limits) -> Outcome {
    let arguments = options::parse(words).and_then(|arguments| clashes::check(&arguments).map(|()| arguments));
    let (arguments, fault) =
        arguments.map_or_else(|fault| (Arguments::default(), Some(fault)), |arguments| (arguments, None));
    let terminal = Rc::new(Terminal::new(&arguments));
    let outcome = match fault {
        Some(fault) => Err(Stop::Warning(fault)),
        None if arguments.help => return terminal::print(options::HELP),
        None if arguments.version => return terminal::print(format!("{VERSION}\n")),
        None => run(&arguments, &terminal, limits),
    };
    let errors = match outcome {
        Ok(()) => Vec::new(),
        Err(Stop::Errors(errors)) => errors,
        Err(Stop::Warning(text)) => {
            terminal.warn(NO_FILE, 0, &text);
            Vec::new()
        }
    };
    if terminal.finish() && errors.is_empty() { Ok(()) } else { Err(Failure(errors)) }
}

enum Stop {
    Warning(String),
    /// A limit was passed.
    Errors(Vec<Diagnostic>),
}

impl From<plet_vm::Error> for Stop {
    fn from(error: plet_vm::Error) -> Stop {
        Stop::Errors(error.into_diagnostics())
    }
}

fn unreadable(name: &str, error: &io::Error) -> String {
    let is_no_file = error.kind() == io::ErrorKind::NotFound || std::path::Path::new(name).is_dir();
    message(if is_no_file { 16 } else { 17 }, name)
}

fn run(arguments: &Arguments, terminal: &Rc<Terminal>, limits: Limits) -> Result<(), Stop> {
    // Read first, so that no code runs for a template that is not there.
    let template = (!arguments.repl).then(|| compile(arguments)).transpose()?;
    let console: Rc<dyn Console> = terminal.clone();
    let mut vm = plet_stdlib::new_extended_vm(None, Rc::new(Sealed), console, |note| terminal::show(&note));
    vm.limits = limits;
    let environment = Environment::new(&mut vm, arguments);
    for name in &arguments.servers {
        let warnings = fs::read(name)
            .map_or_else(|error| Ok(vec![unreadable(name, &error)]), |json| environment.add_server(&mut vm, &json))?;
        warnings.iter().for_each(|text| terminal.warn(name, 0, text));
    }
    for name in &arguments.code_files {
        match fs::read(name) {
            Ok(code) => {
                let program =
                    files::compile(&code, plet_compiler::Syntax::TeaCode, Name::new(name), |_| Ok(Vec::new()))?;
                environment.run(&mut vm, &link(program, name))?;
            }
            Err(error) => terminal.warn(NO_FILE, 0, &unreadable(name, &error)),
        }
    }
    let outcome = match template {
        Some(program) => render(&mut vm, environment, program, arguments, terminal),
        None => repl(&mut vm, environment, terminal),
    };
    // The process is about to end, which frees a large heap faster than dropping it would.
    std::mem::forget(vm);
    outcome
}

fn link(program: Program, name: &str) -> Arc<Module> {
    files::link(program, &AbsPath::TOP.join(name), Name::new(name), plet_stdlib::library())
}

fn compile(arguments: &Arguments) -> Result<Program, Stop> {
    let (name, mut source) = (&arguments.template, Vec::new());
    match &**name {
        "" => Err(message(88, "")),
        STDIN => io::stdin().read_to_end(&mut source).map_err(|_| message(19, "")),
        _ => File::open(name)
            .and_then(|mut file| file.read_to_end(&mut source))
            .map_err(|error| unreadable(name, &error)),
    }
    .map_err(Stop::Warning)?;
    let markers: Vec<Markers<'_>> = arguments.markers.iter().map(|(prefix, postfix)| (&**prefix, &**postfix)).collect();
    let program = plet_compiler::compile_tea(&source, if markers.is_empty() { DEFAULT_MARKERS } else { &markers });
    program.map_err(|problems| Stop::Errors(problems.iter().map(|problem| problem.locate(name, &source)).collect()))
}

fn render(
    vm: &mut Vm,
    environment: Environment,
    program: Program,
    arguments: &Arguments,
    terminal: &Terminal,
) -> Result<(), Stop> {
    let Arguments { template, result, .. } = arguments;
    let stop = |number: usize, detail: &str| Stop::Warning(message(number, detail));
    let updated = (arguments.update && template != STDIN).then(|| fs::metadata(template).ok()).flatten();
    match &updated {
        Some(original) if original.permissions().readonly() => return Err(stop(178, "")),
        Some(_) => terminal.send_result_to(Destination::Memory(Vec::new())),
        None if result.is_empty() => {}
        None => {
            let file = File::create(result).map_err(|_| stop(17, result))?;
            terminal.send_result_to(Destination::File(io::BufWriter::new(file)));
        }
    }
    environment.run(vm, &link(program, template))?;
    let written = terminal.take_result().map_err(|_| stop(301, if result.is_empty() { "stdout" } else { result }))?;
    match (written, updated) {
        (Destination::Memory(text), Some(original)) if terminal.is_clean() => {
            replace(template, &text, &original).map_err(|error| stop(87, &error.to_string()))
        }
        _ => Ok(()),
    }
}

fn repl(vm: &mut Vm, environment: Environment, terminal: &Terminal) -> Result<(), Stop> {
    let (environment, mut line) = (environment.for_prompt(vm), Vec::new());
    loop {
        terminal.write(Stream::Stdout, b"tea> ");
        terminal.flush();
        line.clear();
        if !io::stdin().lock().read_until(b'\n', &mut line).is_ok_and(|count| count > 0) {
            return Ok(());
        }
        let answered = environment.answer(vm, String::from_utf8_lossy(&line).trim_end());
        terminal.forgive();
        match answered {
            Ok(flow) if flow.is_break() => return Ok(()),
            Ok(_) => {}
            Err(error) => error.into_diagnostics().iter().for_each(terminal::show),
        }
    }
}
