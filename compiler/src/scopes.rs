//! Block scopes, for the front ends that declare their variables.
//!
//! The IR has one flat scope for each function, so every declaration gets a name of its own, such as `item#3`. No host
//! variable has such a name, so the two cannot hide each other.

use foldhash::HashMap;

use crate::ir::{Expr, Kind, Name};
use crate::{Problem, Span};

#[derive(Clone)]
pub struct Variable {
    pub name: Name,
    pub is_constant: bool,
    /// How many blocks, and how many functions, it is inside.
    pub block: usize,
    pub function: usize,
}

#[derive(Default)]
pub struct Scopes {
    /// For each name, its declarations from the outermost in.
    visible: HashMap<Name, Vec<Variable>>,
    /// The names that each open block has declared. The file's own are never closed, and are not listed.
    blocks: Vec<Vec<Name>>,
    pub functions: usize,
    declared: usize,
}

impl Scopes {
    pub fn open(&mut self) {
        self.blocks.push(Vec::new());
    }

    pub fn close(&mut self) {
        for name in self.blocks.pop().unwrap_or_default() {
            self.visible.get_mut(&name).and_then(Vec::pop);
        }
    }

    /// A name that nothing else has.
    pub fn unique(&mut self, written: &[u8]) -> Name {
        self.declared += 1;
        [written, format!("#{}", self.declared).as_bytes()].concat().into()
    }

    pub fn declare(&mut self, written: &[u8], is_constant: bool, span: Span) -> Result<Name, Problem> {
        let block = self.blocks.len();
        if self.find(written).is_some_and(|earlier| earlier.block == block) {
            return Err(Problem::error(
                span,
                format!("`{}` is already declared here", String::from_utf8_lossy(written)),
            ));
        }
        // The site reads this one by name, to wrap the template in a layout.
        let name = if block == 0 && written == b"LAYOUT" { written.into() } else { self.unique(written) };
        self.blocks.last_mut().into_iter().for_each(|names| names.push(written.into()));
        self.visible.entry(written.into()).or_default().push(Variable {
            name: name.clone(),
            is_constant,
            block,
            function: self.functions,
        });
        Ok(name)
    }

    pub fn find(&self, written: &[u8]) -> Option<&Variable> {
        self.declarations(written).next()
    }

    /// Every declaration of a name that is in scope, from the innermost out.
    pub fn declarations(&self, written: &[u8]) -> impl Iterator<Item = &Variable> {
        self.visible.get(written).into_iter().flatten().rev()
    }

    pub fn assign(&self, variable: &Variable, value: Expr, span: Span) -> Result<Expr, Problem> {
        if variable.is_constant {
            return Err(Problem::error(span, "this variable is read-only"));
        }
        let name = variable.name.clone();
        let target = if variable.function == self.functions {
            Kind::Variable { name, optional: false }
        } else {
            Kind::Outer(name)
        };
        Expr::new(
            Kind::Assign { target: Box::new(Expr::new(target, span)), operator: None, value: Box::new(value) },
            span,
        )
        .bounded()
    }
}
