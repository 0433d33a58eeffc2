//! The syntax tree of WL. Procedures can be called before they are declared, so names are resolved in a second pass.

use crate::ir::{Kind, Name, check_height};
use crate::{Problem, Span};

pub struct Node {
    pub form: Form,
    pub span: Span,
    pub height: u32,
}

pub enum Form {
    /// Nil, a bool, a number or a string.
    Constant(Kind),
    Array(Vec<Node>),
    /// Keys and values in turn.
    Map(Vec<Node>),
    Variable(Name),
    Host(Name),
    Call {
        name: Name,
        is_host: bool,
        arguments: Vec<Node>,
    },
    Field(Box<Node>, Name),
    Index(Box<Node>, Box<Node>),
    Prefix(&'static str, Box<Node>),
    Infix(&'static str, Box<Node>, Box<Node>),
    /// Its markup as string constants, among the statements written in it.
    Element(Vec<Node>),

    Let(Name, Option<Box<Node>>),
    Block(Vec<Node>),
    /// Statements that share the scope around them.
    Included(Vec<Node>),
    If {
        branches: Vec<(Node, Node)>,
        otherwise: Option<Box<Node>>,
    },
    While(Box<Node>, Box<Node>),
    For {
        item: Name,
        index: Option<Name>,
        source: Box<Node>,
        body: Box<Node>,
    },
    Procedure {
        name: Name,
        parameters: Vec<Name>,
        body: Box<Node>,
    },
}

impl Node {
    /// The nodes just below this one that are in its scope: all but blocks and bodies.
    pub fn in_same_scope(&self) -> Vec<&Node> {
        match &self.form {
            Form::Constant(_) | Form::Variable(_) | Form::Host(_) | Form::Let(_, None) => Vec::new(),
            Form::Block(_) | Form::Procedure { .. } => Vec::new(),
            Form::Array(nodes)
            | Form::Map(nodes)
            | Form::Element(nodes)
            | Form::Included(nodes)
            | Form::Call { arguments: nodes, .. } => nodes.iter().collect(),
            Form::Field(only, _)
            | Form::Prefix(_, only)
            | Form::Let(_, Some(only))
            | Form::While(only, _)
            | Form::For { source: only, .. } => vec![only],
            Form::Index(a, b) | Form::Infix(_, a, b) => vec![a, b],
            Form::If { branches, .. } => branches.iter().map(|(test, _)| test).collect(),
        }
    }

    /// Refuses a tree too tall to recurse through.
    pub fn new(form: Form, span: Span) -> Result<Node, Problem> {
        let tallest = |nodes: &[Node]| nodes.iter().map(|node| node.height).max().unwrap_or(0);
        let below = match &form {
            Form::Constant(_) | Form::Variable(_) | Form::Host(_) | Form::Let(_, None) => 0,
            Form::Array(nodes)
            | Form::Map(nodes)
            | Form::Element(nodes)
            | Form::Block(nodes)
            | Form::Included(nodes) => tallest(nodes),
            Form::Call { arguments, .. } => tallest(arguments),
            Form::Field(only, _)
            | Form::Prefix(_, only)
            | Form::Let(_, Some(only))
            | Form::Procedure { body: only, .. } => only.height,
            Form::Index(a, b) | Form::Infix(_, a, b) | Form::While(a, b) | Form::For { source: a, body: b, .. } => {
                a.height.max(b.height)
            }
            Form::If { branches, otherwise } => branches
                .iter()
                .flat_map(|(test, body)| [test, body])
                .chain(otherwise.as_deref())
                .map(|node| node.height)
                .max()
                .unwrap_or(0),
        };
        check_height(below + 1, span).map(|()| Node { form, span, height: below + 1 })
    }
}
