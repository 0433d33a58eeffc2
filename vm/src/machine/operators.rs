//! Arithmetic and ordering.

use plet_compiler::bytecode::Opcode;

use super::Vm;
use crate::{Error, Marking, Result, Value, compare_numbers};

fn spelling(operator: Opcode) -> &'static str {
    match operator {
        Opcode::Add => "+",
        Opcode::Subtract => "-",
        Opcode::Multiply => "*",
        Opcode::Divide => "/",
        Opcode::Remainder => "%",
        Opcode::Less => "<",
        Opcode::LessOrEqual => "<=",
        Opcode::Greater => ">",
        _ => ">=",
    }
}

#[cold]
fn mismatch(operator: Opcode, a: Value, b: Value) -> Error {
    Error::new(format!("`{}` cannot be applied to {} and {}", spelling(operator), a.type_name(), b.type_name()))
}

pub(super) fn negate(value: Value) -> Result<Value> {
    match value {
        Value::Int(int) => int.checked_neg().map(Value::Int).ok_or_else(|| Error::new("integer overflow")),
        Value::Float(float) => Ok((-float.get()).into()),
        _ => Err(Error::new(format!("`-` cannot be applied to {}", value.type_name()))),
    }
}

fn on_numbers(operator: Opcode, a: Value, b: Value) -> Result<Value> {
    let (x, y) = a.as_float().zip(b.as_float()).ok_or_else(|| mismatch(operator, a, b))?;
    if y == 0.0 && matches!(operator, Opcode::Divide | Opcode::Remainder) {
        return Err(Error::new("division by zero"));
    }
    if let (Value::Int(a), Value::Int(b)) = (a, b) {
        return operator.on_ints(a, b).map(Value::Int).ok_or_else(|| Error::new("integer overflow"));
    }
    let result = match operator {
        Opcode::Add => x + y,
        Opcode::Subtract => x - y,
        Opcode::Multiply => x * y,
        Opcode::Divide => x / y,
        _ => return Err(mismatch(operator, a, b)),
    };
    if result.is_finite() { Ok(result.into()) } else { Err(Error::new("floating-point overflow")) }
}

impl Vm {
    /// Applies `+`, `-`, `*`, `/` or `%`.
    pub fn arithmetic(&mut self, operator: Opcode, a: Value, b: Value) -> Result<Value> {
        match (operator, a, b) {
            (Opcode::Add, Value::String(_), _) | (Opcode::Add, _, Value::String(_)) => self.join_texts(a, b),
            (Opcode::Add, Value::Array(a), Value::Array(b)) => {
                let count = self.heap.array_len(a) + self.heap.array_len(b);
                self.reserve(count * size_of::<Value>())?;
                let (first, second) = (self.heap.items(a), self.heap.items(b));
                Ok(self.heap.array(first.into_iter().chain(second)).into())
            }
            (Opcode::Add, Value::Object(a), Value::Object(b)) => {
                let entries = [self.heap.raw_entries(a), self.heap.raw_entries(b)].concat();
                let merged = self.heap.empty_object(self.heap.key_kind(a).max(self.heap.key_kind(b)), entries.len());
                entries.into_iter().try_for_each(|(key, value)| self.heap.set(merged, key, value))?;
                Ok(merged.into())
            }
            _ => on_numbers(operator, a, b),
        }
    }

    /// Markup stays so when it is joined to markup. Joined to plain text, it does only in a file that escapes.
    fn join_texts(&mut self, a: Value, mut b: Value) -> Result<Value> {
        self.check_printed(a);
        self.check_printed(b);
        let (mut left, mut marking) = (self.text(a)?, Marking::Plain);
        if left.marking() != Marking::Plain || matches!(b, Value::String(right) if right.marking() != Marking::Plain) {
            let right = self.text(b)?;
            (b, marking) = match left.marking().joined(right.marking()) {
                _ if left.is_empty() => (b, right.marking()),
                _ if right.is_empty() => (b, left.marking()),
                Some(joined) => (b, joined),
                None if self.escapes() => {
                    left = self.as_markup(left);
                    (self.as_markup(right).into(), Marking::Markup)
                }
                None => (b, Marking::Plain),
            };
        }
        let start = self.out.len();
        self.write(b)?;
        let joined = self.reserve(left.len()).map(|()| self.heap.append(left, &self.out[start..]));
        self.out.truncate(start);
        Ok(joined?.marked(marking).into())
    }

    /// Applies `<`, `<=`, `>` or `>=`.
    pub(super) fn order(&mut self, operator: Opcode, a: Value, b: Value) -> Result<bool> {
        let ordering = match (a, b) {
            (Value::String(a), Value::String(b)) => Some(self.heap.bytes(a).cmp(self.heap.bytes(b))),
            (Value::Time(a), Value::Time(b)) => Some(a.cmp(&b)),
            (Value::Int(_) | Value::Float(_), Value::Int(_) | Value::Float(_)) => compare_numbers(a, b),
            _ => return Err(mismatch(operator, a, b)),
        };
        Ok(operator.accepted_orderings().zip(ordering).is_some_and(|(accepted, ordering)| accepted.holds(ordering)))
    }
}
