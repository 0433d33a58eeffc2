//! Constant folding.
//!
//! Invariant: folding changes no output and no error. Whatever would fail, such as `1 / 0`, is left for the VM.

use crate::bytecode::{Opcode, Types};
use crate::ir::{Expr, Kind};

pub fn fold(expr: &mut Expr) {
    expr.for_each_child_mut(fold);
    let folded = match &mut expr.kind {
        Kind::Unary(operator, operand) => unary(*operator, &operand.kind),
        Kind::Binary(operator, left, right) => binary(*operator, &mut left.kind, &right.kind),
        Kind::And(left, right) => truth(&left.kind).and_then(|holds| constant(if holds { right } else { left })),
        Kind::Or(left, right) => truth(&left.kind).and_then(|holds| constant(if holds { left } else { right })),
        Kind::Convert { value, types, .. } => match value.kind {
            Kind::String(_) if *types & Types::STRING != 0 => constant(value),
            Kind::Int(_) if *types & Types::INT != 0 => constant(value),
            Kind::Bool(_) if *types & Types::BOOL != 0 => constant(value),
            _ => None,
        },
        Kind::Block(parts) => {
            join_constant_text(parts);
            None
        }
        _ => None,
    };
    if let Some(kind) = folded {
        expr.kind = kind;
    }
}

/// Whether a constant is truthy; `None` for anything else.
pub fn truth(kind: &Kind) -> Option<bool> {
    match kind {
        Kind::Nil => Some(false),
        Kind::Bool(value) => Some(*value),
        Kind::Int(value) => Some(*value != 0),
        Kind::Float(value) => Some(*value != 0.0),
        Kind::String(text) => Some(!text.is_empty()),
        _ => None,
    }
}

/// Takes `expr` if it is a constant. Anything else stays, since its span is where its errors point.
fn constant(expr: &mut Expr) -> Option<Kind> {
    truth(&expr.kind).map(|_| std::mem::replace(&mut expr.kind, Kind::Nil))
}

fn unary(operator: Opcode, operand: &Kind) -> Option<Kind> {
    match (operator, operand) {
        (Opcode::Negate, Kind::Int(value)) => value.checked_neg().map(Kind::Int),
        (Opcode::Negate, Kind::Float(value)) => Some(Kind::Float(-value)),
        (Opcode::Not, _) => truth(operand).map(|holds| Kind::Bool(!holds)),
        _ => None,
    }
}

fn binary(operator: Opcode, left: &mut Kind, right: &Kind) -> Option<Kind> {
    match (left, right) {
        (Kind::Int(a), Kind::Int(b)) => match operator.accepted_orderings() {
            Some(accepted) => Some(Kind::Bool(accepted.holds(i64::cmp(a, b)))),
            None => operator.on_ints(*a, *b).map(Kind::Int),
        },
        (Kind::String(a), Kind::String(b)) if operator == Opcode::Add => {
            a.extend_from_slice(b);
            Some(Kind::String(std::mem::take(a)))
        }
        _ => None,
    }
}

fn join_constant_text(parts: &mut Vec<Expr>) {
    if parts.iter().any(|part| matches!(part.kind, Kind::Block(_))) {
        for part in std::mem::take(parts) {
            match part.kind {
                Kind::Block(inner) => parts.extend(inner),
                _ => parts.push(part),
            }
        }
    }
    for part in parts.iter_mut() {
        if let Kind::Int(value) = part.kind {
            part.kind = Kind::String(value.to_string().into_bytes());
        }
    }
    parts.dedup_by(|next, previous| match (&mut previous.kind, &next.kind) {
        (Kind::String(text), Kind::String(more)) => {
            text.extend_from_slice(more);
            true
        }
        _ => false,
    });
}
