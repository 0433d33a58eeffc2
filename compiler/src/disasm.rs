//! Lists a program's instructions under the source lines that they come from.

use crate::bytecode::Operand;
use crate::{Number, Program};

const PREVIEW_CHARS: usize = 48;

pub fn disassemble(program: &Program) -> String {
    let lines: Vec<&[u8]> = program.source().bytes().split(|&byte| byte == b'\n').collect();
    let line_ends: Vec<usize> = memchr::memchr_iter(b'\n', program.source().bytes()).collect();
    let mut listing = String::new();
    for (index, function) in program.functions().iter().enumerate() {
        let slots = names(program, program.slot_names(index));
        let (parameters, stack) = (function.parameters, function.stack);
        let gap = if index == 0 { "" } else { "\n" };
        listing += &format!("{gap}function {index}: parameters {parameters}, stack {stack}, slots [{slots}]\n");
        let (mut shown, mut shown_file) = (None, None);
        for at in function.entry as usize..function.end as usize {
            let line = line_ends.partition_point(|&end| end < program.span(at).start as usize);
            if shown.replace(line) != Some(line) {
                let (file, start, _) = program.source().file_at(program.span(at));
                if std::mem::replace(&mut shown_file, file) != file {
                    listing += &format!("     ({})\n", file.unwrap_or("back in the main file"));
                }
                let number = line + 1 - line_ends.partition_point(|&end| end < start);
                listing += format!("{number:>4} | {}", String::from_utf8_lossy(lines[line])).trim_end();
                listing.push('\n');
            }
            let opcode = format!("{:?}", program.instruction(at).opcode());
            listing += format!("{at:>11}  {opcode:<14} {}", operand(program, index, at)).trim_end();
            listing.push('\n');
        }
    }
    listing
}

fn name(program: &Program, index: usize) -> String {
    String::from_utf8_lossy(program.name(index)).into_owned()
}

fn names(program: &Program, indices: &[u32]) -> String {
    indices.iter().map(|&index| name(program, index as usize)).collect::<Vec<_>>().join(", ")
}

fn operand(program: &Program, function: usize, at: usize) -> String {
    let instruction = program.instruction(at);
    let operand = instruction.operand();
    match instruction.opcode().operand() {
        Operand::None => String::new(),
        Operand::Immediate => instruction.immediate().to_string(),
        Operand::Count => operand.to_string(),
        Operand::Slot => format!("{operand} ({})", name(program, program.slot_names(function)[operand] as usize)),
        Operand::Outer => {
            let (depth, slot) = instruction.outer();
            format!("{slot} ({}), {} out", name(program, program.outer_name(function, instruction)), depth + 1)
        }
        Operand::Name => name(program, operand),
        Operand::String => {
            let text = String::from_utf8_lossy(program.string(operand));
            match text.char_indices().nth(PREVIEW_CHARS) {
                Some((cut, _)) => format!("{:?}…", &text[..cut]),
                None => format!("{text:?}"),
            }
        }
        Operand::Number => match program.number(operand) {
            Number::Int(value) => value.to_string(),
            Number::Float(value) => format!("{value:?}"),
        },
        Operand::Shape => format!("{{{}}}", names(program, program.shape(operand))),
        Operand::Function => format!("function {operand}"),
        Operand::Target => format!("-> {}", instruction.target(at)),
    }
}
