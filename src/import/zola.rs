//! Reads the configuration of a Zola site.

use plet_stdlib::data::Data;

use super::config::{Config, Settings};
use super::conversion::Conversion;
use super::folder::Folder;
use super::shortcodes::OwnShortcode;
use super::survey::{self, Page};
use super::{Generator, Result};

const FILES: [&str; 2] = ["zola.toml", "config.toml"];

pub const GENERATOR: Generator = Generator { name: "zola", title: "Zola", recognise, convert };

pub fn recognise(folder: &Folder) -> Option<String> {
    let has_address = |text: String| text.lines().any(|line| line.trim_start().starts_with("base_url"));
    folder.first_file(&FILES).filter(|file| file == "zola.toml" || folder.text(file).is_ok_and(has_address))
}

struct Zola<'a> {
    folder: &'a Folder,
    file: String,
    config: Data,
    /// The site's own top, which is empty, and then its theme's, with a slash.
    tops: Vec<String>,
    conversion: Conversion,
}

fn convert(folder: &Folder) -> Result<Conversion> {
    let file = folder.first_file(&FILES).unwrap_or_else(|| FILES[1].into());
    let config = folder.config(&file)?;
    let pages = survey::pages(folder, &folder.files("content"));
    let mut conversion = Conversion::new(survey::suitable_theme(&pages));
    conversion.set_address(&file, config.get("base_url").text().as_deref());
    conversion.variables.set("TIME_ZONE", "UTC");

    let mut zola = Zola { folder, file, config, tops: vec![String::new()], conversion };
    zola.find_theme();
    zola.conversion.settings = zola.settings();
    zola.find_shortcodes(&pages);
    zola.note_the_rest(&pages);
    Ok(zola.conversion)
}

impl Zola<'_> {
    fn find_theme(&mut self) {
        let Some(name) = self.config.get("theme").text() else { return };
        let top = format!("themes/{name}");
        match self.folder.files(&top).is_empty() {
            true => self
                .conversion
                .note(&self.file, format!("The theme is not in {top}, so its static files are left out.")),
            false => self.tops.push(format!("{top}/")),
        }
    }

    /// The folders of this name that the site and its theme have.
    fn folders(&self, name: &str) -> Vec<String> {
        self.tops.iter().map(|top| format!("{top}{name}")).filter(|path| self.folder.has(path)).collect()
    }

    fn settings(&mut self) -> Settings {
        let config = self.config.clone();
        let code = config.get("default_language").text().unwrap_or_else(|| "en".into());
        let own = config.merged(&Data::Object(config.get("languages").get(&code).entries().to_vec()));
        let mut settings = self.language(&own, Settings::default()).with("author", config.get("author").text());

        let mut languages = vec![Settings::default().with("code", &*code)];
        for (other, own) in config.get("languages").entries().iter().filter(|(other, _)| *other != code) {
            let mut language = self.language(own, Settings::default().with("code", &**other));
            // Zola's languages do not inherit these.
            for key in ["taxonomies", "has_feed", "feeds"] {
                if settings.0.iter().any(|(name, _)| name == key) && language.0.iter().all(|(name, _)| name != key) {
                    language.0.push((key.into(), Data::Bool(false)));
                }
            }
            language.0.retain(|setting| !settings.0.contains(setting));
            languages.push(language);
        }
        if languages.len() > 1 {
            settings.set("languages", languages)
        } else {
            settings.set("language", code)
        }

        let switched_on = |key: &str| config.at(key).flag().filter(|&is_on| is_on);
        let markdown = Settings::default()
            .with(
                "ids",
                matches!(config.at("slugify.anchors").text().as_deref(), Some("safe" | "off")).then_some("zola-safe"),
            )
            .with("smart_punctuation", switched_on("markdown.smart_punctuation"))
            .with("emoji", switched_on("markdown.render_emoji"))
            .with("definition_lists", switched_on("markdown.definition_list"));
        let mut sass = self.folders("sass");
        // A theme's is always compiled.
        sass.retain(|folder| folder != "sass" || switched_on("compile_sass").is_some());
        settings
            .with(
                "menu",
                menu(config.get("extra"), config.get("base_url").text().unwrap_or_default().trim_end_matches('/')),
            )
            .with("static", Some(self.folders("static")).filter(|folders| *folders != ["static"]))
            .with("sass", sass)
            .with("ignored", config.get("ignored_content").texts())
            .with("ignored_static", config.get("ignored_static").texts())
            .with("path_slugs", config.at("slugify.paths").text())
            .with("term_slugs", config.at("slugify.taxonomies").text())
            .with("keep_dates", switched_on("slugify.paths_keep_dates"))
            .with("taxonomy_root", config.get("taxonomy_root").text())
            .with("math", survey::asks_for_formulas(config.get("extra")).then_some(true))
            .with("markdown", markdown)
    }

    /// Adds what each language has for itself.
    fn language(&mut self, own: &Data, settings: Settings) -> Settings {
        let taxonomy = |given: &Data| {
            let keys = ["name", "paginate_by", "paginate_path", "render"];
            let taxonomy = keys.into_iter().fold(Settings::default(), |so_far, key| so_far.with(key, given.get(key)));
            given
                .get("name")
                .text()
                .map(|_| taxonomy.with("feed", given.get("feed").flag().or(given.get("rss").flag())))
        };
        let has_feed =
            ["generate_feeds", "generate_feed", "generate_rss"].iter().any(|key| own.get(key).flag() == Some(true));
        let mut names = [own.get("feed_filenames").texts(), own.get("feed_filename").texts()].concat();
        names.extend(own.get("generate_rss").flag().filter(|&is_on| is_on).map(|_| "rss.xml".to_owned()));
        let feeds: Vec<Settings> = names.iter().filter_map(|name| self.feed(name, own.get("feed_limit"))).collect();
        settings
            .with("title", own.get("title").text())
            .with("description", own.get("description").text())
            .with("taxonomies", own.get("taxonomies").items().iter().filter_map(taxonomy).collect::<Vec<_>>())
            .with("has_feed", has_feed.then_some(true))
            .with("feeds", feeds)
    }

    /// The template of a feed's name tells its format.
    fn feed(&mut self, name: &str, limit: &Data) -> Option<Settings> {
        let template = self.folders(&format!("templates/{name}")).into_iter().next();
        let text = template.as_ref().and_then(|file| self.folder.text(file).ok()).unwrap_or_default();
        if !name.ends_with(".xml") && !text.contains("<rss") && !text.contains("<feed") {
            let file = template.as_ref().unwrap_or(&self.file);
            self.conversion.note(file, format!("The feed {name} is neither Atom nor RSS, so it is not made."));
            return None;
        }
        let is_rss = text.contains("<rss") || (name == "rss.xml" && !text.contains("<feed"));
        Some(Settings::default().with("file", name).with("format", is_rss.then_some("rss")).with("limit", limit))
    }

    fn find_shortcodes(&mut self, pages: &[Page]) {
        for inside in self.folders("templates/shortcodes") {
            self.conversion.shortcodes.extend(survey::defined_shortcodes(self.folder, &inside));
        }
        // Those of a theme that is not there are known only by their calls.
        for page in pages {
            let calls = page.names_after("{{").chain(page.names_after("{%"));
            let calls = calls.filter(|(name, rest)| rest.starts_with('(') && !name.contains(['.', '/']));
            self.conversion
                .shortcodes
                .extend(calls.map(|(name, _)| OwnShortcode { name: name.into(), file: page.file.clone() }));
        }
    }

    fn note_the_rest(&mut self, pages: &[Page]) {
        for inside in self.folders("templates") {
            survey::note_templates(&mut self.conversion, self.folder, &inside);
        }
        for page in pages.iter().filter(|page| page.has_key("template")) {
            self.conversion.note(&page.file, "It has a template of its own. Only its text is shown now.");
        }
        if !self.config.get("extra").entries().is_empty() {
            self.conversion
                .note(&self.file, "[extra] is for the old templates. Only a menu is taken from it, if it has one.");
        }
    }
}

/// Zola has no menus, but most of its themes keep one in `[extra]`.
fn menu(extra: &Data, base_url: &str) -> Vec<Settings> {
    let entry = |given: &Data| {
        let first = |keys: [&str; 3]| keys.iter().find_map(|key| given.get(key).text());
        let link = first(["url", "path", "link"])?;
        let link = ["$BASE_URL", base_url].iter().find_map(|root| link.strip_prefix(root)).unwrap_or(&link);
        let entry = Settings::default().with("title", first(["name", "title", "text"])?);
        Some(match link.strip_prefix("@/") {
            Some(file) => entry.with("source", format!("content/{file}")),
            None => entry.with("link", if link.is_empty() { "/" } else { link }),
        })
    };
    let lists = extra
        .entries()
        .iter()
        .filter(|(key, _)| (key.contains("menu") || key.contains("nav")) && !key.contains("foot"));
    let mut menus = lists.map(|(_, list)| list.items().iter().filter_map(entry).collect::<Vec<_>>());
    menus.find(|menu| !menu.is_empty()).unwrap_or_default()
}
