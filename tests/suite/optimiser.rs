//! Generated programs must give the same output and the same errors however they are compiled and run.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use fastrand::Rng;
use plet_compiler::{Program, Syntax};
use plet_stdlib::base::Sealed;
use plet_stdlib::library;
use plet_vm::{Completion, Module, Setup};

struct Generator {
    random: Rng,
    loops: usize,
}

impl Generator {
    fn pick(&mut self, choices: &str) -> String {
        self.random.choice(choices.split(' ').collect::<Vec<_>>()).unwrap().into()
    }

    fn expression(&mut self, depth: usize) -> String {
        let mut inner = || self.expression(depth.saturating_sub(1));
        let [a, b, c] = if depth == 0 { [const { String::new() }; 3] } else { [inner(), inner(), inner()] };
        match self.random.u8(..if depth == 0 { 5 } else { 22 }) {
            0 | 1 => self.pick("a b a b n n"),
            2 | 3 => self.pick("0 1 2 3 -1 7 100 9000000"),
            4 => self.pick("'' 'x' 2.5 nil true false 9223372036854775807 list box box.k list[0] later? later"),
            5..9 => format!("({a} {} {b})", self.pick("+ + - * / %")),
            9 | 10 => format!("({a} {} {b})", self.pick("< <= > >= == !=")),
            11 => format!("({a} {} {b})", self.pick("and or")),
            12 => format!("({} {a})", self.pick("not -")),
            13 => format!("(if {a} then {b} else {c})"),
            14 => format!("\"<{{{a}}}{{{b}}}>\""),
            15 => format!("[{a}, {b}][{c}]{}", self.pick("? ? ")),
            16 => format!("({{k: {a}, j: {b}}}).{}", self.pick("k j k? z?")),
            17 | 18 => format!("{}({})", self.pick("f g"), [a, b][..self.random.usize(..3)].join(", ")),
            19 => format!("({a} | {})", self.pick("h json type string abs")),
            20 => format!("json([{a}, {b}] | map(n => {c}))"),
            _ => format!("do\n{}end do", self.statements(depth - 1)),
        }
    }

    fn function(&mut self, depth: usize) -> String {
        let loops = std::mem::take(&mut self.loops);
        let body =
            if self.random.bool() { self.expression(depth) } else { format!("do\n{}end do", self.statements(depth)) };
        self.loops = loops;
        format!("{} => {body}", self.pick("n (a,b) ()"))
    }

    fn statement(&mut self, depth: usize) -> String {
        let (value, inner) = (self.expression(depth.min(2)), depth.saturating_sub(1));
        match self.random.u8(..if depth == 0 { 8 } else { 14 }) {
            0..3 => value,
            3..6 => {
                format!("{} {} {value}", self.pick("a b n later box.k list[0] box[a] h"), self.pick("= = += -= *="))
            }
            6 if self.loops > 0 => {
                format!("if {value}\n{} {}\nend if", self.pick("break continue"), self.random.usize(1..=self.loops))
            }
            6 | 7 if self.random.u8(..6) == 0 => format!("return {value}"),
            6 | 7 => format!("push(list, {value}) | shift"),
            8 | 9 => format!("if {value}\n{}else\n{}end if", self.statements(inner), self.statements(inner)),
            10 | 11 => {
                let header =
                    format!("{} in {}", self.pick("a n b:n"), self.pick("range(3) range(a) [1,'x'] box [] 'ab'"));
                self.loops += 1;
                let body = self.statements(inner);
                self.loops -= 1;
                format!("for {header}\n{body}else\n'none'\nend for")
            }
            12 => format!("switch {value}\ncase 1\n{}case a\n'a'\nend switch", self.statements(inner)),
            _ => format!("{} = {}", self.pick("f g"), self.function(inner)),
        }
    }

    fn statements(&mut self, depth: usize) -> String {
        (0..self.random.usize(1..4)).map(|_| self.statement(depth) + "\n").collect()
    }

    fn program(&mut self) -> String {
        let start = "a = 2\nb = 5\nn = 1\nlist = [1, 2]\nbox = {k: 3}\ng = (a, b) => a\n";
        format!("{start}f = {}\n{}{}json([a, b, n])", self.function(1), self.statements(3), self.statements(2))
    }
}

/// The output or the error, and the warnings.
fn run(
    program: Program,
    is_quickened: bool,
    is_lenient: bool,
    collect_eagerly: bool,
) -> (Result<Vec<u8>, Vec<plet::Diagnostic>>, Vec<plet::Diagnostic>) {
    let link = if is_quickened { Module::link } else { Module::link_unquickened };
    let warnings = Rc::new(RefCell::new(Vec::new()));
    let log = warnings.clone();
    let mut vm = plet_stdlib::new_vm(None, Rc::new(Sealed), move |warning| log.borrow_mut().push(warning));
    (vm.is_lenient, vm.limits.steps, vm.limits.depth, vm.limits.collect_eagerly) =
        (is_lenient, 1000, 12, collect_eagerly);
    let result =
        vm.run(&Arc::new(link(program, "/t".into(), "t".into(), library())), Setup::default()).and_then(|finished| {
            match finished.completion {
                Completion::Returned(value) => plet_stdlib::language::json::write_json(&mut vm, value),
                Completion::Text(_) => Ok(()),
            }
        });
    (result.map(|()| vm.out).map_err(plet_vm::Error::into_diagnostics), warnings.take())
}

#[test]
fn the_optimiser_the_cache_and_the_collector_change_nothing() {
    let count = std::env::var("PLET_STEPS").map_or(3000, |count| count.parse().unwrap());
    let (mut compiled, mut finished) = (0, 0);
    for seed in 0..count {
        let source = Generator { random: Rng::with_seed(seed), loops: 0 }.program();
        let plain = plet_compiler::compile_unoptimised(source.as_bytes(), Syntax::Script);
        let (plain, optimised) = match (plain, plet_compiler::compile(source.as_bytes(), Syntax::Script)) {
            (Ok(plain), Ok(optimised)) => (plain, optimised),
            (plain, optimised) => {
                let problems = plain.err();
                assert!(
                    problems == optimised.err() && !format!("{problems:?}").contains("compiler bug"),
                    "seed {seed}: {problems:?}\n{source}"
                );
                continue;
            }
        };
        let reloaded = Program::from_bytes(&optimised.to_bytes()).unwrap();
        for is_lenient in [false, true] {
            let wanted = run(plain.clone(), false, is_lenient, false);
            assert_eq!(run(optimised.clone(), true, is_lenient, false), wanted, "seed {seed}:\n{source}");
            assert_eq!(run(reloaded.clone(), true, is_lenient, true), wanted, "seed {seed}, reloaded:\n{source}");
            finished += u64::from(wanted.0.is_ok());
        }
        compiled += 1;
    }
    assert!(
        compiled > count / 2 && finished > count / 2,
        "of {count}, {compiled} compiled and {finished} runs finished"
    );
}
