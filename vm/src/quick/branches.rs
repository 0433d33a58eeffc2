//! Chooses the ops for comparisons, jumps and loops.

use plet_compiler::bytecode::{LOOP_STATE, Opcode, Types};

use super::translator::{Operand, Source, Translator};
use super::{Op, Register};

/// A conditional jump, taken if its test comes out as `when`.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub when: bool,
    pub target: u32,
}

impl Translator<'_> {
    /// The rest of a test such as `if n % 2 == 0`.
    pub fn remainder_test(&mut self, a: Register, divisor: i64) -> Option<Op> {
        let (divisor, int) = (u32::try_from(divisor).ok()?.try_into().ok()?, self.take(Opcode::Int)?.immediate());
        let is_equal = self.take(Opcode::Equal).or_else(|| self.take(Opcode::NotEqual))?.opcode() == Opcode::Equal;
        let Branch { when, target } = self.take_branch()?;
        Some(Op::IfRemainder { a, divisor, int, when: when == is_equal, target })
    }

    pub fn comparison(&mut self, opcode: Opcode) -> Option<()> {
        let accepted = opcode.accepted_orderings()?;
        let (right, a) = (self.pop(), self.pop_register());
        let Some(Branch { when, target }) = self.take_branch() else {
            let b = self.register(right);
            self.emit_value(|to| Op::Compare { to, a, b, accepted });
            return Some(());
        };
        // The ops give up on NaN, so `a >= b` is the opposite of `a < b`.
        let (test, when) = match opcode {
            Opcode::NotEqual => (Opcode::Equal, !when),
            Opcode::GreaterOrEqual => (Opcode::Less, !when),
            Opcode::LessOrEqual => (Opcode::Greater, !when),
            _ => (opcode, when),
        };
        let op = match (test, right.source) {
            (Opcode::Equal, Source::Nil) => Op::IfType { a, types: Types::NIL, when, target },
            (Opcode::Equal, Source::Int(int)) => Op::IfEqualInt { a, int, when, target },
            (Opcode::Equal, Source::String(index)) => {
                let len = self.module.program.string(index as usize).len() as u32;
                Op::IfEqualString { a, index, len, when, target }
            }
            (Opcode::Equal, _) => Op::IfEqual { a, b: self.register(right), when, target },
            (Opcode::Less, Source::Int(int)) => Op::IfLessInt { a, int, when, target },
            (Opcode::Less, Source::Float(float)) => Op::IfLessFloat { a, float, when, target },
            (Opcode::Less, _) => Op::IfLess { a, b: self.register(right), when, target },
            (_, Source::Int(int)) => Op::IfGreaterInt { a, int, when, target },
            (_, Source::Float(float)) => Op::IfGreaterFloat { a, float, when, target },
            _ => Op::IfLess { a: self.register(right), b: a, when, target },
        };
        self.emit_last(op);
        Some(())
    }

    /// The jump that the value just computed decides, if that is all that becomes of it.
    pub fn take_branch(&mut self) -> Option<Branch> {
        let (start, when) = (self.at, self.take(Opcode::Not).is_some());
        let Some(jump) = self.take(Opcode::JumpIfFalse) else {
            self.at = start;
            return None;
        };
        Some(self.shortened(when, jump.target(self.at - 1) as u32))
    }

    /// Turns a branch that only skips a jump forwards, as `a or b` has, into the opposite branch.
    pub fn shortened(&mut self, when: bool, target: u32) -> Branch {
        match self.peek().filter(|next| next.opcode() == Opcode::Jump && next.immediate() > 0) {
            Some(jump) if target as usize == self.at + 1 => {
                self.at += 1;
                Branch { when: !when, target: jump.target(self.at - 1) as u32 }
            }
            _ => Branch { when, target },
        }
    }

    /// WL and Diet test a value's type before they convert it, and most often write it next.
    pub fn type_test(&mut self, types: u32) -> Option<()> {
        let target = self.take(Opcode::JumpIfFalse)?.target(self.at - 1);
        if types & Types::INT != 0 && self.opcode_at(target) == Opcode::Write {
            self.try_first(|a| Op::WriteIfInt { a, target: target as u32 + 1 });
        }
        self.emit_last(Op::IfType { a: self.below_top(0).home, types, when: true, target: target as u32 });
        Some(())
    }

    /// Emits an op that either uses up the top of the stack and jumps, or does nothing.
    pub fn try_first(&mut self, op: impl FnOnce(Register) -> Op) {
        let Operand { source: Source::Register(a), .. } = self.below_top(0) else { return };
        self.pop();
        self.emit_last(op(a));
        self.push(Source::Register(a));
    }

    pub fn opcode_at(&self, at: usize) -> Opcode {
        self.module.program.instruction(at).opcode()
    }

    pub fn jump(&mut self, mut at: usize) {
        let target_of = |at| self.module.program.instruction(at).target(at);
        // The end of a branch is often the end of a loop's round too.
        if target_of(at) > at && self.opcode_at(target_of(at)) == Opcode::Jump {
            at = target_of(at);
        }
        let target = target_of(at) as u32;
        self.emit_last(match target as usize > at {
            true => Op::Jump { target },
            false => self.next_round(target as usize, 1).unwrap_or(Op::Repeat { target }),
        });
    }

    pub fn loop_state(&self) -> Register {
        self.below_top(LOOP_STATE - 1).home
    }

    /// The op for the head of a loop, if there is one at `at`.
    pub fn next_round(&self, at: usize, steps: u8) -> Option<Op> {
        let program = &self.module.program;
        let head = Some(program.instruction(at)).filter(|head| head.opcode() == Opcode::ForNext)?;
        let store = Some(program.instruction(at + 1)).filter(|store| store.opcode() == Opcode::Store)?;
        (!self.layout.places[at + 1].is_target).then(|| Op::Next {
            to: Register::new(store.operand()),
            state: self.loop_state(),
            steps,
            is_counted: self.counted_loops.binary_search(&at).is_ok(),
            body: at as u32 + 2,
            exit: head.target(at) as u32,
        })
    }
}
