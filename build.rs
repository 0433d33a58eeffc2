//! Lists the files of the themes and starters for `src/themes`, and sets how the command is linked.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    link_at_a_fixed_address();
    enlarge_the_main_stack();
    if env::var_os("CARGO_FEATURE_CLI").is_none() {
        return Ok(());
    }
    let mut names = Vec::new();
    for folder in ["themes", "starters"] {
        println!("cargo::rerun-if-changed={folder}");
        list(folder, &mut names)?;
    }
    names.sort();
    let entry = |name: &String| {
        format!("({name:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {name:?}))),\n")
    };
    let table = format!("&[\n{}]", names.iter().map(entry).collect::<String>());
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("embedded.rs"), table)
}

fn is(variable: &str, value: &str) -> bool {
    env::var(variable).is_ok_and(|found| found == value)
}

/// On Windows, where it has 1 MB. The VM and the parsers need as much as `STACK_BYTES` gives the other threads.
fn enlarge_the_main_stack() {
    if is("CARGO_CFG_TARGET_OS", "windows") {
        let option = if is("CARGO_CFG_TARGET_ENV", "msvc") { "/STACK:" } else { "-Wl,--stack," };
        println!("cargo::rustc-link-arg-bins={option}{}", 32 << 20);
    }
}

/// On Linux. The tables of a position-independent command (Unicode data, entities) have to be relocated at every
/// start, which takes longer than a small script runs.
fn link_at_a_fixed_address() {
    let is_static = env::var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|features| features.contains("crt-static"));
    if is("CARGO_CFG_TARGET_OS", "linux") && is("CARGO_CFG_TARGET_ENV", "gnu") && !is_static {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}

/// Every file below `folder`, less what an editor or a trial build may have left there.
fn list(folder: &str, names: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || name.ends_with('~') || name == "dist" {
            continue;
        }
        let (path, kind) = (format!("{folder}/{name}"), entry.file_type()?);
        if kind.is_dir() {
            list(&path, names)?;
        } else if kind.is_file() {
            names.push(path);
        }
    }
    Ok(())
}
