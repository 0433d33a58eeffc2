//! The common functions of Phobos and vibe.d, with their meaning there.
//!
//! They are a table of their own and not natives, since they take template arguments and are found only as a call is
//! reached. Ranges are not lazy: each function gives an array, or a string where D gives a range of characters.

mod call;
mod dates;
mod maps;
mod numbers;
mod patterns;
mod ranges;
mod searching;
mod sorting;
mod strings;
mod web;

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use foldhash::HashMap;
use plet_vm::{Error, Result, Value, Vm};

use self::call::Call;
pub use self::call::characters;
pub use self::dates::{cast_date, is_of_date, number_of_enum, write_date};
pub use self::web::constant;

/// As many as there may be.
const ANY: usize = usize::MAX;

pub struct Function {
    /// With spaces between them.
    names: &'static str,
    templates: RangeInclusive<usize>,
    arguments: RangeInclusive<usize>,
    run: Run,
}

type Run = fn(&mut Call<'_>) -> Result<Value>;

const fn plain(names: &'static str, arguments: RangeInclusive<usize>, run: Run) -> Function {
    template(names, 0..=0, arguments, run)
}

const fn template(
    names: &'static str,
    templates: RangeInclusive<usize>,
    arguments: RangeInclusive<usize>,
    run: Run,
) -> Function {
    Function { names, templates, arguments, run }
}

static BY_NAME: LazyLock<HashMap<&str, Vec<&Function>>> = LazyLock::new(|| {
    let mut by_name: HashMap<_, Vec<_>> = HashMap::default();
    let tables = [dates::FUNCTIONS, maps::FUNCTIONS, numbers::FUNCTIONS, patterns::FUNCTIONS, ranges::FUNCTIONS];
    let more = [searching::FUNCTIONS, sorting::FUNCTIONS, strings::FUNCTIONS, web::FUNCTIONS];
    for function in tables.into_iter().chain(more).flatten() {
        function.names.split_ascii_whitespace().for_each(|name| by_name.entry(name).or_default().push(function));
    }
    by_name
});

pub fn names() -> impl Iterator<Item = &'static str> {
    BY_NAME.keys().copied()
}

pub fn has(name: &str) -> bool {
    BY_NAME.contains_key(name)
}

/// The function of this name that takes so many template arguments and arguments.
pub fn find(name: &str, templates: usize, arguments: usize) -> Option<&'static Function> {
    BY_NAME
        .get(name)?
        .iter()
        .copied()
        .find(|own| own.templates.contains(&templates) && own.arguments.contains(&arguments))
}

pub fn misused(name: &str, templates: usize, arguments: usize) -> Error {
    let templates = if templates > 0 { format!("{templates} template arguments and ") } else { String::new() };
    Error::new(format!("`{name}` with {templates}{arguments} arguments is outside the subset of D that plet supports"))
}

pub fn run(vm: &mut Vm, name: &str, arguments: &[Value]) -> Result<Value> {
    find(name, 0, arguments.len()).ok_or_else(|| misused(name, 0, arguments.len()))?.call(vm, name, &[], arguments)
}

impl Function {
    pub fn call(&self, vm: &mut Vm, name: &str, templates: &[Value], arguments: &[Value]) -> Result<Value> {
        vm.keep_all(arguments);
        (self.run)(&mut Call { vm, name, templates, arguments })
    }
}
