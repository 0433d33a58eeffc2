//! Gives each op the handler for its usual case.

use std::sync::Arc;

use plet_compiler::bytecode::Opcode;

use super::dispatch::{Handler, LONGEST_CHAIN, Threaded, give_up};
use super::{access, arithmetic, branches, calls, loops, making, natives, output};
use crate::quick::Op;

/// The ops with their handlers. They are padded, so that a chain of any length can start at any of them.
pub(crate) fn thread(ops: &[Op]) -> Arc<[Threaded]> {
    let padding = std::iter::repeat_n(Threaded { handler: give_up, op: Op::Plain }, LONGEST_CHAIN);
    ops.iter().map(|&op| Threaded { handler: handler(op), op }).chain(padding).collect()
}

fn handler(op: Op) -> Handler {
    macro_rules! by_operator {
        ($handler:ident, $operator:expr) => {
            match $operator {
                Opcode::Add => arithmetic::$handler::<{ Opcode::Add as u8 }>,
                Opcode::Subtract => arithmetic::$handler::<{ Opcode::Subtract as u8 }>,
                Opcode::Multiply => arithmetic::$handler::<{ Opcode::Multiply as u8 }>,
                Opcode::Divide => arithmetic::$handler::<{ Opcode::Divide as u8 }>,
                _ => arithmetic::$handler::<{ Opcode::Remainder as u8 }>,
            }
        };
    }
    match op {
        Op::Plain => give_up,
        Op::Move { .. } => making::copy,
        Op::Nil { .. } => making::nil,
        Op::Bool { .. } => making::boolean,
        Op::Int { .. } => making::int,
        Op::Float { .. } => making::float,
        Op::Symbol { .. } => making::symbol,
        Op::String { .. } => making::string,
        Op::Array { .. } => making::array,
        Op::Record { .. } => making::record,
        Op::Closure { .. } => making::closure,
        Op::Lift { .. } => making::lift,

        Op::Outer { depth: 0, .. } => access::parent_slot,
        Op::Outer { .. } => access::outer_slot,
        Op::Name { .. } => access::name,
        Op::Field { .. } => access::field,
        Op::SetField { .. } => access::set_field,
        Op::Index { .. } => access::item,
        Op::IndexInt { .. } => access::item_at_int,
        Op::SetIndex { .. } => access::set_item,

        Op::Calculate { operator, .. } => by_operator!(ints, operator),
        Op::CalculateInt { operator, .. } => by_operator!(int_with_int, operator),
        Op::CalculateFloat { operator, .. } => by_operator!(with_float, operator),
        Op::Negate { .. } => arithmetic::negate,
        Op::Not { .. } => branches::not,
        Op::Compare { .. } => branches::compare_ints,

        Op::Jump { .. } => branches::jump,
        Op::Repeat { .. } => loops::repeat,
        Op::IfTruthy { .. } => branches::if_truthy,
        Op::IfType { .. } => branches::if_type,
        Op::IfLess { .. } => branches::if_less,
        Op::IfLessInt { .. } => branches::if_less_than_int,
        Op::IfLessFloat { .. } => branches::if_less_than_float,
        Op::IfGreaterInt { .. } => branches::if_greater_than_int,
        Op::IfGreaterFloat { .. } => branches::if_greater_than_float,
        Op::IfEqual { .. } => branches::if_equal,
        Op::IfEqualInt { .. } => branches::if_equal_to_int,
        Op::IfRemainder { .. } => branches::if_remainder,
        Op::IfEqualString { .. } => branches::if_equal_to_string,

        Op::ForStart { .. } => loops::start,
        Op::Next { is_counted: true, .. } => loops::next_int,
        Op::Next { .. } => loops::next_item,
        Op::ForKey { .. } => loops::key,
        Op::ForEnd { .. } => loops::end,

        Op::Call { .. } => calls::call,
        Op::CallOuter { .. } => calls::call_parent_slot,
        Op::CallNative { .. } => natives::call,
        Op::Length { .. } => natives::length,
        Op::Push { .. } => natives::push,
        Op::Pop { .. } => natives::pop,
        Op::ForRange { .. } => natives::range,
        Op::Return { .. } => calls::return_value,
        Op::Leave { .. } => calls::leave,
        Op::ReturnText => calls::return_text,

        Op::Text { .. } => output::text,
        Op::ShortText { .. } => output::short_text,
        Op::Write { .. } => output::write,
        Op::WriteIfInt { .. } => output::write_if_int,
        Op::WriteFiltered { .. } => output::write_filtered,
        Op::WriteEscaped { .. } => output::write_escaped,
        Op::Mark { .. } => output::mark,
        Op::Cut { .. } => output::cut,
    }
}
