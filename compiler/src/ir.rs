//! The tree that front ends lower to. Everything in it is an expression, and variables still have names.

use crate::bytecode::Opcode;
use crate::{Problem, Span};

pub type Name = Box<[u8]>;

pub struct Expr {
    pub kind: Kind,
    /// What an error in this node points at: for a property or an operator, less than the whole expression.
    pub span: Span,
    /// Levels of tree from here down. Front ends bound it, which lets later passes recurse.
    pub height: u32,
}

/// A condition or a `case` value, and what it selects.
pub type Branch = (Expr, Expr);

pub enum Kind {
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(Vec<u8>),
    Symbol(Name),
    Array(Vec<Expr>),
    Object(Vec<(Expr, Expr)>),
    /// With `optional`, here and below, absence gives nil, and so does an access or call on that nil.
    Variable {
        name: Name,
        optional: bool,
    },
    Field {
        object: Box<Expr>,
        name: Name,
        optional: bool,
    },
    Index {
        object: Box<Expr>,
        index: Box<Expr>,
        optional: bool,
    },
    Call {
        callee: Box<Expr>,
        arguments: Vec<Expr>,
    },
    Unary(Opcode, Box<Expr>),
    Binary(Opcode, Box<Expr>, Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    /// Its span covers all of its text, which is how a change to its code is noticed.
    Function {
        parameters: Vec<Name>,
        body: Box<Expr>,
    },
    /// As the body of a function: its text goes to the caller's output, and `Return` gives only a value.
    Procedure(Box<Expr>),
    /// The value of the last part. The others run for their effects.
    Sequence(Vec<Expr>),
    /// `value` if its type is one of `types`, and otherwise the result of `call`, a native that gets it as its
    /// argument.
    Convert {
        value: Box<Expr>,
        types: u32,
        call: Name,
    },
    /// As the target of an assignment: a variable of an enclosing function.
    Outer(Name),
    /// Repeats `body` and then `step` while `condition` holds. It has no value, only text.
    While {
        condition: Box<Expr>,
        body: Box<Expr>,
        step: Box<Expr>,
    },
    /// The joined text of its parts.
    Block(Vec<Expr>),
    /// The first branch whose condition holds or, with a `subject`, equals it. Nil if there is none.
    Choice {
        subject: Option<Box<Expr>>,
        branches: Vec<Branch>,
        otherwise: Option<Box<Expr>>,
    },
    For(Box<Loop>),
    Assign {
        target: Box<Expr>,
        operator: Option<Opcode>,
        value: Box<Expr>,
    },
    Export {
        name: Name,
        value: Option<Box<Expr>>,
    },
    Return(Option<Box<Expr>>),
    /// Ends the file, with the text that it has written so far.
    Stop,
    /// Leaves the nth loop out, counted from 1.
    Break(usize),
    Continue(usize),
}

pub struct Loop {
    pub key: Option<Name>,
    pub value: Name,
    pub source: Expr,
    pub body: Expr,
    pub otherwise: Option<Expr>,
}

/// One traversal for shared and for mutable references.
macro_rules! visit_children {
    ($kind:expr, $visit:ident, $($reference:tt)+) => {
        match $kind {
            Kind::Nil | Kind::Bool(_) | Kind::Int(_) | Kind::Float(_) | Kind::String(_) | Kind::Symbol(_) => {}
            Kind::Variable { .. } | Kind::Outer(_) | Kind::Stop | Kind::Break(_) | Kind::Continue(_) => {}
            Kind::Array(parts) | Kind::Block(parts) | Kind::Sequence(parts) => parts.into_iter().for_each($visit),
            Kind::Object(pairs) => pairs.into_iter().flat_map(|(key, value)| [key, value]).for_each($visit),
            Kind::Field { object: child, .. } | Kind::Unary(_, child) | Kind::Function { body: child, .. } => {
                $visit(child)
            }
            Kind::Index { object: first, index: second, .. }
            | Kind::Binary(_, first, second)
            | Kind::And(first, second)
            | Kind::Or(first, second)
            | Kind::Assign { target: first, value: second, .. } => {
                $visit(first);
                $visit(second);
            }
            Kind::Procedure(child) | Kind::Convert { value: child, .. } => $visit(child),
            Kind::While { condition, body, step } => [condition, body, step].into_iter().for_each(|child| $visit(child)),
            Kind::Call { callee, arguments } => {
                $visit(callee);
                arguments.into_iter().for_each($visit);
            }
            Kind::Choice { subject, branches, otherwise } => {
                subject.into_iter().chain(otherwise).for_each(|child| $visit(child));
                branches.into_iter().flat_map(|(test, body)| [test, body]).for_each($visit);
            }
            Kind::For(each) => {
                let Loop { source, body, otherwise, .. } = $($reference)+ **each;
                [source, body].into_iter().chain(otherwise).for_each($visit);
            }
            Kind::Export { value, .. } | Kind::Return(value) => value.into_iter().for_each(|child| $visit(child)),
        }
    };
}

/// How deep brackets, blocks, functions and includes may nest in any source.
pub const MAX_NESTING: u32 = 200;
/// How tall a tree may grow, which a long chain of operators or pipes adds to.
const MAX_HEIGHT: u32 = 2000;

pub fn too_deep(span: Span) -> Problem {
    Problem::error(span, format!("code is nested more than {MAX_NESTING} levels deep"))
}

/// Refuses a tree that later passes could not recurse through.
pub fn check_height(height: u32, span: Span) -> Result<(), Problem> {
    if height > MAX_HEIGHT {
        let message = format!("this expression has more than {MAX_HEIGHT} levels of operators");
        return Err(Problem::error(span, message).with_hint("split it into several statements"));
    }
    Ok(())
}

/// Short ways to build nodes, for the front ends whose rules are natives.
impl Expr {
    pub fn text(text: impl Into<Vec<u8>>, span: Span) -> Expr {
        Expr::new(Kind::String(text.into()), span)
    }

    pub fn variable(name: &[u8], span: Span) -> Expr {
        Expr::new(Kind::Variable { name: name.into(), optional: false }, span)
    }

    /// A call of a function by name. The natives of a front end have a dot in theirs, so nothing can shadow them.
    pub fn call(name: impl AsRef<[u8]>, arguments: impl Into<Vec<Expr>>, span: Span) -> Expr {
        Expr::new(
            Kind::Call { callee: Box::new(Expr::variable(name.as_ref(), span)), arguments: arguments.into() },
            span,
        )
    }

    pub fn assign(name: &[u8], value: Expr) -> Expr {
        let span = value.span;
        Expr::new(
            Kind::Assign { target: Box::new(Expr::variable(name, span)), operator: None, value: Box::new(value) },
            span,
        )
    }

    pub fn convert(self, types: u32, call: &str) -> Expr {
        let span = self.span;
        Expr::new(Kind::Convert { value: Box::new(self), types, call: call.as_bytes().into() }, span)
    }

    /// The same, run only for its effects.
    pub fn silenced(self) -> Expr {
        let span = self.span;
        Expr::new(Kind::Sequence(vec![self, Expr::new(Kind::Nil, span)]), span)
    }

    pub fn choice(branches: Vec<Branch>, otherwise: Option<Expr>, span: Span) -> Expr {
        Expr::new(Kind::Choice { subject: None, branches, otherwise: otherwise.map(Box::new) }, span)
    }
}

impl Expr {
    pub fn bounded(self) -> Result<Expr, Problem> {
        check_height(self.height, self.span).map(|()| self)
    }

    pub fn new(kind: Kind, span: Span) -> Expr {
        let mut expr = Expr { kind, span, height: 0 };
        let mut tallest = 0;
        expr.for_each_child(|child| tallest = tallest.max(child.height));
        expr.height = tallest + 1;
        expr
    }

    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        visit_children!(&self.kind, visit, &)
    }

    pub fn for_each_child_mut(&mut self, mut visit: impl FnMut(&mut Expr)) {
        visit_children!(&mut self.kind, visit, &mut)
    }

    pub fn is_optional(&self) -> bool {
        use Kind::{Field, Index, Variable};
        matches!(
            self.kind,
            Variable { optional: true, .. } | Field { optional: true, .. } | Index { optional: true, .. }
        )
    }
}
