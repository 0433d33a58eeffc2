//! How `exec` finds a shell or does without, and the process that runs Sass.

use crate::support::{Folder, PLET, Run};
use crate::{helpers, on_drive};

const ARGUMENTS: &str = r#"'%PATH%', 'a & b', '^', '"', 'it\'s', 'a\nb', 'c:\\d\\', '', '$HOME *', 'é 茶'"#;
const SHOWN: &str = "[%PATH%][a & b][^][\"][it's][a\nb][c:\\d\\][][$HOME *][é 茶]";

/// Runs a script with no `PLET_SHELL`, and with the folder `tools` and those in it on the path.
fn eval(folder: &Folder, script: &str) -> Run {
    folder.write("main.plet", script);
    let path = ["tools", "tools/cmd"].map(|name| on_drive(folder.join(name))).join(";");
    Run::of(folder.command(PLET).args(["eval", "main.plet"]).env_remove("PLET_SHELL").env("WINEPATH", path))
}

fn with_helpers(placed: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    for (helper, name) in placed {
        folder.write(name, std::fs::read(format!("{}/{helper}.exe", helpers())).unwrap());
    }
    folder
}

#[test]
fn a_shell_is_found_on_the_path_or_beside_git_and_arguments_stay_text() {
    for placed in [&[("sh", "tools/sh.exe")][..], &[("sh", "tools/bin/sh.exe"), ("show", "tools/cmd/git.exe")]] {
        let run = eval(&with_helpers(placed), &format!("exec('true | printf [%s]', {ARGUMENTS})")).ok();
        assert_eq!(run.stdout, SHOWN);
    }
}

#[test]
fn without_a_shell_a_plain_line_still_runs() {
    let folder = with_helpers(&[("show", "tools/show.exe"), ("show", "own/tool.exe"), ("sh", "sh.exe")]);
    assert_eq!(eval(&folder, &format!("exec('show -x', {ARGUMENTS})")).ok().stdout, format!("[-x]{SHOWN}"));
    assert_eq!(eval(&folder, "exec('own/tool \"a b\"')").ok().stdout, "[a b]");
    eval(&folder, "exec('show a | show')").fails_with("the line needs a shell, and no sh.exe was found");
    eval(&folder, "exec('nope')").fails_with("there is no program nope");
}

#[test]
fn a_batch_file_is_given_only_text() {
    let folder = with_helpers(&[("show", "tools/show.exe")]);
    folder.write("tools/npx.cmd", "@show %*\r\n");
    assert_eq!(eval(&folder, "exec('npx', 'a & b', 'c')").ok().stdout, "[a & b][c]");
    eval(&folder, r"exec('npx', 'a\nb')").fails_with("cannot run");
}

#[test]
fn sass_without_end_is_stopped() {
    for (sheet, fault) in [
        ("@for $i from 1 through 90000 { @for $j from 1 through 90000 { $a: 1; } }", "it used up its processor time"),
        ("$s: 'xx'; @while true { $s: $s + $s; }", "it used up its memory"),
    ] {
        let folder = Folder::with(&[("a.scss", sheet), ("main.plet", "sass('a.scss')")]);
        folder.plet(&["eval", "main.plet", "--max-memory", "64M"]).fails_with(fault);
    }
}
