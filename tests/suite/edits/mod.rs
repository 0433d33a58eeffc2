//! Random edits to a site that uses every kind of dependency. After each, the build must equal a clean one.
//!
//! `PLET_STEPS` and `PLET_SEED` set the length and the seed of the run. The runs through `watch` and `serve` are a tenth
//! as long.

mod followed;
mod starters;
mod world;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use plet::Diagnostic;
use plet::site::{Counts, Options, Site};

use crate::support::{Collected, differences, folders, snapshot};
use world::World;

type Output = BTreeMap<String, Vec<u8>>;

/// The files of a folder, and its folders too.
fn output(dist: &Path) -> Output {
    snapshot(dist).into_iter().chain(folders(dist).into_iter().map(|name| (name + "/", Vec::new()))).collect()
}

fn steps_and_seed() -> (u64, u64) {
    let setting = |name: &str, default: u64| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    (setting("PLET_STEPS", 400), setting("PLET_SEED", 1))
}

fn build(world: &mut World, uses_cache: bool) -> (Counts, Vec<Diagnostic>) {
    let (mut options, listener) = (Options::with_threads(world.random.usize(1..4)), Collected::default());
    (options.uses_cache, options.is_lenient, options.explains) = (uses_cache, world.is_lenient, world.random.bool());
    let counts = Site::find(&world.root, options).unwrap().build(&listener).counts;
    (counts, listener.0.into_inner().unwrap())
}

/// Builds from nothing in the same place, since pages may print their own paths.
fn clean_build(world: &mut World) -> (Output, Vec<Diagnostic>) {
    let dist = world.dist();
    let swap = |from: &Path, to: &Path| {
        [dist, ".plet-cache"].iter().for_each(|name| _ = fs::rename(from.join(name), to.join(name)))
    };
    swap(&world.root, world.scratch.path());
    let (_, diagnostics) = build(world, false);
    let output = output(&world.root.join(dist));
    let _ = fs::remove_dir_all(world.root.join(dist));
    swap(world.scratch.path(), &world.root);
    (output, diagnostics)
}

/// Without a record nothing stale can be removed, so this is done only when there is nothing stale.
fn lose_the_record(world: &World) -> Vec<String> {
    let former = if world.dist() == "dist" { "public" } else { "dist" };
    [".plet-cache", former].iter().for_each(|name| _ = fs::remove_dir_all(world.root.join(name)));
    vec!["delete the cache and the record".into()]
}

#[test]
fn an_incremental_build_equals_a_clean_build() {
    let (steps, seed) = steps_and_seed();
    let mut world = World::new(seed);
    let (mut pages, mut rendered, mut compared, mut is_tidy) = (0, 0, 0, false);
    for step in 0..steps {
        let edits = if is_tidy && world.random.u8(..100) == 0 { lose_the_record(&world) } else { world.edits() };
        let (counts, diagnostics) = build(&mut world, true);
        let (wanted, wanted_diagnostics) = clean_build(&mut world);
        let context = format!("seed {seed}, step {step}, after {edits:?}");
        assert_eq!(diagnostics, wanted_diagnostics, "{context}");
        is_tidy = counts.errors == 0;
        if is_tidy {
            let found = output(&world.root.join(world.dist()));
            let shown = |output: &Output, name: &str| output.get(name).map(|bytes| bytes.escape_ascii().to_string());
            for name in differences(&found, &wanted) {
                assert_eq!(shown(&found, &name), shown(&wanted, &name), "{name}: {context}");
            }
            (pages, rendered, compared) = (pages + counts.pages, rendered + counts.rendered, compared + 1);
        } else if world.random.bool() {
            world.mend();
        }
    }
    assert!(2 * compared > steps, "only {compared} of {steps} builds succeeded");
    assert!(4 * rendered < pages, "{rendered} of {pages} pages were rendered, so little was skipped");
}
