//! The inner loop, which runs register code.
//!
//! Invariant: an op either does all that its instructions would do, or changes nothing and gives up, so that `step` can
//! do its run again. Only a call of a native can fail or collect garbage, and it first brings the frame's `pc` and the
//! VM's `top` up to date; the other ops leave those behind.

mod helpers;
mod values;

use plet_compiler::bytecode::{LOOP_STATE, Opcode};

use super::access::loop_key;
use super::{Frame, Vm};
use crate::heap::Code;
use crate::library::Shortcut;
use crate::quick::{Op, REGISTERS, Register};
use crate::value::NativeId;
use crate::{Result, Value, write_int};
use values::UNCHECKED_TEXT;

/// The part of the stack that a frame's ops can reach with no check of bounds.
const WINDOW: usize = REGISTERS + LOOP_STATE;

impl Vm {
    /// Runs until an instruction needs `step`, until only `floor` frames are left, or until a native has made the
    /// output `pause_at` bytes long.
    #[inline(never)]
    pub(super) fn run_fast(&mut self, floor: usize, pause_at: usize) -> Result<()> {
        'module: loop {
            let Some(&Frame { code: Code { module, .. }, pc, base, mut parent, .. }) = self.frames.last() else {
                return Ok(());
            };
            let loaded = self.modules[module as usize].clone();
            let (quick, program) = (&loaded.module.quick, &loaded.module.program);
            let Some(mut rest) = quick.entered_at(pc).map(<[Op]>::iter) else { return Ok(()) };
            let (ops, mut base) = (&quick.ops[..], base as usize);
            self.ensure_stack(base + WINDOW);

            /// The registers borrow the stack, so they are found again after each use of the whole VM.
            macro_rules! window {
                () => {
                    self.stack[base..].first_chunk_mut::<WINDOW>().expect("the stack has room for a window")
                };
            }
            let mut registers = window!();

            'run: while let Some(op) = rest.next() {
                macro_rules! at {
                    ($register:expr) => {
                        registers[$register.index()]
                    };
                }
                /// Unwraps what the usual case needs, or gives up.
                macro_rules! or_leave {
                    ($option:expr) => {
                        match $option {
                            Some(found) => found,
                            None => {
                                std::hint::cold_path();
                                break 'run;
                            }
                        }
                    };
                }
                macro_rules! with_vm {
                    ($work:expr) => {{
                        let result = $work;
                        registers = window!();
                        result
                    }};
                }
                macro_rules! jump {
                    ($target:expr) => {
                        rest = ops[$target as usize..].iter()
                    };
                }
                macro_rules! branch {
                    ($test:expr, $when:expr, $target:expr) => {
                        if or_leave!($test) == $when {
                            jump!($target);
                        }
                    };
                }
                macro_rules! calculate {
                    ($operator:ident, $to:expr, $a:expr, $b:expr) => {{
                        let (a, b) = (at!($a), Value::from($b));
                        match values::calculate(Opcode::$operator, a, b) {
                            Some(result) => at!($to) = result,
                            None if Opcode::$operator == Opcode::Add => at!($to) = or_leave!(with_vm!(self.join(a, b))),
                            None => break 'run,
                        }
                    }};
                }
                macro_rules! may_step {
                    () => {
                        or_leave!((self.meter.allowance > 0 && self.heap.headroom >= 0).then_some(()))
                    };
                }
                /// Gives up unless `name` means this native.
                macro_rules! expect_native {
                    ($native:expr, $name:expr) => {{
                        let id = NativeId::new($native.into());
                        if self.shadowed.contains(id) {
                            or_leave!(with_vm!(self.is_still_native(&loaded, $name, id)).then_some(()));
                        } else {
                            self.assumed.insert(id);
                        }
                        id
                    }};
                }
                /// Does the work of a native in place, as one step.
                macro_rules! shortcut {
                    ($native:expr, $name:expr, $work:block) => {{
                        may_step!();
                        expect_native!($native, $name);
                        $work
                        self.meter.allowance -= 1;
                    }};
                }
                /// Carries on wherever the innermost frame now stands.
                macro_rules! resume {
                    () => {{
                        let Some(frame) = self.frames[floor..].last() else { return Ok(()) };
                        if frame.code.module != module {
                            continue 'module;
                        }
                        let Some(entered) = quick.entered_at(frame.pc) else { return Ok(()) };
                        (rest, base, parent) = (entered.iter(), frame.base as usize, frame.parent);
                        registers = window!();
                    }};
                }
                macro_rules! call_native {
                    ($id:expr, $first:expr, $count:expr, $next:expr) => {{
                        let is_in_place = self.call_native_at(&loaded, $id, base + $first.index(), $count, $next)?;
                        if self.out.len() >= pause_at {
                            return Ok(());
                        } else if is_in_place {
                            registers = window!();
                        } else {
                            resume!();
                        }
                    }};
                }
                macro_rules! call {
                    ($callee:expr, $first:expr, $count:expr, $next:expr) => {
                        match $callee {
                            Value::Closure(closure) => {
                                may_step!();
                                let (closure, start) = (self.heap.callee(closure), base + $first.index());
                                if closure.code.module != module {
                                    or_leave!(self.call_other_module(closure, start, $count, $next));
                                    continue 'module;
                                }
                                let callable = *or_leave!(quick.callables.get(closure.code.function as usize));
                                let entered = or_leave!(ops.get(callable.op as usize..));
                                or_leave!(self.enter(closure, callable, start, $count, $next));
                                (rest, base, parent) = (entered.iter(), start, closure.scope);
                                registers = window!();
                            }
                            Value::Native(id) => call_native!(id, $first, $count, $next),
                            _ => break 'run,
                        }
                    };
                }
                macro_rules! outer {
                    ($depth:expr, $slot:expr, $name:expr) => {
                        match self.outer_slot(parent, $depth, $slot) {
                            Some(value) => value,
                            None => or_leave!(self.remembered(&loaded, $name).and_then(values::ready)),
                        }
                    };
                }

                match *op {
                    Op::Plain => break,
                    Op::Move { to, a } => at!(to) = or_leave!(at!(a).assigned()),
                    Op::Nil { to } => at!(to) = Value::Nil,
                    Op::Bool { to, holds } => at!(to) = holds.into(),
                    Op::Int { to, int } => at!(to) = int.into(),
                    Op::Float { to, float } => at!(to) = float.into(),
                    Op::Symbol { to, name } => at!(to) = name.into(),
                    Op::String { to, index } => at!(to) = loaded.string(index as usize, &mut self.heap),
                    Op::Array { to, first, count } => {
                        at!(to) = self.heap.array_of(&registers[first.index()..][..count.into()]).into();
                    }
                    Op::Record { to, first, shape } => {
                        let (names, symbols) = (program.shape(shape as usize), &loaded.module.symbols);
                        at!(to) = self.heap.record(names, symbols, &registers[first.index()..]).into();
                    }
                    Op::Closure { to, function } => {
                        let scope = with_vm!(self.current_scope());
                        at!(to) = self.heap.new_closure(Code { module, function }, scope);
                    }
                    Op::Lift { first, count } => {
                        let row = &mut registers[first.index()..][..=count.into()];
                        (1..row.len()).for_each(|index| row.swap(index - 1, index));
                    }

                    Op::Outer { to, depth, slot, name } => at!(to) = with_vm!(outer!(depth, slot, name)),
                    Op::Name { to, slot, name, fallback } => match slot.and_then(|slot| at!(slot).assigned()) {
                        Some(value) => at!(to) = value,
                        None => at!(to) = or_leave!(with_vm!(self.named(&loaded, name, fallback))),
                    },

                    Op::Field { to, a, guess, name } => {
                        let Value::Object(object) = at!(a) else { break };
                        at!(to) = or_leave!(self.heap.guessed_field(object, name, guess).and_then(values::ready));
                    }
                    Op::FieldOptional { to, a, guess, name } => {
                        at!(to) = or_leave!(values::optional_field(&mut self.heap, at!(a), name, guess));
                    }
                    Op::SetField { a, b, guess, name } => {
                        let Value::Object(object) = at!(a) else { break };
                        self.heap.set_guessed_field(object, name, guess, or_leave!(at!(b).assigned()));
                    }
                    Op::Index { to, a, b, is_optional } => {
                        at!(to) = or_leave!(values::index(&mut self.heap, at!(a), at!(b), is_optional));
                    }
                    Op::IndexInt { to, a, int, is_optional } => {
                        at!(to) = or_leave!(values::index(&mut self.heap, at!(a), int.into(), is_optional));
                    }
                    Op::SetIndex { a, b, c } => or_leave!(values::set_index(&mut self.heap, at!(a), at!(b), at!(c))),

                    Op::Add { to, a, b } => calculate!(Add, to, a, at!(b)),
                    Op::AddInt { to, a, int } => calculate!(Add, to, a, int),
                    Op::AddFloat { to, a, float } => calculate!(Add, to, a, float),
                    Op::Subtract { to, a, b } => calculate!(Subtract, to, a, at!(b)),
                    Op::SubtractInt { to, a, int } => calculate!(Subtract, to, a, int),
                    Op::SubtractFloat { to, a, float } => calculate!(Subtract, to, a, float),
                    Op::Multiply { to, a, b } => calculate!(Multiply, to, a, at!(b)),
                    Op::MultiplyInt { to, a, int } => calculate!(Multiply, to, a, int),
                    Op::MultiplyFloat { to, a, float } => calculate!(Multiply, to, a, float),
                    Op::Divide { to, a, b } => calculate!(Divide, to, a, at!(b)),
                    Op::DivideInt { to, a, int } => calculate!(Divide, to, a, int),
                    Op::DivideFloat { to, a, float } => calculate!(Divide, to, a, float),
                    Op::Remainder { to, a, b } => calculate!(Remainder, to, a, at!(b)),
                    Op::RemainderInt { to, a, int } => calculate!(Remainder, to, a, int),
                    Op::Negate { to, a } => at!(to) = or_leave!(values::negate(at!(a))),
                    Op::Not { to, a } => at!(to) = (!or_leave!(values::is_truthy(&mut self.heap, at!(a)))).into(),
                    Op::Compare { to, a, b, accepted } => {
                        at!(to) = or_leave!(values::compare(&mut self.heap, accepted, at!(a), at!(b))).into();
                    }

                    Op::Jump { target } => jump!(target),
                    Op::Repeat { target } => {
                        may_step!();
                        self.meter.allowance -= 1;
                        jump!(target);
                    }
                    Op::IfTruthy { a, when, target } => {
                        branch!(values::is_truthy(&mut self.heap, at!(a)), when, target)
                    }
                    Op::IfType { a, types, when, target } => {
                        branch!(at!(a).assigned().map(|value| value.has_type(types)), when, target)
                    }
                    Op::IfLess { a, b, when, target } => {
                        branch!(values::is_less(&self.heap, at!(a), at!(b)), when, target)
                    }
                    Op::IfLessInt { a, int, when, target } => {
                        branch!(values::is_less(&self.heap, at!(a), int.into()), when, target)
                    }
                    Op::IfLessFloat { a, float, when, target } => {
                        branch!(values::is_less(&self.heap, at!(a), float.into()), when, target)
                    }
                    Op::IfGreaterInt { a, int, when, target } => {
                        branch!(values::is_less(&self.heap, int.into(), at!(a)), when, target)
                    }
                    Op::IfGreaterFloat { a, float, when, target } => {
                        branch!(values::is_less(&self.heap, float.into(), at!(a)), when, target)
                    }
                    Op::IfEqual { a, b, when, target } => {
                        branch!(values::is_equal(&mut self.heap, at!(a), at!(b)), when, target)
                    }
                    Op::IfEqualInt { a, int, when, target } => {
                        branch!(values::is_equal(&mut self.heap, at!(a), int.into()), when, target)
                    }
                    Op::IfEqualString { a, index, len, when, target } => {
                        branch!(loaded.is_string(&self.heap, at!(a), index, len), when, target)
                    }

                    Op::ForStart { state } => {
                        let (Value::Array(_) | Value::Object(_) | Value::String(_)) = at!(state) else { break };
                        *loop_state(registers, state) = [at!(state), Value::Int(0), Value::Nil, Value::Nil];
                    }
                    Op::Next { to, state, steps, body, exit } => {
                        may_step!();
                        let item = match loop_state(registers, state) {
                            [Value::Int(start), Value::Int(position), Value::Int(count), Value::Int(step)] => {
                                let item = Value::Int(start.wrapping_add(position.wrapping_mul(*step)));
                                (position < count).then_some(item).inspect(|_| *position += 1)
                            }
                            [Value::Array(array), Value::Int(position), ..] => {
                                self.heap.item(*array, *position as usize).inspect(|_| *position += 1)
                            }
                            state => or_leave!(values::next_part(&mut self.heap, state)),
                        };
                        self.meter.allowance -= i64::from(steps);
                        match item {
                            Some(item) => {
                                at!(to) = item;
                                jump!(body);
                            }
                            None => jump!(exit),
                        }
                    }
                    Op::ForKey { to, state } => at!(to) = loop_key(loop_state(registers, state)),
                    Op::ForEnd { state } => {
                        at!(state) = matches!(loop_state(registers, state)[1], Value::Int(1..)).into()
                    }

                    Op::Call { callee, first, count, next } => call!(at!(callee), first, count, next),
                    Op::CallOuter { slot, name, first, count, next } => {
                        call!(outer!(0, slot, name), first, count, next)
                    }
                    Op::CallNative { native, name, first, count, next } => {
                        let id = expect_native!(native, name);
                        call_native!(id, first, count, next);
                    }
                    Op::Length { native, name, to, a } => shortcut!(native, name, {
                        at!(to) = or_leave!(values::length(&mut self.heap, at!(a))).into();
                    }),
                    Op::Push { native, name, to, a, b } => shortcut!(native, name, {
                        let (Value::Array(array), Some(item)) = (at!(a), at!(b).assigned()) else { break };
                        self.heap.items_mut(array, 1).push_back(item);
                        at!(to) = array.into();
                    }),
                    Op::Pop { native, name, to, a } => shortcut!(native, name, {
                        let Value::Array(array) = at!(a) else { break };
                        at!(to) = self.heap.items_mut(array, 0).pop_back().unwrap_or(Value::Nil);
                    }),
                    Op::ForRange { native, name, state, a, b } => shortcut!(native, name, {
                        let (Value::Int(start), Value::Int(end)) = (a.map_or(Value::Int(0), |a| at!(a)), at!(b)) else {
                            break;
                        };
                        *loop_state(registers, state) = [start, 0, end.saturating_sub(start).max(0), 1].map(Value::Int);
                    }),
                    Op::Return { a } => {
                        let value = or_leave!(at!(a).assigned());
                        self.return_value(value);
                        resume!();
                    }
                    Op::Leave { a } => {
                        let value = or_leave!(at!(a).assigned());
                        self.return_leaving_text(value);
                        resume!();
                    }
                    Op::ReturnText => {
                        self.return_text(floor);
                        resume!();
                    }

                    Op::Text { index } => {
                        let text = program.string(index as usize);
                        self.out.extend_from_slice(or_leave!(Some(text).filter(|text| text.len() <= UNCHECKED_TEXT)));
                    }
                    Op::ShortText { len, ref bytes } => {
                        // A copy of fixed size is two moves, where one of any size is a call.
                        let end = self.out.len() + usize::from(len);
                        self.out.extend_from_slice(bytes);
                        self.out.truncate(end);
                    }
                    Op::Write { a } => or_leave!(values::write(&mut self.out, &self.heap, at!(a))),
                    Op::WriteIfInt { a, target } => {
                        let Value::Int(int) = at!(a) else { continue };
                        write_int(&mut self.out, int);
                        jump!(target);
                    }
                    Op::WriteFiltered { native, a, target } => {
                        let (id, Value::String(text)) = (NativeId::new(native.into()), at!(a)) else { continue };
                        let Some(Shortcut::Filter(filter)) = self.library.shortcut(id) else { continue };
                        let may_step = self.meter.allowance > 0 && self.heap.headroom >= 0;
                        if may_step && !self.shadowed.contains(id) && text.len() <= UNCHECKED_TEXT {
                            self.assumed.insert(id);
                            self.meter.allowance -= 1;
                            filter(&mut self.out, self.heap.bytes(text));
                            jump!(target);
                        }
                    }
                    Op::Mark { to } => at!(to) = self.out.len().into(),
                    Op::Cut { to, a } => {
                        let (Value::Int(mark), Some(frame)) = (at!(a), self.frames.last()) else { break };
                        let mark = (mark as usize).max(frame.text_start);
                        let text = or_leave!(self.out.get(mark..).filter(|text| text.len() <= UNCHECKED_TEXT));
                        at!(to) = self.heap.string(text);
                        self.out.truncate(mark);
                    }
                }
            }
            let origin = quick.origins[ops.len() - rest.len() - 1];
            self.top = base + origin.height as usize;
            self.set_pc(origin.instruction as usize);
            return Ok(());
        }
    }
}

#[inline(always)]
fn loop_state(registers: &mut [Value; WINDOW], first: Register) -> &mut [Value; LOOP_STATE] {
    registers[first.index()..].first_chunk_mut().expect("a window is longer than its registers")
}
