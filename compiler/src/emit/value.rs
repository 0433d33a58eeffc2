//! Emits literals, operators, access, calls and assignment.

use foldhash::HashSet;

use super::{Emitter, Use};
use crate::bytecode::{Instruction, Opcode};
use crate::ir::{Expr, Kind};
use crate::{Number, Span};

impl<'a> Emitter<'a> {
    /// Leaves the value of `expr` on the stack.
    pub(super) fn value(&mut self, expr: &'a Expr) {
        let span = expr.span;
        match &expr.kind {
            Kind::Nil => self.op(Opcode::Nil, 0, span),
            Kind::Bool(value) => self.op(if *value { Opcode::True } else { Opcode::False }, 0, span),
            Kind::Int(value) if Instruction::SIGNED_OPERANDS.contains(value) => {
                self.op(Opcode::Int, Instruction::signed(Opcode::Int, *value).operand(), span);
            }
            Kind::Int(value) => self.number(Number::Int(*value), span),
            Kind::Float(value) => self.number(Number::Float(*value), span),
            Kind::String(text) => {
                let text = self.string(text);
                self.op(Opcode::String, text, span);
            }
            Kind::Symbol(name) => self.named(Opcode::Symbol, name, span),
            Kind::Array(items) => {
                items.iter().for_each(|item| self.value(item));
                self.op(Opcode::Array, items.len(), span);
            }
            Kind::Object(pairs) => self.object(pairs, span),
            Kind::Variable { name, optional: false } => self.load(name, span),
            Kind::Variable { name, optional: true } => self.named(Opcode::LoadOptional, name, span),
            Kind::Field { object, name, optional } => self.unless_absent(object, |this| {
                this.named(if *optional { Opcode::FieldOptional } else { Opcode::Field }, name, span);
            }),
            Kind::Index { object, index, optional } => self.unless_absent(object, |this| {
                this.value(index);
                this.op(if *optional { Opcode::IndexOptional } else { Opcode::Index }, 0, span);
            }),
            Kind::Call { callee, arguments } => self.call(callee, arguments, span),
            Kind::Unary(operator, operand) => {
                self.value(operand);
                self.op(*operator, 0, span);
            }
            Kind::Binary(operator, left, right) => {
                self.value(left);
                self.value(right);
                self.op(*operator, 0, span);
            }
            Kind::And(left, right) => self.short_circuit(Opcode::And, left, right, span),
            Kind::Or(left, right) => self.short_circuit(Opcode::Or, left, right, span),
            Kind::Function { parameters, body } => {
                let function = self.function(parameters, body, span);
                self.op(Opcode::Closure, function, span);
            }
            Kind::Block(_) | Kind::Choice { .. } | Kind::For(_) | Kind::Assign { .. } | Kind::Export { .. } => {
                self.expr(expr, Use::Value);
            }
            Kind::Procedure(_) | Kind::Sequence(_) | Kind::While { .. } => self.expr(expr, Use::Value),
            Kind::Return(_) | Kind::Stop | Kind::Break(_) | Kind::Continue(_) => self.expr(expr, Use::Value),
            Kind::Outer(name) => self.load(name, span),
            Kind::Convert { value, types, call } => {
                self.value(value);
                self.op(Opcode::LacksType, *types as usize, span);
                let skip = self.jump(Opcode::JumpIfFalse, span);
                self.named(Opcode::LoadName, call, span);
                self.op(Opcode::Call, 1, span);
                self.land(skip);
            }
        }
    }

    fn number(&mut self, number: Number, span: Span) {
        self.parts.numbers.push(number);
        self.op(Opcode::Number, self.parts.numbers.len() - 1, span);
    }

    fn object(&mut self, pairs: &'a [(Expr, Expr)], span: Span) {
        let mut seen = HashSet::default();
        let shape = pairs.iter().map(|(key, _)| match &key.kind {
            Kind::Symbol(name) if seen.insert(name) => Some(self.name(name) as u32),
            _ => None,
        });
        if let Some(shape) = shape.collect::<Option<Vec<u32>>>() {
            pairs.iter().for_each(|(_, value)| self.value(value));
            let shape = self.shape(&shape);
            self.counted(Opcode::Record, shape, pairs.len(), span);
        } else {
            pairs.iter().flat_map(|(key, value)| [key, value]).for_each(|part| self.value(part));
            self.op(Opcode::Object, pairs.len(), span);
        }
    }

    /// Emits `subject` and then `access`, which is skipped if the subject is optional and nil.
    fn unless_absent(&mut self, subject: &'a Expr, access: impl FnOnce(&mut Self)) {
        self.value(subject);
        let skip = subject.is_optional().then(|| self.jump(Opcode::JumpIfNil, subject.span));
        access(self);
        if let Some(skip) = skip {
            self.land(skip);
        }
    }

    fn call(&mut self, callee: &'a Expr, arguments: &'a [Expr], span: Span) {
        if let Kind::Variable { optional: false, .. } = callee.kind {
            // Reading the name last puts it beside the call, where the VM fuses the two.
            arguments.iter().for_each(|argument| self.value(argument));
            self.value(callee);
            return self.op(Opcode::Call, arguments.len(), span);
        }
        self.unless_absent(callee, |this| {
            arguments.iter().for_each(|argument| this.value(argument));
            this.op(Opcode::Lift, arguments.len(), span);
            this.op(Opcode::Call, arguments.len(), span);
        });
    }

    fn short_circuit(&mut self, opcode: Opcode, left: &'a Expr, right: &'a Expr, span: Span) {
        self.value(left);
        let skip = self.jump(opcode, span);
        self.value(right);
        self.land(skip);
    }

    pub(super) fn assign(&mut self, target: &'a Expr, operator: Option<Opcode>, value: &'a Expr, span: Span) {
        let place = target.span;
        // With an operator, `read` fetches the old value to combine the new one with.
        let combine = |this: &mut Self, read: &dyn Fn(&mut Self)| {
            if operator.is_some() {
                read(this);
            }
            this.value(value);
            if let Some(operator) = operator {
                this.op(operator, 0, span);
            }
        };
        match &target.kind {
            Kind::Variable { name, .. } => {
                combine(self, &|this| this.value(target));
                self.store(name, place);
            }
            Kind::Outer(name) => {
                combine(self, &|this| this.value(target));
                self.store_outer(name, place);
            }
            Kind::Field { object, name, optional } => {
                self.value(object);
                combine(self, &|this| {
                    this.op(Opcode::Copy, 0, place);
                    this.named(if *optional { Opcode::FieldOptional } else { Opcode::Field }, name, place);
                });
                self.named(Opcode::SetField, name, place);
            }
            Kind::Index { object, index, optional } => {
                self.value(object);
                self.value(index);
                combine(self, &|this| {
                    this.op(Opcode::Copy, 1, place);
                    this.op(Opcode::Copy, 1, place);
                    this.op(if *optional { Opcode::IndexOptional } else { Opcode::Index }, 0, place);
                });
                self.op(Opcode::SetIndex, 0, place);
            }
            // Front ends refuse other targets; the verifier would refuse this.
            _ => self.op(Opcode::Invalid, 0, place),
        }
    }
}
