//! Chooses the ops for names, which are most often called at once.

use plet_compiler::bytecode::Opcode;

use super::translator::Translator;
use super::{Fallback, Op, Register, Site, Use};
use crate::library::Shortcut;
use crate::value::NativeId;

impl Translator<'_> {
    fn own_slot(&self, name: usize) -> Option<Register> {
        self.module.slot_named(self.function, self.module.symbols[name]).map(Register::new)
    }

    /// The number of arguments, if the value just loaded is called at once.
    fn take_call(&mut self) -> Option<u8> {
        let count = u8::try_from(self.peek()?.operand()).ok()?;
        self.take(Opcode::Call).map(|_| count)
    }

    /// For the call that has just been read.
    pub fn site(&self, first: Register, count: u8) -> Site {
        let next = self.module.program.instruction(self.at);
        let result = match next.opcode() {
            Opcode::Write => Use::Written,
            Opcode::Pop if next.operand() > 0 => Use::Dropped,
            _ => Use::Kept,
        };
        Site { first, count, result, next: self.at as u32 }
    }

    pub fn outer(&mut self, (depth, slot): (usize, usize), name: usize) -> Option<()> {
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

    pub fn named(&mut self, at: usize, opcode: Opcode, name: usize) {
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
            (Some(Shortcut::Range), 1..=3) if self.take(Opcode::ForStart).is_some() => {
                let state = self.pop_row(count.into());
                self.counted_loops.push(self.at);
                return self.emit_last(Op::ForRange { native, name, state, count });
            }
            (Some(Shortcut::Filter(_)), 1) if self.opcode_at(self.at) == Opcode::Write => {
                self.try_first(|a| Op::WriteFiltered { native, a, target: next + 1 });
            }
            (Some(Shortcut::Escape(_, number)), 1) if self.opcode_at(self.at) == Opcode::Write => {
                self.try_first(|a| Op::WriteEscaped { number, native, a, target: next + 1 });
            }
            _ => {}
        }
        let first = self.pop_row(count.into());
        self.emit_last(Op::CallNative { native, name, site: self.site(first, count) });
    }
}
