//! The inner loop: the common case of each quick instruction.
//!
//! Invariant: an arm either does all that its instructions would do, or changes nothing and leaves the loop, so that
//! `step` can start on the first of them. Nothing here fails, collects garbage or calls a native.

use plet_compiler::bytecode::{LOOP_STATE, Orderings, Types};

use super::{Frame, Vm};
use crate::heap::{Heap, ScopeId};
use crate::quick::Quick;
use crate::value::NativeId;
use crate::{Value, write_int};

/// Longer text is left to `step`, which checks it against the memory limit.
const UNCHECKED_TEXT: usize = 4096;

#[inline(always)]
fn compare(heap: &Heap, accepted: Orderings, a: Value, b: Value) -> Option<bool> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(accepted.holds(a.cmp(&b))),
        _ => Some(accepted.as_equality()? == heap.equal_at_once(a, b)?),
    }
}

#[inline(always)]
fn outer_slot(heap: &Heap, stack: &[Value], mut scope: Option<ScopeId>, depth: u8, slot: u32) -> Option<Value> {
    for _ in 0..depth {
        scope = heap.local.scopes.get(scope?.index())?.parent;
    }
    let scope = heap.local.scopes.get(scope?.index())?;
    match scope.base {
        Some(base) => stack.get((base + slot) as usize),
        None => scope.slots.get(slot as usize),
    }?
    .assigned()
}

#[inline(always)]
fn ready(value: Option<Value>) -> Option<Value> {
    value.filter(|value| !matches!(value, Value::Deferred(_)))
}

/// Writes the text of `value`, unless that takes more than a copy.
#[inline(always)]
fn write(out: &mut Vec<u8>, heap: &Heap, value: Value) -> bool {
    match value {
        Value::String(text) if text.len() <= UNCHECKED_TEXT => out.extend_from_slice(heap.bytes(text)),
        Value::Int(int) => write_int(out, int),
        Value::Nil | Value::False | Value::Array(_) | Value::Object(_) => {}
        _ => return false,
    }
    true
}

impl Vm {
    /// Runs until an instruction needs `step`, or until only `floor` frames are left.
    pub(super) fn run_fast(&mut self, floor: usize) {
        let Vm { heap, out, stack, frames, modules, meter, shadowed, assumed, .. } = self;
        let (stack, max_depth, has_dynamic_locals) = (&mut stack[..], self.limits.depth, self.has_dynamic_locals);
        let Some(&Frame { code, pc, base, mut parent, .. }) = frames.last() else { return };
        let loaded = &*modules[code.module as usize];
        let (quick, program) = (&loaded.module.quick[..], &loaded.module.program);
        let (mut pc, mut base, mut top) = (pc as usize, base as usize, self.top);

        'run: loop {
            /// Unwraps what the common case needs, or leaves the instruction to `step`.
            macro_rules! or_leave {
                ($option:expr) => {
                    match $option {
                        Some(found) => found,
                        None => break 'run,
                    }
                };
            }
            macro_rules! int {
                ($value:expr) => {
                    match $value {
                        Value::Int(int) => int,
                        _ => break 'run,
                    }
                };
            }
            /// Replaces `$popped` values by one, and moves `$length` instructions on.
            macro_rules! give {
                ($value:expr, $popped:expr, $length:expr) => {{
                    stack[top - $popped] = $value;
                    top = top + 1 - $popped;
                    pc += $length;
                }};
            }
            macro_rules! may_step {
                () => {
                    if meter.allowance <= 0 || heap.headroom < 0 {
                        break 'run;
                    }
                };
            }
            macro_rules! call {
                ($callee:expr, $count:expr, $arguments_end:expr, $length:expr) => {{
                    let Value::Closure(closure) = $callee else { break 'run };
                    let closure = *or_leave!(heap.local.closures.get(closure.index()));
                    let function = or_leave!(program.functions().get(closure.code.function as usize));
                    let start = $arguments_end - $count as usize;
                    let slots_end = start + function.slots as usize;
                    let fits = slots_end + (function.stack as usize) < stack.len() && frames.len() < max_depth;
                    if closure.code.module != code.module || $count != function.parameters || !fits {
                        break 'run;
                    }
                    may_step!();
                    meter.allowance -= 1;
                    or_leave!(frames.last_mut()).pc = pc as u32 + $length;
                    for index in $arguments_end..slots_end {
                        stack[index] = Value::Unassigned;
                    }
                    (pc, base, top, parent) = (function.entry as usize, start, slots_end, closure.scope);
                    let text_start = out.len();
                    frames.push(Frame {
                        code: closure.code,
                        pc: 0,
                        base: base as u32,
                        text_start,
                        parent,
                        scope: None,
                    });
                }};
            }
            macro_rules! return_with {
                ($value:expr) => {{
                    let value = $value;
                    let [.., caller, frame] = &frames[..] else { break 'run };
                    if frame.scope.is_some() || (caller.code.module != code.module && frames.len() - 1 != floor) {
                        break 'run;
                    }
                    let resumed = (caller.pc as usize, caller.base as usize, caller.parent);
                    out.truncate(frame.text_start);
                    frames.pop();
                    stack[base] = value;
                    top = base + 1;
                    if frames.len() == floor {
                        self.top = top;
                        return;
                    }
                    (pc, base, parent) = resumed;
                }};
            }

            match quick[pc] {
                Quick::General | Quick::CallNative { filter: None, .. } => break,
                Quick::CallNative { id, filter: Some(filter), .. } => {
                    let (id, Value::String(text)) = (NativeId::new(id.into()), stack[top - 1]) else { break };
                    may_step!();
                    if shadowed.contains(id) || text.len() > UNCHECKED_TEXT {
                        break;
                    }
                    assumed.insert(id);
                    meter.allowance -= 1;
                    filter(out, heap.bytes(text));
                    (top, pc) = (top - 1, pc + 3);
                }
                Quick::Nil => give!(Value::Nil, 0, 1),
                Quick::True => give!(Value::True, 0, 1),
                Quick::False => give!(Value::False, 0, 1),
                Quick::Int(int) => give!(Value::Int(int.into()), 0, 1),
                Quick::String(index) => give!(loaded.string(index as usize, heap), 0, 1),
                Quick::Record(shape) => {
                    let names = program.shape(shape as usize);
                    let symbols = names.iter().map(|&name| loaded.module.symbols[name as usize]);
                    let object = heap.object(symbols.zip(stack[top - names.len()..top].iter().copied()));
                    give!(object.into(), names.len(), 1);
                }
                Quick::Pop(count) => (top, pc) = (top - count as usize, pc + 1),
                Quick::Copy(depth) => give!(stack[top - 1 - depth as usize], 0, 1),
                Quick::Load(slot) => give!(or_leave!(stack[base + slot as usize].assigned()), 0, 1),
                Quick::LoadOuter { .. } | Quick::CallOuter { .. } if has_dynamic_locals => break,
                Quick::LoadOuter { depth, slot } => {
                    give!(or_leave!(outer_slot(heap, stack, parent, depth, slot)), 0, 1)
                }
                Quick::Store(slot) => {
                    stack[base + slot as usize] = stack[top - 1];
                    (top, pc) = (top - 1, pc + 1);
                }

                Quick::Field(name) => {
                    let Value::Object(object) = stack[top - 1] else { break };
                    give!(or_leave!(ready(heap.raw_field(object, name))), 1, 1);
                }
                Quick::SlotField { slot, name } => {
                    let Value::Object(object) = stack[base + slot as usize] else { break };
                    give!(or_leave!(ready(heap.raw_field(object, name))), 0, 2);
                }
                Quick::SetField(name) => {
                    let Value::Object(object) = stack[top - 2] else { break };
                    heap.set_field(object, name, stack[top - 1]);
                    (top, pc) = (top - 2, pc + 1);
                }
                Quick::Index => {
                    let found = match (stack[top - 2], stack[top - 1]) {
                        (Value::Array(array), Value::Int(index)) => heap.item(array, index as usize),
                        (Value::Object(object), key) => {
                            heap.raw_get(object, key).ok().map(|found| found.unwrap_or(Value::Nil))
                        }
                        _ => None,
                    };
                    give!(or_leave!(ready(found)), 2, 1);
                }
                Quick::SetIndex => {
                    match (stack[top - 3], stack[top - 2]) {
                        (Value::Array(array), Value::Int(index)) => {
                            *or_leave!(heap.items_mut(array, 0).get_mut(index as usize)) = stack[top - 1];
                        }
                        (Value::Object(object), key) => or_leave!(heap.set(object, key, stack[top - 1]).ok()),
                        _ => break,
                    }
                    (top, pc) = (top - 3, pc + 1);
                }

                Quick::Not => give!((!heap.is_truthy(stack[top - 1])).into(), 1, 1),
                Quick::Arithmetic(operator) => {
                    give!(Value::Int(or_leave!(operator.on_ints(int!(stack[top - 2]), int!(stack[top - 1])))), 2, 1);
                }
                Quick::ArithmeticInt { operator, int } => {
                    give!(Value::Int(or_leave!(operator.on_ints(int!(stack[top - 1]), int.into()))), 1, 2);
                }
                Quick::ArithmeticBranch { operator, accepted, operand, int, target } => {
                    let result = or_leave!(operator.on_ints(int!(stack[top - 1]), operand.into()));
                    top -= 1;
                    pc = branch(accepted.holds(result.cmp(&int.into())), pc + 5, target);
                }
                Quick::ArithmeticSlotInt { operator, slot, int } => {
                    give!(Value::Int(or_leave!(operator.on_ints(int!(stack[base + slot as usize]), int.into()))), 0, 3);
                }
                Quick::ArithmeticSlots { operator, left, right } => {
                    let (a, b) = (int!(stack[base + left as usize]), int!(stack[base + right as usize]));
                    give!(Value::Int(or_leave!(operator.on_ints(a, b))), 0, 3);
                }
                Quick::ArithmeticStore { operator, slot } => {
                    let result = or_leave!(operator.on_ints(int!(stack[top - 2]), int!(stack[top - 1])));
                    stack[base + slot as usize] = Value::Int(result);
                    (top, pc) = (top - 2, pc + 2);
                }
                Quick::Compare(accepted) => {
                    give!(or_leave!(compare(heap, accepted, stack[top - 2], stack[top - 1])).into(), 2, 1);
                }
                Quick::Branch { accepted, target } => {
                    let holds = or_leave!(compare(heap, accepted, stack[top - 2], stack[top - 1]));
                    (top, pc) = (top - 2, branch(holds, pc + 2, target));
                }
                Quick::BranchInt { accepted, int, target } => {
                    let holds = accepted.holds(int!(stack[top - 1]).cmp(&int.into()));
                    (top, pc) = (top - 1, branch(holds, pc + 3, target));
                }
                Quick::BranchSlotInt { accepted, slot, int, target } => {
                    pc = branch(accepted.holds(int!(stack[base + slot as usize]).cmp(&int.into())), pc + 4, target);
                }

                Quick::Jump(target) => pc = target as usize,
                Quick::Repeat(target) => {
                    may_step!();
                    meter.allowance -= 1;
                    pc = target as usize;
                }
                Quick::JumpIfFalse(target) => {
                    (top, pc) = (top - 1, branch(heap.is_truthy(stack[top - 1]), pc + 1, target))
                }
                Quick::And(_) if heap.is_truthy(stack[top - 1]) => (top, pc) = (top - 1, pc + 1),
                Quick::Or(_) if !heap.is_truthy(stack[top - 1]) => (top, pc) = (top - 1, pc + 1),
                Quick::And(target) | Quick::Or(target) => pc = target as usize,
                Quick::ForStart => {
                    let Value::Array(_) = stack[top - 1] else { break };
                    stack[top..top + LOOP_STATE - 1].copy_from_slice(&[Value::Int(0), Value::Nil, Value::Nil]);
                    (top, pc) = (top + LOOP_STATE - 1, pc + 1);
                }
                Quick::Next { slot, body, exit } => {
                    may_step!();
                    let [source, Value::Int(position), count, step] = &mut stack[top - LOOP_STATE..top] else { break };
                    let item = match (*source, *count, *step) {
                        (Value::Int(start), Value::Int(count), Value::Int(step)) => {
                            (*position < count).then(|| Value::Int(start.wrapping_add(position.wrapping_mul(step))))
                        }
                        (Value::Array(array), ..) => heap.item(array, *position as usize),
                        _ => break,
                    };
                    // Only the jump back is a step, not the entry into the loop.
                    meter.allowance -= i64::from(body as usize <= pc);
                    pc = exit as usize;
                    if let Some(item) = item {
                        *position += 1;
                        stack[base + slot as usize] = item;
                        pc = body as usize;
                    }
                }

                Quick::Call(count) => call!(stack[top - 1], count, top - 1, 1),
                Quick::CallOuter { slot, count } => {
                    call!(or_leave!(outer_slot(heap, stack, parent, 0, slot)), count, top, 2)
                }
                Quick::Return => return_with!(stack[top - 1]),
                Quick::ReturnSlot(slot) => return_with!(or_leave!(stack[base + slot as usize].assigned())),

                Quick::Text(index) => {
                    let text = program.string(index as usize);
                    if text.len() > UNCHECKED_TEXT {
                        break;
                    }
                    out.extend_from_slice(text);
                    pc += 1;
                }
                Quick::ShortText { len, ref bytes } => {
                    // A copy of fixed size is two moves, where one of any size is a call.
                    let end = out.len() + usize::from(len);
                    out.extend_from_slice(bytes);
                    out.truncate(end);
                    pc += 1;
                }
                Quick::Write if write(out, heap, stack[top - 1]) => (top, pc) = (top - 1, pc + 1),
                Quick::WriteSlot(slot) if write(out, heap, stack[base + slot as usize]) => pc += 2,
                Quick::Write | Quick::WriteSlot(_) => break,
                Quick::WriteSlotOfType { slot, types, next } => match or_leave!(stack[base + slot as usize].assigned())
                {
                    Value::Int(int) if types & Types::INT != 0 => {
                        write_int(out, int);
                        pc = next as usize;
                    }
                    value => give!(value, 0, 1),
                },
                Quick::JumpIfType { types, target } => {
                    pc = if stack[top - 1].has_type(types) { target as usize } else { pc + 2 }
                }
                Quick::Mark => give!(out.len().into(), 0, 1),
                Quick::Cut => {
                    let mark = (int!(stack[top - 1]) as usize).max(or_leave!(frames.last()).text_start);
                    let text = heap.string(or_leave!(out.get(mark..).filter(|text| text.len() <= UNCHECKED_TEXT)));
                    out.truncate(mark);
                    give!(text, 1, 1);
                }
            }
        }
        self.top = top;
        if let Some(frame) = frames.last_mut() {
            frame.pc = pc as u32;
        }
    }
}

/// Where to go on after a conditional jump.
#[inline(always)]
fn branch(holds: bool, next: usize, target: u32) -> usize {
    if holds {
        next
    } else {
        // Keeps this a branch that the processor predicts; as a conditional move it would stall the next dispatch.
        std::hint::cold_path();
        target as usize
    }
}
