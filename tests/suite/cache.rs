//! The cache and the record of outputs, when things go wrong.

use std::fs;
use std::time::Duration;

use crate::support::{Folder, PLET, blog, differences, names, project};

fn built_blog(posts: u64) -> Folder {
    let site = Folder::new();
    blog::write(site.path(), posts);
    site.build();
    site
}

#[track_caller]
fn assert_equals_clean_build(site: &Folder) {
    let clean = Folder::copy_of(site.path());
    clean.build();
    assert_eq!(differences(&site.output(), &clean.output()), Vec::<String>::new());
}

fn cache_size(site: &Folder) -> u64 {
    names(&site.join(".plet-cache"))
        .iter()
        .map(|name| fs::metadata(site.join(".plet-cache").join(name)).unwrap().len())
        .sum()
}

#[test]
fn the_cache_ignores_itself_and_can_be_left_out() {
    let site = Folder::new();
    blog::write(site.path(), 3);
    site.plet(&["build", "--no-cache"]).ok();
    assert!(!site.has(".plet-cache"));
    assert_eq!((site.build().count("compiled"), site.build().count("compiled")), (7, 0));
    assert_eq!(site.read(".plet-cache/.gitignore"), "*\n");
    let uncached = site.plet(&["build", "--json", "--no-cache"]).ok();
    assert_eq!((uncached.count("compiled"), uncached.count("rendered")), (7, uncached.count("pages")));
}

#[test]
fn a_build_without_the_cache_still_keeps_the_record() {
    let site = built_blog(3);
    site.write("posts/extra.md", "{published: time(0), tags: []}\n# Extra");
    site.plet(&["build", "--no-cache"]).ok();
    fs::remove_file(site.join("posts/extra.md")).unwrap();
    assert_eq!(site.build().count("removed"), 1);
}

#[test]
fn damage_anywhere_in_the_cache_is_silently_mended() {
    let site = built_blog(6);
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..30 {
        let path = site.join(".plet-cache").join(["state", "blobs", "outputs", "plan", "facts"][round % 5]);
        let mut bytes = fs::read(&path).unwrap();
        let at = random.usize(..bytes.len());
        if round % 2 == 0 {
            bytes[at] ^= 0x10
        } else {
            bytes.truncate(at)
        }
        fs::write(path, bytes).unwrap();
        site.shell(&format!("echo {round} >> templates/post.plet.html")).ok();
        assert_eq!(site.build().stderr, "");
        assert_equals_clean_build(&site);
    }
}

#[test]
fn another_build_of_plet_drops_the_cache_but_keeps_the_record() {
    let site = built_blog(3);
    site.shell("rm posts/post2.md; cp $PLET other; printf x >> other").ok();
    let run = site.shell("./other build --json").ok();
    assert_eq!((run.count("compiled"), run.count("rendered")), (7, run.count("pages")));
    assert!(!site.has("dist/posts/post2"));
}

#[test]
fn the_first_version_of_the_record_still_opens() {
    let site = Folder::with(&[("index.plet", ""), ("dist/old/page.html", "ours"), ("dist/theirs.html", "")]);
    site.write(".plet-cache/outputs", fs::read(project("tests/fixtures/formats/outputs-1")).unwrap());
    assert_eq!(site.build().count("removed"), 1);
    assert_eq!(names(&site.join("dist")), ["theirs.html"]);
}

#[test]
fn a_checkout_in_another_place_renders_and_writes_nothing() {
    let (site, elsewhere) = (built_blog(30), Folder::new());
    elsewhere.shell(&format!("cp -R {}/. .", site.path().display())).ok();
    let run = elsewhere.build();
    assert_eq!(["rendered", "written", "compiled"].map(|name| run.count(name)), [0; 3]);
}

#[test]
fn a_restored_cache_without_the_output_gives_it_back() {
    let site = built_blog(5);
    let before = site.output();
    fs::remove_dir_all(site.join("dist")).unwrap();
    site.build();
    assert_eq!(site.output(), before);
}

#[cfg(target_os = "linux")]
#[test]
fn unchanged_files_are_neither_opened_nor_touched() {
    use rustix::fs::inotify::{self, CreateFlags, WatchFlags};
    let site = built_blog(5);
    std::thread::sleep(Duration::from_millis(100));
    site.build();
    let watcher = inotify::init(CreateFlags::NONBLOCK).unwrap();
    for name in ["posts/post1.md", "templates/post.plet.html", "dist/tags/topic1/index.html"] {
        inotify::add_watch(&watcher, site.join(name), WatchFlags::ALL_EVENTS).unwrap();
    }
    site.shell("echo x >> templates/feed.plet.xml").ok();
    assert_eq!(site.build().count("rendered"), 1);
    assert_eq!(rustix::io::read(&watcher, &mut [0; 1024]), Err(rustix::io::Errno::AGAIN));
    site.read("posts/post1.md");
    assert!(rustix::io::read(&watcher, &mut [0; 1024]).is_ok(), "the watch would have seen a read");
}

#[test]
fn unused_entries_are_dropped() {
    let site = built_blog(100);
    let before = cache_size(&site);
    site.shell("rm posts/post??.md").ok();
    site.build();
    assert!(cache_size(&site) < before / 5, "{} of {before}", cache_size(&site));
}

#[test]
fn a_cache_that_cannot_be_written_gives_one_warning() {
    let site = Folder::with(&[(".plet-cache", "in the way")]);
    blog::write(site.path(), 3);
    let run = site.build();
    assert!(run.count("warnings") == 1 && run.stderr.contains("cannot write to .plet-cache"), "{run:?}");
    fs::remove_file(site.join(".plet-cache")).unwrap();
    assert_equals_clean_build(&site);
}

/// A limit on the size of files fails writes as a full disk does.
#[test]
fn a_full_disk_leaves_whole_files_and_the_next_build_right() {
    let site = built_blog(20);
    let before = site.output();
    site.shell("echo '<hr>' >> templates/layout.plet.html; echo new >> posts/post1.md").ok();
    site.shell("trap '' XFSZ; ulimit -f 4; $PLET build").fails_with("cannot write dist/posts/post1/index.html");
    for (name, bytes) in site.output() {
        assert!(bytes == before[&name] || bytes.ends_with(b"<hr>\n"), "{name} is partly written");
    }
    site.build();
    assert_equals_clean_build(&site);
}

#[test]
fn what_a_killed_build_wrote_is_removed_once_it_is_unwanted() {
    let site = built_blog(3);
    let script = site.read("index.plet");
    let doomed = "add_page('new/a.html', 'templates/tag.plet.html', {tag: 'a', listed: []})\n\
        add_task('index.html', 'index.plet', (dest, src) => exec(\"echo half > {shell_escape(dest)}; kill -9 $PPID\"))";
    site.write("index.plet", format!("{script}{doomed}"));
    assert_eq!(site.plet(&["build"]).status, None);
    assert!(site.has("dist/new/a.html"));
    site.write("index.plet", script);
    site.build();
    assert_equals_clean_build(&site);
    assert!(!site.has("dist/new"));
}

#[test]
fn a_kill_at_any_moment_leaves_the_next_build_right() {
    let site = built_blog(150);
    for round in 0..12 {
        site.shell(&format!("echo {round} >> templates/layout.plet.html; cp posts/post1.md posts/copy{round}.md")).ok();
        let mut build =
            site.command(PLET).args(["build", "--json"]).stdout(std::process::Stdio::null()).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(8 * round));
        build.kill().unwrap();
        build.wait().unwrap();
        site.shell("rm posts/copy*").ok();
    }
    site.build();
    assert_equals_clean_build(&site);
}

#[test]
fn builds_take_turns() {
    let script = "exec('mkdir inside || touch clash; sleep 0.3; rmdir inside')";
    let site = Folder::with(&[("index.plet", script)]);
    let run = site.shell("$PLET build & $PLET build; wait $!").ok();
    assert!(!site.has("clash") && run.stderr.contains("Waiting for another build"), "{run:?}");
}

#[test]
fn a_command_that_outlives_its_build_is_waited_for() {
    let line = "if mkdir .first; then kill -9 $PPID; sleep 0.5; fi; cat a.txt >> {shell_escape(dest)}";
    let script = format!("add_task('o.txt', 'a.txt', dest => exec(\"{line}\"), {{inputs: []}})");
    let site = Folder::with(&[("index.plet", &script), ("a.txt", "x")]);
    site.shell("$PLET build > /dev/null 2>&1 || $PLET build; sleep 0.6").ok();
    assert_eq!(site.read("dist/o.txt"), "x");
}

#[test]
fn a_daemon_that_a_killed_build_started_is_not_waited_for() {
    let line = "if mkdir .first; then sleep 600 > /dev/null 2>&1 & echo $! > .daemon; kill -9 $PPID; fi";
    let site = Folder::with(&[("index.plet", &format!("exec('{line}')"))]);
    let run = site.shell("$PLET build || timeout 60 $PLET build");
    site.shell("kill $(cat .daemon)").ok();
    run.ok();
}

#[test]
fn the_script_runs_only_when_what_it_read_has_changed() {
    let site = built_blog(5);
    let ran = |line: &str| {
        site.shell(line).ok();
        let run = site.plet(&["build", "--timings"]).ok();
        assert_equals_clean_build(&site);
        run.stdout.contains("run index.plet")
    };
    assert!(!ran("true") && !ran("echo More. >> posts/post1.md; touch posts/post2.md"));
    assert!(!ran("echo '<hr>' >> templates/post.plet.html"));
    assert!(ran("sed -i 's/^# /# New /' posts/post1.md") && ran("cp posts/post1.md posts/copy.md"));
    assert!(ran(
        "sed -i \"1i CONTENT_HANDLERS['md'] = text => markdown(text + (if contains(text, 'Odd') then ROOT_URL else ''))\" index.plet"
    ));
    assert!(!ran("echo Even. >> posts/post1.md"), "the handler reads what it did before");
    assert!(ran("echo Odd. >> posts/post1.md"), "the handler reads something new");
    assert!(ran("echo 'length(posts[0].content)' >> index.plet") && ran("echo More. >> posts/post4.md"));
}

#[test]
fn pages_that_each_read_every_post_share_what_they_record() {
    let templates = [
        "",
        "{POSTS | filter(p => p != post and contains(p.tags, post.tags[0])) | take(5) | map(.title) | join}",
        "{list_content('../posts') | length}",
    ];
    let [plain, heavy @ ..] = templates.map(|more| {
        let site = Folder::new();
        blog::write(site.path(), 200);
        site.write("index.plet", site.read("index.plet") + "\nexport POSTS = posts\n");
        site.write("templates/post.plet.html", site.read("templates/post.plet.html") + more);
        site.build();
        site.shell("echo More. >> posts/post7.md").ok();
        assert_eq!(site.build().count("rendered"), 1, "{more}");
        cache_size(&site)
    });
    assert!(heavy.iter().all(|&size| size < plain + plain / 4), "{heavy:?} against {plain}");
}

#[test]
fn a_key_that_a_page_has_missed_in_its_data_renders_it_again() {
    // More names than one fact holds.
    let optional: String = (0..40).map(|number| format!("{{v{number}?}}")).collect();
    let site = Folder::with(&[("p.plet.html", &format!("{{date(0, '%H')}}{optional}"))]);
    let explain = |data: &str| {
        site.write("index.plet", format!("add_page('a', 'p.plet.html', {{{data}}})"));
        site.plet(&["build", "--explain"]).ok().stdout
    };
    explain("");
    assert!(!explain("unread: 1").contains("changed"));
    for (key, value) in [("TIME_ZONE", "'Asia/Tokyo'"), ("v0", "1"), ("v39", "1")] {
        for data in [format!("{key}: {value}"), String::new()] {
            let said = explain(&data);
            assert!(said.contains(&format!("a: {key} changed")), "{said}");
            assert_equals_clean_build(&site);
        }
    }
}

#[test]
fn what_a_killed_first_build_wrote_is_removed_once_it_is_unwanted() {
    let script = "add_page('a/x', 'p.plet.html')\nadd_page('b/x', 'kill.plet.html')\nadd_page('c/x', 'p.plet.html')";
    let site =
        Folder::with(&[("index.plet", script), ("p.plet.html", "p"), ("kill.plet.html", "{exec('kill -9 $PPID')}")]);
    assert_eq!(site.plet(&["build", "-j1"]).status, None);
    assert!(site.has("dist/a/x") && !site.has("dist/c"));
    // The build never got to this name, so the file is the author's.
    site.write("dist/c/x", "");
    site.write("index.plet", "");
    site.build();
    assert!(site.has("dist/c/x") && !site.has("dist/a"));
}

#[test]
fn an_annex_from_another_build_is_not_used() {
    for annex in [".plet-cache/plan", ".plet-cache/facts"] {
        let site = Folder::with(&[("p.plet.html", "{n}")]);
        let build = |n: u32| {
            site.write("index.plet", format!("add_page('a', 'p.plet.html', {{n: {n}}})"));
            site.build();
            assert_eq!(site.read("dist/a"), n.to_string(), "{annex}");
        };
        build(1);
        let old = fs::read(site.join(annex)).unwrap();
        for n in [2, 2, 1] {
            build(n);
            site.write(annex, &old);
        }
    }
}
