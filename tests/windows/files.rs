//! Files that another program holds open, and the lock.

use crate::support::running::{Running, until};
use crate::support::{Folder, PLET, names};
use crate::{helper, on_drive};

/// What the holder of a file lets others do.
const NOTHING: &str = "0";
const READ: &str = "1";
const ANYTHING: &str = "7";

fn built() -> Folder {
    let site = Folder::with(&[("index.plet", "add_page('a.html', 'page.html')"), ("page.html", "old")]);
    site.build();
    site.write("page.html", "new");
    site
}

fn hold(site: &Folder, name: &str, sharing: &str) -> Running {
    let holder = Running::start(helper(site, "hold").args([name, sharing]));
    holder.prints("held");
    holder
}

fn release(site: &Folder, mut holder: Running) {
    site.write("release", "");
    holder.child.wait().unwrap();
}

#[test]
fn an_output_that_stays_held_is_an_error_and_is_not_lost() {
    let site = built();
    let holder = hold(&site, "dist/a.html", READ);
    let run = site.plet(&["build"]).fails_with("cannot write dist/a.html: ");
    assert!(run.stderr.contains("another program has it open"), "{run:?}");
    assert_eq!((names(&site.join("dist")), &*site.read("dist/a.html")), (vec!["a.html".into()], "old"));
    release(&site, holder);
    site.build();
    assert_eq!(site.read("dist/a.html"), "new");
}

#[test]
fn a_build_waits_for_a_holder_to_let_go() {
    let site = built();
    let holder = hold(&site, "dist/a.html", READ);
    let mut build = Running::start(site.command(PLET).arg("build"));
    until("the replacement to be written", || names(&site.join("dist")).len() == 2);
    release(&site, holder);
    assert!(build.child.wait().unwrap().success());
    assert_eq!(site.read("dist/a.html"), "new");
}

#[test]
fn an_output_is_replaced_under_a_holder_that_shares_it() {
    let site = built();
    let holder = hold(&site, "dist/a.html", ANYTHING);
    site.build();
    assert_eq!(site.read("dist/a.html"), "new");
    release(&site, holder);
    until("the old file to go", || names(&site.join("dist")) == ["a.html"]);
}

#[test]
fn a_source_that_stays_held_is_an_error() {
    let site = built();
    let holder = hold(&site, "page.html", NOTHING);
    site.plet(&["build"]).fails_with("cannot read page.html: another program has it open");
    release(&site, holder);
    assert_eq!(site.build().count("written"), 1);
}

#[test]
fn a_held_cache_costs_only_time() {
    let site = built();
    let holder = hold(&site, ".plet-cache/state", NOTHING);
    site.build();
    assert_eq!(site.read("dist/a.html"), "new");
    release(&site, holder);
}

/// A site whose script waits for the file `go`, and a build of it that has the lock.
fn building() -> (Folder, Running) {
    let site = Folder::with(&[("index.plet", "exec('touch started; until [ -e go ]; do sleep 0.05; done')")]);
    let first = Running::start(site.command(PLET).arg("build"));
    until("the first build", || site.has("started"));
    (site, first)
}

#[test]
fn a_killed_build_passes_its_turn_on() {
    let (site, first) = building();
    site.write("index.plet", "");
    let mut second = Running::start(site.command(PLET).arg("build"));
    second.prints("Waiting for another build");
    drop(first);
    let status = second.child.wait().unwrap();
    site.write("go", "");
    assert!(status.success());
}

#[test]
fn the_lock_is_no_file() {
    let (site, temporary) = (built(), Folder::with(&[]));
    let folder = on_drive(temporary.join(""));
    // Wine gives a program what is in WINETMP as its TMP.
    assert!(site.command(PLET).arg("build").env("WINETMP", &folder).env("TMP", &folder).status().unwrap().success());
    assert!(names(&temporary.join("")).is_empty());
}

#[test]
fn builds_take_turns() {
    let (site, mut first) = building();
    let mut second = Running::start(site.command(PLET).arg("build"));
    second.prints("Waiting for another build");
    site.write("go", "");
    assert!(first.child.wait().unwrap().success() && second.child.wait().unwrap().success());
}
