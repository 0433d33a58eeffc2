//! `plet init`.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use super::{Outcome, naming, terminal};
use crate::site::SCRIPT;
use crate::themes::{self, NewFile, Theme};

pub fn init(folder: Option<&Path>, starter: Option<Theme>) -> Outcome {
    let root = folder.unwrap_or(Path::new(""));
    let Some(theme) = starter else {
        themes::create(root, &[NewFile::text(SCRIPT, "")])?;
        return terminal::print(format!("Made an empty {}\n", naming::slashed(root.join(SCRIPT))));
    };
    themes::create(root, &theme.starter())?;
    // One that is there already is the author's.
    let _ = File::create_new(root.join(".gitignore")).and_then(|mut file| file.write_all(b"/dist\n"));
    let there = folder.map_or("here".into(), |folder| format!("in {}", folder.display()));
    let how = if folder.is_some() { "`plet serve --open` there" } else { "`plet serve --open`" };
    terminal::print(format!("Made a site {there}. See it with {how}; its title and address are in {SCRIPT}\n"))
}
