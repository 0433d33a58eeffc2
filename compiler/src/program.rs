//! A compiled source file, and its stored form.
//!
//! Everything is kept in a few flat tables, so that loading one is little more than copying it.

use std::fmt;
use std::ops::Range;

use bincode::de::{BorrowDecoder, Decoder};
use bincode::enc::{Encoder, write::Writer};
use bincode::error::{DecodeError, EncodeError};
use bincode::{BorrowDecode, Decode, Encode};

use crate::bytecode::{Instruction, Operand};
use crate::{Problem, Source, Span, Syntax, codec, verify};

#[derive(Clone, Copy, Debug, PartialEq, Encode, Decode)]
pub enum Number {
    Int(i64),
    Float(f64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Encode, Decode)]
pub struct Function {
    /// Its instructions are `entry..end`.
    pub entry: u32,
    pub end: u32,
    /// The function that it is written in. Function 0, the file itself, names itself.
    pub parent: u32,
    /// Parameters take the first slots.
    pub parameters: u32,
    pub slots: u32,
    /// The shape that names its slots.
    pub shape: u32,
    /// The deepest that its operand stack gets.
    pub stack: u32,
    pub span: Span,
}

/// 32-bit words, stored as one run of bytes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Words(pub Vec<u32>);

impl Encode for Words {
    fn encode<E: Encoder>(&self, encoder: &mut E) -> Result<(), EncodeError> {
        (self.0.len() * 4).encode(encoder)?;
        self.0.iter().try_for_each(|word| encoder.writer().write(&word.to_le_bytes()))
    }
}

impl<'a, C> BorrowDecode<'a, C> for Words {
    fn borrow_decode<D: BorrowDecoder<'a, Context = C> + Decoder>(decoder: &mut D) -> Result<Words, DecodeError> {
        let (words, _) = <&[u8]>::borrow_decode(decoder)?.as_chunks::<4>();
        Ok(Words(words.iter().map(|word| u32::from_le_bytes(*word)).collect()))
    }
}

/// Where each of a series of lists ends in the one vector that holds them all.
#[derive(Clone, Debug, Default, PartialEq, Encode, BorrowDecode)]
pub(crate) struct Ends(pub Words);

impl Ends {
    pub fn len(&self) -> usize {
        self.0.0.len()
    }

    /// Ends a list at `end`, and gives its number.
    pub fn close(&mut self, end: usize) -> usize {
        self.0.0.push(end as u32);
        self.len() - 1
    }

    #[inline]
    pub fn range(&self, index: usize) -> Range<usize> {
        let ends = &self.0.0;
        index.checked_sub(1).map_or(0, |previous| ends[previous] as usize)..ends[index] as usize
    }

    pub fn fits(&self, total: usize) -> bool {
        self.0.0.is_sorted() && self.0.0.last().is_none_or(|&end| end as usize <= total)
    }
}

/// The tables of a program, not yet known to be sound.
#[derive(Clone, Debug, Default, PartialEq, Encode, BorrowDecode)]
pub(crate) struct Parts {
    pub code: Words,
    /// A start and an end for each instruction.
    pub spans: Words,
    pub functions: Vec<Function>,
    pub numbers: Vec<Number>,
    pub string_bytes: Vec<u8>,
    pub strings: Ends,
    pub name_bytes: Vec<u8>,
    pub names: Ends,
    /// Lists of names: the slots of a function, or the keys of a `Record`.
    pub shape_names: Words,
    pub shapes: Ends,
    pub source: Source,
    pub syntax: Syntax,
    pub warnings: Vec<Problem>,
}

impl Parts {
    #[inline]
    pub fn shape(&self, index: usize) -> &[u32] {
        &self.shape_names.0[self.shapes.range(index)]
    }

    /// The function and slot that a `LoadOuter` in `function` reads.
    pub fn outer_slot(&self, mut function: usize, instruction: Instruction) -> Option<(usize, usize)> {
        let (depth, slot) = instruction.outer();
        for _ in 0..=depth {
            function = self.functions.get(function).filter(|_| function != 0)?.parent as usize;
        }
        (slot < self.functions.get(function)?.slots as usize).then_some((function, slot))
    }

    #[inline]
    pub fn effect(&self, instruction: Instruction) -> (usize, usize) {
        let (opcode, operand) = (instruction.opcode(), instruction.operand());
        opcode.effect(if opcode.operand() == Operand::Shape { self.shape(operand).len() } else { operand })
    }
}

/// Why stored bytecode was refused.
#[derive(Clone, Debug, PartialEq)]
pub struct LoadError(pub(crate) String);

impl fmt::Display for LoadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "invalid bytecode: {}", self.0)
    }
}

impl std::error::Error for LoadError {}

/// Verified bytecode. Every index in its instructions is in range for the accessors here.
#[derive(Clone, Debug, PartialEq)]
pub struct Program(Parts);

impl Program {
    pub(crate) fn verified(parts: Parts) -> Result<Program, LoadError> {
        verify::verify(&parts)?;
        Ok(Program(parts))
    }

    /// The stored form. It suits only this version of the compiler, so whoever stores it records that.
    pub fn to_bytes(&self) -> Vec<u8> {
        codec::encode(&self.0)
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Program, LoadError> {
        Program::verified(codec::decode_borrowed(bytes).ok_or_else(|| LoadError("it cannot be decoded".into()))?)
    }

    pub fn instruction_count(&self) -> usize {
        self.0.code.0.len()
    }

    #[inline]
    pub fn instruction(&self, at: usize) -> Instruction {
        Instruction(self.0.code.0[at])
    }

    pub fn span(&self, at: usize) -> Span {
        Span { start: self.0.spans.0[2 * at], end: self.0.spans.0[2 * at + 1] }
    }

    /// Values that `instruction` pops and pushes when it takes no jump.
    pub fn effect(&self, instruction: Instruction) -> (usize, usize) {
        self.0.effect(instruction)
    }

    #[inline]
    pub fn functions(&self) -> &[Function] {
        &self.0.functions
    }

    pub fn number(&self, index: usize) -> Number {
        self.0.numbers[index]
    }

    pub fn string_count(&self) -> usize {
        self.0.strings.len()
    }

    #[inline]
    pub fn string(&self, index: usize) -> &[u8] {
        &self.0.string_bytes[self.0.strings.range(index)]
    }

    pub fn name_count(&self) -> usize {
        self.0.names.len()
    }

    pub fn name(&self, index: usize) -> &[u8] {
        &self.0.name_bytes[self.0.names.range(index)]
    }

    /// The names that a `Record` gives its values.
    #[inline]
    pub fn shape(&self, index: usize) -> &[u32] {
        self.0.shape(index)
    }

    /// The name of each slot of `function`.
    #[inline]
    pub fn slot_names(&self, function: usize) -> &[u32] {
        self.0.shape(self.0.functions[function].shape as usize)
    }

    /// The name that a `LoadOuter` in `function` reads.
    pub fn outer_name(&self, function: usize, instruction: Instruction) -> usize {
        self.0.outer_slot(function, instruction).map_or(0, |(owner, slot)| self.slot_names(owner)[slot] as usize)
    }

    pub fn source(&self) -> &Source {
        &self.0.source
    }

    pub fn syntax(&self) -> Syntax {
        self.0.syntax
    }

    /// What the compiler warned of. Kept here so that a cached program warns too.
    pub fn warnings(&self) -> &[Problem] {
        &self.0.warnings
    }
}
