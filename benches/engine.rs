//! Criterion benchmarks of compiling, loading, running, rendering and building: `cargo bench --bench engine`.

#[path = "../tests/suite/support/blog.rs"]
mod blog;

use std::hint::black_box;
use std::path::Path;

use askama::Template;
use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use minijinja::value::Serde;
use plet::site::{Options, Silent, Site};
use plet::{Engine, Syntax};
use serde::Serialize;

fn read(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).unwrap()
}

fn template(name: &str) -> String {
    read(&format!("templates/{name}"))
}

#[derive(Serialize, Template)]
#[template(path = "table.html")]
struct Table {
    table: Vec<Vec<u32>>,
}

#[derive(Serialize, Template)]
#[template(path = "blog.askama.html")]
struct Blog {
    title: &'static str,
    menu: [&'static str; 4],
    posts: Vec<Post>,
}

#[derive(Serialize)]
struct Post {
    title: String,
    slug: String,
    summary: String,
    tags: [&'static str; 3],
    comments: u32,
    draft: bool,
    pinned: bool,
}

fn blog_page() -> Blog {
    let post = |n: u32| Post {
        title: format!("Part {n}: when x < y"),
        slug: format!("part-{n}"),
        summary: "Flour & water, left by the window for a week, and what became of them after that. ".repeat(2),
        tags: ["bread", "notes", "R&D"],
        comments: n % 4,
        draft: n % 10 == 9,
        pinned: n < 2,
    };
    Blog { title: "Crumbs & crusts", menu: ["home", "archive", "about", "feed"], posts: (0..20).map(post).collect() }
}

/// Every engine starts from the same Rust data, and has its templates compiled. All must give the same text.
fn race(criterion: &mut Criterion, name: &str, data: &(impl Serialize + Template), extensions: &[&str]) {
    let (mut group, peers_name) = (criterion.benchmark_group(format!("render {name}")), format!("{name}.html"));
    let (mut minijinja, mut tera) = (minijinja::Environment::new(), tera::Tera::new());
    for name in ["layout.html", &peers_name] {
        minijinja.add_template_owned(name.to_owned(), template(name)).unwrap();
        tera.add_raw_template(name, &template(name)).unwrap();
    }
    let (minijinja, engine) =
        (minijinja.get_template(&peers_name).unwrap(), Engine::new().loader(|name| Ok(template(name))));
    let wanted = minijinja.render(Serde(data)).unwrap();
    let mut enter = |name: &str, render: &dyn Fn() -> String| {
        // Askama spells its entities as numbers.
        assert_eq!(render().replace("&#38;", "&amp;").replace("&#60;", "&lt;"), wanted, "{name}");
        group.bench_function(name, |bencher| bencher.iter(render));
    };
    for extension in extensions {
        let program = engine.compile(&format!("{name}.{extension}"), template(&format!("{name}.{extension}"))).unwrap();
        enter(&format!("plet ({extension})"), &|| engine.render(&program, data).unwrap());
    }
    enter("minijinja", &|| minijinja.render(Serde(data)).unwrap());
    enter("tera", &|| tera.render(&peers_name, &tera::Context::from_serialize(data).unwrap()).unwrap());
    enter("askama", &|| data.render().unwrap());
    // For a program that renders the same data again and again, the peers can convert it once.
    let (value, context) = (minijinja::Value::from(Serde(data)), tera::Context::from_serialize(data).unwrap());
    enter("minijinja, data converted", &|| minijinja.render(value.clone()).unwrap());
    enter("tera, data converted", &|| tera.render(&peers_name, &context).unwrap());
}

fn rendering(criterion: &mut Criterion) {
    race(criterion, "table", &Table { table: vec![(0..100).collect(); 100] }, &["plet.html", "wl", "dt"]);
    race(criterion, "blog", &blog_page(), &["plet.html"]);
}

fn loading(criterion: &mut Criterion) {
    let source = template("blog.plet.html");
    let compile = || plet_compiler::compile(black_box(source.as_bytes()), Syntax::Template).unwrap();
    let stored = compile().to_bytes();
    criterion.bench_function("template/compile", |bencher| bencher.iter(compile));
    criterion.bench_function("template/load and verify", |bencher| {
        bencher.iter(|| plet_compiler::Program::from_bytes(black_box(&stored)).unwrap())
    });
}

fn scripts(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("vm");
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts")).unwrap();
    let mut files: Vec<String> = folder.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    files.sort();
    let engine = Engine::new().loader(|name| Ok(read(&format!("scripts/{name}"))));
    for name in files.iter().filter_map(|file| file.strip_suffix(".plet")) {
        let program = engine.compile("script.plet", read(&format!("scripts/{name}.plet"))).unwrap();
        group.sample_size(10).bench_function(name, |bencher| bencher.iter(|| engine.render(&program, &()).unwrap()));
    }
}

fn building(criterion: &mut Criterion) {
    let (folder, mut group) = (tempfile::tempdir().unwrap(), criterion.benchmark_group("build 1000 posts"));
    let root = folder.path();
    blog::write(root, 1000);
    let build = |()| assert_eq!(Site::find(root, Options::default()).unwrap().build(&Silent).counts.errors, 0);
    let wipe = || ["dist", ".plet-cache"].iter().for_each(|made| _ = std::fs::remove_dir_all(root.join(made)));
    let post = std::fs::read_to_string(root.join("posts/post7.md")).unwrap();
    let edit = || blog::write_file(root, "posts/post7.md", &format!("{post}{}", fastrand::u64(..)));
    group.sample_size(10);
    group.bench_function("clean", |bencher| bencher.iter_batched(wipe, build, BatchSize::PerIteration));
    group.bench_function("unchanged", |bencher| bencher.iter(|| build(())));
    group.bench_function("one edit", |bencher| bencher.iter_batched(edit, build, BatchSize::PerIteration));
}

criterion_group!(benches, loading, rendering, scripts, building);
criterion_main!(benches);
