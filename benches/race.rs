//! Races the `plet` command against its peers, in turns, and prints medians and the medians of their ratios.
//!
//!     cargo build --release && cargo bench --bench race -- [sites] [full] [growth] [scale] [scripts] [garbage] [linear] [serve] [lsp] [tea]
//!
//! `HUGO` and `LUA` name the peers (`hugo`, `lua5.4`). Sites are built under `TMPDIR`.

#[path = "../tests/suite/support/blog.rs"]
mod blog;
mod editing;
#[allow(dead_code)]
#[path = "../tests/suite/support/editor.rs"]
mod editor;
mod full;
#[allow(dead_code)]
#[path = "../tests/suite/support/http.rs"]
mod http;
mod results;
#[allow(dead_code)]
#[path = "../tests/suite/support/running.rs"]
mod running;
mod serving;
mod sites;

use std::fs;
use std::path::{Path, PathBuf};

use results::{Results, TIME, peer};

const TURNS: usize = 7;

fn scripts(plet: &str, scratch: &Path) {
    let (folder, lua, mut results) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts"), peer("LUA", "lua5.4"), Results::default());
    let files = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = files.filter_map(|file| file.strip_suffix(".plet").map(String::from)).collect();
    names.sort();
    for name in (0..TURNS).flat_map(|_| &names) {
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
        ("sites", sites::race as fn(&str, &Path)),
        ("full", full::race),
        ("growth", sites::growth),
        ("scale", sites::scale),
        ("scripts", scripts),
        ("garbage", garbage),
        ("linear", linear),
        ("serve", serving::race),
        ("lsp", editing::race),
        ("tea", tea),
    ];
    for (name, race) in races {
        if wanted.iter().any(|wanted| wanted == name) {
            race(&plet, tempfile::tempdir().unwrap().path());
        }
    }
    if wanted.is_empty() {
        println!("Name the races to run: cargo bench --bench race -- {}", races.map(|(name, _)| name).join(" "));
    }
}
