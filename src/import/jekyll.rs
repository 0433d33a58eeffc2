//! Reads `_config.yml`. The collections, permalinks and defaults in it are read at each build, by
//! `themes/common/from/jekyll`.

use plet_compiler::liquid::foreign_tags;
use plet_stdlib::base::paths;
use plet_stdlib::data::{Data, Format};

use super::config::Config;
use super::conversion::Conversion;
use super::folder::Folder;
use super::layout::Layout;
use super::shortcodes::OwnShortcode;
use super::{Generator, Result};
use crate::themes::Theme;

const CONFIGS: &[&str] = &["_config.yml", "_config.yaml", "_config.toml"];
/// Those that `tags.plet` has.
const TAGS: &str = "avatar cycle decrement feed_meta gist highlight include include_cached include_relative increment link \
    post_url seo";
/// Those whose work is done by the rules or by the theme.
const PLUGINS: &str = "jekyll-archives jekyll-archives-v2 jekyll-avatar jekyll-default-layout jekyll-feed jekyll-gist jekyll-include-cache \
    jekyll-optional-front-matter jekyll-paginate jekyll-readme-index jekyll-redirect-from jekyll-relative-links \
    jekyll-remote-theme jekyll-seo-tag jekyll-sitemap jekyll-titles-from-headings jemoji";

pub const GENERATOR: Generator = Generator {
    name: "jekyll",
    title: "Jekyll",
    recognise: |folder| folder.first_file(CONFIGS).or_else(|| folder.has("_posts").then(|| "_posts".into())),
    convert,
};

fn convert(folder: &Folder) -> Result<Conversion> {
    let found = folder.first_file(CONFIGS);
    let config = found.as_ref().map_or(Ok(Data::Nil), |file| folder.config(file))?;
    let (file, text) = (found.as_deref().unwrap_or(CONFIGS[0]), |key: &str| config.get(key).text());
    let source = folder.content_folder(file, text("source").as_deref().unwrap_or("."))?;
    let inside = |name: &str| paths::within_top(&format!("{source}/{name}")).unwrap_or_default();
    let lists = navigation_lists(folder, &inside(text("data_dir").as_deref().unwrap_or("_data")));
    let (navigation, menu) = (lists.iter().find(|list| list.is_nested), lists.iter().find(|list| !list.is_nested));
    let old_theme = text("remote_theme").or(text("theme"));
    let has_posts = !folder.files(&inside("_posts")).is_empty();
    let is_manual =
        old_theme.as_ref().is_some_and(|name| name.contains("doc")) || navigation.is_some_and(|list| list.is_long);

    let mut conversion = Conversion::new(if has_posts && !is_manual { Theme::Blog } else { Theme::Docs });
    let host = text("url")
        .or_else(|| Some(format!("https://{}", folder.text(&inside("CNAME")).ok()?.split_whitespace().next()?)));
    let base = text("baseurl").unwrap_or_default();
    let address = if base.contains("//") {
        base
    } else {
        format!("{}/{}", host.unwrap_or_default().trim_end_matches('/'), base.trim_matches('/'))
    };
    conversion.set_address(file, Some(&address));
    match text("timezone") {
        Some(zone) if jiff::tz::TimeZone::get(&zone).is_err() => {
            conversion.note(file, format!("There is no time zone `{zone}`. Set TIME_ZONE in index.plet."));
        }
        zone => conversion.variables.set("TIME_ZONE", zone),
    }
    // GitHub Pages builds a site that has no Gemfile, and turns on plugins of its own.
    let gems = folder.text("Gemfile").ok();
    let is_github_pages = gems.is_none_or(|gems| {
        gems.lines().any(|line| line.trim_start().starts_with("gem") && line.contains("github-pages"))
    });
    // In al-folio, this title stands for the author's name.
    let full_name =
        ["first_name", "middle_name", "last_name"].into_iter().filter_map(text).collect::<Vec<_>>().join(" ");
    let title = text("title").map(|title| if title == "blank" && !full_name.is_empty() { full_name } else { title });
    let settings = &mut conversion.settings;
    settings.set("title", title.or(text("name")));
    settings.set("description", text("description").or(text("tagline")));
    settings.set("author", text("author").or(config.at("author.name").text()));
    settings.set("language", text("lang").or(text("locale")).map(|code| code.replace('_', "-")));
    settings.set("config", found.clone());
    settings.set("source", Some(&*source).filter(|source| *source != "."));
    settings.set("github_pages", is_github_pages.then_some(true));
    settings.set("navigation_data", navigation.map(|list| list.keys.clone()));
    settings.set("menu_data", menu.map(|list| list.keys.clone()));
    settings.set("not_content", Layout::for_site(folder).names());

    note_what_is_left(file, &config, old_theme, &mut conversion);
    let layouts = inside(text("layouts_dir").as_deref().unwrap_or("_layouts"));
    conversion.note_templates(&layouts, folder.files(&layouts).len());
    for plugin in folder.files(&inside(text("plugins_dir").as_deref().unwrap_or("_plugins"))) {
        conversion.note(&plugin, "This plugin is not run. What it would add or change is missing.");
    }
    find_own_tags(folder, &source, &layouts, &config, &mut conversion);
    Ok(conversion)
}

fn note_what_is_left(file: &str, config: &Data, old_theme: Option<String>, conversion: &mut Conversion) {
    for name in ["plugins", "gems"].iter().flat_map(|key| config.get(key).texts()) {
        if !PLUGINS.split_whitespace().any(|known| known == name) {
            conversion.note(file, format!("The plugin `{name}` is not run. What it would add or change is missing."));
        }
    }
    if let Some(name) = old_theme {
        conversion
            .note(file, format!("The theme `{name}` is not used, and neither are its includes, styles and options."));
    }
    if config
        .get("jekyll-archives")
        .entries()
        .iter()
        .any(|(name, value)| name != "posts" && value.get("enabled").is_set())
    {
        conversion.note(file, "Archives are made for posts, and not for other collections.");
    }
    if config.at("kramdown.input").text().is_some_and(|input| !input.eq_ignore_ascii_case("gfm")) {
        conversion.note(
            file,
            "Ids are made as for `input: GFM`, so they differ where a heading starts with a digit or is not ASCII.",
        );
    }
}

/// A list of links in a data file.
struct NavigationList {
    /// The way to it from `site.data`.
    keys: Vec<String>,
    is_nested: bool,
    /// Whether it has too many links for a menu.
    is_long: bool,
}

/// Jekyll has no navigation of its own. Sites keep theirs in data files, under names that say so.
fn navigation_lists(folder: &Folder, data: &str) -> Vec<NavigationList> {
    fn links(entry: &Data) -> usize {
        let is_link = ["url", "link", "href", "path"].iter().any(|key| entry.get(key).text().is_some());
        let lists = entry.entries().iter().filter(|(_, value)| matches!(value, Data::Array(_)));
        usize::from(is_link) + lists.flat_map(|(_, list)| list.items()).map(links).sum::<usize>()
    }
    let mut lists = Vec::new();
    for file in folder.files(data).iter().filter(|file| paths::parent(file) == data) {
        let name = paths::split_extension(paths::file_name(file)).0;
        let parse = || Format::of(&paths::extension(file))?.parse(&folder.text(file).ok()?).ok();
        let Some(value) =
            ["nav", "menu", "sidebar", "toc"].iter().any(|word| name.contains(word)).then(parse).flatten()
        else {
            continue;
        };
        let inner = value.entries().iter().map(|(key, list)| (vec![name.into(), key.clone()], list));
        for (keys, list) in inner.chain([(vec![name.into()], &value)]) {
            let Data::Array(entries) = list else { continue };
            let count: usize = entries.iter().map(links).sum();
            lists.extend((count > 0).then_some(NavigationList {
                keys,
                is_nested: count > entries.len(),
                is_long: count > 20,
            }));
        }
    }
    lists
}

fn find_own_tags(folder: &Folder, source: &str, layouts: &str, config: &Data, conversion: &mut Conversion) {
    let mut left_out = config.get("exclude").texts();
    left_out.extend([layouts, "_site", "vendor"].map(String::from));
    for file in folder.files(source) {
        let is_text = matches!(&*paths::extension(&file), "md" | "markdown" | "mkd" | "mkdn" | "mkdown" | "html");
        if !is_text || left_out.iter().any(|name| paths::below(name, &file).is_some()) {
            continue;
        }
        let text = folder.text(&file).unwrap_or_default();
        let is_liquid =
            (text.starts_with("---") || file.contains("_includes/")) && !text.contains("render_with_liquid: false");
        let mut names = if is_liquid { foreign_tags(&text) } else { Vec::new() };
        names.retain(|name| !TAGS.split_whitespace().any(|known| known == name));
        conversion.shortcodes.extend(names.into_iter().map(|name| OwnShortcode { name, file: file.clone() }));
    }
}
