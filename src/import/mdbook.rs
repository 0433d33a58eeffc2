//! Reads `book.toml`. The chapters and redirects are read at each build, by `themes/common/from/mdbook`.

use plet_compiler::Diagnostic;
use plet_stdlib::base::paths;
use plet_stdlib::data::Data;

use super::config::Config;
use super::conversion::Conversion;
use super::folder::Folder;
use super::shortcodes::OwnShortcode;
use super::{Generator, Result};
use crate::themes::Theme;

const CONFIG: &str = "book.toml";
const HELPERS: [&str; 5] = ["include", "rustdoc_include", "playground", "playpen", "title"];
/// Those that `preprocessors.plet` stands for.
const PREPROCESSORS: [&str; 2] = ["admonish", "trpl-listing"];

pub const GENERATOR: Generator = Generator {
    name: "mdbook",
    title: "mdBook",
    recognise: |folder| folder.first_file(&[CONFIG, "src/SUMMARY.md"]),
    convert,
};

fn convert(folder: &Folder) -> Result<Conversion> {
    let config = if folder.has(CONFIG) { folder.config(CONFIG)? } else { Data::Nil };
    let (book, html) = (config.get("book"), config.at("output.html"));
    let source = folder.content_folder(CONFIG, book.get("src").text().as_deref().unwrap_or("src"))?;
    if folder.first_file(&[&format!("./{source}/SUMMARY.md")]).is_none() {
        return Err(Diagnostic::error(format!("there is no SUMMARY.md in {source}")).into());
    }

    let mut conversion = Conversion::new(Theme::Docs);
    let path = html.get("site-url").text();
    let address = html.get("cname").text().map(|host| format!("https://{host}"));
    conversion.set_address(CONFIG, address.or(path).as_deref());
    let has_formulas = config.at("preprocessor.katex").is_set() || html.get("mathjax-support").flag() == Some(true);
    let settings = &mut conversion.settings;
    settings.set("title", book.get("title").text());
    settings.set("description", book.get("description").text());
    settings.set("author", Some(book.get("authors").texts().join(", ")).filter(|names| !names.is_empty()));
    settings.set("language", book.get("language").text());
    settings.set("content", Some(&*source).filter(|source| *source != "src"));
    settings.set("repository", html.get("git-repository-url").text());
    settings.set("edit_template", html.get("edit-url-template").text());
    settings.set("cname", html.get("cname").text());
    settings.set("not_found", html.get("input-404").text());
    settings.set("numbers", html.get("no-section-label").flag().map(|hidden| !hidden));
    settings.set("print", html.at("print.enable").flag());
    settings.set("smart_punctuation", html.get("smart-punctuation").flag().or(html.get("curly-quotes").flag()));
    settings.set("definition_lists", html.get("definition-lists").flag());
    settings.set("hidden_lines", html.at("code.hidelines"));
    settings.set("math", has_formulas.then_some(true));
    let preprocessors = config.get("preprocessor").entries().iter().map(|(name, _)| &**name);
    settings.set("preprocessors", preprocessors.filter(|name| PREPROCESSORS.contains(name)).collect::<Vec<_>>());
    let exists = |name: &String| paths::within_top(name).filter(|name| folder.has(name));
    settings.set("stylesheets", html.get("additional-css").texts().iter().filter_map(exists).collect::<Vec<_>>());

    note_what_is_left(folder, &config, &mut conversion);
    if config.get("preprocessor").is_set() {
        find_own_helpers(folder, &source, &mut conversion);
    }
    Ok(conversion)
}

fn note_what_is_left(folder: &Folder, config: &Data, conversion: &mut Conversion) {
    let html = config.at("output.html");
    for (name, _) in config
        .get("preprocessor")
        .entries()
        .iter()
        .filter(|(name, _)| !["links", "index"].iter().chain(&PREPROCESSORS).any(|known| known == name))
    {
        conversion.note(
            CONFIG,
            format!("The preprocessor `{name}` is not run. What it would change is shown as it is written."),
        );
    }
    for (name, _) in config.get("output").entries().iter().filter(|(name, _)| name != "html") {
        conversion.note(CONFIG, format!("The output `{name}` is not made."));
    }
    if html.get("playground").is_set() {
        conversion.note(CONFIG, "Code is shown without the playground's editor and its button to run.");
    }
    conversion.note_styles_and_scripts(&html.get("additional-css").texts(), &html.get("additional-js").texts());
    let theme = html.get("theme").text().unwrap_or("theme".into());
    let styles = html.get("additional-css").texts();
    let own = folder.files(&theme).into_iter().filter(|file| !styles.contains(file));
    conversion.note_templates(&theme, own.count());
}

/// Such as `{{#quiz a.toml}}`, which only a preprocessor can have given a meaning.
fn find_own_helpers(folder: &Folder, source: &str, conversion: &mut Conversion) {
    for file in folder.files(source).into_iter().filter(|file| file.ends_with(".md")) {
        let text = folder.text(&file).unwrap_or_default();
        for (at, _) in text.match_indices("{{#").filter(|(at, _)| !text[..*at].ends_with('\\')) {
            let rest = &text[at + 3..];
            let name = rest
                .split(|letter: char| !letter.is_alphanumeric() && !"_-".contains(letter))
                .next()
                .unwrap_or_default();
            // Handlebars, which a book may be about, closes its blocks.
            if !name.is_empty() && !HELPERS.contains(&name) && !text.contains(&format!("{{{{/{name}")) {
                conversion.shortcodes.push(OwnShortcode { name: name.into(), file: file.clone() });
            }
        }
    }
}
