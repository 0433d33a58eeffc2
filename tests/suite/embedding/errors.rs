//! The kinds of error, and their source lines.

use plet::{Engine, ErrorKind, Program};

use super::with_files;

#[test]
fn each_fault_has_its_kind() {
    let engine = with_files(&[("bad", "{1 +}"), ("typo", "{titel}")])
        .try_function("fail", || Err::<(), _>("no"))
        .limits(|limits| (limits.steps, limits.memory) = (10_000, 1 << 20));
    for (source, kind) in [
        ("{if}", ErrorKind::Syntax),
        ("{embed('bad')}", ErrorKind::Syntax),
        ("{LAYOUT = 'bad'}", ErrorKind::Syntax),
        ("{embed('none')}", ErrorKind::Load),
        ("{LAYOUT = 'none'}", ErrorKind::Load),
        ("{read('none')}", ErrorKind::Load),
        ("{LAYOUT = 'typo'}", ErrorKind::Undefined),
        ("{a = {}}{a.b}", ErrorKind::Undefined),
        ("{[1] | map(n => fail())}", ErrorKind::Host),
        ("{for i in range(99999)}{end for}", ErrorKind::Limit),
        ("{s = 'x'}{for i in range(99)}{s += s}{end for}", ErrorKind::Limit),
        ("{n = 0}{1 / n}", ErrorKind::Runtime),
        ("{error('no')}", ErrorKind::Runtime),
    ] {
        let error = engine.compile("t", source).and_then(|program| engine.render(&program, &())).unwrap_err();
        assert!(error.kind() == kind && error.source_line().is_some(), "{source}: {error:?}");
    }
    let program = engine.compile("t", "text").unwrap();
    assert_eq!(engine.template("none").unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(Engine::new().template("t").unwrap_err().kind(), ErrorKind::Load);
    assert_eq!(engine.render(&program, &1).unwrap_err().kind(), ErrorKind::Data);
    assert_eq!(engine.render_to(&program, &(), &mut [0; 1][..]).unwrap_err().kind(), ErrorKind::Write);
    assert_eq!(Program::from_bytes(b"PLETC\0").unwrap_err().kind(), ErrorKind::Bytecode);
}

#[test]
fn the_alternate_form_shows_the_line_of_the_file_at_fault() {
    let engine = with_files(&[("page", "{title = 1}{embed('part')}"), ("part", "one\r\n\té {titel} two\r\nthree")]);
    let error = engine.render_named("page", &()).unwrap_err();
    let (heading, rest) =
        ("part:2:5: error: undefined variable: titel", "\n  hint: did you mean `title`?\n  embedded from page:1:13");
    assert_eq!(error.to_string(), format!("{heading}{rest}"));
    assert_eq!(format!("{error:#}"), format!("{heading}\n  2 | \té {{titel}} two\n    | \t   ^^^^^{rest}"));
}
