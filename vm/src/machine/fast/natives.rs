//! The ops that call natives, or do their work in place.

use super::dispatch::{Flow, Here, Stop};
use super::loops::int;
use super::run::Run;
use crate::library::Shortcut;
use crate::machine::{Loaded, Vm};
use crate::quick::{Op, Register, Site};
use crate::value::NativeId;
use crate::{Outcome, Result, Value};

/// How the inner loop goes on after a chain, and the native that it may have stopped for.
pub(super) enum Then {
    /// After the run's position.
    Next,
    /// At that position.
    Stay,
    /// From the innermost frame's `pc`.
    Resume,
    /// Not at all for now; the frame is up to date.
    Pause,
}

handlers! {
    leaf fn call(_, here, _) {
        here.run.position.set(here.position());
        Some(Flow::Stop(Stop::Native))
    }

    leaf fn length(vm, here, Op::Length { to, a, .. }) else any_shortcut {
        let left = vm.allowance_after(1).filter(|_| vm.names.trusts(Shortcut::Length))?;
        let length = match here.at(a) {
            Value::Array(array) => vm.heap.unobserved_items(array)?.len(),
            Value::String(text) => text.len(),
            _ => return None,
        };
        vm.meter.allowance = left;
        here.put(to, length)
    }

    leaf fn push(vm, here, Op::Push { ref to, ref a, ref b, .. }) else any_shortcut {
        vm.allowance_after(1).filter(|_| vm.names.trusts(Shortcut::Push))?;
        let Value::Array(array) = here.at(*a) else { return None };
        vm.heap.push_within_capacity(array, here.at(*b).assigned()?)?;
        vm.meter.allowance -= 1;
        here.put(*to, array)
    }

    leaf fn pop(vm, here, Op::Pop { to, a, .. }) else any_shortcut {
        let left = vm.allowance_after(1).filter(|_| vm.names.trusts(Shortcut::Pop))?;
        let Value::Array(array) = here.at(a) else { return None };
        let item = vm.heap.local.arrays.get_mut(array.index())?.pop_back()?.assigned()?;
        vm.meter.allowance = left;
        here.put(to, item)
    }

    leaf fn range(vm, here, Op::ForRange { state, count, .. }) else any_shortcut {
        let left = vm.allowance_after(1).filter(|_| vm.names.trusts(Shortcut::Range))?;
        start_range(here, state, count).inspect(|_| vm.meter.allowance = left)
    }

    nested fn any_shortcut(
        vm,
        here,
        op @ (Op::Length { native, name, .. }
        | Op::Push { native, name, .. }
        | Op::Pop { native, name, .. }
        | Op::ForRange { native, name, .. })
    ) {
        let left = vm.allowance_after(1).filter(|_| vm.try_trusting(here.run.loaded(), native, name))?;
        let heap = &mut vm.heap;
        let flow = match op {
            Op::Length { to, a, .. } => here.put(to, match here.at(a) {
                Value::Array(array) => heap.array_len(array),
                Value::String(text) => text.len(),
                Value::Object(object) => heap.object_len(object),
                _ => return None,
            }),
            Op::Push { to, a, b, .. } if let Value::Array(array) = here.at(a) => {
                heap.push(array, here.at(b).assigned()?);
                here.put(to, array)
            }
            Op::Pop { to, a, .. } if let Value::Array(array) = here.at(a) => {
                here.put(to, heap.items_mut(array, 0).pop_back().unwrap_or(Value::Nil))
            }
            Op::ForRange { state, count, .. } => start_range(here, state, count),
            _ => None,
        };
        flow.inspect(|_| vm.meter.allowance = left)
    }
}

#[inline(always)]
fn start_range(here: &Here<'_, '_>, state: Register, count: u8) -> Option<Flow> {
    let [first, second, third, _] = here.loop_state(state);
    let (start, end) = if count == 1 { (0, int(first)?) } else { (int(first)?, int(second)?) };
    let step = if count == 3 { int(third).filter(|&step| step > 0)? } else { 1 };
    let span = end.checked_sub(start)?.max(0);
    let rounds = if step == 1 { span } else { (span as u64).div_ceil(step as u64) as i64 };
    here.start_loop(state, [start, 0, rounds, step].map(Value::Int))
}

impl Vm {
    /// Does the op that a chain has stopped at.
    #[inline(always)]
    pub(super) fn call_native_op(&mut self, run: &Run<'_>, pause_at: usize) -> Result<Then> {
        let (loaded, position) = (run.loaded(), run.position.get());
        let (id, site) = match loaded.ops[position as usize].op {
            // Unless a variable has taken its name.
            Op::CallNative { native, name, ref site }
                if self.means_native(loaded, NativeId::new(native.into()), name) =>
            {
                (NativeId::new(native.into()), site)
            }
            // The callee lies above `top`, so a collection now would free a method's cell.
            Op::Call { ref site, .. } | Op::CallOuter { ref site, .. }
                if run.callee.get().cell().is_none() || self.allowance_after(1).is_some() =>
            {
                (run.callee.get(), site)
            }
            _ => {
                self.back_to_entry(run, position);
                return Ok(Then::Pause);
            }
        };
        let Some(frame) = self.frames.last_mut() else { return Ok(Then::Pause) };
        let (start, count, text_start) = (frame.base as usize + site.first.index(), site.count.into(), self.out.len());
        (frame.pc, self.top) = (site.next, start + count);
        if let Err(error) = self.tick() {
            return self.finish_call(Err(error), loaded, site, start, text_start, pause_at);
        }
        let outcome = self.invoke(id, start, count);
        let Ok(Outcome::Value(value)) = outcome else {
            return self.finish_call(outcome, loaded, site, start, text_start, pause_at);
        };
        self.stack[start].set(value);
        self.top = start + 1;
        Ok(if self.out.len() >= pause_at { Then::Pause } else { Then::Next })
    }

    #[inline(never)]
    fn finish_call(
        &mut self,
        outcome: Result<Outcome>,
        loaded: &Loaded,
        site: &Site,
        start: usize,
        text_start: usize,
        pause_at: usize,
    ) -> Result<Then> {
        // The plain instruction would have had the callee on the stack too.
        let top = start + usize::from(site.count) + 1;
        let delivered = outcome.and_then(|outcome| self.deliver(outcome, start, text_start));
        delivered.or_else(|error| self.recover(error, loaded, site.next as usize - 1, top))?;
        Ok(if self.out.len() >= pause_at { Then::Pause } else { Then::Resume })
    }

    /// Whether the module's name number `name` means its native here.
    #[inline(always)]
    fn means_native(&mut self, loaded: &Loaded, id: NativeId, name: u32) -> bool {
        if self.shadowed.contains(id) {
            return self.remembered(loaded, name).is_none_or(|value| value == Value::Native(id));
        }
        self.assumed.insert(id);
        true
    }

    /// Like [`Vm::means_native`], for a native with a shortcut. If no variable has its name, nobody need ask again.
    #[inline]
    fn try_trusting(&mut self, loaded: &Loaded, native: u16, name: u32) -> bool {
        let id = NativeId::new(native.into());
        if let Some(shortcut) = self.library.shortcut(id).filter(|_| !self.shadowed.contains(id)) {
            self.names.trust(shortcut);
        }
        self.means_native(loaded, id, name)
    }
}
