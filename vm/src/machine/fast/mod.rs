//! The inner loop, which runs register code.
//!
//! Invariant: an op either does all that its instructions would do, or changes nothing and gives up, so that `step` can
//! do its run again. Only a call of a native can fail or collect garbage, and it first brings the frame's `pc` and the
//! VM's `top` up to date; the other ops leave those behind.
//!
//! The loop is fast only while its few variables stay in the processor's registers, and one crowded arm is enough to
//! push them out for all. So an arm reads an operand only when it needs it, and whatever is long is a function.

mod calls;
mod operands;
mod registers;
mod values;

use std::hint::cold_path;

use plet_compiler::bytecode::Opcode;

use super::access::loop_key;
use super::{Frame, Vm};
use crate::heap::Code;
use crate::library::Shortcut;
use crate::quick::{Fallback, NO_OP, Op, Use};
use crate::{Result, Value};
use calls::Then;
use operands::Nearest;
use registers::{WINDOW, loop_state, window};

impl Vm {
    /// Runs the innermost frame from the op `entry`, until an instruction needs `step`, until only `floor` frames are
    /// left, or until a native returns with the output `pause_at` bytes long.
    #[inline(never)]
    #[rustfmt::skip]
    #[allow(unused_assignments, reason = "a call finds the registers again, even if its operand just has")]
    pub(super) fn run_fast(&mut self, mut entry: u32, floor: usize, pause_at: usize) -> Result<()> {
        // Each round runs one module's ops, from `entry` on.
        'module: while let Some(frame) = self.frames.last() {
            let (module, mut next_frame) = (frame.code.module, (frame.base, frame.parent));
            let loaded = &*self.modules[module as usize].clone();
            let (quick, mut nearest) = (&loaded.module.quick, Nearest::UNKNOWN);
            let ops = &quick.ops[..];
            self.ensure_stack(next_frame.0 as usize + WINDOW);
            // Each round runs one frame of that module. It is not indented, to leave room for the arms.
            'frame: loop {
            let Some(mut rest) = ops.get(entry as usize..).filter(|rest| !rest.is_empty()) else { break 'module };
            let (base, parent) = (next_frame.0 as usize, next_frame.1);
            let (mut below, mut registers) = window(&mut self.stack, base);
            /// The registers borrow the stack, so they are found again after each use of the whole VM.
            macro_rules! refresh { () => { (below, registers) = window(&mut self.stack, base) } }

            'run: while let Some(op) = rest.first() {
                macro_rules! at { ($register:expr) => { registers[$register.index()] } }
                macro_rules! leave { () => {{ cold_path(); break 'run }} }
                /// Unwraps what the usual case needs, or gives up.
                macro_rules! need { ($option:expr) => { match $option { Some(found) => found, None => leave!() } } }
                macro_rules! with_vm { ($work:expr) => {{ let result = $work; refresh!(); result }} }
                macro_rules! jump { ($target:expr) => {{ rest = need!(ops.get(*$target as usize..)); continue 'run }} }
                /// Text nearly always follows a value, and is written here to save a dispatch.
                macro_rules! after_value {
                    ($ops:expr) => {{
                        rest = need!($ops);
                        let [Op::ShortText { len, bytes }, after @ ..] = rest else { continue 'run };
                        values::write_short(&mut self.out, bytes, len);
                        rest = after;
                        continue 'run;
                    }};
                }
                macro_rules! branch {
                    ($test:expr, $when:expr, $target:expr) => { if need!($test) == *$when { jump!($target) } };
                }
                macro_rules! calculate {
                    ($operator:ident, $to:expr, $a:expr, $b:expr) => {
                        match values::calculate(Opcode::$operator, at!($a), || $b) {
                            Some(result) => at!($to) = result,
                            None if Opcode::$operator == Opcode::Add => {
                                cold_path();
                                let (a, b) = (at!($a), $b);
                                at!($to) = need!(with_vm!(self.join(a, b)));
                            }
                            None => leave!(),
                        }
                    };
                }
                /// Gives up unless `$steps` more may be taken, and gives the allowance that is left after them.
                macro_rules! may_step {
                    ($steps:expr) => {{
                        let left = self.meter.allowance - $steps;
                        if (left | self.heap.headroom as i64) < 0 { leave!() }
                        left
                    }};
                }
                /// Does the work of a native in place, as one step.
                macro_rules! shortcut {
                    ($kind:ident, $native:expr, $name:expr, $work:expr) => {{
                        let is_trusted = self.names.trusts(Shortcut::$kind);
                        if !is_trusted && !with_vm!(self.try_trusting(loaded, *$native, *$name)) { leave!() }
                        let left = may_step!(1);
                        $work;
                        self.meter.allowance = left;
                    }};
                }
                /// Carries on at an op of the innermost frame, whose module may be another.
                macro_rules! switch {
                    ($module:expr, $base:expr, $parent:expr, $entry:expr) => {{
                        entry = $entry;
                        if $module != module { continue 'module }
                        next_frame = ($base as u32, $parent);
                        continue 'frame;
                    }};
                }
                /// Carries on from the innermost frame's `pc`.
                macro_rules! resume {
                    () => {{
                        let Some(frame) = self.frames[floor..].last() else { break 'module };
                        let next = self.module_of(frame.code).quick.entry(frame.pc);
                        nearest = Nearest::UNKNOWN;
                        switch!(frame.code.module, frame.base, frame.parent, next)
                    }};
                }
                macro_rules! follow {
                    ($then:expr) => {
                        match $then {
                            Then::Next => { nearest = Nearest::UNKNOWN; refresh!() }
                            Then::Resume => resume!(),
                            Then::Pause => break 'module,
                            Then::GiveUp => leave!(),
                        }
                    };
                }
                macro_rules! call {
                    ($callee:expr, $site:expr) => {
                        match ($callee, base + $site.first.index()) {
                            (Value::Closure(closure), start) => {
                                let (closure, next) = (self.heap.callee(closure), (ops.len() - rest.len() + 1) as u32);
                                let Code { module: owner, function } = closure.code;
                                let callable = if owner == module {
                                    *need!(quick.callables.get(function as usize))
                                } else {
                                    cold_path();
                                    need!(self.callable(closure))
                                };
                                need!(self.enter(closure, callable, start, $site, next));
                                switch!(owner, start, closure.scope, callable.op)
                            }
                            (Value::Native(id), start) => follow!(self.call_value(loaded, id, start, $site, pause_at)?),
                            _ => leave!(),
                        }
                    };
                }
                macro_rules! outer {
                    ($depth:expr, $slot:expr, $name:expr) => {
                        match nearest.slot(&self.heap, below, parent, $depth, *$slot, &self.has_dynamic_locals) {
                            Some(value) => value,
                            None => { cold_path(); need!(with_vm!(self.named(loaded, *$name, &Fallback::Error))) }
                        }
                    };
                }

                match op {
                    Op::Plain => leave!(),
                    Op::Move { to, a } => at!(to) = need!(at!(a).assigned()),
                    Op::Nil { to } => at!(to) = Value::Nil,
                    Op::Bool { to, holds } => at!(to) = (*holds).into(),
                    Op::Int { to, int } => at!(to) = (*int).into(),
                    Op::Float { to, float } => at!(to) = (*float).into(),
                    Op::Symbol { to, name } => at!(to) = (*name).into(),
                    Op::String { to, index } => at!(to) = loaded.string(*index as usize, &mut self.heap),
                    Op::Array { to, first, count } => {
                        at!(to) = self.heap.array_of(&registers[first.index()..][..usize::from(*count)]).into();
                    }
                    Op::Record { to, first, shape } => {
                        at!(to) = loaded.record(&mut self.heap, *shape, &registers[first.index()..])
                    }
                    Op::Closure { to, function } => {
                        at!(to) = with_vm!(self.closure(Code { module, function: *function }))
                    }
                    Op::Lift { first, count: 1 } => registers.swap(first.index(), first.index() + 1),
                    Op::Lift { first, count } => values::lift(&mut registers[first.index()..][..=usize::from(*count)]),

                    Op::Outer { to, depth, slot, name } => at!(to) = outer!(*depth, slot, name),
                    Op::Name { to, slot, name, fallback } => match slot.and_then(|slot| at!(slot).assigned()) {
                        Some(value) => at!(to) = value,
                        None => at!(to) = need!(with_vm!(self.named(loaded, *name, fallback))),
                    },

                    Op::Field { to, a, guess, name } => {
                        let Value::Object(object) = at!(a) else { leave!() };
                        at!(to) = need!(self.heap.guessed_field(object, *name, *guess).and_then(values::ready));
                    }
                    Op::FieldOptional { to, a, guess, name } => {
                        at!(to) = need!(values::optional_field(&mut self.heap, at!(a), *name, *guess));
                    }
                    Op::SetField { a, b, guess, name } => {
                        let Value::Object(object) = at!(a) else { leave!() };
                        self.heap.set_guessed_field(object, *name, *guess, need!(at!(b).assigned()));
                    }
                    Op::Index { to, a, b, is_optional } => {
                        at!(to) = need!(values::index(&mut self.heap, at!(a), || at!(b), is_optional))
                    }
                    Op::IndexInt { to, a, int, is_optional } => {
                        at!(to) = need!(values::index(&mut self.heap, at!(a), || (*int).into(), is_optional));
                    }
                    Op::SetIndex { a, b, c } => need!(values::set_index(&mut self.heap, at!(a), || at!(b), || at!(c))),

                    Op::Add { to, a, b } => calculate!(Add, to, a, at!(b)),
                    Op::AddInt { to, a, int } => calculate!(Add, to, a, Value::from(*int)),
                    Op::AddFloat { to, a, float } => calculate!(Add, to, a, Value::from(*float)),
                    Op::Subtract { to, a, b } => calculate!(Subtract, to, a, at!(b)),
                    Op::SubtractInt { to, a, int } => calculate!(Subtract, to, a, Value::from(*int)),
                    Op::SubtractFloat { to, a, float } => calculate!(Subtract, to, a, Value::from(*float)),
                    Op::Multiply { to, a, b } => calculate!(Multiply, to, a, at!(b)),
                    Op::MultiplyInt { to, a, int } => calculate!(Multiply, to, a, Value::from(*int)),
                    Op::MultiplyFloat { to, a, float } => calculate!(Multiply, to, a, Value::from(*float)),
                    Op::Divide { to, a, b } => calculate!(Divide, to, a, at!(b)),
                    Op::DivideInt { to, a, int } => calculate!(Divide, to, a, Value::from(*int)),
                    Op::DivideFloat { to, a, float } => calculate!(Divide, to, a, Value::from(*float)),
                    Op::Remainder { to, a, b } => calculate!(Remainder, to, a, at!(b)),
                    Op::RemainderInt { to, a, int } => calculate!(Remainder, to, a, Value::from(*int)),
                    Op::Negate { to, a } => at!(to) = need!(values::negate(at!(a))),
                    Op::Not { to, a } => at!(to) = (!need!(values::is_truthy(&mut self.heap, at!(a)))).into(),
                    Op::Compare { to, a, b, accepted } => {
                        at!(to) = need!(values::compare(&mut self.heap, *accepted, at!(a), || at!(b))).into();
                    }

                    Op::Jump { target } => jump!(target),
                    Op::Repeat { target } => {
                        self.meter.allowance = may_step!(1);
                        jump!(target);
                    }
                    Op::IfTruthy { a, when, target } => {
                        branch!(values::is_truthy(&mut self.heap, at!(a)), when, target)
                    }
                    Op::IfType { a, types, when, target } => {
                        branch!(at!(a).assigned().map(|a| a.has_type(*types)), when, target)
                    }
                    Op::IfLess { a, b, when, target } => {
                        branch!(values::is_less(&self.heap, at!(a), || at!(b)), when, target)
                    }
                    Op::IfLessInt { a, int, when, target } => {
                        branch!(values::is_less(&self.heap, at!(a), || (*int).into()), when, target)
                    }
                    Op::IfLessFloat { a, float, when, target } => {
                        branch!(values::is_less(&self.heap, at!(a), || (*float).into()), when, target)
                    }
                    Op::IfGreaterInt { a, int, when, target } => {
                        branch!(values::is_less(&self.heap, (*int).into(), || at!(a)), when, target)
                    }
                    Op::IfGreaterFloat { a, float, when, target } => {
                        branch!(values::is_less(&self.heap, (*float).into(), || at!(a)), when, target)
                    }
                    Op::IfEqual { a, b, when, target } => {
                        branch!(values::is_equal(&mut self.heap, at!(a), || at!(b)), when, target)
                    }
                    Op::IfEqualInt { a, int, when, target } => {
                        branch!(values::is_equal(&mut self.heap, at!(a), || (*int).into()), when, target)
                    }
                    Op::IfRemainder { a, divisor, int, when, target } => {
                        let Value::Int(a) = at!(a) else { leave!() };
                        branch!(Some(a % i64::from(divisor.get()) == i64::from(*int)), when, target)
                    }
                    Op::IfEqualString { a, index, len, when, target } => {
                        branch!(loaded.is_string(&self.heap, at!(a), *index, *len), when, target)
                    }

                    Op::ForStart { state } => {
                        let (Value::Array(_) | Value::Object(_) | Value::String(_)) = at!(state) else { leave!() };
                        *loop_state(registers, *state) = [at!(state), Value::Int(0), Value::Nil, Value::Nil];
                    }
                    Op::Next { to, state, steps, body, exit } => {
                        let left = may_step!(i64::from(*steps));
                        macro_rules! go { ($target:expr) => {{ self.meter.allowance = left; jump!($target) }} }
                        match loop_state(registers, *state) {
                            [Value::Int(start), Value::Int(position), Value::Int(count), Value::Int(step)]
                                if *position < *count =>
                            {
                                let item = start.wrapping_add(position.wrapping_mul(*step));
                                *position += 1;
                                at!(to) = Value::Int(item);
                            }
                            [Value::Int(_), ..] => go!(exit),
                            [Value::Array(array), Value::Int(position), ..]
                                if let Some(items) = self.heap.unobserved_items(*array) =>
                            {
                                let Some(&item) = items.get(*position as usize) else { go!(exit) };
                                *position += 1;
                                at!(to) = item;
                            }
                            state => {
                                cold_path();
                                let item = need!(values::next_part(&mut self.heap, state));
                                if matches!(item, Value::Unassigned) { go!(exit) }
                                at!(to) = item;
                            }
                        }
                        go!(body)
                    }
                    Op::ForKey { to, state } => at!(to) = loop_key(loop_state(registers, *state)),
                    Op::ForEnd { state } => {
                        at!(state) = matches!(loop_state(registers, *state)[1], Value::Int(1..)).into()
                    }

                    Op::Call { callee, site } => call!(at!(callee), site),
                    Op::CallOuter { slot, name, site } => call!(outer!(0, slot, name), site),
                    Op::CallNative { native, name, site } => {
                        follow!(self.call_named(loaded, *native, *name, base + site.first.index(), site, pause_at)?)
                    }
                    Op::Length { native, name, to, a } => {
                        shortcut!(Length, native, name, at!(to) = need!(values::length(&mut self.heap, at!(a))).into())
                    }
                    Op::Push { native, name, to, a, b } => shortcut!(Push, native, name, {
                        let Value::Array(array) = at!(a) else { leave!() };
                        self.heap.push(array, need!(at!(b).assigned()));
                        at!(to) = at!(a);
                    }),
                    Op::Pop { native, name, to, a } => shortcut!(Pop, native, name, {
                        let Value::Array(array) = at!(a) else { leave!() };
                        at!(to) = self.heap.items_mut(array, 0).pop_back().unwrap_or(Value::Nil);
                    }),
                    Op::ForRange { native, name, state, a, b } => shortcut!(Range, native, name, {
                        let Value::Int(start) = a.map_or(Value::Int(0), |a| at!(a)) else { leave!() };
                        let Value::Int(end) = at!(b) else { leave!() };
                        let count = end.saturating_sub(start).max(0);
                        *loop_state(registers, *state) = [start, 0, count, 1].map(Value::Int);
                    }),
                    Op::Return { a } => {
                        let value = need!(at!(a).assigned());
                        if let [.., caller, frame @ Frame { scope: None, returns_to: next, .. }] = self.frames[..] {
                            registers[0] = value;
                            self.out.truncate(frame.text_start);
                            self.frames.pop();
                            if next != NO_OP { switch!(caller.code.module, caller.base, caller.parent, next) }
                            self.top = base + 1;
                            resume!();
                        }
                        self.return_value(value);
                        resume!();
                    }
                    Op::Leave { a } => {
                        let value = need!(at!(a).assigned());
                        self.return_leaving_text(value);
                        resume!();
                    }
                    Op::ReturnText => {
                        if let [.., caller, frame @ Frame { scope: None, .. }] = self.frames[..]
                            && frame.result != Use::Kept
                        {
                            if frame.result == Use::Dropped { self.out.truncate(frame.text_start) }
                            // Written text is in its place already, so the op that would write it is skipped.
                            let next = frame.returns_to + u32::from(frame.result == Use::Written);
                            registers[0] = Value::Nil;
                            self.frames.pop();
                            switch!(caller.code.module, caller.base, caller.parent, next)
                        }
                        self.return_text(floor);
                        resume!();
                    }

                    Op::Text { index } => need!(loaded.write_text(&mut self.out, *index)),
                    Op::ShortText { len, bytes } => values::write_short(&mut self.out, bytes, len),
                    Op::Write { a, is_checked } => {
                        need!(values::write(&mut self.out, &self.heap, at!(a), is_checked));
                        after_value!(rest.get(1..))
                    }
                    Op::WriteIfInt { a, target } => if let Value::Int(int) = at!(a) {
                        values::write_int(&mut self.out, int);
                        after_value!(ops.get(*target as usize..))
                    },
                    Op::WriteFiltered { native, a, target } => if let Value::String(text) = at!(a)
                        && with_vm!(self.write_filtered(*native, text))
                    {
                        jump!(target);
                    },
                    Op::WriteEscaped { number, native, a, target } => {
                        if self.names.trusts_escape(*number)
                            && ((self.meter.allowance - 1) | self.heap.headroom as i64) >= 0
                            && values::write_escaped(&mut self.out, &self.heap, at!(a))
                        {
                            self.meter.allowance -= 1;
                            jump!(target);
                        }
                        let value = at!(a);
                        if with_vm!(self.write_escaped(*native, value)) { jump!(target) }
                    }
                    Op::Mark { to } => at!(to) = self.out.len().into(),
                    Op::Cut { to, a } => {
                        let Value::Int(mark) = at!(a) else { leave!() };
                        at!(to) = need!(with_vm!(self.cut_short(mark as usize)));
                    }
                }
                rest = &rest[1..];
            }
            let origin = quick.origins[ops.len() - rest.len()];
            self.top = base + origin.height as usize;
            self.set_pc(origin.instruction as usize);
            break 'module;
            }
        }
        Ok(())
    }
}
