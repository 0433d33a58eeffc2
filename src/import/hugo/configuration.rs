//! Finds the files of a Hugo site's configuration, and joins them into one whose keys are in lower case.

use plet_stdlib::base::paths;
use plet_stdlib::data::Data;

use crate::import::Result;
use crate::import::config::Config;
use crate::import::folder::Folder;

const EXTENSIONS: [&str; 4] = ["toml", "yaml", "yml", "json"];

/// The one at the top of a site or a theme. `top` is empty or ends in a slash.
fn top_file(folder: &Folder, top: &str) -> Option<String> {
    let names =
        ["hugo", "config"].into_iter().flat_map(|stem| EXTENSIONS.map(|extension| format!("{top}{stem}.{extension}")));
    names.into_iter().find_map(|name| folder.first_file(&[&name]))
}

/// The one that the report names for the whole configuration.
pub fn main_file(folder: &Folder) -> Option<String> {
    top_file(folder, "")
        .or_else(|| top_file(folder, "config/_default/"))
        .or_else(|| files(folder, "").into_iter().next())
}

/// All of them. A later one wins.
fn files(folder: &Folder, top: &str) -> Vec<String> {
    let split = ["_default", "production"].into_iter().flat_map(|name| folder.files(&format!("{top}config/{name}")));
    top_file(folder, top)
        .into_iter()
        .chain(split.filter(|file| EXTENSIONS.contains(&&*paths::extension(file))))
        .collect()
}

pub fn read(folder: &Folder, top: &str) -> Result<Data> {
    let mut whole = Data::Object(Vec::new());
    for file in files(folder, top) {
        let (stem, data) =
            (paths::split_extension(paths::file_name(&file)).0.to_lowercase(), normalised(folder.config(&file)?));
        // `menus.de.toml` holds `languages.de.menus`.
        let keys = match stem.split_once('.') {
            _ if stem == "hugo" || stem == "config" => Vec::new(),
            Some(("languages" | "config" | "hugo", language)) => vec!["languages", language],
            Some((key, language)) => vec!["languages", language, key],
            None => vec![&*stem],
        };
        // A file may repeat the key that it is named for.
        let inner = match (data.entries(), keys.last()) {
            ([(only, inner)], Some(key)) if only == key || (only == "menus" && *key == "menu") => inner.clone(),
            _ => data,
        };
        whole = whole.merged(&normalised(
            keys.iter().rev().fold(inner, |inner, key| Data::Object(vec![(key.to_string(), inner)])),
        ));
    }
    Ok(whole)
}

/// With keys in lower case, and `menu` as `menus`.
fn normalised(data: Data) -> Data {
    let key = |name: String| Some(name.to_lowercase()).filter(|name| name != "menu").unwrap_or_else(|| "menus".into());
    match data {
        Data::Object(entries) => {
            Data::Object(entries.into_iter().map(|(name, value)| (key(name), normalised(value))).collect())
        }
        Data::Array(items) => Data::Array(items.into_iter().map(normalised).collect()),
        other => other,
    }
}

/// The value under the first of these paths that has one, since Hugo has renamed many keys.
pub fn first<'a>(config: &'a Data, paths: &[&str]) -> &'a Data {
    paths.iter().map(|path| config.at(path)).find(|value| value.is_set()).unwrap_or(&Data::Nil)
}
