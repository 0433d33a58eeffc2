//! Host objects, with lazy fields and methods.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use plet::{Data, Engine, ErrorKind, Object};
use serde::Deserialize;
use serde_json::json;

use super::shown;

fn user(name: &str) -> Object<String> {
    Object::new(name.to_owned())
        .field("name", String::clone)
        .field("friend", |name| user(&format!("{name}'s friend")))
        .try_field("orders", |_| Err::<(), _>("the database is away"))
        .method("greet", |name: &String, word: String, end: Option<char>| {
            format!("{word} {name}{}", end.unwrap_or('.'))
        })
        .try_method("letter", |name: &String, index: usize| name.chars().nth(index).ok_or("the name is too short"))
}

#[test]
fn methods_are_called_from_plet_and_diet() {
    let data = BTreeMap::from([("user", user("A"))]);
    let (engine, shared) = (Engine::new(), Data::new(&data).unwrap());
    for (name, source, wanted) in [
        ("t", "{user.greet('x')} {user.friend.greet('y', '!')}", "x A. y A's friend!"),
        ("t", "{['a', 'b'] | map(user.greet) | join('')}{user['letter'](0)}", "a A.b A.A"),
        ("t.wl", "$user.friend.name", "A's friend"),
        (
            "t.dt",
            "p #{user.greet(\"x\")} #{user.friend.greet(\"y\", \"!\")} #{user.name}",
            "<p>x A. y A's friend! A</p>",
        ),
    ] {
        assert_eq!([shown(&engine, name, source, &data), shown(&engine, name, source, &shared)], [wanted; 2]);
    }
    assert_eq!(shown(&engine, "t", "{name} {greet('x')}", &user("B")), "B x B.");
}

#[test]
fn a_field_is_computed_when_read_and_once_in_a_render() {
    let count = Arc::new(AtomicUsize::new(0));
    let counter = Object::new(count.clone()).field("next", |count| count.fetch_add(1, Ordering::Relaxed));
    let engine = Engine::new().variable("counter", counter);
    assert_eq!(shown(&engine, "t", "{if counter}{keys(counter) | json}{end if}", &()), r#"["next"]"#);
    let twice = || shown(&engine, "t", "{counter.next}{counter.next}", &());
    assert_eq!([twice(), twice()], ["00", "11"]);
    assert_eq!(Arc::strong_count(&count), 2);
    drop(engine);
    assert_eq!(Arc::strong_count(&count), 1);
}

#[test]
fn a_method_keeps_its_object_and_no_longer() {
    let token = Arc::new(());
    let held = token.clone();
    let make = move |n: u8| {
        Object::new((n, held.clone())).method("get", |state: &(u8, Arc<()>)| (state.0, Arc::strong_count(&state.1)))
    };
    let engine = Engine::new().function("make", make).limits(|limits| limits.collect_eagerly = true);
    // The test, the function and the first object hold the token.
    let source = "{get = make(7).get}{for n in range(100)}{got = make(n).get()}{end for}{get() | json}";
    assert_eq!(shown(&engine, "t", source, &()), "[7,3]");
    assert_eq!(Arc::strong_count(&token), 2);
}

#[test]
fn faults_are_shown_where_the_member_is_used() {
    let engine = Engine::new().variable("user", user("A"));
    for (source, kind, wanted) in [
        ("\n{user.orders}", ErrorKind::Host, "error: orders: the database is away"),
        ("\n{user.letter(9)}", ErrorKind::Host, "error: letter: the name is too short"),
        ("\n{user.greet()}", ErrorKind::Host, "error: greet: argument 1 is missing"),
        ("\n{user.nmae}", ErrorKind::Undefined, "did you mean `name`?"),
    ] {
        let error = engine.render(&engine.compile("t", source).unwrap(), &()).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(wanted), "{error:?}");
        assert_eq!(error.location().unwrap().line, 2);
    }
}

#[test]
fn a_function_reads_only_the_fields_that_it_asks_for() {
    #[derive(Deserialize)]
    struct Named {
        name: String,
    }
    let engine = Engine::new().variable("user", user("A")).function("named", |named: Named| named.name);
    assert_eq!(shown(&engine, "t", "{named(user)}", &()), "A");
}

#[test]
fn other_serialisers_get_its_fields() {
    let object = Object::new(2).field("double", |n| n * 2).method("get", |n: &i32| *n);
    assert_eq!(serde_json::to_value(object).unwrap(), json!({"double": 4}));
    fn endless() -> Object<()> {
        Object::new(()).field("next", |()| endless())
    }
    assert!(serde_json::to_value(endless()).unwrap_err().to_string().contains("128 levels"));
}

#[test]
fn objects_that_lead_to_new_ones_are_not_compared_without_end() {
    fn author(id: u32) -> Object<u32> {
        Object::new(id)
            .field("editors", |&id| [author(id), author(id)])
            .field("id", |&id| id)
            .field("agent", |&id| author(id))
    }
    let engine = Engine::new()
        .function("author", author)
        .function("tagged", |tag: u8| Object::new(tag).field("tags", |&tag| [[tag]]).field("kind", |_| "post"));
    let source = "{json([author(1) == author(2), tagged(1) == tagged(1), tagged(1) == tagged(2)])}";
    assert_eq!(shown(&engine, "t", source, &()), "[false,true,false]");
    for source in ["{author(1) == author(1)}", "{[author(1)] | contains(author(1))}"] {
        let error = engine.render(&engine.compile("t", source).unwrap(), &()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    }
}
