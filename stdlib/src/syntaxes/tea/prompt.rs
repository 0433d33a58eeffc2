//! What the REPL does with a line: a command that prints something, or else a statement.

use std::ops::ControlFlow;

use plet_compiler::Syntax;
use plet_compiler::tea::is_name;
use plet_vm::{Result, Value, Vm};

use super::environment::{Context, Environment, Slot};
use super::functions::Function;
use super::values::{self, Type};
use super::warnings::warning;
use super::{Stream, blocks, printing};
use crate::base::{AbsPath, Name, files};

const FILE: &str = "repl.tea";
const WIDTH: usize = 72;
const HELP: &str = "Enter statements or commands at the prompt.

* h — show this help
* p NAME — print a variable as a block would
* pd NAME — print a dictionary as dot names
* pf NAME — print the names, signatures or doc of functions: f, f.cmp, f.cmp[0]
* plc NAME — print a list in columns
* plv NAME — print a list with one item on each line
* v — count the variables in each one-letter dictionary
* q — quit, as Ctrl-D does
";

impl Environment {
    /// An environment for [`Environment::answer`], in which statements run as in one long file.
    pub fn for_prompt(self, vm: &mut Vm) -> Environment {
        self.inner(vm, Context::Prompt)
    }

    /// It breaks on `q`, and on `return("stop")`.
    pub fn answer(self, vm: &mut Vm, line: &str) -> Result<ControlFlow<()>> {
        let (command, subject) = line.trim().split_once([' ', '\t']).unwrap_or((line.trim(), ""));
        let (subject, mut out) = (subject.trim_start(), Vec::new());
        let outcome = match command {
            "q" if subject.is_empty() => return Ok(ControlFlow::Break(())),
            "h" if subject.is_empty() => {
                out.extend(HELP.bytes());
                Ok(())
            }
            "v" if subject.is_empty() => self.counts(vm, &mut out),
            "p" | "pd" | "pf" | "plc" | "plv" if !subject.starts_with(['=', '&']) => {
                let typed = vm.heap.string(line);
                self.set(vm, Slot::Query, typed);
                self.query(vm, &Query { command, subject, at: line.trim_end().len() - subject.len() }, &mut out)
            }
            _ => match self.execute(vm, line)? {
                result if values::bytes(vm, result) == b"stop" => return Ok(ControlFlow::Break(())),
                _ => Ok(()),
            },
        };
        let outcome = outcome.or_else(|error| {
            out.clear();
            self.report(vm, error)
        });
        self.set(vm, Slot::Query, Value::Nil);
        out.extend((!out.is_empty() && !out.ends_with(b"\n")).then_some(b'\n'));
        blocks::emit(vm, Stream::Stdout, &out);
        outcome.map(ControlFlow::Continue)
    }

    fn query(self, vm: &mut Vm, query: &Query<'_>, out: &mut Vec<u8>) -> Result<()> {
        let Query { subject, at, .. } = *query;
        let value = match query.name() {
            // In a query an assignment only hands its value back. It is padded to keep the offsets of the line.
            None => self.execute(vm, &format!("a={}{subject}", " ".repeat(at.saturating_sub(2))))?,
            Some(name) => self.read(vm, name.as_bytes(), at).map_err(|_| warning(36, name, at))?,
        };
        if value == Value::Nil { Ok(()) } else { query.print(vm, value, out) }
    }

    /// Gives what the statement hands back, or nil.
    fn execute(self, vm: &mut Vm, statement: &str) -> Result<Value> {
        let program = files::compile(statement.as_bytes(), Syntax::TeaCode, Name::new(FILE), |_| Ok(Vec::new()))?;
        self.set(vm, Slot::Result, Value::Nil);
        self.run_directly(vm, &files::link(program, &AbsPath::TOP.join(FILE), Name::new(FILE), vm.library()))?;
        Ok(self.get(vm, Slot::Result))
    }

    fn counts(self, vm: &mut Vm, out: &mut Vec<u8>) -> Result<()> {
        let mut counts = Vec::new();
        for name in ["f", "g", "l", "o", "s", "t", "u"] {
            let dict = self.read(vm, name.as_bytes(), 0)?;
            counts.push(format!("{name}={{{}}}", values::entries(vm, dict)?.len()).replace("{0}", "{}"));
        }
        out.extend(counts.join(" ").bytes());
        Ok(())
    }
}

/// A command that prints its subject.
struct Query<'a> {
    command: &'a str,
    subject: &'a str,
    /// Where the subject starts in the line.
    at: usize,
}

impl Query<'_> {
    /// The subject, if it is only a dot name.
    fn name(&self) -> Option<&str> {
        Some(self.subject).filter(|subject| is_name(subject.as_bytes()))
    }

    fn print(&self, vm: &mut Vm, value: Value, out: &mut Vec<u8>) -> Result<()> {
        let refuse = |number: usize| Err(warning(number, "", self.at));
        match (self.command, Type::of(vm, value)) {
            ("pd", Type::Dict) => printing::dot_names(vm, value, self.name().unwrap_or_default().as_bytes(), out, 0),
            ("pd", _) => refuse(271),
            ("plv", Type::List) => {
                out.extend(json_items(vm, value)?.join("\n").bytes());
                Ok(())
            }
            ("plc", Type::List) => json_items(vm, value).map(|texts| columns(&texts, out)),
            ("plv" | "plc", _) => refuse(273),
            ("pf", _) if matches!(self.subject, "f" | "u") => {
                let entries = values::entries(vm, value)?;
                columns(&Vec::from_iter(entries.into_iter().map(|(key, _)| values::text(vm, key))), out);
                Ok(())
            }
            ("pf", Type::List) => {
                for (index, item) in values::items(vm, value)?.into_iter().enumerate() {
                    let Some(function) = Function::of(vm, item) else { return refuse(260) };
                    out.extend(format!("{index}:  {}\n", function.declaration(vm)?).bytes());
                }
                Ok(())
            }
            ("pf", _) => {
                let Some(function) = Function::of(vm, value) else { return refuse(272) };
                let details = function.details(vm);
                let doc = values::member(vm, details, b"docComment")?.unwrap_or(Value::Nil);
                out.extend(format!("{}\n{}", values::text(vm, doc), function.declaration(vm)?).bytes());
                Ok(())
            }
            _ => printing::block(vm, value, out),
        }
    }
}

fn json_items(vm: &mut Vm, list: Value) -> Result<Vec<String>> {
    let mut texts = Vec::new();
    for item in values::items(vm, list)? {
        let mut text = Vec::new();
        printing::json(vm, item, &mut text, 0)?;
        texts.push(String::from_utf8_lossy(&text).into_owned());
    }
    Ok(texts)
}

/// Down the first column and then the next, in as few rows as fit.
fn columns(texts: &[String], out: &mut Vec<u8>) {
    let width = |column: &[String]| column.iter().map(|text| text.chars().count() + 2).max().unwrap_or(0);
    let fewest = texts.len().div_ceil(WIDTH / 2).max(1);
    let rows = (fewest..texts.len())
        .find(|&rows| texts.chunks(rows).map(width).sum::<usize>() <= WIDTH)
        .unwrap_or(texts.len().max(1));
    let widths: Vec<usize> = texts.chunks(rows).map(|column| width(column).min(WIDTH)).collect();
    for row in 0..rows {
        let cells =
            texts.chunks(rows).zip(&widths).filter_map(|(column, &width)| Some(format!("{:width$}", column.get(row)?)));
        out.extend(format!("{}\n", cells.collect::<String>().trim_end()).bytes());
    }
}
