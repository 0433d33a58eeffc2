//! Reads `mkdocs.yml`. The navigation, exclusions and redirects are read at each build, by `themes/common/from/mkdocs`.

mod loading;
mod plugins;

use plet_stdlib::base::paths;
use plet_stdlib::data::Data;

use super::config::Config;
use super::conversion::Conversion;
use super::folder::Folder;
use super::{Generator, Result};
use crate::themes::Theme;

const CONFIGS: &[&str] = &["mkdocs.yml", "mkdocs.yaml"];

pub const GENERATOR: Generator =
    Generator { name: "mkdocs", title: "MkDocs", recognise: |folder| folder.first_file(CONFIGS), convert };

fn convert(folder: &Folder) -> Result<Conversion> {
    let file = &folder.first_file(CONFIGS).unwrap_or(CONFIGS[0].into());
    let mut conversion = Conversion::new(Theme::Docs);
    let config = loading::load(folder, file, &mut conversion)?;
    let docs = folder.content_folder(file, config.get("docs_dir").text().as_deref().unwrap_or("docs"))?;
    let (theme, text) = (config.get("theme"), |key: &str| config.get(key).text());
    let is_in_docs =
        |name: &String| paths::within_top(name).is_some_and(|name| folder.has(&format!("./{docs}/{name}")));
    let styles = config.get("extra_css").texts();

    conversion.set_address(file, text("site_url").as_deref());
    let settings = &mut conversion.settings;
    settings.set("title", text("site_name"));
    settings.set("description", text("site_description"));
    settings.set("author", text("site_author"));
    settings.set("copyright", text("copyright"));
    settings.set("language", theme.get("language").text().or(theme.get("locale").text()));
    settings.set("config", Some(&**file).filter(|file| *file != CONFIGS[0]));
    settings.set("content", Some(&*docs).filter(|docs| *docs != "docs"));
    settings.set("addresses", (config.get("use_directory_urls").flag() == Some(false)).then_some("files"));
    settings.set("repository", text("repo_url"));
    settings.set("edit_template", edit_template(&config));
    settings.set("logo", theme.get("logo").text().filter(is_in_docs));
    settings.set("icon", theme.get("favicon").text().filter(is_in_docs));
    settings.set(
        "stylesheets",
        styles.iter().filter(|name| name.contains("//") || is_in_docs(name)).cloned().collect::<Vec<_>>(),
    );
    plugins::convert(file, &config, &mut conversion);

    let in_docs = |name: String| if is_in_docs(&name) { format!("{docs}/{name}") } else { name };
    let scripts =
        config.get("extra_javascript").items().iter().filter_map(|script| script.text().or(script.get("path").text()));
    conversion.note_styles_and_scripts(
        &Vec::from_iter(styles.into_iter().map(in_docs)),
        &Vec::from_iter(scripts.map(in_docs)),
    );
    for hook in config.get("hooks").texts() {
        conversion.note(&hook, "This hook is not run. What it would add or change is missing.");
    }
    for template in config.get("extra_templates").texts() {
        conversion.note(&in_docs(template), "This template is copied as it is written, and not run.");
    }
    if let Some(own) = theme.get("custom_dir").text() {
        conversion.note_templates(&own, folder.files(&own).len());
    }
    if config.get("extra").is_set() {
        conversion.note(file, "The theme does not show what is under `extra`, such as analytics and social links.");
    }
    Ok(conversion)
}

/// The address at which a page is edited, with `{path}` for its file.
fn edit_template(config: &Data) -> Option<String> {
    let repository = config.get("repo_url").text().unwrap_or_default();
    let usual = [
        ("github.com", "edit/master/docs/"),
        ("gitlab.com", "edit/master/docs/"),
        ("bitbucket.org", "src/default/docs/"),
    ];
    let ending = match (config.get("edit_uri_template").text(), config.get("edit_uri")) {
        (Some(template), _) => template.replace("{path!q}", "{path}"),
        (None, Data::Nil) => format!("{}{{path}}", usual.iter().find(|(host, _)| repository.contains(host))?.1),
        (None, given) => format!("{}/{{path}}", given.text()?.trim_end_matches('/')),
    };
    match ending.chars().next() {
        _ if ending.contains("://") => Some(ending),
        _ if repository.is_empty() => None,
        Some('?' | '#') => Some(repository + &ending),
        Some('/') => Some(repository.split('/').take(3).collect::<Vec<_>>().join("/") + &ending),
        _ => Some(format!("{}/{ending}", repository.trim_end_matches('/'))),
    }
}
