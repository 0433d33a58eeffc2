//! Drives, backslashes, long paths and the names that Windows keeps for itself.

use crate::on_drive;
use crate::support::{Folder, names};

fn site(script: &str) -> Folder {
    Folder::with(&[("site/index.plet", script), ("site/page.html", "page"), ("secret.txt", "secret")])
}

#[test]
fn arguments_may_have_drives_and_backslashes() {
    let folder = site("add_page('a/index.html', 'page.html')");
    let (root, out) = (on_drive(folder.join("site")), on_drive(folder.join("out")));
    folder.plet(&["-C", &root.replace("Z:", "z:"), "build", "-o", &out]).ok();
    folder.plet(&["-C", &format!(r"\\?\{root}"), "build", "-o", r"..\more\out"]).ok();
    assert_eq!([folder.read("out/a/index.html"), folder.read("more/out/a/index.html")], ["page", "page"]);

    folder.write("site/parts/a.plet", "return [FILE, read('../page.html')] | join(' ')");
    let wanted = format!("{}/parts/a.plet page", root.replace('\\', "/"));
    for file in [r"site\parts\a.plet", &format!(r"{root}\parts\a.plet"), r"Z:site\parts\a.plet"] {
        assert_eq!(folder.plet(&["eval", file]).ok().stdout, wanted);
    }
    assert_eq!(folder.plet(&["-C", "site", "new", r"notes\tea.md"]).ok().stdout, "notes/tea.md\n");
    folder.plet(&["-C", "site", "new", "Con"]).fails_with("Windows keeps the name con for a device");
}

#[test]
fn the_output_may_be_on_another_drive_or_a_share() {
    let prefix = std::path::PathBuf::from(std::env::var_os("WINEPREFIX").unwrap());
    let share = prefix.join("dosdevices/unc/box/web");
    std::fs::create_dir_all(&share).unwrap();
    for (top, named) in [(prefix.join("drive_c"), "C:"), (share, r"\\box\web")] {
        let out = tempfile::tempdir_in(top).unwrap();
        let dist = format!(r"{named}\{}\out", out.path().file_name().unwrap().display()).replace('\\', r"\\");
        let script = |name: &str| format!("DIST_ROOT = '{dist}'\nadd_page('{name}/index.html', 'page.html')");
        let folder = site(&script("a"));
        folder.plet(&["-C", "site", "build"]).ok();
        folder.write("site/index.plet", script("b"));
        folder.plet(&["-C", "site", "check"]).ok();
        assert_eq!(names(out.path()), ["out/b/index.html"]);
        folder.plet(&["-C", "site", "build", "--no-exec"]).fails_with("outside the source root");
    }
}

#[test]
fn an_output_folder_may_be_typed_in_any_case() {
    let folder = site("add_page('a.html', 'page.html')");
    folder.plet(&["-C", "site", "build", "-o", r"..\Out"]).ok();
    folder.write("site/index.plet", "add_page('b.html', 'page.html')");
    folder.plet(&["-C", "site", "build", "-o", r"..\out"]).ok();
    assert_eq!(names(&folder.join("Out")), ["b.html"]);
    folder.plet(&["-C", "site", "clean", "-o", r"..\OUT"]).ok();
    assert!(!folder.has("Out/b.html"));
}

#[test]
fn a_folder_in_another_case_is_not_taken_for_the_output() {
    let folder = site("add_page('a.html', 'page.html')");
    folder.write("site/Dist/notes.txt", "mine");
    for command in ["build", "clean"] {
        folder.plet(&["-C", "site", command]).fails_with("the output folder dist is spelled Dist on the disk");
    }
    assert_eq!(names(&folder.join("site/Dist")), ["notes.txt"]);
}

#[test]
fn an_output_folder_that_windows_cannot_name_is_an_error() {
    site("").plet(&["-C", "site", "build", "-o", "aux"]).fails_with("Windows keeps the name aux for a device");
}

#[test]
fn paths_may_be_longer_than_260_characters() {
    let deep = ["a-folder-with-a-long-name"; 14].join("/");
    let site = Folder::with(&[("index.plet", "add_static('static')")]);
    site.write(&format!("static/{deep}/a.txt"), "deep");
    site.build();
    assert_eq!(site.read(&format!("dist/static/{deep}/a.txt")), "deep");
    site.write("index.plet", "");
    assert_eq!(site.build().count("removed"), 1);
    assert!(!site.has("dist/static"));
}

#[test]
fn an_output_that_windows_cannot_name_is_an_error() {
    for (name, fault) in [
        (r"..\\..\\out.txt", r"Windows allows no `\` in a name"),
        (r"a\\b.txt", r"Windows allows no `\` in a name"),
        ("C:out.txt", "Windows allows no `:` in a name"),
        ("Z:/out.txt", "Windows allows no `:` in a name"),
        ("a.txt:stream", "Windows allows no `:` in a name"),
        ("what?/index.html", "Windows allows no `?` in a name"),
        ("aux.html", "Windows keeps the name aux for a device"),
        ("NUL", "Windows keeps the name NUL for a device"),
        (".. /out.txt", "no dot or space at the end"),
        ("etc./index.html", "no dot or space at the end"),
    ] {
        let folder = site(&format!("add_page('{name}', 'page.html')"));
        folder.plet(&["-C", "site", "build", "--no-cache"]).fails_with(fault);
        assert_eq!(names(folder.path()), ["secret.txt", "site/index.plet", "site/page.html"], "{name}");
    }
}

#[test]
fn no_spelling_leads_out_of_a_confined_site() {
    let folder = site("");
    let whole = on_drive(folder.join("secret.txt")).replace('\\', r"\\");
    let (inner, slashed) = (format!("./{whole}"), format!("./Z:{}", folder.join("secret.txt").display()));
    for name in [
        &inner,
        &slashed,
        r"..\\secret.txt",
        r"a/..\\..\\secret.txt",
        "Z:../secret.txt",
        ".. /secret.txt",
        "CON",
        &whole,
    ] {
        folder.write("site/index.plet", format!("error(read('{name}'))"));
        folder.plet(&["-C", "site", "build", "--no-exec"]).fails_with("cannot read");
    }
    folder.write("site/a.md", format!("[a](..%5Csecret.txt) [b](Z%3A{}/secret.txt)", folder.path().display()));
    folder.write("site/page.html", "{read_content('a.md').html | html}");
    folder.write("site/index.plet", "add_page('index.html', 'page.html')");
    assert_eq!(folder.plet(&["-C", "site", "build", "--json"]).ok().count("warnings"), 2);
    assert_eq!(names(&folder.join("site/dist")), ["index.html"]);
}
