//! Resolves `include`, `extends` and blocks, leaving a tree of markup and code alone.

use std::rc::Rc;

use super::tree::{Form, Node, Placement};
use super::{Parsed, lines};
use crate::ir::{MAX_NESTING, too_deep};
use crate::source::{File, Files};
use crate::{Problem, Span};

/// A block that is filled more than once is copied each time, which a few lines could make endless.
const MAX_LINES: usize = 1_000_000;

/// Content for a block.
struct Section {
    placement: Placement,
    name: String,
    nodes: Vec<Node>,
    /// What fills the blocks inside it, if that is not what fills the block that it goes into.
    own_sections: Option<Vec<Rc<Section>>>,
    /// The files that were being read where it was written.
    open_files: Vec<Rc<str>>,
}

struct Composer<'a, 'f> {
    files: &'a mut Files<'f>,
    /// Paths start at this file's folder.
    entry: Rc<str>,
    open_files: Vec<Rc<str>>,
    nesting: u32,
    lines: usize,
}

pub fn compose(files: &mut Files<'_>) -> Parsed<Vec<Node>> {
    let file = files.own();
    let mut composer = Composer { files, entry: file.name.clone(), open_files: Vec::new(), nesting: 0, lines: 0 };
    let mut nodes = Vec::new();
    composer.file(&file, &[], &mut nodes).map(|()| nodes)
}

impl Composer<'_, '_> {
    /// `sections` has the most derived first.
    fn file(&mut self, file: &File, sections: &[Rc<Section>], out: &mut Vec<Node>) -> Parsed<()> {
        let nodes = lines::read(file)?;
        self.open_files.push(file.name.clone());
        let first = nodes.iter().position(|node| !matches!(node.form, Form::Comment(_))).unwrap_or(0);
        match nodes.get(first) {
            Some(Node { form: Form::Extends(path), span, children }) => {
                let own =
                    self.sections(children.iter().chain(&nodes[first + 1..]), None, "a file that extends another")?;
                self.include(path, *span, &[sections, &own].concat(), out)?;
            }
            _ => self.nodes(&nodes, sections, out)?,
        }
        self.open_files.pop();
        Ok(())
    }

    fn include(&mut self, path: &str, span: Span, sections: &[Rc<Section>], out: &mut Vec<Node>) -> Parsed<()> {
        let path = if path.to_ascii_lowercase().ends_with(".dt") { path.into() } else { format!("{path}.dt") };
        let file = self.files.include(&self.entry, &path, &self.open_files, span)?;
        self.nested(span, |this| this.file(&file, sections, out))
    }

    fn nested(&mut self, span: Span, compose: impl FnOnce(&mut Self) -> Parsed<()>) -> Parsed<()> {
        self.nesting += 1;
        let result = if self.nesting > MAX_NESTING { Err(too_deep(span)) } else { compose(self) };
        self.nesting -= 1;
        result
    }

    fn sections<'n>(
        &self,
        nodes: impl Iterator<Item = &'n Node>,
        outer: Option<&[Rc<Section>]>,
        place: &str,
    ) -> Parsed<Vec<Rc<Section>>> {
        let section = |node: &Node| match &node.form {
            Form::Block(placement, name) => Ok(Rc::new(Section {
                placement: *placement,
                name: name.clone(),
                nodes: node.children.clone(),
                own_sections: outer.map(<[_]>::to_vec),
                open_files: self.open_files.clone(),
            })),
            _ => Err(Problem::error(
                node.span,
                format!("{place} may hold only `block`, `prepend`, `append` and comments"),
            )),
        };
        nodes.filter(|node| !matches!(node.form, Form::Comment(_))).map(section).collect()
    }

    fn nodes(&mut self, nodes: &[Node], sections: &[Rc<Section>], out: &mut Vec<Node>) -> Parsed<()> {
        for node @ Node { form, span, children } in nodes {
            self.lines += 1;
            match form {
                _ if self.lines > MAX_LINES => {
                    return Err(Problem::error(*span, format!("the template grows to more than {MAX_LINES} lines")));
                }
                Form::Extends(_) => return Err(Problem::error(*span, "`extends` must be the first line of its file")),
                Form::Include(path) => {
                    let own = self.sections(children.iter(), Some(sections), "an `include`")?;
                    self.include(path, *span, &[&own, sections].concat(), out)?;
                }
                Form::Block(_, name) => self.nested(*span, |this| this.block(name, node, sections, out))?,
                _ => {
                    let mut composed = Vec::new();
                    self.nested(*span, |this| this.nodes(children, sections, &mut composed))?;
                    out.push(Node { form: form.clone(), span: *span, children: composed });
                }
            }
        }
        Ok(())
    }

    fn block(&mut self, name: &str, block: &Node, sections: &[Rc<Section>], out: &mut Vec<Node>) -> Parsed<()> {
        // A section's own block of the same name shows its default, and not the section again.
        let others: Vec<Rc<Section>> = sections.iter().filter(|section| section.name != name).cloned().collect();
        for placement in [Placement::Prepend, Placement::Replace, Placement::Append] {
            let mut chosen: Vec<&Rc<Section>> =
                sections.iter().filter(|section| section.name == name && section.placement == placement).collect();
            if placement == Placement::Replace {
                chosen.truncate(1);
                if chosen.is_empty() {
                    self.nodes(&block.children, sections, out)?;
                }
            }
            for section in chosen {
                let open_files = std::mem::replace(&mut self.open_files, section.open_files.clone());
                self.nodes(&section.nodes, section.own_sections.as_ref().unwrap_or(&others), out)?;
                self.open_files = open_files;
            }
        }
        Ok(())
    }
}
