//! Guesses what an expression gives, without running it.
//!
//! A preview has seen the variables of the saved file. Code that is newer than that, or that never ran, is followed back
//! to those variables: through assignments, loops, fields, and the built-ins that pass items on.

use std::cell::Cell;

use indexmap::IndexMap;
use plet_compiler::bytecode::Opcode;
use plet_compiler::ir::{Expr, Kind};
use plet_stdlib::base::AbsPath;

use super::outline::{FILE, Mention, Outline, Role, text_of};
use crate::lsp::preview::{Class, Knowledge, Shape, written};

/// How many expressions one answer may follow. It also ends a definition that goes in a circle.
const FUEL: usize = 2000;
const DEEPEST: usize = 24;
const MOST_GUESSES: usize = 400;

#[derive(Clone)]
pub enum Guess<'a> {
    Seen(&'a Shape),
    Content(&'a Class),
    /// A literal or a function.
    Written(&'a Expr),
    ArrayOf(Vec<Guess<'a>>),
}

#[derive(Default)]
pub struct Field<'a> {
    pub guesses: Vec<Guess<'a>>,
    /// How many of the script's objects have it, and how many like them there are.
    pub holders: usize,
    pub members: usize,
}

pub struct Guesser<'a> {
    outline: &'a Outline<'a>,
    knowledge: &'a Knowledge,
    path: &'a AbsPath,
    fuel: Cell<usize>,
    depth: Cell<usize>,
}

impl<'a> Guesser<'a> {
    pub fn new(outline: &'a Outline<'a>, knowledge: &'a Knowledge, path: &'a AbsPath) -> Guesser<'a> {
        Guesser { outline, knowledge, path, fuel: FUEL.into(), depth: 0.into() }
    }

    pub fn expression(&self, expr: &'a Expr) -> Vec<Guess<'a>> {
        if self.fuel.get() == 0 || self.depth.get() == DEEPEST {
            return Vec::new();
        }
        self.fuel.update(|fuel| fuel - 1);
        self.depth.update(|depth| depth + 1);
        let mut guesses = self.follow(expr);
        self.depth.update(|depth| depth - 1);
        guesses.truncate(MOST_GUESSES);
        guesses
    }

    fn follow(&self, expr: &'a Expr) -> Vec<Guess<'a>> {
        let offset = expr.span.start as usize;
        match &expr.kind {
            Kind::Variable { name, .. } => self.variable(text_of(name), self.outline.scope_at(offset), offset),
            Kind::Field { object, name, .. } => self.field(&self.expression(object), text_of(name)),
            Kind::Index { object, .. } => self.items(&self.expression(object)),
            Kind::Or(a, b) | Kind::Binary(Opcode::Add, a, b) => [self.expression(a), self.expression(b)].concat(),
            Kind::And(_, last) | Kind::Convert { value: last, .. } => self.expression(last),
            Kind::Choice { branches, otherwise, .. } => {
                let results = branches.iter().map(|(_, result)| result).chain(otherwise.as_deref());
                results.flat_map(|result| self.expression(result)).collect()
            }
            Kind::Call { callee, arguments } => match &callee.kind {
                Kind::Variable { name, .. } if let Some(guesses) = self.builtin(text_of(name), arguments) => guesses,
                _ => self.results(callee),
            },
            _ => vec![Guess::Written(expr)],
        }
    }

    pub fn variable(&self, name: &str, scope: usize, offset: usize) -> Vec<Guess<'a>> {
        let (home, definitions) = (self.outline.home(name, scope), self.outline.definitions(name, scope, offset));
        let followed: Vec<Guess<'a>> = definitions.iter().flat_map(|mention| self.defined_by(mention)).collect();
        // One name may serve several loops or callbacks, whose values a preview does not tell apart.
        if let [Mention { role: Role::Item(_) | Role::Parameter(_), .. }] = definitions[..]
            && followed.iter().any(|guess| !matches!(guess, Guess::Written(_)))
        {
            return followed;
        }
        let owner = &self.outline.scopes[home.unwrap_or(FILE)].owner;
        let in_file = || self.knowledge.variable(self.path, written(name));
        let mut shapes: Vec<&Shape> = in_file().filter(|(own, _)| *own == owner).map(|(_, shape)| shape).collect();
        // A new template or function most likely means by `post` what the others do.
        if shapes.is_empty() && followed.is_empty() {
            shapes.extend(in_file().map(|(_, shape)| shape));
            shapes = if shapes.is_empty() { self.knowledge.namesakes(written(name)) } else { shapes };
        }
        shapes.into_iter().map(Guess::Seen).chain(followed).collect()
    }

    fn defined_by(&self, mention: &Mention<'a>) -> Vec<Guess<'a>> {
        match mention.role {
            Role::Item(each) => self.items(&self.expression(&each.source)),
            Role::Parameter(Some(collection)) => self.items(&self.expression(collection)),
            role => role.value().map(|value| self.expression(value)).unwrap_or_default(),
        }
    }

    /// `None` if `name` is no built-in that passes its arguments on.
    fn builtin(&self, name: &str, arguments: &'a [Expr]) -> Option<Vec<Guess<'a>>> {
        let first = || arguments.first().map(|first| self.expression(first)).unwrap_or_default();
        let mapped = || arguments.get(1).map(|function| self.results(function)).unwrap_or_default();
        let named = || match &arguments.first()?.kind {
            Kind::String(path) => Some(self.path.parent().join(text_of(path))),
            _ => None,
        };
        let content = |folder| Vec::from_iter(self.knowledge.classes.content_in(folder).map(Guess::Content));
        Some(match name {
            "first" | "last" if arguments.len() == 2 => first(),
            "first" | "last" | "find" | "pop" | "shift" => self.items(&first()),
            "copy" | "drop" | "exclude" | "filter" | "reverse" | "slice" | "take" | "unique" => first(),
            "sort" | "sort_by" | "sort_by_desc" | "sort_with" | "push" | "push_all" | "unshift" => first(),
            "values" => vec![Guess::ArrayOf(self.items(&first()))],
            "flatten" => self.items(&first()),
            "chunk" | "group_by" => vec![Guess::ArrayOf(first())],
            "map" => vec![Guess::ArrayOf(mapped())],
            "flat_map" => mapped(),
            "list_content" => vec![Guess::ArrayOf(content(named()?))],
            "read_content" => content(named()?.parent().to_owned()),
            _ => return None,
        })
    }

    /// What a call of `function` gives.
    fn results(&self, function: &'a Expr) -> Vec<Guess<'a>> {
        let mut returned = Vec::new();
        for guess in self.expression(function) {
            let Guess::Written(Expr { kind: Kind::Function { body, .. }, .. }) = guess else { continue };
            let count = returned.len();
            find_returned(body, &mut returned);
            returned.extend((returned.len() == count).then_some(&**body));
        }
        returned.into_iter().flat_map(|value| self.expression(value)).collect()
    }

    fn classes(&self, guess: &Guess<'a>) -> Vec<&'a Class> {
        match guess {
            Guess::Seen(shape) => self.knowledge.classes.of(shape),
            Guess::Content(class) => vec![class],
            _ => Vec::new(),
        }
    }

    /// What a loop over the value gets.
    fn items(&self, collections: &[Guess<'a>]) -> Vec<Guess<'a>> {
        let mut items = Vec::new();
        for guess in collections {
            match guess {
                Guess::ArrayOf(own) => items.extend_from_slice(own),
                Guess::Seen(shape) => items.extend(shape.items.as_deref().map(Guess::Seen)),
                Guess::Written(Expr { kind: Kind::Array(own), .. }) => {
                    items.extend(own.iter().flat_map(|item| self.expression(item)));
                }
                _ => {}
            }
            let others = self.classes(guess).into_iter().map(|class| &class.others);
            items.extend(others.filter(|others| !others.types.is_empty()).map(Guess::Seen));
        }
        items.extend(self.fields(collections, None).into_values().flat_map(|field| field.guesses));
        items.truncate(MOST_GUESSES);
        items
    }

    pub fn field(&self, objects: &[Guess<'a>], name: &str) -> Vec<Guess<'a>> {
        self.fields(objects, Some(name)).into_values().flat_map(|field| field.guesses).collect()
    }

    /// The fields that any of the objects has, or only the `wanted` one.
    pub fn fields(&self, objects: &[Guess<'a>], wanted: Option<&str>) -> IndexMap<&'a str, Field<'a>> {
        let mut classes: Vec<&Class> = Vec::new();
        for class in objects.iter().flat_map(|guess| self.classes(guess)) {
            if classes.len() < MOST_GUESSES && !classes.iter().any(|known| std::ptr::eq(*known, class)) {
                classes.push(class);
            }
        }
        let (members, is_wanted) =
            (classes.iter().map(|class| class.members).sum(), |name: &str| wanted.is_none_or(|wanted| wanted == name));
        let mut fields: IndexMap<&str, Field<'a>> = IndexMap::new();
        for (name, seen) in classes.iter().flat_map(|class| &class.fields).filter(|(name, _)| is_wanted(name)) {
            let field = fields.entry(name).or_default();
            field.guesses.push(Guess::Seen(&seen.shape));
            (field.holders, field.members) = (field.holders + seen.holders, members);
        }
        for guess in objects {
            let Guess::Written(Expr { kind: Kind::Object(pairs), .. }) = guess else { continue };
            for (key, value) in pairs {
                if let Kind::Symbol(name) = &key.kind
                    && is_wanted(text_of(name))
                {
                    fields.entry(text_of(name)).or_default().guesses.extend(self.expression(value));
                }
            }
        }
        fields
    }
}

fn find_returned<'a>(expr: &'a Expr, found: &mut Vec<&'a Expr>) {
    match &expr.kind {
        Kind::Return(value) => found.extend(value.as_deref()),
        Kind::Function { .. } => {}
        _ => expr.for_each_child(|child| find_returned(child, found)),
    }
}

/// The types of a value and a sample of it, as in `string = 'Tea'`. It is empty if nothing is known.
pub fn describe(guesses: &[Guess<'_>]) -> String {
    let (mut types, mut sample) = (Vec::new(), None);
    for guess in guesses {
        let own: &[&str] = match guess {
            Guess::Seen(shape) => {
                sample = sample.filter(|sample| *sample != "nil").or(shape.sample.as_deref());
                &shape.types
            }
            Guess::Content(_) => &["object"],
            Guess::ArrayOf(_) => &["array"],
            Guess::Written(expr) => match expr.kind {
                Kind::Bool(_) => &["bool"],
                Kind::Int(_) => &["int"],
                Kind::Float(_) => &["float"],
                Kind::String(_) | Kind::Block(_) => &["string"],
                Kind::Array(_) => &["array"],
                Kind::Object(_) => &["object"],
                Kind::Function { .. } => &["function"],
                _ => &[],
            },
        };
        own.iter().for_each(|name| types.extend((!types.contains(name)).then_some(*name)));
    }
    types.sort_by_key(|name| *name == "nil");
    match sample.filter(|_| !matches!(types[..], ["function"] | ["nil"])) {
        Some(sample) => format!("{} = {sample}", types.join(" or ")),
        None => types.join(" or "),
    }
}
