//! What one pass over a program tells before it is translated.

use plet_compiler::Program;
use plet_compiler::bytecode::{Opcode, Operand};

#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    /// The depth of the stack before the instruction; `None` if it never runs.
    pub depth: Option<u32>,
    pub is_target: bool,
}

pub(super) struct Layout {
    /// One for each instruction.
    pub places: Vec<Place>,
    /// For each name, its position in an object literal that has it. Most objects that it is read from have it there.
    pub positions: Vec<u8>,
}

impl Layout {
    pub fn of(program: &Program) -> Layout {
        let mut places = vec![Place::default(); program.instruction_count()];
        let mut positions = vec![0; program.name_count()];
        for function in program.functions() {
            let mut falling = Some(0);
            for at in function.entry as usize..function.end as usize {
                places[at].depth = falling.take().or(places[at].depth);
                let Some(depth) = places[at].depth else { continue };
                let instruction = program.instruction(at);
                let (opcode, (pops, pushes)) = (instruction.opcode(), program.effect(instruction));
                if opcode.operand() == Operand::Target {
                    let depth = Some(depth - u32::from(opcode == Opcode::JumpIfFalse));
                    places[instruction.target(at)] = Place { depth, is_target: true };
                } else if opcode == Opcode::Record {
                    for (position, &name) in (0..u8::MAX).zip(program.shape(instruction.operand())) {
                        positions[name as usize] = position;
                    }
                }
                if !matches!(opcode, Opcode::Jump | Opcode::Return | Opcode::Leave | Opcode::ReturnText) {
                    falling = Some(depth - pops as u32 + pushes as u32);
                }
            }
        }
        Layout { places, positions }
    }
}
