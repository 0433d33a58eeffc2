//! The themes and starter sites that are compiled in, and the copying of them into a site.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use plet_compiler::Diagnostic;
use plet_stdlib::base::describe;

/// Every file under `themes/` and `starters/`, as `build.rs` lists them.
const EMBEDDED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/embedded.rs"));

/// Where a site keeps its theme.
pub const FOLDER: &str = "theme";

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Theme {
    Blog,
    Docs,
}

/// A file to add to a site.
pub struct NewFile {
    /// Its path from the site's root.
    pub name: String,
    pub bytes: Cow<'static, [u8]>,
}

impl NewFile {
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> NewFile {
        NewFile { name: name.into(), bytes: text.into().into_bytes().into() }
    }
}

impl Theme {
    pub fn name(self) -> &'static str {
        match self {
            Theme::Blog => "blog",
            Theme::Docs => "docs",
        }
    }

    /// The theme as one folder of a site. For a site that was made for another generator, such as `hugo`, it also
    /// has what that one's content needs.
    pub fn files(self, folder: &str, generator: Option<&str>) -> Vec<NewFile> {
        let (to, others) = (format!("{folder}/"), format!("{folder}/from/"));
        let mut files = moved("themes/common/", &to);
        files.retain(|file| match file.name.strip_prefix(&others).and_then(|rest| rest.split_once('/')) {
            Some((owner, _)) => Some(owner) == generator,
            None => generator.is_some() || !file.name.starts_with(&others),
        });
        files.extend(moved(&format!("themes/{}/", self.name()), &to));
        files
    }

    /// A small site that uses the theme, and the theme.
    pub fn starter(self) -> Vec<NewFile> {
        let mut files = moved("starters/common/", "");
        files.extend(moved(&format!("starters/{}/", self.name()), ""));
        files.extend(self.files(FOLDER, None));
        files
    }
}

/// The embedded files whose names start with `from`, with `to` in its place.
fn moved(from: &str, to: &str) -> Vec<NewFile> {
    let rename = |&(name, bytes): &(&str, &'static [u8])| {
        Some(NewFile { name: format!("{to}{}", name.strip_prefix(from)?), bytes: bytes.into() })
    };
    EMBEDDED.iter().filter_map(rename).collect()
}

/// Writes all of the files below `root`, or none if one is there already.
pub fn create(root: &Path, files: &[NewFile]) -> Result<(), Box<Diagnostic>> {
    for file in files {
        let path = root.join(&file.name);
        if path.symlink_metadata().is_ok() {
            return Err(Diagnostic::error(format!("{} already exists", path.display())).into());
        }
        if let Some(obstacle) = path.ancestors().find(|folder| folder.symlink_metadata().is_ok() && !folder.is_dir()) {
            return Err(Diagnostic::error(format!("{} already exists, and is not a folder", obstacle.display())).into());
        }
    }
    for file in files {
        let path = root.join(&file.name);
        let made = path.parent().map_or(Ok(()), fs::create_dir_all);
        made.and_then(|()| File::create_new(&path)?.write_all(&file.bytes))
            .map_err(|error| Diagnostic::error(format!("cannot make {}: {}", path.display(), describe(&error))))?;
    }
    Ok(())
}
