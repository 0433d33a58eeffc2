//! What the fuzz targets and the seeded tests do with any bytes. It may give errors, but must not panic or hang.

use std::rc::Rc;

use plet_compiler::{Program, Syntax};
use plet_stdlib::base::{AbsPath, Name, Sealed, files};

pub fn source(bytes: &[u8], syntax: Syntax) {
    match plet_compiler::compile(bytes, syntax) {
        Ok(program) => run(Program::from_bytes(&program.to_bytes()).expect("what was compiled loads")),
        Err(problems) => {
            assert!(!problems.is_empty() && !problems[0].message.contains("compiler bug"), "{problems:?}");
            problems.iter().for_each(|problem| drop(problem.locate("input", bytes)));
        }
    }
}

/// Tells whether the verifier accepted it.
pub fn bytecode(bytes: &[u8]) -> bool {
    Program::from_bytes(bytes).map(run).is_ok()
}

fn run(program: Program) {
    plet_compiler::disassemble(&program);
    let mut vm = plet_stdlib::new_vm(None, Rc::new(Sealed), drop);
    // Going on after errors reaches more of the code, and is the only way through a StaticTea file with a fault.
    vm.is_lenient = !program.instruction_count().is_multiple_of(4);
    (vm.limits.steps, vm.limits.memory, vm.limits.depth, vm.limits.nesting) = (2000, 4 << 20, 200, 40);
    let _ = vm.run(
        &files::link(program, AbsPath::new("/input"), Name::new("input"), vm.library()),
        plet_vm::Setup::default(),
    );
}
