//! Generated programs must give the same output and the same errors however they are compiled and run.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use fastrand::Rng;
use plet_compiler::{Program, Syntax};
use plet_stdlib::base::{AbsPath, Host};
use plet_stdlib::library;
use plet_vm::{Completion, Module, Setup, Value, Vm, symbol};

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
        match self.random.u8(..if depth == 0 { 5 } else { 30 }) {
            0 | 1 => self.pick("a b a b n n"),
            2 => self.pick("0 1 2 3 -1 7 100 9000000"),
            3 => self.pick("0 1 2 0.0 1.0 2.5 -0.5 1e308 'x' 'ab' 9007199254740993 9007199254740992.0"),
            4 => self.pick(
                "'' nil true false 9223372036854775807 list box box.k box?.z? list[0] later? later text text[1] \
                 shared shared? given given? NAN TIME abs? trim? length",
            ),
            5..9 => format!("({a} {} {b})", self.pick("+ + - * / %")),
            9 | 10 => format!("({a} {} {b})", self.pick("< <= > >= == !=")),
            11 => format!("({a} {} {b})", self.pick("and or")),
            12 => format!("({} {a})", self.pick("not -")),
            13 => format!("(if {a} then {b} else {c})"),
            14 => format!("\"<{{{a}}}{{{b}}}>\""),
            15 => format!("[{a}, {b}][{c}]{}", self.pick("? ? ")),
            16 => format!("({{k: {a}, j: {b}}}).{}", self.pick("k j k? z?")),
            17 | 18 => format!(
                "{}({})",
                self.pick("f g f g box.m lent g? later? max"),
                [a, b][..self.random.usize(..3)].join(", ")
            ),
            19 => format!("({a} | {})", self.pick("h json type string abs length pop floor")),
            20 => format!("json([{a}, {b}] | map(n => {c}))"),
            21 => format!("{}({})", self.pick("length pop shift"), self.pick("list list text box")),
            22 => format!("push({}, {a})", self.pick("list [] a")),
            23 => format!("{}[{a}]{}", self.pick("list text box later?"), self.pick("? ")),
            24 => format!("(if {} then {a} else {b})", self.condition(depth - 1)),
            25 => format!("({})({a})", self.function(depth - 1)),
            26 => format!("\"{{{a} | h}}\""),
            27 => format!("({{j: {a}, 'k': {b}}})"),
            _ => format!("do\n{}end do", self.statements(depth - 1)),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let (a, b) = (self.expression(depth), self.expression(0));
        let a = if self.random.u8(..4) == 0 { format!("{a} % {}", self.pick("2 3 0 -1")) } else { a };
        let test = format!("{}{a} {} {b}", ["", "", "not "][self.random.usize(..3)], self.pick("< <= > >= == !="));
        if self.random.bool() { test } else { format!("{test} {} {}", self.pick("and or"), self.condition(0)) }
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
        match self.random.u8(..if depth == 0 { 8 } else { 17 }) {
            0..3 => value,
            3..6 => {
                let target = self.pick("a b n a b n later box.k box.z list[0] box[a] text shared given h length");
                format!("{target} {} {value}", self.pick("= = = += -= *= /="))
            }
            6 if self.loops > 0 => {
                format!("if {value}\n{} {}\nend if", self.pick("break continue"), self.random.usize(1..=self.loops))
            }
            6 | 7 if self.random.u8(..6) == 0 => format!("return {value}"),
            6 | 7 => format!("push(list, {value}) | shift"),
            8 | 9 => format!("if {value}\n{}else\n{}end if", self.statements(inner), self.statements(inner)),
            10 | 11 => {
                let header = format!(
                    "{} in {}",
                    self.pick("a n b:n"),
                    self.pick("range(3) range(a) range(n,b) range(4,0,-2) range(n,b,a) range(-1,7,3) range(b,n,2) range(0,3,0) \
                         range(1,9223372036854775807,4611686018427387904) [1,'x'] box [] 'ab'")
                );
                self.loops += 1;
                let body = self.statements(inner);
                self.loops -= 1;
                format!("for {header}\n{body}else\n'none'\nend for")
            }
            12 => format!("switch {value}\ncase 1\n{}case 'x'\n2\ncase a\n'a'\nend switch", self.statements(inner)),
            13 => format!("if {}\n{}end if", self.condition(inner), self.statements(inner)),
            14 => self.pick("import('other.plet') embed('part.html') embed('part.html',{given:a})"),
            _ => format!("{} = {}", self.pick("f g f g box.m pop range"), self.function(inner)),
        }
    }

    fn statements(&mut self, depth: usize) -> String {
        (0..self.random.usize(1..4)).map(|_| self.statement(depth) + "\n").collect()
    }

    /// Some of these have more variables than there are registers.
    fn program(&mut self) -> String {
        let count = if self.random.u8(..50) == 0 { self.random.usize(1000..1030) } else { 0 };
        let many: String = (0..count).map(|index| format!("v{index} = 1\n")).collect();
        let (f, first, second) = (self.function(1), self.statements(3), self.statements(2));
        format!("{many}{START}f = {f}\n{first}{second}json([a, b, n])")
    }

    fn sources(&mut self) -> Sources {
        let lender = format!("{START}f = g\nshared = 4\nlent = {}\n", self.function(2));
        let other =
            format!("{START}f = g\nexport shared = {}\nexport lent = {}\n", self.pick("1 'y'"), self.function(2));
        let other = other + self.random.choice(["", "", "export length = n => 'own'", "export later = 8"]).unwrap();
        [self.program(), lender, other, format!("{{{}}}", self.statements(1))]
    }
}

const START: &str = "a = 2\nb = 5\nn = 1\nlist = [1, 2]\ntext = 'a<b'\ng = (a, b) => a\nbox = {k: 3, m: g}\n";

/// A program, the script whose scope it runs in, the file that it may import, and the one that it may embed.
type Sources = [String; 4];
const SYNTAXES: [Syntax; 4] = [Syntax::Script, Syntax::Script, Syntax::Script, Syntax::Template];

struct Files([Arc<Module>; 4]);

impl Host for Files {
    fn module(&self, path: &AbsPath, _: Syntax) -> plet_vm::Result<Arc<Module>> {
        Ok(self.0[if path.as_str() == "/other.plet" { 2 } else { 3 }].clone())
    }
}

type Link = fn(Program, String, String, &plet_vm::Library) -> Module;

fn linked(programs: &[Program], link: Link) -> Rc<Files> {
    let paths = ["/main.plet", "/lender.plet", "/other.plet", "/part.html"];
    let module = |index: usize| link(programs[index].clone(), paths[index].into(), paths[index].into(), library());
    Rc::new(Files(std::array::from_fn(|index| Arc::new(module(index)))))
}

#[derive(Clone, Copy, Debug)]
struct Mode {
    is_lenient: bool,
    /// Whether the scope around the program is frozen, as a page's is.
    is_frozen: bool,
    collect_eagerly: bool,
}

/// The output or the error, and the warnings.
fn run(files: &Rc<Files>, mode: Mode) -> (Result<Vec<u8>, Vec<plet::Diagnostic>>, Vec<plet::Diagnostic>) {
    let warnings = Rc::new(RefCell::new(Vec::new()));
    let new_vm = |frozen| {
        let log = warnings.clone();
        let mut vm = plet_stdlib::new_vm(frozen, files.clone(), move |warning| log.borrow_mut().push(warning));
        (vm.is_lenient, vm.limits.collect_eagerly) = (mode.is_lenient, mode.collect_eagerly);
        (vm.limits.steps, vm.limits.depth) = (300, 12);
        vm
    };
    let mut vm: Vm = new_vm(None);
    let variables = [(symbol!("NAN"), f64::NAN.into()), (symbol!("TIME"), Value::Time(1))];
    let lender = vm.run(&files.0[1], Setup { variables: &variables, ..Setup::default() }).unwrap();
    if mode.is_frozen {
        vm = new_vm(Some(Arc::new(vm.freeze(b"", lender.scope))));
    }
    let finished = vm.run(&files.0[0], Setup { parent: Some(lender.scope), ..Setup::default() });
    let result = finished.and_then(|finished| match finished.completion {
        Completion::Returned(value) => plet_stdlib::language::json::write_json(&mut vm, value),
        Completion::Text(_) => Ok(()),
    });
    (result.map(|()| vm.out).map_err(plet_vm::Error::into_diagnostics), warnings.take())
}

#[test]
fn the_optimiser_the_cache_and_the_collector_change_nothing() {
    let count = std::env::var("PLET_STEPS").map_or(3000, |count| count.parse().unwrap());
    let (mut compiled, mut finished) = (0, 0);
    for seed in 0..count {
        let sources = Generator { random: Rng::with_seed(seed), loops: 0 }.sources();
        let (all, shown) = (|| sources.iter().map(String::as_bytes).zip(SYNTAXES), sources.join("\n----\n"));
        let plain = all().map(|(source, syntax)| plet_compiler::compile_unoptimised(source, syntax)).collect();
        let optimised = all().map(|(source, syntax)| plet_compiler::compile(source, syntax)).collect();
        let (plain, optimised): (Vec<Program>, Vec<Program>) = match (plain, optimised) {
            (Ok(plain), Ok(optimised)) => (plain, optimised),
            (plain, optimised) => {
                let problems = Result::err(plain);
                assert!(
                    problems == Result::err(optimised) && !format!("{problems:?}").contains("compiler bug"),
                    "seed {seed}: {problems:?}\n{shown}"
                );
                continue;
            }
        };
        let reloaded: Vec<_> = optimised.iter().map(|each| Program::from_bytes(&each.to_bytes()).unwrap()).collect();
        let (plain, reloaded) = (linked(&plain, Module::link_unquickened), linked(&reloaded, Module::link));
        let optimised = linked(&optimised, Module::link);
        // The optimiser drops the text before a `return`, and with it any warning that a value has none.
        let run = |files: &Rc<Files>, mode: Mode| {
            let (result, mut warnings) = run(files, mode);
            warnings.retain(|warning| !(warning.message.ends_with("prints as nothing") && shown.contains("return")));
            (result, warnings)
        };
        for is_lenient in [false, true] {
            let mode = Mode { is_lenient, is_frozen: seed % 2 == 0, collect_eagerly: false };
            let wanted = run(&plain, mode);
            assert_eq!(run(&optimised, mode), wanted, "seed {seed}, {mode:?}:\n{shown}");
            let mode = Mode { collect_eagerly: true, ..mode };
            assert_eq!(run(&reloaded, mode), wanted, "seed {seed}, reloaded, {mode:?}:\n{shown}");
            finished += u64::from(wanted.0.is_ok());
        }
        compiled += 1;
    }
    assert!(
        compiled > count / 2 && finished > count / 2,
        "of {count}, {compiled} compiled and {finished} runs finished"
    );
}

/// The test of a type before a conversion, which only WL and Diet have.
#[test]
fn quickening_changes_nothing_in_other_syntaxes() {
    let sources = [
        (
            Syntax::Wl,
            r#"let xs = [1, "<", 2.5, true, none, [3]]
            <p>\for x in xs: <i>\x \(x == 1) \escape(x)</i></p>"#,
        ),
        (Syntax::Diet, "- foreach (x; [1, \"<\", 2.5, true])\n\ti= x\n\tb!= x\n\t- if (x == 1)\n\t\tu #{x + 1}\n"),
    ];
    for (syntax, source) in sources {
        let empty = plet_compiler::compile(b"", Syntax::Script).unwrap();
        let program = plet_compiler::compile(source.as_bytes(), syntax).unwrap();
        let programs = [program, empty.clone(), empty.clone(), empty];
        let mode = Mode { is_lenient: false, is_frozen: false, collect_eagerly: false };
        let wanted = run(&linked(&programs, Module::link_unquickened), mode);
        assert!(wanted.0.as_ref().is_ok_and(|text| text.windows(4).any(|part| part == b"&lt;")), "{wanted:?}");
        assert_eq!(run(&linked(&programs, Module::link), mode), wanted);
    }
}

/// The inner loop has only some of so many modules at hand.
#[test]
fn calls_and_returns_pass_between_hundreds_of_files() {
    let script = r#"
        f = x => x
        for i in range(300)
          f = import("{i}.plet")(f)
          liquid('{{ 1 }}')
        end for
        ":{f(0)}:{f(1)}"
    "#;
    let folder = crate::support::Folder::with(&[("main.plet", script)]);
    (0..300).for_each(|i| folder.write(&format!("{i}.plet"), format!("return f => x => f(x) + {i}")));
    assert_eq!(folder.plet(&["eval", "main.plet"]).ok().stdout.trim(), "1".repeat(300) + ":44850:44851");
}
