//! The examples in `docs`. A block of Plet, WL, Diet or StaticTea must run, and print its `=>` lines if it has any.

use crate::support::{Folder, names, project};

#[test]
fn every_example_in_the_manual_runs() {
    let mut count = 0;
    for page in names(&project("docs")).into_iter().filter(|name| name.ends_with(".md")) {
        // The blocks of a page share a folder, so one that names a file after its language is there for the later ones.
        let (text, folder) = (std::fs::read_to_string(project("docs").join(&page)).unwrap(), Folder::new());
        for block in text.split("\n```").skip(1).step_by(2) {
            let (label, body) = block.split_once('\n').unwrap();
            let name = match label.split_once(' ').unwrap_or((label, "")) {
                (_, file) if !file.is_empty() => {
                    folder.write(file, body.to_owned() + "\n");
                    if file == "index.plet" {
                        assert_eq!(folder.plet(&["check"]).ok().stderr, "", "{page}");
                    }
                    continue;
                }
                ("plet", _) => "example.plet",
                ("plet-template", _) => "example.plet.html",
                ("wl", _) => "example.wl",
                ("diet", _) => "example.dt",
                ("statictea", _) => "example.tea.txt",
                _ => continue,
            };
            let (output, code): (Vec<&str>, Vec<&str>) = body.lines().partition(|line| line.starts_with("=>"));
            folder.write(name, code.join("\n"));
            let printed = folder.plet(&["eval", name]).ok().stdout;
            let wanted: Vec<&str> = output.iter().map(|line| line.get(3..).unwrap_or("")).collect();
            assert!(wanted.is_empty() || printed.trim() == wanted.join("\n"), "{page}: {body}\nprinted {printed:?}");
            count += 1;
        }
    }
    assert!(count > 10, "only {count} examples were found");
}

#[test]
fn the_links_in_the_manual_lead_somewhere() {
    let site = Folder::with(&[
        (
            "index.plet",
            "MARKDOWN = {ids: 'github'}\nfor page in list_content('.', {suffix: '.md'})\npath = \"{page.name}.html\"\nadd_reverse(page.path, path)\nadd_page(path, 'page', {page: page})\nend for",
        ),
        ("page", "{page.html | html}"),
        ("LICENSE", ""),
    ]);
    for name in names(&project("docs")).iter().map(|name| format!("docs/{name}")).chain(["README.md".into()]) {
        site.write(&name, std::fs::read(project(&name)).unwrap());
    }
    site.plet(&["check"]).ok();
}
