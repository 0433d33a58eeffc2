//! What the fuzz targets and the seeded tests do with any bytes. It may give errors, but must not panic or hang.

#[cfg(feature = "site")]
pub mod content;
pub mod formatter;
pub mod markdown;

use std::rc::Rc;
use std::sync::Arc;

use plet_compiler::{Program, Syntax};
use plet_stdlib::base::{AbsPath, Name, Sealed, files};
use plet_vm::{Module, Setup, Symbol, Value, Vm};

pub fn source(bytes: &[u8], syntax: Syntax) {
    match plet_compiler::compile(bytes, syntax) {
        Ok(program) => run(Program::from_bytes(&program.to_bytes()).expect("what was compiled loads")),
        Err(problems) => {
            assert!(!problems.is_empty() && !problems[0].message.starts_with("compiler bug"), "{problems:?}");
            problems.iter().for_each(|problem| drop(problem.locate("input", bytes)));
        }
    }
}

/// Tells whether the verifier accepted it.
pub fn bytecode(bytes: &[u8]) -> bool {
    Program::from_bytes(bytes).map(run).is_ok()
}

/// Tells whether it ran to its end.
pub fn liquid(bytes: &[u8]) -> bool {
    const SCRIPT: &str = "
        variables = {a: 1, x: 'tea', list: [1, [2.5, nil], 'é'], map: {a: 1, b: {}}, none: []}
        tag = call => liquid(call.body or '', call.named, {within: call.scope})
        liquid(input, variables, {filters: {size: length, join: join, split: split, upcase: upper}, tag: tag})";
    let (text, mut vm) = (String::from_utf8_lossy(bytes), plet_stdlib::new_vm(None, Rc::new(Sealed), drop));
    plet_compiler::liquid::foreign_tags(&text);
    let input = vm.heap.string(&*text);
    evaluate(&mut vm, SCRIPT, input).is_some()
}

fn run(program: Program) {
    plet_compiler::disassemble(&program);
    let mut vm = plet_stdlib::new_vm(None, Rc::new(Sealed), drop);
    // Going on after errors reaches more of the code, and is the only way through a StaticTea file with a fault.
    vm.is_lenient = !program.instruction_count().is_multiple_of(4);
    let module = prepare(&mut vm, program);
    let _ = vm.run(&module, Setup::default());
}

/// The text that `script` gives, if it has no error. It finds `input` in the variable of that name.
fn evaluate(vm: &mut Vm, script: &str, input: Value) -> Option<String> {
    let module = prepare(vm, plet_compiler::compile(script.as_bytes(), Syntax::Script).expect("the script compiles"));
    match vm.evaluate(module, Setup { variables: &[(Symbol::new("input"), input)], ..Setup::default() }) {
        Ok(value) => plet_stdlib::base::native::display(vm, value).ok(),
        Err(error) => {
            let faults = error.into_diagnostics();
            assert!(!faults.iter().any(|fault| fault.message.starts_with("compiler bug")), "{faults:?}");
            None
        }
    }
}

fn prepare(vm: &mut Vm, program: Program) -> Arc<Module> {
    (vm.limits.steps, vm.limits.memory, vm.limits.depth, vm.limits.nesting) = (2000, 4 << 20, 200, 40);
    files::link(program, AbsPath::new("/input"), Name::new("input"), vm.library())
}
