//! Chooses the ops for each instruction.

use plet_compiler::Number;
use plet_compiler::bytecode::{LOOP_STATE, Opcode, Types};

use super::translator::{Operand, Source, Translator};
use super::{Fallback, Op, Register, Site, Use};
use crate::library::Shortcut;
use crate::value::NativeId;

/// A conditional jump, taken if its test comes out as `when`.
#[derive(Clone, Copy)]
struct Branch {
    when: bool,
    target: u32,
}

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
                self.emit_value(|to| match opcode {
                    Opcode::Field => Op::Field { to, a, guess, name },
                    _ => Op::FieldOptional { to, a, guess, name },
                });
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

            Opcode::Text => {
                let (text, mut bytes) = (program.string(operand), [0; 14]);
                let is_short = bytes.get_mut(..text.len()).map(|short| short.copy_from_slice(text)).is_some();
                let long = Op::Text { index: operand as u32 };
                self.emit_last(if is_short { Op::ShortText { len: text.len() as u8, bytes } } else { long });
            }
            Opcode::Write => {
                let a = self.pop_register();
                self.emit_last(Op::Write { a });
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

    fn arithmetic(&mut self, opcode: Opcode) {
        let (mut right, mut left) = (self.pop(), self.pop());
        // Not so for `+`, which also joins strings.
        if opcode == Opcode::Multiply && is_constant(left) {
            (left, right) = (right, left);
        }
        let a = self.register(left);
        if let (Opcode::Remainder, Source::Int(divisor)) = (opcode, right.source) {
            let start = self.at;
            match self.remainder_test(a, divisor) {
                Some(op) => return self.emit_last(op),
                None => self.at = start,
            }
        }
        match (opcode, right.source) {
            (Opcode::Add, Source::Int(int)) => self.emit_value(|to| Op::AddInt { to, a, int }),
            (Opcode::Subtract, Source::Int(int)) => self.emit_value(|to| Op::SubtractInt { to, a, int }),
            (Opcode::Multiply, Source::Int(int)) => self.emit_value(|to| Op::MultiplyInt { to, a, int }),
            (Opcode::Divide, Source::Int(int)) => self.emit_value(|to| Op::DivideInt { to, a, int }),
            (Opcode::Remainder, Source::Int(int)) => self.emit_value(|to| Op::RemainderInt { to, a, int }),
            (Opcode::Add, Source::Float(float)) => self.emit_value(|to| Op::AddFloat { to, a, float }),
            (Opcode::Subtract, Source::Float(float)) => self.emit_value(|to| Op::SubtractFloat { to, a, float }),
            (Opcode::Multiply, Source::Float(float)) => self.emit_value(|to| Op::MultiplyFloat { to, a, float }),
            (Opcode::Divide, Source::Float(float)) => self.emit_value(|to| Op::DivideFloat { to, a, float }),
            _ => {
                let b = self.register(right);
                self.emit_value(|to| match opcode {
                    Opcode::Add => Op::Add { to, a, b },
                    Opcode::Subtract => Op::Subtract { to, a, b },
                    Opcode::Multiply => Op::Multiply { to, a, b },
                    Opcode::Divide => Op::Divide { to, a, b },
                    _ => Op::Remainder { to, a, b },
                });
            }
        }
    }

    /// The rest of a test such as `if n % 2 == 0`.
    fn remainder_test(&mut self, a: Register, divisor: i64) -> Option<Op> {
        let (divisor, int) = (u32::try_from(divisor).ok()?.try_into().ok()?, self.take(Opcode::Int)?.immediate());
        let is_equal = self.take(Opcode::Equal).or_else(|| self.take(Opcode::NotEqual))?.opcode() == Opcode::Equal;
        let Branch { when, target } = self.take_branch()?;
        Some(Op::IfRemainder { a, divisor, int, when: when == is_equal, target })
    }

    fn comparison(&mut self, opcode: Opcode) -> Option<()> {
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
    fn take_branch(&mut self) -> Option<Branch> {
        let (start, when) = (self.at, self.take(Opcode::Not).is_some());
        let Some(jump) = self.take(Opcode::JumpIfFalse) else {
            self.at = start;
            return None;
        };
        Some(self.shortened(when, jump.target(self.at - 1) as u32))
    }

    /// Turns a branch that only skips a jump forwards, as `a or b` has, into the opposite branch.
    fn shortened(&mut self, when: bool, target: u32) -> Branch {
        match self.peek().filter(|next| next.opcode() == Opcode::Jump && next.immediate() > 0) {
            Some(jump) if target as usize == self.at + 1 => {
                self.at += 1;
                Branch { when: !when, target: jump.target(self.at - 1) as u32 }
            }
            _ => Branch { when, target },
        }
    }

    /// WL and Diet test a value's type before they convert it, and most often write it next.
    fn type_test(&mut self, types: u32) -> Option<()> {
        let target = self.take(Opcode::JumpIfFalse)?.target(self.at - 1);
        if types & Types::INT != 0 && self.opcode_at(target) == Opcode::Write {
            self.try_first(|a| Op::WriteIfInt { a, target: target as u32 + 1 });
        }
        self.emit_last(Op::IfType { a: self.below_top(0).home, types, when: true, target: target as u32 });
        Some(())
    }

    /// Emits an op that either uses up the top of the stack and jumps, or does nothing.
    fn try_first(&mut self, op: impl FnOnce(Register) -> Op) {
        let Operand { source: Source::Register(a), .. } = self.below_top(0) else { return };
        self.pop();
        self.emit_last(op(a));
        self.push(Source::Register(a));
    }

    fn opcode_at(&self, at: usize) -> Opcode {
        self.module.program.instruction(at).opcode()
    }

    fn jump(&mut self, mut at: usize) {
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

    fn loop_state(&self) -> Register {
        self.below_top(LOOP_STATE - 1).home
    }

    /// The op for the head of a loop, if there is one at `at`.
    fn next_round(&self, at: usize, steps: u8) -> Option<Op> {
        let program = &self.module.program;
        let head = Some(program.instruction(at)).filter(|head| head.opcode() == Opcode::ForNext)?;
        let store = Some(program.instruction(at + 1)).filter(|store| store.opcode() == Opcode::Store)?;
        (!self.layout.places[at + 1].is_target).then(|| Op::Next {
            to: Register::new(store.operand()),
            state: self.loop_state(),
            steps,
            body: at as u32 + 2,
            exit: head.target(at) as u32,
        })
    }

    fn own_slot(&self, name: usize) -> Option<Register> {
        self.module.slot_named(self.function, self.module.symbols[name]).map(Register::new)
    }

    /// The number of arguments, if the value just loaded is called at once.
    fn take_call(&mut self) -> Option<u8> {
        let count = u8::try_from(self.peek()?.operand()).ok()?;
        self.take(Opcode::Call).map(|_| count)
    }

    /// For the call that has just been read.
    fn site(&self, first: Register, count: u8) -> Site {
        let next = self.module.program.instruction(self.at);
        let result = match next.opcode() {
            Opcode::Write => Use::Written,
            Opcode::Pop if next.operand() > 0 => Use::Dropped,
            _ => Use::Kept,
        };
        Site { first, count, result, next: self.at as u32 }
    }

    fn outer(&mut self, (depth, slot): (usize, usize), name: usize) -> Option<()> {
        self.own_slot(name).is_none().then_some(())?;
        let (depth, slot, name) = (depth as u8, slot as u16, name as u32);
        if depth == 0
            && let Some(count) = self.take_call()
        {
            let first = self.pop_row(count.into());
            self.emit_last(Op::CallOuter { slot, name, site: self.site(first, count) });
        } else {
            self.emit_value(|to| Op::Outer { to, depth, slot, name });
        }
        Some(())
    }

    fn named(&mut self, at: usize, opcode: Opcode, name: usize) {
        let (native, slot) = (self.library.id(self.module.symbols[name]), self.own_slot(name));
        let is_optional = opcode == Opcode::LoadOptional;
        if let Some(id) = native.filter(|_| !is_optional && slot.is_none())
            && let Some(count) = self.take_call()
        {
            return self.native_call(id, name as u32, count);
        }
        let fallback = match native {
            Some(id) if !is_optional || self.library.is_original(id) || self.module.is_optional_call(at) => {
                Fallback::Native(id.index() as u16)
            }
            _ if is_optional => Fallback::Nil,
            _ => Fallback::Error,
        };
        self.emit_value(|to| Op::Name { to, slot, name: name as u32, fallback });
    }

    /// Each of these counts a step, and so ends its run.
    fn native_call(&mut self, id: NativeId, name: u32, count: u8) {
        let (native, next) = (id.index() as u16, self.at as u32);
        match (self.library.shortcut(id), count) {
            (Some(shortcut @ (Shortcut::Length | Shortcut::Pop)), 1) => {
                let a = self.pop_register();
                self.settle();
                return self.emit_value(|to| match shortcut {
                    Shortcut::Length => Op::Length { native, name, to, a },
                    _ => Op::Pop { native, name, to, a },
                });
            }
            (Some(Shortcut::Push), 2) => {
                let (b, a) = (self.pop_register(), self.pop_register());
                self.settle();
                self.emit_value(|to| Op::Push { native, name, to, a, b });
                // It gives the array, which has no text.
                if self.at == next as usize {
                    self.take(Opcode::Write);
                }
                return;
            }
            (Some(Shortcut::Range), 1 | 2) if self.take(Opcode::ForStart).is_some() => {
                let state = self.below_top(usize::from(count) - 1).home;
                let (b, a) = (self.pop_register(), (count == 2).then(|| self.pop_register()));
                return self.emit_last(Op::ForRange { native, name, state, a, b });
            }
            (Some(Shortcut::Filter(_)), 1) if self.opcode_at(self.at) == Opcode::Write => {
                self.try_first(|a| Op::WriteFiltered { native, a, target: next + 1 });
            }
            _ => {}
        }
        let first = self.pop_row(count.into());
        self.emit_last(Op::CallNative { native, name, site: self.site(first, count) });
    }
}

fn is_constant(operand: Operand) -> bool {
    !matches!(operand.source, Source::Register(_))
}
