//! The same edits, made while `watch` or `serve` runs. Each must come to show what a clean build has.

use std::fs;

use plet_stdlib::language::urls::encode_path;

use super::world::World;
use super::{Output, output, steps_and_seed};
use crate::support::http::get;
use crate::support::running::{Running, until_none};
use crate::support::{Folder, PLET, Run, differences};

/// A clean build of a copy, as if it had been made in the site itself. `None` if it fails.
fn clean_build(world: &World, mode: &str) -> Option<Output> {
    let copy = Folder::copy_of(&world.root);
    let run = Run::of(copy.command(PLET).args(["build", "--no-cache"]).env("FOLLOWED", mode));
    let (from, to) = (copy.path().to_str().unwrap(), world.root.to_str().unwrap());
    let moved = |bytes: Vec<u8>| {
        String::from_utf8(bytes).map_or_else(|other| other.into_bytes(), |text| text.replace(from, to).into())
    };
    (run.status == Some(0))
        .then(|| output(&copy.join("dist")).into_iter().map(|(name, bytes)| (name, moved(bytes))).collect())
}

/// `unlike` gives the names of the files that are not yet as in a clean build.
fn follow(mode: &str, arguments: &[&str], mut unlike: impl FnMut(&World, &Running, &Output) -> Vec<String>) {
    let (steps, seed) = steps_and_seed();
    let (mut world, mut compared) = (World::new(seed + 1000), 0);
    world.is_followed = true;
    let process =
        Running::start(world.scratch.command(PLET).current_dir(&world.root).args(arguments).env("FOLLOWED", mode));
    for step in 0..steps / 10 {
        let edits = world.edits();
        match clean_build(&world, mode) {
            Some(wanted) => {
                until_none(&format!("seed {seed}, step {step}, after {edits:?}"), || unlike(&world, &process, &wanted));
                compared += 1;
            }
            None => world.mend(),
        }
    }
    assert!(20 * compared >= steps, "only {compared} builds were compared");
}

#[test]
fn watch_comes_to_equal_a_clean_build() {
    follow("watch", &["watch"], |world, _, wanted| {
        // A file may go between its being listed and read.
        let found = crate::support::try_snapshot(&world.root.join("dist"));
        let files =
            wanted.iter().filter(|(name, _)| !name.ends_with('/')).map(|(name, bytes)| (name.clone(), bytes.clone()));
        found.map_or_else(|error| vec![error.to_string()], |found| differences(&found, &files.collect()))
    });
}

#[test]
fn serve_comes_to_equal_a_clean_build() {
    let mut ever: Vec<String> = Vec::new();
    follow("serve", &["serve", "-p", "0"], |world, server, wanted| {
        let port = server.port_after("http://127.0.0.1:");
        let script = fs::read_to_string(world.root.join("index.plet")).unwrap();
        let root = if script.contains("ROOT_PATH = '/sub'") { "/sub" } else { "" };
        ever.extend(wanted.keys().filter(|name| !name.ends_with('/')).cloned());
        ever.sort();
        ever.dedup();
        let is_wrong = |name: &&String| {
            let reply = get(port, &encode_path(&format!("{root}/{name}")));
            // An address without an extension may now be a folder's.
            let may_be_folder = wanted.contains_key(&format!("{name}/"));
            match wanted.get(*name) {
                Some(bytes) => {
                    reply.status != 200 || !reply.body.starts_with(bytes) || !is_only_script(&reply.body[bytes.len()..])
                }
                None => reply.status != 404 && !may_be_folder,
            }
        };
        ever.iter().filter(is_wrong).cloned().collect()
    });
}

fn is_only_script(rest: &[u8]) -> bool {
    rest.is_empty() || rest.starts_with(b"<script data-plet")
}
