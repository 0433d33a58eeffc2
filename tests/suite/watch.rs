//! `plet watch`, with events and by polling.

use std::fs;
use std::time::Duration;

use crate::support::running::{Running, until};
use crate::support::{Folder, PLET, differences};

const SCRIPT: &str =
    "for post in list_content('posts')\n add_page(\"{post.name}.html\", 'page.plet.html', {post: post})\nend for\n";

fn site(more: &str) -> Folder {
    Folder::with(&[
        ("index.plet", &format!("{SCRIPT}{more}")),
        ("page.plet.html", "{post.title}"),
        ("posts/a.md", "# A"),
    ])
}

fn watch(site: &Folder, flags: &[&str]) -> Running {
    let watcher = Running::start(site.command(PLET).arg("watch").args(flags));
    watcher.prints("Watching");
    watcher
}

#[track_caller]
fn becomes(site: &Folder, name: &str, text: &str) {
    until(&format!("{name} to be {text}"), || {
        fs::read_to_string(site.join("dist").join(name)).is_ok_and(|found| found == text)
    });
}

/// How many builds there have been, once a false one has had time to start.
fn builds(watcher: &Running) -> usize {
    std::thread::sleep(Duration::from_millis(1200));
    watcher.printed().matches(" rendered, ").count()
}

#[test]
fn follows_every_way_of_saving() {
    for flags in [&[][..], &["--poll"]] {
        let site = site("");
        let watcher = watch(&site, flags);
        site.write("posts/a.md", "# B");
        becomes(&site, "a.html", "B");
        site.shell("echo '# C' > posts/.new; mv posts/.new posts/a.md").ok();
        becomes(&site, "a.html", "C");
        site.write("posts/x/y/z/deep.md", "# Deep");
        becomes(&site, "deep.html", "Deep");
        site.write("posts/x/y/z/deep.md", "# Deeper");
        becomes(&site, "deep.html", "Deeper");

        site.shell("mv page.plet.html away").ok();
        watcher.prints("there is no template page.plet.html");
        site.write("page.plet.html", "{nope(}");
        watcher.prints("page.plet.html:1:");
        site.write("page.plet.html", "{post.title}!");
        becomes(&site, "a.html", "C!");

        site.shell("rm -r posts; mkdir posts; echo '# New' > posts/n.md").ok();
        becomes(&site, "n.html", "New!");
        let clean = Folder::copy_of(site.path());
        clean.build();
        until("a clean build's files", || !site.has("dist/a.html") && !site.has("dist/deep.html"));
        assert_eq!(differences(&site.output(), &clean.output()), Vec::<String>::new());
    }
}

#[test]
fn only_what_the_site_uses_starts_a_build() {
    let outside = Folder::with(&[("far.txt", "far")]);
    let site = site("add_static('.htaccess')");
    site.write(".htaccess", "old");
    site.write("page.plet.html", format!("{{read('{}')}}", outside.join("far.txt").display()));
    let watcher = watch(&site, &[]);
    site.shell("mkdir .git; touch .git/index posts/.a.md.swp posts/a.md~ unrelated dist/own; cat posts/a.md").ok();
    assert_eq!(builds(&watcher), 1);
    site.shell("rm posts/a.md~; printf new > .htaccess").ok();
    becomes(&site, ".htaccess", "new");
    outside.write("far.txt", "farther");
    becomes(&site, "a.html", "farther");
}

#[test]
fn commands_are_followed_and_start_no_loop() {
    let site =
        site("exec('date +%N > stamp')\nread('stamp')\nexec('date +%N > stamp')\nexport SAID = exec('cat said')");
    site.write("said", "one");
    site.write("page.plet.html", "{SAID}");
    let watcher = watch(&site, &[]);
    until("the builds to stop", || builds(&watcher) == builds(&watcher));
    for number in 0..=30 {
        site.write("said", number.to_string());
        std::thread::sleep(Duration::from_millis(7));
    }
    becomes(&site, "a.html", "30");
}

#[test]
fn a_runaway_build_gives_way_to_the_next_change() {
    let site = site("info('running')");
    let watcher = watch(&site, &[]);
    site.write("page.plet.html", "{for i in range(99999999999999)}{end for}");
    until("a second build", || watcher.printed().matches("info: running").count() > 1);
    std::thread::sleep(Duration::from_millis(200));
    site.write("page.plet.html", "done");
    becomes(&site, "a.html", "done");
}

#[test]
fn a_save_during_a_command_is_built() {
    let site = site("export SAID = exec('cat said; touch .started; while [ ! -e .go ]; do sleep 0.01; done; rm .go')");
    site.write("said", "0");
    site.write("page.plet.html", "{SAID}");
    let _watcher = Running::start(site.command(PLET).arg("watch"));
    // Each of these comes after the command has read the file and before it ends, as its own writes would.
    for number in 1..=4 {
        until("the command to start", || fs::remove_file(site.join(".started")).is_ok());
        site.write("said", number.to_string());
        site.write(".go", "");
    }
    until("the last build", || fs::remove_file(site.join(".started")).is_ok());
    site.write(".go", "");
    becomes(&site, "a.html", "4");
}

#[test]
fn a_file_that_becomes_a_folder_is_read() {
    let site = site("");
    site.write("index.plet", SCRIPT.replace("'posts'", "'posts', {suffix: '.md'}"));
    site.write("posts/trip", "");
    let _watcher = watch(&site, &[]);
    site.shell("rm posts/trip; mkdir posts/trip; echo '# In' > posts/trip/in.md").ok();
    becomes(&site, "in.html", "In");
}

#[cfg(target_os = "linux")]
#[test]
fn an_idle_watch_sleeps() {
    let site = site("");
    let watcher = watch(&site, &[]);
    let wakes = || -> u64 {
        let threads = fs::read_dir(format!("/proc/{}/task", watcher.child.id())).unwrap();
        let texts = threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("status")).ok());
        texts
            .filter_map(|text| {
                text.lines().find_map(|line| line.strip_prefix("voluntary_ctxt_switches:")?.trim().parse::<u64>().ok())
            })
            .sum()
    };
    builds(&watcher);
    let before = wakes();
    builds(&watcher);
    assert!(before > 0 && wakes() - before < 30, "it woke {} times", wakes() - before);
}
