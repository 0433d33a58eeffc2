//! The examples in the declarations of the natives, and the reference that is made from them.

use plet::site::{Options, Site};
use plet_stdlib::reference;

use crate::support::{Collected, Folder, assert_file_is, project};

/// Each example runs as a page of the fixture site. Collecting garbage at every step shows up a value that a native
/// has forgotten to keep.
#[test]
fn every_example_prints_what_it_says() {
    let mut failures = Vec::new();
    for entry in reference::entries() {
        assert!(
            !entry.description.is_empty() && entry.example.contains(entry.name),
            "{} is not documented",
            entry.name
        );
        let site = Folder::copy_of(&project("tests/fixtures/library"));
        site.write("example.plet.html", format!("{{SITE_MAP = []}}{}", entry.example));
        let (mut options, listener) = (Options::with_threads(1), Collected::default());
        options.limits.collect_eagerly = true;
        let report = Site::find(site.path(), options).unwrap().build(&listener);
        let printed = std::fs::read_to_string(site.join("dist/out")).unwrap_or_default();
        if report.counts.errors > 0 || printed != entry.output {
            failures.push(format!("{}: printed {printed:?}, with {:?}", entry.name, listener.0.lock().unwrap()));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn callbacks_may_allocate_and_change_what_they_loop_over() {
    let script = r#"
        fresh = () => range(6) | map(i => {name: "n{i}", rank: "r{(i * 5) % 6}"})
        drain = f => do
          list = fresh()
          return f(list, item => do
            pop(list)
            return "{item.rank}!"
          end do)
        end do
        results = [map, filter, sort_by, group_by] | map(f => drain(f))
        results | push(drain((list, f) => list | flat_map(item => [f(item), item])))
        results | push(drain((list, f) => list | sort_with((a, b) => if f(a) > f(b) then 1 else 0)))
        results | push(drain((list, f) => list | reduce((all, item) => all + [f(item)], [])))
        results | push({a: fresh(), b: fresh()} | map_keys(key => "{key}{length(fresh())}"))
        add_page('out', 't.plet.html', {text: json(results)})
    "#;
    let outputs = [false, true].map(|collect_eagerly| {
        let site = Folder::with(&[("index.plet", script), ("t.plet.html", "{text}")]);
        let mut options = Options::with_threads(1);
        options.limits.collect_eagerly = collect_eagerly;
        Site::find(site.path(), options).unwrap().build(&Collected::default());
        site.read("dist/out")
    });
    assert!(outputs[0].starts_with(r#"[["r0!","r5!","r4!","r3!","r2!","r1!"],"#), "{}", outputs[0]);
    assert_eq!(outputs[0], outputs[1]);
}

#[test]
fn the_reference_is_current() {
    let introduction = "# Library\n\nEvery function here is available in every script and template. A `?` marks an argument that may be left \
        out or nil.\nWhere a string is wanted, a symbol will do. Relative paths start at the folder of the file that holds the call.\n\
        Each example is a template, followed by what it prints; the files that they name are in `tests/fixtures/library`.\n\n\
        <!-- Made from the declarations in stdlib/src. Update it with PLET_BLESS=1 cargo test. -->\n\n";
    assert_file_is("docs/library.md", &(introduction.to_owned() + &reference::markdown()));
}
