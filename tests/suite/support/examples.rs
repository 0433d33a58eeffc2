//! Follows a page of the manual as a reader would. The blocks of a page share one folder, and act by their labels:
//!
//! | Label | The block |
//! |---|---|
//! | A language and a path | Is written to that file |
//! | `plet`, `plet-template`, `wl`, `diet`, `statictea` | Runs, and must print its `=>` lines if it has any |
//! | `shell-session` | Has its `$` lines run. Each must print what stands under it, if anything does |

use std::path::Path;

use super::{Folder, PLET, Run, project};

/// In a session's output, a last line that stands for the rest.
const AND_MORE: &str = "\n…";

/// Gives the number of examples and commands whose output was compared with the page's.
pub fn follow(page: &str, folder: &Folder) -> usize {
    let text = std::fs::read_to_string(project(page)).unwrap();
    let has_session = text.contains("\n```shell-session\n");
    let mut compared = 0;
    for block in text.split("\n```").skip(1).step_by(2) {
        let (label, body) = block.split_once('\n').unwrap();
        if let Some((_, file)) = label.split_once(' ') {
            folder.write(file, body.to_owned() + "\n");
            if file == "index.plet" && !has_session {
                assert_eq!(folder.plet(&["check"]).ok().stderr, "", "{page}");
            }
        } else if label == "shell-session" {
            compared += run_session(page, body, folder);
        } else if let Some(name) = file_for(label) {
            compared += run_example(page, name, body, folder);
        }
    }
    compared
}

fn file_for(language: &str) -> Option<&'static str> {
    match language {
        "plet" => Some("example.plet"),
        "plet-template" => Some("example.plet.html"),
        "wl" => Some("example.wl"),
        "diet" => Some("example.dt"),
        "statictea" => Some("example.tea.txt"),
        _ => None,
    }
}

fn run_example(page: &str, name: &str, body: &str, folder: &Folder) -> usize {
    let (output, code): (Vec<&str>, Vec<&str>) = body.lines().partition(|line| line.starts_with("=>"));
    folder.write(name, code.join("\n"));
    let printed = folder.plet(&["eval", name]).ok().stdout;
    let wanted: Vec<&str> = output.iter().map(|line| line.get(3..).unwrap_or("")).collect();
    assert!(wanted.is_empty() || printed.trim() == wanted.join("\n"), "{page}: {body}\nprinted {printed:?}");
    usize::from(!wanted.is_empty())
}

fn run_session(page: &str, body: &str, folder: &Folder) -> usize {
    let mut compared = 0;
    for step in body.strip_prefix("$ ").expect("a session starts with a command").split("\n$ ") {
        let (line, wanted) = step.split_once('\n').map_or((step, ""), |(line, wanted)| (line, wanted.trim()));
        let run = shell(line, folder);
        let printed = run.stdout.trim();
        assert_eq!(run.status, Some(wanted.contains("error: ").into()), "{page}: {line}\nprinted:\n{printed}");
        let is_as_shown = wanted.strip_suffix(AND_MORE).map_or(printed == wanted, |start| printed.starts_with(start));
        assert!(wanted.is_empty() || is_as_shown, "{page}: {line}\nprinted:\n{printed}");
        compared += usize::from(!wanted.is_empty());
    }
    compared
}

/// Runs a line as a terminal would show it, with this build of plet and none of the user's own settings.
fn shell(line: &str, folder: &Folder) -> Run {
    let usual = std::env::var_os("PATH").unwrap_or_default();
    let own = Path::new(PLET).parent().unwrap().to_owned();
    let path = std::env::join_paths([own].into_iter().chain(std::env::split_paths(&usual))).unwrap();
    let mut command = folder.command("sh");
    command.args(["-ec", &format!("exec 2>&1\n{line}")]).env("PATH", path).env("LC_ALL", "C");
    // Under a hook, git's variables would lead an example's commits to the project's own repository.
    for name in ["ROOT_URL", "DRAFTS", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"] {
        command.env_remove(name);
    }
    command.env("GIT_CONFIG_GLOBAL", "/dev/null").env("GIT_CONFIG_NOSYSTEM", "1");
    for role in ["AUTHOR", "COMMITTER"] {
        command.env(format!("GIT_{role}_NAME"), "Test").env(format!("GIT_{role}_EMAIL"), "test@example.com");
    }
    Run::of(&mut command)
}
