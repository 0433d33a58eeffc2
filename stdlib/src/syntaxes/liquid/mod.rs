//! Runs Liquid. The caller gives it filters and tags, as Plet functions; those of Jekyll are in `themes/`.

pub mod rules;

use std::sync::Arc;

use plet_compiler::{Problem, liquid as front_end};
use plet_vm::{Error, ErrorKind, Keys, Module, Object, Result, Setup, Symbol, Value, Vm, symbol};

use crate::base::native::{Parameter, field, natives};
use crate::base::options::warn_of_unknown;
use crate::base::{Name, files, host, text};

natives!(
    /// Runs a text as Liquid, which may assign to `variables`. `options` may have `filters`, an object of functions;
    /// `tag`, a function for [the tags that are not built in](migrating.md#liquid); `path`, the file that the text is
    /// the end of; and `within`, the `scope` of a tag's call.
    ///
    ///     {liquid('{% for n in cups %}{{ n | twice }} {% endfor %}tea', {cups: [1, 2]}, {filters: {twice: n => 2 * n}})}
    ///     => 2 4 tea
    fn liquid(vm: &mut Vm, text: String, variables: Option<Object>, options: Option<Object>) -> Result<Value> {
        warn_of_unknown(vm, "liquid", options, &["filters", "tag", "path", "within"])?;
        if !text.contains("{{") && !text.contains("{%") {
            return Ok(vm.heap.string(text));
        }
        let path = field::<String>(vm, options, symbol!("path"))?.map(|path| files::resolve(vm, &path));
        let name = path.as_ref().map_or_else(|| Name::new("(Liquid)").to_owned(), |path| files::name_of(vm, path));
        // With all of the file, places have the right lines.
        let whole = path.as_ref().and_then(|path| host(vm).read(path).ok());
        let whole = whole.as_deref().map(|bytes| text::decode(bytes).text).filter(|whole| whole.ends_with(&text));
        let source = whole.as_deref().unwrap_or(&text);
        let locate = |problem: &Problem| problem.locate(&name, source.as_bytes());
        let program = front_end::compile(source, source.len() - text.len())
            .map_err(|problems| Error::in_file(problems.iter().map(locate).collect()).with_kind(ErrorKind::Syntax))?;
        let path = host(vm).root().join(&name).as_str().into();
        let module = Arc::new(Module::link_for(&mut vm.heap, program, path, name.as_str().into()));

        let scope = outermost_scope(vm, variables, options)?;
        let variables = &[(Symbol::new(front_end::SCOPE), scope.into())];
        vm.evaluate(module, Setup { variables, entered_by: "used at", ..Setup::default() })
    }
);

fn outermost_scope(vm: &mut Vm, variables: Option<Object>, options: Option<Object>) -> Result<Object> {
    let variables = variables.unwrap_or_else(|| vm.heap.empty_object(Keys::Symbols, 0));
    let within = field::<Object>(vm, options, symbol!("within"))?;
    let options = match within {
        Some(outer) => Scope::of(vm, outer)?.options,
        None => options,
    };
    Ok(Scope { variables, outer: within, options }.to_object(vm))
}

/// The variables of a text or of one round of a loop.
struct Scope {
    variables: Object,
    outer: Option<Object>,
    options: Option<Object>,
}

impl Scope {
    fn of(vm: &mut Vm, scope: Object) -> Result<Scope> {
        let mut part = |name| Ok::<_, Error>(vm.heap.field(scope, name)?.and_then(|value| Object::convert(vm, value)));
        let variables = part(symbol!("variables"))?.ok_or_else(|| Error::new("this is not a scope of Liquid"))?;
        Ok(Scope { variables, outer: part(symbol!("outer"))?, options: part(symbol!("options"))? })
    }

    fn to_object(&self, vm: &mut Vm) -> Object {
        let or_nil = |object: Option<Object>| object.map_or(Value::Nil, Value::Object);
        vm.heap.object([
            (symbol!("variables"), self.variables.into()),
            (symbol!("outer"), or_nil(self.outer)),
            (symbol!("options"), or_nil(self.options)),
        ])
    }

    /// The variables of `scope` and of each scope around it.
    fn chain(vm: &mut Vm, scope: Object) -> Result<Vec<Object>> {
        let (mut chain, mut next) = (Vec::new(), Some(scope));
        while let Some(scope) = next {
            super::descend(vm, chain.len())?;
            let scope = Scope::of(vm, scope)?;
            chain.push(scope.variables);
            next = scope.outer;
        }
        Ok(chain)
    }
}
