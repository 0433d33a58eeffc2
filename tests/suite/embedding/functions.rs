//! The arguments of host functions, and the rendering of one exported function.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use plet::{Engine, ErrorKind};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{render, shown, with_files};

/// Holds a function that takes a `T` to what `serde_json` makes of the same values.
#[track_caller]
fn agrees_with_json<T: DeserializeOwned + Serialize + 'static>(values: &[&str]) {
    let engine = Engine::new().function("take", |value: T| serde_json::to_string(&value).unwrap());
    for value in values {
        let parsed = serde_json::from_str::<T>(&shown(&engine, "t", &format!("{{json({value})}}"), &()));
        let wanted = parsed.map(|parsed| serde_json::to_string(&parsed).unwrap());
        assert_eq!(render(&engine, "t", &format!("{{take({value})}}")).ok(), wanted.ok(), "{value}");
    }
}

#[test]
fn arguments_have_the_shape_that_json_shows() {
    #[derive(Serialize, Deserialize)]
    enum Shape {
        Dot,
        Circle(f32),
        Line(u8, u8),
        Square { side: i128 },
    }
    #[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
    struct Id(u8);
    let values = [
        "nil",
        "true",
        "7",
        "-7",
        "300",
        "2.0",
        "2.5",
        "'7'",
        "'é'",
        "symbol('Dot')",
        "time(0)",
        "upper",
        "[]",
        "[1, 2]",
        "[1, nil, 3]",
        "{}",
        "{1: 2}",
        "{'1': 2}",
        "{a: 1, 'b': 2}",
        "{2.5: 1}",
        "{Circle: 1}",
        "{Line: [1, 2]}",
        "{Square: {side: 3, more: 4}}",
        "{Dot: nil}",
        "{Circle: 1, Dot: nil}",
        "slice('é', 0, 1)",
    ];
    agrees_with_json::<serde_json::Value>(&values);
    agrees_with_json::<Option<u8>>(&values);
    agrees_with_json::<f64>(&values);
    agrees_with_json::<bool>(&values);
    agrees_with_json::<char>(&values);
    agrees_with_json::<String>(&values);
    agrees_with_json::<(u8, u8)>(&values);
    agrees_with_json::<Vec<Option<Id>>>(&values);
    agrees_with_json::<BTreeMap<String, i64>>(&values);
    agrees_with_json::<BTreeMap<Id, i64>>(&values);
    agrees_with_json::<Shape>(&values);
}

#[test]
fn wrong_arguments_are_named() {
    let engine = Engine::new().function("f", |_: serde_json::Value, _: u8| ());
    for (source, wanted) in [
        ("{f(1)}", "f: argument 2 is missing"),
        ("{f(1, nil)}", "f: argument 2: invalid type: nil, expected u8"),
        ("{a = []}{a | push(a)}{f(a, 1)}", "f: argument 1: it contains itself, or is more than 128 levels deep"),
    ] {
        let error = render(&engine, "t", source).unwrap_err();
        assert!(error.ends_with(wanted), "{error}");
    }
}

fn countdown(from: u32) -> Result<String, plet::Error> {
    let engine = Engine::new().try_function("countdown", countdown);
    engine.render(&engine.compile("t", "{n}{if n}{countdown(n - 1)}{end if}")?, &json!({"n": from}))
}

#[test]
fn renders_inside_renders_stop_before_the_stack_ends() {
    let run = || {
        let error = countdown(100_000).unwrap_err().to_string();
        assert!(error.contains("nested more than 100 levels deep"), "{error}");
        assert!(countdown(99).unwrap().ends_with("3210"));
    };
    thread::Builder::new().stack_size(2 << 20).spawn(run).unwrap().join().unwrap();
}

#[test]
fn a_panic_leaves_nothing_for_the_next_render() {
    let engine = Engine::new().function("fail", || -> u8 { panic!("in the host") }).limits(|limits| limits.nesting = 1);
    assert!(catch_unwind(AssertUnwindSafe(|| render(&engine, "t", "text{export a = 1}{fail()}"))).is_err());
    assert_eq!(render(&engine, "t", "[{a?}]").unwrap(), "[]");
}

const LIST: &str = "{LAYOUT = 'layout.html'}{export row = (item, mark) => do}<li>{item}{unit}{mark}{end_of()}{end do}\
    {export name = item => item}{export count = 1}{hidden = () => 1}{end_of = () => do}</li>{end do}<ul>{row(1)}</ul>";

#[test]
fn a_fragment_is_only_what_its_function_gives() {
    let engine = with_files(&[("list.html", LIST), ("rows.plet", "export row = item => do}<p>{item}</p>{end do")]);
    let (engine, data) =
        (engine.auto_escape(true).limits(|limits| limits.collect_eagerly = true), json!({"unit": "&"}));
    let (list, rows) = (engine.template("list.html").unwrap(), engine.template("rows.plet").unwrap());
    assert_eq!(engine.render_fragment(&list, "row", &data, &("<", 2)).unwrap(), "<li>&lt;&amp;2</li>");
    assert_eq!(engine.render_fragment(&list, "row", &data, &()).unwrap(), "<li>&amp;</li>");
    assert_eq!(engine.render_fragment(&list, "name", &data, &["<b>"]).unwrap(), "&lt;b&gt;");
    assert_eq!(engine.render_fragment(&rows, "row", &(), &["<b>"]).unwrap(), "<p>&lt;b&gt;</p>");
    for function in ["rwo", "count", "hidden", "upper"] {
        assert_eq!(engine.render_fragment(&list, function, &data, &()).unwrap_err().kind(), ErrorKind::NotFound);
    }
    assert_eq!(engine.render_fragment(&list, "row", &data, &1).unwrap_err().kind(), ErrorKind::Data);
}
