//! The full meaning of each instruction, one at a time.

use plet_compiler::Number;
use plet_compiler::bytecode::{Instruction, LOOP_STATE, Opcode};

use super::{Frame, Loaded, Vm};
use crate::heap::Code;
use crate::{Error, Result, Value};

impl Vm {
    #[inline]
    pub(super) fn push(&mut self, value: Value) {
        self.stack[self.top].set(value);
        self.top += 1;
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Value {
        self.top -= 1;
        self.stack[self.top].get()
    }

    #[inline]
    pub(super) fn peek(&self) -> Value {
        self.stack[self.top - 1].get()
    }

    fn pop_pair(&mut self) -> (Value, Value) {
        self.top -= 2;
        (self.stack[self.top].get(), self.stack[self.top + 1].get())
    }

    #[inline]
    pub(super) fn set_pc(&mut self, pc: usize) {
        if let Some(frame) = self.frames.last_mut() {
            frame.pc = pc as u32;
        }
    }

    /// Runs one instruction. In a lenient run, one that fails gives nil for all that it would have pushed.
    #[inline]
    pub(super) fn step_or_recover(&mut self, floor: usize) -> Result<()> {
        let frame = self.frames[self.frames.len() - 1];
        let shelf = self.modules.shelf_of(frame.code.module);
        let loaded = &shelf[frame.code.module as usize % super::modules::SHELF];
        let (at, top) = (frame.pc as usize, self.top);
        self.set_pc(at + 1);
        self.step(loaded, frame, floor).or_else(|error| self.recover(error, loaded, at, top))
    }

    #[cold]
    pub(super) fn recover(&mut self, mut error: Error, loaded: &Loaded, at: usize, top: usize) -> Result<()> {
        self.name_content_files(&mut error);
        let error = self.traced(error);
        if !self.is_lenient || error.0.is_fatal {
            return Err(error);
        }
        self.report_as_warning(error);
        let program = &loaded.module.program;
        let (pops, pushes) = program.effect(program.instruction(at));
        self.top = top - pops;
        (0..pushes).for_each(|_| self.push(Value::Nil));
        Ok(())
    }

    fn step(&mut self, loaded: &Loaded, frame: Frame, floor: usize) -> Result<()> {
        let (module, at) = (&*loaded.module, frame.pc as usize);
        let (program, function) = (&module.program, frame.code.function as usize);
        let instruction = program.instruction(at);
        let (opcode, operand) = (instruction.opcode(), instruction.operand());
        let name = || module.symbols[operand];
        let result = match opcode {
            Opcode::Nil | Opcode::Invalid => Value::Nil,
            Opcode::True => Value::True,
            Opcode::False => Value::False,
            Opcode::Int => Value::Int(instruction.immediate().into()),
            Opcode::Number => match program.number(operand) {
                Number::Int(int) => int.into(),
                Number::Float(float) => float.into(),
            },
            Opcode::String => loaded.string(operand, &mut self.heap),
            Opcode::Symbol => name().into(),
            Opcode::Array => {
                self.top -= operand;
                self.heap.array_of(&self.stack[self.top..][..operand]).into()
            }
            Opcode::Object => {
                self.top -= 2 * operand;
                let object = self.heap.empty_object(crate::Keys::Distinct, operand);
                for pair in self.stack[self.top..][..2 * operand].chunks_exact(2) {
                    self.heap.set(object, pair[0].get(), pair[1].get())?;
                }
                object.into()
            }
            Opcode::Record => {
                let names = program.shape(operand);
                self.top -= names.len();
                self.heap.record(names, &module.symbols, &self.stack[self.top..]).into()
            }
            Opcode::Closure => {
                let (scope, function) = (self.current_scope(), operand as u32);
                self.heap.new_closure(Code { function, ..frame.code }, module.quick.callable(function), scope)
            }
            Opcode::Copy => self.stack[self.top - 1 - operand].get(),

            Opcode::Load => match self.stack[frame.base as usize + operand].get().assigned() {
                Some(value) => value,
                None => self.require(module.symbols[program.slot_names(function)[operand] as usize])?,
            },
            Opcode::LoadOuter => self.require(module.symbols[program.outer_name(function, instruction)])?,
            Opcode::LoadName => self.require(name())?,
            Opcode::LoadOptional => self.optional(name(), || module.is_optional_call(at))?,

            Opcode::Field | Opcode::FieldOptional => {
                let subject = self.pop();
                self.field(subject, name(), opcode == Opcode::FieldOptional)?
            }
            Opcode::Index | Opcode::IndexOptional => {
                let (subject, key) = self.pop_pair();
                self.index(subject, key, opcode == Opcode::IndexOptional)?
            }
            Opcode::LacksType => (!self.peek().has_type(operand as u32)).into(),
            Opcode::Negate => super::operators::negate(self.pop())?,
            Opcode::Not => {
                let value = self.pop();
                (!self.heap.is_truthy(value)).into()
            }
            Opcode::Add | Opcode::Subtract | Opcode::Multiply | Opcode::Divide | Opcode::Remainder => {
                let (a, b) = self.pop_pair();
                self.arithmetic(opcode, a, b)?
            }
            Opcode::Equal | Opcode::NotEqual => {
                let (a, b) = self.pop_pair();
                self.check_compared(a, b);
                (self.heap.equal(a, b)? == (opcode == Opcode::Equal)).into()
            }
            Opcode::Less | Opcode::LessOrEqual | Opcode::Greater | Opcode::GreaterOrEqual => {
                let (a, b) = self.pop_pair();
                self.order(opcode, a, b)?.into()
            }

            Opcode::ForKey => super::access::loop_key(&self.stack[self.top - LOOP_STATE..self.top]),
            Opcode::ForEnd => {
                self.top -= LOOP_STATE;
                matches!(self.stack[self.top + 1].get(), Value::Int(1..)).into()
            }
            Opcode::Mark => self.out.len().into(),
            Opcode::Cut => match self.pop() {
                Value::Int(mark) => {
                    self.reserve(self.out.len().saturating_sub(mark as usize))?;
                    self.cut((mark as usize).max(frame.text_start)).into()
                }
                _ => Value::Nil,
            },
            _ => return self.step_without_result(loaded, frame, instruction, floor),
        };
        self.push(result);
        Ok(())
    }

    fn step_without_result(
        &mut self,
        loaded: &Loaded,
        frame: Frame,
        instruction: Instruction,
        floor: usize,
    ) -> Result<()> {
        let (opcode, operand) = (instruction.opcode(), instruction.operand());
        let target = instruction.target(frame.pc as usize);
        match opcode {
            Opcode::Pop => self.top -= operand,
            Opcode::Lift => super::stack::lift(&self.stack[self.top - 1 - operand..self.top]),
            Opcode::Store => {
                let value = self.pop();
                self.stack[frame.base as usize + operand].set(value);
            }
            Opcode::StoreOuter => {
                let value = self.pop();
                self.store_outer(frame, instruction.outer(), value)?;
            }
            Opcode::Export => {
                let (name, innermost) = (loaded.module.symbols[operand], self.frames.len() - 1);
                if let Some(file) = self.files.last_mut().filter(|file| file.frame == innermost) {
                    file.exports.extend((!file.exports.contains(&name)).then_some(name));
                }
            }
            Opcode::SetField => {
                let (subject, value) = self.pop_pair();
                self.set_field(subject, loaded.module.symbols[operand], value)?;
            }
            Opcode::SetIndex => {
                let (key, value) = self.pop_pair();
                let subject = self.pop();
                self.set_index(subject, key, value)?;
            }

            Opcode::Jump => {
                if target <= frame.pc as usize {
                    self.tick()?;
                }
                self.set_pc(target);
            }
            Opcode::JumpIfFalse | Opcode::And | Opcode::Or => {
                let jumps = self.heap.is_truthy(self.peek()) == (opcode == Opcode::Or);
                self.top -= usize::from(!jumps || opcode == Opcode::JumpIfFalse);
                jumps.then(|| self.set_pc(target));
            }
            Opcode::JumpIfNil => drop((self.peek() == Value::Nil).then(|| self.set_pc(target))),
            Opcode::ForStart => self.start_loop()?,
            Opcode::ForNext => match self.advance_loop()? {
                Some(item) => self.push(item),
                None => self.set_pc(target),
            },

            Opcode::Call => self.call_top(operand)?,
            Opcode::Return => self.return_value(self.peek()),
            Opcode::Leave => self.return_leaving_text(self.peek()),
            Opcode::ReturnText => self.return_text(floor),
            Opcode::Text => {
                let text = loaded.module.program.string(operand);
                self.reserve(text.len())?;
                self.out.extend_from_slice(text);
            }
            Opcode::Write => {
                let value = self.pop();
                if let Value::String(text) = value {
                    self.reserve(text.len())?;
                }
                self.check_printed(value);
                self.write(value)?;
            }
            _ => {}
        }
        Ok(())
    }
}
