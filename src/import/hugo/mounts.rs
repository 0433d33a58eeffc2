//! Finds the folders that make up one of Hugo's own, such as `content`: by mounts, by settings, and in themes.

use plet_stdlib::base::paths;
use plet_stdlib::data::Data;

use super::Hugo;
use super::configuration::{self, first};
use crate::import::config::{Config, Setting, Settings};
use crate::import::folder::Folder;
use crate::import::survey;

#[derive(Default, Clone, PartialEq)]
pub struct Mount {
    /// A folder or a file.
    pub source: String,
    /// Its place in the folder that it is part of.
    pub at: String,
    /// A language's key.
    language: Option<String>,
    /// Patterns of files, with `! ` before those that are left out.
    patterns: Vec<String>,
}

impl Mount {
    pub fn files(&self, folder: &Folder) -> Vec<String> {
        folder.first_file(&[&self.source]).map_or_else(|| folder.files(&self.source), |file| vec![file])
    }
}

/// The mounts in `list` that go into `component`. Their sources start at `top`.
fn declared(list: &Data, top: &str, component: &str) -> Vec<Mount> {
    let mut mounts = Vec::new();
    for given in list.items() {
        let target = given.get("target").text().and_then(|target| paths::within_top(&target)).unwrap_or_default();
        let (Some(source), Some(at)) = (given.get("source").text(), paths::below(component, &target)) else { continue };
        let excluded = given.get("excludefiles").texts().into_iter().map(|pattern| format!("! {pattern}"));
        let patterns = excluded.chain(first(given, &["files", "includefiles"]).texts()).collect();
        let mount = Mount { source: format!("{top}{source}"), at: at.into(), language: None, patterns };
        match &first(given, &["sites.matrix.languages", "lang"]).texts()[..] {
            [] => mounts.push(mount),
            keys => mounts.extend(keys.iter().map(|key| Mount { language: Some(key.to_lowercase()), ..mount.clone() })),
        }
    }
    mounts
}

impl Hugo<'_> {
    /// Those that exist, the strongest first.
    pub(super) fn mounts(&mut self, component: &str) -> Vec<Mount> {
        let mut mounts = declared(self.config.at("module.mounts"), "", component);
        if mounts.is_empty() {
            mounts = self.by_settings(component);
        }
        for top in &self.themes {
            let is_its_import =
                |import: &&Data| import.get("path").text().is_some_and(|path| top.ends_with(&format!("/{path}/")));
            let import = self.config.at("module.imports").items().iter().find(is_its_import);
            let config = configuration::read(self.folder, top).unwrap_or(Data::Nil);
            match import
                .map(|import| import.get("mounts"))
                .filter(|list| list.is_set())
                .unwrap_or(config.at("module.mounts"))
            {
                Data::Nil => mounts.push(Mount { source: format!("{top}{component}"), ..Mount::default() }),
                list => mounts.extend(declared(list, top, component)),
            }
        }
        let mut found = Vec::new();
        for mount in mounts.iter().flat_map(|mount| self.for_each_language(mount)).collect::<Vec<_>>() {
            let Some(source) = survey::inside_site(&mut self.conversion, &self.file, &mount.source) else { continue };
            if self.folder.has(&source) {
                found.push(Mount { source, ..mount });
            } else if paths::file_name(&source) != component {
                self.conversion
                    .note(&self.file, format!("{source} does not exist, so nothing of it is in {component}."));
            }
        }
        found
    }

    /// The mount once for each built language that it names, perhaps by a pattern such as `{de,fr}`.
    fn for_each_language(&self, mount: &Mount) -> Vec<Mount> {
        let Some(pattern) = &mount.language else { return vec![mount.clone()] };
        let is_named =
            |key: &str| pattern.split(['{', ',', '}']).any(|name| name.trim() == key || name.starts_with('*'));
        let named = self.languages.iter().filter(|language| is_named(&language.key));
        named.map(|language| Mount { language: Some(language.key.clone()), ..mount.clone() }).collect()
    }

    /// By `contentDir`, `staticDir` and their like, of the site and of each language.
    fn by_settings(&self, component: &str) -> Vec<Mount> {
        let key = format!("{}dir", component.trim_end_matches('s'));
        let folders_in = |config: &Data| -> Vec<String> {
            let given = config
                .entries()
                .iter()
                .filter(|(name, _)| name.trim_end_matches(|last: char| last.is_ascii_digit()) == key);
            // Of several static folders, the last wins.
            given.flat_map(|(_, folders)| folders.texts()).rev().collect()
        };
        let mut mounts: Vec<Mount> = Vec::new();
        for language in &self.languages {
            let (own, shared) = (folders_in(&language.own), folders_in(&self.config));
            let key = (component == "content" && !own.is_empty()).then(|| language.key.clone());
            let folders = [own, shared, vec![component.into()]].into_iter().find(|folders| !folders.is_empty());
            for source in folders.into_iter().flatten() {
                let mount = Mount { source, language: key.clone(), ..Mount::default() };
                // Languages that share a folder tell their files apart by name.
                if mounts.iter().all(|other| other.source != mount.source) {
                    mounts.push(mount);
                }
            }
        }
        mounts
    }

    /// The mounts as the setting `content` or `static`, or nil if they are just that folder.
    pub(super) fn roots(&self, mounts: &[Mount], component: &str) -> Data {
        let root = |mount: &Mount| {
            let language = self.languages.iter().find(|language| Some(&language.key) == mount.language.as_ref());
            let root = Settings::default()
                .with(
                    if self.folder.first_file(&[&mount.source]).is_some() { "file" } else { "folder" },
                    &*mount.source,
                )
                .with("at", Some(&*mount.at).filter(|at| !at.is_empty()))
                .with("language", language.filter(|_| self.languages.len() > 1).map(|language| &*language.code))
                .with("patterns", mount.patterns.clone());
            if root.0.len() == 1 && root.0[0].0 == "folder" {
                mount.source.clone().into_data()
            } else {
                root.into_data()
            }
        };
        match &mounts.iter().map(root).collect::<Vec<_>>()[..] {
            [Data::Text(only)] if only == component => Data::Nil,
            [only] => only.clone(),
            several => Data::Array(several.to_vec()),
        }
    }
}
