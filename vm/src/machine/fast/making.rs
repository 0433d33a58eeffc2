//! The ops that move values and make new ones.

use crate::Value;
use crate::heap::Code;
use crate::machine::{Vm, stack};
use crate::quick::Op;

use super::dispatch::Flow;

handlers! {
    leaf fn copy(_, here, Op::Move { to, a }) { here.put(to, here.at(a).assigned()?) }
    leaf fn nil(_, here, Op::Nil { to }) { here.put(to, Value::Nil) }
    leaf fn boolean(_, here, Op::Bool { to, holds }) { here.put(to, holds) }
    leaf fn int(_, here, Op::Int { to, int }) { here.put(to, int) }
    leaf fn float(_, here, Op::Float { to, float }) { here.put(to, float) }
    leaf fn symbol(_, here, Op::Symbol { to, name }) { here.put(to, name) }

    leaf fn string(vm, here, Op::String { to, index }) else new_string {
        let (epoch, text) = here.run.loaded().strings.get(index as usize)?.get();
        here.put(to, (epoch == vm.heap.epoch).then_some(text)?)
    }

    nested fn new_string(vm, here, Op::String { to, index }) {
        here.put(to, here.run.loaded().string(index as usize, &mut vm.heap))
    }

    nested fn array(vm, here, Op::Array { to, first, count }) {
        here.put(to, vm.heap.array_of(&here.row(first)[..count.into()]))
    }

    nested fn record(vm, here, Op::Record { to, first, shape }) {
        let module = &here.run.loaded().module;
        here.put(to, vm.heap.record(module.program.shape(shape as usize), &module.symbols, here.row(first)))
    }

    nested fn closure(vm, here, Op::Closure { to, function }) {
        let scope = vm.current_scope();
        let callable = here.run.loaded().module.quick.callable(function);
        here.put(to, vm.heap.new_closure(Code { module: here.run.module(), function }, callable, scope))
    }

    leaf fn lift(_, here, Op::Lift { first, count }) {
        stack::lift(here.row(first).get(..=count.into())?);
        Some(Flow::Next)
    }
}
