//! Ties the uses of one name together, across the files of a site.
//!
//! A name that a file never assigns comes from an export, from the data of a page, or from the template that embeds or
//! wraps it. Paths may be computed, so those are found by name, and files that name each other come first.

use std::ops::Range;
use std::rc::Rc;

use plet_compiler::Syntax;
use plet_compiler::ir::{Expr, Kind as Node};
use plet_stdlib::base::paths;

use super::outline::{FILE, Outline, Role, text_of};
use crate::lsp::documents::Document;
use crate::lsp::preview::written;
use crate::lsp::workspace::{Kind, Workspace};

/// What a name in a file stands for, as far as that file shows.
#[derive(Clone, PartialEq)]
enum Meaning {
    /// With its name in the tree, which tells WL's and Diet's declarations apart.
    Variable {
        scope: usize,
        name: String,
    },
    Free,
    Field,
}

/// How other files can get at a definition.
#[derive(PartialEq)]
enum Offer {
    None,
    Export,
    /// A variable of a template, which its embeds and its layout see.
    Template,
    /// A key of an object that is given to a call, with the strings that are given with it.
    Data(Vec<String>),
}

pub struct Use {
    pub document: Rc<Document>,
    pub span: Range<usize>,
    pub is_definition: bool,
    /// Those of the function that it is assigned.
    pub parameters: Option<Vec<String>>,
    file: usize,
    meaning: Meaning,
    offer: Offer,
}

struct File {
    document: Rc<Document>,
    syntax: Syntax,
    strings: Vec<String>,
}

/// All the uses of one name.
#[derive(Default)]
pub struct Ties {
    /// The document that was asked about is the first.
    files: Vec<File>,
    uses: Vec<Use>,
}

/// Whether one of the `strings` looks like the path of `document`, perhaps less its extensions.
fn names(strings: &[String], document: &Document) -> bool {
    let own = paths::file_name(&document.path);
    strings.iter().map(|path| paths::file_name(path)).any(|name| name == own || own.split('.').next() == Some(name))
}

fn string_of(expr: &Expr) -> Option<String> {
    if let Node::String(text) = &expr.kind { Some(text_of(text).into()) } else { None }
}

impl Ties {
    pub fn of(workspace: &Workspace, document: &Rc<Document>, name: &str) -> Ties {
        let mut ties = Ties::default();
        ties.add_file(workspace, document.clone(), name);
        // Without a site there is no list of files, but there are those that the document imports.
        let imported = ties.files.iter().flat_map(|own| &own.strings).filter(|path| path.ends_with(".plet"));
        let mut others: Vec<_> = imported.map(|path| document.path.parent().join(path)).collect();
        others.extend(workspace.neighbours(&document.path));
        for other in others.iter().filter_map(|path| workspace.file(path)).filter(|other| other.text.contains(name)) {
            if ties.files.iter().all(|file| file.document.path != other.path) {
                ties.add_file(workspace, other, name);
            }
        }
        ties
    }

    fn add_file(&mut self, workspace: &Workspace, document: Rc<Document>, name: &str) {
        let Kind::Code(syntax) = workspace.kind(&document) else { return };
        let tree = super::tree(workspace, &document, &document.text, syntax);
        let outline = Outline::new(&tree, &document.text);
        let mentions =
            || outline.mentions.iter().filter(|mention| written(mention.name) == name && !mention.span.is_empty());
        let is_exported = mentions().any(|mention| matches!(mention.role, Role::Exported(_)));
        for mention in mentions() {
            let meaning = match outline.home(mention.name, mention.scope) {
                _ if mention.role.object().is_some() => Meaning::Field,
                Some(scope) => Meaning::Variable { scope, name: mention.name.into() },
                None => Meaning::Free,
            };
            let offer = match mention.role {
                Role::FieldWritten { beside: beside @ [_, ..], .. } => {
                    Offer::Data(beside.iter().filter_map(string_of).collect())
                }
                role if !role.defines_variable() || mention.scope != FILE => Offer::None,
                _ if is_exported => Offer::Export,
                _ if syntax.is_script() => Offer::None,
                _ => Offer::Template,
            };
            let is_definition = mention.role.defines_variable() || matches!(mention.role, Role::FieldWritten { .. });
            let (document, span, parameters) = (document.clone(), mention.span.clone(), mention.role.parameters());
            self.uses.push(Use { document, span, is_definition, parameters, file: self.files.len(), meaning, offer });
        }
        let strings = outline.strings.iter().map(|(_, text)| (*text).into()).collect();
        self.files.push(File { document: document.clone(), syntax, strings });
    }

    /// The use in the first file that starts at `offset`.
    pub fn at(&self, offset: usize) -> Option<&Use> {
        self.uses.iter().filter(|own| own.file == 0 && own.span.start == offset).max_by_key(|own| own.is_definition)
    }

    /// For a variable, the first place that assigns it. For a field, all places that do.
    pub fn definitions(&self, asked: &Use) -> Vec<&Use> {
        let mut definitions = self.uses.iter().filter(|other| other.is_definition && other.meaning == asked.meaning);
        match asked.meaning {
            Meaning::Field => definitions.collect(),
            Meaning::Free => self.offered_to(asked.file),
            Meaning::Variable { .. } => definitions.find(|other| other.file == asked.file).into_iter().collect(),
        }
    }

    /// What the name most likely means in a statement of the first file that does not parse.
    pub fn in_reach(&self) -> Vec<&Use> {
        let own = self.uses.iter().find(|own| own.file == 0 && own.is_definition && own.meaning != Meaning::Field);
        own.map_or_else(|| self.offered_to(0), |own| vec![own])
    }

    /// The likeliest definitions of the name, if the file with this number has none of its own.
    fn offered_to(&self, file: usize) -> Vec<&Use> {
        let Some(user) = self.files.get(file) else { return Vec::new() };
        let distance = |definition: &Use| match &definition.offer {
            _ if definition.file == file => None,
            Offer::Export if names(&user.strings, &definition.document) => Some(0),
            Offer::Export => Some(2),
            _ if user.syntax.is_script() => None,
            Offer::Data(strings) if names(strings, &user.document) => Some(0),
            Offer::Template if names(&self.files[definition.file].strings, &user.document) => Some(1),
            Offer::Data(_) | Offer::Template => Some(3),
            Offer::None => None,
        };
        let nearest = self.uses.iter().filter_map(distance).min();
        let mut offered: Vec<&Use> =
            self.uses.iter().filter(|other| nearest.is_some() && distance(other) == nearest).collect();
        offered.dedup_by(|a, b| a.file == b.file && a.meaning == b.meaning && a.meaning != Meaning::Field);
        offered
    }

    /// All uses that share a definition with `asked`.
    pub fn references<'a>(&'a self, asked: &'a Use) -> Vec<&'a Use> {
        let is_same = |a: &Use, b: &Use| match a.meaning {
            Meaning::Variable { .. } => a.file == b.file && a.meaning == b.meaning,
            _ => std::ptr::eq(a, b),
        };
        let own = if asked.meaning == Meaning::Free { self.offered_to(asked.file) } else { vec![asked] };
        let is_own = |other: &Use| own.iter().any(|definition| is_same(definition, other));
        let is_tied = |file: usize| {
            let offered = self.offered_to(file);
            offered.iter().any(|definition| is_own(definition)) || (offered.is_empty() && own.is_empty())
        };
        let tied: Vec<bool> = (0..self.files.len()).map(is_tied).collect();
        let is_reference = |other: &&Use| match other.meaning {
            Meaning::Free => tied[other.file],
            Meaning::Field if asked.meaning == Meaning::Field => true,
            _ => is_own(other),
        };
        let mut references: Vec<&Use> = self.uses.iter().filter(is_reference).collect();
        references.sort_by_key(|other| (other.file, other.span.start, !other.is_definition));
        references.dedup_by_key(|other| (other.file, other.span.start));
        references
    }
}

impl Use {
    /// The lines of comment just above it.
    pub fn comment(&self) -> String {
        let above = (0..self.document.line_at(self.span.start)).rev().map(|line| self.document.line(line).trim());
        let mut lines: Vec<&str> = above.map_while(|line| line.strip_prefix('#')).map(str::trim).collect();
        lines.reverse();
        lines.join("\n")
    }
}
