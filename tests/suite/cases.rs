//! Runs the cases in `tests/conformance` and `tests/cases`. `docs/development.md` describes their format.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::support::{Folder, PLET, Run, blog, differences, names, project, windows_program};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    case: Vec<Case>,
}

/// A case, or one of its steps.
#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
struct Case {
    name: String,
    #[serde(rename = "basis")]
    _basis: String,
    posts: Option<u64>,
    bare_theme: bool,
    unix: bool,
    files: BTreeMap<String, String>,
    script: Option<String>,
    template: Option<String>,
    shell: Option<String>,
    args: Option<Vec<String>>,
    env: BTreeMap<String, String>,
    status: i32,
    stdout: Option<String>,
    stderr: Option<String>,
    stderr_has: Vec<String>,
    stderr_empty: bool,
    outputs: BTreeMap<String, String>,
    absent: Vec<String>,
    foreign: BTreeMap<String, String>,
    counts: BTreeMap<String, u64>,
    steps: Vec<Case>,
}

fn expect<T: PartialEq + std::fmt::Debug>(what: &str, got: T, wanted: T) -> Result<(), String> {
    if got == wanted { Ok(()) } else { Err(format!("{what}:\n     got {got:?}\n  wanted {wanted:?}")) }
}

impl Case {
    fn act(&self, folder: &Folder, default_args: &[&str]) -> Result<Run, String> {
        self.files.iter().for_each(|(name, text)| folder.write(name, text));
        self.script.iter().for_each(|text| folder.write("main.plet", text));
        self.template.iter().for_each(|text| folder.write("main.plet.html", text));
        if let Some(line) = &self.shell {
            let run = folder.shell(line);
            expect(&format!("the shell's status, with {:?}", run.stderr), run.status, Some(0))?;
        }
        let args: Vec<&str> = match (&self.args, &self.script, &self.template) {
            (Some(args), ..) => args.iter().map(String::as_str).collect(),
            (_, Some(_), _) => vec!["eval", "main.plet"],
            (_, _, Some(_)) => vec!["eval", "-t", "main.plet.html"],
            _ => default_args.to_vec(),
        };
        let run = Run::of(folder.command(PLET).args(args).envs(&self.env));
        expect(&format!("status, with {:?}", run.stderr), run.status, Some(self.status))?;
        self.stdout.iter().try_for_each(|wanted| expect("stdout", &run.stdout, wanted))?;
        self.stderr.iter().try_for_each(|wanted| expect("stderr", &run.stderr, wanted))?;
        if self.stderr_empty {
            expect("stderr", &*run.stderr, "")?;
        }
        self.stderr_has
            .iter()
            .try_for_each(|text| expect(&format!("{text:?} in {:?}", run.stderr), run.stderr.contains(text), true))?;
        for (name, wanted) in &self.outputs {
            expect(name, std::fs::read_to_string(folder.join(name)).ok().as_ref(), Some(wanted))?;
        }
        self.absent.iter().try_for_each(|name| expect(&format!("{name} exists"), folder.has(name), false))?;
        Ok(run)
    }

    fn step(&self, folder: &Folder) -> Result<(), String> {
        let run = self.act(folder, &["build", "--json"])?;
        if self.status == 0 {
            let clean = Folder::copy_of(folder.path());
            expect(
                "a clean build's status",
                Run::of(clean.command(PLET).arg("build").envs(&self.env)).status,
                Some(0),
            )?;
            let mut wanted = clean.output();
            expect("a clean build has outputs", wanted.is_empty(), false)?;
            wanted.extend(self.foreign.iter().map(|(name, text)| (name.clone(), text.clone().into_bytes())));
            expect("files unlike a clean build's", differences(&folder.output(), &wanted), Vec::new())?;
        }
        self.counts.iter().try_for_each(|(name, wanted)| expect(name, run.count(name), *wanted))
    }

    fn run(&self) -> Result<(), String> {
        let folder = Folder::new();
        self.posts.iter().for_each(|&posts| blog::write(folder.path(), posts));
        if self.bare_theme {
            for (from, to) in
                [("tests/fixtures/conventions", "theme"), ("themes/common/conventions", "theme/conventions")]
            {
                for name in names(&project(from)) {
                    folder.write(&format!("{to}/{name}"), std::fs::read_to_string(project(from).join(&name)).unwrap());
                }
            }
        }
        self.act(&folder, &["build"])?;
        (1..)
            .zip(&self.steps)
            .try_for_each(|(number, step)| step.step(&folder).map_err(|fault| format!("step {number}: {fault}")))
    }
}

fn run_folder(folder: &str) {
    let word = std::env::var("PLET_CASES").unwrap_or_default();
    let (mut count, mut failures) = (0, Vec::new());
    for name in names(&project(folder)) {
        let file: File = toml::from_str(&std::fs::read_to_string(project(folder).join(&name)).unwrap()).unwrap();
        count += file.case.len();
        let picked = file.case.iter().filter(|case| name.contains(&word) || case.name.contains(&word));
        let picked = picked.filter(|case| !case.unix || windows_program().is_none());
        failures.extend(picked.filter_map(|case| Some(format!("{name}: {}: {}", case.name, case.run().err()?))));
    }
    assert!(count > 0, "no cases in {folder}");
    assert!(failures.is_empty(), "{} of {count} failed:\n{}", failures.len(), failures.join("\n"));
}

#[test]
fn conformance_cases() {
    run_folder("tests/conformance");
}

#[test]
fn further_cases() {
    run_folder("tests/cases");
}
