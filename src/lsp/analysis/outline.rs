//! Every name in a tree, with its place, its scope, and what is done with it there.

use std::ops::Range;

use foldhash::HashMap;
use plet_compiler::Span;
use plet_compiler::ir::{Expr, Kind, Loop, Name};

use crate::lsp::documents::{is_name, is_name_part};
use crate::lsp::preview::{Owner, written};

/// The number of the file's own scope.
pub const FILE: usize = 0;
/// How far from its node the name of a declaration may stand.
const NEAR: usize = 300;

#[derive(Clone, Copy)]
pub enum Role<'t> {
    Read,
    Assigned(&'t Expr),
    Exported(Option<&'t Expr>),
    /// For the first parameter of a callback, as in `posts | map(post => …)`, with the collection.
    Parameter(Option<&'t Expr>),
    Item(&'t Loop),
    Index,
    /// With the object.
    FieldRead(&'t Expr),
    /// With the object, which is the literal itself for a key in one, and the arguments of the call that it is given to.
    FieldWritten {
        object: &'t Expr,
        beside: &'t [Expr],
    },
}

impl<'t> Role<'t> {
    pub fn defines_variable(self) -> bool {
        matches!(self, Role::Assigned(_) | Role::Exported(Some(_)) | Role::Parameter(_) | Role::Item(_) | Role::Index)
    }

    /// Of a field.
    pub fn object(self) -> Option<&'t Expr> {
        if let Role::FieldRead(object) | Role::FieldWritten { object, .. } = self { Some(object) } else { None }
    }

    pub fn value(self) -> Option<&'t Expr> {
        if let Role::Assigned(value) | Role::Exported(Some(value)) = self { Some(value) } else { None }
    }

    /// Those of the function that is assigned.
    pub fn parameters(self) -> Option<Vec<String>> {
        let Kind::Function { parameters, .. } = &self.value()?.kind else { return None };
        Some(parameters.iter().map(|name| written(text_of(name)).to_owned()).filter(|name| is_name(name)).collect())
    }
}

pub struct Mention<'t> {
    /// As the tree has it. See [`written`].
    pub name: &'t str,
    /// Empty if the name is the compiler's own.
    pub span: Range<usize>,
    pub scope: usize,
    pub role: Role<'t>,
}

pub struct Scope {
    pub parent: Option<usize>,
    pub span: Range<usize>,
    pub owner: Owner,
}

pub struct Outline<'t> {
    text: &'t str,
    pub scopes: Vec<Scope>,
    pub mentions: Vec<Mention<'t>>,
    /// Strings in quotes, each with its text.
    pub strings: Vec<(Range<usize>, &'t str)>,
    /// The numbers of the mentions that define each variable of each scope.
    definitions: HashMap<(usize, &'t str), Vec<usize>>,
}

pub fn text_of(name: &[u8]) -> &str {
    str::from_utf8(name).unwrap_or_default()
}

pub fn range(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// Whether `offset` is in `span` or at one of its ends.
pub fn touches(span: &Range<usize>, offset: usize) -> bool {
    span.start <= offset && offset <= span.end
}

impl<'t> Outline<'t> {
    pub fn new(tree: &'t Expr, text: &'t str) -> Outline<'t> {
        let scopes = vec![Scope { parent: None, span: 0..text.len(), owner: Owner::File }];
        let (mentions, strings, definitions) = Default::default();
        let mut outline = Outline { text, scopes, mentions, strings, definitions };
        outline.visit(tree, FILE, &[]);
        outline
    }

    /// `beside` holds the arguments of the call that `expr` is one of.
    fn visit(&mut self, expr: &'t Expr, scope: usize, beside: &'t [Expr]) {
        match &expr.kind {
            Kind::Variable { name, .. } | Kind::Outer(name) => self.add(name, expr.span, scope, Role::Read),
            Kind::Field { object, name, .. } => self.add(name, expr.span, scope, Role::FieldRead(object)),
            Kind::Export { name, value } => self.add(name, expr.span, scope, Role::Exported(value.as_deref())),
            Kind::String(text)
                if self.text.get(expr.span.start.saturating_sub(1) as usize..).is_some_and(has_quote) =>
            {
                self.strings.push((range(expr.span), text_of(text)));
            }
            Kind::Object(pairs) => {
                for (key, _) in pairs {
                    let Kind::Symbol(name) = &key.kind else { continue };
                    self.add(name, key.span, scope, Role::FieldWritten { object: expr, beside });
                }
            }
            Kind::Assign { target, operator: None, value } => {
                match &target.kind {
                    Kind::Variable { name, .. } => self.add(name, target.span, scope, Role::Assigned(value)),
                    Kind::Field { object, name, .. } => {
                        self.add(name, target.span, scope, Role::FieldWritten { object, beside: &[] });
                        self.visit(object, scope, &[]);
                    }
                    _ => self.visit(target, scope, &[]),
                }
                return self.visit(value, scope, &[]);
            }
            Kind::For(each) => {
                each.key.iter().for_each(|key| self.add(key, expr.span, scope, Role::Index));
                self.add(&each.value, expr.span, scope, Role::Item(each));
            }
            Kind::Function { parameters, body } => return self.function(expr, parameters, body, scope, beside),
            Kind::Call { callee, arguments } => {
                self.visit(callee, scope, &[]);
                return arguments.iter().for_each(|argument| self.visit(argument, scope, arguments));
            }
            _ => {}
        }
        expr.for_each_child(|child| self.visit(child, scope, &[]));
    }

    fn function(
        &mut self,
        function: &'t Expr,
        parameters: &'t [Name],
        body: &'t Expr,
        parent: usize,
        beside: &'t [Expr],
    ) {
        let owner = Owner::Function(parameters.iter().map(|name| text_of(name).into()).collect());
        self.scopes.push(Scope { parent: Some(parent), span: range(function.span), owner });
        let (scope, mut collection) =
            (self.scopes.len() - 1, beside.first().filter(|first| !std::ptr::eq(*first, function)));
        parameters.iter().for_each(|name| self.add(name, function.span, scope, Role::Parameter(collection.take())));
        self.visit(body, scope, &[]);
    }

    fn add(&mut self, name: &'t [u8], node: Span, scope: usize, role: Role<'t>) {
        let name = text_of(name);
        if role.defines_variable() {
            self.definitions.entry((scope, name)).or_default().push(self.mentions.len());
        }
        let span = self.place(written(name), node.start as usize, role).unwrap_or(0..0);
        self.mentions.push(Mention { name, span, scope, role });
    }

    /// Where `name` is written. The tree has only the place of a node near it: before a parameter or a loop's
    /// variable, and in WL and Diet after the name that it is assigned to.
    fn place(&self, name: &str, node: usize, role: Role<'_>) -> Option<Range<usize>> {
        let (before, after) = self.text.split_at_checked(node).filter(|_| is_name(name))?;
        let is_word = |at: &usize| {
            !self.text[..*at].ends_with(is_name_part) && !self.text[at + name.len()..].starts_with(is_name_part)
        };
        let later =
            || after[..after.floor_char_boundary(NEAR)].match_indices(name).map(|(at, _)| node + at).find(is_word);
        let earlier = || {
            let start = before.floor_char_boundary(node.saturating_sub(NEAR));
            let line = before[start..].rfind('\n').map_or(start, |at| start + at);
            before[line..].rmatch_indices(name).map(|(at, _)| line + at).find(is_word)
        };
        let start = match role {
            _ if after.starts_with(name) && is_word(&node) => Some(node),
            Role::Assigned(_) => earlier().or_else(later),
            Role::Read | Role::FieldRead(_) => later().filter(|&at| at <= node + 1),
            _ => later().or_else(earlier),
        };
        start.map(|start| start..start + name.len())
    }

    pub fn mention_at(&self, offset: usize) -> Option<&Mention<'t>> {
        let here = || self.mentions.iter().filter(|mention| !mention.span.is_empty() && touches(&mention.span, offset));
        here().find(|mention| mention.role.defines_variable()).or_else(|| here().next())
    }

    /// The innermost. A function is numbered after those around it.
    pub fn scope_at(&self, offset: usize) -> usize {
        self.scopes.iter().rposition(|scope| touches(&scope.span, offset)).unwrap_or(FILE)
    }

    pub fn outwards(&self, scope: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].parent)
    }

    /// The scope whose variable `name` means in `scope`; `None` if the file never assigns it.
    pub fn home(&self, name: &str, scope: usize) -> Option<usize> {
        self.outwards(scope).find(|&scope| self.definitions.contains_key(&(scope, name)))
    }

    /// What may have given `name` its value at `offset` in `scope`. Inside a loop over it, that is only the loop.
    pub fn definitions<'o>(&'o self, name: &'o str, scope: usize, offset: usize) -> Vec<&'o Mention<'t>> {
        let numbers = self.home(name, scope).and_then(|home| self.definitions.get(&(home, name)));
        let all: Vec<&Mention<'t>> = numbers.into_iter().flatten().map(|&number| &self.mentions[number]).collect();
        let is_around = |mention: &&&Mention<'t>| matches!(mention.role, Role::Item(each) if touches(&(mention.span.start..each.body.span.end as usize), offset));
        all.iter().rfind(is_around).map(|&item| vec![item]).unwrap_or(all)
    }
}

/// A string's span starts at its quote, or in double quotes just after it.
fn has_quote(from_before: &str) -> bool {
    from_before.bytes().take(2).any(|byte| matches!(byte, b'\'' | b'"'))
}
