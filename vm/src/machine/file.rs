//! Running a whole file in a scope of its own.

use std::sync::Arc;

use plet_compiler::Program;
use plet_compiler::bytecode::Opcode;

use super::{Loaded, Vm};
use crate::heap::{Code, ScopeId};
use crate::observe::Query;
use crate::{Keys, Module, Object, Result, Symbol, Value};

/// The surroundings that a file runs in.
#[derive(Clone, Copy, Default)]
pub struct Setup<'a> {
    /// The scope around the file's own; by default the globals.
    pub parent: Option<ScopeId>,
    /// In place of `parent`: a finished file whose scope this one carries on.
    pub continues: Option<ScopeId>,
    /// An object whose symbol keys become variables.
    pub data: Option<Object>,
    /// More variables, which win over `data`.
    pub variables: &'a [(Symbol, Value)],
    /// For diagnostics: how the caller got here, as in "embedded from".
    pub entered_by: &'static str,
    /// For diagnostics: the files that this one is the layout of.
    pub wraps: &'a [Arc<Module>],
    /// For an outermost file: called when the output has grown long and none of it can be taken back, so that it may
    /// empty it.
    pub drain: Option<Drain<'a>>,
}

pub type Drain<'a> = &'a dyn Fn(&mut Vm) -> Result<()>;

/// How long the output grows before it is offered to be drained.
const DRAINED_BYTES: usize = 32 << 10;

pub(super) struct RunningFile {
    pub frame: usize,
    /// The VM's nesting while the file's own code runs.
    nesting: u32,
    pub entered_by: &'static str,
    pub wraps: Vec<Arc<Module>>,
    pub exports: Vec<Symbol>,
}

#[derive(Clone, Copy)]
pub enum Completion {
    /// The file ran to its end. Its text is the output from this offset on.
    Text(usize),
    Returned(Value),
}

/// What a file left behind. The next run may collect it, unless it is kept or that run continues it.
pub struct Finished {
    pub completion: Completion,
    pub scope: ScopeId,
    pub exports: Vec<Symbol>,
}

impl Vm {
    /// Whether a native or another file's function lies between the running file and the running call. Either may drop
    /// the text that the call leaves in the output.
    pub fn is_called_back(&self) -> bool {
        self.files.last().is_none_or(|file| {
            let mut modules = self.frames.iter().skip(file.frame).map(|frame| frame.code.module);
            let own = modules.next();
            self.nesting > file.nesting || modules.any(|module| Some(module) != own)
        })
    }

    pub fn run(&mut self, module: &Arc<Module>, setup: Setup<'_>) -> Result<Finished> {
        let number = *self.module_numbers.entry(Arc::as_ptr(module).addr()).or_insert_with(|| {
            self.modules.push(Loaded::new(module.clone()));
            self.modules.len() as u32 - 1
        });
        self.run_numbered(number, setup)
    }

    /// Runs a module that will not be run again, and gives its value. The VM lets go of it if it can.
    pub fn evaluate(&mut self, module: Arc<Module>, setup: Setup<'_>) -> Result<Value> {
        let is_transient = matches!(module.program.functions(), [only] if only.slots == 0);
        let number = self.modules.len();
        self.modules.push(Loaded::new(module));
        let finished = self.run_numbered(number as u32, setup)?;
        if is_transient && self.modules.len() == number + 1 {
            self.heap.local.scopes.at_mut(finished.scope.index()).code = None;
            self.modules.pop();
        }
        Ok(self.value_of(finished.completion))
    }

    /// What a file returned, or else its text, which leaves the output.
    pub fn value_of(&mut self, completion: Completion) -> Value {
        match completion {
            Completion::Text(start) => self.cut(start).into(),
            Completion::Returned(value) => value,
        }
    }

    /// The files that are running, outermost first.
    pub fn running_files(&self) -> impl Iterator<Item = &Module> {
        self.files.iter().map(|file| self.module_of(self.frames[file.frame].code))
    }

    fn run_numbered(&mut self, module: u32, setup: Setup<'_>) -> Result<Finished> {
        let code = Code { module, function: 0 };
        let shadows = self.module_of(code).shadows;
        self.shadowed.add_all(&shadows);
        self.names.forget();
        let parent = match setup.continues {
            Some(earlier) => self.heap.local.scopes.at(earlier.index()).parent,
            None => Some(setup.parent.unwrap_or_else(|| self.globals())),
        };
        let (text_start, frame) = (self.out.len(), self.frames.len());
        self.push_frame(code, parent, 0)?;
        let scope = self.current_scope();
        setup.continues.into_iter().for_each(|earlier| self.merge_scope(earlier, scope));
        setup.data.into_iter().for_each(|data| self.attach(data, scope));
        setup.variables.iter().for_each(|&(name, value)| self.define(scope, name, value));

        let (entered_by, wraps) = (setup.entered_by, setup.wraps.to_vec());
        self.files.push(RunningFile { frame, nesting: self.nesting + 1, entered_by, wraps, exports: Vec::new() });
        let mut drainable = None;
        let stride = if setup.drain.is_some() { DRAINED_BYTES } else { usize::MAX };
        let result = self.execute(stride, |vm| match (setup.drain, &vm.frames[..]) {
            (Some(drain), &[only]) if vm.out.len() >= DRAINED_BYTES && text_start == 0 => {
                let places = drainable.get_or_insert_with(|| drainable_places(&vm.module_of(code).program));
                // An escaping native looks back over the tag that it is in.
                let is_between_tags =
                    || vm.out.iter().rfind(|byte| b"<>\"'".contains(byte)).is_none_or(|&last| last == b'>');
                if places[only.pc as usize] && (!vm.escapes() || is_between_tags()) { drain(vm) } else { Ok(()) }
            }
            _ => Ok(()),
        });
        let exports = self.files.pop().map(|file| file.exports).unwrap_or_default();
        let completion = result?.assigned().map_or(Completion::Text(text_start), Completion::Returned);
        Ok(Finished { completion, scope, exports })
    }

    /// Moves the variables of `earlier` to `scope`, and leaves it pointing there for the closures made in it.
    pub fn merge_scope(&mut self, earlier: ScopeId, scope: ScopeId) {
        for (name, value) in self.own_variables(earlier) {
            self.define(scope, name, value);
        }
        self.names.forget();
        let emptied = self.heap.local.scopes.at_mut(earlier.index());
        emptied.slots.clear();
        emptied.added.clear();
        (emptied.code, emptied.parent) = (None, Some(scope));
        let data = emptied.data.take();
        self.heap.local.scopes.at_mut(scope.index()).data = data;
    }

    fn attach(&mut self, data: Object, scope: ScopeId) {
        let has_string_keys = self.heap.key_kind(data) == Keys::Strings;
        if has_string_keys || !self.heap.is_pristine(data) {
            for (key, value) in self.heap.raw_entries(data) {
                match key {
                    Value::Symbol(name) => self.define(scope, name, value),
                    Value::String(name) if has_string_keys => {
                        let name = self.heap.symbol_of(name);
                        self.define(scope, name, value)
                    }
                    _ => {}
                }
            }
            return;
        }
        self.names.forget();
        self.heap.observe(data, Query::Shadows);
        let names = self.heap.original(data).symbols().map(|(name, _)| name);
        self.shadowed.add_all(&self.library.shadowed_by(names));
        self.heap.local.scopes.at_mut(scope.index()).data = Some(data);
    }
}

/// For each instruction of a file's top level, whether the text written before it is sure to be in the result.
fn drainable_places(program: &Program) -> Vec<bool> {
    let opcodes = (0..program.functions()[0].end as usize).map(|at| program.instruction(at).opcode());
    let (may_return, mut marks) = (opcodes.clone().any(|opcode| opcode == Opcode::Return), 0);
    let is_drainable = |opcode: Opcode| {
        let before = marks;
        marks += i32::from(opcode == Opcode::Mark) - i32::from(opcode == Opcode::Cut);
        before == 0 && !may_return
    };
    opcodes.map(is_drainable).collect()
}
