//! A long-running process does not grow with the names that it meets.

use std::collections::BTreeMap;
use std::ops::Range;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use plet::{Data, Engine, ErrorKind, Object};
use plet_vm::Symbol;
use serde::Serialize;
use serde_json::json;

use super::{render, shown};
use crate::support::Run;

/// Runs the calling test again in a process of its own, since other tests make symbols too.
fn alone(test: impl FnOnce()) {
    if std::env::var_os("PLET_ALONE").is_some() {
        return test();
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    let run = Run::of(command.args(["--exact", std::thread::current().name().unwrap()]).env("PLET_ALONE", "1")).ok();
    assert!(run.stdout.contains("1 passed"), "{run:#?}");
}

/// Has the names that templates may keep for good used up, so that no later one lasts.
fn use_up_lasting_names() {
    let source: String = (0..2000).map(|n| format!("{{early{n}?}}")).collect();
    Engine::new().compile("t", source).unwrap();
}

/// Runs `round` with ever new numbers, and counts the symbols before and after.
#[track_caller]
fn leaves_no_symbols(what: &str, round: impl Fn(usize)) {
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    let rounds = |range: Range<usize>| range.for_each(|_| round(NEXT.fetch_add(1, Ordering::Relaxed)));
    rounds(0..3);
    let before = (Symbol::count(), Symbol::allocated());
    rounds(0..50);
    assert_eq!((Symbol::count(), Symbol::allocated()), before, "{what}");
}

#[derive(Serialize)]
struct Record {
    field: u8,
}

#[test]
fn distinct_keys_leave_no_symbols() {
    let engine = Engine::new()
        .variable("record", Record { field: 1 })
        .function("echo", |value: serde_json::Value| value)
        .function("object", |key: String| Object::new(()).field(&key, |()| 1))
        .loader(|_| Ok("{length(key)}"));
    let uses = [
        ("t", "{map[key]}{map | keys | json}{embed('part', map)}{echo(map) | json}{object(key) | json}"),
        ("t", "{symbol(key)}{record[key] = 1}{json(record + map)}{keys(record) | sort | join('')}"),
        (
            "t",
            "{o = parse_json(json(map))}{for k: v in o}{k}{k == key}{upper(string(k))}{k | h}{end for}{copy(o) == map}",
        ),
        ("t", "{({a: 1})[key]}{o = {}}{o[symbol(key)] = 1}{o[key]}{captures('a', \"(?<{key}>a)\") | json}"),
        ("t", "{parse_html(\"<{key} {key}=1></{key}>\") | html}"),
        (
            "t",
            "{liquid('{% assign ' + key + ' = 1 %}{% for x' + key + ' in (1..2) %}{{ map.' + key + ' }}{% endfor %}')}",
        ),
        ("t.wl", "for k in $map: <p>\\k</p>\nlet r = $record\nr[$key] = 1\nfor k in r: <p>\\k</p>"),
        ("t.dt", "- record[key] = 1;\n- foreach (k, v; record)\n  p= k\np= key in record\np= map\np= record"),
        ("t.tea.txt", "$$ nextline a = get(s, s.key, 0)\n$$ : b = exists(s, s.absent)\n{a} {b} {s.map}\n"),
    ];
    let failures = ["{record[key] = 1}{record.missing}", "{missing}"];
    alone(|| {
        let data = |n: usize| json!({"key": format!("k{n}"), "absent": format!("a{n}"), "map": {format!("k{n}"): n}, format!("top{n}"): n});
        for (name, source) in uses {
            leaves_no_symbols(source, |n| _ = shown(&engine, name, source, &data(n)));
            leaves_no_symbols(source, |n| _ = shown(&engine, name, source, &Data::new(&data(n)).unwrap()));
        }
        for source in failures {
            let program = engine.compile("t", source).unwrap();
            leaves_no_symbols(source, |n| _ = engine.render(&program, &data(n)).unwrap_err());
        }
        leaves_no_symbols("variables", |n| _ = shown(&Engine::new().variable(&format!("v{n}"), n), "t", "", &()));
    });
}

#[test]
fn reloads_leave_no_symbols() {
    let version = Arc::new(AtomicUsize::new(0));
    let latest = version.clone();
    let engine = Engine::new().reload(Duration::ZERO).loader(move |name| {
        let source = match name {
            "t" => "{vN = {fN: N}}{gN = pN => pN.fN}{gN(vN)}{mN?}{vN.oN?}",
            "t.wl" => "let vN = {fN: N}\nvN.fN",
            "t.dt" => "- auto vN = [\"fN\": N];\n| #{vN.fN}",
            _ => "$$ nextline vN = N\n$$ : wN = vN\n{wN}",
        };
        Ok(source.replace('N', &latest.load(Ordering::Relaxed).to_string()))
    });
    alone(|| {
        use_up_lasting_names();
        for name in ["t", "t.wl", "t.dt", "t.tea.txt"] {
            leaves_no_symbols(name, |n| {
                version.store(n, Ordering::Relaxed);
                assert_eq!(engine.render_named(name, &()).unwrap().trim(), n.to_string());
            });
        }
        leaves_no_symbols("errors", |n| _ = render(&engine, "t", &format!("{{missing{n}(also{n}?)}}")).unwrap_err());
    });
}

#[test]
fn removed_templates_are_dropped() {
    let newest = Arc::new(AtomicUsize::new(0));
    let only = newest.clone();
    let engine = Engine::new().reload(Duration::ZERO).loader(move |name| {
        let exists = name == format!("t{}", only.load(Ordering::Relaxed));
        exists.then(|| format!("{{{name}?}}")).ok_or(std::io::ErrorKind::NotFound.into())
    });
    alone(|| {
        use_up_lasting_names();
        let before = Symbol::count();
        for n in 0..1000 {
            newest.store(n, Ordering::Relaxed);
            engine.template(&format!("t{n}")).unwrap();
        }
        assert!(Symbol::count() <= before + 32, "{before} grew to {}", Symbol::count());
    });
}

#[test]
fn threads_that_lease_the_same_names_see_the_right_ones() {
    let engine = Engine::new();
    let program = engine.compile("t", "{for k: v in parse_json(json(map))}{k}={k == symbol(v)} {end for}").unwrap();
    let render = |n: usize| {
        let key = format!("shared{}", n % 5);
        let data = json!({"map": BTreeMap::from([(&key, &key)])});
        assert_eq!(engine.render(&program, &data).unwrap(), format!("{key}=true "));
    };
    std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(|| (0..2000).for_each(render))));
}

#[test]
fn symbols_count_towards_the_memory_limit() {
    let engine = Engine::new().limits(|limits| limits.memory = 1 << 20);
    let program = engine.compile("t.plet", "for n in range(100000)\ns = symbol(\"many{n}\")\nend for").unwrap();
    assert_eq!(engine.render(&program, &()).unwrap_err().kind(), ErrorKind::Limit);
}
