//! Calls and returns. A call from bytecode to bytecode pushes a frame and takes no native stack.

use plet_compiler::bytecode::Opcode;

use super::{Frame, Vm};
use crate::heap::{Code, ScopeId};
use crate::quick::{NO_OP, Use};
use crate::value::NativeId;
use crate::{Arguments, Error, Native, Outcome, Result, Steps, Value};

impl Vm {
    /// An argument of the running native.
    #[inline]
    pub fn argument(&self, arguments: Arguments, index: usize) -> Option<Value> {
        (index < arguments.count).then(|| self.stack[arguments.start + index].get())
    }

    /// Calls a function from a native, or from outside the VM.
    #[inline(always)]
    pub fn call(&mut self, callee: Value, arguments: &[Value]) -> Result<Value> {
        self.call_back(callee, arguments, arguments.len())
    }

    /// Like [`Vm::call`], but a native gets only the arguments that it takes, and past the first `essential` only
    /// those that it cannot do without. So `map(round)` does not round each item to as many digits as its index.
    #[inline(always)]
    pub fn call_back(&mut self, callee: Value, arguments: &[Value], essential: usize) -> Result<Value> {
        let (start, count) = (self.top, arguments.len());
        self.stack.ensure(start + count + 1);
        for (place, &argument) in self.stack[start..start + count].iter().zip(arguments) {
            place.set(argument);
        }
        self.call_placed(callee, count, essential)
    }

    /// Calls with the `count` arguments that lie above `top`.
    #[inline(never)]
    fn call_placed(&mut self, callee: Value, count: usize, essential: usize) -> Result<Value> {
        let (start, text_start, floor) = (self.top, self.out.len(), self.frames.len());
        let Value::Closure(closure) = callee else { return self.call_plainly(callee, count, essential) };
        let (closure, may_nest) = (self.heap.callee(closure), self.nesting < self.limits.nesting);
        let entry = if may_nest && self.profile.is_none() { self.enter_callback(closure, count) } else { None };
        let Some(entry) = entry else { return self.call_plainly(callee, count, essential) };
        self.nesting += 1;
        let result = self.run_fast(entry, floor, usize::MAX);
        self.nesting -= 1;
        let value = match result {
            Ok(()) if self.frames.len() == floor => self.stack[start].get(),
            _ => self.finish_callback(result, floor)?,
        };
        self.top = start;
        Ok(value.assigned().unwrap_or_else(|| self.cut(text_start).into()))
    }

    /// Takes over a callback that the inner loop has not run to its end.
    #[inline(never)]
    fn finish_callback(&mut self, so_far: Result<()>, floor: usize) -> Result<Value> {
        self.run_above(floor, |vm| so_far.and_then(|()| vm.interpret(floor, usize::MAX, |_| Ok(()))))
    }

    #[inline(never)]
    fn call_plainly(&mut self, callee: Value, count: usize, essential: usize) -> Result<Value> {
        let (start, text_start) = (self.top, self.out.len());
        self.top += count;
        self.push(callee);
        let result = self.tick().and_then(|()| match callee {
            Value::Closure(closure) => {
                self.top -= 1;
                let closure = self.heap.callee(closure);
                self.push_frame(closure.code, closure.scope, count)?;
                Ok(self.execute(usize::MAX, |_| Ok(()))?.assigned().unwrap_or_else(|| self.cut(text_start).into()))
            }
            Value::Native(id) => {
                let native = self.library.native(id);
                let count = essential.clamp(native.required, native.accepted).min(count);
                let outcome = self.nested(|vm| vm.invoke(id, start, count))?;
                self.value_from(outcome, text_start)
            }
            _ => Err(self.not_a_function(callee)),
        });
        self.top = start;
        result
    }

    #[inline]
    fn nested<T>(&mut self, run: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        if self.nesting >= self.limits.nesting {
            let limit = self.limits.nesting;
            return Err(Error::limit(format!("callbacks and files are nested more than {limit} levels deep")));
        }
        self.nesting += 1;
        let result = run(self);
        self.nesting -= 1;
        result
    }

    /// Runs the innermost frame until it returns. An unassigned result stands for the text that it left in the output.
    /// `between_steps` runs now and then, and after a native if the output has grown by `stride` bytes since.
    #[inline]
    pub(super) fn execute(&mut self, stride: usize, between_steps: impl FnMut(&mut Vm) -> Result<()>) -> Result<Value> {
        let floor = self.frames.len() - 1;
        self.run_above(floor, |vm| vm.interpret(floor, stride, between_steps))
    }

    #[inline]
    fn interpret(
        &mut self,
        floor: usize,
        stride: usize,
        mut between_steps: impl FnMut(&mut Vm) -> Result<()>,
    ) -> Result<()> {
        while let Some(frame) = self.frames[floor..].last() {
            if self.profile.is_some() {
                self.profiled_step(floor)?;
                continue;
            }
            let entry = self.module_of(frame.code).quick.entry(frame.pc);
            if entry != NO_OP {
                self.run_fast(entry, floor, self.out.len().saturating_add(stride))?;
            }
            if self.frames.len() > floor {
                between_steps(self)?;
                self.step_or_recover(floor)?;
            }
        }
        Ok(())
    }

    /// Gives the result of the frame at `floor`, which `run` runs to its end. If that fails, it unwinds.
    #[inline]
    fn run_above(&mut self, floor: usize, run: impl FnOnce(&mut Vm) -> Result<()>) -> Result<Value> {
        let base = self.frames[floor].base as usize;
        let result = self.nested(run).map(|()| self.stack[base].get());
        let result = result.map_err(|error| self.traced(error));
        while self.frames.len() > floor {
            let frame = self.pop_frame();
            self.out.truncate(frame.text_start);
        }
        self.top = base;
        result
    }

    /// Starts a call whose `count` arguments are on top of the stack.
    #[inline]
    pub(super) fn push_frame(&mut self, code: Code, parent: Option<ScopeId>, count: usize) -> Result<()> {
        if self.frames.len() >= self.limits.depth {
            let message = format!("calls are nested more than {} levels deep", self.limits.depth);
            return Err(Error::limit(message).with_hint("does a function call itself without end?"));
        }
        let function = self.module_of(code).program.functions()[code.function as usize];
        let base = self.top - count;
        let (parameters, slots) = (base + function.parameters as usize, base + function.slots as usize);
        // One more, for the result of a function that has neither slots nor a stack.
        self.stack.ensure(slots + function.stack as usize + 1);
        for index in self.top.min(parameters)..slots {
            self.stack[index].set(if index < parameters { Value::Nil } else { Value::Unassigned });
        }
        self.top = slots;
        let (pc, base, text_start) = (function.entry, base as u32, self.out.len());
        self.frames.push(Frame {
            code,
            pc,
            base,
            text_start,
            parent,
            scope: None,
            returns_to: NO_OP,
            result: Use::Kept,
        });
        Ok(())
    }

    /// Ends the innermost call. Its scope, if it has one, takes the slots off the stack.
    #[inline(always)]
    fn pop_frame(&mut self) -> Frame {
        let frame = self.frames[self.frames.len() - 1];
        self.frames.pop();
        if let Some(scope) = frame.scope {
            self.close_scope(scope, frame.code, frame.base as usize);
        }
        self.top = frame.base as usize;
        frame
    }

    #[inline(never)]
    fn close_scope(&mut self, scope: ScopeId, code: Code, base: usize) {
        let count = self.module_of(code).program.functions()[code.function as usize].slots;
        let scope = self.heap.local.scopes.at_mut(scope.index());
        scope.slots.extend(self.stack.values(base..base + count as usize));
        scope.base = None;
        self.heap.headroom -= size_of_val(&scope.slots[..]) as isize;
    }

    #[inline(never)]
    pub(super) fn return_value(&mut self, value: Value) {
        let frame = self.pop_frame();
        self.out.truncate(frame.text_start);
        self.push(value);
    }

    #[inline(never)]
    pub(super) fn return_leaving_text(&mut self, value: Value) {
        self.pop_frame();
        self.push(value);
    }

    #[inline(never)]
    pub(super) fn return_text(&mut self, floor: usize) {
        let frame = self.pop_frame();
        if self.frames.len() == floor {
            self.push(Value::Unassigned);
        } else if !self.skip_if_next(Opcode::Write) {
            let text = self.cut(frame.text_start);
            self.push(text.into());
        }
    }

    /// Skips the next instruction if it is `opcode`, for a caller that has done its work already.
    #[inline]
    fn skip_if_next(&mut self, opcode: Opcode) -> bool {
        let Some(frame) = self.frames.last_mut() else { return false };
        let program = &self.modules[frame.code.module as usize].module.program;
        let is_next = program.instruction(frame.pc as usize).opcode() == opcode;
        frame.pc += u32::from(is_next);
        is_next
    }

    /// Calls the top of the stack with the `count` values below it.
    pub(super) fn call_top(&mut self, count: usize) -> Result<()> {
        self.tick()?;
        match self.pop() {
            Value::Closure(closure) => {
                let closure = self.heap.callee(closure);
                self.push_frame(closure.code, closure.scope, count)
            }
            Value::Native(id) => self.call_native(id, count),
            other => Err(self.not_a_function(other)),
        }
    }

    fn call_native(&mut self, id: NativeId, count: usize) -> Result<()> {
        let (start, text_start) = (self.top - count, self.out.len());
        let outcome = self.invoke(id, start, count)?;
        self.deliver(outcome, start, text_start)
    }

    /// Puts a native's result in the place of its arguments, or to the use that the next instruction has for it.
    pub(super) fn deliver(&mut self, outcome: Outcome, start: usize, text_start: usize) -> Result<()> {
        self.top = start;
        match outcome {
            Outcome::Value(value) => self.push(value),
            Outcome::Written(_) if self.skip_if_next(Opcode::Write) => {}
            Outcome::Steps(Steps { start, step, count }) if self.skip_if_next(Opcode::ForStart) => {
                [start, 0, count, step].into_iter().for_each(|int| self.push(Value::Int(int)));
            }
            _ => {
                let value = self.value_from(outcome, text_start)?;
                self.push(value);
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn invoke(&mut self, id: NativeId, start: usize, count: usize) -> Result<Outcome> {
        let (native, arguments) = (self.library.native(id), Arguments { start, count, callee: id });
        if !(native.required..=native.accepted).contains(&arguments.count) {
            return Err(wrong_count(native, arguments.count));
        }
        let (kept, text_start) = (self.kept.len(), self.out.len());
        let outcome = (native.call)(self, arguments);
        self.kept.truncate(kept);
        if !matches!(outcome, Ok(Outcome::Written(_))) {
            self.out.truncate(text_start);
        }
        outcome
    }

    fn value_from(&mut self, outcome: Outcome, text_start: usize) -> Result<Value> {
        Ok(match outcome {
            Outcome::Value(value) => value,
            Outcome::Written(marking) => self.cut(text_start).marked(marking).into(),
            Outcome::Steps(Steps { start, step, count }) => {
                self.reserve((count as usize).saturating_mul(size_of::<Value>()))?;
                self.heap.array((0..count).map(|index| Value::Int(start.wrapping_add(index.wrapping_mul(step))))).into()
            }
        })
    }
}

#[cold]
fn wrong_count(native: &Native, count: usize) -> Error {
    let wanted = match (native.required, native.accepted) {
        (least, usize::MAX) => format!("at least {least}"),
        (least, most) if least == most => least.to_string(),
        (least, most) => format!("{least} to {most}"),
    };
    let noun = if wanted == "1" || wanted == "at least 1" { "argument" } else { "arguments" };
    Error::new(format!("{} takes {wanted} {noun}, but got {count}", native.name))
}
