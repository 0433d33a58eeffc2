//! Criterion benchmarks of compiling, loading, running, rendering and building: `cargo bench --bench engine`.

#[path = "../tests/suite/support/blog.rs"]
mod blog;
mod renders;

use std::hint::black_box;
use std::path::Path;

use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use plet::site::{Options, Silent, Site};
use plet::{Engine, Syntax};
use renders::{read, template};

fn rendering(criterion: &mut Criterion) {
    renders::each_contestant(&mut |page, name, render| {
        criterion.bench_function(&format!("render {page}/{name}"), |bencher| bencher.iter(&render));
    });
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
