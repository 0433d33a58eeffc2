//! Checks bytecode before it may run: table indices, jump targets and stack depth.
//!
//! Invariant: no program that passes makes the VM index out of bounds. The types of values are not checked here; the
//! VM checks those as it runs.

use crate::bytecode::{Instruction, Opcode, Operand};
use crate::program::{Function, LoadError, Parts};

const UNREACHED: u32 = u32::MAX;

fn require(holds: bool, fault: &str) -> Result<(), LoadError> {
    if holds { Ok(()) } else { Err(LoadError(fault.to_owned())) }
}

pub(crate) fn verify(parts: &Parts) -> Result<(), LoadError> {
    require(parts.spans.0.len() == 2 * parts.code.0.len(), "the spans do not match the code")?;
    require(parts.strings.fits(parts.string_bytes.len()), "the string table is damaged")?;
    require(parts.names.fits(parts.name_bytes.len()), "the name table is damaged")?;
    require(parts.shapes.fits(parts.shape_names.0.len()), "the shape table is damaged")?;
    require(parts.shape_names.0.iter().all(|&name| (name as usize) < parts.names.len()), "a shape is damaged")?;
    require(!parts.functions.is_empty(), "the function table is damaged")?;
    require(parts.functions[0].parameters == 0, "the file has parameters")?;

    let mut end = 0;
    for (index, function) in parts.functions.iter().enumerate() {
        require(function.entry == end && function.end > end, "functions overlap or leave gaps")?;
        require((function.parent as usize) < index.max(1), "a function lies inside itself")?;
        let shape = function.shape as usize;
        require(shape < parts.shapes.len() && parts.shape(shape).len() == function.slots as usize, "slots lack names")?;
        require(function.parameters <= function.slots, "parameters lack slots")?;
        require(function.stack as usize <= 4 * parts.code.0.len(), "a stack is larger than the code can fill")?;
        end = function.end;
    }
    require(end as usize == parts.code.0.len(), "the functions do not cover the code")?;

    let mut depths = vec![UNREACHED; parts.code.0.len()];
    for (index, function) in parts.functions.iter().enumerate() {
        let range = function.entry as usize..function.end as usize;
        verify_function(parts, index, function, &parts.code.0[range.clone()], &mut depths[range])?;
    }
    Ok(())
}

/// One pass is enough: code is entered from above, so a backward jump finds its target's depth known.
fn verify_function(
    parts: &Parts,
    index: usize,
    function: &Function,
    code: &[u32],
    depths: &mut [u32],
) -> Result<(), LoadError> {
    let mut depth = 0;
    for (at, &word) in code.iter().enumerate() {
        let instruction = Instruction(word);
        let (opcode, operand) = (instruction.opcode(), instruction.operand());
        let in_range = match opcode.operand() {
            Operand::None => opcode != Opcode::Invalid,
            Operand::Immediate | Operand::Count => true,
            Operand::Slot => operand < function.slots as usize,
            Operand::Outer => parts.outer_slot(index, instruction).is_some(),
            Operand::Name => operand < parts.names.len(),
            Operand::String => operand < parts.strings.len(),
            Operand::Number => operand < parts.numbers.len(),
            Operand::Shape => operand < parts.shapes.len(),
            Operand::Function => {
                operand != 0 && parts.functions.get(operand).is_some_and(|f| f.parent as usize == index)
            }
            Operand::Target => instruction.target(at) < code.len(),
        };
        require(in_range, "an operand is out of range")?;

        if depths[at] != UNREACHED {
            require(depth == UNREACHED || depth == depths[at], "paths meet with different stack depths")?;
            depth = depths[at];
        }
        depths[at] = depth;
        if depth == UNREACHED {
            continue;
        }
        let (pops, pushes) = parts.effect(instruction);
        require(pops <= depth as usize, "the stack underflows")?;
        let after = depth as usize - pops + pushes;
        require(after <= function.stack as usize, "the stack overflows")?;

        if opcode.operand() == Operand::Target {
            let target = instruction.target(at);
            let arriving = if opcode == Opcode::JumpIfFalse { depth - 1 } else { depth };
            // The VM counts steps at `Jump` alone, so nothing else may close a loop.
            require(target > at || opcode == Opcode::Jump, "a branch goes backwards")?;
            if target > at && depths[target] == UNREACHED {
                depths[target] = arriving;
            }
            require(depths[target] == arriving, "paths meet with different stack depths")?;
        }
        let continues = !matches!(opcode, Opcode::Jump | Opcode::Return | Opcode::Leave | Opcode::ReturnText);
        depth = if continues { after as u32 } else { UNREACHED };
    }
    require(depth == UNREACHED, "a function runs past its end")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::{Ends, Words};
    use Opcode::*;

    fn fault(code: &[(Opcode, i64)]) -> Option<std::string::String> {
        let parts = Parts {
            code: Words(code.iter().map(|&(opcode, operand)| Instruction::signed(opcode, operand).0).collect()),
            spans: Words(vec![0; 2 * code.len()]),
            functions: vec![Function { end: code.len() as u32, stack: 2, ..Function::default() }],
            shapes: Ends(Words(vec![0])),
            ..Parts::default()
        };
        verify(&parts).err().map(|error| error.0)
    }

    #[test]
    fn sound_code_passes() {
        assert_eq!(fault(&[(True, 0), (JumpIfFalse, 2), (Jump, -2), (ReturnText, 0)]), None);
    }

    #[test]
    fn each_kind_of_fault_is_refused() {
        let cases: [(&[(Opcode, i64)], &str); 12] = [
            (&[(Return, 0)], "underflows"),
            (&[(Nil, 0), (Nil, 0), (Nil, 0), (Return, 0)], "overflows"),
            (&[(Nil, 0)], "past its end"),
            (&[(Jump, 1)], "out of range"),
            (&[(Jump, -1)], "out of range"),
            (&[(Load, 0), (Return, 0)], "out of range"),
            (&[(LoadOuter, 0), (Return, 0)], "out of range"),
            (&[(Closure, 0), (Return, 0)], "out of range"),
            (&[(ReturnText, 0), (Text, 0)], "out of range"),
            (&[(Nil, 0), (Jump, -1)], "different stack depths"),
            (&[(True, 0), (JumpIfFalse, 2), (Nil, 0), (ReturnText, 0)], "different stack depths"),
            (&[(True, 0), (JumpIfFalse, -1), (ReturnText, 0)], "backwards"),
        ];
        for (code, expected) in cases {
            assert!(fault(code).is_some_and(|fault| fault.contains(expected)), "{code:?} gave {:?}", fault(code));
        }
    }
}
