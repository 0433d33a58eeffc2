//! Reads a Hugo site: its configuration, its themes, and which shortcodes its content calls.

mod configuration;
mod languages;
mod mounts;
mod settings;
mod usage;

use plet_stdlib::data::Data;

use super::config::Config;
use super::conversion::Conversion;
use super::folder::Folder;
use super::survey;
use super::{Generator, Result};
use crate::themes::Theme;
use languages::Language;

pub const GENERATOR: Generator = Generator { name: "hugo", title: "Hugo", recognise, convert };

fn recognise(folder: &Folder) -> Option<String> {
    let file = configuration::main_file(folder).filter(|_| super::zola::recognise(folder).is_none())?;
    // Many programs have a `config.toml`.
    let has_address = folder.text(&file).is_ok_and(|text| text.to_lowercase().contains("baseurl"));
    let has_folders = folder.has("content") && ["layouts", "themes", "archetypes"].iter().any(|name| folder.has(name));
    (!file.starts_with("config.") || has_address || has_folders).then_some(file)
}

struct Hugo<'a> {
    folder: &'a Folder,
    /// The main file of the configuration.
    file: String,
    config: Data,
    /// The default one first.
    languages: Vec<Language>,
    /// The folders of its themes and modules, each with a slash, the strongest first.
    themes: Vec<String>,
    conversion: Conversion,
}

fn convert(folder: &Folder) -> Result<Conversion> {
    let file = configuration::main_file(folder).unwrap_or_else(|| "hugo.toml".into());
    let config = configuration::read(folder, "")?;
    let (languages, conversion) = (languages::of(&config), Conversion::new(Theme::Blog));
    let mut hugo = Hugo { folder, file, config, languages, themes: Vec::new(), conversion };
    hugo.find_themes()?;

    let address = hugo.languages.iter().find_map(|language| language.config.get("baseurl").text());
    hugo.conversion.set_address(&hugo.file, address.as_deref());
    hugo.conversion.variables.set("TIME_ZONE", hugo.config.get("timezone").text().unwrap_or_else(|| "UTC".into()));

    let (content, statics) = (hugo.mounts("content"), hugo.mounts("static"));
    let mut files: Vec<String> = content.iter().flat_map(|mount| mount.files(folder)).collect();
    files.sort();
    files.dedup();
    let pages = survey::pages(folder, &files);
    hugo.conversion.theme = survey::suitable_theme(&pages);
    let settings =
        hugo.settings().with("content", hugo.roots(&content, "content")).with("static", hugo.roots(&statics, "static"));
    hugo.conversion.settings = settings.with("math", hugo.has_formulas(&pages).then_some(true));
    hugo.find_shortcodes(&pages);
    hugo.note_content(&files, &pages);
    hugo.note_configuration();
    Ok(hugo.conversion)
}

impl Hugo<'_> {
    /// Finds those that are in the site, and the ones that they use in turn. Nothing is downloaded.
    fn find_themes(&mut self) -> Result<()> {
        let named_in = |config: &Data| {
            let imports =
                config.at("module.imports").items().iter().filter(|import| import.get("disable").flag() != Some(true));
            config
                .get("theme")
                .texts()
                .into_iter()
                .chain(imports.filter_map(|import| import.get("path").text()))
                .rev()
                .collect()
        };
        let folder = self.config.get("themesdir").text().unwrap_or_else(|| "themes".into());
        let mut waiting: Vec<String> = named_in(&self.config);
        while let Some(name) = waiting.pop() {
            let places = [format!("_vendor/{name}"), format!("{folder}/{name}")]
                .map(|place| plet_stdlib::base::paths::within_top(&place));
            match places
                .into_iter()
                .flatten()
                .find(|place| !self.folder.files(place).is_empty())
                .map(|place| format!("{place}/"))
            {
                Some(top) if self.themes.contains(&top) => {}
                Some(top) => {
                    waiting.extend::<Vec<String>>(named_in(&configuration::read(self.folder, &top)?));
                    self.themes.push(top);
                }
                None => {
                    let text = format!(
                        "The theme or module {name} is not in the site, so any pages and static files of its own are left out."
                    );
                    self.conversion.note(&self.file, text);
                }
            }
        }
        Ok(())
    }
}
