//! What only Windows does. These tests run on Linux and start `plet.exe` under Wine; `.ci/windows` sets that up.

mod commands;
mod files;
mod live;
mod paths;
mod sameness;
#[allow(dead_code, reason = "the rest is for the suite")]
#[path = "../suite/support/mod.rs"]
mod support;

use std::process::Command;

use support::{Folder, project};

/// Where the programs of `helpers/` are.
fn helpers() -> String {
    std::env::var("PLET_HELPERS").expect("these tests are run by .ci/windows")
}

fn helper(folder: &Folder, name: &str) -> Command {
    let mut command = folder.command(project(".ci/wine").to_str().unwrap());
    command.arg(format!("{}/{name}.exe", helpers()));
    command
}

/// What Windows calls a Linux path.
fn on_drive(path: impl AsRef<std::path::Path>) -> String {
    format!("Z:{}", path.as_ref().to_str().unwrap().replace('/', "\\"))
}
