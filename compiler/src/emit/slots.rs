//! Gives each variable of a function a numbered slot.
//!
//! A function has a slot for each parameter and for each name that it assigns anywhere. Whether a slot has been
//! assigned yet is known only as the code runs, so the VM falls back on the slot's name.

use foldhash::HashMap;

use super::Emitter;
use crate::Span;
use crate::bytecode::Opcode;
use crate::ir::{Expr, Kind, Name};

#[derive(Default)]
pub(super) struct Slots<'a> {
    pub names: Vec<&'a [u8]>,
    numbers: HashMap<&'a [u8], usize>,
}

impl<'a> Slots<'a> {
    pub fn of(parameters: &'a [Name], body: &'a Expr) -> Slots<'a> {
        let mut slots = Slots::default();
        for parameter in parameters {
            // A repeated parameter still takes its place; the last one has the name.
            slots.numbers.insert(parameter, slots.names.len());
            slots.names.push(parameter);
        }
        slots.collect(body);
        slots
    }

    fn number(&mut self, name: &'a [u8]) -> usize {
        *self.numbers.entry(name).or_insert_with(|| {
            self.names.push(name);
            self.names.len() - 1
        })
    }

    fn collect(&mut self, expr: &'a Expr) {
        match &expr.kind {
            Kind::Function { .. } => return,
            Kind::Assign { target, .. } => {
                if let Kind::Variable { name, .. } = &target.kind {
                    self.number(name);
                }
            }
            Kind::Export { name, value: Some(_) } => {
                self.number(name);
            }
            Kind::For(each) => {
                for name in each.key.iter().chain([&each.value]) {
                    self.number(name);
                }
            }
            _ => {}
        }
        expr.for_each_child(|child| self.collect(child));
    }
}

impl<'a> Emitter<'a> {
    pub(super) fn load(&mut self, name: &'a [u8], span: Span) {
        if let Some(&slot) = self.draft.slots.numbers.get(name) {
            return self.op(Opcode::Load, slot, span);
        }
        match self.outer_operand(name) {
            Some(operand) => self.op(Opcode::LoadOuter, operand, span),
            None => self.named(Opcode::LoadName, name, span),
        }
    }

    /// `None` if no enclosing function has the name, or if its place does not fit an instruction.
    fn outer_operand(&self, name: &[u8]) -> Option<usize> {
        let mut outwards = self.enclosing.iter().rev().enumerate();
        let (depth, slot) = outwards.find_map(|(depth, outer)| Some((depth, *outer.slots.numbers.get(name)?)))?;
        (depth <= 0xff && slot <= 0xffff).then_some(depth << 16 | slot)
    }

    pub(super) fn store_outer(&mut self, name: &[u8], span: Span) {
        self.op(Opcode::StoreOuter, self.outer_operand(name).unwrap_or(usize::MAX), span);
    }

    pub(super) fn store(&mut self, name: &'a [u8], span: Span) {
        let slot = self.draft.slots.number(name);
        self.op(Opcode::Store, slot, span);
    }
}
