//! Shows an onlooker the values that variables get, so that an editor can tell what a template is given.

use std::cell::Cell;
use std::sync::Arc;

use foldhash::HashMap;
use plet_compiler::Syntax;
use plet_compiler::bytecode::Opcode;

use super::Vm;
use super::profile::Profile;
use crate::{Module, Symbol, Value};

/// A place in the code is shown this often, and after that only at each multiple of `STRIDE`.
const FIRST_SIGHTINGS: u32 = 16;
const STRIDE: u32 = 251;

pub trait Onlooker: Send + Sync {
    /// It may read the heap, but must run no code.
    fn see(&self, vm: &mut Vm, sighting: &Sighting<'_>);
}

#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    /// A file or a call starts.
    Start,
    Assignment,
    End,
}

pub struct Sighting<'a> {
    pub module: &'a Module,
    pub function: usize,
    pub occasion: Occasion,
    /// This place in the code has not been shown before.
    pub is_first: bool,
    /// The one that is assigned, or else all those of the call. A file also has those around it.
    pub variables: Vec<(Symbol, Value)>,
}

pub(super) struct Sightings {
    onlooker: Arc<dyn Onlooker>,
    /// By module and instruction.
    counts: HashMap<(u32, u32), u32>,
}

impl Vm {
    /// With an onlooker, code is several times slower.
    pub fn set_onlooker(&mut self, onlooker: Option<Arc<dyn Onlooker>>) {
        let sightings = |onlooker| Box::new(Profile::Variables(Sightings { onlooker, counts: HashMap::default() }));
        self.profile = onlooker.map(sightings);
    }

    /// Call it before each instruction.
    pub(super) fn show_variables(&mut self) {
        let Some(&frame) = self.frames.last() else { return };
        let program = &self.module_of(frame.code).program;
        let (function, instruction) = (frame.code.function as usize, program.instruction(frame.pc as usize));
        let code = program.functions()[function];
        let occasion = match instruction.opcode() {
            // Front matter has no variables of its own, and there may be thousands of it.
            _ if program.syntax() == Syntax::Expression => return,
            Opcode::Store => Occasion::Assignment,
            _ if frame.pc == code.entry => Occasion::Start,
            opcode if matches!(opcode, Opcode::Return | Opcode::Leave) || frame.pc + 1 == code.end => Occasion::End,
            _ => return,
        };
        let Some(Profile::Variables(sightings)) = self.profile.as_deref_mut() else { return };
        let count = sightings.counts.entry((frame.code.module, frame.pc)).or_default();
        *count = count.wrapping_add(1);
        if *count > FIRST_SIGHTINGS && !count.is_multiple_of(STRIDE) {
            return;
        }
        let (is_first, onlooker) = (*count == 1, sightings.onlooker.clone());
        let module = self.modules[frame.code.module as usize].module.clone();
        let mut names = module.slot_names(frame.code.function);
        let variables = match occasion {
            Occasion::Assignment => {
                Vec::from_iter(names.nth(instruction.operand()).zip(self.stack[..self.top].last().map(Cell::get)))
            }
            _ if function == 0 => self.visible_variables(),
            _ => {
                let slots = names.zip(&self.stack[frame.base as usize..]);
                slots.filter_map(|(name, value)| Some((name, value.get().assigned()?))).collect()
            }
        };
        onlooker.see(self, &Sighting { module: &module, function, occasion, is_first, variables });
    }
}
