//! Races the `plet` command against its peers, in turns, and prints medians and the medians of their ratios.
//!
//!     cargo build --release && cargo bench --bench race -- [sites] [scale] [scripts] [garbage] [linear] [serve] [tea]
//!
//! `HUGO` and `LUA` name the peers (`hugo`, `lua5.4`). Sites are built under `TMPDIR`.

#[path = "../tests/suite/support/blog.rs"]
mod blog;
#[allow(dead_code)]
#[path = "../tests/suite/support/http.rs"]
mod http;
#[allow(dead_code)]
#[path = "../tests/suite/support/running.rs"]
mod running;
mod serving;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

const POSTS: u64 = 10_000;
const TURNS: usize = 7;

/// The same pages as the blog has under plet.
const HUGO_SITE: [(&str, &str); 7] = [
    (
        "hugo.toml",
        "baseURL = 'https://example.com/'\ndisableKinds = ['404', 'robotsTXT', 'section', 'sitemap', 'taxonomy']\n\
         taxonomies.tag = 'tags'\noutputs = {home = ['html', 'rss'], term = ['html']}\n\
         pagination = {pagerSize = 20, disableAliases = true}\nmarkup.highlight.codeFences = false\n",
    ),
    (
        "layouts/baseof.html",
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>{{.Title}}</title>\n\
         <header><a href=\"/\">Front page</a> <a href=\"/feed.xml\">RSS</a></header>\n<main>{{block \"body\" .}}{{end}}</main>\n</html>\n",
    ),
    (
        "layouts/page.html",
        r#"{{define "body"}}<h1>{{.Title}}</h1>
<p>{{.Date.Format "2006-01-02"}}</p>
{{.Content}}
{{range .Params.tags}}<a href="/tags/{{.}}">{{.}}</a> {{end}}
{{range slice .Next .Prev}}{{with .}}<a href="{{.RelPermalink}}">{{.Title}}</a>{{end}}{{end}}{{end}}"#,
    ),
    (
        "layouts/_partials/entry.html",
        "<li>{{.Date.Format \"2006-01-02\"}} <a href=\"{{.RelPermalink}}\">{{.Title}}</a></li>\n",
    ),
    ("layouts/term.html", r#"{{define "body"}}<ol>{{range .Pages}}{{partial "entry.html" .}}{{end}}</ol>{{end}}"#),
    (
        "layouts/home.html",
        r#"{{define "body"}}{{with .Paginate site.RegularPages}}<ol>{{range .Pages}}{{partial "entry.html" .}}{{end}}</ol>
{{with .Next}}<a href="{{.URL}}">More</a>{{end}}{{end}}{{end}}"#,
    ),
    (
        "layouts/home.rss.xml",
        r#"<rss version="2.0"><channel>
{{range site.RegularPages.Limit 20}}<item><title>{{.Title}}</title><link>{{.Permalink}}</link>
<description>{{transform.XMLEscape .Content | safeHTML}}</description></item>
{{end}}</channel></rss>"#,
    ),
];

#[derive(Default)]
struct Results(Vec<(String, Vec<[f64; 2]>)>);

const TIME: usize = 0;
const MEMORY: usize = 1;

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

impl Results {
    /// Runs a command, and gives what it printed.
    fn measure(&mut self, label: &str, folder: &Path, command: &[&str]) -> String {
        let (output, start) = (tempfile::NamedTempFile::new().unwrap(), Instant::now());
        let mut process = Command::new(command[0]);
        process.args(&command[1..]).current_dir(folder).stdout(output.reopen().unwrap()).stderr(Stdio::null());
        let ended = process
            .spawn()
            .and_then(|mut child| child.wait4())
            .unwrap_or_else(|error| panic!("{}: {error}", command[0]));
        let figures = [start.elapsed().as_secs_f64(), ended.rusage.maxrss as f64 / 1e6];
        assert!(ended.status.success(), "{label} failed");
        match self.0.iter_mut().find(|(known, _)| known == label) {
            Some((_, runs)) => runs.push(figures),
            None => self.0.push((label.into(), vec![figures])),
        }
        fs::read_to_string(output.path()).unwrap()
    }

    fn column(&self, label: &str, which: usize) -> Vec<f64> {
        self.0
            .iter()
            .filter(|(known, _)| known == label)
            .flat_map(|(_, runs)| runs.iter().map(|run| run[which]))
            .collect()
    }

    fn print(&self) {
        for (label, _) in &self.0 {
            println!(
                "{label:<28}{:>10.1} ms{:>8.0} MB",
                1e3 * median(self.column(label, TIME)),
                median(self.column(label, MEMORY))
            );
        }
    }

    fn ratio(&self, a: &str, b: &str, which: usize) -> f64 {
        let ratio = median(self.column(a, which).iter().zip(self.column(b, which)).map(|(a, b)| a / b).collect());
        println!("{:<52}{ratio:>7.2}", format!("{a} / {b}, {}", ["time", "memory"][which]));
        ratio
    }

    fn clean_build(&mut self, label: &str, program: &str, site: &Path) {
        ["dist", "public", ".plet-cache", "resources"].iter().for_each(|made| _ = fs::remove_dir_all(site.join(made)));
        Command::new("sync").status().unwrap();
        self.measure(label, site, &[program, "build"]);
        assert!(
            ["dist", "public"].iter().any(|made| site.join(made).join("posts/post7/index.html").exists()),
            "{label} made no posts"
        );
    }
}

fn peer(variable: &str, default: &str) -> String {
    std::env::var(variable).unwrap_or_else(|_| default.into())
}

fn sites(plet: &str, scratch: &Path) {
    let (ours, theirs, mut results) = (scratch.join("plet"), scratch.join("hugo"), Results::default());
    blog::write(&ours, POSTS);
    HUGO_SITE.iter().for_each(|(name, text)| blog::write_file(&theirs, name, text));
    for number in 0..POSTS {
        let blog::Post { title, published, tags, body } = blog::post(number, &format!("/posts/post{}/", number / 2));
        blog::write_file(
            &theirs,
            &format!("content/posts/post{number}.md"),
            &format!("+++\ntitle = '{title}'\ndate = {published}\ntags = {tags}\n+++\n{body}"),
        );
    }
    for turn in 0..TURNS {
        results.clean_build("hugo", &peer("HUGO", "hugo"), &theirs);
        results.clean_build("plet, clean", plet, &ours);
        let _ = fs::remove_dir_all(scratch.join("copy"));
        results.measure("copy the output", &ours, &["cp", "-R", "dist", "../copy"]);
        // Between a person's builds, file times have settled.
        std::thread::sleep(Duration::from_secs(2));
        results.measure("plet, just after", &ours, &[plet, "build"]);
        results.measure("stat every file", &ours, &["find", "posts", "dist", "-type", "f", "-size", "+1G"]);
        results.measure("plet, unchanged", &ours, &[plet, "build"]);
        let edit = format!("Changed in turn {turn}.");
        fs::write(ours.join("posts/post7.md"), fs::read_to_string(ours.join("posts/post7.md")).unwrap() + &edit)
            .unwrap();
        results.measure("plet, one edit", &ours, &[plet, "build"]);
        assert!(fs::read_to_string(ours.join("dist/posts/post7/index.html")).unwrap().contains(&edit));
    }
    results.print();
    results.ratio("hugo", "plet, clean", TIME);
    results.ratio("hugo", "plet, one edit", TIME);
    results.ratio("hugo", "plet, clean", MEMORY);
    results.ratio("plet, clean", "copy the output", TIME);
    results.ratio("plet, unchanged", "stat every file", TIME);
    results.ratio("plet, one edit", "stat every file", TIME);
}

fn scale(plet: &str, scratch: &Path) {
    let (sizes, mut results) = ([("10,000 posts", POSTS), ("100,000 posts", 10 * POSTS)], Results::default());
    sizes.iter().for_each(|(label, posts)| blog::write(&scratch.join(label), *posts));
    (0..3).flat_map(|_| sizes).for_each(|(label, _)| results.clean_build(label, plet, &scratch.join(label)));
    results.print();
    [TIME, MEMORY].into_iter().for_each(|which| _ = results.ratio(sizes[1].0, sizes[0].0, which));
}

fn scripts(plet: &str, scratch: &Path) {
    let (folder, lua, mut results) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts"), peer("LUA", "lua5.4"), Results::default());
    let names = ["calls", "counting", "loops", "markup", "pipeline", "records"];
    for name in (0..TURNS).flat_map(|_| names) {
        let ours = results.measure(&format!("plet {name}"), &folder, &[plet, "eval", &format!("{name}.plet")]);
        assert_eq!(ours, results.measure(&format!("lua {name}"), &folder, &[&lua, &format!("{name}.lua")]), "{name}");
    }
    blog::write_file(scratch, "one.plet", "1 + 1");
    for _ in 0..300 {
        results.measure("plet, one line", scratch, &[plet, "eval", "one.plet"]);
        results.measure("lua, one line", scratch, &[&lua, "-e", "io.write(1 + 1)"]);
    }
    results.print();
    let product: f64 =
        names.iter().map(|name| results.ratio(&format!("plet {name}"), &format!("lua {name}"), TIME)).product();
    println!("{:<52}{:>7.2}", "geometric mean", product.powf(1.0 / names.len() as f64));
    results.ratio("plet, one line", "lua, one line", TIME);
}

/// Operations that should take constant time each, so that ten times as many take ten times as long.
fn garbage(plet: &str, scratch: &Path) {
    let mut results = Results::default();
    let workloads = [
        ("strings and cycles", "for i in range(N)\na = {name: \"item {i}\"}\na.self = a\nend for"),
        ("append", "s = ''\nfor i in range(N)\ns += 'ab'\nend for"),
        ("shift", "a = range(N)\nfor i in range(N)\nx = shift(a)\nend for"),
        ("large object", "o = {}\nfor i in range(N)\no[i] = i\nend for\nfor i in range(N)\nx = delete(o, i)\nend for"),
    ];
    for ((name, script), millions) in
        (0..3).flat_map(|_| workloads).flat_map(|workload| [(workload, 1), (workload, 10)])
    {
        blog::write_file(scratch, "s.plet", &script.replace('N', &format!("{millions}000000")));
        results.measure(&format!("{name}, {millions}M"), scratch, &[plet, "eval", "s.plet"]);
    }
    results.print();
    workloads.iter().for_each(|(name, _)| _ = results.ratio(&format!("{name}, 10M"), &format!("{name}, 1M"), TIME));
}

/// Inputs of each kind at two sizes, of which the larger should take ten times as long.
fn linear(plet: &str, scratch: &Path) {
    let mut results = Results::default();
    // The file, what it starts with, its repeated part, and a script that reads it if it is no code.
    let inputs = [
        ("a.plet", "", "vN = [N, 'a'] | length\n", ""),
        ("a.wl", "", "let vN = N\n<p>\\vN</p>\n", ""),
        ("a.dt", "", "p.a\n\tb= N\n", ""),
        ("a.tea.txt", "", "$$ nextline a = N\n{a}\n", ""),
        ("a.md", "", "## Same\n\n*N* <b>[a](#b)</b>\n\n", "read_content('a.md').html | html"),
        ("a.yaml", "", "kN: [N, a]\n", "import('a.yaml') | copy | json"),
        ("a.toml", "", "kN = [N, 'a']\n", "import('a.toml') | json"),
        ("a.csv", "a,b\n", "N,x\n", "import('a.csv') | sort_by(.a) | unique | json"),
    ];
    for ((name, start, part, reader), count) in
        (0..3).flat_map(|_| inputs).flat_map(|input| [(input, 10_000), (input, 100_000)])
    {
        let text = (0..count).fold(start.to_owned(), |text, number| text + &part.replace('N', &number.to_string()));
        blog::write_file(scratch, name, &text);
        blog::write_file(scratch, "reader.plet", reader);
        results.measure(
            &format!("{name}, {count}"),
            scratch,
            &[plet, "eval", if reader.is_empty() { name } else { "reader.plet" }],
        );
    }
    results.print();
    inputs.iter().for_each(|(name, ..)| _ = results.ratio(&format!("{name}, 100000"), &format!("{name}, 10000"), TIME));
}

/// A StaticTea block of five lines and four statements, repeated over 20,000 records.
fn tea(plet: &str, scratch: &Path) {
    let records = (0..20_000)
        .map(|id| format!(r#"{{"id": {id}, "name": "Blend <{id}>", "price": {}.5, "origin": "Assam"}}"#, id % 90));
    blog::write_file(scratch, "s.json", &format!("{{\"teas\": [{}]}}", records.collect::<Vec<_>>().join(",\n")));
    let template = "$$ block t.maxRepeat = 20000\n$$ : t.repeat = len(s.teas)\n$$ : tea = s.teas[t.row]\n\
        $$ : name = html(tea.name, \"body\")\n<tr id=\"{tea.id}\">\n<td>{name}</td>\n<td>{tea.price}</td>\n\
        <td>{tea.origin}</td>\n</tr>\n$$ endblock\n";
    blog::write_file(scratch, "t.html", template);
    let mut results = Results::default();
    for _ in 0..TURNS {
        assert_eq!(
            results.measure("plet tea", scratch, &[plet, "tea", "-s", "s.json", "-t", "t.html"]).lines().count(),
            100_000
        );
    }
    results.print();
}

fn main() {
    let built: Option<PathBuf> =
        std::env::current_exe().ok().and_then(|own| Some(own.parent()?.parent()?.join("plet")));
    let plet = peer("PLET", built.as_deref().and_then(Path::to_str).unwrap_or("plet"));
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let races = [
        ("sites", sites as fn(&str, &Path)),
        ("scale", scale),
        ("scripts", scripts),
        ("garbage", garbage),
        ("linear", linear),
        ("serve", serving::race),
        ("tea", tea),
    ];
    for (name, race) in races {
        if wanted.iter().any(|wanted| wanted == name) {
            race(&plet, tempfile::tempdir().unwrap().path());
        }
    }
    if wanted.is_empty() {
        println!("Name the races to run: cargo bench --bench race -- sites scale scripts garbage linear serve tea");
    }
}
