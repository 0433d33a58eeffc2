//! Walks the stack code once, and keeps track of where each value on its stack really is.
//!
//! Loading a slot or a constant emits nothing: the op that uses the value names it directly. Such a value is *pending*
//! until then, and there is an entry wherever none is.

use plet_compiler::bytecode::{Instruction, LOOP_STATE, Opcode};

use super::layout::Layout;
use super::{Callable, NO_OP, Op, Origin, Quick, REGISTERS, Register};
use crate::machine::thread;
use crate::{Library, Module};

/// Where a value on the stack is to be found.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Register(Register),
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(u32),
}

/// A value that has been taken off the stack.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub source: Source,
    /// Its place on the stack.
    pub home: Register,
}

pub(super) struct Translator<'a> {
    pub module: &'a Module,
    pub library: &'a Library,
    pub layout: Layout,
    pub function: u32,
    /// The next instruction to be read.
    pub at: usize,
    /// The heads of the loops so far that start with a call of `range`.
    pub counted_loops: Vec<usize>,
    /// The end of the function.
    end: usize,
    /// The registers in use: the function's slots, and its stack.
    height: usize,
    /// The top of the stack, from the lowest pending value up.
    pending: Vec<Source>,
    origin: Origin,
    ops: Vec<Op>,
    quick: Quick,
}

pub(crate) fn translate(module: &Module, library: &Library) -> Quick {
    let count = module.program.instruction_count();
    let (ops, origins) = (Vec::with_capacity(count), Vec::with_capacity(count));
    let mut translator = Translator {
        module,
        library,
        layout: Layout::of(&module.program),
        function: 0,
        at: 0,
        counted_loops: Vec::new(),
        end: 0,
        height: 0,
        pending: Vec::new(),
        origin: Origin::default(),
        ops,
        quick: Quick { ops: Default::default(), origins, entries: vec![NO_OP; count], callables: Vec::new() },
    };
    (0..module.program.functions().len()).for_each(|function| translator.translate_function(function));
    let Translator { mut ops, quick, .. } = translator;
    ops.iter_mut().for_each(|op| op.retarget(|instruction| quick.entries[instruction as usize]));
    Quick { ops: thread(&ops), ..quick }
}

impl Translator<'_> {
    fn translate_function(&mut self, index: usize) {
        let function = self.module.program.functions()[index];
        let fits = (function.slots as usize + function.stack as usize) < REGISTERS;
        let (op, parameters, slots) = (self.ops.len() as u32, function.parameters as u16, function.slots as u16);
        self.quick.callables.push(if fits { Callable { op, parameters, slots } } else { Callable::default() });
        (self.function, self.at, self.end) = (index as u32, function.entry as usize, function.end as usize);
        while self.at < self.end {
            let (at, place) = (self.at, self.layout.places[self.at]);
            self.at += 1;
            let Some(depth) = place.depth else { continue };
            let height = function.slots as usize + depth as usize;
            let has_room = height + LOOP_STATE < REGISTERS;
            if place.is_target {
                self.settle();
            }
            if self.pending.is_empty() {
                self.enter(at, height);
            }
            if !has_room || self.translate_instruction(at).is_none() {
                self.settle();
                self.enter(at, height);
                self.emit(Op::Plain);
            }
        }
    }

    /// Starts a run.
    fn enter(&mut self, at: usize, height: usize) {
        self.height = height;
        self.origin = Origin { instruction: at as u32, height: height as u32 };
        self.quick.entries[at] = self.ops.len() as u32;
    }

    pub fn emit(&mut self, op: Op) {
        self.ops.push(op);
        self.quick.origins.push(self.origin);
    }

    /// Emits an op that jumps or has an effect. It ends its run, so nothing may stay pending.
    pub fn emit_last(&mut self, op: Op) {
        self.settle();
        self.emit(op);
    }

    /// Emits an op that has no effect but its result, which goes straight to its slot if it is stored next.
    pub fn emit_value(&mut self, op: impl FnOnce(Register) -> Op) {
        match self.take(Opcode::Store) {
            Some(store) => self.emit_last(op(Register::new(store.operand()))),
            None => {
                let home = Register::new(self.height);
                self.emit(op(home));
                self.pending.extend((!self.pending.is_empty()).then_some(Source::Register(home)));
                self.height += 1;
            }
        }
    }

    /// The next instruction, unless it can be reached in another way too.
    pub fn peek(&self) -> Option<Instruction> {
        (self.at < self.end && !self.layout.places[self.at].is_target).then(|| self.module.program.instruction(self.at))
    }

    /// Makes the next instruction part of this op, if it is `opcode`.
    pub fn take(&mut self, opcode: Opcode) -> Option<Instruction> {
        self.peek().filter(|next| next.opcode() == opcode).inspect(|_| self.at += 1)
    }

    pub fn push(&mut self, source: Source) {
        self.pending.push(source);
        self.height += 1;
    }

    /// The value that lies `depth` below the top.
    pub fn below_top(&self, depth: usize) -> Operand {
        let home = Register::new(self.height - 1 - depth);
        Operand { source: self.pending.iter().rev().nth(depth).copied().unwrap_or(Source::Register(home)), home }
    }

    pub fn pop(&mut self) -> Operand {
        let operand = self.below_top(0);
        self.pending.pop();
        self.height -= 1;
        operand
    }

    pub fn pop_register(&mut self) -> Register {
        let operand = self.pop();
        self.register(operand)
    }

    /// Takes `count` values off the stack, each put in its own place, and gives the place of the first.
    pub fn pop_row(&mut self, count: usize) -> Register {
        for _ in 0..count {
            let Operand { source, home } = self.pop();
            self.copy(source, home);
        }
        Register::new(self.height)
    }

    /// A register that holds `operand`.
    pub fn register(&mut self, operand: Operand) -> Register {
        match operand.source {
            Source::Register(register) => register,
            constant => {
                self.emit(constant.moved_to(operand.home));
                operand.home
            }
        }
    }

    /// Puts every pending value in its place.
    pub fn settle(&mut self) {
        let lowest = self.height - self.pending.len();
        for index in 0..self.pending.len() {
            self.copy(self.pending[index], Register::new(lowest + index));
        }
        self.pending.clear();
    }

    fn copy(&mut self, source: Source, home: Register) {
        if !matches!(source, Source::Register(register) if register == home) {
            self.emit(source.moved_to(home));
        }
    }
}

impl Source {
    pub fn moved_to(self, to: Register) -> Op {
        match self {
            Source::Register(a) => Op::Move { to, a },
            Source::Nil => Op::Nil { to },
            Source::Bool(holds) => Op::Bool { to, holds },
            Source::Int(int) => Op::Int { to, int },
            Source::Float(float) => Op::Float { to, float },
            Source::String(index) => Op::String { to, index },
        }
    }
}
