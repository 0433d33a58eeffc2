//! Writes bytecode for the IR, one function at a time.
//!
//! This module keeps the tables and the stack depth. `value` emits what gives a value, `control` what branches or
//! loops, and `slots` decides where each name lives.

mod control;
mod slots;
mod value;

use foldhash::HashMap;

use crate::bytecode::{Instruction, Opcode};
use crate::ir::{Expr, Kind, Name};
use crate::program::{Function, Parts};
use crate::{Problem, Span};
use slots::Slots;

/// What becomes of an expression's result.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Value,
    /// Its text is written, with no string made on the way.
    Output,
    Discard,
    /// It is the function's result.
    Return,
}

/// A function being written.
#[derive(Default)]
struct Draft<'a> {
    index: usize,
    slots: Slots<'a>,
    code: Vec<Instruction>,
    spans: Vec<Span>,
    depth: usize,
    deepest: usize,
    loops: Vec<control::OpenLoop>,
    is_procedure: bool,
}

#[derive(Default)]
struct Emitter<'a> {
    parts: Parts,
    names: HashMap<&'a [u8], usize>,
    strings: HashMap<&'a [u8], usize>,
    draft: Draft<'a>,
    /// The functions around `draft`, outermost first.
    enclosing: Vec<Draft<'a>>,
    finished: Vec<Draft<'a>>,
    optimise: bool,
    too_large: Option<Span>,
}

pub(crate) fn emit(tree: &Expr, optimise: bool) -> Result<Parts, Problem> {
    let mut emitter = Emitter { optimise, ..Emitter::default() };
    emitter.function(&[], tree, tree.span);
    match emitter.too_large {
        Some(span) => Err(Problem::error(span, "the file holds too much code").with_hint("split it into several")),
        None => Ok(emitter.assemble()),
    }
}

impl<'a> Emitter<'a> {
    /// Emits a function and gives its number.
    fn function(&mut self, parameters: &'a [Name], body: &'a Expr, span: Span) -> usize {
        let index = self.parts.functions.len();
        let (parent, count) = (self.draft.index as u32, parameters.len() as u32);
        self.parts.functions.push(Function { parent, parameters: count, span, ..Function::default() });
        let draft = Draft { index, slots: Slots::of(parameters, body), ..Draft::default() };
        let outer = std::mem::replace(&mut self.draft, draft);
        self.enclosing.push(outer);
        self.expr(body, Use::Return);
        let outer = self.enclosing.pop().unwrap_or_default();
        self.finished.push(std::mem::replace(&mut self.draft, outer));
        index
    }

    fn assemble(mut self) -> Parts {
        let mut finished = std::mem::take(&mut self.finished);
        finished.sort_by_key(|draft| draft.index);
        for draft in finished {
            let slots: Vec<u32> = draft.slots.names.iter().map(|name| self.name(name) as u32).collect();
            let shape = self.shape(&slots);
            let parts = &mut self.parts;
            let function = &mut parts.functions[draft.index];
            function.entry = parts.code.0.len() as u32;
            function.end = function.entry + draft.code.len() as u32;
            function.slots = slots.len() as u32;
            function.shape = shape as u32;
            function.stack = draft.deepest as u32;
            parts.code.0.extend(draft.code.iter().map(|instruction| instruction.0));
            parts.spans.0.extend(draft.spans.iter().flat_map(|span| [span.start, span.end]));
        }
        self.parts
    }

    fn shape(&mut self, names: &[u32]) -> usize {
        self.parts.shape_names.0.extend(names);
        self.parts.shapes.close(self.parts.shape_names.0.len())
    }

    fn name(&mut self, name: &'a [u8]) -> usize {
        *self.names.entry(name).or_insert_with(|| {
            self.parts.name_bytes.extend_from_slice(name);
            self.parts.names.close(self.parts.name_bytes.len())
        })
    }

    fn string(&mut self, text: &'a [u8]) -> usize {
        *self.strings.entry(text).or_insert_with(|| {
            self.parts.string_bytes.extend_from_slice(text);
            self.parts.strings.close(self.parts.string_bytes.len())
        })
    }

    fn op(&mut self, opcode: Opcode, operand: usize, span: Span) {
        self.counted(opcode, operand, operand, span);
    }

    /// Emits an instruction whose effect on the stack follows `count`.
    fn counted(&mut self, opcode: Opcode, operand: usize, count: usize, span: Span) {
        if operand > Instruction::MAX_OPERAND {
            self.too_large.get_or_insert(span);
        }
        let (pops, pushes) = opcode.effect(count);
        let draft = &mut self.draft;
        draft.depth = draft.depth - pops + pushes;
        draft.deepest = draft.deepest.max(draft.depth);
        draft.code.push(Instruction::new(opcode, operand));
        draft.spans.push(span);
    }

    fn named(&mut self, opcode: Opcode, name: &'a [u8], span: Span) {
        let name = self.name(name);
        self.op(opcode, name, span);
    }

    /// Emits a jump to be aimed later, and gives its position.
    fn jump(&mut self, opcode: Opcode, span: Span) -> usize {
        self.op(opcode, 0, span);
        self.draft.code.len() - 1
    }

    fn aim(&mut self, jump: usize, target: usize) {
        let distance = target as i64 - jump as i64;
        if !Instruction::SIGNED_OPERANDS.contains(&distance) {
            self.too_large.get_or_insert(self.draft.spans[jump]);
        }
        self.draft.code[jump] = Instruction::signed(self.draft.code[jump].opcode(), distance);
    }

    /// Aims `jump` at the next instruction to be emitted.
    fn land(&mut self, jump: usize) {
        self.aim(jump, self.draft.code.len());
    }

    fn expr(&mut self, expr: &'a Expr, usage: Use) {
        let span = expr.span;
        match &expr.kind {
            Kind::String(text) if usage == Use::Output => {
                let text = self.string(text);
                self.op(Opcode::Text, text, span);
            }
            Kind::String(_) if usage == Use::Discard => {}
            Kind::Nil => self.nothing(usage, span),
            Kind::Procedure(body) => {
                self.draft.is_procedure = true;
                self.expr(body, Use::Output);
                self.nothing(Use::Return, span);
            }
            Kind::Sequence(parts) => match parts.split_last() {
                Some((last, effects)) => {
                    effects.iter().for_each(|effect| self.expr(effect, Use::Discard));
                    self.expr(last, usage);
                }
                None => self.nothing(usage, span),
            },
            Kind::While { condition, body, step } => {
                self.while_loop(condition, body, step, if usage == Use::Output { usage } else { Use::Discard }, span);
                self.nothing(usage, span);
            }
            Kind::Block(parts) => self.block(parts, usage, span),
            Kind::Choice { subject, branches, otherwise } => {
                self.choice(subject.as_deref(), branches, otherwise.as_deref(), usage, span);
            }
            Kind::For(each) => self.for_loop(each, usage, span),
            Kind::Assign { target, operator, value } => {
                self.assign(target, *operator, value, span);
                self.nothing(usage, span);
            }
            Kind::Export { name, value } => {
                if let Some(value) = value {
                    self.expr(value, Use::Value);
                    self.store(name, span);
                }
                self.named(Opcode::Export, name, span);
                self.nothing(usage, span);
            }
            Kind::Return(value) => self.diverging(usage, |this| match value {
                // Not `Use::Return` for a block: it would hand back the text written before it too.
                Some(value) => {
                    this.expr(value, Use::Value);
                    this.consume(Use::Return, span);
                }
                None => this.nothing(Use::Return, span),
            }),
            Kind::Stop => self.diverging(usage, |this| this.op(Opcode::ReturnText, 0, span)),
            Kind::Break(levels) => self.diverging(usage, |this| this.leave_loop(*levels, true, span)),
            Kind::Continue(levels) => self.diverging(usage, |this| this.leave_loop(*levels, false, span)),
            _ => {
                self.value(expr);
                self.consume(usage, span);
            }
        }
    }

    /// Puts the value on top of the stack to its use.
    fn consume(&mut self, usage: Use, span: Span) {
        match usage {
            Use::Value => {}
            Use::Output => self.op(Opcode::Write, 0, span),
            Use::Discard => self.op(Opcode::Pop, 1, span),
            Use::Return => self.op(if self.draft.is_procedure { Opcode::Leave } else { Opcode::Return }, 0, span),
        }
    }

    /// Gives nil, where a result is wanted.
    fn nothing(&mut self, usage: Use, span: Span) {
        if matches!(usage, Use::Value | Use::Return) {
            self.op(Opcode::Nil, 0, span);
            self.consume(usage, span);
        }
    }

    /// Emits code that never falls through, and leaves the depth as the code after it expects.
    fn diverging(&mut self, usage: Use, emit: impl FnOnce(&mut Self)) {
        let depth = self.draft.depth;
        emit(self);
        self.draft.depth = depth + usize::from(usage == Use::Value);
    }
}
