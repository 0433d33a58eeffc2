//! The commands and their flags.

use crate::support::{Folder, blog, project};

fn small_site() -> Folder {
    Folder::with(&[("index.plet", "add_page('a.html', 't.plet.html')"), ("t.plet.html", "a")])
}

#[test]
fn init_makes_an_empty_script_and_never_overwrites() {
    let folder = Folder::new();
    folder.plet(&["init"]).ok();
    assert_eq!(folder.read("index.plet"), "");
    folder.build();
    assert!(folder.has("dist"));
    folder.write("index.plet", "# mine");
    folder.plet(&["init"]).fails_with("already exists");
    assert_eq!(folder.read("index.plet"), "# mine");
}

#[test]
fn the_example_blog_builds_without_a_word() {
    let site = Folder::copy_of(&project("examples/blog"));
    let run = site.plet(&["build"]).ok();
    assert!(
        run.stderr.is_empty() && run.stdout.starts_with("Built 3 pages") && run.stdout.lines().count() == 1,
        "{run:?}"
    );
    assert!(site.read("dist/posts/second-loaf/index.html").contains(r#"<a href="/posts/first-loaf">"#));
}

#[test]
fn the_site_is_found_from_below_and_with_a_flag() {
    let site = small_site();
    site.write("deep/er/x", "");
    site.plet(&["-C", "deep/er", "build"]).ok();
    assert_eq!(site.read("dist/a.html"), "a");
    site.plet(&["build", "-C", "nowhere"]).fails_with("nowhere");
}

#[test]
fn usage_errors_have_status_two_and_flags_go_anywhere() {
    let folder = Folder::with(&[("t", "a{1}")]);
    for arguments in [&[][..], &["biuld"], &["eval"], &["build", "-j", "0"], &["serve", "-p", "x"]] {
        assert_eq!(folder.plet(arguments).status, Some(2), "{arguments:?}");
    }
    assert_eq!(folder.plet(&["-t", "eval", "t"]).stdout, "a1");
    assert_eq!(folder.plet(&["eval", "t", "--template"]).stdout, "a1");
    assert_eq!(folder.plet(&["-v"]).stdout, concat!("plet ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn eval_reads_standard_input_for_the_file_or_the_data() {
    let folder = Folder::with(&[("s.plet", "n + 1")]);
    assert_eq!(folder.shell("echo '1 + 1' | $PLET eval -").ok().stdout, "2");
    assert_eq!(folder.shell(r#"echo '{"n": 4}' | $PLET eval s.plet --data -"#).ok().stdout, "5");
    folder.shell("echo '[1]' | $PLET eval s.plet --data -").fails_with("must hold an object");
}

#[test]
fn clean_removes_the_folder_that_the_script_names() {
    let site = small_site();
    site.write("index.plet", "DIST_ROOT = \"{SRC_ROOT}/public\"\nadd_page('a.html', 't.plet.html')");
    site.write("dist/not-ours", "");
    site.build();
    site.plet(&["clean"]).ok();
    assert!(!site.has("public") && site.has("dist/not-ours") && site.has(".plet-cache"));
    assert_eq!(site.build().count("written"), 1);
    site.plet(&["clean", "--cache"]).ok();
    assert!(!site.has("public") && !site.has(".plet-cache"));
}

#[test]
fn lipsum_makes_posts_that_build() {
    let site = Folder::with(&[(
        "index.plet",
        "for p in list_content('posts')\ninfo(\"{type(p.published)} {bool(p.tags)} {bool(p.title)}\")\nend for",
    )]);
    assert!(site.plet(&["lipsum"]).ok().stdout.contains("\n# "));
    (0..2).for_each(|_| _ = site.plet(&["lipsum", "posts"]).ok());
    assert_eq!(site.build().stderr.matches("info: time true true").count(), 2);
}

#[test]
fn disasm_shows_folded_constants_and_slots_beside_the_source() {
    let folder = Folder::with(&[("s.plet", "x = (2 * 3) + 4\nf = y => x + y\n")]);
    let listing = folder.plet(&["disasm", "s.plet"]).ok().stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(listing.contains("1 | x = (2 * 3) + 4 0 Int 10 1 Store 0 (x) 2 | f = y => x + y"), "{listing}");
    assert!(listing.contains("LoadOuter 0 (x), 1 out 6 Load 0 (y) 7 Add 8 Return"), "{listing}");
}

#[test]
fn any_number_of_threads_gives_the_same_bytes() {
    let outputs = ["1", "7"].map(|threads| {
        let site = Folder::new();
        blog::write(site.path(), 120);
        site.plet(&["build", "-j", threads]).ok();
        site.output()
    });
    assert!(outputs[0].len() > 120 && outputs[0] == outputs[1]);
}

#[test]
fn explain_and_timings_say_why_and_where() {
    let site = Folder::new();
    blog::write(site.path(), 3);
    site.shell("echo \"add_page('clock', 'clock.plet.html')\" >> index.plet; echo '{now()}' > clock.plet.html").ok();
    site.build();
    site.shell("sed -i.bak 's/^# /# New /' posts/post0.md; echo x >> templates/feed.plet.xml").ok();
    let said = site.plet(&["build", "--explain", "--timings"]).ok().stdout;
    for line in
        ["index.html: posts/post0.md: title changed", "clock: calls now()", "feed.xml: templates/feed.plet.xml changed"]
    {
        assert!(said.lines().any(|said| said == line), "{line} is not in {said}");
    }
    assert!(said.contains("run index.plet") && said.contains("templates/post.plet.html (2 pages)"), "{said}");
}

#[test]
fn bench_gives_figures_and_finds_the_hot_line() {
    let script = "cold = n => n + 1\nhot = n => sort(range(2000) | map(string))\nlength(hot(cold(n)))";
    let folder = Folder::with(&[("s.plet", script), ("d.json", r#"{"n": 1}"#)]);
    let run = folder.plet(&["bench", "s.plet", "--data", "d.json", "--json", "--profile"]).ok();
    let figures: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(figures["output_bytes"], 4);
    for part in ["compile", "cache_load", "run"] {
        assert!(
            figures[part]["runs"].as_u64() >= Some(5)
                && figures[part]["p10_seconds"].as_f64() <= figures[part]["p90_seconds"].as_f64()
        );
    }
    for kind in ["functions", "lines"] {
        assert!(figures["profile"][kind][0]["place"].as_str().unwrap().starts_with("s.plet:2 "), "{figures}");
    }
    folder.plet(&["bench", "s.plet"]).fails_with("undefined variable: n");
}

#[test]
fn compiled_files_run_without_their_sources() {
    let folder =
        Folder::with(&[("a.wl", "include \"b.wl\"\n10 / $n"), ("b.wl", "<b>x</b>"), ("d.json", r#"{"n": 4}"#)]);
    folder.plet(&["compile", "a.wl", "-o", "./a.wl"]).fails_with("would replace the source");
    folder.shell("$PLET compile a.wl; $PLET compile a.wl -o other; rm *.wl; cmp a.pletc other").ok();
    assert_eq!(folder.plet(&["eval", "a.pletc", "--data", "d.json"]).ok().stdout, "<b>x</b>2.50");
    folder.plet(&["eval", "other"]).fails_with("a.wl:2:4");
    assert!(folder.plet(&["disasm", "a.pletc"]).ok().stdout.contains("2 | 10 / $n"));
    folder.plet(&["bench", "a.pletc", "--data", "d.json"]).ok();
    folder.shell("printf x >> a.pletc; $PLET eval a.pletc").fails_with("a.pletc is damaged");
}

#[test]
fn colour_is_for_terminals_only() {
    let folder = Folder::with(&[("s.plet", "nope")]);
    assert!(!folder.shell("env -u NO_COLOR $PLET eval s.plet").fails_with("nope").stderr.contains('\x1b'));
    assert!(folder.shell("env -u NO_COLOR CLICOLOR_FORCE=1 $PLET eval s.plet").stderr.contains('\x1b'));
}

#[test]
fn bench_times_a_page_with_its_real_data() {
    let site = Folder::new();
    crate::support::blog::write(site.path(), 3);
    let run = site.plet(&["bench", "--page", "posts/post1.md", "--profile", "--json"]).ok();
    assert!(!site.has("dist"), "it writes no output");
    let figures: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    site.build();
    assert_eq!(figures["output_bytes"], site.read("dist/posts/post1/index.html").len());
    assert!(figures["profile"]["lines"].to_string().contains("templates/post.plet.html:3"), "{figures}");
    site.plet(&["bench", "--page", "/tags/topic1/"]).ok();
    site.plet(&["bench", "--page", "posts/post9/index.html"]).fails_with("did you mean posts/post");
}

#[test]
fn init_makes_its_folder_and_new_adds_a_post_that_builds() {
    let folder = Folder::new();
    folder.plet(&["init", "a/site", "--starter", "blog"]).ok();
    assert_eq!(folder.plet(&["-C", "a/site", "new", "Tea: \"1.10\" & more"]).ok().stdout, "posts/tea-110-more.md\n");
    folder.plet(&["-C", "a/site", "new", "tea-110-more.md"]).fails_with("exists");
    folder.plet(&["-C", "a/site/styles", "new", "--draft", "Later"]).ok();
    folder.plet(&["-C", "a/site", "check", "--strict"]).ok();
    let home = folder.read("a/site/dist/index.html");
    assert!(home.contains("Tea: &quot;1.10&quot; &amp; more") && !home.contains("Later"), "{home}");
}

#[test]
fn an_output_folder_that_is_named_leaves_the_usual_one_alone() {
    let script = "DIST_ROOT = SRC_ROOT + '/public'\nadd_page(read('name'), 'page')";
    let folder =
        Folder::with(&[("site/index.plet", script), ("site/name", "a"), ("site/page", "{basename(DIST_ROOT)}")]);
    let build = |arguments: &[&str]| folder.plet(&[&["-C", "site", "build"], arguments].concat());
    build(&[]).ok();
    build(&["-o", "../preview"]).ok();
    assert_eq!([folder.read("site/public/a"), folder.read("preview/a")], ["public", "preview"]);
    folder.write("site/name", "b");
    build(&[]).ok();
    assert!(folder.has("preview/a") && !folder.has("site/public/a"));
    build(&["--output", "../preview"]).ok();
    assert!(folder.has("preview/b") && !folder.has("preview/a") && folder.has("site/public/b"));
    build(&["-o", ".."]).fails_with("holds the site's sources");
}

#[test]
fn doc_finds_settings_and_keywords() {
    let folder = Folder::new();
    assert!(folder.plet(&["doc", "TIME_ZONE"]).ok().stdout.contains("Europe/Oslo"));
    let found = folder.plet(&["doc", "Regular", "expression"]).ok().stdout;
    assert!(found.contains("captures(") && found.contains("matches(") && !found.contains("sort_by("), "{found}");
}
