//! Renders a template, or one function of it.

use std::cell::RefCell;
use std::io::Write;
use std::sync::Arc;

use plet_stdlib::base::{describe, files};
use plet_stdlib::language::template;
use plet_vm::{Completion, Drain, ErrorKind, Module, Setup, Shared, Value, Vm, symbol};
use serde::Serialize;

use super::data::share;
use super::error::{fault, public};
use super::host::Machine;
use super::values::to_value;
use super::{Engine, Error, Program};

impl Engine {
    /// Renders with the fields of `data` as variables; `&()` is no data. Bytes that are not UTF-8 become U+FFFD.
    pub fn render(&self, program: &Program, data: &impl Serialize) -> Result<String, Error> {
        self.run(program, data, |vm, module, setup| page(vm, module, setup, None).map(|()| output(vm)))
    }

    /// Short for [`Engine::template`] and then [`Engine::render`].
    pub fn render_named(&self, name: &str, data: &impl Serialize) -> Result<String, Error> {
        self.render(&self.template(name)?, data)
    }

    /// Renders to `writer`. Long output is written as it is made, unless the template has a layout or a `return` that
    /// could still take it back; so after an error, a part may have been written.
    pub fn render_to(&self, program: &Program, data: &impl Serialize, writer: impl Write) -> Result<(), Error> {
        let writer = RefCell::new(writer);
        let write = |text: &[u8]| {
            writer.borrow_mut().write_all(text).map_err(|error| {
                plet_vm::Error::fatal(format!("cannot write: {}", describe(&error))).with_kind(ErrorKind::Write)
            })
        };
        let drain = |vm: &mut Vm| {
            let may_have_layout = vm.current_module().is_none_or(|module| module.mentions(symbol!("LAYOUT")));
            if !may_have_layout && vm.setting(symbol!("LAYOUT"))?.is_none_or(|layout| layout == Value::Nil) {
                write(&vm.out)?;
                vm.out.clear();
            }
            Ok(())
        };
        self.run(program, data, |vm, module, setup| page(vm, module, setup, Some(&drain)).and_then(|()| write(&vm.out)))
    }

    /// Renders only the exported `function` of a template, called with a tuple or array of `arguments`. The file runs
    /// first, with `data`, as if it were imported: its own text is dropped, and so is its layout.
    ///
    /// ```
    /// let engine = plet::Engine::new();
    /// let list = engine.compile("list.html", "{export row = item => do}<li>{item}</li>{end do}<ul>{row(1)}</ul>")?;
    /// assert_eq!(engine.render_fragment(&list, "row", &(), &[2])?, "<li>2</li>");
    /// # Ok::<(), plet::Error>(())
    /// ```
    pub fn render_fragment(
        &self,
        program: &Program,
        function: &str,
        data: &impl Serialize,
        arguments: &impl Serialize,
    ) -> Result<String, Error> {
        self.run(program, data, |vm, module, setup| {
            let arguments = match to_value(&mut vm.heap, arguments)? {
                Value::Array(arguments) => vm.heap.items(arguments),
                Value::Nil => Vec::new(),
                other => return Err(misshapen("the arguments must be a tuple or an array", other)),
            };
            vm.keep_all(&arguments);
            fragment(vm, &module, setup, function, &arguments).map(|()| output(vm))
        })
    }

    fn globals(&self) -> Result<&Arc<Shared>, Error> {
        let globals = self.derived.globals.get_or_init(|| {
            share(|heap| {
                let globals = heap.object([]);
                for (name, make) in &self.settings.variables {
                    let (name, value) = (heap.symbol(name.as_bytes()), make(heap)?);
                    heap.set_field(globals, name, value);
                }
                Ok(globals.into())
            })
        });
        globals.as_ref().map_err(Error::clone)
    }

    /// Has `work` run `program` with `data`, in a VM whose output is empty.
    fn run<T>(
        &self,
        program: &Program,
        data: &impl Serialize,
        work: impl FnOnce(&mut Vm, Arc<Module>, Setup<'_>) -> plet_vm::Result<T>,
    ) -> Result<T, Error> {
        let (globals, module) = (self.globals()?, self.module_of(program)?);
        let mut machine = Machine::for_engine(self);
        let vm = &mut machine.vm;
        let data = match to_value(&mut vm.heap, data).map_err(public)? {
            Value::Object(data) => Some(data),
            Value::Nil => None,
            other => return Err(public(misshapen("the data must be a struct or a map", other))),
        };
        if !self.settings.variables.is_empty() {
            vm.set_shared_globals(globals);
        }
        let result = work(vm, module, Setup { data, ..Setup::default() }).map_err(public)?;
        machine.put_back();
        Ok(result)
    }
}

fn page(vm: &mut Vm, module: Arc<Module>, setup: Setup<'_>, drain: Option<Drain<'_>>) -> plet_vm::Result<()> {
    match template::render(vm, module, Setup { drain, ..setup })? {
        Completion::Returned(value) => vm.write(value),
        Completion::Text(_) => Ok(()),
    }
}

fn fragment(
    vm: &mut Vm,
    module: &Arc<Module>,
    setup: Setup<'_>,
    name: &str,
    arguments: &[Value],
) -> plet_vm::Result<()> {
    let finished = files::run(vm, module, setup)?;
    let exports = files::exports(vm, module, &finished)?;
    let function = exports.iter().find(|(exported, _)| exported.is_spelt(name.as_bytes()));
    let Some(&(_, function @ (Value::Closure(_) | Value::Native(_)))) = function else {
        let missing = fault(ErrorKind::NotFound, format!("{} exports no function named {name:?}", module.name()));
        return Err(missing.suggesting(name.as_bytes(), exports.iter().map(|(exported, _)| exported.spelling())));
    };
    vm.out.clear();
    let result = vm.call(function, arguments)?;
    let text = vm.text(result)?;
    // The function may give a value as it came, and the page would have escaped that where it wrote it.
    let text = if module.program().syntax().escapes() { vm.as_markup(text) } else { text };
    vm.write(text.into())
}

fn misshapen(rule: &str, value: Value) -> plet_vm::Error {
    fault(ErrorKind::Data, format!("{rule}, not of type {}", value.type_name()))
}

/// The output as a string. It is copied, so that the buffer serves the next render, unless it is large.
fn output(vm: &mut Vm) -> String {
    match simdutf8::basic::from_utf8(&vm.out) {
        Ok(text) if text.len() <= 256 << 10 => text.to_owned(),
        _ => String::from_utf8(std::mem::take(&mut vm.out))
            .unwrap_or_else(|invalid| String::from_utf8_lossy(invalid.as_bytes()).into_owned()),
    }
}
