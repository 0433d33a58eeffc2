//! Lowers WL to the IR, resolving names on the way.
//!
//! A procedure's outputs may be wanted as values, so it does not write them. It adds them to an array, which it gets as
//! a hidden first argument and gives back.

use super::syntax::{Form, Node};
use crate::bytecode::{Opcode, Types};
use crate::ir::{Expr, Kind, Loop, Name};
use crate::scopes::{Scopes, Variable};
use crate::{Problem, Span};

const OUTPUTS: &[u8] = b"#outputs";

type Lowered<T = Expr> = Result<T, Problem>;

/// Where the value of a statement goes.
#[derive(Clone, Copy, PartialEq)]
enum Sink {
    Text,
    Outputs,
}

#[derive(Default)]
struct Lowerer {
    scopes: Scopes,
    /// For each open scope, its procedures: the name as written, the name in the IR, and the number of parameters.
    procedures: Vec<Vec<(Name, Name, usize)>>,
    /// For each open scope, what must run before its statements.
    preludes: Vec<Vec<Expr>>,
    /// Variables of the file that procedures use, which may run before those are declared.
    shared: Vec<Name>,
}

pub fn lower(statements: Vec<Node>, span: Span) -> Lowered {
    let mut lowerer = Lowerer::default();
    let body = lowerer.statements(statements, Sink::Text, span)?;
    let blanks = lowerer.shared.iter().map(|name| Expr::assign(name, Expr::new(Kind::Nil, Span::default())));
    Ok(Expr::new(Kind::Block(blanks.chain([body]).collect()), span))
}

fn shown(name: &[u8]) -> String {
    format!("`{}`", String::from_utf8_lossy(name))
}

impl Lowerer {
    /// Lowers the statements of one scope. Its procedures are made first, so that they can be called from anywhere in
    /// it.
    fn statements(&mut self, statements: Vec<Node>, sink: Sink, span: Span) -> Lowered {
        let mut declared = Vec::new();
        self.hoist(statements.iter().collect(), &mut declared)?;
        self.procedures.push(declared);
        self.preludes.push(Vec::new());
        let body = self.all(statements, sink)?;
        self.procedures.pop();
        Ok(Expr::new(Kind::Block(self.preludes.pop().into_iter().flatten().chain(body).collect()), span))
    }

    /// Finds the procedures of a scope. An element opens none, so one may stand in any value.
    fn hoist(&mut self, nodes: Vec<&Node>, declared: &mut Vec<(Name, Name, usize)>) -> Lowered<()> {
        nodes.into_iter().try_for_each(|node| match &node.form {
            Form::Procedure { name, .. } if declared.iter().any(|(earlier, ..)| earlier == name) => {
                Err(Problem::error(node.span, format!("{} is already declared here", shown(name))))
            }
            Form::Procedure { name, parameters, .. } => {
                declared.push((name.clone(), self.scopes.unique(name), parameters.len()));
                Ok(())
            }
            _ => self.hoist(node.in_same_scope(), declared),
        })
    }

    fn all(&mut self, statements: Vec<Node>, sink: Sink) -> Lowered<Vec<Expr>> {
        statements.into_iter().map(|statement| self.statement(statement, sink)).collect()
    }

    /// Lowers a body in a scope of its own, after `declare` has put its variables there.
    fn scoped<T>(
        &mut self,
        body: Node,
        sink: Sink,
        declare: impl FnOnce(&mut Scopes) -> Lowered<T>,
    ) -> Lowered<(T, Expr)> {
        self.scopes.open();
        let (declared, span) = (declare(&mut self.scopes)?, body.span);
        let body = self.statements(vec![body], sink, span)?;
        self.scopes.close();
        Ok((declared, body))
    }

    fn body(&mut self, body: Node, sink: Sink) -> Lowered {
        self.scoped(body, sink, |_| Ok(())).map(|((), body)| body)
    }

    fn condition(&mut self, condition: Node) -> Lowered {
        Ok(self.value(condition)?.convert(Types::BOOL, "wl.condition"))
    }

    fn statement(&mut self, node: Node, sink: Sink) -> Lowered {
        let span = node.span;
        let kind = match node.form {
            Form::Let(name, value) => {
                let value = value.map_or(Ok(Expr::new(Kind::Nil, span)), |value| self.value(*value))?;
                self.check_free(&name, span)?;
                return Ok(Expr::assign(&self.scopes.declare(&name, false, span)?, value));
            }
            Form::Block(statements) => {
                self.scopes.open();
                let block = self.statements(statements, sink, span);
                self.scopes.close();
                return block;
            }
            Form::Included(statements) => Kind::Block(self.all(statements, sink)?),
            Form::If { branches, otherwise } => {
                let branches =
                    branches.into_iter().map(|(test, body)| Ok((self.condition(test)?, self.body(body, sink)?)));
                let branches = branches.collect::<Lowered<_>>()?;
                return Ok(Expr::choice(branches, otherwise.map(|body| self.body(*body, sink)).transpose()?, span));
            }
            Form::While(condition, body) => Kind::While {
                condition: Box::new(self.condition(*condition)?),
                body: Box::new(self.body(*body, sink)?),
                step: Box::new(Expr::new(Kind::Nil, span)),
            },
            Form::For { item, index, source, body } => {
                let source = self.value(*source)?.convert(Types::ARRAY, "wl.items");
                let ((value, key), body) = self.scoped(*body, sink, |scopes| {
                    Ok((
                        scopes.declare(&item, false, span)?,
                        index.map(|index| scopes.declare(&index, true, span)).transpose()?,
                    ))
                })?;
                Kind::For(Box::new(Loop { key, value, source, body, otherwise: None }))
            }
            Form::Procedure { name, parameters, body } => return self.procedure(&name, &parameters, *body, span),
            Form::Element(parts) if sink == Sink::Text => Kind::Block(self.all(parts, sink)?),
            form @ Form::Infix("=" | "<<", ..) => return Ok(self.value(Node { form, ..node })?.silenced()),
            Form::Call { name, is_host: false, arguments } if sink == Sink::Outputs => {
                return Ok(self.call(&name, Expr::variable(OUTPUTS, span), arguments, span)?.silenced());
            }
            form => {
                let is_host_call = matches!(form, Form::Call { is_host: true, .. });
                let value = self.value(Node { form, ..node })?;
                return Ok(match sink {
                    Sink::Text => value.convert(Types::INT | Types::STRING | Types::NIL, "wl.text"),
                    Sink::Outputs => {
                        let add = if is_host_call { "wl.add_result" } else { "wl.append" };
                        Expr::call(add, [Expr::variable(OUTPUTS, span), value], span).silenced()
                    }
                });
            }
        };
        Ok(Expr::new(kind, span))
    }

    /// Variables and procedures share the names of a scope.
    fn check_free(&self, name: &[u8], span: Span) -> Lowered<()> {
        match self.procedures.last().into_iter().flatten().any(|(declared, ..)| **declared == *name) {
            true => Err(Problem::error(span, format!("{} is already declared here, as a procedure", shown(name)))),
            false => Ok(()),
        }
    }

    fn procedure(&mut self, name: &[u8], parameters: &[Name], body: Node, span: Span) -> Lowered {
        let own = self.find_procedure(name).map(|(_, own, _)| own.clone());
        let own = own.ok_or_else(|| Problem::error(span, "a procedure cannot be declared here"))?;
        self.scopes.functions += 1;
        let (parameters, body) = self.scoped(body, Sink::Outputs, |scopes| {
            let declared = parameters.iter().map(|parameter| scopes.declare(parameter, false, span));
            [Ok(OUTPUTS.into())].into_iter().chain(declared).collect()
        })?;
        self.scopes.functions -= 1;
        let body = Box::new(Expr::new(Kind::Sequence(vec![body, Expr::variable(OUTPUTS, span)]), span));
        let definition = Expr::assign(&own, Expr::new(Kind::Function { parameters, body }, span));
        self.preludes
            .last_mut()
            .into_iter()
            .zip([definition])
            .for_each(|(prelude, definition)| prelude.push(definition));
        Ok(Expr::new(Kind::Nil, span))
    }

    fn find_procedure(&self, name: &[u8]) -> Option<&(Name, Name, usize)> {
        self.procedures.iter().rev().flatten().find(|(declared, ..)| **declared == *name)
    }

    /// A call that adds the procedure's outputs to the array `outputs`, and gives that.
    fn call(&mut self, name: &[u8], outputs: Expr, arguments: Vec<Node>, span: Span) -> Lowered {
        let unknown = || {
            Problem::error(span, format!("there is no procedure {}", shown(name)))
                .with_hint("a function of the host is called with `$`")
        };
        let (_, own, count) = self.find_procedure(name).ok_or_else(unknown)?.clone();
        if arguments.len() != count {
            return Err(Problem::error(
                span,
                format!("{} takes {count} arguments, but got {}", shown(name), arguments.len()),
            ));
        }
        Ok(Expr::call(own, [outputs].into_iter().chain(self.values(arguments)?).collect::<Vec<_>>(), span))
    }

    fn variable(&mut self, name: &[u8], span: Span) -> Lowered<Variable> {
        let is_in_reach = |variable: &&Variable| variable.function == self.scopes.functions || variable.block == 0;
        let Some(variable) = self.scopes.declarations(name).find(is_in_reach).cloned() else {
            let problem = Problem::error(span, format!("{} is not declared", shown(name)));
            return Err(match (self.find_procedure(name), self.scopes.find(name)) {
                (Some(_), _) => problem.with_hint("a procedure can only be called"),
                (_, Some(_)) => {
                    problem.with_hint("a procedure sees only its own variables and those at the top of the file")
                }
                _ => problem.with_hint("declare it with `let`, or write `$` before a variable of the host"),
            });
        };
        if variable.function != self.scopes.functions && !self.shared.contains(&variable.name) {
            self.shared.push(variable.name.clone());
        }
        Ok(variable)
    }

    fn values(&mut self, nodes: Vec<Node>) -> Lowered<Vec<Expr>> {
        nodes.into_iter().map(|node| self.value(node)).collect()
    }

    fn value(&mut self, node: Node) -> Lowered {
        let span = node.span;
        let host = |name: Name| Expr::new(Kind::Variable { name, optional: true }, span);
        Ok(match node.form {
            Form::Constant(kind) => Expr::new(kind, span),
            Form::Array(items) => Expr::new(Kind::Array(self.values(items)?), span),
            Form::Map(entries) => Expr::call("wl.map", self.values(entries)?, span),
            Form::Variable(name) => Expr::variable(&self.variable(&name, span)?.name, span),
            Form::Host(name) => host(name).convert(Types::ALL & !Types::NATIVE & !Types::SYMBOL, "wl.host"),
            Form::Call { name, is_host: true, arguments } => {
                Expr::new(Kind::Call { callee: Box::new(host(name)), arguments: self.values(arguments)? }, span)
            }
            Form::Call { name, arguments, .. } => {
                let outputs = self.call(&name, Expr::new(Kind::Array(Vec::new()), span), arguments, span)?;
                Expr::call("wl.result", [outputs], span)
            }
            Form::Field(object, name) => {
                Expr::new(Kind::Field { object: Box::new(self.value(*object)?), name, optional: false }, span)
            }
            Form::Index(object, index) => Expr::call("wl.index", [self.value(*object)?, self.value(*index)?], span),
            Form::Prefix("+", operand) => self.value(*operand)?,
            Form::Prefix(operator, operand) => Expr::call(native_for(operator, true), [self.value(*operand)?], span),
            Form::Infix("=", target, value) => self.assignment(*target, *value, span)?,
            Form::Infix(operator @ ("==" | "!="), left, right) => {
                let opcode = if operator == "==" { Opcode::Equal } else { Opcode::NotEqual };
                Expr::new(Kind::Binary(opcode, Box::new(self.value(*left)?), Box::new(self.value(*right)?)), span)
            }
            Form::Infix(operator, left, right) => {
                Expr::call(native_for(operator, false), [self.value(*left)?, self.value(*right)?], span)
            }
            Form::Element(parts) => Expr::new(Kind::Block(self.all(parts, Sink::Text)?), span),
            _ => return Err(Problem::error(span, "expected an expression")),
        })
    }

    fn assignment(&mut self, target: Node, value: Node, span: Span) -> Lowered {
        let (object, key) = match target.form {
            Form::Variable(name) => {
                let (variable, value) = (self.variable(&name, target.span)?, self.value(value)?);
                let steps =
                    vec![self.scopes.assign(&variable, value, target.span)?, Expr::variable(&variable.name, span)];
                return Ok(Expr::new(Kind::Sequence(steps), span));
            }
            Form::Field(object, name) => (self.value(*object)?, Expr::new(Kind::Symbol(name), target.span)),
            Form::Index(object, index) => (self.value(*object)?, self.value(*index)?),
            _ => return Err(Problem::error(span, "only a variable or an item can be assigned to")),
        };
        Ok(Expr::call("wl.set", [object, key, self.value(value)?], target.span))
    }
}

fn native_for(operator: &str, is_prefix: bool) -> &'static str {
    match operator {
        "-" if is_prefix => "wl.negate",
        "len" => "wl.len",
        "escape" => "wl.escape",
        "<<" => "wl.append",
        "<" => "wl.less",
        ">" => "wl.greater",
        "+" => "wl.add",
        "-" => "wl.subtract",
        "*" => "wl.multiply",
        "/" => "wl.divide",
        _ => "wl.remainder",
    }
}
