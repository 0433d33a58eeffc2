//! TeX as MathML.
//!
//! `find` tells formulas from prices, `marks` and `readings` carry them through Markdown, and `convert` makes the MathML.

mod alphabets;
mod commands;
mod convert;
mod element;
pub(crate) mod find;
mod lower;
pub(crate) mod marks;
mod numbering;
pub(crate) mod readings;
mod spellings;
mod tables;

use plet_compiler::{Diagnostic, Location, Severity, Span};
use plet_vm::{Error, Marking, Object, Result, Vm, symbol};

use crate::base::native::{Marked, Node, display, field, marked, natives, typed_as};
use crate::base::options::refuse_unknown;
use crate::base::{Name, host, text};
use crate::html::tree::Tree;
use crate::site::guard::Job;
use crate::site::trees::nodes;
use convert::{Batch, Fault};
use marks::Mark;

pub(super) static TEX: Job<Batch, Vec<std::result::Result<Tree, Fault>>> =
    Job::new("math", |batch, _files| convert::convert(&batch));

natives!(
    /// A new tree with `$inline$` and `$$displayed$$` [TeX](math.md) as MathML. Prices stay text. So does code, and in
    /// Markdown `\$`. Equations are numbered through the tree. `options` may have `macros`, an object of definitions.
    /// With `lenient: true`, a formula that cannot be read gives only a warning, and is shown as code.
    ///
    ///     {'<p>$x^2$ for $5 or $6</p>' | parse_html | math | html}
    ///     {math('$\\half$', {macros: {half: '\\frac12'}}) | html}
    ///     => <p><math><msup><mi>x</mi><mn>2</mn></msup></math> for $5 or $6</p>
    ///     => <math><mfrac><mn>1</mn><mn>2</mn></mfrac></math>
    fn math(vm: &mut Vm, node: Node, options: Option<Object>) -> Result<Node> {
        let macros = macros(vm, options)?;
        let is_lenient = field(vm, options, symbol!("lenient"))? == Some(true);
        nodes::transform(vm, node, |vm, tree| {
            let tree = marks::with_tex_reading(tree).map_err(Error::new)?;
            let found: Vec<Mark> = marks::formulas(&tree).collect();
            if found.is_empty() {
                return Ok(marks::replace(&tree, []));
            }
            let batch = Batch { macros, formulas: found.iter().map(|mark| mark.formula.clone()).collect() };
            let file = if found[0].file.is_empty() { "this tree" } else { &found[0].file };
            let failure = format!("math: cannot convert the formulas of {file}");
            let converted = TEX.cached(&*host(vm), &batch).map_err(|stopped| stopped.error(&failure))?;
            let settle = |(outcome, mark): (std::result::Result<Tree, Fault>, &Mark)| match outcome {
                Ok(math) => Ok(math),
                Err(fault) if is_lenient => {
                    let error = located(vm, &found, &fault);
                    Ok(as_code(vm, mark, error))
                }
                Err(fault) => Err(located(vm, &found, &fault)),
            };
            Ok(marks::replace(&tree, converted.into_iter().zip(&found).map(settle).collect::<Result<Vec<_>>>()?))
        })
    }

    /// The stylesheet that browsers need to show the formulas of `math` well.
    ///
    ///     {math_css() | contains('math[display="block"]')}
    ///     => true
    fn math_css(vm: &mut Vm) -> Result<Marked> {
        marked(vm, include_str!("math.css"), Marking::Code)
    }
);

/// Each name, with its backslash, and its definition.
fn macros(vm: &mut Vm, options: Option<Object>) -> Result<Vec<(String, String)>> {
    refuse_unknown(vm, "math", options, &["macros", "lenient"])?;
    let Some(given) = field::<Object>(vm, options, symbol!("macros"))? else { return Ok(Vec::new()) };
    let mut macros = Vec::new();
    for (key, value) in vm.heap.entries(given)? {
        let key = display(vm, key)?;
        let name = key.strip_prefix('\\').unwrap_or(&key);
        if name.chars().count() != 1 && (name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_alphabetic())) {
            return Err(Error::new(format!("math: `{key}` cannot name a macro, which takes letters only")));
        }
        let definition: Option<String> = typed_as(vm, plet_vm::Symbol::new(key.as_bytes()), Some(value))?;
        macros.extend(definition.map(|definition| (format!("\\{name}"), definition)));
    }
    Ok(macros)
}

/// Warns of `error`, and gives the formula as it was written.
fn as_code(vm: &mut Vm, mark: &Mark, error: Error) -> Tree {
    for diagnostic in error.into_diagnostics() {
        vm.report(Diagnostic { severity: Severity::Warning, ..diagnostic });
    }
    let (mut code, sign) = (Tree::default(), find::opener_of(&mark.formula));
    code.open("code").attribute("class", "math-error").text(format!("{sign}{}{sign}", find::tex_of(&mark.formula)));
    code.close();
    code
}

/// The error for `fault`, at the formula's place in its content file if it has one.
fn located(vm: &Vm, marks: &[Mark], fault: &Fault) -> Error {
    let mark = marks.get(fault.formula);
    let shown = mark.map(|mark| format!("in `{:.80}`: ", find::tex_of(&mark.formula).trim().replace('\n', " ")));
    let message = format!("{}{}", shown.unwrap_or_default(), fault.message);
    let file = mark.or(marks.first()).map_or("", |mark| &mark.file);
    let error = match mark.and_then(|mark| location(vm, mark)) {
        Some(at) => {
            Error::in_file(vec![Diagnostic { location: Some(at), ..Diagnostic::error(format!("math: {message}")) }])
        }
        None if file.is_empty() => Error::new(format!("math: {message}")),
        None => Error::new(format!("math: {file}: {message}")),
    };
    error.with_hint("write a plain dollar sign as \\$")
}

/// Trees keep no positions, so the formula is searched for: all of it, or else its first line.
fn location(vm: &Vm, mark: &Mark) -> Option<Location> {
    let (host, name) = (host(vm), Name::new(Some(&mark.file).filter(|file| !file.is_empty())?));
    let bytes = host.read(&host.root().join(name)).ok()?;
    let text = text::decode(&bytes).text;
    let (whole, first) = (format!("{}$", mark.formula), find::tex_of(&mark.formula).trim().lines().next()?);
    let span = [&whole, first].into_iter().find_map(|part| text.find(part).map(|at| Span::new(at, at + part.len())))?;
    Some(Location::new(name, text.as_bytes(), span))
}
