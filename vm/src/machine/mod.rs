//! The interpreter.
//!
//! `step` gives every instruction its meaning. `fast` runs the register code of a quickened module in a tight loop,
//! and hands errors and rare cases back to `step`, so a program means the same with or without it.

mod access;
mod arity;
mod call;
mod fast;
mod file;
mod lending;
mod limits;
mod mistakes;
mod modules;
mod names;
mod onlooker;
mod operators;
mod profile;
mod report;
mod stack;
mod step;
mod variables;

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use foldhash::{HashMap, HashSet};
use plet_compiler::Diagnostic;

use crate::heap::{Code, Frozen, Heap, ScopeId};
use crate::library::NativeSet;
use crate::observe::{Facts, Query, Recorder, Roots};
use crate::quick::Use;
use crate::{Digest, Library, Marking, Module, Result, Str, Value};
pub(crate) use fast::{Threaded, thread};
pub use file::{Completion, Drain, Finished, Setup};
pub use limits::Limits;
pub use onlooker::{Occasion, Onlooker, Sighting};
pub use profile::Sample;

#[derive(Clone, Copy)]
struct Frame {
    code: Code,
    /// The instruction after the one that is running.
    pc: u32,
    /// Where its slots start on the stack.
    base: u32,
    /// How long the output was when it began.
    text_start: usize,
    /// The scope that its function was made in.
    parent: Option<ScopeId>,
    /// Its own scope, once it needs one.
    scope: Option<ScopeId>,
    /// The op after its call, if an op made the call.
    returns_to: u32,
    /// What that op does with its result.
    result: Use,
}

/// A module as one VM uses it.
#[derive(Clone)]
struct Loaded {
    module: Arc<Module>,
    /// The module's own, one step nearer for a call that goes there.
    ops: Arc<[Threaded]>,
    /// String constants that have been put on the heap, with the heap's epoch at the time.
    strings: Rc<[Cell<(u32, Str)>]>,
}

impl Loaded {
    fn new(module: Arc<Module>) -> Loaded {
        let strings = (0..module.program.string_count()).map(|_| Cell::default()).collect();
        Loaded { ops: module.quick.ops.clone(), strings, module }
    }

    #[inline(always)]
    fn string(&self, index: usize, heap: &mut Heap) -> Value {
        let (epoch, cached) = self.strings[index].get();
        Value::String(if epoch == heap.epoch { cached } else { self.make_string(index, heap) })
    }

    #[cold]
    #[inline(never)]
    fn make_string(&self, index: usize, heap: &mut Heap) -> Str {
        let text = heap.new_str(self.module.program.string(index));
        self.strings[index].set((heap.epoch, text));
        text
    }
}

/// Runs code on one thread.
///
/// Garbage is collected only while bytecode runs. A native that calls back into bytecode must first [`Vm::keep`] any
/// value that it holds and that is not reachable from its arguments.
pub struct Vm {
    pub heap: Heap,
    /// The text written so far by all running calls.
    pub out: Vec<u8>,
    /// Turns errors into warnings whose expression gives nil.
    pub is_lenient: bool,
    pub limits: Limits,
    library: &'static Library,
    reporter: Box<dyn FnMut(Diagnostic)>,

    stack: stack::Stack,
    /// The part of `stack` that is in use.
    top: usize,
    frames: Vec<Frame>,
    files: Vec<file::RunningFile>,
    kept: Vec<Value>,
    /// How many interpreter loops are running inside natives.
    nesting: u32,
    meter: limits::Meter,

    modules: modules::Modules,
    /// By address.
    module_numbers: HashMap<usize, u32>,
    globals: Option<ScopeId>,
    /// For a stand-in, the frozen scope of the call that it stands in for.
    caller: Option<ScopeId>,
    /// Natives that some variable may shadow. The others are called without looking their name up.
    shadowed: NativeSet,
    /// Natives that were called that way.
    assumed: NativeSet,
    /// Whether an import has added variables to a function's scope, which `LoadOuter` must then not skip.
    has_dynamic_locals: bool,
    names: names::Names,
    /// The places, by module and instruction, whose mistake has been warned of.
    warned: HashSet<(u32, u32)>,
    spare_recorder: Recorder,
    profile: Option<Box<profile::Profile>>,
}

impl Vm {
    /// `reporter` gets warnings and notes as they arise; errors are returned.
    pub fn new(frozen: Arc<Frozen>, context: Rc<dyn Any>, reporter: Box<dyn FnMut(Diagnostic)>) -> Vm {
        Vm {
            out: Vec::new(),
            is_lenient: false,
            limits: Limits::default(),
            library: frozen.library,
            reporter,
            stack: stack::Stack::default(),
            top: 0,
            frames: Vec::new(),
            files: Vec::new(),
            kept: Vec::new(),
            nesting: 0,
            meter: limits::Meter::default(),
            modules: frozen.modules.iter().cloned().map(Loaded::new).collect(),
            module_numbers: HashMap::default(),
            globals: None,
            caller: None,
            shadowed: frozen.shadowed,
            assumed: NativeSet::default(),
            has_dynamic_locals: false,
            names: names::Names::default(),
            warned: HashSet::default(),
            spare_recorder: Recorder::default(),
            profile: None,
            heap: Heap::new(frozen, context),
        }
    }

    pub fn library(&self) -> &'static Library {
        self.library
    }

    /// Forgets every value and all output, and keeps the buffers for the next run.
    pub fn reset(&mut self) {
        self.heap.clear();
        self.out.clear();
        self.kept.clear();
        self.warned.clear();
        self.names.forget();
        self.meter = limits::Meter::default();
        (self.globals, self.caller, self.has_dynamic_locals) = (None, None, false);
        (self.shadowed, self.assumed) = (self.heap.frozen.shadowed, NativeSet::default());
    }

    /// Like [`Vm::reset`], and lets go of all modules too. False, with nothing done, if the run was so large that its
    /// buffers are not worth holding on to. The VM must not rest on a frozen heap that has modules.
    pub fn recycle(&mut self) -> bool {
        let frames = self.frames.capacity() * size_of::<Frame>();
        if self.heap.has_collected
            || self.heap.size() + self.out.capacity() + size_of_val(&self.stack[..]) + frames > 1 << 20
        {
            return false;
        }
        self.reset();
        self.modules.clear();
        self.module_numbers.clear();
        true
    }

    /// Starts to record reads of the frozen heap, all of which must be reached from `roots`.
    pub fn start_recording(&mut self, roots: Roots) {
        let mut recorder = self.heap.recorder.take().unwrap_or_else(|| std::mem::take(&mut self.spare_recorder));
        recorder.start(roots);
        self.heap.recorder = Some(recorder);
    }

    /// Stops recording, and enters the run in `facts` as `job`. A VM must always be given the same table. False if the
    /// reads could not be followed.
    pub fn finish_recording(&mut self, facts: &Mutex<Facts>, job: Digest) -> bool {
        let assumed = self.assumed;
        assumed.iter().for_each(|id| self.heap.observe(Value::Nil, Query::IsShadowed(id.index() as usize)));
        let Some(recorder) = self.heap.recorder.take() else { return false };
        self.spare_recorder = recorder;
        self.spare_recorder.finish(&self.heap.frozen, facts, job)
    }

    /// Keeps `value` alive until the running native returns or, outside natives, until [`Vm::reset`].
    #[inline]
    pub fn keep<T: Into<Value> + Copy>(&mut self, value: T) -> T {
        self.kept.push(value.into());
        value
    }

    pub fn keep_all(&mut self, values: &[Value]) {
        self.kept.extend_from_slice(values);
    }

    /// The module whose code is running, or that called the running native.
    pub fn current_module(&self) -> Option<&Arc<Module>> {
        self.frames.last().map(|frame| &self.modules[frame.code.module as usize].module)
    }

    #[inline]
    fn module_of(&self, code: Code) -> &Module {
        &self.modules[code.module as usize].module
    }

    /// Appends the text of `value` to the output.
    pub fn write(&mut self, value: Value) -> Result<()> {
        match value {
            Value::String(text) => self.out.extend_from_slice(self.heap.bytes(text)),
            Value::Int(int) => crate::write_int(&mut self.out, int),
            Value::Float(float) => crate::write_float(&mut self.out, float.get()),
            Value::True => self.out.extend_from_slice(b"true"),
            Value::Symbol(name) => self.out.extend_from_slice(&name.spelling()),
            Value::Time(time) => (self.library.hooks.write_time)(self, time)?,
            _ => {}
        }
        Ok(())
    }

    /// Moves the output from `start` on into a string.
    pub fn cut(&mut self, start: usize) -> Str {
        let text = self.heap.new_str(self.out.get(start..).unwrap_or_default());
        self.out.truncate(start);
        text
    }

    /// `text` if it is markup or goes for that, and else the markup that shows it.
    pub fn as_markup(&mut self, text: Str) -> Str {
        if text.marking().is_markup() || text.marking() == Marking::Literal {
            return text;
        }
        let start = self.out.len();
        (self.library.hooks.escape)(&mut self.out, self.heap.bytes(text));
        self.cut(start).marked(Marking::Markup)
    }

    /// The text of `value`, as a string.
    pub fn text(&mut self, value: Value) -> Result<Str> {
        if let Value::String(text) = value {
            return Ok(text);
        }
        let start = self.out.len();
        self.write(value)?;
        Ok(self.cut(start))
    }
}
