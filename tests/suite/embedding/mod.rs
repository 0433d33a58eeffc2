//! The Rust API, and the `.pletc` format.

mod data;
mod diet;
mod errors;
mod functions;
mod growth;
mod loading;
mod objects;
mod server;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use plet::{Engine, Program};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::support::project;

fn with_files(files: &'static [(&str, &str)]) -> Engine {
    Engine::new().loader(|name| {
        files.iter().find(|(known, _)| *known == name).map(|(_, text)| *text).ok_or(io::ErrorKind::NotFound.into())
    })
}

fn render(engine: &Engine, name: &str, source: &str) -> Result<String, String> {
    engine.compile(name, source).and_then(|program| engine.render(&program, &())).map_err(|error| error.to_string())
}

#[track_caller]
fn shown(engine: &Engine, name: &str, source: &str, data: &impl Serialize) -> String {
    let text = engine.compile(name, source).and_then(|program| engine.render(&program, data));
    text.unwrap_or_else(|error| panic!("{error:#}"))
}

#[test]
fn serde_data_keeps_its_shape() {
    #[derive(Serialize)]
    enum Shape {
        Dot,
        Circle(f32),
        Line(u8, u8),
        Box { side: i128 },
    }
    #[derive(Serialize)]
    struct Data {
        shapes: Vec<Shape>,
        by_name: BTreeMap<&'static str, Option<char>>,
        by_number: BTreeMap<u8, (bool, u64)>,
    }
    let shapes = vec![Shape::Dot, Shape::Circle(0.5), Shape::Line(1, 2), Shape::Box { side: 3 }];
    let data = Data { shapes, by_name: [("a", Some('æ')), ("b", None)].into(), by_number: [(7, (true, 1))].into() };
    let source =
        "{by_name.c = 1}{json([shapes, by_name, by_name.a, by_name['c'], by_number[7], shapes[3]['Box'].side])}";
    let wanted =
        r#"[["Dot",{"Circle":0.5},{"Line":[1,2]},{"Box":{"side":3}}],{"a":"æ","b":null,"c":1},"æ",1,[true,1],3]"#;
    assert_eq!(Program::compile("t", source).unwrap().render(&data).unwrap(), wanted);
    assert!(Program::compile("t", "").unwrap().render(&[1]).unwrap_err().to_string().contains("struct or a map"));
}

#[test]
fn host_functions_are_typed_and_reach_every_syntax() {
    #[derive(Deserialize)]
    struct Point {
        x: f64,
    }
    let engine = Engine::new()
        .function("scale", |point: Point, by: Option<f64>| [point.x * by.unwrap_or(2.0)])
        .function("upper", || "mine")
        .variable("n", 3);
    assert_eq!(
        render(&engine, "t", "{scale({x: n})[0]} {scale({x: 1}, 5)[0]} {upper()} {json([{x: 1}] | map(scale))}")
            .unwrap(),
        "6 5 mine [[2]]"
    );
    assert_eq!(render(&engine, "t.wl", "$scale({x: $n})").unwrap(), "6.00");
    assert_eq!(render(&engine, "t.dt", "p= scale([\"x\": n])").unwrap(), "<p>[6]</p>");
    assert_eq!(
        render(&engine, "t", "{scale({y: 1})}").unwrap_err(),
        "t:1:2: error: scale: argument 1: missing field `x`"
    );
    assert_eq!(render(&engine, "t", "{upper(1)}").unwrap_err(), "t:1:2: error: upper: it takes 0 arguments, but got 1");
}

#[test]
fn a_template_reaches_nothing_by_default() {
    for call in [
        "read('Cargo.toml')",
        "read('/etc/hostname')",
        "exec('true')",
        "now()",
        "embed('README.md')",
        "import('Cargo.toml')",
        "list_content('.')",
    ] {
        let error = render(&Engine::new(), "t.plet", call).unwrap_err();
        assert!(error.starts_with("t.plet:1:1") && error.contains("no access"), "{error}");
    }
    assert_eq!(render(&Engine::new(), "t.plet", "file_exists('/')").unwrap(), "");
    assert!(render(&Engine::new(), "t.wl", "include \"Cargo.toml\"").unwrap_err().contains("no access"));
}

#[test]
fn the_loader_is_asked_only_for_names_below_the_top() {
    let asked = Arc::new(Mutex::new(Vec::new()));
    let log = asked.clone();
    let engine = Engine::new().loader(move |name| {
        log.lock().unwrap().push(name.to_owned());
        Ok("1")
    });
    assert_eq!(render(&engine, "a/t", "{embed('b')}{embed('b')}{read('../../../c')}").unwrap(), "111");
    assert!(render(&engine, "a/t.wl", "include \"../../d\"").is_err());
    assert_eq!(*asked.lock().unwrap(), ["a/b", "c"]);
}

#[test]
fn threads_share_a_program_and_not_its_changes() {
    let engine = Engine::new().variable("seen", json!([]));
    let program = engine.compile("t", "{seen | push(n) | json}").unwrap();
    std::thread::scope(|scope| {
        for n in 0..4 {
            let (engine, program) = (&engine, &program);
            scope.spawn(move || {
                (0..50).for_each(|_| assert_eq!(engine.render(program, &json!({"n": n})).unwrap(), format!("[{n}]")))
            });
        }
    });
}

#[test]
fn limits_hold_on_an_ordinary_thread() {
    let engine =
        with_files(&[("self", "{embed('self')}")]).limits(|limits| (limits.memory, limits.depth) = (1 << 20, 500));
    assert!(render(&engine, "t.plet", "s = 'x'\nfor i in range(99)\ns += s\nend for").unwrap_err().contains("1 MiB"));
    assert!(render(&engine, "t.plet", "f = n => f(n)\nf(1)").unwrap_err().contains("500 levels"));
    assert!(render(&engine, "t", "{embed('self')}").unwrap_err().contains("100 levels"));
}

#[test]
fn warnings_reach_the_host() {
    let (sender, received) = std::sync::mpsc::channel();
    let engine = Engine::new().on_warning(move |warning| sender.send(warning.to_string()).unwrap());
    let program = engine.compile("t", "{warning(1 + 2 * 3)}").unwrap();
    engine.render(&program, &()).unwrap();
    assert_eq!((program.warnings().len(), received.try_recv().unwrap()), (1, "t:1:2: warning: 9".into()));
}

#[derive(Default)]
struct Chunks(Vec<Vec<u8>>);

impl Write for Chunks {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.push(bytes.into());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn output_streams_unless_it_could_be_taken_back() {
    let engine = with_files(&[("l", "[{length(CONTENT)}]")]);
    let rows = "{for i in range(90000)}<p>{i}</p>{end for}";
    let cases = [
        (rows.to_owned(), true),
        (format!("{rows}{{LAYOUT = 'l'}}"), false),
        (format!("{rows}{{return 1}}"), false),
        (format!("{{length(do}}{rows}{{end do)}}"), false),
    ];
    for (source, streams) in cases {
        let (program, mut chunks) = (engine.compile("t", &source).unwrap(), Chunks::default());
        engine.render_to(&program, &(), &mut chunks).unwrap();
        assert_eq!(chunks.0.len() > 1, streams, "{source}");
        assert!(chunks.0.concat() == engine.render(&program, &()).unwrap().into_bytes());
    }
    let full = engine.render_to(&engine.compile("t", rows).unwrap(), &(), &mut [0; 9][..]);
    assert!(full.unwrap_err().to_string().contains("cannot write"));
}

#[test]
fn every_damaged_byte_of_a_stored_program_is_refused() {
    let bytes = Program::compile("t", "{for x in [1, 2]}{x}{end for}").unwrap().to_bytes();
    assert_eq!(Program::from_bytes(&bytes).unwrap().render(&()).unwrap(), "12");
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        assert!(Program::from_bytes(&damaged).is_err() && Program::from_bytes(&bytes[..at]).is_err(), "byte {at}");
    }
}

/// The fixture must never be made again: it stands for the files that users have.
#[test]
fn version_1_opens_with_its_own_bytecode_or_any_other() {
    let mut bytes = std::fs::read(project("tests/fixtures/formats/version-1.pletc")).unwrap();
    let rendered = |bytes: &[u8]| Program::from_bytes(bytes).unwrap().render(&json!({"items": ["a", "<"]})).unwrap();
    assert_eq!(rendered(&bytes), "<ul>\n\t<li>a</li>\n\t<li>&lt;</li>\n</ul>");
    // As if another release had made it: the bytecode's version is unknown, and the bytecode itself is nonsense.
    bytes[20] = b'x';
    bytes[40..60].fill(0xff);
    let checksum = xxhash_rust::xxh3::xxh3_64(&bytes[16..]);
    bytes[8..16].copy_from_slice(&checksum.to_le_bytes());
    assert_eq!(rendered(&bytes), "<ul>\n\t<li>a</li>\n\t<li>&lt;</li>\n</ul>");
}
