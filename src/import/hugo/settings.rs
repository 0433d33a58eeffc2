//! Turns Hugo's configuration into the settings that `themes/common/from/hugo` takes.

use plet_stdlib::data::Data;

use super::Hugo;
use super::configuration::first;
use super::languages::{self, Language};
use crate::import::config::{Config, Setting, Settings};
use crate::import::survey::{self, Page};

pub const KINDS: [&str; 5] = ["home", "section", "taxonomy", "term", "page"];

impl Hugo<'_> {
    /// Some themes turn formulas on with a shortcode.
    pub(super) fn has_formulas(&self, pages: &[Page]) -> bool {
        let mut calls = pages.iter().flat_map(|page| page.names_after("{{<"));
        self.config.at("markup.goldmark.extensions.passthrough.enable").flag() == Some(true)
            || survey::asks_for_formulas(self.config.get("params"))
            || calls.any(|(name, _)| name == "katex" || name == "mathjax")
    }

    pub(super) fn settings(&self) -> Settings {
        let config = &self.config;
        let mut settings = self.languages.first().map(|language| of_language(&language.config)).unwrap_or_default();
        let is_in_folder = config.get("defaultcontentlanguageinsubdir").flag() == Some(true);
        let languages = self.languages.iter().enumerate();
        let languages: Vec<Settings> = languages
            .map(|(index, language)| entry(language, &settings, (index > 0 || is_in_folder).then_some(&*language.key)))
            .collect();
        match &self.languages[..] {
            [only] if !is_in_folder && only.code.to_lowercase().starts_with(&only.key) => {
                settings.set("language", &*only.code)
            }
            _ => settings.set("languages", languages),
        }
        let switched_on = |key: &str| config.get(key).flag().filter(|&is_on| is_on);
        settings
            .with("disabled_languages", languages::disabled(config))
            .with("ignored", config.get("ignorefiles").texts())
            .with("drafts", switched_on("builddrafts"))
            .with("future", switched_on("buildfuture"))
            .with("expired", switched_on("buildexpired"))
            .with("robots", switched_on("enablerobotstxt"))
            .with("markdown", markdown(config))
    }
}

/// A language, with those of its settings that differ from the site's.
fn entry(language: &Language, shared: &Settings, prefix: Option<&str>) -> Settings {
    let mut entry = Settings::default()
        .with("code", &*language.code)
        .with("key", Some(&*language.key).filter(|key| *key != language.code))
        .with("prefix", prefix)
        .with("name", first(&language.own, &["label", "languagename"]).text())
        .with("direction", first(&language.own, &["direction", "languagedirection"]).text());
    let own = of_language(&language.config).0;
    let lacking = shared.0.iter().filter(|(key, _)| own.iter().all(|(name, _)| name != key));
    entry.0.extend(lacking.map(|(key, _)| (key.clone(), Data::Nil)));
    entry.0.extend(own.into_iter().filter(|setting| !shared.0.contains(setting)));
    entry
}

fn of_language(config: &Data) -> Settings {
    let switched_on = |key: &str| config.at(key).flag().filter(|&is_on| is_on);
    let disabled: Vec<String> = config.get("disablekinds").texts().iter().map(|kind| kind.to_lowercase()).collect();
    let has_feed = |kind: &&str| match config.get("outputs").get(kind) {
        _ if disabled.iter().any(|kind| kind == "rss") => false,
        Data::Nil => true,
        formats => formats.texts().iter().any(|format| format.eq_ignore_ascii_case("rss")),
    };
    let with_feeds: Vec<&str> = KINDS[..4].iter().copied().filter(has_feed).collect();
    let taxonomies = match first(config, &["taxonomies", "indexes"]) {
        Data::Nil => None,
        given => Some(given.entries().iter().filter_map(|(_, plural)| plural.text()).collect::<Vec<_>>()),
    };
    let author = first(config, &["params.author.name", "author.name", "params.author", "author"]);
    let rss = config.at("outputformats.rss");
    let feed_file = rss.get("basename").text().map(|name| format!("{name}.xml"));
    let mut settings = Settings::default()
        .with("title", config.get("title").text())
        .with("description", first(config, &["params.description", "description", "params.subtitle"]).text())
        .with("author", author.texts().into_iter().next())
        .with("copyright", config.get("copyright").text().filter(|text| !text.contains(['<', '[', '{', '&'])))
        .with("menu_entries", menu(config))
        .with("menu_name", main_menu(config).filter(|name| *name != "main"))
        .with("sections_in_menu", config.get("sectionpagesmenu").text().map(|_| true))
        .with("main_sections", first(config, &["mainsections", "params.mainsections"]).texts())
        .with("patterns", patterns(config.get("permalinks")))
        .with("ugly", Some(config.get("uglyurls")).filter(|ugly| ugly.flag() != Some(false)))
        .with("keep_case", switched_on("disablepathtolower"))
        .with("remove_accents", switched_on("removepathaccents"))
        .with(
            "per_page",
            Some(first(config, &["pagination.pagersize", "paginate"])).filter(|size| matches!(size, Data::Int(_))),
        )
        .with("pager_path", first(config, &["pagination.path", "paginatepath"]).text())
        .with("first_pager", switched_on("pagination.disablealiases").map(|_| false))
        .with("feed_file", feed_file)
        .with("feed_folder", rss.get("path").text())
        .with(
            "feed_limit",
            Some(first(config, &["services.rss.limit", "rsslimit"])).filter(|limit| matches!(limit, Data::Int(1..))),
        )
        .with("disabled_kinds", disabled.clone())
        .with("dates", config.get("frontmatter"))
        .with("cascade", config.get("cascade"));
    // An empty list says something here.
    settings.0.extend(taxonomies.map(|names| ("taxonomies".into(), names.into_data())));
    settings.0.extend((with_feeds.len() < 4).then(|| ("feed_kinds".into(), with_feeds.into_data())));
    settings
}

/// The name of the menu that becomes the theme's.
pub fn main_menu(config: &Data) -> Option<&str> {
    let names = || config.get("menus").entries().iter().map(|(name, _)| &**name);
    let is_aside = |name: &str| ["foot", "social", "after"].iter().any(|word| name.contains(word));
    names().find(|name| *name == "main").or(names().find(|name| !is_aside(name)))
}

fn menu(config: &Data) -> Vec<Settings> {
    let keys = ["name", "pageref", "url", "weight", "identifier", "parent"];
    let entry = |given: &Data| keys.iter().fold(Settings::default(), |entry, key| entry.with(key, given.get(key)));
    main_menu(config).map(|name| config.get("menus").get(name).items().iter().map(entry).collect()).unwrap_or_default()
}

/// `permalinks` in any of its forms, as a list in which the first that fits a page counts.
fn patterns(permalinks: &Data) -> Vec<Data> {
    if let Data::Array(list) = permalinks {
        return list.clone();
    }
    let mut patterns = Vec::new();
    for (key, value) in permalinks.entries() {
        let (kind, by_section) = match value {
            Data::Object(by_section) => (&**key, by_section.clone()),
            _ => ("{page,term}", vec![(key.clone(), value.clone())]),
        };
        for (section, pattern) in by_section {
            let section = section.trim_matches('/');
            let path = if section.is_empty() { "/*".into() } else { format!("/{section}{{,/**}}") };
            let target = Settings::default().with("kind", kind).with("path", path);
            patterns.push(Settings::default().with("pattern", pattern).with("target", target).into_data());
        }
    }
    patterns
}

/// What differs from Hugo's defaults.
fn markdown(config: &Data) -> Settings {
    let goldmark = config.at("markup.goldmark");
    let ids = match first(goldmark, &["parser.autoidtype", "parser.autoheadingidtype"]).text().as_deref() {
        Some("github-ascii") => Some("hugo-ascii"),
        Some("blackfriday") => Some("blackfriday"),
        _ => None,
    };
    let typographer = goldmark.at("extensions.typographer");
    // A site that keeps `--` has options of commands in its text, and in its anchors.
    let keeps_dashes = typographer.get("endash").text().is_some_and(|dash| dash == "--");
    let is_plain = typographer.flag() == Some(false) || typographer.get("disable").flag() == Some(true) || keeps_dashes;
    Settings::default()
        .with("ids", ids)
        .with("smart_punctuation", is_plain.then_some(false))
        .with("definition_lists", goldmark.at("extensions.definitionlist").flag().filter(|&is_on| !is_on))
        .with("term_ids", goldmark.at("parser.autodefinitiontermid").flag().filter(|&is_on| is_on))
        .with("tex_brackets", passes_brackets(goldmark.at("extensions.passthrough")).then_some(true))
        .with("tex_escapes", (goldmark.at("extensions.passthrough.enable").flag() == Some(true)).then_some(false))
        .with("emoji", config.get("enableemoji").flag().filter(|&is_on| is_on))
}

/// Whether Hugo keeps Markdown out of `\(…\)` or `\[…\]`.
fn passes_brackets(passthrough: &Data) -> bool {
    let pairs = ["delimiters.inline", "delimiters.block"].into_iter().flat_map(|key| passthrough.at(key).items());
    passthrough.get("enable").flag() == Some(true)
        && pairs.flat_map(|pair| pair.texts()).any(|sign| sign == "\\(" || sign == "\\[")
}
