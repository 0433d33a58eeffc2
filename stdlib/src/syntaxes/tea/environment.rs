//! The seven dictionaries, and where a run has got to. They live in an array, so that the collector sees them.

use std::sync::Arc;

use plet_compiler::{Syntax, tea::GIVEN};
use plet_vm::{Array, Error, Keys, Module, Result, Setup, Symbol, Value, Vm, symbol};

use super::values::{self, frozen_dict, growing_dict, strings};
use super::{VERSION, json, message};
use crate::base::native::{Parameter, Typed};
use crate::base::{files, host};
use crate::language::settings::MACHINERY;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Slot {
    Locals,
    Server,
    Shared,
    Globals,
    Tea,
    User,
    /// `f`, which is made when it is first read as a whole.
    Builtins,
    File,
    Line,
    Statement,
    /// What `return` was given.
    Result,
    /// How much of the template has been dealt with, in bytes.
    Done,
    /// The line that was typed at the prompt, while its value is worked out to be printed.
    Query,
    /// A [`Context`].
    Context,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Context {
    Template,
    CodeFile,
    Function,
    Prompt,
}

/// What `t.args` shows.
#[derive(Default)]
pub struct Arguments {
    pub help: bool,
    pub version: bool,
    pub update: bool,
    pub log: bool,
    pub repl: bool,
    pub servers: Vec<String>,
    pub code_files: Vec<String>,
    pub result: String,
    pub template: String,
    pub log_file: String,
    pub markers: Vec<(String, String)>,
}

#[derive(Clone, Copy)]
pub struct Environment(Array);

impl Typed for Environment {
    const NAME: &'static str = "array";
}

impl Parameter for Environment {
    fn convert(vm: &mut Vm, value: Value) -> Option<Environment> {
        Array::convert(vm, value).map(Environment)
    }
}

impl From<Environment> for Value {
    fn from(environment: Environment) -> Value {
        environment.0.into()
    }
}

impl Environment {
    /// It is kept as [`Vm::keep`] keeps a value.
    pub fn new(vm: &mut Vm, arguments: &Arguments) -> Environment {
        let Arguments { help, version, update, log, repl, .. } = *arguments;
        let flags = [("help", help), ("version", version), ("update", update), ("log", log), ("repl", repl)];
        let markers: Vec<Value> =
            arguments.markers.iter().map(|(prefix, postfix)| strings(vm, [prefix, postfix])).collect();
        let others = [
            ("serverList", strings(vm, &arguments.servers)),
            ("codeList", strings(vm, &arguments.code_files)),
            ("resultFilename", vm.heap.string(&arguments.result)),
            ("templateFilename", vm.heap.string(&arguments.template)),
            ("logFilename", vm.heap.string(&arguments.log_file)),
            ("prepostList", vm.heap.array(markers).into()),
        ];
        let (args, version) = (
            frozen_dict(vm, flags.map(|(name, flag)| (name, flag.into())).into_iter().chain(others)),
            vm.heap.string(VERSION),
        );
        let environment = Environment(vm.heap.array([Value::Nil; Slot::Context as usize + 1]));
        let (tea, server) = (
            frozen_dict(vm, [("args", args), ("row", Value::Int(0)), ("version", version)]),
            vm.heap.empty_object(Keys::Symbols, 0),
        );
        environment.set(vm, Slot::Tea, tea);
        environment.set(vm, Slot::Server, server);
        environment.empty(vm, &[Slot::Locals, Slot::Shared, Slot::Globals, Slot::User]);
        vm.keep(environment)
    }

    pub(super) fn get(self, vm: &mut Vm, slot: Slot) -> Value {
        vm.heap.item(self.0, slot as usize).unwrap_or(Value::Nil)
    }

    pub(super) fn set(self, vm: &mut Vm, slot: Slot, value: impl Into<Value>) {
        vm.heap
            .items_mut(self.0, 0)
            .get_mut(slot as usize)
            .into_iter()
            .zip([value])
            .for_each(|(place, value)| *place = value.into());
    }

    pub(super) fn number(self, vm: &mut Vm, slot: Slot) -> usize {
        if let Value::Int(number) = self.get(vm, slot) { number as usize } else { 0 }
    }

    pub(super) fn file(self, vm: &mut Vm) -> String {
        let file = self.get(vm, Slot::File);
        values::text(vm, file)
    }

    pub(super) fn is_in(self, vm: &mut Vm, context: Context) -> bool {
        self.number(vm, Slot::Context) == context as usize
    }

    fn empty(self, vm: &mut Vm, slots: &[Slot]) {
        for &slot in slots {
            let dict = growing_dict(vm);
            self.set(vm, slot, dict);
        }
    }

    /// A copy with no local variables, kept likewise. Code sees no `g`, and a function no `s` or `o` either.
    pub(super) fn inner(self, vm: &mut Vm, context: Context) -> Environment {
        let slots = vm.heap.items(self.0);
        let inner = Environment(vm.heap.array(slots));
        let hidden = [Slot::Locals, Slot::Globals, Slot::Server, Slot::Shared];
        inner.empty(vm, if context == Context::Function { &hidden } else { &hidden[..2] });
        inner.set(vm, Slot::Context, context as usize);
        inner.set(vm, Slot::Result, Value::Nil);
        inner.set(vm, Slot::Query, Value::Nil);
        vm.keep(inner)
    }

    /// Clears the local variables and those of `t` that a command may set.
    pub(super) fn start_row(self, vm: &mut Vm, row: usize) {
        let Value::Object(old) = self.get(vm, Slot::Tea) else { return };
        let [args, version] = [symbol!("args"), symbol!("version")]
            .map(|name| (name, vm.heap.raw_field(old, name).unwrap_or(Value::Nil)));
        let tea = vm.heap.object([args, (symbol!("row"), row.into()), version]);
        self.set(vm, Slot::Tea, tea);
        self.set(vm, Slot::Result, Value::Nil);
        self.empty(vm, &[Slot::Locals]);
    }

    /// A variable of `t`.
    pub(super) fn setting(self, vm: &mut Vm, name: Symbol) -> Option<Value> {
        let tea = self.get(vm, Slot::Tea);
        plet_vm::Object::convert(vm, tea).and_then(|tea| vm.heap.raw_field(tea, name))
    }

    pub(super) fn count(self, vm: &mut Vm, name: Symbol, default: i64) -> i64 {
        if let Some(Value::Int(count)) = self.setting(vm, name) { count } else { default }
    }

    /// Adds the keys of a JSON object to `s`, and gives the text of each warning.
    pub fn add_server(self, vm: &mut Vm, text: &[u8]) -> Result<Vec<String>> {
        let (added, server) = match (json::parse(vm, text)?, self.get(vm, Slot::Server)) {
            (Ok(Value::Object(added)), Value::Object(server)) => (added, server),
            (Ok(_), _) => return Ok(vec![message(14, "")]),
            (Err(number), _) => return Ok(vec![message(number, json::MAX_DEPTH)]),
        };
        let mut warnings = Vec::new();
        for (key, value) in vm.heap.raw_entries(added) {
            match vm.heap.contains_key(server, key)? {
                true => warnings.push(message(132, crate::base::native::display(vm, key)?)),
                false => vm.heap.set(server, key, value)?,
            }
        }
        Ok(warnings)
    }

    /// Runs a template or a code file.
    pub fn run(self, vm: &mut Vm, module: &Arc<Module>) -> Result<()> {
        let is_code = module.program().syntax() == Syntax::TeaCode;
        if is_code { self.inner(vm, Context::CodeFile) } else { self }.run_directly(vm, module)
    }

    pub(super) fn run_directly(self, vm: &mut Vm, module: &Arc<Module>) -> Result<()> {
        let variables = &[(Symbol::new(GIVEN), self.into())];
        vm.run(module, Setup { variables, entered_by: "read through TEA_CODE by", ..Setup::default() }).map(drop)
    }

    /// For a template that Plet runs: its variables are `s`, and `TEA_CODE` names its code files.
    pub(super) fn for_page(vm: &mut Vm) -> Result<Environment> {
        let environment = Environment::new(vm, &Arguments::default());
        let mut variables = vm.visible_variables();
        variables.retain(|(name, _)| {
            !name.spelling().contains(&b'.') && !MACHINERY.iter().any(|own| name.is_spelt(own.as_bytes()))
        });
        let server = vm.heap.object(variables);
        environment.set(vm, Slot::Server, server);
        let code_files = match vm.setting(symbol!("TEA_CODE"))?.unwrap_or(Value::Nil) {
            Value::Nil => Vec::new(),
            Value::Array(names) => vm.heap.items(names),
            one => vec![one],
        };
        let names: Option<Vec<String>> = code_files.into_iter().map(|name| String::convert(vm, name)).collect();
        for name in names.ok_or_else(|| Error::new("TEA_CODE must be a path, or an array of paths"))? {
            let (host, beside) = (host(vm), files::resolve(vm, &name));
            let path = host.root().join(&name);
            let is_beside = host.kind(&path).is_none() && host.kind(&beside).is_some();
            environment.run(vm, &host.module(if is_beside { &beside } else { &path }, Syntax::TeaCode)?)?;
        }
        Ok(environment)
    }
}
