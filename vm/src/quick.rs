//! Quickening: for each instruction, a form that is faster to run.
//!
//! A quick instruction has its operands decoded and may stand for several that follow it. It handles only the common
//! case (integers, assigned slots); otherwise the plain instruction at the same position runs instead. The code keeps
//! its length, so jumps and error locations need no adjusting, and stored bytecode never holds a fused form.

use plet_compiler::Program;
use plet_compiler::bytecode::{Instruction, Opcode, Orderings};

use crate::library::Filter;
use crate::{Library, Symbol};

#[derive(Clone, Copy)]
pub(crate) enum Quick {
    /// Has no quick form.
    General,
    Nil,
    True,
    False,
    Int(i32),
    String(u32),
    Record(u32),
    Pop(u32),
    Copy(u32),
    Load(u32),
    LoadOuter {
        depth: u8,
        slot: u32,
    },
    Store(u32),

    Field(Symbol),
    /// `Load, Field`
    SlotField {
        slot: u32,
        name: Symbol,
    },
    SetField(Symbol),
    Index,
    SetIndex,

    Not,
    Arithmetic(Operator),
    /// `Int, op`
    ArithmeticInt {
        operator: Operator,
        int: i32,
    },
    /// `Load, Int, op`
    ArithmeticSlotInt {
        operator: Operator,
        slot: u32,
        int: i32,
    },
    /// `Load, Load, op`
    ArithmeticSlots {
        operator: Operator,
        left: u32,
        right: u32,
    },
    /// `op, Store`
    ArithmeticStore {
        operator: Operator,
        slot: u32,
    },
    Compare(Orderings),
    /// `comparison, JumpIfFalse`
    Branch {
        accepted: Orderings,
        target: u32,
    },
    /// `Int, comparison, JumpIfFalse`
    BranchInt {
        accepted: Orderings,
        int: i32,
        target: u32,
    },
    /// `Load, Int, comparison, JumpIfFalse`
    BranchSlotInt {
        accepted: Orderings,
        slot: u32,
        int: i32,
        target: u32,
    },

    Jump(u32),
    /// A jump backwards, which counts as a step.
    Repeat(u32),
    JumpIfFalse(u32),
    And(u32),
    Or(u32),
    ForStart,
    /// `ForNext, Store`, or a jump back to them.
    Next {
        slot: u32,
        body: u32,
        exit: u32,
    },

    Call(u32),
    /// `LoadOuter, Call` on the parent's slot.
    CallOuter {
        slot: u32,
        count: u32,
    },
    /// `Int`, an operator, and then a `BranchInt`, as in `if n % 2 == 0`.
    ArithmeticBranch {
        operator: Operator,
        accepted: Orderings,
        operand: i32,
        int: i32,
        target: u32,
    },
    /// `LoadName, Call` on a native's name. It has the native's filter only if a `Write` follows.
    CallNative {
        id: u16,
        count: u32,
        filter: Option<Filter>,
    },
    Return,
    /// `Load, Return`
    ReturnSlot(u32),

    Text(u32),
    /// `Text`, for up to 14 bytes.
    ShortText {
        len: u8,
        bytes: [u8; 14],
    },
    Write,
    /// `Load, Write`
    WriteSlot(u32),
    /// `Load, LacksType, JumpIfFalse` to a `Write`, which is followed by `next`.
    WriteSlotOfType {
        slot: u32,
        types: u32,
        next: u32,
    },
    /// `LacksType, JumpIfFalse`
    JumpIfType {
        types: u32,
        target: u32,
    },
    Mark,
    Cut,
}

const _: () = assert!(size_of::<Quick>() == 16);

pub(crate) fn quicken(program: &Program, symbols: &[Symbol], library: &Library, quick: &mut [Quick]) {
    for function in program.functions() {
        let code = Code { program, symbols, library, end: function.end as usize };
        for (at, quick) in quick[..code.end].iter_mut().enumerate().skip(function.entry as usize) {
            *quick = code.fused(at).unwrap_or_else(|| code.single(at));
        }
    }
}

struct Code<'a> {
    program: &'a Program,
    symbols: &'a [Symbol],
    library: &'a Library,
    end: usize,
}

/// An arithmetic opcode as one bit. Testing bits takes plain branches, where a `match` takes a second indirect jump.
#[derive(Clone, Copy)]
pub(crate) struct Operator(u8);

impl Operator {
    const ALL: [Opcode; 5] = [Opcode::Add, Opcode::Subtract, Opcode::Remainder, Opcode::Multiply, Opcode::Divide];

    fn of(opcode: Opcode) -> Option<Operator> {
        Operator::ALL.iter().position(|&known| known == opcode).map(|index| Operator(1 << index))
    }

    #[inline(always)]
    pub fn on_ints(self, a: i64, b: i64) -> Option<i64> {
        match self.0 {
            bits if bits & 1 != 0 => Operator::ALL[0].on_ints(a, b),
            bits if bits & 2 != 0 => Operator::ALL[1].on_ints(a, b),
            bits if bits & 4 != 0 => Operator::ALL[2].on_ints(a, b),
            bits if bits & 8 != 0 => Operator::ALL[3].on_ints(a, b),
            _ => Operator::ALL[4].on_ints(a, b),
        }
    }
}

impl Code<'_> {
    #[inline]
    fn get(&self, at: usize) -> Instruction {
        if at < self.end { self.program.instruction(at) } else { Instruction::new(Opcode::Invalid, 0) }
    }

    fn operand(&self, at: usize) -> u32 {
        self.get(at).operand() as u32
    }

    fn target(&self, at: usize) -> u32 {
        self.get(at).target(at) as u32
    }

    /// The comparison at `at` and the target of the branch after it.
    fn branch(&self, at: usize) -> Option<(Orderings, u32)> {
        let accepted = self.get(at).opcode().accepted_orderings()?;
        (self.get(at + 1).opcode() == Opcode::JumpIfFalse).then(|| (accepted, self.target(at + 1)))
    }

    fn next(&self, at: usize) -> Option<Quick> {
        let is_loop = self.get(at).opcode() == Opcode::ForNext && self.get(at + 1).opcode() == Opcode::Store;
        is_loop.then(|| Quick::Next { slot: self.operand(at + 1), body: at as u32 + 2, exit: self.target(at) })
    }

    fn fused(&self, at: usize) -> Option<Quick> {
        let (first, second) = (self.get(at), self.get(at + 1));
        let (slot, count) = (self.operand(at), self.operand(at + 1));
        let third = || self.get(at + 2).opcode();
        Some(match (first.opcode(), second.opcode()) {
            (Opcode::Load, Opcode::Int) if let Some(operator) = Operator::of(third()) => {
                Quick::ArithmeticSlotInt { operator, slot, int: second.immediate() }
            }
            (Opcode::Load, Opcode::Int) => {
                let (accepted, target) = self.branch(at + 2)?;
                Quick::BranchSlotInt { accepted, slot, int: second.immediate(), target }
            }
            (Opcode::Load, Opcode::Load) if let Some(operator) = Operator::of(third()) => {
                Quick::ArithmeticSlots { operator, left: slot, right: self.operand(at + 1) }
            }
            (Opcode::Load, Opcode::Field) => Quick::SlotField { slot, name: self.symbols[second.operand()] },
            (Opcode::Load, Opcode::Write) => Quick::WriteSlot(slot),
            (Opcode::Load, Opcode::LacksType) if third() == Opcode::JumpIfFalse => {
                let (types, target) = (self.operand(at + 1), self.target(at + 2));
                (self.get(target as usize).opcode() == Opcode::Write).then_some(Quick::WriteSlotOfType {
                    slot,
                    types,
                    next: target + 1,
                })?
            }
            (Opcode::LacksType, Opcode::JumpIfFalse) => {
                Quick::JumpIfType { types: self.operand(at), target: self.target(at + 1) }
            }
            (Opcode::Load, Opcode::Return) => Quick::ReturnSlot(slot),
            (Opcode::Int, operator) if let Some(operator) = Operator::of(operator) => {
                match self.branch(at + 3).filter(|_| third() == Opcode::Int) {
                    Some((accepted, target)) => {
                        let (operand, int) = (first.immediate(), self.get(at + 2).immediate());
                        Quick::ArithmeticBranch { operator, accepted, operand, int, target }
                    }
                    None => Quick::ArithmeticInt { operator, int: first.immediate() },
                }
            }
            (Opcode::Int, _) => {
                let (accepted, target) = self.branch(at + 1)?;
                Quick::BranchInt { accepted, int: first.immediate(), target }
            }
            (operator, Opcode::Store) if let Some(operator) = Operator::of(operator) => {
                Quick::ArithmeticStore { operator, slot: self.operand(at + 1) }
            }
            (Opcode::LoadOuter, Opcode::Call) if first.outer().0 == 0 => Quick::CallOuter { slot, count },
            (Opcode::LoadName, Opcode::Call) => {
                let id = self.library.id(self.symbols[first.operand()])?;
                let filter = self.library.filter(id).filter(|_| count == 1 && third() == Opcode::Write);
                Quick::CallNative { id: id.index() as u16, count, filter }
            }
            (Opcode::ForNext, _) => self.next(at)?,
            (Opcode::Jump, _) => self.next(first.target(at))?,
            _ => {
                let (accepted, target) = self.branch(at)?;
                Quick::Branch { accepted, target }
            }
        })
    }

    fn single(&self, at: usize) -> Quick {
        let instruction = self.get(at);
        let operand = self.operand(at);
        match instruction.opcode() {
            Opcode::Nil => Quick::Nil,
            Opcode::True => Quick::True,
            Opcode::False => Quick::False,
            Opcode::Int => Quick::Int(instruction.immediate()),
            Opcode::String => Quick::String(operand),
            Opcode::Record => Quick::Record(operand),
            Opcode::Pop => Quick::Pop(operand),
            Opcode::Copy => Quick::Copy(operand),
            Opcode::Load => Quick::Load(operand),
            Opcode::LoadOuter => {
                Quick::LoadOuter { depth: instruction.outer().0 as u8, slot: instruction.outer().1 as u32 }
            }
            Opcode::Store => Quick::Store(operand),
            Opcode::Field | Opcode::FieldOptional => Quick::Field(self.symbols[operand as usize]),
            Opcode::SetField => Quick::SetField(self.symbols[operand as usize]),
            Opcode::Index | Opcode::IndexOptional => Quick::Index,
            Opcode::SetIndex => Quick::SetIndex,
            Opcode::Not => Quick::Not,
            Opcode::Jump if instruction.target(at) <= at => Quick::Repeat(self.target(at)),
            Opcode::Jump => Quick::Jump(self.target(at)),
            Opcode::JumpIfFalse => Quick::JumpIfFalse(self.target(at)),
            Opcode::And => Quick::And(self.target(at)),
            Opcode::Or => Quick::Or(self.target(at)),
            Opcode::ForStart => Quick::ForStart,
            Opcode::Call => Quick::Call(operand),
            Opcode::Return => Quick::Return,
            Opcode::Text => {
                let (text, mut bytes) = (self.program.string(operand as usize), [0; 14]);
                let Some(short) = bytes.get_mut(..text.len()) else { return Quick::Text(operand) };
                short.copy_from_slice(text);
                Quick::ShortText { len: text.len() as u8, bytes }
            }
            Opcode::Write => Quick::Write,
            Opcode::Mark => Quick::Mark,
            Opcode::Cut => Quick::Cut,
            operator if let Some(operator) = Operator::of(operator) => Quick::Arithmetic(operator),
            other => other.accepted_orderings().map_or(Quick::General, Quick::Compare),
        }
    }
}
