//! Both sides of each limit in `docs/limits.md`, under a cap on memory and on processor time.

use plet::site::{Options, Site};

use crate::support::{Collected, Folder, Run};

const RECURSIVE_MIXIN: &str = "@mixin\ta { @include a } b { @include a }";
const RECURSIVE_FUNCTION: &str = "@function f() { @return f() } a { b: f() }";
const RECURSIVE_INDENTED: &str = "@mixin a\n  @include a\nb\n  @include a";
/// It takes days, and little memory.
const SLOW_SASS: &str = "@for $a from 1 to 99999 { @for $b from 1 to 9999 { @for $c from 1 to 9999 { $d: $c } } }";

fn capped(folder: &Folder, arguments: &str) -> Run {
    folder.shell(&format!("ulimit -t 60; ulimit -v 6000000 || :; exec \"$PLET\" {arguments}"))
}

fn nest(open: &str, middle: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), middle, &close.repeat(depth)].concat()
}

/// `write` gives the file `name` for a size. It must work at `within`, and at `beyond` be refused with `message`.
#[track_caller]
fn limit(name: &str, write: impl Fn(usize) -> String, [within, beyond]: [usize; 2], message: &str) {
    let reader = match name.rsplit('.').next().unwrap() {
        "json" | "yaml" | "toml" => Some(format!("import('{name}')")),
        "md" => Some(format!("read_content('{name}').html | html")),
        "scss" => Some(format!("sass('{name}')")),
        _ => None,
    };
    let folder = Folder::with(&[("main.plet", reader.as_deref().unwrap_or(""))]);
    let arguments = format!("eval {}", if reader.is_some() { "main.plet" } else { name });
    folder.write(name, write(within));
    capped(&folder, &arguments).ok();
    folder.write(name, write(beyond));
    let refusal = capped(&folder, &arguments).fails_with(message).stderr;
    assert!(refusal.contains(name) && refusal.len() < 8000, "{refusal:.9000}");
}

#[test]
fn nesting_in_each_parser() {
    let sizes = [60, 100_000];
    for (name, open, middle, close) in [
        ("a.plet", "(", "1", ")"),
        ("a.plet", "[", "", "]"),
        ("a.plet", "\"{", "1", "}\""),
        ("a.plet", "if true\n", "", "end if\n"),
        ("a.plet", "x => ", "1", ""),
        ("a.plet", "not ", "1", ""),
        ("a.wl", "(", "1", ")"),
        ("a.wl", "<a>", "", "</a>"),
        ("a.dt", "a: ", "b", ""),
        ("a.json", "[", "", "]"),
        ("a.yaml", "[", "", "]"),
        ("a.md", "<div>", "", ""),
    ] {
        limit(name, |depth| nest(open, middle, close, depth), sizes, "error");
    }
    limit("a.toml", |depth| format!("a = {}", nest("[", "", "]", depth)), sizes, "error");
    limit("a.dt", |depth| format!("p= {}", nest("(", "1", ")", depth)), sizes, "nested");
    limit("a.tea.txt", |depth| format!("$$ nextline a = {}\n", nest("[", "", "]", depth)), [190, 400], "w300");
    limit("a.scss", |depth| format!("a {{ b: {} }}", nest("(", "1", ")", depth)), [1000, 3_000_000], "nested");
    limit("a.plet", |depth| format!("minify('{}', 'js')", nest("[", "", "]", depth)), [1000, 3_000_000], "nested");
    limit("a.plet", |depth| format!("minify('{}', 'css')", nest("[", "", "]", depth)), [500, 501], "nested");
    limit("a.plet", |depth| format!("math('${}$')", nest("{", "a", "}", depth)), sizes, "nested");
}

#[test]
fn other_crates_parsers_end_in_a_result_or_an_error() {
    for runaway in
        [RECURSIVE_MIXIN, RECURSIVE_FUNCTION, r"@\6d ixin a { @include a } b { @include a }", "@while true {}"]
    {
        limit("a.scss", |size| ["/* @mixin a { */", runaway][size].into(), [0, 1], "without end");
    }
    let chain = format!("a {{ b: 1{} }}", " + 1".repeat(50_000));
    let folder = Folder::with(&[
        ("a.plet", "sass('a.scss')"),
        ("a.scss", &chain),
        ("b.plet", "sass('b.sass')"),
        ("b.sass", RECURSIVE_INDENTED),
    ]);
    assert!(capped(&folder, "eval a.plet").ok().stdout.contains("50001"));
    capped(&folder, "eval b.plet").fails_with("without end");
    limit("a.plet", |count| format!("math('${} a$')", "\\\\sqrt".repeat(count)), [5, 50_000], "nested");
    let folder = Folder::with(&[("a.plet", &format!("length(minify('{}a', 'js'))", "!".repeat(100_000)))]);
    assert_eq!(capped(&folder, "eval a.plet").ok().stdout, "100002");
}

#[test]
fn a_parser_has_limited_time_and_memory() {
    let doubling = |times| format!("$s: 'x'; @for $i from 1 through {times} {{ $s: $s + $s; }}");
    let folder = Folder::with(&[("a.plet", "sass('a.scss')"), ("a.scss", &doubling(24))]);
    capped(&folder, "eval a.plet --max-memory 8M").ok();
    folder.write("a.scss", doubling(99));
    capped(&folder, "eval a.plet --max-memory 8M").fails_with("its memory");
    folder.write("a.scss", SLOW_SASS);
    capped(&folder, "eval a.plet").fails_with("its processor time");
}

#[test]
fn a_program_with_no_child_survives_endless_recursion_in_sass() {
    for (name, text) in [("a.scss", RECURSIVE_MIXIN), ("a.scss", RECURSIVE_FUNCTION), ("a.sass", RECURSIVE_INDENTED)] {
        let (site, heard) =
            (Folder::with(&[("index.plet", &format!("sass('{name}')")), (name, text)]), Collected::default());
        Site::find(site.path(), Options::with_threads(1)).unwrap().build(&heard);
        let diagnostics = heard.0.into_inner().unwrap();
        assert!(matches!(&diagnostics[..], [only] if only.message.contains("without end")), "{diagnostics:?}");
    }
}

/// The life of the process that parses, as `/proc` shows it.
#[cfg(target_os = "linux")]
mod child {
    use std::fs;

    use super::{RECURSIVE_MIXIN, SLOW_SASS};
    use crate::support::running::{Running, until};
    use crate::support::{Folder, PLET};

    /// The fields of a process's status that follow its name: its state, its parent, and so on.
    fn status(id: &str) -> Option<Vec<String>> {
        let text = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
        Some(text.rsplit_once(") ")?.1.split(' ').map(String::from).collect())
    }

    fn is_alive(id: &str) -> bool {
        status(id).is_some_and(|fields| fields[0] != "Z")
    }

    fn children(parent: &Running) -> Vec<String> {
        let ids = fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        ids.filter(|id| status(id).is_some_and(|fields| fields[1] == parent.child.id().to_string())).collect()
    }

    /// The one child, once it has spent a tenth of a second on a job.
    fn busy_child(parent: &Running) -> String {
        let is_busy = |id: &String| status(id).is_some_and(|fields| fields[11].parse::<u64>().unwrap() >= 10);
        until("a child to be at work", || children(parent).iter().any(is_busy));
        children(parent).remove(0)
    }

    fn site(page: &str, scss: &str) -> Folder {
        Folder::with(&[("index.plet", "add_page('out', 'page')"), ("page", page), ("a.scss", scss)])
    }

    fn watch(site: &Folder, program: &str) -> Running {
        Running::start(site.command(program).args(["watch", "--no-exec"]))
    }

    fn edit(site: &Folder, name: &str, text: &str, output: &str) {
        site.write(name, text);
        until(output, || fs::read_to_string(site.join("dist/out")).is_ok_and(|found| found.contains(output)));
    }

    #[test]
    fn starts_when_needed_and_is_reused_though_the_program_is_replaced() {
        let site = site("{minify('<style>a \\{}</style><script src=a></script>', 'html')}", "a { b: first }");
        let programs = tempfile::tempdir().unwrap();
        let program = programs.path().join("plet").to_str().unwrap().to_owned();
        site.shell(&format!("cp \"$PLET\" '{program}'")).ok();
        let watcher = watch(&site, &program);
        watcher.prints("Watching");
        assert!(site.read("dist/out").contains("a{}") && children(&watcher).is_empty());

        fs::remove_file(&program).unwrap();
        fs::write(&program, "no program").unwrap();
        edit(&site, "page", "{for n in range(99)}{minify(\"f( {n} )\", 'js')}{end for}{sass('a.scss')}", "first");
        let first = children(&watcher);
        edit(&site, "a.scss", "a { b: second }", "second");
        assert!(first.len() == 1 && children(&watcher) == first);

        site.write("a.scss", RECURSIVE_MIXIN);
        watcher.prints("without end");
        edit(&site, "a.scss", "a { b: third }", "third");
        let last = children(&watcher);
        assert!(last.len() == 1 && last != first);
        drop(watcher);
        until("the idle child to end", || !is_alive(&last[0]));
    }

    #[test]
    fn ends_when_its_build_is_cancelled() {
        let site = site("{sass('a.scss')}", SLOW_SASS);
        let watcher = watch(&site, PLET);
        let child = busy_child(&watcher);
        edit(&site, "a.scss", "a { b: mended }", "mended");
        assert!(!is_alive(&child) && !watcher.printed().contains("error"), "{}", watcher.printed());
    }

    #[test]
    fn ends_with_its_parent_while_at_work() {
        let site = site("{sass('a.scss')}", SLOW_SASS);
        let watcher = watch(&site, PLET);
        let child = busy_child(&watcher);
        drop(watcher);
        until("the child to end", || {
            let ticks = status(&child).map_or(0, |fields| fields[11].parse().unwrap());
            assert!(ticks < 800, "only its limit on time would have ended it");
            !is_alive(&child)
        });
    }
}

#[test]
fn long_expressions() {
    for (name, start, more) in
        [("a.plet", "1", " + 1"), ("a.plet", "1", " | abs"), ("a.wl", "1", " + 1"), ("a.dt", "p= 1", " + 1")]
    {
        limit(name, |count| start.to_owned() + &more.repeat(count), [600, 200_000], "levels of operators");
    }
    let folder = Folder::with(&[(
        "a.plet",
        &format!("x = 1\nif x == 0\n{}end if\nlength([{}])", "else if x == 0\n".repeat(20_000), "1,".repeat(200_000)),
    )]);
    assert_eq!(capped(&folder, "eval a.plet").ok().stdout, "200000");
}

#[test]
fn depth_of_calls() {
    let recursion = |step: &'static str| move |depth| format!("f = n => if n == 0 then 0 else {step}\nf({depth})");
    limit("a.plet", recursion("1 + f(n - 1)"), [99_000, 101_000], "100000 levels");
    limit("a.plet", recursion("[n - 1] | map(f)"), [990, 1010], "1000 levels");
    limit("a.plet", recursion("rewrite('<a></a>', 'a', _ => string(f(n - 1)))"), [990, 1010], "1000 levels");
    limit(
        "a.plet.html",
        |depth| format!("{{if (n? or 0) < {depth}}}{{embed('a.plet.html', {{n: (n? or 0) + 1}})}}{{end if}}"),
        [990, 1010],
        "1000 levels",
    );
    let tea = |depth| {
        Folder::with(&[
            ("t", ""),
            (
                "c",
                &format!(
                    "u.f = func(a: int) int\n## D\nif((a == 0), return(0))\nreturn(u.f(sub(a, 1)))\nb = u.f({depth})"
                ),
            ),
        ])
    };
    capped(&tea(990), "tea -o c -t t").ok();
    capped(&tea(1010), "tea -o c -t t").fails_with("1000 levels");
}

#[test]
fn includes() {
    let chain = |length: usize, extension: &str, link: &dyn Fn(usize) -> String| {
        let folder =
            Folder::with(&[("main.plet", "read_content('0.md').html | html"), (&format!("{length}.{extension}"), "")]);
        (0..length).for_each(|number| folder.write(&format!("{number}.{extension}"), link(number + 1)));
        capped(&folder, &if extension == "md" { "eval main.plet".into() } else { format!("eval 0.{extension}") })
    };
    chain(60, "md", &|next| format!("<!--include:{next}.md-->")).ok();
    chain(70, "md", &|next| format!("<!--include:{next}.md-->")).fails_with("64");
    for (extension, link) in [
        ("wl", (|next| format!("include \"{next}.wl\"\n")) as fn(usize) -> String),
        ("dt", |next| format!("include {next}\n")),
    ] {
        chain(40, extension, &link).ok();
        chain(300, extension, &link).fails_with("nested");
        chain(40, extension, &|next| link(next).repeat(2)).fails_with("includes add up");
    }
    chain(40, "md", &|next| format!("text <!--include:{next}.md--><!--include:{next}.md-->"))
        .fails_with("includes add up");
}

#[test]
fn deep_and_cyclic_values() {
    let deep = |depth: usize, then: &str| {
        format!("a = []\nb = []\nfor i in range({depth})\na = [a]\nb = [b]\nend for\n{then}")
    };
    limit("a.plet", |depth| deep(depth, "json(a)"), [990, 1010], "levels deep");
    let cyclic = "c = {}\nc.c = c\nd = copy(c)\nprint = c == d";
    let folder =
        Folder::with(&[("a.plet", &deep(1_000_000, &format!("{cyclic}\n[a == b, copy(a) == a, print] | json")))]);
    assert_eq!(capped(&folder, "eval a.plet").ok().stdout, "[true,true,true]");
    limit(
        "a.plet",
        |depth| format!("n = ''\nfor i in range({depth})\nn = {{tag: 'b', children: [n]}}\nend for\nhtml(n)"),
        [4000, 20_000],
        "levels deep",
    );
    let folder = Folder::with(&[
        ("a.md", &"> ".repeat(100_000)),
        ("a.plet", "read_content('a.md').html | highlight | html | length"),
    ]);
    capped(&folder, "eval a.plet").ok();
    let aliases = |levels: usize| {
        (1..levels)
            .fold("a0: &a0 [x, x]\n".to_owned(), |text, n| text + &format!("a{n}: &a{n} [*a{0}, *a{0}]\n", n - 1))
    };
    limit("a.yaml", aliases, [12, 60], "alias");
}

#[test]
fn memory_steps_and_source_size() {
    for (script, flag, message) in [
        ("s = 'x'\nfor i in range(N)\ns = s + s\nend for", "--max-memory 8M", "memory limit of 8 MiB"),
        ("a = []\nfor i in range(N * N * N * N)\npush(a, [i])\nend for", "--max-memory 8M", "memory limit of 8 MiB"),
        ("for i in range(N * N)\nend for", "--max-steps 1000", "limit of 1000 steps"),
    ] {
        let run = |size: &str| {
            capped(&Folder::with(&[("a.plet", &script.replace('N', size))]), &format!("eval a.plet {flag}"))
        };
        run("12").ok();
        assert!(run("99").fails_with(message).stderr.starts_with("a.plet:"));
    }
    let folder = Folder::with(&[("a.plet", "x = range(1000000000)")]);
    capped(&folder, "eval a.plet").fails_with("memory limit of 2 GiB");
    let sparse = std::fs::File::create(folder.join("a.plet.html")).unwrap();
    sparse.set_len((256 << 20) + 1).unwrap();
    capped(&folder, "eval a.plet.html").fails_with("larger than 256 MiB");
    sparse.set_len(32 << 20).unwrap();
    capped(&folder, "eval a.plet.html >/dev/null").ok();
}
