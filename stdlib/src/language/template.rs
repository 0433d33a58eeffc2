//! Running templates: embeds and layouts.

use std::sync::Arc;

use plet_compiler::{Diagnostic, Syntax};
use plet_vm::{Completion, Error, Module, Object, Outcome, Result, Setup, Str, Value, Vm, symbol};

use crate::base::native::{Parameter, field, natives};
use crate::base::{AbsPath, files, host};

natives!(
    /// Runs a template and gives its text. It sees the caller's variables and those in `data`, but what it assigns
    /// stays its own, `LAYOUT` included.
    ///
    ///     {embed('parts/greeting.plet.html', {name: 'Ada'})}
    ///     => Hello, Ada!
    fn embed(vm: &mut Vm, name: String, data: Option<Object>) -> Result<Outcome> {
        let path = files::resolve(vm, &name);
        let module = load(vm, &path)?;
        let layout = (symbol!("LAYOUT"), field(vm, data, symbol!("LAYOUT"))?.unwrap_or(Value::Nil));
        let parent = Some(vm.current_scope());
        let setup = Setup { parent, data, variables: &[layout], entered_by: "embedded from", ..Setup::default() };
        Ok(match render(vm, module, setup)? {
            Completion::Text(_) => Outcome::Written,
            Completion::Returned(value) => Outcome::Value(value),
        })
    }

    /// The bytes of a file.
    ///
    ///     {read('notes.txt') | trim}
    ///     => Plain text
    fn read(vm: &mut Vm, file: String) -> Result<Str> {
        let path = files::resolve(vm, &file);
        let bytes = files::read(vm, &path)?;
        vm.reserve(bytes.len())?;
        Ok(vm.heap.adopt(bytes))
    }
);

pub fn load(vm: &Vm, path: &AbsPath) -> Result<Arc<Module>> {
    host(vm).module(path, Syntax::of_template(path))
}

pub fn load_script(vm: &Vm, path: &AbsPath) -> Result<Arc<Module>> {
    host(vm).module(path, Syntax::Script)
}

/// Runs a template and then each layout that `LAYOUT` names, all in one scope.
pub fn render(vm: &mut Vm, mut module: Arc<Module>, setup: Setup<'_>) -> Result<Completion> {
    let mut finished = files::run(vm, &module, setup)?;
    let mut wraps: Vec<Arc<Module>> = Vec::new();
    loop {
        let layout = vm.variable(finished.scope, symbol!("LAYOUT"))?.unwrap_or(Value::Nil);
        if !vm.heap.is_truthy(layout) || matches!(finished.completion, Completion::Returned(Value::Nil)) {
            return Ok(finished.completion);
        }
        wraps.push(module);
        module = find_layout(vm, layout, &wraps).map_err(|error| at_layout(error, &wraps[wraps.len() - 1]))?;
        let variables = &[(symbol!("CONTENT"), vm.value_of(finished.completion)), (symbol!("LAYOUT"), Value::Nil)];
        let continues = Some(finished.scope);
        finished = files::run(vm, &module, Setup { continues, variables, wraps: &wraps, data: None, ..setup })?;
    }
}

fn find_layout(vm: &mut Vm, layout: Value, wraps: &[Arc<Module>]) -> Result<Arc<Module>> {
    let wrong =
        || Error::new(format!("LAYOUT must be the path of a template, not a value of type {}", layout.type_name()));
    let name = String::convert(vm, layout).ok_or_else(wrong)?;
    if name.starts_with('/') {
        vm.heap.observe_prefix();
    }
    let (setter, host) = (&wraps[wraps.len() - 1], host(vm));
    let mut path = files::path_of(setter).parent().join(&name);
    if !setter.mentions(symbol!("LAYOUT")) && host.kind(&path).is_none() {
        // It came with the page's data or exports, so it was probably written in `index.plet`.
        path = host.root().join(&name);
    }
    let cycle: Vec<&str> =
        wraps.iter().skip_while(|wrapped| files::path_of(wrapped) != &*path).map(|wrapped| wrapped.name()).collect();
    if !cycle.is_empty() {
        return Err(Error::new(format!("layouts wrap each other: {} -> {}", cycle.join(" -> "), cycle[0])));
    }
    load(vm, &path)
}

/// No code is running between a template and its layout, so an error there is placed at the assignment.
fn at_layout(error: Error, setter: &Module) -> Error {
    let place = |diagnostic: Diagnostic| Diagnostic {
        location: diagnostic.location.or_else(|| setter.assignment_of(symbol!("LAYOUT"))),
        ..diagnostic
    };
    Error::in_file(error.into_diagnostics().into_iter().map(place).collect())
}
