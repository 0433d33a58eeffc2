//! Chooses the ops for each instruction.

use plet_compiler::Number;
use plet_compiler::bytecode::{Opcode, Types};

use super::branches::Branch;
use super::translator::{Operand, Source, Translator};
use super::{Op, Register, SHORT_TEXT};
use crate::module::Producer;

impl Translator<'_> {
    /// `None`, with nothing changed, if the instruction at `at` has no op.
    pub fn translate_instruction(&mut self, at: usize) -> Option<()> {
        let (module, program) = (self.module, &self.module.program);
        let instruction = program.instruction(at);
        let (opcode, operand, target) = (instruction.opcode(), instruction.operand(), instruction.target(at) as u32);
        match opcode {
            Opcode::Nil => self.push(Source::Nil),
            Opcode::True | Opcode::False => self.push(Source::Bool(opcode == Opcode::True)),
            Opcode::Int => self.push(Source::Int(instruction.immediate().into())),
            Opcode::Number => self.push(match program.number(operand) {
                Number::Int(int) => Source::Int(int),
                Number::Float(float) => Source::Float(float),
            }),
            Opcode::String => self.push(Source::String(operand as u32)),
            Opcode::Symbol => self.emit_value(|to| Op::Symbol { to, name: module.symbols[operand] }),
            Opcode::Array => {
                let first = self.pop_row(operand);
                self.emit_value(|to| Op::Array { to, first, count: operand as u16 });
            }
            Opcode::Record => {
                let first = self.pop_row(program.shape(operand).len());
                self.emit_value(|to| Op::Record { to, first, shape: operand as u32 });
            }
            Opcode::Closure => self.emit_value(|to| Op::Closure { to, function: operand as u32 }),

            // A slot that is read only to be dropped must still have been assigned.
            Opcode::Pop => self.settle(),
            Opcode::Copy => self.push(self.below_top(operand).source),
            Opcode::Lift if operand == 0 => {}
            Opcode::Lift => self.emit_last(Op::Lift { first: self.below_top(operand).home, count: operand as u16 }),

            Opcode::Load => self.push(Source::Register(Register::new(operand))),
            Opcode::LoadOuter => {
                let name = program.outer_name(self.function as usize, instruction);
                self.outer(instruction.outer(), name)?;
            }
            Opcode::LoadName | Opcode::LoadOptional => self.named(at, opcode, operand),
            Opcode::Store => {
                let value = self.pop();
                self.emit_last(value.source.moved_to(Register::new(operand)));
            }

            Opcode::Field | Opcode::FieldOptional => {
                let (a, name, guess) = (self.pop_register(), module.symbols[operand], self.layout.positions[operand]);
                self.emit_value(|to| Op::Field { to, a, guess, name, is_optional: opcode == Opcode::FieldOptional });
            }
            Opcode::SetField => {
                let (b, a) = (self.pop_register(), self.pop_register());
                self.emit_last(Op::SetField {
                    a,
                    b,
                    guess: self.layout.positions[operand],
                    name: module.symbols[operand],
                });
            }
            Opcode::Index | Opcode::IndexOptional => {
                let (key, a, is_optional) = (self.pop(), self.pop_register(), opcode == Opcode::IndexOptional);
                if let Source::Int(int) = key.source {
                    self.emit_value(|to| Op::IndexInt { to, a, int, is_optional });
                } else {
                    let b = self.register(key);
                    self.emit_value(|to| Op::Index { to, a, b, is_optional });
                }
            }
            Opcode::SetIndex => {
                let (c, b, a) = (self.pop_register(), self.pop_register(), self.pop_register());
                self.emit_last(Op::SetIndex { a, b, c });
            }

            Opcode::Add | Opcode::Subtract | Opcode::Multiply | Opcode::Divide | Opcode::Remainder => {
                self.arithmetic(opcode);
            }
            Opcode::Negate => {
                let a = self.pop_register();
                self.emit_value(|to| Op::Negate { to, a });
            }
            Opcode::Not => {
                let a = self.pop_register();
                match self.take_branch() {
                    Some(Branch { when, target }) => self.emit_last(Op::IfTruthy { a, when: !when, target }),
                    None => self.emit_value(|to| Op::Not { to, a }),
                }
            }
            Opcode::LacksType => self.type_test(operand as u32)?,

            Opcode::Jump => self.jump(at),
            Opcode::JumpIfFalse => {
                let (a, Branch { when, target }) = (self.pop_register(), self.shortened(false, target));
                self.emit_last(Op::IfTruthy { a, when, target });
            }
            Opcode::And | Opcode::Or => {
                self.emit_last(Op::IfTruthy { a: self.below_top(0).home, when: opcode == Opcode::Or, target });
            }
            Opcode::JumpIfNil => {
                self.emit_last(Op::IfType { a: self.below_top(0).home, types: Types::NIL, when: true, target });
            }
            Opcode::ForStart => self.emit_last(Op::ForStart { state: self.below_top(0).home }),
            Opcode::ForNext => {
                self.emit_last(self.next_round(at, 0)?);
                self.at += 1;
            }
            Opcode::ForKey => {
                self.settle();
                let state = self.loop_state();
                self.emit_value(|to| Op::ForKey { to, state });
            }
            Opcode::ForEnd => self.emit_last(Op::ForEnd { state: self.loop_state() }),

            Opcode::Call => {
                let count = u8::try_from(operand).ok()?;
                let (callee, first) = (self.pop_register(), self.pop_row(operand));
                self.emit_last(Op::Call { callee, site: self.site(first, count) });
            }
            Opcode::Return | Opcode::Leave => {
                let a = self.pop_register();
                self.emit_last(if opcode == Opcode::Return { Op::Return { a } } else { Op::Leave { a } });
            }
            Opcode::ReturnText => self.emit_last(Op::ReturnText),

            Opcode::Text => self.text(operand),
            Opcode::Write => {
                let a = self.pop_register();
                let is_checked = !matches!(module.producer(at, self.library), Producer::Mutator | Producer::InScript);
                self.emit_last(Op::Write { a, is_checked: is_checked && program.syntax().is_plet() });
            }
            Opcode::Mark => self.emit_value(|to| Op::Mark { to }),
            Opcode::Cut => {
                let a = self.pop_register();
                self.settle();
                self.emit_value(|to| Op::Cut { to, a });
            }
            _ => self.comparison(opcode)?,
        }
        Some(())
    }

    /// Two short ops take less time than a long one. Neither gives up, so they can share a run.
    fn text(&mut self, index: usize) {
        let text = self.module.program.string(index);
        if text.is_empty() || text.len() > 2 * SHORT_TEXT {
            return self.emit_last(Op::Text { index: index as u32 });
        }
        for part in text.chunks(SHORT_TEXT) {
            let mut bytes = [0; SHORT_TEXT];
            bytes[..part.len()].copy_from_slice(part);
            self.emit_last(Op::ShortText { len: part.len() as u8, bytes });
        }
    }

    fn arithmetic(&mut self, operator: Opcode) {
        let (mut right, mut left) = (self.pop(), self.pop());
        // Not so for `+`, which also joins strings.
        if operator == Opcode::Multiply && is_constant(left) {
            (left, right) = (right, left);
        }
        let a = self.register(left);
        if let (Opcode::Remainder, Source::Int(divisor)) = (operator, right.source) {
            let start = self.at;
            match self.remainder_test(a, divisor) {
                Some(op) => return self.emit_last(op),
                None => self.at = start,
            }
        }
        match right.source {
            Source::Int(int) => self.emit_value(|to| Op::CalculateInt { operator, to, a, int }),
            Source::Float(float) => self.emit_value(|to| Op::CalculateFloat { operator, to, a, float }),
            _ => {
                let b = self.register(right);
                self.emit_value(|to| Op::Calculate { operator, to, a, b });
            }
        }
    }
}

fn is_constant(operand: Operand) -> bool {
    !matches!(operand.source, Source::Register(_))
}
