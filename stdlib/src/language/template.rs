//! Running templates: embeds and layouts.

use std::sync::Arc;

use plet_compiler::{Diagnostic, Syntax};
use plet_vm::{Completion, Error, Marking, Module, Object, Outcome, Result, Setup, Str, Value, Vm, symbol};

use crate::base::native::{Parameter, field, natives, setting};
use crate::base::{AbsPath, files, host, paths, text};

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
        let marking = match &*paths::extension(&path) {
            "css" | "js" | "mjs" | "json" => Marking::Code,
            "txt" => Marking::Plain,
            _ => Marking::Markup,
        };
        Ok(match render(vm, module, setup)? {
            Completion::Text(_) => Outcome::Written(marking),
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

    /// The text of a file, [decoded](data.md#how-files-may-be-saved) as content is. Its lines end in LF.
    ///
    ///     {read_text('notes.txt') | trim}
    ///     => Plain text
    fn read_text(vm: &mut Vm, file: String) -> Result<Value> {
        let path = files::resolve(vm, &file);
        let bytes = files::read(vm, &path)?;
        vm.reserve(3 * bytes.len())?;
        let decoded = text::decode(&bytes);
        if decoded.is_legacy {
            vm.report(text::legacy_warning(&files::name_of(vm, &path)));
        }
        Ok(vm.heap.string(&*decoded.text))
    }
);

/// What `AUTO_ESCAPE` says. If that is not set, a file is escaped if its `user`, by default the running file, is.
pub(crate) fn is_escaping_on(vm: &mut Vm, user: Option<&Module>) -> Result<bool> {
    let switch = setting(vm, symbol!("AUTO_ESCAPE"))?;
    Ok(switch.unwrap_or_else(|| user.map_or_else(|| vm.escapes(), |user| user.program().syntax().escapes())))
}

/// A template that the running code uses.
pub fn load(vm: &mut Vm, path: &AbsPath) -> Result<Arc<Module>> {
    load_for(vm, path, None, "")
}

/// The template of the page at `output`.
pub fn load_page(vm: &mut Vm, path: &AbsPath, output: &str) -> Result<Arc<Module>> {
    load_for(vm, path, None, output)
}

/// A name such as `page.plet` does not tell what a template makes. Then its user does, or else the name of the output.
fn load_for(vm: &mut Vm, path: &AbsPath, user: Option<&Module>, output: &str) -> Result<Arc<Module>> {
    let mut syntax = Syntax::of_template(path);
    if syntax == Syntax::Template && is_escaping_on(vm, user)? {
        let like = match user.or(vm.current_module().map(|module| &**module)).map(|user| user.program().syntax()) {
            Some(Syntax::Template) => "text.txt",
            Some(Syntax::XmlTemplate) => "markup.xml",
            _ => output,
        };
        syntax = syntax.escaping(&[path, like]);
    }
    host(vm).module(path, syntax)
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
        let content = match finished.completion {
            Completion::Text(start) => vm.cut(start).marked(Marking::Markup).into(),
            Completion::Returned(value) => value,
        };
        let variables = &[(symbol!("CONTENT"), content), (symbol!("LAYOUT"), Value::Nil)];
        let continues = Some(finished.scope);
        finished = files::run(vm, &module, Setup { continues, variables, wraps: &wraps, data: None, ..setup })?;
    }
}

fn find_layout(vm: &mut Vm, layout: Value, wraps: &[Arc<Module>]) -> Result<Arc<Module>> {
    let wrong =
        || Error::new(format!("LAYOUT must be the path of a template, not a value of type {}", layout.type_name()));
    let name = String::convert(vm, layout).ok_or_else(wrong)?;
    if crate::base::volumes::is_absolute(&name) {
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
    load_for(vm, &path, Some(setter), "")
}

/// No code is running between a template and its layout, so an error there is placed at the assignment.
fn at_layout(error: Error, setter: &Module) -> Error {
    let place = |diagnostic: Diagnostic| Diagnostic {
        location: diagnostic.location.or_else(|| setter.assignment_of(symbol!("LAYOUT"))),
        ..diagnostic
    };
    let kind = error.kind();
    Error::in_file(error.into_diagnostics().into_iter().map(place).collect()).with_kind(kind)
}
