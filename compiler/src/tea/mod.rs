//! The StaticTea front end.
//!
//! StaticTea runs a statement as it reads it, and goes on after a fault. So nothing fails to compile: a fault becomes
//! code that raises its numbered warning, after all that would have run before it. The rules are natives named `tea.*`,
//! which share an environment that the compiled code keeps in one variable.

mod code_file;
mod expression;
mod lazy;
mod scan;
mod signature;
mod statement;
mod template;

pub use scan::{is_name, is_name_byte};
pub use template::{Command, DEFAULT_MARKERS, Markers, begun_statement};

use crate::Span;
use crate::ir::{Expr, Kind};

/// The variable through which a caller may hand a file its environment.
pub const GIVEN: &str = "tea.given";
const ENVIRONMENT: &[u8] = b"tea.env";

pub(crate) fn template(source: &[u8], markers: &[Markers<'_>]) -> Expr {
    file(template::lower(source, markers))
}

pub(crate) fn code_file(source: &[u8]) -> Expr {
    file(vec![code_file::lower(source).silenced()])
}

fn file(body: Vec<Expr>) -> Expr {
    let build = Builder(Span::default());
    let given = build.node(Kind::Variable { name: GIVEN.as_bytes().into(), optional: true });
    let start = Expr::assign(ENVIRONMENT, build.native("start", [given]));
    build.node(Kind::Block([start].into_iter().chain(body).collect()))
}

/// Makes nodes that all have one span: that of their statement. Places within it are arguments of the natives.
#[derive(Clone, Copy)]
struct Builder(Span);

impl Builder {
    fn node(self, kind: Kind) -> Expr {
        Expr::new(kind, self.0)
    }

    fn int(self, value: usize) -> Expr {
        self.node(Kind::Int(value as i64))
    }

    fn text(self, text: impl Into<Vec<u8>>) -> Expr {
        Expr::text(text, self.0)
    }

    fn symbol(self, name: &[u8]) -> Expr {
        self.node(Kind::Symbol(name.into()))
    }

    fn sequence(self, parts: impl Into<Vec<Expr>>) -> Expr {
        self.node(Kind::Sequence(parts.into()))
    }

    fn native(self, name: &str, arguments: impl Into<Vec<Expr>>) -> Expr {
        Expr::call(format!("tea.{name}"), arguments, self.0)
    }

    /// A call of a native that takes the environment first.
    fn within(self, name: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        self.native(name, Vec::from_iter([Expr::variable(ENVIRONMENT, self.0)].into_iter().chain(arguments)))
    }

    /// Raises warning `number` at an offset in the statement.
    fn fail(self, number: usize, at: usize) -> Expr {
        self.native("fail", [self.int(number), self.int(at)])
    }

    /// Likewise, for a warning whose text has a number in it.
    fn fail_with(self, number: usize, detail: usize, at: usize) -> Expr {
        self.native("fail", [self.int(number), self.int(at), self.int(detail)])
    }

    /// A function of the environment.
    fn function(self, body: Expr) -> Expr {
        self.node(Kind::Function { parameters: vec![ENVIRONMENT.into()], body: Box::new(body) })
    }

    /// Runs each step until one is true.
    fn until_one_holds(self, steps: Vec<Expr>) -> Expr {
        Expr::choice(steps.into_iter().map(|step| (step, self.node(Kind::Nil))).collect(), None, self.0)
    }
}
