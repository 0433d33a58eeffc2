//! Turns the plugins and Markdown extensions of MkDocs into settings, and notes those that have no equal.

use plet_stdlib::data::Data;

use crate::import::config::{Config, Settings};
use crate::import::conversion::Conversion;

/// Those that `extensions.plet` acts on.
const EXTENSIONS: &str = "abbr admonition arithmatex attr_list blocks callouts caret codehilite def_list details emoji extra highlight \
    inlinehilite keys mark markdown_include markdown_include_variants mdx_include smarty snippets superfences tabbed wikilinks";
/// Those whose work plet always does.
const ALWAYS_ON: &str = "betterem fenced_code footnotes magiclink md_in_html meta sane_lists tables tasklist tilde toc \
    mdx_truly_sane_lists search redirects section-index minify";

/// A list of names and objects, or an object, as names with their options.
fn named(list: &Data) -> Vec<(&str, &Data)> {
    let mut all = Vec::new();
    for item in list.items() {
        all.extend(if let Data::Text(name) = item { Some((&**name, &Data::Nil)) } else { None });
        all.extend(item.entries().iter().map(|(name, options)| (&**name, options)));
    }
    all.retain(|(_, options)| options.get("enabled").flag() != Some(false));
    all
}

fn is_among(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|known| known == name)
}

pub fn convert(file: &str, config: &Data, conversion: &mut Conversion) {
    let mut extensions: Vec<&str> = Vec::new();
    for (written, options) in named(config.get("markdown_extensions")) {
        let name = written.trim_start_matches("markdown.extensions.").trim_start_matches("pymdownx.");
        let name = name.split(['.', ':']).next().unwrap_or(name);
        extensions.extend((is_among(EXTENSIONS, name) && !extensions.contains(&name)).then_some(name));
        if let Some(loss) = extension(name, options, &mut conversion.settings) {
            conversion.note(file, format!("The extension `{written}` {loss}."));
        }
    }
    for (written, options) in named(config.get("plugins")) {
        let name = written.trim_start_matches("material/");
        extensions.extend(["include-markdown", "macros", "mkdocstrings"].into_iter().filter(|known| *known == name));
        if let Some(loss) = plugin(name, options, &mut conversion.settings) {
            conversion.note(file, format!("The plugin `{written}` {loss}."));
        }
    }
    conversion.settings.set("extensions", extensions);
}

/// Gives what is lost, if anything is.
fn extension(name: &str, options: &Data, settings: &mut Settings) -> Option<&'static str> {
    match name {
        "snippets" => {
            let folders = options.get("base_path").texts().into_iter().filter(|folder| !folder.starts_with('$'));
            settings.set("snippet_folders", folders.collect::<Vec<_>>());
            settings.set("appended_snippets", options.get("auto_append").texts());
            None
        }
        "arithmatex" | "mdx_math" => {
            settings.set("math", true);
            None
        }
        "toc" if options.entries().iter().any(|(key, _)| key == "slugify") => {
            settings.set("ids", "github");
            Some("has a `slugify` that is not run. Ids keep the letters of every script, in lower case")
        }
        "toc" if options.get("separator").text().is_some_and(|separator| separator != "-") => {
            Some("has a `separator` that is not used, so the ids of headings differ")
        }
        "markdown_include" | "mdx_include" => {
            settings.set("include_folder", options.get("base_path").text());
            None
        }
        "emoji" => Some("shows emoji, but icons such as :material-check: are left out"),
        "superfences" if options.get("custom_fences").is_set() => Some("has custom fences, which are shown as code"),
        _ if is_among(EXTENSIONS, name) || is_among(ALWAYS_ON, name) => None,
        _ => Some("is not run. Its markup is shown as it is written"),
    }
}

fn plugin(name: &str, options: &Data, settings: &mut Settings) -> Option<&'static str> {
    let text = |key: &str| options.get(key).text();
    match name {
        "blog" if settings.0.iter().any(|(key, _)| key == "blog") => return Some("makes only the first blog"),
        "blog" => {
            let folder = text("blog_dir").unwrap_or("blog".into());
            let posts = text("post_dir").unwrap_or("{blog}/posts".into()).replace("{blog}", &folder);
            let plain = |path: &str| plet_stdlib::base::paths::within_top(path).unwrap_or_default();
            let blog = Settings::default().with("folder", plain(&folder)).with("posts", plain(&posts));
            let blog = blog.with("address", text("post_url_format")).with("date_format", text("post_url_date_format"));
            settings.set("blog", blog.with("per_page", options.get("pagination_per_page")));
            return Some("gives posts, categories and archives, but no authors");
        }
        "i18n" => settings.set("languages", languages(options)),
        "literate-nav" => settings.set("nav_file", text("nav_file").unwrap_or("SUMMARY.md".into())),
        "awesome-pages" | "awesome-nav" => {
            let usual = if name == "awesome-nav" { ".nav.yml" } else { ".pages" };
            settings.set("folder_file", text("filename").unwrap_or(usual.into()));
            return Some("gives a folder its `title`, `nav` and `hide`, but nothing else");
        }
        "include-markdown" => return Some("includes files, but has no options besides `start` and `end`"),
        "macros" => return Some("is not run. Variables under `extra` are filled in, and all other Jinja is left out"),
        _ if is_among(ALWAYS_ON, name) => {}
        _ => return Some("is not run. What it would add or change is missing"),
    }
    None
}

/// Those of mkdocs-static-i18n, with the default first. Before version 1 they were an object.
fn languages(options: &Data) -> Vec<Settings> {
    let mut given: Vec<(String, &Data)> = match options.get("languages") {
        Data::Object(entries) => entries.iter().map(|(code, language)| (code.clone(), language)).collect(),
        list => list.items().iter().filter_map(|language| Some((language.get("locale").text()?, language))).collect(),
    };
    let default = options.get("default_language").text();
    let is_default = |(code, language): &(String, &Data)| {
        language.get("default").flag() == Some(true) || default.as_ref() == Some(code)
    };
    given.retain(|language| {
        is_default(language) || (language.1.get("build").flag() != Some(false) && language.0 != "default")
    });
    given.sort_by_key(|language| !is_default(language));
    let convert = |(code, language): (String, &Data)| {
        let titles = Some(language.get("nav_translations")).filter(|titles| titles.is_set());
        Settings::default()
            .with("code", &*code)
            .with("name", language.get("name").text().or(language.text()))
            .with("title", language.get("site_name").text())
            .with("description", language.get("site_description").text())
            .with("nav", language.get("nav"))
            .with("nav_titles", titles.unwrap_or(options.get("nav_translations").get(&code)))
    };
    given.into_iter().map(convert).collect()
}
