//! `plet init`. The starter sites are compiled in.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use plet_compiler::Diagnostic;

use super::arguments::Starter;
use super::{Failure, Outcome, terminal};
use crate::site::SCRIPT;

type Files = &'static [(&'static str, &'static str)];

macro_rules! files {
    ($folder:literal: $($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../starters/", $folder, "/", $name)))),*]
    };
}

const COMMON: Files = files!("common": "styles/_base.scss" "templates/site.plet.css" "templates/404.plet.html"
    "templates/sitemap.plet.xml" "icon.svg");
const BLOG: Files = files!("blog": "index.plet" "pages/about.md" "posts/welcome.md" "posts/writing.md" "posts/a-draft.md"
    "styles/site.scss" "templates/layout.plet.html" "templates/list.plet.html" "templates/post.plet.html"
    "templates/byline.plet.html" "templates/tags.plet.html" "templates/feed.plet.xml");
const DOCS: Files = files!("docs": "index.plet" "content/index.md" "content/guide/writing.md" "content/guide/publishing.md"
    "content/reference/settings.md" "search.js" "styles/site.scss" "templates/layout.plet.html"
    "templates/page.plet.html" "templates/search.plet.json");

pub fn init(folder: Option<&Path>, starter: Option<Starter>) -> Outcome {
    let place = |name: &str| folder.map_or_else(|| name.into(), |folder| folder.join(name));
    let (files, message) = match starter {
        None => (vec![(SCRIPT, "")], format!("Made an empty {}\n", place(SCRIPT).display())),
        Some(starter) => {
            let there = folder.map_or("here".into(), |folder| format!("in {}", folder.display()));
            let how = if folder.is_some() { "`plet serve --open` there" } else { "`plet serve --open`" };
            (
                [if let Starter::Blog = starter { BLOG } else { DOCS }, COMMON].concat(),
                format!("Made a site {there}. See it with {how}; its title and address are in {SCRIPT}\n"),
            )
        }
    };
    // All are checked first, so that a refusal leaves nothing half made.
    if let Some(path) = files.iter().map(|(name, _)| place(name)).find(|path| path.symlink_metadata().is_ok()) {
        return Err(Diagnostic::error(format!("{} already exists", path.display())).into());
    }
    for (name, text) in files {
        let path = place(name);
        let made = path.parent().map_or(Ok(()), fs::create_dir_all);
        made.and_then(|()| File::create_new(&path)?.write_all(text.as_bytes()))
            .map_err(|error| Failure::io("make", &path, &error))?;
    }
    if starter.is_some() {
        // One that is there already is the author's.
        let _ = File::create_new(place(".gitignore")).and_then(|mut file| file.write_all(b"/dist\n"));
    }
    terminal::print(message)
}
