//! What the REPL does with a line: a command that prints something, or else a statement.

use plet_compiler::Syntax;
use plet_vm::{Result, Value, Vm};

use super::environment::{Context, Environment, Slot};
use super::functions::{self, Function};
use super::values::{self, Type};
use super::{Stream, blocks, printing};
use crate::base::{AbsPath, Name, files};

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
    /// An environment for [`Environment::answer`], in which statements run as in one long code file.
    pub fn for_prompt(self, vm: &mut Vm) -> Environment {
        self.inner(vm, Context::CodeFile)
    }

    pub fn answer(self, vm: &mut Vm, line: &str) -> Result<()> {
        let (command, subject) = line.trim().split_once(' ').unwrap_or((line.trim(), ""));
        let mut out = Vec::new();
        let printed = match command {
            "h" if subject.is_empty() => {
                out.extend(HELP.bytes());
                Ok(())
            }
            "v" if subject.is_empty() => self.counts(vm, &mut out),
            "p" | "pd" | "pf" | "plc" | "plv" if !subject.trim_start().starts_with(['=', '&']) => {
                // `return` is the one way for a statement to hand a value back, and a function's is not checked.
                let inner = self.inner(vm, Context::Function);
                [Slot::Locals, Slot::Server, Slot::Shared].into_iter().for_each(|slot| {
                    let dict = self.get(vm, slot);
                    inner.set(vm, slot, dict);
                });
                inner.execute(vm, &format!("return({subject})"))?;
                match inner.get(vm, Slot::Result) {
                    Value::Nil => Ok(()),
                    value => print(vm, command, value, &mut out),
                }
            }
            _ => self.execute(vm, line),
        };
        printed.or_else(|error| self.report(vm, error))?;
        out.extend((!out.is_empty() && !out.ends_with(b"\n")).then_some(b'\n'));
        blocks::emit(vm, Stream::Stdout, &out);
        Ok(())
    }

    fn execute(self, vm: &mut Vm, statement: &str) -> Result<()> {
        let program = files::compile(statement.as_bytes(), Syntax::TeaCode, Name::new("repl"), |_| Ok(Vec::new()))?;
        self.set(vm, Slot::Result, Value::Nil);
        self.run_directly(vm, &files::link(program, AbsPath::new("/repl"), Name::new("repl"), vm.library()))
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

fn print(vm: &mut Vm, command: &str, value: Value, out: &mut Vec<u8>) -> Result<()> {
    match (command, Type::of(vm, value)) {
        ("pd", Type::Dict) => printing::dot_names(vm, value, b"", out, 0),
        ("plv", Type::List) => printing::vertical(vm, value, out),
        ("plc", Type::List) => values::items(vm, value).and_then(|items| columns(vm, items, out)),
        ("pf", Type::Dict) => values::entries(vm, value)
            .and_then(|entries| columns(vm, entries.iter().map(|&(key, _)| key).collect(), out)),
        ("pf", Type::List) => {
            functions::overloads(vm, value)?.into_iter().enumerate().try_for_each(|(index, function)| {
                function.declaration(vm).map(|declaration| out.extend(format!("{index}:  {declaration}\n").bytes()))
            })
        }
        ("pf", _) if let Some(function) = Function::of(vm, value) => {
            let details = function.details(vm);
            let doc = values::member(vm, details, b"docComment")?.unwrap_or(Value::Nil);
            function
                .declaration(vm)
                .map(|declaration| out.extend(format!("{}\n{declaration}", values::text(vm, doc)).bytes()))
        }
        _ => printing::block(vm, value, out),
    }
}

/// Down the first column and then the next, in as few rows as fit.
fn columns(vm: &mut Vm, items: Vec<Value>, out: &mut Vec<u8>) -> Result<()> {
    let mut texts = Vec::new();
    for item in items {
        let mut text = Vec::new();
        printing::block(vm, item, &mut text)?;
        texts.push(String::from_utf8_lossy(&text).into_owned());
    }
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
    Ok(())
}
