//! What a Rust program gives its Diet templates.

use plet::{Engine, ErrorKind, Object};
use serde_json::json;

use super::{render, with_files};

#[test]
fn methods_and_functions_are_called_as_in_d() {
    let session = Object::new("guest")
        .method("isAdmin", |name: &&str| *name == "root")
        .method("get", |name: &&str, key: String| format!("{key} of {name}"));
    let engine = Engine::new()
        .variable("session", session)
        .function("twice", |n: i64| n * 2)
        .function("findById", |id: i64, kind: String| format!("{kind} {id}"));
    let source =
        r#"| #{session.isAdmin} #{session.get!string("cart")} #{2.twice} #{[1].map!twice} #{findById!User(7)}"#;
    assert_eq!(render(&engine, "a.dt", source).unwrap(), "false cart of guest 4 [2] User 7");
    for missing in ["p= session.user", "p= absent(1)"] {
        assert_eq!(
            engine.render(&engine.compile("a.dt", missing).unwrap(), &()).unwrap_err().kind(),
            ErrorKind::Undefined
        );
    }
}

#[test]
fn one_program_renders_in_each_style_and_language() {
    let engine = with_files(&[("da.po", "msgid \"Tea\"\nmsgstr \"Te\"")]).diet_filter("big-text", str::to_uppercase);
    let page = engine.compile("menu.dt", "ul\n\tli& Tea\n\t:big-text hot").unwrap();
    let german =
        engine.clone().diet_compact(true).diet_translations("de.po", "msgctxt \"menu\"\nmsgid \"Tea\"\nmsgstr \"Tee\"");
    assert_eq!(german.unwrap().render(&page, &()).unwrap(), "<ul><li>Tee</li>HOT</ul>");
    assert_eq!(engine.render(&page, &json!({"DIET_TRANSLATIONS": "da.po"})).unwrap(), "<ul>\n\t<li>Te</li>HOT\n</ul>");
    let error = engine.diet_translations("de.po", "msgid \"Tea\"\nmsgstr \"Tee").err().unwrap();
    assert_eq!(error.to_string(), "de.po:2:1: error: this string is never closed");
}
