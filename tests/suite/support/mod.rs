//! A scratch folder to run `plet` in.

pub mod blog;
pub mod corpus;
pub mod editor;
pub mod examples;
pub mod exercise;
pub mod http;
pub mod running;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;

pub const PLET: &str = env!("CARGO_BIN_EXE_plet");

/// What stands in for [`PLET`] in a [`Folder`] when `.ci/windows` runs the tests: a script that starts it under Wine.
pub fn windows_program() -> Option<String> {
    std::env::var("PLET_PROGRAM").ok()
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Run { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    #[track_caller]
    pub fn ok(self) -> Run {
        assert_eq!(self.status, Some(0), "{self:#?}");
        self
    }

    #[track_caller]
    pub fn fails_with(self, text: &str) -> Run {
        assert!(self.status == Some(1) && self.stderr.contains(text), "wanted {text:?} in {self:#?}");
        self
    }

    /// A count that `build --json` printed.
    #[track_caller]
    pub fn count(&self, name: &str) -> u64 {
        serde_json::from_str::<serde_json::Value>(&self.stdout).unwrap()[name].as_u64().unwrap()
    }
}

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder::new();
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// A copy of the sources in `path`, without its output and cache.
    pub fn copy_of(path: &Path) -> Folder {
        let copy = Folder::new();
        for name in names(path).iter().filter(|name| !name.starts_with("dist/") && !name.starts_with(".plet-cache/")) {
            copy.write(name, fs::read(path.join(name)).unwrap());
            let modified = fs::metadata(path.join(name)).unwrap().modified().unwrap();
            fs::File::open(copy.join(name)).unwrap().set_modified(modified).unwrap();
        }
        for folder in folders(path).iter().filter(|name| !name.starts_with("dist") && !name.starts_with(".plet-cache"))
        {
            fs::create_dir_all(copy.join(folder)).unwrap();
        }
        copy
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.join(name).parent().unwrap()).unwrap();
        fs::write(self.join(name), contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn has(&self, name: &str) -> bool {
        self.join(name).symlink_metadata().is_ok()
    }

    pub fn command(&self, program: &str) -> Command {
        let plet = windows_program().unwrap_or_else(|| PLET.into());
        let mut command = Command::new(if program == PLET { &plet } else { program });
        command.current_dir(self.path()).env("TZ", "UTC").env("NO_COLOR", "1").env("PLET", plet).stdin(Stdio::null());
        command
    }

    pub fn plet(&self, arguments: &[&str]) -> Run {
        Run::of(self.command(PLET).args(arguments))
    }

    #[track_caller]
    pub fn build(&self) -> Run {
        self.plet(&["build", "--json"]).ok()
    }

    pub fn shell(&self, line: &str) -> Run {
        Run::of(self.command("sh").args(["-ec", line]))
    }

    /// Every file in the output folder.
    pub fn output(&self) -> BTreeMap<String, Vec<u8>> {
        snapshot(&self.join("dist"))
    }
}

fn walk(top: &Path, prefix: &str, found: &mut Vec<(String, bool)>) {
    for entry in fs::read_dir(top.join(prefix)).into_iter().flatten().flatten() {
        let name = format!("{prefix}{}", entry.file_name().to_str().unwrap());
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
        if is_folder {
            walk(top, &format!("{name}/"), found);
        }
        found.push((name, is_folder));
    }
}

fn entries(top: &Path, wants_folders: bool) -> Vec<String> {
    let mut found = Vec::new();
    walk(top, "", &mut found);
    found.sort();
    found.into_iter().filter(|(_, is_folder)| *is_folder == wants_folders).map(|(name, _)| name).collect()
}

pub fn names(top: &Path) -> Vec<String> {
    entries(top, false)
}

pub fn folders(top: &Path) -> Vec<String> {
    entries(top, true)
}

pub fn snapshot(top: &Path) -> BTreeMap<String, Vec<u8>> {
    try_snapshot(top).unwrap()
}

/// Each file with its bytes, and each symbolic link with where it leads.
pub fn try_snapshot(top: &Path) -> std::io::Result<BTreeMap<String, Vec<u8>>> {
    let read = |path: PathBuf| match fs::read_link(&path) {
        Ok(target) => Ok(format!("-> {}", target.display()).into()),
        Err(_) => fs::read(path),
    };
    names(top).into_iter().map(|name| read(top.join(&name)).map(|bytes| (name, bytes))).collect()
}

/// The names of the files that differ.
pub fn differences(a: &BTreeMap<String, Vec<u8>>, b: &BTreeMap<String, Vec<u8>>) -> Vec<String> {
    a.keys()
        .chain(b.keys().filter(|name| !a.contains_key(*name)))
        .filter(|name| a.get(*name) != b.get(*name))
        .cloned()
        .collect()
}

/// Holds a file of the project against `wanted`. With `PLET_BLESS=1` it is rewritten instead.
#[track_caller]
pub fn assert_file_is(path: &str, wanted: &str) {
    if std::env::var_os("PLET_BLESS").is_some() {
        fs::write(project(path), wanted).unwrap();
    }
    assert!(
        fs::read_to_string(project(path)).unwrap() == wanted,
        "{path} is out of date: run the tests with PLET_BLESS=1"
    );
}

/// Collects the diagnostics of a build in this process.
#[derive(Default)]
pub struct Collected(pub Mutex<Vec<plet::Diagnostic>>);

impl plet::site::Listener for Collected {
    fn diagnostic(&self, diagnostic: &plet::Diagnostic) {
        self.0.lock().unwrap().push(diagnostic.clone());
    }
}
