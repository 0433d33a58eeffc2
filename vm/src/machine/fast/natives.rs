//! The ops that call natives, or do their work in place.

use super::dispatch::{Flow, Here, Stop};
use super::loops::int;
use super::run::Run;
use crate::library::Shortcut;
use crate::machine::{Loaded, Vm};
use crate::quick::{NO_OP, Op, Register, Site};
use crate::value::NativeId;
use crate::{Outcome, Result, Value};

/// Deeper than this, natives are left to `step`. That bounds the native stack that unfinished chains take.
const MOST_NESTED_CHAINS: u32 = 16;

handlers! {
    /// Unless a variable has taken its name.
    nested fn call(vm, here, Op::CallNative { native, name, ref site }) {
        let id = NativeId::new(native.into());
        if vm.means_native(here.run.loaded(), id, name) { vm.call_at(here.run, id, site) } else { None }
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
    #[inline(always)]
    pub(super) fn call_at(&mut self, run: &Run<'_>, id: NativeId, site: &Site) -> Option<Flow> {
        let frame = self.frames.last_mut().filter(|_| self.nesting <= MOST_NESTED_CHAINS)?;
        let (start, count, text_start) = (frame.base as usize + site.first.index(), site.count.into(), self.out.len());
        (frame.pc, self.top) = (site.next, start + count);
        run.forget_outer();
        let outcome = match self.tick() {
            Ok(()) => self.invoke(id, start, count),
            Err(error) => Err(error),
        };
        let Ok(Outcome::Value(value)) = outcome else {
            return Some(self.finish_call(run, outcome, site, start, text_start));
        };
        self.stack[start].set(value);
        self.top = start + 1;
        Some(self.interruption(run).map_or(Flow::Next, Flow::Stop))
    }

    #[inline(never)]
    fn finish_call(
        &mut self,
        run: &Run<'_>,
        outcome: Result<Outcome>,
        site: &Site,
        start: usize,
        text_start: usize,
    ) -> Flow {
        // The plain instruction would have had the callee on the stack too.
        let top = start + usize::from(site.count) + 1;
        let delivered = outcome.and_then(|outcome| self.deliver(outcome, start, text_start));
        if let Err(error) = delivered.or_else(|error| self.recover(error, run.loaded(), site.next as usize - 1, top)) {
            run.failure.set(Some(error));
            return Flow::Stop(Stop::Left);
        }
        // Delivering may have done the next instruction too.
        let next = self.frames.last().map_or(NO_OP, |frame| run.loaded().module.quick.entry(frame.pc));
        self.interruption(run).or((next == NO_OP).then_some(Stop::Left)).map_or(Flow::Jump(next), Flow::Stop)
    }

    /// What keeps a chain from going on after a native, if anything does.
    #[inline(always)]
    fn interruption(&self, run: &Run<'_>) -> Option<Stop> {
        if self.out.len() >= run.pause_at {
            return Some(Stop::Left);
        }
        (!run.has(&self.stack)).then_some(Stop::Returned)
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
