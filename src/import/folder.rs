//! Reads the site that is being imported. Names are from its top, and nothing outside it is read.

use std::fs;
use std::path::{Path, PathBuf};

use plet_compiler::Diagnostic;
use plet_stdlib::base::{AbsPathBuf, describe, paths, text, volumes};
use plet_stdlib::data::formats::LENIENT_YAML;
use plet_stdlib::data::{Data, Format};

use super::Result;
use crate::system::disk;

pub struct Folder(AbsPathBuf);

impl Folder {
    pub fn open(path: &Path) -> Result<Folder> {
        let fail = |error| Diagnostic::error(format!("cannot open {}: {}", path.display(), describe(&error))).into();
        disk::locate(path).map(Folder).map_err(fail)
    }

    pub fn path(&self) -> &Path {
        self.0.as_std()
    }

    /// Where `name` leads. On Windows that is never another drive or a share.
    fn place(&self, name: &str) -> PathBuf {
        let path =
            if name.starts_with('/') { format!("/{}", name.trim_start_matches('/')) } else { format!("./{name}") };
        self.0.join(&path).as_std().into()
    }

    /// Whether the name is taken, if only by a broken link.
    pub fn has(&self, name: &str) -> bool {
        self.place(name).symlink_metadata().is_ok()
    }

    /// The first of these that is a file.
    pub fn first_file(&self, names: &[&str]) -> Option<String> {
        names.iter().find(|name| self.place(name).is_file()).map(|name| name.to_string())
    }

    /// The folder that the configuration in `file` names for content, as a plain name or `.`.
    pub fn content_folder(&self, file: &str, written: &str) -> Result<String> {
        let name =
            paths::within_top(written).filter(|name| !volumes::is_absolute(written) && self.place(name).is_dir());
        let fault = || {
            Diagnostic::error(format!(
                "{file}: the content is said to be in {written}, which is no folder of this site"
            ))
        };
        Ok(name.map(|name| if name.is_empty() { ".".into() } else { name }).ok_or_else(fault)?)
    }

    pub fn text(&self, name: &str) -> Result<String> {
        let fail = |fault: String| Box::new(Diagnostic::error(format!("cannot read {name}: {fault}")));
        let path = disk::locate(self.place(name)).map_err(|error| fail(describe(&error)))?;
        if !self.0.holds(&path) {
            return Err(fail("it is outside the site".into()));
        }
        if !path.as_std().is_file() {
            return Err(fail("it is not a file".into()));
        }
        let bytes = fs::read(path.as_std()).map_err(|error| fail(describe(&error)))?;
        Ok(text::decode(&bytes).text.into_owned())
    }

    /// The keys and values in a TOML, YAML or JSON file.
    pub fn config(&self, name: &str) -> Result<Data> {
        parse_config(name, &self.text(name)?)
    }

    /// The files at any depth below `folder`, in order. Hidden folders, `node_modules` and links to folders are not
    /// entered.
    pub fn files(&self, folder: &str) -> Vec<String> {
        let (mut files, mut waiting) = (Vec::new(), Vec::from_iter(paths::within_top(folder)));
        while let Some(folder) = waiting.pop() {
            for entry in fs::read_dir(self.place(&folder)).into_iter().flatten().flatten() {
                let Ok(own) = entry.file_name().into_string() else { continue };
                let name = if folder.is_empty() { own.clone() } else { format!("{folder}/{own}") };
                if entry.path().is_file() {
                    files.push(name);
                } else if entry.file_type().is_ok_and(|kind| kind.is_dir())
                    && !own.starts_with('.')
                    && own != "node_modules"
                {
                    waiting.push(name);
                }
            }
        }
        files.sort();
        files
    }
}

/// The keys and values in `text`, which is in the format that `name` says.
pub fn parse_config(name: &str, text: &str) -> Result<Data> {
    let format = match &*paths::extension(name) {
        "yml" | "yaml" => Some(LENIENT_YAML),
        other => Format::of(other),
    };
    let format = format.ok_or_else(|| Diagnostic::error(format!("{name} is not TOML, YAML or JSON")))?;
    match format.parse(text).map_err(|problem| problem.locate(name, text.as_bytes()))? {
        Data::Nil => Ok(Data::Object(Vec::new())),
        data @ Data::Object(_) => Ok(data),
        _ => Err(Diagnostic::error(format!("{name} must hold keys with values")).into()),
    }
}
