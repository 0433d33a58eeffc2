//! What is known, at compile time, of the names in scope and of the code around the place being lowered.
//!
//! Values carry their own types. A declared type matters only where a value cannot tell, as an empty array cannot.

use foldhash::HashMap;

use super::Parsed;
use super::types::{Layer, Type, converted};
use crate::Span;
use crate::bytecode::Types;
use crate::ir::{Expr, Kind, Name};
use crate::scopes::{Scopes, Variable};

pub const NO_FUNCTION: u32 = Types::ALL & !Types::CLOSURE & !Types::NATIVE;

/// Functions that give a range and not an array. `foreach` spreads its tuples, where an array gives an index.
const RANGES: [&str; 13] = [
    "byKeyValue",
    "byPair",
    "byValue",
    "chain",
    "chunkBy",
    "enumerate",
    "filter",
    "group",
    "lockstep",
    "map",
    "only",
    "sort",
    "zip",
];
/// Functions that give a range if they are given one.
const ADAPTERS: &str =
    "drop dropBack dropBackOne dropExactly dropOne find retro stride tail take takeExactly takeOne uniq until";

#[derive(Clone, Copy)]
pub struct Signature {
    pub required: usize,
    pub parameters: usize,
    /// Its last parameter is an array of the remaining arguments.
    pub is_variadic: bool,
    pub templates: usize,
}

#[derive(Clone, Default)]
pub enum Role {
    #[default]
    Plain,
    Function(Signature),
    /// Declared under `static if`, so that it exists only once its flag is set.
    Conditional,
    /// The `ref` variable of a loop, with the variables that hold its collection and its key.
    Item(Name, Name),
    /// Declared in an element that has ended. A variable of the host with its name comes first.
    Lingering,
    RefParameter,
    TypeAlias,
}

#[derive(Clone, Default)]
pub struct Declared {
    pub kind: Option<Type>,
    pub role: Role,
}

/// A loop or a `switch`.
pub struct Breakable {
    pub label: Option<String>,
    /// For a `switch`, the variable that holds its subject.
    pub subject: Option<Name>,
}

#[derive(Default)]
pub struct Names {
    pub scopes: Scopes,
    /// By the name in the IR.
    pub declared: HashMap<Name, Declared>,
    /// Those that are open in the current function, the outermost first.
    pub breakables: Vec<Breakable>,
    /// The label of the statement that is about to be read.
    pub label: Option<String>,
    /// For each open function, its declared result.
    pub functions: Vec<Option<Type>>,
    /// The variables that hold the subjects of the open `with` statements.
    pub withs: Vec<Name>,
    /// Whether declarations are directly under a `static if`.
    pub is_conditional: bool,
    /// As in diet-ng, a declaration can outlive its element. These are all that still live, by name and in order.
    living: HashMap<String, Vec<Variable>>,
    order: Vec<String>,
    once: Vec<(&'static str, Span)>,
}

/// The variable that tells whether a conditional declaration has run.
pub fn flag_of(name: &[u8]) -> Name {
    [name, b"?"].concat().into()
}

/// The native that `expr` calls, and its arguments.
pub fn native_call(expr: &Expr) -> Option<(&[u8], &[Expr])> {
    match &expr.kind {
        Kind::Call { callee, arguments } if let Kind::Variable { name, .. } = &callee.kind => Some((name, arguments)),
        _ => None,
    }
}

/// Has `expr` call the native `to`, if it calls `from`.
pub fn redirected(mut expr: Expr, from: &str, to: &str) -> Expr {
    match &mut expr.kind {
        Kind::Convert { call: name, .. } if **name == *from.as_bytes() => *name = to.as_bytes().into(),
        Kind::Call { callee, .. } if matches!(&callee.kind, Kind::Variable { name, .. } if **name == *from.as_bytes()) =>
        {
            **callee = Expr::variable(to.as_bytes(), callee.span);
        }
        _ => {}
    }
    expr
}

impl Names {
    /// The result of a native that is called once, as the template starts.
    pub fn once(&mut self, native: &'static str, span: Span) -> Expr {
        if self.once.iter().all(|(known, _)| *known != native) {
            self.once.push((native, span));
        }
        Expr::variable(format!("{native}#").as_bytes(), span)
    }

    pub fn prologue(&self) -> impl Iterator<Item = Expr> {
        self.once
            .iter()
            .map(|&(native, span)| Expr::assign(format!("{native}#").as_bytes(), Expr::call(native, [], span)))
    }

    /// The name in the IR of a declared variable, and what is known of it.
    pub fn find(&self, written: &str) -> Option<(Name, Declared)> {
        let name = &self.variable(written)?.name;
        let mut declared = self.declared.get(name).cloned().unwrap_or_default();
        if matches!(declared.role, Role::Plain) && self.scopes.find(written.as_bytes()).is_none() {
            declared.role = Role::Lingering;
        }
        Some((name.clone(), declared))
    }

    pub fn variable(&self, written: &str) -> Option<&Variable> {
        self.scopes.find(written.as_bytes()).or_else(|| self.living.get(written)?.last())
    }

    /// Opens a scope, and gives what [`Names::end`] takes.
    pub fn open(&mut self) -> usize {
        self.scopes.open();
        self.order.len()
    }

    /// Closes a scope, and ends what has lingered in it.
    pub fn end(&mut self, opened: usize) {
        self.scopes.close();
        for written in self.order.drain(opened..) {
            self.living.get_mut(&written).and_then(Vec::pop);
        }
    }

    pub fn declare(&mut self, (written, span): (&str, Span), is_constant: bool, declared: Declared) -> Parsed<Name> {
        let name = match self.scopes.declare(written.as_bytes(), is_constant, span) {
            Ok(name) => name,
            // The branches of a `static if` share a scope.
            Err(problem) => match self.find(written) {
                Some((name, Declared { role: Role::Conditional, .. })) if self.is_conditional => name,
                _ => return Err(problem),
            },
        };
        self.declared.insert(name.clone(), declared);
        self.living.entry(written.into()).or_default().extend(self.scopes.find(written.as_bytes()).cloned());
        self.order.push(written.into());
        Ok(name)
    }

    /// The type of `expr`, if its declarations or the function that it calls tell.
    pub fn type_of(&self, expr: &Expr) -> Option<Type> {
        match &expr.kind {
            Kind::Variable { name, .. } => return self.declared.get(name)?.kind.clone(),
            Kind::Convert { value: last, .. } | Kind::Or(_, last) => return self.type_of(last),
            Kind::Float(_) => return Some(Type::named("double")),
            Kind::Function { .. } => return Some(Type::named("delegate")),
            Kind::Choice { branches, .. } => return self.type_of(&branches.first()?.1),
            Kind::Sequence(parts) => return self.type_of(parts.last()?),
            _ => {}
        }
        let (name, subject) = match native_call(expr)? {
            (b"diet.index" | b"diet.required", [collection, _]) => return self.type_of(collection)?.element(),
            (b"diet.pointer" | b"diet.has_key", _) => return Some(Type::named("pointer")),
            (b"diet.map", _) => return Some(Type { base: "auto".into(), layers: vec![Layer::Map] }),
            (b"diet.slice", [sequence, ..]) => return self.type_of(sequence),
            (b"diet.call" | b"diet.method", [name, _, rest @ ..]) | (b"diet.member", [name, rest @ ..]) => {
                (name, rest.first())
            }
            _ => return None,
        };
        let Kind::Symbol(name) = &name.kind else { return None };
        let base = match str::from_utf8(name).ok()? {
            "Json" | "JSONValue" | "parseJSON" | "parseJsonString" | "serializeToJson" => "Json",
            "emptyArray" | "emptyObject" => "Json",
            "appender" => "Appender",
            "month" | "dayOfWeek" => "enum",
            name if RANGES.contains(&name) => "range",
            name if ADAPTERS.split(' ').any(|adapter| adapter == name) => {
                match subject.and_then(|subject| self.type_of(subject)) {
                    Some(Type { layers, .. }) if layers.last() == Some(&Layer::Array) => return None,
                    _ => "range",
                }
            }
            _ => return None,
        };
        Some(Type::named(base))
    }

    /// How many arguments a function needs; 1 if only the host knows.
    pub fn parameter_count(&self, function: &Expr) -> usize {
        match &function.kind {
            Kind::Function { parameters, .. } => parameters.len(),
            Kind::Variable { name, .. }
                if let Some(Declared { role: Role::Function(signature), .. }) = self.declared.get(name) =>
            {
                signature.required
            }
            _ => 1,
        }
    }

    /// `value` as D prints it, where that depends on more than the value tells.
    pub fn printable(&self, value: Expr) -> Expr {
        match self.has_type(&value, "Json") {
            true => value.convert(Types::ALL & !Types::ARRAY & !Types::OBJECT, "diet.json"),
            false => value,
        }
    }

    /// The branches of a `?` or the items of an array, which are all doubles if one is.
    pub fn unified(&self, values: Vec<Expr>) -> Vec<Expr> {
        let double = values.iter().find_map(|value| self.type_of(value).filter(Type::is_float));
        values.into_iter().map(|value| converted(value, double.as_ref())).collect()
    }

    pub fn is_map(&self, expr: &Expr) -> bool {
        self.type_of(expr).is_some_and(|kind| kind.layers.last() == Some(&Layer::Map))
    }

    pub fn has_type(&self, expr: &Expr, base: &str) -> bool {
        self.type_of(expr).is_some_and(|kind| kind.is(base))
    }
}
