//! The same sources give the same bytes as on Linux.

use std::process::Command;

use crate::support::{Folder, PLET, Run, blog, differences, names, project};

/// Builds `site` on Windows and a copy of it on Linux.
#[track_caller]
fn assert_same(site: &Folder) {
    let copy = Folder::copy_of(site.path());
    let on_linux = Run::of(Command::new(PLET).arg("check").current_dir(copy.path()).env("TZ", "UTC"));
    let on_windows = site.plet(&["check"]);
    assert_eq!((on_windows.status, on_windows.stderr), (on_linux.status, on_linux.stderr));
    assert!(site.output().len() > 3);
    assert_eq!(differences(&site.output(), &copy.output()), Vec::<String>::new());
    assert_eq!(site.build().count("written"), 0);
}

#[test]
fn starters() {
    for kind in ["blog", "docs"] {
        let site = Folder::new();
        site.plet(&["init", "--starter", kind]).ok();
        assert_same(&site);
        site.plet(&["check", "--strict"]).ok();
        site.plet(&["fmt", "--check"]).ok();
    }
}

#[test]
fn starters_checked_out_with_crlf() {
    for kind in ["blog", "docs"] {
        let site = Folder::new();
        site.plet(&["init", "--starter", kind]).ok();
        for name in names(site.path()) {
            if let Ok(text) = std::fs::read_to_string(site.join(&name)) {
                site.write(&name, text.replace('\n', "\r\n"));
            }
        }
        assert_same(&site);
        site.plet(&["check", "--strict"]).ok();
    }
}

#[test]
fn a_generated_blog() {
    let site = Folder::new();
    blog::write(site.path(), 100);
    assert_same(&site);
}

#[test]
fn the_manual_in_the_docs_theme() {
    let site = Folder::new();
    site.plet(&["init", "--starter", "docs"]).ok();
    for name in names(&project("docs")).iter().filter(|name| name.ends_with(".md")) {
        site.write(&format!("content/manual/{name}"), std::fs::read(project("docs").join(name)).unwrap());
    }
    assert_same(&site);
}

#[test]
fn resized_images() {
    let site = Folder::with(&[
        ("index.plet", "add_page('index.html', 'page.plet.html')"),
        ("page.plet.html", "{read_content('a.md').html | images(200) | html}"),
        ("a.md", "![a](a.png) ![b](b.jpg) ![c](c.webp)"),
    ]);
    let picture =
        image::RgbImage::from_fn(640, 427, |x, y| [((x * y) >> 4) as u8, (x ^ y) as u8, (x + y) as u8].into());
    ["a.png", "b.jpg", "c.webp"].iter().for_each(|name| picture.save(site.join(name)).unwrap());
    assert_same(&site);
}
