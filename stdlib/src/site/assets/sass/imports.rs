//! Finds and reads the files that `@use`, `@forward` and `@import` name.

use std::cell::RefCell;
use std::collections::BTreeMap;

use sasso::{CanonicalUrl, CanonicalizeContext, Importer, ImporterError, ImporterResult, Syntax};

use super::random;
use crate::base::{AbsPath, AbsPathBuf, NameBuf, paths, text};
use crate::site::guard::Files;

/// The stylesheets of one compilation. sasso knows each by its absolute path.
pub struct Sheets<'a, 'f> {
    pub files: &'a Files<'f>,
    load_paths: Vec<AbsPathBuf>,
    /// Changes each text on its way to sasso.
    prepare: fn(&str, Syntax) -> String,
    /// The text of each that has been read, for messages to quote.
    pub texts: RefCell<BTreeMap<AbsPathBuf, String>>,
}

pub fn syntax_of(path: &str) -> Syntax {
    match &*paths::extension(path) {
        "sass" => Syntax::Sass,
        "css" => Syntax::Css,
        _ => Syntax::Scss,
    }
}

impl<'a, 'f> Sheets<'a, 'f> {
    pub fn new(files: &'a Files<'f>, load_paths: &[NameBuf], prepare: fn(&str, Syntax) -> String) -> Self {
        let load_paths = load_paths.iter().map(|name| files.root.join(name)).collect();
        Sheets { files, load_paths, prepare, texts: RefCell::default() }
    }

    /// Keeps the text of a stylesheet, and gives what sasso is to compile.
    pub fn admit(&self, path: &AbsPath, text: String) -> String {
        let compiled = (self.prepare)(&text, syntax_of(path));
        self.texts.borrow_mut().insert(path.to_owned(), text);
        compiled
    }

    /// The file that `path` stands for, which may lack its extension and its underscore, or be a folder with an index.
    fn find(&self, path: &AbsPath, context: &CanonicalizeContext<'_>) -> Option<AbsPathBuf> {
        let infixes: &[&str] = if context.from_import { &[".import", ""] } else { &[""] };
        let with_any = |stem: &str, extensions: &[&str]| {
            let (folder, stem) = (AbsPath::new(paths::parent(stem)), paths::file_name(stem));
            let endings = infixes.iter().flat_map(|infix| extensions.iter().map(move |last| format!("{infix}.{last}")));
            let names = endings.flat_map(|ending| [format!("{stem}{ending}"), format!("_{stem}{ending}")]);
            names.map(|name| folder.join(&name)).find(|path| self.files.is_file(path))
        };
        const EXTENSIONS: [&str; 3] = ["sass", "scss", "css"];
        match paths::split_extension(path) {
            (stem, extension) if EXTENSIONS.contains(&extension) => with_any(stem, &[extension]),
            _ => with_any(path, &EXTENSIONS).or_else(|| with_any(&path.join("index"), &EXTENSIONS)),
        }
    }
}

impl Importer for Sheets<'_, '_> {
    fn canonicalize(
        &self,
        url: &str,
        context: &CanonicalizeContext<'_>,
    ) -> Result<Option<CanonicalUrl>, ImporterError> {
        if random::module(url).is_some() {
            return Ok(Some(CanonicalUrl::new(url)));
        }
        let beside = context.containing_url.map(|file| AbsPath::new(file.as_str()).parent());
        let mut folders = beside.into_iter().chain(self.load_paths.iter().map(|folder| &**folder));
        Ok(folders.find_map(|folder| self.find(&folder.join(url), context)).map(CanonicalUrl::new))
    }

    fn load(&self, url: &CanonicalUrl) -> Result<Option<ImporterResult>, ImporterError> {
        let contents = match random::module(url.as_str()) {
            Some(module) => module.into(),
            None => {
                let path = AbsPath::new(url.as_str());
                let bytes = self.files.read(path).map_err(|why| ImporterError {
                    message: format!("cannot read {}: {why}", self.files.root.name_of(path)),
                })?;
                self.admit(path, text::decode(&bytes).text.into())
            }
        };
        Ok(Some(ImporterResult { contents, syntax: syntax_of(url.as_str()), source_map_url: None }))
    }
}
